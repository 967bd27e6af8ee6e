"""NOAA's GHCN-Daily. Only the element PRCP is rain of a day; MDPR is that of several."""

import re

import numpy as np

from xrain.core.errors import RainDataError
from xrain.core.types import Array
from xrain.io.stations.gauges import Gauge, NoRainError, ReadOptions, apply_flags, listed_facts
from xrain.io.stations.tables import dates
from xrain.io.stations.tables.numbers import in_mm, read_numbers, read_official
from xrain.io.stations.tables.rows import by_station, facts_in, rows_of_days
from xrain.io.stations.tables.sheet import Sheet, distinct, key
from xrain.io.stations.tables.stated_units import settle
from xrain.io.stations.tables.table import Table
from xrain.io.stations.tables.words import FIRST_YEAR, LAST_YEAR

ID = r"[A-Z]{2}[A-Z0-9][A-Za-z0-9_-]{8}"  # Some volunteers' ids have small letters.
DLY = re.compile(ID + r"\d{6}[A-Z][A-Z0-9]{3}")
STATION_LIST = re.compile(
    rf"^({ID}) ([ \d.-]{{8}}) ([ \d.-]{{9}}) ([ \d.-]{{6}}) .. (.{{1,30}})", re.MULTILINE
)
_HEAD, _DAY_WIDTH = 21, 8
_WIDTH = _HEAD + 31 * _DAY_WIDTH
_BLANK = ord(" ")


def read_station_list(source: str, text: str) -> list[Gauge]:
    return [
        Gauge(station, source, listed_facts(name, float(lat), float(lon), height))
        for station, lat, lon, height, name in STATION_LIST.findall(text)
    ]


def read_dly(source: str, text: str, options: ReadOptions) -> list[Gauge]:
    """Read a .dly file. Each line is a month of one element, and each day a value and three flags."""
    content = np.frombuffer(text.encode("ascii", "replace") + b"\n" + b" " * _WIDTH, np.uint8)
    ends = np.flatnonzero(content == ord("\n"))
    starts = np.append(0, ends[:-1] + 1)
    lengths = ends - starts
    # An editor may have trimmed the last day's blank flags.
    for line in np.flatnonzero((lengths < _WIDTH - 3) | (lengths > _WIDTH)):
        if len(own := text[starts[line] : ends[line]].rstrip()) not in (
            0,
            *range(_WIDTH - 3, _WIDTH + 1),
        ):
            raise RainDataError(
                f"{source}, line {line + 1}: {len(own)} characters, where a .dly line "
                f"has {_WIDTH}. Fetch it again."
            )
    windows = np.lib.stride_tricks.sliding_window_view(content, _WIDTH)
    lines = np.flatnonzero(
        (windows[starts, 17:21] == list(b"PRCP")).all(axis=1) & (lengths > _HEAD)
    )
    if not lines.size:
        raise _no_rain(source)
    rows = windows[starts[lines]]
    rows[np.arange(_WIDTH) >= lengths[lines, None]] = _BLANK
    sheet = Sheet(source, np.empty((lines.size, 0), object), lines + 1)
    year, month = _integers(sheet, rows[:, 11:15]), _integers(sheet, rows[:, 15:17])
    bad = (year < FIRST_YEAR) | (year > LAST_YEAR) | (month < 1) | (month > 12)
    if bad.any():
        raise sheet.fault(int(bad.argmax()), "the year or the month is impossible. Fetch it again.")
    groups = rows[:, _HEAD:].reshape(-1, 31, _DAY_WIDTH)
    tenths = _integers(sheet, groups[..., :5])
    mm = np.where(tenths == -9999, np.nan, tenths / 10)
    months = dates.january_of(year) + (month - 1)
    ids = np.ascontiguousarray(rows[:, :11]).view("S11").ravel().astype(str)
    return _by_month(sheet, ids, months, *apply_flags(mm, groups[..., 5], groups[..., 6], options))


def is_by_station(sheet: Sheet) -> bool:
    """Return whether the rows are station, date, element, value and flags, with or without a header."""
    return sheet.cells.shape[1] >= 7 and any(
        re.fullmatch(ID, row[0])
        and re.fullmatch(r"\d{4}-?\d\d-?\d\d(\.0)?", row[1])
        and re.fullmatch(r"[A-Z]\w{3}", row[2])
        for row in sheet.cells[:50]
    )


