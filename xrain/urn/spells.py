"""Exact chances of dry spells, which run on through the fortnights of a 365-day year.

`curves` are by (cell, fortnight, parameter).
"""

import numpy as np

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.types import Array
from xrain.urn.generator import dry_chance
from xrain.urn.seasons import FORTNIGHT_OF_DAY, FORTNIGHTS

YEAR = FORTNIGHT_OF_DAY.size
_SPIN_UP_YEARS = 4


def stays_dry(curves: Array, age: int, lengths: Array) -> Array:
    """Return the chances by (cell, length, day): the chance of so many dry days from that day on, after
    `age` before it.

    The lengths must rise.
    """
    result = np.empty((len(curves), lengths.size, YEAR))
    scratch = np.empty(FORTNIGHTS), np.empty(2 * YEAR), np.ones((len(curves), YEAR))
    scratch[2][np.isnan(curves[:, 0, 0])] = np.nan
    _stays_dry(curves, age, lengths, *map(as_is, (*scratch, result)))
    return result


@kernel
def _stays_dry(
    curves: Array,
    age: int,
    lengths: Array,
    by_fortnight: Array,
    by_day: Array,
    chance: Array,
    result: Array,
) -> None:
    for cell in range(curves.shape[0]):
        k = 0
        for i in range(lengths.size):
            while k < lengths[i]:
                for t in range(FORTNIGHTS):
                    q, alpha, beta = curves[cell, t, 0], curves[cell, t, 1], curves[cell, t, 2]
                    by_fortnight[t] = dry_chance(q, alpha, beta, age + k)
                for day in range(YEAR):
                    by_day[day] = by_day[day + YEAR] = by_fortnight[FORTNIGHT_OF_DAY[day]]
                for day in range(YEAR):
                    so_far, ahead = chance[cell, day], by_day[np.uint64(k % YEAR + day)]
                    # Denormal numbers are slow.
                    chance[cell, day] = 0.0 if so_far < 1e-200 else so_far * ahead
                k += 1
            for day in range(YEAR):
                result[cell, i, day] = chance[cell, day]


@kernel
def wet_chances(curves: Array) -> Array:
    """Return the chances by (cell, day): the chance of rain once the start is forgotten."""
    result = np.empty((len(curves), YEAR))
    for cell in range(len(curves)):
        by_age = np.zeros(_SPIN_UP_YEARS * YEAR + 1)
        by_age[0] = 1.0
        for step in range(_SPIN_UP_YEARS * YEAR):
            result[cell, step % YEAR] = advance(
                by_age[: step + 2], curves[cell, FORTNIGHT_OF_DAY[step % YEAR]]
            )
    return result


@kernel
def advance(by_age: Array, parameters: Array) -> float:
    """Move the chances of each age of the spell on by a day. Returns the chance that it was wet."""
    wet = 0.0
    for k in range(by_age.size - 2, -1, -1):
        by_age[k + 1] = by_age[k] * dry_chance(parameters[0], parameters[1], parameters[2], k)
        wet += by_age[k] - by_age[k + 1]
    by_age[0] = wet
    return wet
