"""The series in which records are counted: one for each day, week or month of the year."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.engine.strips import by_cell
from xrain.core.inputs.beside.amounts import amount_in_mm
from xrain.core.inputs.series import Series
from xrain.core.inputs.time.calendar import usual_months
from xrain.core.inputs.windows import plan_coverage
from xrain.core.stats.coverage import Coverage
from xrain.core.stats.totals import sum_rain
from xrain.core.stats.values import Limits, stored_limits
from xrain.core.types import Array, Arrays, Fields
from xrain.records.formulas import Tracker
from xrain.records.pooling import Pooling, plan_pooling

Period = Literal["day", "week", "month"]
Ties = Literal["strict", "weak"]

_DECIMALS = 3  # Of a total in mm, so that equal totals tie whatever the order of their sums.


@dataclass(frozen=True)
class Slots:
    """Dates each value: a day of the input or, for longer periods, a total."""

    year: Array  # From 0.
    slot: Array  # Or -1 for a day that is left out.
    tracker: Tracker


@dataclass(frozen=True)
class RecordSeries:
    series: Series
    slots: Slots
    pooling: Pooling
    options: dict[str, Any]
    totals: tuple[Array, Coverage] | None = None  # Which total each day adds to, and which count.

    def follow(self, count: Callable[[Arrays], Arrays]) -> Fields:
        """Return pooled counts, from the histories of the records at the end."""
        tracker, finish = self.slots.tracker, partial(_selected, self.pooling, count)
        if self.totals:
            return self._from_totals(*self.totals, partial(_follow_totals, self.slots, finish))
        series, slot = self.series, self.slots.slot
        return self.pooling.join(passes.carry(series, slot, tracker.start, tracker.advance, finish))

    def whole(self, count: Callable[[Array], Arrays]) -> Fields:
        """Return pooled counts, from the values themselves by (cell, time)."""
        finish = partial(_selected, self.pooling, count)
        if self.totals:
            return self._from_totals(*self.totals, partial(_whole_totals, finish))
        return self.pooling.join(passes.whole_series(self.series, finish))

    def _from_totals(
        self, period: Array, coverage: Coverage, count: Callable[[Array], Arrays]
    ) -> Fields:
        summarise = partial(sum_rain, limits=self.series.limits())
        estimate = partial(_count_totals, coverage, count)
        return self.pooling.join(
            passes.reduce_then_merge(self.series, period, self.slots.slot.size, summarise, estimate)
        )


def plan_records(
    series: Series,
    threshold: float | str,
    p_range: Sequence[float] | None,
    period: Period,
    ties: Ties,
    min_coverage: float,
) -> RecordSeries:
    checks.choice("period", period, ("day", "week", "month"))
    checks.choice("ties", ties, ("strict", "weak"))
    checks.number("min_coverage", min_coverage, 0, 1)
    threshold = amount_in_mm("threshold", threshold)
    options: dict[str, Any] = {"threshold": threshold, "p_range": p_range, "period": period}
    options |= {"ties": ties, "min_coverage": min_coverage}
    pooling = plan_pooling(series, p_range)
    series = series.in_season().apart()  # No record runs on from one member to the next.
    dates = series.dates
    month_of_day = np.repeat(np.arange(12), usual_months(dates.calendar))
    slot_of_day = _slot_of_day(period, month_of_day)
    slot = slot_of_day[dates.day_of_usual_year].astype(np.int16)
    slot[dates.is_leap_day & (series.step == "day")] = -1
    year = dates.year - dates.year[0]
    days = np.bincount(slot_of_day[slot_of_day >= 0])
    month_of_slot = month_of_day[np.cumsum(days) - days + days // 2]

    def slots(year: Array, slot: Array, years_seen: Array, limits: Limits) -> Slots:
        n_max = int(years_seen.max(initial=1))
        return Slots(year, slot, Tracker(month_of_slot, n_max, limits, ties == "weak"))

    if period == "day":
        daily = slots(series.year, slot, np.bincount(slot[slot >= 0]), series.limits(threshold))
        return RecordSeries(series, daily, pooling, options)
    total = np.where(slot < 0, -1, year * days.size + slot)
    coverage = plan_coverage(series, np.tile(days, (year[-1] + 1, 1)), min_coverage)
    year, slot = np.divmod(np.arange(coverage.to_total.size), days.size)
    if series.season.start > 1:  # A season that crosses New Year is shuffled in one piece.
        year += month_of_slot[slot] + 1 >= series.season.start
    seen = np.bincount(np.unique(total[total >= 0]) % days.size)
    totals = slots(year, slot.astype(np.int16), seen, stored_limits(np.float64, 1, threshold, 31))
    return RecordSeries(series, totals, pooling, options, (total, coverage))


def _slot_of_day(period: Period, month_of_day: Array) -> Array:
    day = np.arange(month_of_day.size)
    if period == "week":  # The last day or two of the year make no week.
        return np.where(day < day.size - day.size % 7, day // 7, -1)
    return day if period == "day" else month_of_day


def _selected(pooling: Pooling, count: Callable[[Any], Arrays], source: Any) -> Arrays:
    return pooling.select(count(source))


def _count_totals(coverage: Coverage, count: Callable[[Array], Arrays], sums: Arrays) -> Arrays:
    totals = coverage.totals(sums["sum"], sums["n_valid"]).reshape(sums["sum"].shape)
    return count(totals.round(_DECIMALS)) | {"n_invalid": sums["n_invalid"]}


def _follow_totals(slots: Slots, finish: Callable[[Arrays], Arrays], totals: Array) -> Arrays:
    return finish(slots.tracker.advance(slots.tracker.start(totals.shape[1]), totals, slots.slot))


def _whole_totals(finish: Callable[[Array], Arrays], totals: Array) -> Arrays:
    return by_cell(totals, lambda strip, _: finish(strip))
