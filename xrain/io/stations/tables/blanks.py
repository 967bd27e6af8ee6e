"""The values that do not count: the flagged, and the totals of several days."""

import re
from collections.abc import Sequence

import numpy as np

from xrain.core.errors import RainDataError, warn
from xrain.core.types import Array
from xrain.io.stations.gauges import ReadOptions
from xrain.io.stations.tables.date_parts import is_dated
from xrain.io.stations.tables.dates import read_dates
from xrain.io.stations.tables.likeness import counts_rows, has_fractions
from xrain.io.stations.tables.numbers import loose_numbers
from xrain.io.stations.tables.reading import Reading
from xrain.io.stations.tables.sheet import Sheet, distinct
from xrain.io.stations.tables.table import Table
from xrain.io.stations.tables.words import counts_other_days, hours_in_a_unit

_HARMLESS_FLAGS = {"", "0", "t", "m", "y", "ok", "good", "valid", "none", "na", "nan"}
_USUAL_SHARE = 0.8  # A flag that so many values have says that all is well.


def flagged(reading: Reading, options: ReadOptions) -> Array:
    """Return a mask of the values that their flags make missing.

    Each service has its own flags, so those in `missing_flags=` are applied. Without that option, only a
    flag that seems to mark totals of several days is.
    """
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
        after_gap = (reading.unseen_before[:, places] > 0) & (values > 0)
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


def of_several_days(reading: Reading, options: ReadOptions) -> Array:
    """Return a mask of the totals of several days or steps, as shown by a column of counts or a second
    date.
    """
    table, several = reading.table, np.zeros(reading.numbers.shape, bool)
    for place, i in reading.layout.counts if np.isfinite(reading.step_hours) else ():
        is_named = table.roles[i] == "count" and not counts_other_days(table.names[i])
        if has_fractions(table.numbers[i]) or counts_rows(table.numbers[i], least=8):
            continue
        if not is_named and (reading.step_hours < 24 or np.unique(table.numbers[i]).size > 12):
            continue
        hours = _in_hours(table, reading.body, i)
        longer = (hours > reading.step_hours + (reading.step_hours == 24)) & np.isfinite(
            reading.numbers[:, place]
        )
        if not longer.any() or (not is_named and longer.mean() > 0.5):
            continue
        spanned = hours[longer] / 24 - 1
        if is_named or (reading.unseen_before[longer, place] == spanned).mean() > 0.5:
            several[longer, place] = True
    several |= _between_two_dates(reading, options)
    if several.any():
        what = "several days" if reading.step_hours == 24 else "several steps"
        warn(f"{reading.body.source}: totals of {what} are missing ({several.sum():,}).")
    return several


def _in_hours(table: Table, body: Sheet, column: int) -> Array:
    """Return the hours that a column of counts gives.

    Units come from its cells or its name, or are guessed.
    """
    codes, texts = distinct(body.cells[:, column])
    count, unit = texts.str.extract(r"^(.*?) ?([a-zA-Z]*)$").fillna("").to_numpy(object).T
    count = loose_numbers(count)
    usual = hours_in_a_unit(table.names[column]) or next(
        (24 / n for n in (24, 1440) if (count == n).any()), 24
    )
    return np.asarray(count * [hours_in_a_unit(own) or usual for own in unit])[codes]


def _between_two_dates(reading: Reading, options: ReadOptions) -> Array:
    """Return a mask of the rows whose second date is unusually far from their own, across days with no
    value.
    """
    several = np.zeros(reading.numbers.shape, bool)
    if reading.step_hours != 24 or reading.layout.dating.spread:
        return several
    for i in (i for i in reading.layout.unused if is_dated(reading.table, i)):
        try:
            other = read_dates(reading.body, i, options)
        except RainDataError:
            continue
        span = (reading.days[:, 0] - other).astype(int)
        extra = (abs(span) - np.median(abs(span)))[:, None]
        unseen = np.where(span[:, None] > 0, reading.unseen_before, reading.unseen_after)
        several |= (extra > 0) & (unseen >= extra)
    return several
