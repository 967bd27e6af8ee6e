"""From each year's largest storms to a fitted tail and its covariance, for every duration and cell."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from xrain.core.engine import passes
from xrain.core.engine.batches import in_batches_of_fields
from xrain.core.inputs.beside.covariate import refuse_gaps
from xrain.core.inputs.series import Series
from xrain.core.inputs.time.calendar import mean_months
from xrain.core.inputs.windows import Windows
from xrain.core.results.status import Status, first_reason, only_where
from xrain.core.stats.moments import moments
from xrain.core.stats.ratio import ratio
from xrain.core.stats.storms import STEPS_PER_MM
from xrain.core.types import Array, Arrays, Fields
from xrain.extremes import methods, part_years, slopes
from xrain.extremes.largest import KEPT, largest_storms, members_first
from xrain.extremes.methods import Sample
from xrain.extremes.samples import FEWEST_STORMS, influence_of, over_threshold, rescaled
from xrain.extremes.weighing import Prior, Weigher

Method = Literal["pareto", "gev"]

MIN_COVERAGE = 0.9
_RESAMPLES = 1000


class Record(NamedTuple):
    """By (year, ..., series), where a series is one duration at one cell. Unused years hold 0."""

    storms: Array  # In micrometres, with the rank second.
    maxima: Array
    used: Array
    exposure: Array  # The share of the year that was observed.
    shift: Array | None  # The covariate, less its mean.


def resampled_years(cut: Windows, seed: int) -> Array:
    """A matrix R, such that RᵀR is the covariance of how often the resamples draw each year.

    A resample takes each year twice or not at all. The draws go by the year's name, so other years on
    the time axis play no part.
    """
    years = cut.coords["year"].tolist()
    streams = ([seed, row // cut.years.size, year % 2**32] for row, year in enumerate(years))
    draws = np.column_stack([np.random.default_rng(s).random(_RESAMPLES) < 0.5 for s in streams])
    return np.asarray(np.linalg.qr((2 * draws - 1) / math.sqrt(_RESAMPLES), mode="r"))


@dataclass(frozen=True)
class Model:
    method: Method
    durations: Array  # Rising.
    cut: Windows
    month_days: Array
    resampled: Array
    min_years: int
    # A comparison takes what there is: parts of years if whole ones are few, and few storms.
    comparing: bool = False
    tail_trend: bool = False
    takes_parts: bool = False  # Whether years with long gaps count.

    @classmethod
    def plan(
        cls, series: Series, cut: Windows, method: Method, days: Array, seed: int, min_years: int
    ) -> "Model":
        month_days = mean_months(series.dates.calendar)
        takes_parts = cut.min_coverage < part_years.WHOLE_YEAR
        resampled = resampled_years(cut, seed)
        return cls(
            method, np.unique(days), cut, month_days, resampled, min_years, takes_parts=takes_parts
        )

    def summary(self, series: Series) -> Fields:
        summary = largest_storms(series, self.cut.period, self.durations)
        if self.takes_parts:
            weighted = members_first(part_years.weighted_days(series, self.cut), series)
            summary |= {n: passes.chunked_like(f, summary["n_valid"]) for n, f in weighted.items()}
        return summary

    def over_cells(self, estimate: passes.Estimate, summary: Fields, n_cell_dims: int) -> Fields:
        """`estimate` gets a few cells of the summary at a time."""
        n_values = len(self.cut.coverage.to_total) * self.durations.size * KEPT // 3
        return passes.map_cells(
            partial(in_batches_of_fields, estimate, n_values), summary, n_cell_dims
        )

    def evidence(self, summary: Arrays) -> Arrays:
        """For neighbours, by (..., quantity, duration, cell)."""
        (record, counts), weigh = self.record(summary), Weigher({})
        self._parameters(record, weigh)
        evidence = weigh.evidence(record.used.sum(axis=0) >= self.min_years)
        return self.by_duration(evidence) | {"lends": counts["n_years"] >= self.min_years}

    def fit(self, summary: Arrays) -> Arrays:
        """By (..., duration, cell). The summary may hold the `Region` that came of the evidence."""
        record, counts = self.record(summary)
        sample, rows = self._parameters(record, Weigher(summary))
        status, n_years = self._status(record, sample, rows[0], summary), record.used.sum(axis=0)
        years, doubts = influence_of(np.where(status == Status.OK, rows, 0))
        moved = np.tensordot(self.resampled, years, 1)
        # Resampling n years shows only (n − 1)/n of their variance.
        chance = np.einsum("yis,yjs->ijs", moved, moved) * ratio(n_years, n_years - 1.0)
        covariance = chance + np.einsum("yis,yjs->ijs", doubts, doubts)
        # The error of the prior is the same in two records, and so drops out of a comparison.
        estimates = {"fits": rows[0], "covariance": chance if self.comparing else covariance}
        fields = only_where(status == Status.OK, estimates) | {
            "maximum": np.where(record.used, record.maxima / STEPS_PER_MM, np.nan).astype(
                np.float32
            ),
            "n_storms": sample.size.astype(np.int32),
            "status": status,
        }
        return self.by_duration(fields | self._largest_storm(summary, record, status)) | counts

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

    def record(self, summary: Arrays) -> tuple[Record, Arrays]:
        """And what is the same for all durations, by cell."""
        n_rows, n_cells = len(self.cut.coverage.to_total), summary["seen"].shape[-1]
        n_valid = summary["n_valid"].reshape(n_rows, n_cells)
        by_member = self.cut.n_members, n_cells
        counts = self.cut.coverage.counts(n_valid)[:, 0]
        if self.comparing:
            counts = np.where(counts.sum(axis=0) < self.min_years, n_valid > 0, counts)
        seen = np.bitwise_or.reduce(summary["seen"].reshape(by_member))
        days_per_year = self.month_days @ (seen >> np.arange(12)[:, None] & 1)
        n_days = summary.get("weighted_days", n_valid).reshape(n_rows, n_cells)
        exposure = np.nan_to_num(ratio(n_days * counts, days_per_year))

        size = self.durations.size
        largest = summary["largest"].reshape(n_rows, size, KEPT + 1, n_cells).swapaxes(1, 2)
        used = counts[:, None] & (largest[:, KEPT] >= 0)
        kept = np.where(used[:, None], largest, 0).reshape(n_rows, KEPT + 1, size * n_cells)
        used = used.reshape(n_rows, size * n_cells)
        climate, shift = self._climate(summary, counts), None
        if climate:
            shift = np.nan_to_num(climate["yearly_covariate"] - climate["covariate_mean"])
            shift = np.tile(shift, size)
        record = Record(kept[:, :KEPT], kept[:, KEPT], used, used * np.tile(exposure, size), shift)
        return record, climate | {
            "n_years": counts.sum(axis=0, dtype=np.int32),
            "days_per_year": days_per_year,
            "n_invalid": summary["n_invalid"].reshape(by_member).sum(axis=0, dtype=np.int32),
        }

    def _climate(self, summary: Arrays, counts: Array) -> Arrays:
        """What a result keeps of the covariate."""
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

    def _parameters(self, record: Record, weigh: Weigher) -> tuple[Sample, Array]:
        """They are by (row, parameter, series), for the mean covariate."""
        storms, maxima, used, exposure, shift = record
        trend = []
        if shift is not None:
            trend = [slopes.of_storms(storms, used, shift, weigh, self.tail_trend)] * 2
            factor = _undoing(trend[0][0], shift)
            storms, maxima = storms * factor[:, None], maxima * factor
        if self.method == "gev":
            if self.takes_parts:
                maxima, used = part_years.whole_blocks(maxima, exposure)
            sample, prior = methods.gev(maxima, used), Prior()
        else:
            n, threshold, excess = over_threshold(storms, exposure)
            if shift is not None and self.tail_trend:
                trend[1] = slopes.of_excess(excess, n, shift, trend[0], weigh)
                excess = rescaled(excess, n, _undoing(trend[1][0] - trend[0][0], shift))
            sample = methods.pareto(n, threshold, excess, exposure)
            prior = methods.shape_prior(np.repeat(self.durations, n.size // self.durations.size))
        shape = np.minimum(weigh(sample.shape, sample.shape_variance, prior), methods.HEAVIEST)
        threshold, log_scale, *others = sample.parameters(shape)
        in_mm = threshold / STEPS_PER_MM, log_scale - math.log(STEPS_PER_MM), *others, *trend
        return sample, np.stack(in_mm, axis=1)

    def _status(self, record: Record, sample: Sample, fits: Array, summary: Arrays) -> Array:
        n_years, fewest = record.used.sum(axis=0), FEWEST_STORMS * (self.method == "pareto")
        short = n_years < (1 if self.comparing else self.min_years)
        if self.takes_parts and not self.comparing:  # Scraps of many years are no long record.
            short |= record.exposure.sum(axis=0) < self.min_years / 2
        lowest = np.where(record.used, record.maxima, np.inf).min(axis=0)
        alike = (n_years > 1) & (lowest == record.maxima.max(axis=0))
        seen = summary["seen"].reshape(self.cut.n_members, summary["seen"].shape[-1]).any(axis=0)
        return first_reason(
            no_data=~np.tile(seen, self.durations.size),
            all_dry=(n_years > 0) & ~record.maxima.any(axis=0),
            too_short=short | (~alike & (sample.size < (3 if self.comparing else fewest))),
            degenerate=alike | ~sample.varies | ~np.isfinite(fits).all(axis=0),
        )

    def by_duration(self, by_series: Arrays) -> Arrays:
        size = self.durations.size
        return {
            k: v.reshape(*v.shape[:-1], size, v.shape[-1] // size) for k, v in by_series.items()
        }


def _undoing(slope: Array, shift: Array) -> Array:
    """The factors that bring each year to the mean climate."""
    return np.asarray(np.exp(-np.nan_to_num(slope) * shift), np.float32)