def read_by_station(sheet: Sheet, options: ReadOptions) -> list[Gauge]:
    codes, elements = distinct(sheet.cells[:, 2])
    sheet = sheet.rows((elements.map(key) == "prcp").to_numpy()[codes])
    if not len(sheet.cells):
        raise _no_rain(sheet.source)
    flags = _letters(sheet.cells[:, 4]), _letters(sheet.cells[:, 5])
    mm, quality = apply_flags(read_official(sheet, 3, 0.1, options), *flags, options)
    return by_station(sheet, sheet.cells[:, 0], dates.read_dates(sheet, 1, options), mm, quality)


def is_rewritten(table: Table) -> bool:
    """Return whether this is a .dly file rewritten as a table, as R's rnoaa caches it: not a format of
    NOAA's.
    """
    return {"id", "year", "month", "element", "value31"} <= set(table.keys)


def refuse_rewritten(table: Table, _: ReadOptions) -> list[Gauge]:
    raise NoRainError(
        f"{table.body.source} has no precipitation in a format that xrain reads: another tool has "
        "rewritten this .dly file as a table. Fetch NOAA's own file."
    )


def is_by_day(table: Table) -> bool:
    """Return whether this is GHCN-Daily's access CSV, or one from Climate Data Online."""
    if not {"station", "date"} <= set(table.keys):
        return False
    stations = table.body.cells[:3, table.keys.index("station")]
    elements = {"prcp", "tmax", "tmin", "tavg", "snow", "mdpr"} & set(table.keys)
    return bool(elements) and any(re.fullmatch(f"(GHCND:)?{ID}", text) for text in stations)


def read_by_day(table: Table, options: ReadOptions) -> list[Gauge]:
    keys = table.keys
    if "prcp" not in keys:
        raise _no_rain(table.body.source)
    station, date, rain = map(keys.index, ("station", "date", "prcp"))
    body, _ = rows_of_days(table.body, [date], [rain])
    flags = np.full((len(body.cells), 2), "", object)
    if "prcpattributes" in keys:
        codes, texts = distinct(body.cells[:, keys.index("prcpattributes")])
        flags = np.array([[*text.split(","), ""][:2] for text in texts], object)[codes]
    elif keys[rain + 1 : rain + 3] == ["measurementflag", "qualityflag"]:
        flags = body.cells[:, rain + 1 : rain + 3]
    # Only the access files are in tenths, and only they have whole numbers throughout.
    whole = not distinct(body.cells[:, rain])[1].str.contains("[.,]").any()
    if whole and {"prcpattributes", "latitude"} <= set(keys):
        mm = read_official(body, rain, 0.1, options)
    else:
        to_mm = settle(body.source, None, options.units).mm
        mm = in_mm(body, [rain], read_numbers(body, [rain], options)[0], to_mm)[:, 0]
    mm, quality = apply_flags(mm, _letters(flags[:, 0]), _letters(flags[:, 1]), options)
    ids = np.array([text.removeprefix("GHCND:") for text in body.cells[:, station]], object)
    return by_station(
        body, ids, dates.read_dates(body, date, options), mm, quality, facts_in(table, body)
    )


def _by_month(sheet: Sheet, ids: Array, months: Array, mm: Array, quality: Array) -> list[Gauge]:
    """Make gauges from values by (month, day)."""
    days = dates.days_of(months[:, None], np.arange(1, 32)).ravel()
    rows = np.repeat(np.arange(len(months)), 31)
    lines = Sheet(sheet.source, np.empty((rows.size, 0), object), sheet.lines[rows])
    stations = str(ids[0]) if (ids == ids[0]).all() else ids.astype(object)[rows]
    return by_station(lines, stations, days, mm.ravel(), quality.ravel())


def _letters(cells: Array) -> Array:
    codes, texts = distinct(cells)
    return np.array([min(ord(text.strip()[:1] or " "), 255) for text in texts], np.uint8)[codes]


def _integers(sheet: Sheet, characters: Array) -> Array:
    """Parse right-aligned integers, whose characters lie along the last axis."""
    value = np.zeros(characters.shape[:-1], np.int32)
    begun, negative, bad = (np.zeros(value.shape, bool) for _ in range(3))
    for place in np.ascontiguousarray(np.moveaxis(characters, -1, 0)):
        digit = place - np.uint8(ord("0"))
        is_digit, is_minus = digit < 10, place == ord("-")
        bad |= ~is_digit & (begun | ~(is_minus | (place == _BLANK)))
        value, negative, begun = (
            10 * value + digit * is_digit,
            negative | is_minus,
            begun | is_digit | is_minus,
        )
    if (bad := bad | ~is_digit).any():
        raise sheet.fault(np.argwhere(bad)[0, 0], "a value is not a whole number. Fetch it again.")
    return np.where(negative, -value, value)


def _no_rain(source: str) -> NoRainError:
    return NoRainError(f"{source} has no precipitation (PRCP). Choose a station that measures it.")
