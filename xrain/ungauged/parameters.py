"""The parameters of a tail in the form that is kriged: its size, its spread and its shape.

Size and spread are L-moments, so that neither depends on the shape that a gauge's fit was given.
Arrays have the parameters last.
"""

from typing import NamedTuple

import numpy as np
import scipy

from xrain.core.stats.ratio import ratio
from xrain.core.types import Array
from xrain.extremes import tail
from xrain.extremes.methods import HEAVIEST

# A Pareto tail's size is its threshold and so many mean excesses: about the 3-year storm.
_EXCESSES = 2


class Form(NamedTuple):
    is_pareto: bool
    log_rate: Array  # Of the storms above the threshold, which all places get. By (duration, 1).

    def size_and_spread(self, fit: Array) -> Array:
        """Return the logarithm of the size, and that of the spread over the size."""
        threshold, log_scale, shape, log_rate = np.moveaxis(fit, -1, 0)
        if self.is_pareto:
            threshold = tail.level(fit, np.exp(-self.log_rate))
            spread = np.exp(log_scale + shape * (log_rate - self.log_rate)) / (1 - shape)
            size = threshold + _EXCESSES * spread
        else:
            size = threshold + np.exp(log_scale) * _reduced_mean(shape)
            spread = np.exp(log_scale) * _reduced_l2(shape)
        size = np.where(size > 0, size, np.nan)
        return np.stack([np.log(size), np.log(spread / size)], axis=-1)

    def fit(self, kriged: Array) -> Array:
        """Return `tail.PARAMETERS`, from the size, the spread and the shape. Slopes pass through."""
        log_size, log_ratio, shape, *slopes = np.moveaxis(kriged, -1, 0)
        size, spread, shape = (
            np.exp(log_size),
            np.exp(log_size + log_ratio),
            np.minimum(shape, HEAVIEST),
        )
        if self.is_pareto:
            threshold, scale = size - _EXCESSES * spread, spread * (1 - shape)
        else:
            scale = spread / _reduced_l2(shape)
            threshold = size - scale * _reduced_mean(shape)
        return np.stack(
            np.broadcast_arrays(threshold, np.log(scale), shape, self.log_rate, *slopes), axis=-1
        )


def _reduced_mean(shape: Array) -> Array:
    """Return the mean of a GEV with the location 0 and the scale 1."""
    return np.where(
        abs(shape) < 1e-7, np.euler_gamma, ratio(scipy.special.gamma(1 - shape) - 1, shape)
    )


def _reduced_l2(shape: Array) -> Array:
    return np.asarray(scipy.special.boxcox(2, shape) * scipy.special.gamma(1 - shape))
