"""Statistics of values that have weights. With equal weights, each is the usual one."""

import numpy as np

from xrain.core.stats.ratio import ratio
from xrain.core.types import Array

_QUANTILES = {"median": 0.5} | {f"p{p:g}": p / 100 for p in (2.5, 5, 25, 75, 95, 97.5)}
MEASURES = (*_QUANTILES, "mean", "std", "tau2", "tau3")


def count(values: Array, weights: Array) -> list[float]:
    return [values.size]


def mean(values: Array, weights: Array) -> list[float]:
    return [weights @ values / weights.sum() if values.size else np.nan]


def quantile(chance: float, values: Array, weights: Array) -> Array:
    """Return the weighted quantile along the last axis, of the values that are known and have a weight."""
    counts = np.isfinite(values) & (weights > 0)
    values, weights = np.where(counts, values, np.nan), np.where(counts, weights, 0)
    order = np.argsort(values)
    values, weights = (np.take_along_axis(part, order, -1) for part in (values, weights))
    return _of_ordered(chance, values, ratio(weights, weights.sum(axis=-1, keepdims=True)))


def describe(values: Array, weights: Array) -> list[float]:
    """Return the `MEASURES` of finite values with weights above 0."""
    if not values.size:
        return [np.nan] * len(MEASURES)
    order = np.argsort(values)
    values, weights = values[order], weights[order] / weights.sum()
    centre = weights @ values
    off = values - centre
    # The weight of all the single values, and of all the pairs, that lie below a value and above it.
    below, above = _before(weights), _before(weights[::-1])[::-1]
    two_below, two_above = _before(weights * below), _before((weights * above)[::-1])[::-1]
    std = tau2 = tau3 = np.nan
    if values.size > 1:
        pairs = 2 * weights @ below
        std = np.sqrt(weights @ off**2 / pairs)
        l2 = (weights * (below - above)) @ off / pairs
        tau2 = l2 / centre if values[0] >= 0 and centre > 0 else np.nan
        if values.size > 2 and values[-1] > values[0]:
            l3 = (weights * (two_below - 2 * below * above + two_above)) @ off
            tau3 = l3 / (3 * weights @ two_below) / l2
    chances = np.array([*_QUANTILES.values()])[:, None]
    return [*_of_ordered(chances, values, weights), centre, std, tau2, tau3]


def _before(weights: Array) -> Array:
    return np.append(0, np.cumsum(weights)[:-1])


def _of_ordered(chance: Array | float, ordered: Array, weights: Array) -> Array:
    """Return the mean of the values in a window that is one effective place wide.

    That is NumPy's linear rule for equal weights, and a value fades out as its weight goes to 0.
    """
    width = (weights**2).sum(axis=-1, keepdims=True)
    start, upper_edge = chance * (1 - width), weights.cumsum(axis=-1)
    overlap = np.minimum(upper_edge, start + width) - np.maximum(upper_edge - weights, start)
    above_least = np.nan_to_num(ordered - ordered[..., :1])
    return np.asarray(ordered[..., 0] + (overlap.clip(0) * above_least / width).sum(axis=-1))
