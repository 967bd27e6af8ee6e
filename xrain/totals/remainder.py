"""The rest of a period, given its rain so far. See "The outlook" in docs/methods.md."""

from typing import NamedTuple

import numpy as np

from xrain.core.stats.ratio import ratio
from xrain.core.types import Array
from xrain.totals.climatology import Climatology, Together
from xrain.totals.distribution import Total

_MOST_CORRELATION = 0.9
_MOST_SCORE = 3  # A start that is rarer than this foretells no more.


class Outlook(NamedTuple):
    """The total of a period: what has fallen, and a rest whose normal score is moved and narrowed."""

    so_far: Array
    rest: Total
    score_shift: Array
    score_spread: Array

    def score(self, amount: Array) -> Array:
        """Return the normal score of the chance that the period ends with this amount or less."""
        needed = amount - self.so_far
        score = (self.rest.score(needed) - self.score_shift) / self.score_spread
        return np.where(needed < 0, -np.inf, score)

    def amount(self, score: Array) -> Array:
        """Return the total of a normal score. This is the inverse of `score`."""
        return np.asarray(
            self.so_far + self.rest.amount(self.score_shift + self.score_spread * score)
        )


def dependence_of(climatology: Climatology, n_months: int, last: int) -> Together:
    """Return how the months of a period go together, which ends in month `last` of the year."""
    if n_months <= 12:
        return climatology.together(n_months, last)
    every = [climatology.together(12, month) for month in range(12)]
    return Together(*(np.mean(field, axis=0) for field in zip(*every, strict=True)))


def outlook_of(
    climatology: Climatology, together: Together, so_far: Array, past: Array, ahead: Array
) -> Outlook:
    """Return the outlook, from the weights by (month of the year, cell) of what is `past` and `ahead`."""
    start, rest, whole = (
        _Part.of(climatology, together, weights) for weights in (past, ahead, past + ahead)
    )
    covariance = (whole.variance - start.variance - rest.variance) / 2
    correlation = np.nan_to_num(ratio(covariance, np.sqrt(start.variance * rest.variance)))
    correlation = np.clip(correlation, 0, _MOST_CORRELATION)
    start_score = np.clip(
        start.total(climatology, together).normal_score(so_far), -_MOST_SCORE, _MOST_SCORE
    )
    ahead_total = rest.total(climatology, together)
    # As in any regression, the error of the slope counts the more, the rarer the start is.
    leverage = np.where(correlation > 0, start_score**2 / climatology.n_years, 0)
    is_over = ~ahead.any(axis=0)
    return Outlook(
        so_far,
        ahead_total._replace(prob_zero=np.where(is_over, 1, ahead_total.prob_zero)),
        correlation * start_score,
        np.sqrt((1 - correlation**2) * (1 + leverage)),
    )


class _Part(NamedTuple):
    weights: Array
    variance_ratio: Array  # Within a year.
    variance: Array

    @classmethod
    def of(cls, climatology: Climatology, together: Together, weights: Array) -> "_Part":
        """Return a part of the period, any two of whose months have one correlation."""
        variances = climatology.months.variance
        if_independent = (weights * variances).sum(axis=0)
        deviations = weights * np.sqrt(variances)
        of_pairs = deviations.sum(axis=0) ** 2 - (np.minimum(weights, 1) * weights * variances).sum(
            axis=0
        )
        share_of_pairs = ratio(ratio(of_pairs, if_independent), together.n_effective - 1)
        variance_ratio = 1 + (together.variance_ratio - 1) * np.clip(
            np.nan_to_num(share_of_pairs), 0, 1
        )
        between_years = climatology.persistence.between_years(weights.sum(axis=0))
        return cls(weights, variance_ratio, if_independent * variance_ratio * between_years)

    def total(self, climatology: Climatology, together: Together) -> Total:
        parts, n_months = climatology.independent(self.weights), self.weights.sum(axis=0)
        return climatology.new_total(
            parts, n_months, self.variance_ratio, together.error_of_log_variance
        )
