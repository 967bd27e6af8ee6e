"""How strongly the windows of a year to come will go together.

The *strength* of a record is the logarithm of its variance ratio, over `scope`. Unlike the ratio, it
means the same for one rainy season and for twelve equal months, so places can share it.
"""

from typing import NamedTuple

import numpy as np

from xrain.annual.dependence import Dependence
from xrain.core.stats.moments import Moments
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array

_Z_100 = 2.326  # The normal deviate of a 100-year level.

# For twelve equal months, two deviations span ratios from 0.5 to 3: all but the most extreme climates.
_USUAL, _USUAL_VARIANCE = 0.2, 0.5**2


class Strength(NamedTuple):
    mean: Array
    variance: Array  # Of its error. Infinite where nothing is known.

    def with_prior(self) -> "Strength":
        weight = _USUAL_VARIANCE / (_USUAL_VARIANCE + self.variance)
        return Strength(_USUAL + weight * (self.mean - _USUAL), (1 - weight) * _USUAL_VARIANCE)


def scope(windows: Moments) -> Array:
    """0 if one window holds all the variance, and near 1 if many share it."""
    spread, most = windows.variance.sum(axis=0), np.sqrt(windows.variance).sum(axis=0) ** 2
    return np.asarray(1 - ratio(spread, most))


def observed_strength(observed: Dependence, windows: Moments) -> Strength:
    # The logarithm has the null's variance whatever the true ratio, and lies low by half of it.
    room = scope(windows)
    known = (observed.null_variance > 0) & (observed.ratio > 0) & (room > 0)
    log_ratio = np.log(np.where(known, observed.ratio, 1)) + observed.null_variance / 2
    return Strength(
        np.where(known, ratio(log_ratio, room), 0),
        np.where(known, ratio(observed.null_variance, room**2), np.inf),
    )


def ratio_of(strength: Array, windows: Moments) -> Array:
    return np.asarray(np.exp(scope(windows) * strength))


def target_ratio(strength: Strength, windows: Moments, *, err_together: bool) -> Array:
    """The variance ratio, widened as Student's t is: the mean and the variance are both estimates.

    With `err_together`, the variances of dependent windows are all too high or too low at once.
    """
    expected, n = ratio_of(strength.mean, windows), np.maximum(windows.n.mean(axis=0), 2)
    own = ratio((windows.variance**2).sum(axis=0), windows.variance.sum(axis=0) ** 2)
    own = np.minimum(own * np.maximum(expected, 1) ** 2, 1) if err_together else own
    error = np.where(np.isinf(strength.variance), 0, strength.variance) * scope(windows) ** 2
    error = error + 2 * own / (n - 1)
    return np.asarray(expected * (n + 1) / (n - 1) * (1 + (_Z_100**2 + 1) / 4 * error))
