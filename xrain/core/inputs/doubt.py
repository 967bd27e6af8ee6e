"""`doubt`: records whose values cannot be daily rain.

The record as a whole is judged on a sample of days, chosen by date so that chunking cannot change the
verdict. Stretches of it are judged in `inhomogeneity`. Each rule is set well beyond any real climate,
because a false alarm teaches users to ignore the true one.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntFlag
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from xrain.core.engine import passes
from xrain.core.engine.strips import copy_to, matrices, working_dtype
from xrain.core.errors import warn
from xrain.core.inputs import inhomogeneity
from xrain.core.inputs.history import History, HistoryPlan, number_months
from xrain.core.inputs.series import Series
from xrain.core.inputs.time.calendar import month_lengths
from xrain.core.stats import month_digest
from xrain.core.stats.ratio import ratio
from xrain.core.stats.symptoms import Symptoms, add_symptoms, joined_symptoms, no_symptoms
from xrain.core.stats.values import MAX_DAILY_MM
from xrain.core.types import Array, Arrays, Fields


class Doubt(IntFlag):
    RUNNING_TOTAL = 1
    TOO_SMALL = 2
    TOO_LARGE = 4
    NO_DRY_DAYS = 8
    RAINLESS_YEARS = 16
    MONTHLY_TOTALS = 32
    SCALE_CHANGE = 64
    MISSING_CODES = 128
    FILLED_GAPS = 256


DOUBTS = (
    "doubt",
    "doubt_first_year",
    "doubt_last_year",
)  # The years are 0 unless a part is in doubt.


# What was seen, and the remedy.
ADVICE = {
    Doubt.RUNNING_TOTAL: "the values seldom fall, like a running total. Take their differences "
    "first: to_daily does so with accumulated= and stamp= (on the command line, xrain daily)",
    Doubt.TOO_SMALL: "it rains often, but the amounts are far too small for their units. Give the "
    "right ones with units=, such as 'm' or 'kg m-2 s-1'",
    Doubt.TOO_LARGE: "the amounts are far too large for their units. Give the right ones with "
    "units=, such as 'mm' or '0.1 mm'",
    Doubt.NO_DRY_DAYS: "there are many gaps and no dry day, as if dry days were masked or left out. "
    "Give the data with its dry days as 0, and set what is wet with threshold=",
    Doubt.RAINLESS_YEARS: "a whole year has only zeros in a wet climate, or many months that are wet in "
    "other years, as if zero stood for missing. Make that stretch missing (NaN) in the data",
    Doubt.SCALE_CHANGE: "the amounts of some years are about ten times as large or as small as the "
    "rest, or more, as if the units changed. Convert those years, or leave them out",
    Doubt.MISSING_CODES: "a run of nines, such as 99.9 or 999, stands out among the largest values, "
    "like a code for missing. Make those values missing (NaN) in the data",
    Doubt.FILLED_GAPS: "some months have rain on every day and are too smooth, as if gaps were filled "
    "with the last value, a straight line or a mean. Give the data with its gaps missing (NaN)",
    Doubt.MONTHLY_TOTALS: "there is one value for each month, on a daily axis. Give such data with "
    "one step a month, and use convolve_annual (on the command line, xrain annual)",
}

_STRETCHES, _STRETCH = 24, 32  # A stretch of the sample holds every day of a month.
_ROWS_LOOKED_BACK = 2  # Whether a row repeats an event depends on so many before it.
_GOLDEN = 0.381966  # Spreads the stretches evenly over the seasons.
_OF_PARTS = Doubt.RAINLESS_YEARS | Doubt.SCALE_CHANGE | Doubt.MISSING_CODES | Doubt.FILLED_GAPS


def doubts_of(series: Series) -> Fields:
    """Return the `DOUBTS` of each cell, lazily. A pool has those of all its members."""
    inspector = _plan(series)
    found = passes.glance(series.values, inspector.note, inspector.add, inspector.judge)
    return any_doubts(found, tuple(axis - 1 for axis in series.pooled))


def any_doubts(found: Fields, axes: tuple[int, ...]) -> Fields:
    """Merge the doubts of the cells along `axes`, and their first and last years if `found` has them."""
    if not axes:
        return found
    joined = {"doubt": sum((found["doubt"] & np.int16(doubt)).max(axis=axes) for doubt in Doubt)}
    if (first := found.get("doubt_first_year")) is not None:
        last = found["doubt_last_year"].max(axis=axes)
        first = np.minimum(np.where(first == 0, 2**31 - 1, first).min(axis=axes), last)
        joined |= {"doubt_first_year": first, "doubt_last_year": last}
    return joined


def in_words(found: Mapping[Any, Any]) -> list[str]:
    """Return a sentence for each doubt that some cell has, from a result or its fields."""
    flags, first, last = (
        np.nan_to_num(np.asarray(found.get(name, 0))).astype(int) for name in DOUBTS
    )
    sentences = []
    for doubt in Doubt:
        if count := np.count_nonzero(has := flags & doubt != 0):
            where = (
                "In this record" if flags.size == 1 else f"At {count:,} of {flags.size:,} places"
            )
            when = ""
            if doubt & _OF_PARTS and last.any():
                years = dict.fromkeys([first[has].min(), last[has].max()])
                when = f" It was seen in {' to '.join(map(str, years))}."
            sentences.append(f"{where} {ADVICE[doubt]}.{when}")
    return sentences


def warn_of_doubt(found: Mapping[Any, Any]) -> None:
    if doubts := in_words(found):
        warn(" ".join(["The result may be wrong, and its variable doubt says where.", *doubts]))


class _Rows(NamedTuple):
    """Rows of the sample that cannot be counted until those before them are."""

    values: Array
    first: int  # Its place in the sample.


class _Note(NamedTuple):
    sample: tuple[_Rows | Array, ...]  # In order of time. An array holds counts of symptoms.
    history: History


@dataclass(frozen=True)
class _Inspector:
    sampled: Array  # The steps of the sample.
    follows: Array
    angle: Array
    to_mm: float  # From a stored value to mm a day.
    months: HistoryPlan
    first_year: int
    days_a_year: float
    daily: bool

    def note(self, steps: Array, block: Array) -> _Note:
        within = slice(*np.searchsorted(self.sampled, (steps[0], steps[-1] + 1)))
        rows, parts = self.sampled[within] - steps[0], matrices(block)
        # A block that has all steps is judged next, so its sample needs no copy.
        is_whole = steps.size == self.months.month.size
        in_place = is_whole and len(parts) == 1 and parts[0].strides[1] == block.itemsize
        samples: list[Array] = []
        for matrix in parts:
            sample = matrix if in_place else _rows(matrix, rows)
            samples.append(sample.astype(working_dtype(matrix.dtype), copy=False))
        history = self.months.of_block(range(steps[0], steps[-1] + 1), block)
        rows = rows if in_place else np.arange(rows.size)
        return _Note(self._counted(_joined(samples), rows, int(within.start)), history)

    def _counted(self, block: Array, rows: Array, first: int) -> tuple[_Rows | Array, ...]:
        """Return the counts of the rows, but for the first few if they go on from another block's."""
        if not rows.size:
            return ()
        counts, n_waiting = (
            no_symptoms(block.shape[1]),
            _ROWS_LOOKED_BACK * (self.follows[first] >= 0),
        )
        waiting = (_Rows(block[rows[:n_waiting]], first),) if n_waiting else ()
        if rows.size <= n_waiting:
            return waiting
        if waiting:
            counts[-2:] = self._count(counts, block, rows[:n_waiting], first)[-2:]
        return *waiting, self._count(counts, block, rows[n_waiting:], first + n_waiting)

    def _count(self, counts: Array, block: Array, rows: Array, first: int) -> Array:
        own = slice(first, first + rows.size)
        sample = block, rows, self.follows[own], self.angle[own]
        return add_symptoms(counts, *sample, self.to_mm, MAX_DAILY_MM)

    def add(self, early: _Note, late: _Note) -> _Note:
        sample = list(early.sample)
        for part in late.sample:
            if not sample or isinstance(counts := sample[-1], _Rows):
                sample.append(part)
            elif isinstance(part, _Rows):
                sample[-1] = self._count(
                    counts, part.values, np.arange(len(part.values)), part.first
                )
            else:
                sample[-1] = joined_symptoms(counts, part)
        return _Note(tuple(sample), self.months.merge(early.history, late.history))

    def judge(self, state: _Note) -> Arrays:
        """Return the `DOUBTS` by cell."""
        (counts,) = state.sample  # The first row follows none, so no rows wait any more.
        seen = Symptoms(*np.asarray(counts)[:-2].astype(float))
        of_whole, of_parts = self._doubts(seen), self._inhomogeneities(seen, state.history)
        is_coded = of_parts[Doubt.MISSING_CODES][0] >= 0
        of_whole[Doubt.TOO_LARGE] &= ~is_coded
        is_filled = of_parts[Doubt.FILLED_GAPS][0] >= 0
        of_parts[Doubt.SCALE_CHANGE][:, is_coded | is_filled] = -1
        of_parts[Doubt.FILLED_GAPS][:, is_coded | of_whole[Doubt.MONTHLY_TOTALS]] = -1
        # The first doubt explains those after it: a running total is also too large, and never dry.
        flags = np.select(list(of_whole.values()), [np.int16(d) for d in of_whole], np.int16(0))
        varies = (seen.most > seen.least) | is_coded & (seen.n_dry > 0)
        spans = np.where(
            varies & ~of_whole[Doubt.RUNNING_TOTAL], np.stack([*of_parts.values()]), -1
        )
        flags = flags * varies + np.array([*of_parts], np.int16) @ (spans[:, 0] >= 0)
        last = spans[:, 1].max(axis=0)
        first = np.where(spans[:, 0] < 0, last, spans[:, 0]).min(axis=0)
        years = np.where(last < 0, 0, self.first_year + np.stack([first, last])).astype(np.int32)
        return dict(zip(DOUBTS, (flags, *years), strict=True))

    def _inhomogeneities(self, seen: Symptoms, history: History) -> dict[Doubt, Array]:
        """Return the span of years of each doubt about a part of the record."""
        digests = history.digests()
        usual = month_digest.climatology(digests)
        longest, ends = month_digest.longest_rainless_run(digests)
        is_wet = self._is_wet(seen, rainless=ratio(longest, usual.n_seen.sum(axis=0)))
        spans = {
            Doubt.RAINLESS_YEARS: inhomogeneity.rainless_stretch(longest, ends, usual, is_wet),
            Doubt.SCALE_CHANGE: inhomogeneity.scale_change(digests, usual),
            Doubt.MISSING_CODES: inhomogeneity.missing_codes(history),
            Doubt.FILLED_GAPS: np.full((2, is_wet.size), -1),
        }
        if self.daily:
            spans[Doubt.FILLED_GAPS] = inhomogeneity.filled_gaps(digests, usual)
        return spans

    def _is_wet(self, seen: Symptoms, rainless: Array) -> Array:
        """Return whether each climate is wet, without the `rainless` share if enough rain is seen."""
        with_rain = np.where(seen.n_wet - seen.n_excessive >= 20, 1 - rainless, 1)
        a_year = ratio(self.days_a_year, seen.n_present * with_rain)
        return np.asarray((seen.total * a_year >= 150) & (seen.n_wet * a_year >= 20))

    def _doubts(self, seen: Symptoms) -> dict[Doubt, Array]:
        total = seen.total * ratio(self.days_a_year, seen.n_present)
        # Daily rain rises as often as it falls. Monthly totals follow the seasons, and may not.
        changes = seen.rises + seen.falls
        # In a desert a running total seldom rises either, but it stands still above zero.
        stands = (seen.rises > 2 + seen.exits) & (seen.n_present - seen.n_dry > 10 * changes)
        running = (seen.falls < (0.6 if self.daily else 0.2) * seen.rises) & (
            stands | (seen.rises - seen.falls > 3.5 * np.sqrt(changes))
        )
        same_day = np.hypot(seen.event_cos, seen.event_sin) > 0.97 * seen.events
        # A desert has small amounts too, but there a few days bring nearly all the rain.
        often = ratio(seen.total**2, seen.squares) >= np.where(seen.most < 0.005, 4, 15)
        small = (seen.most < 0.5) & (total < np.where(seen.n_dry > 0, 15, 5))
        # A model that drizzles has no dry day either, but it has many light ones.
        many_gaps = np.maximum(0.12 * seen.n_present, 0.4 * (seen.n_present - seen.n_wet))
        # An undeclared code for a missing value is large too, but always the same.
        excessive = (seen.most > seen.least_excessive) & (seen.n_excessive >= 10)
        enough = seen.n_wet - seen.n_excessive >= 20
        return {
            Doubt.MONTHLY_TOTALS: self.daily & same_day & (seen.events >= 8) & (seen.repeats == 0),
            Doubt.RUNNING_TOTAL: running,
            Doubt.TOO_SMALL: often & small,
            Doubt.TOO_LARGE: (excessive & (seen.n_excessive > 0.1 * seen.n_wet))
            | (enough & (seen.total > 120 * seen.n_wet))
            | (enough & (total > 15_000) & (seen.n_present > 0.75 * self.sampled.size)),
            Doubt.NO_DRY_DAYS: self.daily
            & (seen.n_dry == 0)
            & (seen.exits >= np.maximum(10, many_gaps)),
        }


