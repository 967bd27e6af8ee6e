"""Tell the columns of a table by their names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from xrain.core.errors import RainDataError
from xrain.core.inputs.rain.names import USUAL_NAMES
from xrain.io.stations.tables.sheet import Sheet, key

# What each role is called, as a pattern for the whole of a name's `key`.
_ROLES = {
    "date": r"(obs|observation|local|mess)?(date|datum|fecha|data|time|datetime|timestamp|дата|日期)(utc)?",
    "year": r"year|yr|yyyy|jahr|ano|annee|anno",
    "month": r"month|mon|mo|monat|mes|mois|mese",
    "day": r"day|dy|dd|tag|dia|jour|giorno",
    "dayofyear": r"doy|yday|dayofyear",
    "units": r"units?",
    "station": r"(stations?|stn|site|gau?ge|estacion|climate)(id|code|no|nr|number)?|id|.*stationnumber",
    "name": r"(stations?|site|gauge)?name|location|place",
    "lat": r"lat|latitudey?",
    "lon": r"lon|long|longitudex?",
    "elevation": r"elev|elevation|alt|altitude|height",
    "period": r"period.*days?",
}
_RAIN = re.compile(
    r"(daily|total)?(rain(fall)?|precip\w*|prcp|prectot\w*)(mm|amount|sum)?|niederschlag\w*|regen(menge)?"
    r"|lluvia|chuva|pluie|pioggia|neerslag|осадки|降水量?|降雨量"
)
_FILLER = re.compile(
    r"total|daily|amount|sum|depth|height|value|obs|observed|of|in|h|hr|mm|inch(es)?|day|per"
)
_ASIDE = re.compile(
    r"flag|quality|attribute|^qc|^qn|comment|note|remark|source|^period|duration|probab"
)
_OTHER_WEATHER = re.compile(
    r"temp|temperature|t(max|min|avg|mean)|wind|humidity|rh|pressure|snow|snwd|sun|sunshine|evap"
    r"|evaporation|pet|flow|discharge|runoff|level|radiation|[a-z]{1,2}(2|10)m(max|min)?"
)


@dataclass(frozen=True)
class Table:
    names: list[str]
    above: list[str]  # The text above the header, from the nearest row.
    body: Sheet

    @cached_property
    def keys(self) -> list[str]:
        return [key(name) for name in self.names]

    def having(self, role: str) -> int | None:
        return next((i for i, name in enumerate(self.names) if plays(name, role)), None)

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
        return ", ".join(map(repr, names[:40])) + ", …" * (len(names) > 40)

    def unclaimed(self, claimed: Sequence[int | None]) -> list[int]:
        """The columns that may hold amounts."""
        return [
            i
            for i, name in enumerate(self.names)
            if i not in claimed
            and name
            and not _ASIDE.search(key(name))
            and not any(plays(name, role) for role in _ROLES)
        ]


def bare(name: str) -> str:
    """A name without its units."""
    return re.sub(
        r"[(\[（].*|[ _](in )?(mm|cm|inch(es)?)$|_in$", "", name, flags=re.IGNORECASE
    ).strip()


def mentions_rain(text: str) -> bool:
    return any(map(_RAIN.fullmatch, _words(text)))


def is_rain(name: str) -> bool:
    """Whether the name says rain and nothing else. Rain Hill is a station."""
    plain = all(_RAIN.fullmatch(word) or _FILLER.fullmatch(word) for word in _words(bare(name)))
    return (plain and mentions_rain(bare(name))) or key(bare(name)) in map(key, USUAL_NAMES)


def is_other_weather(name: str) -> bool:
    return "°" in name or any(map(_OTHER_WEATHER.fullmatch, [key(name), *_words(name)]))


def plays(name: str, role: str) -> bool:
    return bool(re.fullmatch(_ROLES[role], key(name if role == "period" else bare(name))))


def _words(text: str) -> list[str]:
    return [key(word) for word in re.findall(r"[^\W\d_]+", text)]
