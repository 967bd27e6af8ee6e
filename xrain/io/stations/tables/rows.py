"""From the rows of a table to the days of each station."""

import re
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from xrain.core.errors import warn
from xrain.core.types import Array
from xrain.io.stations.gauges import Gauge
from xrain.io.stations.tables.numbers import is_number
from xrain.io.stations.tables.sheet import DOOR, Sheet, distinct, key
from xrain.io.stations.tables.table import Table
from xrain.io.stations.tables.words import POSITIONS, month_of, role_of

_FACTS = ("name", *POSITIONS)
_IN_FEET = re.compile("f(ee)?t$")
_DATED = re.compile(r"^(?!\d+ ?[:=] ?[^\W\d])\d|\d{4}|^\w+\W\d\d?$")
_SUMMARY = re.compile(
    r"(grand |sub)?(total[es]?|sum|summe|s[ou]mm?[ae]|mean|average|gesamt)\b", re.IGNORECASE
)
_FILE_ENDINGS = re.compile(r"(\.(csv|tsv|txt|dat|xlsx|nc|gz))+$", re.IGNORECASE)


def name_of_file(source: str) -> str:
    return _FILE_ENDINGS.sub("", PurePath(source).name)


def rows_of_days(
    body: Sheet, dated_by: list[int], amounts: list[int], *, ends_in_totals: bool = False
) -> tuple[Sheet, dict[str, Array]]:
    """Return the rows of data without notes and totals; and by role the rows under the header, such as
    "lat".
    """
    dated = np.ones(len(body.cells), bool)
    for column in dated_by:
        codes, texts = distinct(body.cells[:, column])
        dated &= np.array([bool(_DATED.search(t) or month_of(t)) for t in texts], bool)[codes]
    if dated.all():
        return body, {}
    first, last = np.flatnonzero(dated)[[0, -1]] if dated.any() else (len(dated), len(dated))
    keep, under_header, notes = dated.copy(), {}, []
    for row in np.flatnonzero(~dated).tolist():
        cells = body.cells[row]
        role = role_of(next(filter(None, cells)))
        if row < first and role in (*_FACTS, "station", "units"):
            under_header[role] = cells
        elif row < first and "units" not in under_header and not any(map(is_number, cells)):
            under_header["units"] = cells
        elif (
            not any(map(is_number, cells[amounts]))
            or any(_SUMMARY.match(text) for text in cells)
            or (row < first and cells[dated_by[0]].isalpha())
            or (ends_in_totals and row > last and any(cells[dated_by]))
        ):
            notes.append(row)
        else:
            keep[row] = True  # Kept, so that a later error names its bad date.
    if notes:
        listed = "".join(f", {body.lines[row]}" for row in notes[1:5]) + ", …" * (len(notes) > 5)
        warn(
            f"{body.source}, {body.line(notes[0])}{listed}: notes or totals without a date were left out."
        )
    return body.rows(keep), under_header


def by_station(
    sheet: Sheet,
    ids: Array | str,
    days: Array,
    mm: Array,
    quality: Array | None = None,
    facts: Mapping[str, Array] | None = None,
) -> list[Gauge]:
    """Split the rows into a `Gauge` for each station. The arrays are by row, with NaT for 30 February."""
    if (impossible := np.isnat(days) & (mm > 0)).any():
        raise sheet.fault(
            int(impossible.argmax()), "there is rain on a day that the month lacks. Mend it."
        )
    if isinstance(ids, str):
        codes, stations = np.zeros(days.size, np.int8), [ids]
    else:
        sheet.refuse(ids == "", ids, "is no station. Fill in the station in every row.")
        codes, stations = pd.factorize(ids)
    order = np.flatnonzero(~np.isnat(days))
    order = order[np.lexsort((days[order].view(np.int64), codes[order]))]
    repeated = (np.diff(codes[order]) == 0) & (days[order][1:] == days[order][:-1])
    if repeated.any():
        first, second = order[repeated.argmax() :][:2]
        raise sheet.fault(
            second,
            f"{days[second]} is also on {sheet.line(first)}. Keep one row for each day and station, "
            f"or name the stations' column with station=, or that of the hours last in date=. {DOOR}",
        )
    gauges = []
    for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if order.size else []:
        known = {name: _fact(name, texts[rows[-1]]) for name, texts in (facts or {}).items()}
        flags = None if quality is None else quality[rows]
        gauges.append(
            Gauge(stations[codes[rows[0]]], sheet.source, known, days[rows], mm[rows], flags)
        )
    return gauges


def facts_in(table: Table, body: Sheet) -> dict[str, Array]:
    places = {role: table.having(role) for role in _FACTS}
    if (height := places["elevation"]) is not None and _IN_FEET.search(table.keys[height]):
        places["elevation"] = None  # Only metres are kept.
    return {role: body.cells[:, i] for role, i in places.items() if i is not None}


def facts_under(under_header: dict[str, Array], column: int) -> dict[str, Any]:
    """Return the name and position of the gauge in one column of a wide table, from the rows under the
    header.
    """
    rows = {role: cells for role, cells in under_header.items() if role in _FACTS}
    if "elevation" in rows and _IN_FEET.search(key(next(filter(None, rows["elevation"])))):
        del rows["elevation"]
    return {role: _fact(role, cells[column]) for role, cells in rows.items()}


def _fact(name: str, text: str) -> Any:
    if name == "name":
        return text
    return float(text.replace(",", ".")) if is_number(text) else np.nan
