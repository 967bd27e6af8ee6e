"""Daily files of the European Climate Assessment (ECA&D)."""

import re

import numpy as np

from xrain.core.errors import RainDataError
from xrain.io.stations.gauges import Gauge, NoRainError, ReadOptions, apply_flags, listed_facts
from xrain.io.stations.tables.dates import read_dates
from xrain.io.stations.tables.numbers import read_official
from xrain.io.stations.tables.rows import by_station
from xrain.io.stations.tables.table import Table

_ANGLE = r"\s*([-+]?\d+):(\d\d):(\d\d)"
_ECAD_PLACES = re.compile(rf"^\s*(\d+),(.*),\w\w,{_ANGLE},{_ANGLE},\s*(-?\d+)", re.MULTILINE)
_ECAD_STATION = re.compile(
    r"(?:of station|series(?: \(SOUID:\s*\d+\))? of(?: station)?) (.*?)\s*\(STAID:\s*(\d+)\)"
)
_ONE_SOURCE = re.compile(r"non-blended|the series \(SOUID:", re.IGNORECASE)
_ECAD_NOTES = ("sources.txt", "elements.txt", "date_timestamp.txt")


def read_companion(source: str, text: str) -> list[Gauge] | None:
    """The places in a file that comes with the data, or None if it is no such file."""
    head = text[:3000]
    if re.search(r"^\s*STAID,\s*STANAME", head, re.MULTILINE):
        return [
            Gauge(
                row[0],
                source,
                listed_facts(row[1], _degrees(*row[2:5]), _degrees(*row[5:8]), row[8]),
            )
            for row in _ECAD_PLACES.findall(text)
        ]
    name = re.split(r"[/\\]", source)[-1]
    return [] if name in _ECAD_NOTES else None


def is_ecad(table: Table) -> bool:
    return "date" in table.keys and bool({"souid", "staid"} & set(table.keys))


def read_ecad(table: Table, options: ReadOptions) -> list[Gauge]:
    keys, body = table.keys, table.body
    if not {"rr", "qrr"} <= set(keys) or not len(body.cells):
        raise NoRainError(
            f"{body.source} has no precipitation (RR). Fetch a file that starts with RR."
        )
    verdict = body.cells[:, keys.index("qrr")]
    body.refuse(~np.isin(verdict, ["0", "1", "9"]), verdict, "is no quality code. Fetch it again.")
    mm = read_official(body, keys.index("rr"), 0.1, options)
    checked = np.where(verdict == "1", ord("!"), 0)
    mm, quality = apply_flags(np.where(verdict == "9", np.nan, mm), 0 * checked, checked, options)
    preamble = " ".join(table.above)
    named = _ECAD_STATION.search(preamble)
    if named is None and "staid" not in keys:
        raise RainDataError(
            f"{body.source} has lost the lines that name its station. Fetch it again."
        )
    ids = (
        body.cells[:, keys.index("staid")] if named is None else np.full(mm.size, named[2], object)
    )
    # A station may have several sources for the same days.
    if _ONE_SOURCE.search(preamble) and "souid" in keys:
        ids = ids + "-" + body.cells[:, keys.index("souid")]
    facts = {"name": np.full(mm.size, named[1], object)} if named else {}
    return by_station(body, ids, read_dates(body, keys.index("date"), options), mm, quality, facts)


def _degrees(degrees: str, minutes: str, seconds: str) -> float:
    size = abs(int(degrees)) + int(minutes) / 60 + int(seconds) / 3600
    return -size if degrees.startswith("-") else size
