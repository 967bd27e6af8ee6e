"""The distribution of a sum of windows, from their values by (year, window, cell).

See "Annual totals" in docs/methods.md.
"""

from dataclasses import dataclass

import numpy as np

from xrain.annual import kernels
from xrain.annual.factor import RAIN_SKEW, fit_factor, no_factor
from xrain.core.engine.batches import in_batches
from xrain.core.results.status import Status, first_reason, only_where
from xrain.core.stats.dependence import Dependence, consecutive_r_squared, measure_dependence
from xrain.core.stats.moments import Moments, line, moments
from xrain.core.stats.ratio import ratio
from xrain.core.stats.resampling import sorted_quantiles
from xrain.core.stats.shrinkage import Evidence
from xrain.core.stats.variance_ratio import (
    LogRatio,
    influence_on_log_ratio,
    observed_log_ratio,
    predictive_ratio,
    ratio_from,
)
from xrain.core.types import Array, Arrays

# Where a trend falls below this share of the mean, scaling by it would blow a year up.
_LOWEST_TREND = 0.1


@dataclass(frozen=True)
class Convolver:
    return_periods: Array
    bins: int
    distribution: bool
    min_years: int
    factor: bool
    is_rain: bool  # What is usual for rain says nothing of other quantities.
    reference_year: int | None = None
    keep_windows: bool = False

    @property
    def is_linear(self) -> bool:
        """Whether a resample holds the record's own values. With a reference year, it fits a trend."""
        return self.reference_year is None

    def evidence(self, values: Array, years: Array) -> Evidence:
        """Return what each cell can tell its neighbours of the log ratio."""
        total = values.sum(axis=1)
        lends = np.isfinite(total).sum(axis=0) >= self.min_years
        if self.reference_year is not None:
            scale, _, is_steep = _to_reference_year(total, years, self.reference_year)
            values, total, lends = values * scale[:, None], total * scale, lends & ~is_steep
        log_ratio = observed_log_ratio(measure_dependence(values, total), moments(values))
        return Evidence(*log_ratio, influence_on_log_ratio(values, total, log_ratio), lends)

    def levels(self, values: Array, has_data: Array) -> Arrays:
        """Return the distribution and its levels for a steady climate, without the checks."""
        return self.estimate(values, np.arange(len(values))[:, None], has_data)

    def estimate(
        self,
        values: Array,
        years: Array,
        has_data: Array,
        borrowed: LogRatio | None = None,
        *,
        as_observed: bool = False,
        checks: bool = False,
    ) -> Arrays:
        """Return the distribution and its levels, and with `checks` the tests of independence.

        `years` is by (year, 1 or cell). For `borrowed` and `as_observed`, see `target_ratio`.
        """

        def of_batch(cells: slice) -> Arrays:
            their_years = years[:, cells] if years.shape[1] > 1 else years
            batch, lent = np.ascontiguousarray(values[..., cells]), borrowed and borrowed.at(cells)
            return self._distribution(
                batch, their_years, has_data[cells], lent, as_observed, checks
            )

        n_values = max(len(values) * values.shape[1], self.bins // 2)
        return in_batches(of_batch, has_data.size, n_values)

    def _distribution(
        self,
        values: Array,
        years: Array,
        has_data: Array,
        borrowed: LogRatio | None,
        as_observed: bool,
        checks: bool,
    ) -> Arrays:
        total = values.sum(axis=1)
        observed = {"total": total, "n_years": np.isfinite(total).sum(axis=0, dtype=np.int32)}
        short = steep = np.zeros_like(has_data)
        if self.reference_year is not None:
            scale, slope, steep = _to_reference_year(total, years, self.reference_year)
            short = observed["n_years"] < max(self.min_years, 2)
            values, total = values * scale[:, None], total * scale
            observed |= {"total_adjusted": total, "total_slope": np.where(short, np.nan, slope)}

        windows = moments(values)
        lowest, highest = windows.minimum.sum(axis=0), windows.maximum.sum(axis=0)
        status = first_reason(
            no_data=~has_data,
            too_short=short | (windows.n.min(axis=0) < self.min_years),
            all_dry=highest == 0,
            outside_range=steep,
        )
        usable = (status == Status.OK) | (status == Status.ALL_DRY)
        ordered, n = values.transpose(2, 1, 0).copy(), windows.n.T
        ordered.sort()
        dependence = measure_dependence(values, total)
        factor, variance, estimates = no_factor(n), windows.variance.sum(axis=0), {}
        if self.factor:
            target = self.target_ratio(dependence, windows, borrowed, as_observed)
            skew = RAIN_SKEW if self.is_rain else 0.0
            factor, added = fit_factor(ordered, n, variance, target, skew)
            variance, estimates = variance + added, {"factor_rho": factor.rho}

        # Each window may spill one bin past its maximum.
        width = np.where(usable, highest / (self.bins - values.shape[1] - 1), np.nan)
        pmf, atom = kernels.convolve_cells(ordered, n, width, factor, self.bins)
        dry, wet = _both_tails(pmf, atom, 1 / self.return_periods)
        estimates |= {
            "dry_level": np.clip(dry * width, lowest, highest),
            "wet_level": np.clip(wet * width, lowest, highest),
            "annual_mean": windows.mean.sum(axis=0),
            "annual_std": np.sqrt(variance),
            "prob_zero": atom,
            "min_total": lowest,
            "max_total": highest,
            "bin_width": width,
            "variance_ratio": dependence.ratio,
        }
        if borrowed is not None:
            estimates["variance_ratio_borrowed"] = ratio_from(borrowed.mean, windows)
        if checks:
            quartiles = sorted_quantiles(ordered, n, np.arange(1, 4)[:, None, None] / 4 * (n - 1))
            estimates |= {
                "variance_ratio_pvalue": dependence.pvalue,
                "window_quartiles": quartiles.transpose(0, 2, 1),
                **consecutive_r_squared(values, total, years[:, 0]),
            }
            observed |= {"window_total": values} if self.keep_windows else {}
        kept = {"pmf": pmf.astype(np.float32).T} if self.distribution else {}
        return kept | only_where(usable, estimates) | observed | {"status": status}

    def target_ratio(
        self, observed: Dependence, windows: Moments, borrowed: LogRatio | None, as_observed: bool
    ) -> Array:
        """Return the variance ratio that the factor should reach, from the `borrowed` one if given.

        Resamples take it `as_observed`: their spread is the sampling error, which the widening
        would add a second time.
        """
        if as_observed:
            return observed.ratio if borrowed is None else ratio_from(borrowed.mean, windows)
        log_ratio = borrowed
        if log_ratio is None:
            log_ratio = observed_log_ratio(observed, windows)
            log_ratio = log_ratio.with_prior() if self.is_rain else log_ratio
        return predictive_ratio(log_ratio, windows, err_together=self.is_rain)

    def origin(self, result: Arrays) -> Array:
        """Return where bin 0 lies in each cell."""
        return np.zeros_like(result["min_total"])


def _both_tails(pmf: Array, atom: Array, chances: Array) -> Array:
    """Return the dry and the wet levels in bins, by (tail, chance, cell)."""
    rising, row = np.argsort(chances), np.repeat(np.arange(len(pmf)), chances.size)
    asked = pmf, row, atom[row], np.tile(chances[rising], len(pmf))
    found = np.stack([kernels.positions(*asked, wet) for wet in (False, True)])
    return found.reshape(2, len(pmf), chances.size).mT[:, np.argsort(rising)]


def _to_reference_year(total: Array, years: Array, reference: int) -> tuple[Array, ...]:
    """Return each year's factor to the reference year, the slope, and where it is too steep.

    Scaling, unlike subtracting, keeps a dry month dry.
    """
    trend = line(years, total)
    floor = _LOWEST_TREND * trend.y_mean
    expected = trend.at(years)
    steep = (trend.at(reference) < floor) | ((expected < floor) & np.isfinite(total)).any(axis=0)
    scale = ratio(trend.at(reference), np.maximum(expected, floor))
    return np.where(steep | np.isnan(scale), 1, scale), trend.slope, steep
