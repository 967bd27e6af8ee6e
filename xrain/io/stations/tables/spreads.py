"""Columns that are the hours, the days, the months or the years of one gauge."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from xrain.io.stations.tables.sheet import key
from xrain.io.stations.tables.words import FIRST_YEAR, LAST_YEAR, bare, month_of, role_of

_NUMBERED = re.compile(r"(.*?)(\d{1,4})(?:st|nd|rd|th|[oa°])?(\D*)")
_INITIALS = [list(row) for row in ("JFMAMJJASOND", "EFMAMJJASOND", "GFMAMGLASOND")]
_NUMERALS = ["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]
_UNITS_BEFORE_NUMBER = re.compile(r"\s*\([^)]*\)(?=\s*\d+$)")
_FULL_HOUR = re.compile(r"(?<=\d)[:h]00(:00)?$")


class Spread(NamedTuple):
    role: str  # "hour", "day", "month" or "year"; or "part" for 1, 2, 3, … up to another number.
    columns: list[int]
    labels: list[int]
    stem: str  # The `key` of the names without their numbers.


def find_spreads(names: Sequence[str]) -> list[Spread]:
    """Every spread that the column names allow. Only the rows can tell one from numbered gauges."""
    families: dict[str, dict[int, int]] = defaultdict(dict)
    numbers: dict[int, int] = {}
    months: dict[int, int] = {}
    for i, name in enumerate(names):
        name = _UNITS_BEFORE_NUMBER.sub("", name)
        plain = _FULL_HOUR.sub("h", unicodedata.normalize("NFKC", bare(name)).removesuffix(".0"))
        if match := _NUMBERED.fullmatch(plain):
            numbers[i] = int(match[2])
            families[key(match[1] + match[3])].setdefault(int(match[2]), i)
        elif month := month_of(name):
            months.setdefault(month, i)
    months = _months_in_order(names) or _with_misspelt(months, names)
    found = [Spread("month", [*months.values()], [*months], "name")] * (len(months) > 2)
    for stem, family in families.items():
        if role := _role(sorted(family)):
            found.append(Spread(role, [*family.values()], [*family], stem))
    is_month = [*numbers.values()] in ([*range(1, 31)], [*range(1, 32)])
    if is_month and not any(s.role == "day" for s in found):
        found.append(Spread("day", [*numbers], [*numbers.values()], ""))  # Day 1, 2, 3, …
    return found


def _months_in_order(names: Sequence[str]) -> dict[int, int]:
    """Return the column of each month, for names that are months only as a full run: I to XII, or J, F, M,
    ….
    """
    upper = [name.upper() for name in names]
    rows = [_NUMERALS, *_INITIALS]
    first = next((i for i in range(len(names) - 11) if upper[i : i + 12] in rows), None)
    return {} if first is None else {month: first + month - 1 for month in range(1, 13)}


def _with_misspelt(months: dict[int, int], names: Sequence[str]) -> dict[int, int]:
    """Fill in misspelt months by their position. At the ends the initial must fit, to rule out a total."""
    offsets = {column - month for month, column in months.items()}
    if len(months) < 3 or len(offsets) > 1:
        return months
    offset, first, last = offsets.pop(), min(months), max(months)

    def has_initial(month: int) -> bool:
        name = names[offset + month] if 0 <= offset + month < len(names) else ""
        initials = [row[month - 1] for row in _INITIALS]
        return name[:1].upper() in initials and not role_of(name)

    first = 1 if all(map(has_initial, range(1, first))) else first
    last = 12 if all(map(has_initial, range(last + 1, 13))) else last
    return {month: offset + month for month in range(first, last + 1)}


def _role(labels: list[int]) -> str | None:
    first, last = labels[0], labels[-1]
    if first >= FIRST_YEAR and last <= LAST_YEAR:
        return "year" if last - first < 10 * len(labels) else None
    if len(labels) < 2 or first > 1 or labels != [*range(first, last + 1)]:
        return None
    if len(labels) == 24:
        return "hour"
    return {12: "month", 30: "day", 31: "day"}.get(last, "part") if first else None
