"""From the months of a record to the distribution of any sum of them.

See "Totals of any length" in docs/methods.md. `weights` say how often a sum holds each month of the
year, by (month, 1 or cell). A part of a month has that part of its cumulants.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xrain.core.stats.dependence import measure_dependence
from xrain.core.stats.moments import Moments, moments
from xrain.core.stats.ratio import ratio
from xrain.core.stats.variance_ratio import evenness, observed_log_ratio
from xrain.core.types import Array
from xrain.totals.distribution import TRACE, Total
from xrain.totals.months import in_order
from xrain.totals.persistence import Persistence, fit_persistence

_DRY_TILT = 2  # The dry side is matched so many deviations below the mean.
_SQUARED_VARIATION = 1e-6, 4  # The limits of one over a gamma's shape.
_ITERATIONS = 5
_LOG_OF_ZERO = -1e30  # Unlike −∞, it vanishes with the weight 0.
_FEWEST_DEGREES = 3


class Together(NamedTuple):
    """How the months of a stretch of at most a year go together, by cell."""

    variance_ratio: Array
    n_effective: Array  # The number of equal months that are as even as these.
    error_of_log_variance: Array  # The variance of the logarithm of the sum's estimated variance.


class Independent(NamedTuple):
    """A sum of months if they were independent, by cell."""

    mean: Array
    variance: Array
    dry_variance: Array  # That of the gamma distribution with the same dry tail.
    prob_zero: Array
    least_prob_zero: Array  # Of any one month. No sum is rainless more often.


@dataclass(frozen=True)
class Climatology:
    totals: Array  # In mm, by (member, year, month, cell).

    @cached_property
    def _by_year(self) -> Array:
        n_members, n_years, *rest = self.totals.shape
        return self.totals.reshape(n_members * n_years, *rest)

    @cached_property
    def months(self) -> Moments:
        return moments(self._by_year)

    @cached_property
    def n_years(self) -> Array:
        """The mean number of years of the months, each weighted by its variance."""
        variance = np.nan_to_num(self.months.variance) + 1e-12
        return np.asarray(
            np.maximum((self.months.n * variance).sum(axis=0) / variance.sum(axis=0), 2)
        )

    @cached_property
    def persistence(self) -> Persistence:
        return fit_persistence(self.totals, self.months, self.n_years)

    @cached_property
    def _prob_zero(self) -> Array:
        return ratio((self._by_year <= TRACE).sum(axis=0), self.months.n)

    @cached_property
    def _above_least(self) -> Array:
        """Each total above its month's least, by (month, year, cell). A gap is infinitely far above."""
        above = np.nan_to_num(self._by_year - self.months.minimum, nan=np.inf)
        return np.ascontiguousarray(above.swapaxes(0, 1), np.float32)

    @cached_property
    def _after_a_gap_year(self) -> Array:
        gap = np.full((len(self.totals), 12, self.totals.shape[-1]), np.nan)
        return np.concatenate([gap, in_order(self.totals)], axis=1)

    def together(self, length: int, last: int) -> Together:
        """Return the dependence of the `length` months up to month `last`, as `convolve_annual` finds it."""
        n_members, n_years, _, n_cells = self.totals.shape
        places = np.arange(last + 1 - length, last + 1)
        months = Moments(*(field[places] for field in self.months))
        concentration = np.nan_to_num(
            ratio((months.variance**2).sum(0), months.variance.sum(0) ** 2), nan=1
        )
        if length == 1:
            return Together(np.ones(n_cells), np.ones(n_cells), 2 / (self.n_years - 1))
        steps = 12 * np.arange(1, n_years + 1)[:, None] + places
        values = self._after_a_gap_year[:, steps].reshape(n_members * n_years, length, n_cells)
        log_ratio = observed_log_ratio(
            measure_dependence(values, values.sum(axis=1)), months
        ).with_prior()
        even = np.nan_to_num(evenness(months))
        variance_ratio = np.exp(even * log_ratio.mean)
        error_of_months = 2 * np.minimum(concentration * variance_ratio**2, 1) / (self.n_years - 1)
        return Together(
            variance_ratio, 1 / (1 - even), even**2 * log_ratio.variance + error_of_months
        )

    def independent(self, weights: Array) -> Independent:
        months, is_held = self.months, weights > 0
        mean, variance = ((weights * field).sum(axis=0) for field in (months.mean, months.variance))
        # A part of a month is rainless as often as showers of exponential size would leave it.
        by_showers = np.exp(-2 * np.nan_to_num(ratio(months.mean**2, months.variance), nan=np.inf))
        each = np.where(weights < 1, np.maximum(self._prob_zero, by_showers), self._prob_zero)
        log_each = np.log(each, where=is_held & (each > 0), out=np.full(each.shape, _LOG_OF_ZERO))
        prob_zero = np.exp((weights * log_each).sum(axis=0))
        least = np.exp((np.minimum(weights, 1) * log_each).min(axis=0))

        tilt = _DRY_TILT / np.sqrt(np.where(variance > 0, variance, 1))
        log_transform = np.zeros(mean.shape)  # It becomes ln E[exp(−tilt × sum)].
        for month in np.flatnonzero(is_held.any(axis=1)):
            transform = ratio(
                np.exp(-tilt.astype(np.float32) * self._above_least[month]).sum(
                    axis=0, dtype=float
                ),
                months.n[month],
            )
            log_transform += weights[month] * (np.log(transform) - tilt * months.minimum[month])
        dry_variance = _variance_with_transform(log_transform, tilt, mean, variance, prob_zero)
        return Independent(mean, variance, dry_variance, prob_zero, least)

    def new_total(
        self,
        parts: Independent,
        n_months: Array | int,
        variance_ratio: Array,
        error_of_log_variance: Array,
    ) -> Total:
        """Return the distribution of a sum in years that the record does not hold."""
        persistence = self.persistence
        widening = (
            variance_ratio
            * persistence.between_years(n_months)
            * persistence.for_new_years(n_months)
        )
        # Months that go together are rainless together. No record proves that it never rains.
        prob_zero = np.minimum(parts.prob_zero ** (1 / variance_ratio), parts.least_prob_zero)
        prob_zero = np.minimum(prob_zero, 1 - 0.5 / (self.n_years + 1))
        dry_shape, wet_shape = (
            _shape_if_wet(parts.mean, variance * widening, prob_zero)
            for variance in (parts.dry_variance, parts.variance)
        )
        error = error_of_log_variance + persistence.error_of_log_variance(n_months)
        return Total(
            parts.mean, prob_zero, dry_shape, wet_shape, np.maximum(2 / error, _FEWEST_DEGREES)
        )


