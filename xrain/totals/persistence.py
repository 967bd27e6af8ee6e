"""How dry years follow dry years. See "Persistence" in docs/methods.md."""

from typing import NamedTuple

import numpy as np

from xrain.core.stats.moments import Moments
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array
from xrain.totals.months import RunningSums, in_order

# Annual rain persists a little nearly everywhere, and seldom much: two deviations reach from
# independent years, at 0.5, to about 0.75.
_PRIOR_HURST, _PRIOR_DEVIATION = 0.6, 0.07
_LIMITS = 0.5, 0.9
_LAGS = np.arange(1, 11)  # In years. Longer ones add next to nothing.
_LEAST_SHARE = 0.6  # Of a year's variance, that its observed months must hold.
_STEP = 0.01


class Persistence(NamedTuple):
    """By cell."""

    hurst: Array
    hurst_variance: Array
    n_years: Array  # Of one member.
    n_members: int

    def between_years(self, n_months: Array | int) -> Array:
        """Return k^(2H − 1): the variance of k years, over that of k independent ones."""
        return np.asarray(np.maximum(n_months / 12, 1) ** (2 * self.hurst - 1))

    def for_new_years(self, n_months: Array | int) -> Array:
        """Return the variance of a new total around the record's normal, over the record's own.

        The record's mean is off, and its years scatter less around it than around the truth.
        """
        years, hurst = n_months / 12, self.hurst
        independent = 1 / (self.n_years * self.n_members)
        slow = self.n_years ** (2 * hurst - 2) / self.n_members
        # A part of a year shares only that part of the slow swings.
        share = np.minimum(years, 1)
        of_mean = independent + share * (slow - independent)
        # The new total lies about a record's length from the record's middle, and swings with it.
        with_mean = share * hurst * (2 * hurst - 1) * slow
        relative = np.maximum(years, 1) * (of_mean - 2 * with_mean) / self.between_years(n_months)
        return np.asarray((1 + relative) / (1 - of_mean))

    def error_of_log_variance(self, n_months: Array | int) -> Array:
        """Return the variance that the error of H gives to the logarithm of a new total's variance."""
        low, high = (self._replace(hurst=self.hurst + step) for step in (-_STEP, _STEP))
        ends = [p.between_years(n_months) * p.for_new_years(n_months) for p in (low, high)]
        return np.asarray((np.log(ends[1] / ends[0]) / (2 * _STEP)) ** 2 * self.hurst_variance)


def fit_persistence(totals: Array, months: Moments, n_years: Array) -> Persistence:
    """Return the posterior of the Hurst exponent H, from totals by (member, year, month, cell).

    The autocorrelations of annual totals are set against those that H expects in so short a record.
    """
    anomalies = _annual_anomalies(totals, months)
    is_known = np.isfinite(anomalies).astype(np.float32)
    anomalies = np.nan_to_num(anomalies)

    def sum_of_products(values: Array, lag: int) -> Array:
        later = values[:, lag:]
        return np.asarray(np.einsum("myec,myec->c", later, values[:, : later.shape[1]]))

    variance = ratio(sum_of_products(anomalies, 0), sum_of_products(is_known, 0))
    n_pairs = np.stack([sum_of_products(is_known, int(lag)) for lag in _LAGS])
    correlation = ratio(
        np.stack([sum_of_products(anomalies, int(lag)) for lag in _LAGS]), n_pairs * variance
    )
    n_pairs = np.where(np.isnan(correlation), 0, n_pairs / anomalies.shape[2])

    n_members = len(totals)
    length = np.maximum(n_years / n_members, 2)
    low, expected, high = (
        _expected_correlation(_PRIOR_HURST + step, length, n_members) for step in (-_STEP, 0, _STEP)
    )
    slope = (high - low) / (2 * _STEP)
    precision = (n_pairs * slope**2).sum(axis=0) + _PRIOR_DEVIATION**-2
    score = np.nansum(n_pairs * slope * (correlation - expected), axis=0)
    hurst = np.clip(_PRIOR_HURST + score / precision, *_LIMITS)
    return Persistence(hurst, 1 / precision, length, n_members)


def _annual_anomalies(totals: Array, months: Moments) -> Array:
    """Return the anomalies of the years that end in each quarter, by (member, year, quarter, cell).

    A year with gaps is scaled to the variance of a whole one.
    """
    anomalies = in_order(totals - months.mean)
    variances = np.where(np.isfinite(totals), months.variance, 0)
    quarters = np.s_[:, 2::3]
    share = ratio(RunningSums(in_order(variances)).of(12)[quarters], months.variance.sum(axis=0))
    observed = RunningSums(np.nan_to_num(anomalies)).of(12)[quarters]
    scaled = observed / np.sqrt(np.where(share > _LEAST_SHARE, share, np.nan))
    return np.asarray(scaled.reshape(*totals.shape[:2], 4, totals.shape[3]))


def _expected_correlation(hurst: float, n_years: Array, n_members: int) -> Array:
    """Return the autocorrelations of fractional Gaussian noise around its own mean, by (lag, cell)."""
    lag, power = _LAGS[:, None], 2 * hurst
    true = ((lag + 1) ** power - 2 * lag**power + (lag - 1) ** power) / 2
    of_mean = n_years ** (power - 2) / n_members
    return np.asarray((true - of_mean) / (1 - of_mean))
