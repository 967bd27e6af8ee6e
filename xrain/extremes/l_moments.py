"""Sample L-moments, with the influence of each year. See "L-moments" in docs/methods.md."""

import numpy as np
import scipy

from xrain.core.stats.influence import Estimate
from xrain.core.stats.ratio import ratio
from xrain.extremes.samples import Ranked

# Row r gives the L-moment r + 1 from the probability-weighted moments a₀, a₁ and a₂.
_FROM_WEIGHTED_MOMENTS = (1,), (1, -2), (1, -6, 6)


def l_moments(sample: Ranked, count: int) -> list[Estimate]:
    """Return the first `count` L-moments of each series, up to three."""
    weighted = [probability_weighted_moment(sample, order) for order in range(count)]
    return [_combined(row, weighted) for row in _FROM_WEIGHTED_MOMENTS[:count]]


def probability_weighted_moment(sample: Ranked, order: int) -> Estimate:
    """Return the unbiased estimate of a_r = E[X (1 − F(X))^r], for r = `order`.

    It is Σ C(j, r) x_j / (n C(n − 1, r)), where j counts the values above x_j. The influence of a
    value comes from the estimate without it, and that of a year is the sum over its values.
    """
    comb, n = scipy.special.comb, sample.size[:, None].astype(float)
    n_larger = np.arange(sample.values.shape[1])
    values = np.where(sample.is_used, sample.values, 0)
    terms = values * comb(n_larger, order)
    total = terms.sum(axis=1, keepdims=True)
    moment = ratio(total, n * comb(n - 1, order))

    total_without = total - terms
    if order:  # Each smaller value has one fewer above it, so its weight falls by C(j − 1, r − 1).
        losses = np.cumsum(values * comb(n_larger - 1, order - 1), axis=1)
        total_without -= losses[:, -1:] - losses
    moment_without = ratio(total_without, (n - 1) * comb(n - 2, order))
    return Estimate(moment[:, 0], sample.sum_by_year((moment - moment_without) * ratio(n - 1, n)))


def _combined(coefficients: tuple[int, ...], moments: list[Estimate]) -> Estimate:
    terms = list(zip(coefficients, moments, strict=False))
    return Estimate(
        np.asarray(sum(c * moment.value for c, moment in terms)),
        np.asarray(sum(c * moment.influence for c, moment in terms)),
    )
