"""Find the header of a table, and tell its columns by their names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xrain.core.errors import RainDataError
from xrain.core.variable import USUAL_NAMES
from xrain.io.amounts import is_number
from xrain.io.dates import looks_like_date
from xrain.io.gauges import NoRainError
from xrain.io.sheet import Sheet, key

# What each role is called, as a pattern for the whole of a name's `key`.
_ROLES = {
    "date": r"(obs|observation|local|mess)?(date|datum|fecha|data|time|datetime|timestamp|дата|日期)(utc)?",
    "year": r"year|yr|yyyy|jahr|ano|annee|anno",
    "month": r"month|mon|mo|monat|mes|mois|mese",
    "day": r"day|dy|dd|tag|dia|jour|giorno",
    "station": r"(stations?|stn|site|gau?ge|estacion|climate)(id|code|no|nr|number)?|id|.*stationnumber",
    "name": r"(stations?|site|gauge)?name|location|place",
    "lat": r"lat|latitudey?",
    "lon": r"lon|long|longitudex?",
    "elevation": r"elev|elevation|alt|altitude|height",
    "period": r"period.*days?",
}
_RAIN = re.compile(
    r"rain|precip|prcp|niederschlag|regen|lluvia|chuva|pluie|pioggia|neerslag|осадк|降水"
)
_ASIDE = re.compile(
    r"flag|quality|attribute|^qc|^qn|comment|note|remark|source|^period|duration|probab"
)
_OTHER_WEATHER = re.compile(
    r"temp|temperature|t(max|min|avg|mean)|wind|humidity|rh|pressure|snow|snwd|sun|sunshine|evap"
    r"|evaporation|pet|flow|discharge|runoff|level|radiation"
)
_ROWS_TO_SEARCH = 500


@dataclass(frozen=True)
class Table:
    names: list[str]
    above: list[str]  # The text above the header, from the nearest row.
    body: Sheet

    @property
    def keys(self) -> list[str]:
        return [key(name) for name in self.names]

    def having(self, role: str) -> int | None:
        return next((i for i, name in enumerate(self.names) if _plays(name, role)), None)

    def named(self, names: str | Sequence[str], option: str) -> list[int]:
        """The columns that an option names, in any case."""
        found = []
        for name in [names] if isinstance(names, str) else names:
            places = [i for i, own in enumerate(self.names) if own == name] or [
                i for i, own in enumerate(self.names) if key(name) in (key(own), key(bare(own)))
            ]
            if len(places) != 1:
                raise RainDataError(
                    f"{self.body.source} has no one column {name!r}. Give {option}= one of {self.listed()}."
                )
            found += places
        return found

    def listed(self, columns: Sequence[int] | None = None) -> str:
        names = [self.names[i] for i in columns] if columns else list(filter(None, self.names))
        return ", ".join(map(repr, names[:12])) + ", …" * (len(names) > 12)

    def unclaimed(self, claimed: Sequence[int | None]) -> list[int]:
        """The columns that may hold amounts."""
        return [
            i
            for i, name in enumerate(self.names)
            if i not in claimed
            and name
            and not _ASIDE.search(key(name))
            and not any(_plays(name, role) for role in _ROLES)
        ]


def bare(name: str) -> str:
    """A name without its units."""
    return re.sub(
        r"[(\[（].*|[ _](in )?(mm|cm|inch(es)?|in)$", "", name, flags=re.IGNORECASE
    ).strip()


def is_rain(name: str) -> bool:
    words = re.findall(r"[^\W_]+", name.lower())
    starts_a_word = any(map(_RAIN.match, words)) or key(name).startswith(
        ("dailyrain", "totalprecip")
    )
    return starts_a_word or key(bare(name)) in {key(usual) for usual in USUAL_NAMES}


def is_other_weather(name: str) -> bool:
    return "°" in name or any(map(_OTHER_WEATHER.fullmatch, re.findall(r"[^\W\d_]+", name.lower())))


def _plays(name: str, role: str) -> bool:
    return bool(re.fullmatch(_ROLES[role], key(name if role == "period" else bare(name))))


def find_table(sheet: Sheet, date: str | Sequence[str] | None) -> Table:
    """Split a sheet into what is above the header, the header, and the rows of data."""
    top = sheet.cells[:_ROWS_TO_SEARCH]
    told = {key(name) for name in ([date] if isinstance(date, str) else date or ())}
    dated = np.array([[looks_like_date(text) for text in row] for row in top], bool).reshape(
        top.shape
    )
    numeric = [sum(map(is_number, row)) for row in top]

    def names_a_date(row: int) -> bool:
        has_date = any(key(t) in told or _plays(t, "date") or _plays(t, "year") for t in top[row])
        described = (
            numeric[row] == 1 and (top[row] != "").sum() == 2 and not dated[row + 1 : row + 2].any()
        )
        return has_date and (top[row] != "").sum() > 1 and not dated[row].any() and not described

    for row in filter(names_a_date, range(len(top))):
        ahead = range(row + 1, min(row + 4, len(top)))
        data = next(
            (r for r in ahead if dated[r].any() or numeric[r] > 1 or is_number(top[r, 0])), None
        )
        if not ahead or (data is not None and not any(map(names_a_date, range(row + 1, data)))):
            return _split(sheet, row)
    first = next(
        (
            r
            for r in range(len(top))
            if dated[r : r + 3].all(axis=0).any() and (top[r:] != "").sum(axis=1).max() > 1
        ),
        None,
    )
    if first is None:
        raise NoRainError(
            f"{sheet.source} is no known station file, and has no column of dates. "
            "If it is a table, name that column with date=."
        )
    # A row with a number in every other column is data with a bad date, and must not pass for names.
    while first and numeric[first - 1] and numeric[first - 1] == numeric[first] < 2:
        first -= 1
    if (
        first
        and (top[first - 1] != "").sum() >= max((top[first] != "").sum() - 1, 1)
        and top[first - 1, 1:].any()
    ):
        return _split(sheet, first - 1)
    used = (sheet.cells[first:] != "").any(axis=0)
    names = [f"column {i}" if filled else "" for i, filled in enumerate(used, 1)]
    return Table(
        names,
        [", ".join(filter(None, row)) for row in top[:first][::-1]],
        sheet.rows(slice(first, None)),
    )


def _split(sheet: Sheet, header: int) -> Table:
    names, body = sheet.cells[header], sheet.rows(slice(header + 1, None))
    body = body.rows((body.cells != names).any(axis=1))  # Joined files repeat their header.
    beyond = body.cells[:, np.flatnonzero(names != "")[-1] + 1 :]
    if numbers := [text for text in set(beyond.ravel()) if is_number(text)]:
        body.refuse(
            np.isin(beyond, numbers),
            beyond,
            "stands beyond the last named column. Name the column, or quote decimal commas.",
        )
    above = [", ".join(filter(None, row)) for row in sheet.cells[:header][::-1]]
    return Table(
        [name.lstrip("# ") if i == 0 else name for i, name in enumerate(names)], above, body
    )
