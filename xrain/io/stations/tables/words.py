"""What the names in a table say."""

import re
from collections.abc import Iterable
from functools import lru_cache

from xrain.core.inputs.rain.names import USUAL_NAMES
from xrain.io.stations.tables.sheet import key

FIRST_YEAR, LAST_YEAR = 1678, 2261

_PLACE = r"stations?|stn|sta|site|gau?ge|estacion|estacao|stazione|poste|posto|climate|wmo"
_CODE = r"id|code|codigo|codice|cod|no|nr|num|number|numero"
# What each role is called, as a pattern for the whole of a name's `key`.
_ROLES = {
    "date": r"(obs?|observation|local|mess)?(date|datum|fecha|data|time|datetime|timestamp|дата|日期"
    r"|日付|年月日)(utc)?",
    "year": r"year|yr|yyyy|jahr|ano|anio|an|annee|anno",
    "month": r"month|mon|mo|mnth|mth|monat|mes|mois|mese",
    "day": r"day|dy|dd|tag|dia|jour|giorno",
    "dayofyear": r"doy|yday|dayofyear",
    "hour": r"hour|hr|hh|hhmm|hora|heure|stunde|ora|uhrzeit",
    "minute": r"minute|minuto|mi",
    "several days": r"de[ck]ade?s?|decena|decendio|pentade?|week|woche|semana|semaine",
    "units": r"units?",
    "station": rf"({_PLACE})({_CODE})?|({_CODE})(de)?({_PLACE})|id|codigo|indicativo|.*stationnumber",
    "name": r"(stations?|site|gauge)?name|location|place|nombre|nome|nom|nomusuel",
    "lat": r"lat|lati|latitude?y?|latitudine|breite",
    "lon": r"lon|long|longitude?x?|longitudine|lange",
    "elevation": r"(daily)?elev|elevation|alt|alti|altitude?|height|hohe|quota",
}
_RAIN = re.compile(
    r"(daily|total)?(rain(fall)?|precip\w*|prcp|prectot\w*)(mm|amount|sum)?|(tages)?niederschlag\w*"
    r"|regen(menge)?|lluvias?|chuvas?|pluies?|pioggia|piogge|neerslag|осадки|降水量?|降雨量"
)
_FILLER = re.compile(
    r"total|daily|amount|sum|depth|height|value|obs|observed|of|in|h|hr|mm|inch(es)?|day|per"
)
_FLAG = re.compile(
    r"[a-z]?flags?|quality|qualit(at|e|a)|calidad|qualidade|status|estado|attributes?|qc|qn|q"
)
_FLAG_FILLER = re.compile(r"data|code|control|measurement|source")
_NOTE = re.compile(r"comments?|notes?|remarks?|source|observer")
_OTHER_WEATHER = re.compile(
    r"temp|temperatur[ae]?|t(max|min|avg|mean)|wind|humidity|rh|pressure|snow|snwd|sun|sunshine|evap"
    r"|evaporation|pet|flow|discharge|runoff|level|radiation|[a-z]{1,2}(2|10)m(max|min)?"
    r"|caudal|vazao|debit|abfluss|portata|presion|pression|luftdruck|humedad|umidade|viento"
)
_DAYS = re.compile(r"days|dias|jours|tage|giorni")
_HOURS = re.compile(r"hours|hrs|horas|heures|stunden|ore")
_COUNT = re.compile(r"cnt|count|n|no|num|nb|anzahl|ac+um\w*|period[eo]?|duration|dauer|duree")
_OTHER_COUNT = re.compile(r"dry|wet|rainy|degree|since|snow|sun\w*|frost")
_MONTHS = (
    "january enero janeiro janvier januar janner gennaio",
    "february febrero fevereiro fevrier februar febbraio",
    "march marzo marco mars marz maerz mrz",
    "april abril avril aprile",
    "may mayo maio mai maggio",
    "june junio junho juin juni giugno",
    "july julio julho juillet juli luglio",
    "august agosto aout",
    "september septiembre setiembre setembro septembre settembre",
    "october octubre outubro octobre oktober ottobre",
    "november noviembre novembro novembre",
    "december diciembre dezembro decembre dezember dicembre",
)
_MONTH_OF = {
    name[:length]: month
    for month, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # June and July in French.
}
_YEAR = r"(?<![\d.,/-])(1[7-9]\d\d|2[0-2]\d\d)(?![.,/-]?\d| ?(?:m|mm|ft)\b)"


