"""Dates as people write them."""

import re

import numpy as np
import pandas as pd

from xrain.core.inputs.time.axis import ONE_DAY, ONE_MONTH
from xrain.core.types import Array
from xrain.io.stations.gauges import ReadOptions
from xrain.io.stations.tables.sheet import Sheet, distinct

FIRST_YEAR, LAST_YEAR = 1678, 2261
_HOUR = r"(?:[T ]\s*\d{1,2}:\d\d.*|(?<=^\d{8})(?:(?:\d\d){1,3}|\.0+))$"
_DAY_FIRST, _MONTH_FIRST = "%d-%m-%Y", "%m-%d-%Y"
_FORMATS = ("%Y-%m-%d", "%Y%m%d", "%d-%b-%Y", "%b-%d-%Y", "%Y-%b-%d", "%d%b%Y", "%Y-%m", "%b-%Y")
_LOOKS_LIKE_DATE = re.compile(
    r"\d{1,4}[-/.年]\s?\d{1,2}[-/.月]\s?\d{1,4}|[12]\d{3}[01]\d[0-3]\d|[12]\d{3}-[01]\d$"
    r"|\d{1,2}[-/. ]*[A-Za-z]{3,9}[-/., ]*\d{2,4}|[A-Za-z]{3,9}\.? \d{1,2},? \d{4}"
)
_MONTHS = (
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
)
_SERIAL_ORIGIN = np.datetime64("1899-12-30")


def looks_like_date(text: str) -> bool:
    return bool(_LOOKS_LIKE_DATE.match(text))


def read_dates(sheet: Sheet, column: int, options: ReadOptions) -> Array:
    """One spelling must fit the whole column. An hour is ignored."""
    cells = sheet.cells[:, column]
    codes, texts = distinct(cells)
    texts = texts.str.normalize("NFKC")
    if options.date_format:
        days = _as_told(texts, options.date_format)
    elif texts.str.fullmatch(r"\d{3,5}([.,]\d+)?").all() and texts.str.match(r"\d{5}").any():
        days = _SERIAL_ORIGIN + texts.str.extract(r"(\d+)")[0].astype(int).to_numpy() * ONE_DAY
    else:
        days = _as_found(sheet, cells, codes, texts, options.dayfirst)
    days = days[codes]
    sheet.refuse(
        np.isnat(days),
        cells,
        "is not a date like the others, with a year of four digits. "
        "Mend it, or give date_format=, such as '%d/%m/%y'.",
    )
    _check_years(sheet, days.astype("datetime64[Y]").astype(int) + 1970, cells)
    return np.asarray(days)


def read_years(sheet: Sheet, column: int) -> Array:
    """The January of each."""
    years = read_integers(sheet, column, 9999, "a year")
    _check_years(sheet, years, sheet.cells[:, column])
    return np.asarray((years - 1970) * 12, "datetime64[M]")


def month_of(name: str) -> int | None:
    """From 1, for an English name or its first three letters."""
    return next(
        (i for i, full in enumerate(_MONTHS, 1) if name.lower() in (full, full[:3], full[:4])), None
    )


def read_integers(sheet: Sheet, column: int, highest: int, what: str) -> Array:
    codes, texts = distinct(sheet.cells[:, column])
    numbers = pd.to_numeric(
        texts.str.normalize("NFKC").str.replace(",", "."), errors="coerce"
    ).astype(float)
    if highest == 12:
        numbers = numbers.fillna(texts.map(month_of).astype(float))
    numbers = numbers.to_numpy()[codes]
    whole = (numbers >= 1) & (numbers <= highest) & (numbers == np.floor(numbers))
    sheet.refuse(~whole, sheet.cells[:, column], f"is not {what}. Mend it, or give date=.")
    return np.asarray(numbers, int)


def days_of(months: Array, day: Array) -> Array:
    """NaT for a day such as 30 February, which tables of 31 days a month list."""
    days = months.astype("datetime64[D]") + (day - 1) * ONE_DAY
    return np.where(
        days < (months + ONE_MONTH).astype("datetime64[D]"), days, np.datetime64("NaT", "D")
    )


def _as_told(texts: "pd.Series[str]", spelling: str) -> Array:
    days = _parse(texts, spelling)
    if "%y" not in spelling:
        return days
    # Observations lie in the past, whereas pandas reads 50 as 2050.
    earlier = (pd.DatetimeIndex(days) - pd.DateOffset(years=100)).to_numpy("datetime64[D]")
    return np.where(days > np.datetime64("today"), earlier, days)


def _as_found(
    sheet: Sheet, cells: Array, codes: Array, texts: "pd.Series[str]", dayfirst: bool | None
) -> Array:
    texts = texts.str.replace(_HOUR, "", regex=True)
    if dayfirst is None and texts.str.count(r"\.").eq(2).all():
        dayfirst = True  # Nobody puts the month first between dots.
    texts = texts.str.replace(r"[-/., 年月日]+", "-", regex=True).str.strip("-")
    texts = texts.str.replace(r"(?<=[A-Za-z]{3})[A-Za-z]+", "", regex=True)
    texts = texts.where(texts.str.contains(r"(?<!\d)(?:\d{4}|\d{8})(?!\d)"), "")
    orders = {None: (_DAY_FIRST, _MONTH_FIRST), True: (_DAY_FIRST,), False: (_MONTH_FIRST,)}
    readings = []
    for spelling in (*_FORMATS, *orders[dayfirst]):
        readings.append(_parse(texts, spelling))
        if spelling in _FORMATS and not np.isnat(readings[-1]).any():
            return readings[-1]
    readings.sort(key=lambda days: int(np.isnat(days).sum()))
    if not np.isnat(readings[1]).any():
        sheet.refuse(
            (readings[0] != readings[1])[codes],
            cells,
            "may have the day or the month first. Say which with dayfirst=.",
        )
    return readings[0]


def _parse(texts: "pd.Series[str]", spelling: str) -> Array:
    parsed = pd.to_datetime(texts, format=spelling, errors="coerce")
    return np.asarray(parsed.dt.tz_localize(None).to_numpy().astype("datetime64[D]"))


def _check_years(sheet: Sheet, years: Array, cells: Array) -> None:
    outside = (years < FIRST_YEAR) | (years > LAST_YEAR)
    sheet.refuse(outside, cells, f"is not in the years {FIRST_YEAR} to {LAST_YEAR}. Mend the year.")
