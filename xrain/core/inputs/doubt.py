"""`doubt`: records whose values cannot be daily rain.

The judge sees a sample of days that their dates alone decide, so the chunks play no part. Each rule
is set well beyond any real climate, because a false alarm teaches users to ignore the true one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntFlag
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from xrain.core.engine import passes
from xrain.core.engine.strips import copy_to, matrices, working_dtype
from xrain.core.errors import warn
from xrain.core.inputs.series import Series
from xrain.core.inputs.time.calendar import month_lengths
from xrain.core.stats.ratio import ratio
from xrain.core.stats.symptoms import Symptoms, add_symptoms, count_nonzero, no_symptoms
from xrain.core.stats.values import MAX_DAILY_MM
from xrain.core.types import Array, Arrays


class Doubt(IntFlag):
    RUNNING_TOTAL = 1
    TOO_SMALL = 2
    TOO_LARGE = 4
    NO_DRY_DAYS = 8
    RAINLESS_YEARS = 16
    MONTHLY_TOTALS = 32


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
    Doubt.RAINLESS_YEARS: "a whole year has only zeros in a wet climate, as if zero stood for "
    "missing. Make those years missing (NaN) in the data",
    Doubt.MONTHLY_TOTALS: "there is one value for each month, on a daily axis. Give such data with "
    "one step a month, and use convolve_annual (on the command line, xrain annual)",
}

_STRETCHES, _STRETCH = 24, 32  # A stretch of the sample holds every day of a month.
_GOLDEN = 0.381966  # Spreads the stretches evenly over the seasons.
_MISSING_SHARE = 0.05  # Of a year that still counts as one of zeros.


def doubt_of(series: Series) -> Any:
    """The bit mask of each cell, lazily. That of a pool has the doubts of all its members."""
    inspector = _plan(series)
    flags = passes.glance(series.values, inspector.note, inspector.add, inspector.judge)["doubt"]
    if not series.pooled:
        return flags
    axes = tuple(axis - 1 for axis in series.pooled)
    return sum((flags & np.int8(doubt)).max(axis=axes) for doubt in Doubt)


def in_words(flags: Array) -> list[str]:
    """A sentence for each doubt that some cell has."""
    counts = {doubt: np.count_nonzero(flags & doubt) for doubt in Doubt}
    return [
        f"{'In this record' if flags.size == 1 else f'At {count:,} of {flags.size:,} places'} "
        f"{ADVICE[doubt]}."
        for doubt, count in counts.items()
        if count
    ]


def warn_of_doubt(flags: Array) -> None:
    if doubts := in_words(flags):
        warn(" ".join(["The result may be wrong, and its variable doubt says where.", *doubts]))


class _Note(NamedTuple):
    block: Array
    rows: Array  # Of the block, which are in the sample.
    within: slice  # Where those are in the sample.
    nonzero: Array  # By (year, cell).
    n_ended: int  # How many of those years end in the block.


class _Seen(NamedTuple):
    """All that is kept of the blocks so far, by cell."""

    symptoms: Array
    n_rainless: Array
    nonzero: Array  # Of a year that goes on.


@dataclass(frozen=True)
class _Inspector:
    sampled: Array  # The steps of the sample.
    follows: Array
    angle: Array
    to_mm: float  # From a stored value to mm a day.
    year: Array  # Of each step, or -1 where the year is not whole.
    last_steps: Array  # Of the whole years.
    days_a_year: float
    most_missing: int
    daily: bool

    def note(self, steps: Array, block: Array) -> _Note:
        span = steps[0], steps[-1] + 1
        within = slice(*np.searchsorted(self.sampled, span))
        rows = self.sampled[within] - steps[0]
        parts = matrices(block)
        # A block that has all steps is judged next, so its sample needs no copy.
        in_place = (
            steps.size == self.year.size
            and len(parts) == 1
            and parts[0].strides[1] == block.itemsize
        )
        year = self.year[steps]
        order = np.flatnonzero(year >= 0)
        starts = np.flatnonzero(np.diff(year[order], prepend=-1))
        edges = np.append(starts, order.size)
        samples: list[Array] = []
        counts = []
        for matrix in parts:
            matrix = matrix.astype(working_dtype(matrix.dtype), copy=False).view()
            matrix.flags.writeable = False
            samples.append(matrix if in_place else _rows(matrix, rows))
            counts.append(count_nonzero(matrix, order, edges, self.most_missing + 1))
        kept = rows if in_place else np.arange(rows.size)
        n_ended = np.diff(np.searchsorted(self.last_steps, span)).item()
        return _Note(_joined(samples), kept, within, _joined(counts), n_ended)

    def add(self, seen: _Seen | None, note: _Note) -> _Seen:
        if seen is None:
            none = np.zeros(note.block.shape[1], np.int32)
            seen = _Seen(no_symptoms(none.size), none, none)
        if note.rows.size:
            sample = note.block, note.rows, self.follows[note.within], self.angle[note.within]
            counts = add_symptoms(seen.symptoms, *sample, self.to_mm, MAX_DAILY_MM)
            seen = seen._replace(symptoms=counts)
        nonzero = np.zeros((note.n_ended + 1, seen.nonzero.size), np.int32)
        nonzero[: len(note.nonzero)] = note.nonzero
        nonzero[0] += seen.nonzero
        rainless = (nonzero[:-1] <= self.most_missing).sum(axis=0, dtype=np.int32)
        return _Seen(seen.symptoms, seen.n_rainless + rainless, nonzero[-1].copy())

    def judge(self, state: _Seen) -> Arrays:
        seen = Symptoms(*state.symptoms[:-2].astype(float))
        found = self._doubts(seen, state.n_rainless)
        varies = seen.most > seen.least
        # The first doubt explains those after it: a running total is also too large, and never dry.
        first = np.select(list(found.values()), [np.int8(doubt) for doubt in found], np.int8(0))
        rainless = found[Doubt.RAINLESS_YEARS] * np.int8(Doubt.RAINLESS_YEARS)
        return {"doubt": (first | rainless) * varies}

    def _doubts(self, seen: Symptoms, n_rainless: Array) -> dict[Doubt, Array]:
        a_year = ratio(self.days_a_year, seen.n_present)
        total = seen.total * a_year
        # Rain rises as often as it falls. Months follow the seasons, which need not.
        changes = seen.rises + seen.falls
        # In a desert a running total seldom rises either, but it stands still above zero.
        stands = (seen.rises > 2 + seen.exits) & (seen.n_present - seen.n_dry > 10 * changes)
        running = (seen.falls < (0.6 if self.daily else 0.2) * seen.rises) & (
            stands | (seen.rises - seen.falls > 3.5 * np.sqrt(changes))
        )
        same_day = np.hypot(seen.event_cos, seen.event_sin) > 0.97 * seen.events
        # A desert is small too, but there a few days bring nearly all the rain.
        often = ratio(seen.total**2, seen.squares) >= np.where(seen.most < 0.005, 4, 15)
        small = (seen.most < 0.5) & (total < np.where(seen.n_dry > 0, 15, 5))
        # A model that drizzles has no dry day either, but it has many light ones.
        many_gaps = np.maximum(0.12 * seen.n_present, 0.4 * (seen.n_present - seen.n_wet))
        # An undeclared code for a missing value is large too, but always the same.
        excessive = (seen.most > seen.least_excessive) & (seen.n_excessive >= 10)
        enough = seen.n_wet - seen.n_excessive >= 20
        # The climate is that of the years with rain, if the sample has enough of them.
        with_rain = np.where(enough, 1 - n_rainless / max(self.last_steps.size, 1), 1)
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
            Doubt.RAINLESS_YEARS: (n_rainless > 0)
            & (total >= 150 * with_rain)
            & (seen.n_wet * a_year >= 20 * with_rain)
            & ~running,
        }


def _plan(series: Series) -> _Inspector:
    steps = np.flatnonzero(series.season.holds(series.dates))
    dates, daily = series.dates, series.step == "day"
    label = series.year[steps]
    lengths = np.bincount(label)
    year = np.full(len(series.dates), -1, np.int32)
    year[steps] = np.where(lengths[label] >= (1 - _MISSING_SHARE) * lengths.max(), label, -1)
    whole = np.flatnonzero(year >= 0)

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
        year,
        whole[np.diff(year[whole], append=-1) != 0],
        lengths.max() * (1 if daily else month_days.mean()),
        int(_MISSING_SHARE * lengths.max()),
        daily,
    )


def _sample(n_steps: int, a_year: int) -> Array:
    """Stretches of steps through the whole record, and through all its seasons."""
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
