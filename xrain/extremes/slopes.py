"""How the storms follow a covariate. See "A covariate" in docs/methods.md.

Arrays are by (year, ..., series). `shift` is each year's covariate, less its mean.
"""

from typing import NamedTuple

import numpy as np

from xrain.core.stats.influence import Estimate
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array
from xrain.extremes.samples import Ranked

_TOP = 5  # The mean wet day follows how small amounts were noted, and the largest alone is noisy.
_NEWTON_STEPS = 6
_MOST_LEVERAGE = 0.9


class Slope(NamedTuple):
    """The rise of a logarithm for each unit of the covariate."""

    estimate: Estimate
    variance: Array  # As if all years scattered alike, which is steadier than the jackknife's.


def of_storms(storms: Array, used: Array, shift: Array, *, with_largest: bool) -> Slope:
    """Return the slope of each year's few largest storms.

    Without the very largest they lie around the threshold, and so give its own slope.
    """
    first_rank = 0 if with_largest else 1
    return _log_linear(storms[:, first_rank:_TOP].sum(axis=1, dtype=float), used, shift)


def of_excess(excess: Ranked, shift: Array, removed: Array) -> Slope:
    """Return the slope of the mean excess, from storms out of which the slope `removed` was taken."""
    rest = _log_linear(excess.sum_by_year(excess.values), excess.sum_by_year(1), shift)
    return rest._replace(estimate=rest.estimate._replace(value=rest.estimate.value + removed))


def to_mean_climate(slope: Array, shift: Array) -> Array:
    """Return the factors that take a slope out of each year's storms."""
    return np.asarray(np.exp(-np.nan_to_num(slope) * shift), np.float32)


def _log_linear(total: Array, count: Array, shift: Array) -> Slope:
    """Return the slope of log(total/count), by Poisson's quasi-likelihood, which takes totals of 0."""
    observed_share, slope = ratio(total, total.sum(axis=0)), np.zeros(total.shape[1])
    for _ in range(_NEWTON_STEPS):
        expected = count * np.exp(slope * shift)
        expected_share = ratio(expected, expected.sum(axis=0))
        centred = shift - (expected_share * shift).sum(axis=0)
        information = (expected_share * centred**2).sum(axis=0)
        residual = observed_share - expected_share
        influence = ratio(centred * residual, information)
        longest_step = ratio(0.5, np.sqrt(information))
        slope += np.clip(influence.sum(axis=0), -longest_step, longest_step)

    # A year far out pulls the line to itself, and so hides its own error.
    leverage = np.minimum(expected_share * (1 + ratio(centred**2, information)), _MOST_LEVERAGE)
    estimate = Estimate(slope, influence / np.sqrt(1 - leverage))
    pearson = np.nansum(ratio(residual**2, expected_share), axis=0)
    degrees_of_freedom = np.count_nonzero(count, axis=0) - 2
    variance = ratio(pearson, degrees_of_freedom * information)
    return Slope(estimate, np.where(variance > 0, variance, estimate.jackknife_variance))