def bare(name: str) -> str:
    """A name without its units."""
    return re.sub(
        r"[(\[（].*|[ _](in )?(mm|cm|inch(es)?)$|_in$", "", name, flags=re.IGNORECASE
    ).strip()


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """One of the roles above, or "flag", "note" or "count"."""
    own, words = key(bare(name)), _words(name)
    if role := next((r for r, pattern in _ROLES.items() if re.fullmatch(pattern, own)), None):
        return role
    if any(map(_FLAG.fullmatch, words)) or own.endswith(("flag", "status", "quality")):
        return "flag"
    if any(map(_NOTE.fullmatch, words)) or "probab" in own:
        return "note"
    counts = any(map(_COUNT.fullmatch, words)) and (
        hours_in_a_unit(name) or own.startswith(("period", "duration"))
    )
    plural = any(_DAYS.fullmatch(word) or _HOURS.fullmatch(word) for word in words)
    return "count" if counts or plural or own in ("ndays", "nhours", "dapr") else None


def hours_in_a_unit(name: str) -> int | None:
    """Of a column that counts days or hours."""
    for word in _words(name):
        if _DAYS.fullmatch(word) or word in ("day", "ndays", "dapr"):
            return 24
        if _HOURS.fullmatch(word) or word in ("hour", "h", "hr", "nhours"):
            return 1
    return None


def counts_other_days(name: str) -> bool:
    return any(map(_OTHER_COUNT.fullmatch, _words(name)))


def flagged_name(name: str) -> str:
    """The `key` of the column that a flag's name points to, or nothing."""
    pieces = re.findall(r"[^\W\d_]+|\d+", _spaced(bare(name)))
    kept = [
        key(p) for p in pieces if not (_FLAG.fullmatch(key(p)) or _FLAG_FILLER.fullmatch(key(p)))
    ]
    return re.sub("(flag|status|quality)$", "", "".join(kept))


def month_of(name: str) -> int | None:
    """From 1, for a name or its first letters, in six languages."""
    return _MONTH_OF.get(key(bare(name)))


def stated_year(lines: Iterable[str]) -> int | None:
    """The one year that titles name. A year after the word for it goes before other numbers."""
    text = "\n".join(lines).replace("_", " ")
    labelled = re.findall(rf"(?i)\b(?:year|a[nñ]o|ann[eé]e|anno|jahr)\b\W*?{_YEAR}", text)
    years = set(labelled or re.findall(_YEAR, text))
    return int(years.pop()) if len(years) == 1 else None


def mentions_rain(text: str) -> bool:
    return any(_RAIN.fullmatch(key(word)) for word in re.findall(r"[^\W\d_]+", text))


def is_rain(name: str) -> bool:
    """Whether the name says rain and nothing else. Rain Hill is a station."""
    plain = all(_RAIN.fullmatch(word) or _FILLER.fullmatch(word) for word in _words(bare(name)))
    return (plain and mentions_rain(bare(name))) or key(bare(name)) in map(key, USUAL_NAMES)


def is_other_weather(name: str) -> bool:
    return "°" in name or any(map(_OTHER_WEATHER.fullmatch, [key(name), *_words(name)]))


def _spaced(text: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)


def _words(text: str) -> list[str]:
    return [key(word) for word in re.findall(r"[^\W\d_]+", _spaced(text))]
