"""Columns that are the hours, the days, the months or the years of one gauge."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from xrain.io.stations.tables.sheet import key
from xrain.io.stations.tables.words import FIRST_YEAR, LAST_YEAR, bare, month_of

_NUMBERED = re.compile(r"(.*?)(\d{1,4})(?:st|nd|rd|th|[oa°])?(\D*)")
_FULL_HOUR = re.compile(r"(?<=\d)[:h]00(:00)?$")


class Spread(NamedTuple):
    role: str  # "hour", "day", "month" or "year"; or "part" for 1, 2, 3, … up to another number.
    columns: list[int]
    labels: list[int]
    stem: str  # The `key` of the names without their numbers.


def find_spreads(names: Sequence[str]) -> list[Spread]:
    """All that the names allow. The rows must tell whether they are that, or numbered gauges."""
    families: dict[str, dict[int, int]] = defaultdict(dict)
    numbers: dict[int, int] = {}
    months: dict[int, int] = {}
    for i, name in enumerate(names):
        plain = _FULL_HOUR.sub("h", unicodedata.normalize("NFKC", bare(name)).removesuffix(".0"))
        if match := _NUMBERED.fullmatch(plain):
            numbers[i] = int(match[2])
            families[key(match[1] + match[3])].setdefault(int(match[2]), i)
        elif month := month_of(name):
            months.setdefault(month, i)
    found = [Spread("month", [*months.values()], [*months], "name")] * (len(months) > 2)
    for stem, family in families.items():
        if role := _role(sorted(family)):
            found.append(Spread(role, [*family.values()], [*family], stem))
    if [*numbers.values()] == [*range(1, 32)] and not any(s.role == "day" for s in found):
        found.append(Spread("day", [*numbers], [*numbers.values()], ""))  # Day 1, 2, 3, …
    return found


def _role(labels: list[int]) -> str | None:
    first, last = labels[0], labels[-1]
    if first >= FIRST_YEAR and last <= LAST_YEAR:
        return "year" if last - first < 10 * len(labels) else None
    if len(labels) < 2 or first > 1 or labels != [*range(first, last + 1)]:
        return None
    if len(labels) == 24:
        return "hour"
    return {12: "month", 30: "day", 31: "day"}.get(last, "part") if first else None
