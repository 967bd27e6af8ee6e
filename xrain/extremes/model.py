"""From the summary of the rain to a fitted tail and its covariance, for every duration and cell."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from xrain.core.engine import passes
from xrain.core.engine.batches import in_batches_of_fields
from xrain.core.inputs.beside.covariate import refuse_gaps
from xrain.core.inputs.series import Series
from xrain.core.inputs.time.calendar import mean_months
from xrain.core.inputs.windows import Windows
from xrain.core.results.status import Status, first_reason, only_where
from xrain.core.stats.influence import (
    Estimate,
    prior_covariance,
    sampling_covariance,
    with_variance,
)
from xrain.core.stats.moments import moments
from xrain.core.stats.ratio import ratio
from xrain.core.stats.shrinkage import Evidence, Region
from xrain.core.stats.storms import STEPS_PER_MM
from xrain.core.types import Array, Arrays, Fields
from xrain.extremes import part_years
from xrain.extremes.estimation import Estimator, Fitted, Method, Record
from xrain.extremes.largest import KEPT, largest_storms
from xrain.extremes.samples import FEWEST_STORMS

MIN_COVERAGE = part_years.WHOLE_YEAR


@dataclass(frozen=True)
class Model:
    """The steps of a fit. A `summary` is that of `largest_storms`, for a batch of cells."""

    estimator: Estimator
    durations: Array  # Rising.
    cut: Windows
    month_days: Array
    min_years: int

    @classmethod
    def plan(
        cls,
        series: Series,
        cut: Windows,
        days: Array,
        min_years: int,
        method: Method = "pareto",
        tail_trend: bool = False,
    ) -> Self:
        estimator = Estimator(method, tail_trend, cut.min_coverage < part_years.WHOLE_YEAR)
        return cls(estimator, np.unique(days), cut, mean_months(series.dates.calendar), min_years)

    def summary(self, series: Series) -> Fields:
        """Return all that the fit needs of the rain, from one read."""
        summary = largest_storms(series, self.cut.period, self.durations)
        if self.estimator.takes_parts:
            weighted = series.members_first(
                part_years.weighted_days(series, self.cut)["weighted_days"]
            )
            summary["weighted_days"] = passes.chunked_like(weighted, summary["n_valid"])
        return summary

    def over_cells(self, estimate: passes.Estimate, summary: Fields, n_cell_dims: int) -> Fields:
        """Return the fields of `estimate`, which is given a few cells of the summary at a time."""
        n_values = len(self.cut.coverage.to_total) * self.durations.size * KEPT // 3
        in_batches = partial(in_batches_of_fields, estimate, n_values)
        # In memory it is quick enough on as many threads as the summary's own size gives it.
        is_lazy = not isinstance(summary["n_valid"], np.ndarray)
        rain_bytes = 4 * 365 * summary["n_valid"].size * is_lazy
        return passes.map_cells(in_batches, summary, n_cell_dims, stands_for=rain_bytes)

    def evidence(self, summary: Arrays) -> Arrays:
        """Return the fields of `Evidence` for the neighbours, by (..., quantity, duration, cell)."""
        record, of_cells = self.record(summary)
        unshrunk = self.estimator.fit(record, {}).unshrunk
        own = [unshrunk[name] for name in self.estimator.shrunk_quantities(record)]
        mean = np.stack([one.estimate.value for one in own])
        variance = np.stack([one.variance for one in own])
        influence = with_variance(np.stack([one.estimate.influence for one in own], 1), variance)
        is_known = np.isfinite(mean + influence.sum(axis=0))
        is_known &= record.used.sum(axis=0) >= self.min_years
        evidence = Evidence(
            self.by_duration(np.where(is_known, mean, 0)),
            self.by_duration(np.where(is_known, variance, np.inf)),
            self.by_duration(np.where(is_known, influence, 0).astype(np.float32)),
            lends=of_cells["n_years"] >= self.min_years,
        )
        return evidence._asdict()

    def fit(self, summary: Arrays) -> Arrays:
        """Return the fit by (..., duration, cell). The summary may hold the fields of a `Region`."""
        record, of_cells = self.record(summary)
        fitted = self.estimator.fit(record, self._regions(summary, record))
        fits = np.stack([parameter.value for parameter in fitted.parameters])
        status = self._status(summary, record, fitted, fits)
        covariance = self.covariance(fitted.parameters, record.used.sum(axis=0))
        maxima = np.where(record.used, record.maxima / STEPS_PER_MM, np.nan)
        estimates = {"fits": fits, "covariance": covariance}
        for name, own in fitted.unshrunk.items():
            estimates[f"own_{name}"] = own.estimate.value
            if name != "shape":  # Whose variance follows from the number of storms.
                estimates[f"own_{name}_variance"] = own.variance
        fields = only_where(status == Status.OK, estimates) | {
            "maximum": maxima.astype(np.float32),
            "n_storms": fitted.n_storms.astype(np.int32),
            "status": status,
            **self._largest_storm(summary, record, status),
        }
        return {name: self.by_duration(field) for name, field in fields.items()} | of_cells

    def record(self, summary: Arrays) -> tuple[Record, Arrays]:
        """Return the storms of the years that count, and the fields that all durations share."""
        n_years, n_cells = len(self.cut.coverage.to_total), summary["seen"].shape[-1]
        n_durations, by_member = self.durations.size, (self.cut.n_members, n_cells)
        n_valid = summary["n_valid"].reshape(n_years, n_cells)
        counts = self.years_that_count(n_valid)
        month_bits = np.bitwise_or.reduce(summary["seen"].reshape(by_member))
        days_per_year = self.month_days @ (month_bits >> np.arange(12)[:, None] & 1)
        n_days = summary.get("weighted_days", n_valid).reshape(n_years, n_cells)
        exposure = np.nan_to_num(ratio(n_days * counts, days_per_year))

        largest: Array = (
            summary["largest"].reshape(n_years, n_durations, KEPT + 1, n_cells).swapaxes(1, 2)
        )
        used = counts[:, None] & (largest[:, KEPT] >= 0)
        largest = np.where(used[:, None], largest, 0).reshape(
            n_years, KEPT + 1, n_durations * n_cells
        )
        used = used.reshape(n_years, n_durations * n_cells)
        climate, shift = self._climate(summary, counts), None
        if climate:
            shift = np.nan_to_num(climate["yearly_covariate"] - climate["covariate_mean"])
            shift = np.tile(shift, n_durations)
        record = Record(
            storms=largest[:, :KEPT],
            maxima=largest[:, KEPT],
            used=used,
            exposure=used * np.tile(exposure, n_durations),
            shift=shift,
            days=np.repeat(self.durations, n_cells),
        )
        return record, climate | {
            "n_years": counts.sum(axis=0, dtype=np.int32),
            "days_per_year": days_per_year,
            "n_invalid": summary["n_invalid"].reshape(by_member).sum(axis=0, dtype=np.int32),
        }

    def by_duration(self, by_series: Array) -> Array:
        """Return the array with its last axis split into (duration, cell)."""
        size = self.durations.size
        return by_series.reshape(*by_series.shape[:-1], size, by_series.shape[-1] // size)

    def years_that_count(self, n_valid: Array) -> Array:
        """Return whether each (year, cell) has enough valid days."""
        return self.cut.coverage.counts(n_valid)[:, 0]

    def has_enough_years(self, record: Record) -> Array:
        enough = record.used.sum(axis=0) >= self.min_years
        if self.estimator.takes_parts:  # Scraps of many years are no long record.
            enough &= record.exposure.sum(axis=0) >= self.min_years / 2
        return np.asarray(enough)

    @property
    def fewest_storms(self) -> int:
        return FEWEST_STORMS if self.estimator.method == "pareto" else 0

    def covariance(self, parameters: list[Estimate], n_years: Array) -> Array:
        """Return the covariance of the parameters' errors, by (parameter, parameter, series)."""
        return np.asarray(sampling_covariance(parameters, n_years) + prior_covariance(parameters))

    def _regions(self, summary: Arrays, record: Record) -> dict[str, Region]:
        if not set(Region._fields) <= set(summary):
            return {}
        n_series = record.days.size
        fields = [summary[name] for name in Region._fields]
        by_series = [field.reshape(*field.shape[:-2], n_series) for field in fields]
        return {
            name: Region(*(field[..., quantity, :] for field in by_series))
            for quantity, name in enumerate(self.estimator.shrunk_quantities(record))
        }

    def _climate(self, summary: Arrays, counts: Array) -> Arrays:
        """Return what a result keeps of the covariate, from the years that count."""
        if "covariate" not in summary:
            return {}
        years = self.cut.coords["year"]
        refuse_gaps(summary["covariate"], counts, years)
        yearly, year = (np.where(counts, v, np.nan) for v in (summary["covariate"], years[:, None]))
        spread, last_year = moments(yearly), moments(year).maximum
        return {
            "yearly_covariate": yearly,
            "covariate_mean": spread.mean,
            "covariate_min": spread.minimum,
            "covariate_max": spread.maximum,
            "covariate_last": moments(np.where(year == last_year, yearly, np.nan)).mean,
        }

    def _status(self, summary: Arrays, record: Record, fitted: Fitted, fits: Array) -> Array:
        n_years = record.used.sum(axis=0)
        lowest_maximum = np.where(record.used, record.maxima, np.inf).min(axis=0)
        all_alike = (n_years > 1) & (lowest_maximum == record.maxima.max(axis=0))
        has_few_storms = ~all_alike & (fitted.n_storms < self.fewest_storms)
        has_data = (
            summary["seen"].reshape(self.cut.n_members, summary["seen"].shape[-1]).any(axis=0)
        )
        return first_reason(
            no_data=~np.tile(has_data, self.durations.size),
            all_dry=(n_years > 0) & ~record.maxima.any(axis=0),
            too_short=~self.has_enough_years(record) | has_few_storms,
            degenerate=all_alike | ~fitted.varies | ~np.isfinite(fits).all(axis=0),
        )

    def _largest_storm(self, summary: Arrays, record: Record, status: Array) -> Arrays:
        """Return the largest total of all valid days, its date, and whether the fit has seen it."""
        by_member = self.cut.n_members, status.size
        totals, dates = (summary[name].reshape(by_member) for name in ("record", "record_date"))
        wettest = totals.argmax(axis=0), np.arange(status.size)
        total = totals[wettest]
        is_fitted = (status == Status.OK) & (total <= record.maxima.max(axis=0))
        return {
            "largest_storm": np.where(total >= 0, total.astype(float) / STEPS_PER_MM, np.nan),
            "largest_storm_date": dates[wettest],
            "largest_storm_fitted": is_fitted.astype(np.int8),
        }