def _plan(series: Series) -> _Inspector:
    steps = np.flatnonzero(series.season.holds(series.dates))
    dates, daily = series.dates, series.step == "day"
    label = series.season.year_of(dates)[steps]
    lengths = np.bincount(label - label[0])
    month, months = number_months(series)

    rows = _sample(steps.size, int(lengths.max()))
    adjacent, rows = np.diff(rows, prepend=-2) == 1, steps[rows]
    chosen = dates.take(rows)
    years = np.arange(dates.year[0], dates.year[-1] + 1)
    month_days = month_lengths(dates.calendar, years)[chosen.year - years[0], chosen.month - 1]
    number = dates.ordinal[rows] if daily else 12 * chosen.year + chosen.month
    follows = np.where(adjacent, np.diff(number, prepend=0) == 1, -1)
    per_day = 1 if daily or series.units.is_rate else 1 / month_days.mean()
    return _Inspector(
        rows,
        follows.astype(np.int8),
        2 * np.pi * (chosen.day - 0.5) / month_days,
        float(series.units.mm * per_day),
        HistoryPlan(month, months.size, series.limits(), float(series.units.mm), daily),
        int(label[0]),
        lengths.max() * (1 if daily else month_days.mean()),
        daily,
    )


def _sample(n_steps: int, a_year: int) -> Array:
    """Return the steps to sample: short stretches, spread over the whole record and all its seasons."""
    if n_steps <= 2 * _STRETCHES * _STRETCH:
        return np.arange(n_steps)
    stretch = np.arange(_STRETCHES)
    phase = stretch * _GOLDEN % 1
    starts = (np.round((stretch + 0.5) * n_steps / _STRETCHES / a_year - phase) + phase) * a_year
    starts = np.clip(starts.astype(int), 0, n_steps - _STRETCH - 1)
    return np.unique(starts[:, None] + np.arange(_STRETCH + 1))


def _rows(matrix: Array, rows: Array) -> Array:
    if matrix.strides[0] > matrix.strides[1]:
        return np.asarray(matrix[rows])
    picked = np.empty((rows.size, matrix.shape[1]), matrix.dtype)
    starts = np.flatnonzero(np.diff(rows, prepend=-2) != 1)
    for start, stop in pairwise([*starts, rows.size]):
        copy_to(matrix[rows[start] : rows[stop - 1] + 1, None], picked[start:stop])
    return picked


def _joined(columns: Sequence[Array]) -> Array:
    return columns[0] if len(columns) == 1 else np.concatenate(columns, axis=1)
