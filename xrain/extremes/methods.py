"""The ways to fit a tail by L-moments. See "Design rainfall" in docs/methods.md.

Each first gives the shape that the sample has by itself. The other parameters then follow from the
shape that is finally taken, which a prior or the neighbours may have moved.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy

from xrain.core.stats.influence import Estimate, propagate
from xrain.core.stats.ratio import ratio
from xrain.core.stats.shrinkage import NormalPrior
from xrain.core.types import Array
from xrain.extremes.l_moments import l_moments
from xrain.extremes.samples import Peaks, Ranked

# Around the world, the shape of daily rain is about 0.1. Longer totals add up more days, and so are
# nearer to normal.
_DAILY_SHAPE, _FALL_WITH_LOG_DAYS = 0.1, 0.02
_PRIOR_STORMS = 100  # The prior weighs as much as so many storms.
# n times the variance of the shape from n values, where it is near 0.
PARETO_SHAPE_VARIANCE, GEV_SHAPE_VARIANCE = 4 / 3, 0.5633
HEAVIEST = 0.99  # From 1 on, storms would have no mean.
_NO_SPREAD = 1e-9
_GEV_SHAPES = np.linspace(-3, HEAVIEST, 4000)


class Tail(NamedTuple):
    """The estimates of `tail.PARAMETERS`, in the units of the sample."""

    threshold: Estimate
    log_scale: Estimate
    shape: Estimate
    log_rate: Estimate


class SampleFit(NamedTuple):
    """What the sample of each series says by itself."""

    size: Array
    varies: Array
    shape: Estimate
    shape_variance: Array  # By theory, which is steadier than the jackknife's.
    given_shape: Callable[[Estimate], Tail]


def shape_prior(days: Array) -> NormalPrior:
    """Return the prior of the Pareto shape, for totals of so many days."""
    mean = _DAILY_SHAPE - _FALL_WITH_LOG_DAYS * np.log(days)
    return NormalPrior(mean, precision=_PRIOR_STORMS / PARETO_SHAPE_VARIANCE)


def pareto(peaks: Peaks, exposure: Array) -> SampleFit:
    """Return the Generalized Pareto fit to the excess. `exposure` is by (year, series)."""
    n = peaks.excess.size
    l1, l2 = l_moments(peaks.excess, 2)
    varies = l2.value > _NO_SPREAD * l1.value
    l1, l2 = _only_where(varies, l1), _only_where(varies, l2)
    threshold = _only_where(varies, Estimate.fixed(peaks.threshold, len(exposure)))
    rate = np.where(varies, ratio(n, exposure.sum(axis=0)), np.nan)
    surplus_storms = peaks.excess.sum_by_year(1) - rate * exposure
    log_rate = Estimate(np.log(rate), ratio(surplus_storms, n))

    def given_shape(shape: Estimate) -> Tail:
        log_scale = propagate(lambda l1, shape: np.log(l1 * (1 - shape)), l1, shape)
        # The scale is known only from n storms, and allowing for that makes the tail heavier by 1/n.
        predictive_shape = shape._replace(value=shape.value + ratio(1, n))
        return Tail(threshold, log_scale, predictive_shape, log_rate)

    own_shape = propagate(lambda l1, l2: np.clip(2 - l1 / l2, -1, HEAVIEST), l1, l2)
    return SampleFit(n, varies, own_shape, ratio(PARETO_SHAPE_VARIANCE, n), given_shape)


def gev(maxima: Ranked) -> SampleFit:
    """Return the GEV fit to yearly maxima. Its location stands as the threshold, and its rate is 1."""
    l1, l2, l3 = l_moments(maxima, 3)
    varies = l2.value > _NO_SPREAD * (l1.value + 1)
    l2 = _only_where(varies, l2)
    log_rate = _only_where(varies, Estimate.fixed(np.zeros(varies.shape), maxima.n_years))

    def given_shape(shape: Estimate) -> Tail:
        scale = propagate(_gev_scale, l2, shape)
        location = propagate(_gev_location, l1, scale, shape)
        return Tail(location, propagate(np.log, scale), shape, log_rate)

    own_shape = propagate(lambda l2, l3: _gev_shape(l3 / l2), l2, l3)
    return SampleFit(
        maxima.size, varies, own_shape, ratio(GEV_SHAPE_VARIANCE, maxima.size), given_shape
    )


def _gev_shape(l_skewness: Array) -> Array:
    """Return the ξ whose L-skewness, 2 (3^ξ − 1)/(2^ξ − 1) − 3, is that of the sample."""
    of_shapes = 2 * scipy.special.boxcox(3, _GEV_SHAPES) / scipy.special.boxcox(2, _GEV_SHAPES) - 3
    return np.asarray(np.interp(l_skewness, of_shapes, _GEV_SHAPES))


def _gev_scale(l2: Array, shape: Array) -> Array:
    """Return l₂ ξ / ((2^ξ − 1) Γ(1 − ξ))."""
    return np.asarray(l2 / (scipy.special.boxcox(2, shape) * scipy.special.gamma(1 - shape)))


def _gev_location(l1: Array, scale: Array, shape: Array) -> Array:
    """Return l₁ − σ (Γ(1 − ξ) − 1)/ξ."""
    reduced_mean = ratio(scipy.special.gamma(1 - shape) - 1, shape)
    return np.asarray(l1 - scale * np.where(abs(shape) < 1e-6, np.euler_gamma, reduced_mean))


def _only_where(is_known: Array, estimate: Estimate) -> Estimate:
    return estimate._replace(value=np.where(is_known, estimate.value, np.nan))
