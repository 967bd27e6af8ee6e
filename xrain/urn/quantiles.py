"""From normal scores to chances and to the rain of a wet day, by tables.

Correlated amounts need the inverse of the truncated gamma distribution, which would cost far more
than all the rest if it were solved anew for each day.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.types import Array

_FARTHEST, _PER_UNIT = 8, 512  # Of the tables of the normal distribution.
_LOWEST_SCORE, _SCORE_STEP, _N_SCORES = -4.5, 0.75, 15  # Of the tables of amounts.
_SETTLED = 1e-3  # Newton's last step, whose square is about the error that it leaves.


class Normal(NamedTuple):
    above: Array  # The chance of passing each score.
    score: Array  # The score that is passed with the chance exp(−s²/2), for each s.


@cache
def normal_tables() -> Normal:
    steps = np.arange(2 * _FARTHEST * _PER_UNIT + 2) / _PER_UNIT
    return Normal(
        scipy.special.ndtr(_FARTHEST - steps), -scipy.special.ndtri_exp(-(steps**2) / 2 - 1e-9)
    )


@kernel
def _between(table: Array, at: float) -> float:
    at = min(max(at, 0.0), 2.0 * _FARTHEST) * _PER_UNIT
    i = np.uint32(at)
    return table[i] + (at - i) * (table[i + 1] - table[i])  # type: ignore[no-any-return]


@kernel
def chance_above(normal: Normal, score: float) -> float:
    return _between(normal.above, score + _FARTHEST)


@kernel
def score_passed(normal: Normal, chance: float) -> float:
    """Return the inverse of `chance_above`."""
    size = _between(normal.score, math.sqrt(-2 * math.log(min(chance, 1 - chance))))
    return math.copysign(size, 0.5 - chance)


def amount_tables(shape: Array, scale: Array, threshold: float) -> Array:
    """Return the tables by (..., score, 2): the log of the mm above the threshold, and its rise over one
    step.
    """
    scores = _LOWEST_SCORE + _SCORE_STEP * np.arange(_N_SCORES)
    hazard = -scipy.special.log_ndtr(-scores)  # The cumulative one, which both sides must share.
    rise = _SCORE_STEP * np.exp(hazard - scores**2 / 2) / math.sqrt(2 * math.pi) / hazard
    tables = np.empty((shape.size, _N_SCORES, 2), np.float32)
    _tabulate(shape.ravel(), scale.ravel(), threshold, np.log(hazard), rise, as_is(tables))
    return tables.reshape(*shape.shape, _N_SCORES, 2)


@kernel
def excess_of(tables: Array, place: int, fortnight: int, score: float) -> float:
    """Return the mm above the threshold, by Hermite's cubic."""
    at = min(max((score - _LOWEST_SCORE) / _SCORE_STEP, 0.0), _N_SCORES - 1.000001)
    i = np.uint32(at)
    low, start = tables[place, fortnight, i, 0], tables[place, fortnight, i, 1]
    gain, end = tables[place, fortnight, i + 1, 0] - low, tables[place, fortnight, i + 1, 1]
    u = at - i
    return math.exp(low + u * (gain + (1 - u) * ((start - gain) * (1 - u) + (gain - end) * u)))


@kernel
def _tabulate(
    shapes: Array, scales: Array, threshold: float, targets: Array, rises: Array, tables: Array
) -> None:
    """Fill in the tables, by Newton's method on the logs of the excess and the cumulative hazard: nearly a
    straight line.
    """
    for row in range(shapes.size):
        shape, cut, whole = shapes[row], threshold / scales[row], math.lgamma(shapes[row])
        at_cut = _log_upper(shape, whole, cut, math.log(cut)) if cut > 0 else whole
        log_excess, slope = math.log(2 * shape + 20), 1.0
        for i in range(_N_SCORES - 1, -1, -1):
            for _ in range(100):
                x = cut + math.exp(log_excess)
                log_x = math.log(x) if cut > 0 else log_excess
                upper = _log_upper(shape, whole, x, log_x)
                hazard = at_cut - upper
                if hazard < 1e-11:  # Lost in rounding, after too long a step.
                    log_excess += 0.1
                    continue
                slope = math.exp((shape - 1) * log_x - x - upper + log_excess) / hazard
                step = (targets[i] - math.log(hazard)) / slope
                log_excess += min(step, 2.0)
                if abs(step) * max(slope, 1.0) < _SETTLED:
                    break
            tables[row, i, 0] = log_excess + math.log(scales[row])
            tables[row, i, 1] = rises[i] / slope
            if i:
                log_excess += (targets[i - 1] - targets[i]) / slope


@kernel
def _log_upper(shape: float, whole: float, x: float, log_x: float) -> float:
    """Return ln Γ(shape, x), given ln Γ(shape): by the series, or in the tail by the continued fraction."""
    if x < shape + 4:
        term = total = 1 / shape
        n = shape
        while term > 1e-15 * total:
            n += 1
            term *= x / n
            total += term
        return whole + math.log1p(-total * math.exp(shape * log_x - x - whole))
    fraction = 0.0
    for k in range(int(6 + 80 / x + 2 * math.sqrt(shape)), 0, -1):
        fraction = k * (shape - k) / (x + 2 * k + 1 - shape + fraction)
    return shape * log_x - x - math.log(x + 1 - shape + fraction)