def weights_of(length: int, last: int) -> Array:
    """Return the weights of the `length` months up to month `last`."""
    return np.bincount((last - np.arange(length)) % 12, minlength=12)[:, None].astype(float)


def _shape_if_wet(mean: Array, variance: Array, prob_zero: Array) -> Array:
    """Return the gamma shape of the totals that are not rainless.

    A few wet totals show too little spread, so the rarer they are, the nearer to exponential.
    """
    squared_variation = (1 + ratio(variance, mean**2)) * (1 - prob_zero) - 1
    return np.asarray(1 / np.clip(np.fmax(squared_variation, prob_zero), *_SQUARED_VARIATION))


def _variance_with_transform(
    log_transform: Array, tilt: Array, mean: Array, variance: Array, prob_zero: Array
) -> Array:
    """Return the variance of the gamma distribution, with this atom at 0, that has that transform.

    With c for one over its shape, and s for tilt × its mean, the transform's logarithm is
    −ln(1 + sc)/c. So y = sc solves ln(1 + y)/y = a known share, which Newton's method finds.
    """
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        mean_if_wet = mean / (1 - prob_zero)
        of_wet = np.log((np.exp(log_transform) - prob_zero) / (1 - prob_zero))
        share = -np.where(prob_zero > 0, of_wet, log_transform) / (tilt * mean_if_wet)
        y = (
            2 * (1 - share) / share**2
        )  # It lies beyond the root, from where the steps go straight there.
        for _ in range(_ITERATIONS):
            y = y - (np.log1p(y) - share * y) / (1 / (1 + y) - share)
        found = (1 - prob_zero) * mean_if_wet**2 * (y / (tilt * mean_if_wet) + prob_zero)
    return np.where(np.isfinite(found) & (y > 0) & (variance > 0), found, variance)
