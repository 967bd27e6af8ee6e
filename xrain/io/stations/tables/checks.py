"""The one step that doubts what was read from a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xrain.core.errors import RainDataError, warn
from xrain.core.types import Array
from xrain.io.stations.gauges import ReadOptions
from xrain.io.stations.tables.layout import Layout
from xrain.io.stations.tables.likeness import counts_rows, unlike_rain
from xrain.io.stations.tables.numbers import loose_numbers
from xrain.io.stations.tables.sheet import DOOR, Sheet, distinct
from xrain.io.stations.tables.table import Table
from xrain.io.stations.tables.words import (
    counts_other_days,
    hours_in_a_unit,
    is_other_weather,
    month_of,
)

_HARMLESS_FLAGS = {"", "0", "t", "m", "y", "ok", "good", "valid", "none", "na", "nan"}
_USUAL_SHARE = 0.8  # A flag that so many values have says that all is well.
_FARTHEST_MOVE = 0.5  # Degrees.


@dataclass(frozen=True)
class Reading:
    table: Table
    layout: Layout
    body: Sheet
    numbers: Array  # By (row, column of the amounts).
    days: Array  # The same, or with one column for all.
    station: Array  # A number for each row.
    step_hours: float  # 24, less in a table of hours, and infinite in one of months.


def check(reading: Reading, options: ReadOptions) -> Array:
    """Refuse what is not the rain of gauges. Returns where a value must not count."""
    _refuse_water_years(reading)
    if reading.layout.is_guess:
        _refuse_other_weather(reading)
    if not options.station:
        _doubt_merged_gauges(reading)
    return np.asarray(_flagged(reading, options) | _of_several_days(reading))


def _refuse_water_years(reading: Reading) -> None:
    """Where January follows December in one year, the two are of different years."""
    dating = reading.layout.dating
    if "date" in dating.parts and not dating.spread:
        return
    months = reading.days.astype("datetime64[M]")
    number, day = months.astype(int), (reading.days - months).astype(int)
    turns = [(np.diff(number, axis=a) == -11) & (np.diff(day, axis=a) <= 0) for a in (0, 1)]
    down = turns[0] & (np.diff(reading.station) == 0)[:, None] & (number[1:] % 12 == 0)
    along = turns[1] & (number[:, 1:] % 12 == 0)
    # A month that comes again is an error of its own.
    if along.any() or (down.any() and (number[0] % 12 > 0).all()):
        raise RainDataError(
            f"In {reading.body.source}, January follows December within one year. Such a year may be "
            f"named after its start or its end. Give each month its calendar year. {DOOR}"
        )


def _refuse_other_weather(reading: Reading) -> None:
    table, columns, numbers = reading.table, reading.layout.amounts, reading.numbers
    days = reading.days[:, 0]
    rows = np.argsort(days, kind="stable")
    if reading.layout.station is not None:
        rows = rows[reading.station[rows] == np.bincount(reading.station).argmax()]
    has_flags = len(columns) <= 4 and bool((numbers % 1 > 0).any())
    dates = None if np.isinf(reading.step_hours) else days[rows]
    reasons = {
        i: reason
        for i, own in zip(columns, numbers.T, strict=True)
        if (reason := unlike_rain(own[rows], dates, has_flags=has_flags))
    }
    if reasons:
        (first, reason), *others = reasons.items()
        rest = [i for i in columns if i not in reasons]
        also = f" Nor does {table.listed([i for i, _ in others])}." * bool(others)
        example = f", such as {table.listed(rest[:5])}" * bool(rest)
        raise RainDataError(
            f"{table.listed([first])} in {table.body.source} does not look like rain: {reason}.{also} "
            f"Give var= the rain's column, or those of all the stations{example}."
        )


def _doubt_merged_gauges(reading: Reading) -> None:
    table, station = reading.table, reading.layout.station
    has_ids = station is not None and table.roles[station] == "station"
    for i in reading.layout.unused:
        may_name = table.roles[i] is None and not has_ids and not is_other_weather(table.names[i])
        if not may_name and table.roles[i] not in ("lat", "lon", "name", "station"):
            continue
        if (rows := _turns_to_another_gauge(reading, i)).size:
            before, after = reading.body.cells[rows[0] - 1 : rows[0] + 1, i]
            warn(
                f"{table.body.source}, {reading.body.line(rows[0])}: {table.listed([i])} changes from "
                f"{before!r} to {after!r}, and the rows were read as one gauge. If they are several, "
                "give that column as station=."
            )
            return


def _turns_to_another_gauge(reading: Reading, column: int) -> Array:
    """The rows at which a column changes as the names or the positions of gauges in turn would."""
    role, sample, none = reading.table.roles[column], reading.table.sample[column], np.empty(0, int)
    if len(set(sample)) > len(sample) / 2 or (
        role == "name" and reading.layout.station is not None
    ):
        return none
    codes, texts = distinct(reading.body.cells[:, column])
    numbers = loose_numbers(texts.to_numpy())
    rows = 1 + np.flatnonzero((np.diff(codes) != 0) & (np.diff(reading.station) == 0))
    if role in ("lat", "lon"):
        return np.asarray(
            rows[abs(numbers[codes[rows]] - numbers[codes[rows - 1]]) > _FARTHEST_MOVE]
        )
    is_id = all(texts) and not (numbers % 1 > 0).any() and not (numbers <= 0).any()
    months = reading.days[:, 0].astype("datetime64[M]").astype(int)
    labels = np.where(np.isnan(numbers), texts.map(month_of).to_numpy(float), numbers)[codes]
    is_date = any(np.mean(labels == part) > 0.5 for part in (months // 12 + 1970, months % 12 + 1))
    is_seldom = rows.size < len(texts) or rows.size <= len(codes) / 200
    return rows if is_id and is_seldom and not is_date else none


def _flagged(reading: Reading, options: ReadOptions) -> Array:
    """Each service has its own flags, so only those that the user names are applied."""
    source, blank = reading.body.source, np.zeros(reading.numbers.shape, bool)
    if not reading.layout.flags:
        if options.missing_flags and (others := reading.layout.unused):
            _doubt_unseen_flags(reading, others, options.missing_flags)
        return blank
    places, columns = map(list, zip(*reading.layout.flags, strict=True))
    codes, texts = distinct(reading.body.cells[:, columns])
    flags = [text.lower().removesuffix(".0") for text in texts]
    if options.missing_flags is not None:
        named = [bool({f, *re.split(r"[,;|\s]+", f)} & {*options.missing_flags}) for f in flags]
        np.logical_or.at(blank.T, places, np.array(named, bool)[codes].T)
        return blank

    values = reading.numbers[:, places]
    counts = np.bincount(codes[np.isfinite(values)], minlength=len(flags))
    is_usual = (counts >= _USUAL_SHARE * counts.sum()) & (counts >= 10)
    odd = [k for k in np.flatnonzero((counts > 0) & ~is_usual) if flags[k] not in _HARMLESS_FLAGS]
    if odd and reading.step_hours == 24:
        after_gap = (_days_unseen_before(reading)[:, places] > 0) & (values > 0)
        closing = np.bincount(codes[after_gap], minlength=len(flags))
        for k in [k for k in odd if 2 * closing[k] > counts[k]]:
            np.logical_or.at(blank.T, places, ((codes == k) & after_gap).T)
            warn(
                f"{source}: the flag {texts[k]} follows missing days, as a total of several days "
                f"does, so those values are missing ({closing[k]:,}). To choose the flags yourself, "
                "give missing_flags=."
            )
            odd = odd if closing[k] < counts[k] else [other for other in odd if other != k]
    if odd:
        where = reading.table.listed([columns[np.isin(codes, odd).any(axis=0).argmax()]])
        warn(
            f"{source}: the flags {', '.join(sorted(texts[odd])[:8])} in {where} were not "
            "applied. List those that mark doubtful values or totals of several days in missing_flags=."
        )
    return blank


def _doubt_unseen_flags(reading: Reading, columns: list[int], named: Sequence[str]) -> None:
    for i in columns:
        if {text.lower() for text in set(reading.body.cells[:, i])} & {*named}:
            warn(
                f"{reading.body.source}: missing_flags= was not applied, as {reading.table.listed([i])} "
                "is not known to hold the rain's flags. If it does, call it Flag."
            )
            return


def _days_unseen_before(reading: Reading) -> Array:
    """For each value, how many days in a row before it have none, as far as they can be counted."""
    shape = reading.numbers.shape
    gauge = np.arange(shape[1]) * reading.layout.is_wide + reading.station[:, None] * shape[1]
    seen = np.isfinite(reading.numbers) & ~np.isnat(reading.days)
    gauge, day = gauge[seen], np.broadcast_to(reading.days, shape)[seen].astype(np.int64)
    order, gaps, unseen = np.lexsort((day, gauge)), np.zeros(day.size, int), np.zeros(shape, int)
    gaps[order[1:]] = (np.diff(day[order]) - 1) * (np.diff(gauge[order]) == 0)
    unseen[seen] = gaps
    return unseen


def _of_several_days(reading: Reading) -> Array:
    """Where a column says so by its name, or by counting the missing days before each such total."""
    table, several = reading.table, np.zeros(reading.numbers.shape, bool)
    for place, i in reading.layout.counts if np.isfinite(reading.step_hours) else ():
        is_named = table.roles[i] == "count" and not counts_other_days(table.names[i])
        if (table.numbers[i] % 1 > 0).any() or counts_rows(table.numbers[i], least=8):
            continue
        if not is_named and (reading.step_hours < 24 or np.unique(table.numbers[i]).size > 12):
            continue
        count = loose_numbers(reading.body.cells[:, i])
        hours = count * (hours_in_a_unit(table.names[i]) or (1 if (count == 24).any() else 24))
        longer = (hours > reading.step_hours + (reading.step_hours == 24)) & np.isfinite(
            reading.numbers[:, place]
        )
        if not longer.any() or (not is_named and longer.mean() > 0.5):
            continue
        if (
            is_named
            or (_days_unseen_before(reading)[longer, place] == hours[longer] / 24 - 1).mean() > 0.5
        ):
            several[longer, place] = True
    if several.any():
        what = "several days" if reading.step_hours == 24 else "several steps"
        warn(f"{reading.body.source}: totals of {what} are missing ({several.sum():,}).")
    return several
