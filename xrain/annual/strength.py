"""How strongly the windows of a year to come will go together.

The *strength* of a record is the logarithm of its variance ratio, over `scope`. Unlike the ratio, it
means the same for one rainy season and for twelve equal months, so places can share it.
"""

from typing import NamedTuple

import numpy as np
import scipy

from xrain.annual.dependence import Dependence
from xrain.core.stats.moments import Moments
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array

_Z_100 = 2.326  # The normal deviate of a 100-year level.

# Before a record is seen, its strength is taken as exponential with this mean. Months seldom make up
# for each other, most climates are weakly dependent, and a few strongly: with twelve equal months,
# one in twelve has a ratio above 2.
_USUAL = 0.3


class Strength(NamedTuple):
    mean: Array
    variance: Array  # Of its error. Infinite where nothing is known.

    def with_prior(self) -> "Strength":
        """The moments of the posterior, which is a normal distribution that is cut off at 0."""
        known = np.isfinite(self.variance)
        error = np.sqrt(np.where(known, self.variance, 1))
        score = self.mean / error - error / _USUAL
        hazard = np.sqrt(2 / np.pi) / scipy.special.erfcx(-score / np.sqrt(2))
        return Strength(
            np.where(known, error * (score + hazard), _USUAL),
            np.where(known, error**2 * (1 - hazard * (score + hazard)), _USUAL**2),
        )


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
