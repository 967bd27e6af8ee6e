"""What the names in a table say."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from xrain.core.inputs.rain.names import USUAL_NAMES
from xrain.io.stations.tables.sheet import key

FIRST_YEAR, LAST_YEAR = 1678, 2261
POSITIONS = ("lat", "lon", "elevation")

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
    "hour": r"(hour|hr|hh|hhmm|hora|heure|stunde|ora|uhrzeit)(utc|gmt|local)?",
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
    r"[a-z]?flags?|quality|qualit(at|e|a)|calidad|qualidade|status|estado|attributes?|qc(ode)?|qn|q"
)
_FLAG_FILLER = re.compile(r"data|code|control|measurement|source")
_NOTE = re.compile(r"comments?|notes?|remarks?|source|observer")
_OTHER_WEATHER = re.compile(
    r"temp|temperatur[ae]?|t(max|min|avg|mean)|wind|humidity|rh|pressure|snow|snwd|sun|sunshine|evap"
    r"|evaporation|pet|flow|discharge|runoff|level|radiation|[a-z]{1,2}(2|10)m(max|min)?"
    r"|caudal|vazao|debit|abfluss|portata|presion|pression|luftdruck|humedad|umidade|viento"
    r"|sonnenschein\w*|insola[tc]\w+|schneehohe|neige|nieve"
)
_MEASURE = re.compile(r"max\w*|min|minimum|mean|avg|speed|fall|hours|cover|air|new|.")
_OTHER_UNITS = re.compile(
    r"[(\[]\s*(m\^?3 ?/ ?s|l/s|cfs|cumecs?|m/s|km/h|mph|h|hpa|mb(ar)?|%|w/m2|mj/m2)\s*[)\]]"
)
_WATER_YEAR = re.compile(
    r"\b((water|hydro\w*) ?(years?|jahr)|wy|wasserjahr|abflussjahr|an\w{1,3} h?[iy]drolog\w+)(?![a-z])"
)
_OTHER_NUMBER = re.compile(
    rf"(?im)(^\W*({_PLACE})|\b({_CODE}|n°|{_ROLES['elevation']}|cota|copyright)|©)[^\w\n]*\d+"
)
_DAYS = re.compile(r"days|dias|jours|tage|giorni")
_HOURS = re.compile(r"hours|hrs|horas|heures|stunden|ore")
_MINUTES = re.compile(r"min|mins|minut[eo]s?|minuten")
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
_YEAR = r"(?<![\d.,/-])(1[7-9]\d\d|2[0-2]\d\d)(?![.,/-]?\d| ?(?:m|mm|ft|msnm|masl)\b)"


def bare(name: str) -> str:
    """Return a name without its units."""
    return re.sub(
        r"[(\[（].*|[ _](in )?(mm|cm|inch(es)?)$|_in$", "", name, flags=re.IGNORECASE
    ).strip()


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """Return the role that a column's name gives it: a key of `_ROLES`, "flag", "note" or "count", or
    None.
    """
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


def hours_in_a_unit(name: str) -> float | None:
    """The hours in the unit (days, hours or minutes) that a name mentions, or None."""
    for word in _words(name):
        if _DAYS.fullmatch(word) or word in ("day", "ndays", "dapr"):
            return 24
        if _HOURS.fullmatch(word) or word in ("hour", "h", "hr", "nhours"):
            return 1
        if _MINUTES.fullmatch(word):
            return 1 / 60
    return None


def counts_other_days(name: str) -> bool:
    return any(_OTHER_COUNT.fullmatch(w) or _OTHER_WEATHER.fullmatch(w) for w in _words(name))


def flagged_name(name: str) -> str:
    """Return the `key` of the column that a flag's name points to, or nothing."""
    pieces = re.findall(r"[^\W\d_]+|\d+", _spaced(bare(name)))
    kept = [
        key(p) for p in pieces if not (_FLAG.fullmatch(key(p)) or _FLAG_FILLER.fullmatch(key(p)))
    ]
    return re.sub("(flag|status|quality)$", "", "".join(kept))


def month_of(name: str) -> int | None:
    """Return the month, from 1, for its name or its first letters in six languages, or None."""
    return _MONTH_OF.get(key(bare(name)))


def part_of(text: str, role: str | None = None) -> int | None:
    """Return the number of a day written as 1st, or of a month written by name, or None."""
    ordinal = re.fullmatch(r"(\d\d?)(st|nd|rd|th|er|[º°])", text)
    return int(ordinal[1]) if ordinal else month_of(text) if role in (None, "month") else None


def stated_year(lines: Iterable[str]) -> int | None:
    """Return the one year that the titles name, or None.

    One that follows a word for "year" is preferred.
    """
    text = "\n".join(lines).replace("_", " ")
    labelled = re.findall(rf"(?i)\b(?:year|a[nñ]o|ann[eé]e|anno|jahr)\b\W*?{_YEAR}", text)
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    years = set(labelled or re.findall(_YEAR, _OTHER_NUMBER.sub("", unaccented)))
    return int(years.pop()) if len(years) == 1 else None


def mentions_water_years(text: str) -> bool:
    return bool(_WATER_YEAR.search(" ".join(_words(text))))


def mentions_rain(text: str) -> bool:
    return any(_RAIN.fullmatch(key(word)) for word in re.findall(r"[^\W\d_]+", text))


def is_rain(name: str) -> bool:
    """Return whether the name says rain and nothing else. Rain Hill is a station."""
    plain = all(_RAIN.fullmatch(word) or _FILLER.fullmatch(word) for word in _words(bare(name)))
    return (plain and mentions_rain(bare(name))) or key(bare(name)) in map(key, USUAL_NAMES)


def is_other_weather(name: str) -> bool:
    if "°" in name or _OTHER_UNITS.search(unicodedata.normalize("NFKC", name).lower()):
        return True
    return any(map(_OTHER_WEATHER.fullmatch, [key(name), *_words(name)]))


def may_be_place(name: str) -> bool:
    """Return whether a name of other weather has further words, as Sun Valley has."""
    others = [word for word in _words(name) if not _OTHER_WEATHER.fullmatch(word)]
    is_measure = any(_FILLER.fullmatch(word) or _MEASURE.fullmatch(word) for word in others)
    return bool(others) and name == bare(name) and "°" not in name and not is_measure


def _spaced(text: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text)


def _words(text: str) -> list[str]:
    return [key(word) for word in re.findall(r"[^\W\d_]+", _spaced(text))]
