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
from xrain.io.stations.tables.columns import Table
from xrain.io.stations.tables.numbers import is_number
from xrain.io.stations.tables.sheet import Sheet, distinct

_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|mean|average|gesamt)\b", re.IGNORECASE)
_FILE_ENDINGS = re.compile(r"(\.(csv|tsv|txt|dat|xlsx|nc|gz))+$", re.IGNORECASE)


def name_of_file(source: str) -> str:
    return _FILE_ENDINGS.sub("", PurePath(source).name)


def rows_of_days(body: Sheet, dated_by: int, amounts: list[int]) -> tuple[Sheet, Array]:
    """The rows without notes and totals, and any second row of the header, which may give units."""
    codes, texts = distinct(body.cells[:, dated_by])
    undated = np.flatnonzero(~texts.str.contains(r"^\d|\d{4}").to_numpy(bool)[codes])
    keep, under_header = np.ones(len(body.cells), bool), np.full(body.cells.shape[1], "", object)
    notes = []
    for row, cells in zip(undated, body.cells[undated], strict=True):
        if row == 0 and not any(map(is_number, cells)):
            keep[row], under_header = False, cells
        elif not any(map(is_number, cells[amounts])) or any(map(_SUMMARY.match, cells)):
            keep[row] = False
            notes.append(str(body.lines[row]))
    if notes:
        listed = ", ".join(notes[:5]) + ", …" * (len(notes) > 5)
        warn(f"{body.source}, line {listed}: notes or totals without a date were left out.")
    return body.rows(keep), under_header


def by_station(
    sheet: Sheet,
    ids: Array | str,
    days: Array,
    mm: Array,
    quality: Array | None = None,
    facts: Mapping[str, Array] | None = None,
    monthly: bool = False,
) -> list[Gauge]:
    """All arrays have a value for each row of the sheet. A day that does not exist is NaT."""
    if (impossible := np.isnat(days) & ~np.isnan(mm)).any():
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
            f"{days[second]} is also on line {sheet.lines[first]}. Keep one row for each day and "
            "station, or name the stations' column with station=. Load hourly tables with "
            "pandas, for xrain.to_daily.",
        )
    gauges = []
    for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if order.size else []:
        known = {name: _fact(name, texts[rows[-1]]) for name, texts in (facts or {}).items()}
        flags = None if quality is None else quality[rows]
        gauges.append(
            Gauge(
                stations[codes[rows[0]]], sheet.source, known, days[rows], mm[rows], flags, monthly
            )
        )
    return gauges


def facts_in(table: Table, body: Sheet) -> dict[str, Array]:
    places = {role: table.having(role) for role in ("name", "lat", "lon", "elevation")}
    if (height := places["elevation"]) is not None and re.search("f(ee)?t$", table.keys[height]):
        places["elevation"] = None  # Only metres are kept.
    return {role: body.cells[:, i] for role, i in places.items() if i is not None}


def _fact(name: str, text: str) -> Any:
    if name == "name":
        return text
    return float(text.replace(",", ".")) if is_number(text) else np.nan
