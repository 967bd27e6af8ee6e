"""Proper scores of forecast amounts, and those of the climate. Arrays are by (cell, day)."""

import numpy as np
import scipy

from xrain.core.stats.ratio import ratio
from xrain.core.types import Array
from xrain.urn.likelihood import wet_day_excess, wet_day_mean, wet_day_spread


def crps(rain: Array, chance: Array, shape: Array, scale: Array, threshold: float) -> Array:
    """Return E|X − rain| − E|X − X′|/2, where X is 0 or, with the `chance`, a truncated gamma amount."""
    # The parameters stay the same for a fortnight, and their functions are slow.
    new = np.ones(shape.shape, bool)
    new[:, 1:] = (shape[:, 1:] != shape[:, :-1]) | (scale[:, 1:] != scale[:, :-1])
    run, own = new.cumsum().reshape(new.shape) - 1, (shape[new], scale[new], threshold)
    mean, spread = wet_day_mean(*own)[run], wet_day_spread(*own)[run]
    missed, wet = mean.copy(), rain > 0
    kept = scipy.special.gammaincc(own[0], threshold / own[1])[run[wet]]
    missed[wet] = (
        rain[wet] - mean[wet] + 2 * wet_day_excess(shape[wet], scale[wet], rain[wet], kept)
    )
    return np.asarray((1 - chance) * (rain - chance * mean) + chance * (missed - chance * spread))


def climate_scores(rain: Array, fortnight: Array) -> tuple[Array, Array]:
    """Return the mean squared error of each fortnight's mean, and the CRPS of its days as an ensemble."""
    squares, ranked = np.zeros((2, len(rain)))
    for t in np.unique(fortnight):
        own = np.sort(rain[:, fortnight == t], axis=1)  # Missing days go last.
        known = np.isfinite(own)
        n = np.maximum(known.sum(axis=1, keepdims=True), 1)
        own = np.where(known, own - own[:, :1], 0)  # Days that are all alike then give exactly 0.
        squares += (known * (own - own.sum(axis=1, keepdims=True) / n) ** 2).sum(axis=1)
        ranked += (own * (2 * np.arange(own.shape[1]) + 1 - n) / n).sum(axis=1)
    n_days = np.isfinite(rain).sum(axis=1)
    return ratio(squares, n_days), ratio(ranked, n_days)
