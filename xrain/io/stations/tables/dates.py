"""Dates as people write them."""

import re

import numpy as np
import pandas as pd

from xrain.core.errors import RainDataError, warn
from xrain.core.inputs.time.axis import ONE_DAY, ONE_MONTH
from xrain.core.types import Array
from xrain.io.stations.gauges import ReadOptions
from xrain.io.stations.tables.numbers import loose_numbers
from xrain.io.stations.tables.sheet import DOOR, Sheet, distinct
from xrain.io.stations.tables.words import FIRST_YEAR, LAST_YEAR, month_of, part_of

SERIAL = "serial"  # As a `date_format`: days since 1900, as spreadsheets count them.
_SERIAL = r"\d{3,5}([.,]\d+)?"
_ENGLISH = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_HOUR = r"(?:[T ]\s*\d{1,2}:\d\d.*|(?<=^\d{8})(?:(?:\d\d){1,3}|\.0+))$"
_DAY_FIRST, _MONTH_FIRST = "%d-%m-%Y", "%m-%d-%Y"
_FORMATS = (
    "%Y-%m-%d",
    "%d-%b-%Y",
    "%b-%d-%Y",
    "%Y-%b-%d",
    "%d%b%Y",
    "%Y-%m",
    "%b-%Y",
    "%Y-%b",
    "%m-%Y",
)
_LOOKS_LIKE_DATE = re.compile(
    r"\d{1,4}[-/.年]\s?\d{1,2}[-/.月]\s?\d{1,4}|[12]\d{3}[01]\d[0-3]\d|[12]\d{3}[-/](0[1-9]|1[0-2])$|(0?[1-9]|1[0-2])[-/][12]\d{3}$"
    r"|(19|20)\d\d[0-3]\d\d$"
    r"|\d{1,2}[-/. ]*[^\W\d_]{3,9}[-/., ]*\d{2,4}|[A-Za-z]{3,9}\.? \d{1,2},? \d{4}"
)
_WEEKDAY = re.compile(r"^[^\W\d]+(-feira)?\.?,? (?=\d\d?\W+\w+\W+\d{4}|[^\W\d]+\.? \d\d?,? \d{4})")
_DEKAD = r"\d{4}(0[1-9]|1[0-2])[1-3]"
_SERIAL_ORIGIN = np.datetime64("1899-12-30")


def looks_like_date(text: str) -> bool:
    text = _WEEKDAY.sub("", text)
    month_and_year = re.fullmatch(r"([^\W\d_]+)\W+[12]\d{3}", text)
    return bool(_LOOKS_LIKE_DATE.match(text) or (month_and_year and month_of(month_and_year[1])))


def is_clock(text: str) -> bool:
    return bool(re.match(r"\d\d?[:h]\d\d", text))


def year_in(text: str) -> str | None:
    found = re.search(r"(?<!\d)[12]\d{3}", text)
    return found[0] if found else None


def are_months(cells: Array, options: ReadOptions) -> bool:
    """Return whether these dates, of which some may be notes, can be read as one for each month."""
    texts = pd.Series(sorted(set(cells)), dtype=object)
    if options.date_format not in (None, SERIAL):
        days = _as_told(texts, str(options.date_format))
    elif texts.str.fullmatch(r"\d{5}").all():
        days = _from_serials(texts)
    else:
        days = _readings(texts, options.dayfirst, "day")[0]
    days = days[~np.isnat(days)]
    return bool(days.size and np.unique(days.astype("datetime64[M]")).size == days.size)


def read_dates(
    sheet: Sheet, column: int, options: ReadOptions, lacking: str | None = None
) -> Array:
    """Read a column of dates, which must all have one format. They may be `lacking` "day" or "year"."""
    cells = sheet.cells[:, column]
    codes, texts = distinct(cells)
    texts = texts.str.normalize("NFKC")
    if options.date_format not in (None, SERIAL):
        leap = ("-2000", "-%Y") if lacking == "year" else ("", "")
        days = _as_told(texts + leap[0], f"{options.date_format}{leap[1]}")
    elif _are_serials(texts) or options.date_format:
        days = _from_serials(texts)
        if not options.date_format:
            _doubt_serials(sheet, texts, days)
    elif len(texts) > 3 and len(texts[0]) == 7 and texts.str.fullmatch(_DEKAD).all():
        raise sheet.fault(
            0,
            f"{texts[0]!r} seems to be a year, a month and one of its three dekads, which is not daily "
            "rain. If it is a year and a day of the year, give '%Y%j' as date_format=.",
        )
    else:
        days, *others = _readings(texts + "-2000" * (lacking == "year"), options.dayfirst, lacking)
        if others and not np.isnat(others[0]).any() and lacking != "day":
            doubt = "may have the day or the month first. Say which with dayfirst=."
            sheet.refuse((days != others[0])[codes], cells, doubt)
    sheet.refuse(
        np.isnat(days)[codes],
        cells,
        "is not a date like the others, with a year of four digits. "
        f"Mend it, or give date_format=, such as '%d/%m/%y'. {DOOR}",
    )
    _check_years(sheet, (days.astype("datetime64[Y]").astype(int) + 1970)[codes], cells)
    return np.asarray(days[codes])


def read_part(sheet: Sheet, column: int, role: str, highest: int) -> Array:
    """Years, months or days, as whole numbers."""
    cells = sheet.cells[:, column]
    codes, texts = distinct(cells)
    numbers = loose_numbers(texts.to_numpy())
    worded = np.isnan(numbers)
    numbers[worded] = np.array([part_of(text, role) for text in texts[worded]], float)
    whole = (numbers >= 1) & (numbers <= (9999 if role == "year" else highest)) & (numbers % 1 == 0)
    sheet.refuse(~whole[codes], cells, f"is not a {role}. Mend it, or give date=. {DOOR}")
    if role == "year":
        _check_years(sheet, numbers[codes], cells)
    return np.asarray(numbers, int)[codes]


def january_of(years: Array) -> Array:
    return np.asarray((years - 1970) * 12, "datetime64[M]")


def days_of(months: Array, day: Array) -> Array:
    """Return the dates of these days of these months.

    NaT for 30 February and the like, which tables may list.
    """
    days = months.astype("datetime64[D]") + (day - 1) * ONE_DAY
    return np.where(
        days < (months + ONE_MONTH).astype("datetime64[D]"), days, np.datetime64("NaT", "D")
    )


def _as_told(texts: "pd.Series[str]", spelling: str) -> Array:
    days = _parse(texts.str.zfill(5) if spelling == "%y%j" else texts, spelling)
    if "%y" not in spelling:
        return days
    # Observations lie in the past, whereas pandas reads 50 as 2050.
    earlier = (pd.DatetimeIndex(days) - pd.DateOffset(years=100)).to_numpy("datetime64[D]")
    return np.where(days > np.datetime64("today"), earlier, days)


def _are_serials(texts: "pd.Series[str]") -> bool:
    return bool(
        texts[:1].str.fullmatch(_SERIAL).all()
        and texts.str.fullmatch(_SERIAL).all()
        and texts.str.match(r"\d{5}").any()
    )


def _from_serials(texts: "pd.Series[str]") -> Array:
    numbers = np.floor(loose_numbers(texts.to_numpy()) + 1e-7)
    days = _SERIAL_ORIGIN + np.nan_to_num(numbers).clip(0, 10**6).astype(int) * ONE_DAY
    return np.where(np.isnan(numbers), np.datetime64("NaT", "D"), days)


def _doubt_serials(sheet: Sheet, texts: "pd.Series[str]", days: Array) -> None:
    """Warn or raise if a spreadsheet's date numbers could also be a two-digit year and a day of the year."""
    if not texts.str.fullmatch(r"\d\d(?!000)([0-2]\d\d|3[0-5]\d|36[0-6])|\d{4}").all():
        return
    message = (
        f"{sheet.source}: {texts[0]!r} may be a spreadsheet's number for {days[0]}, or a year and a "
        f"day of the year. Give '{SERIAL}' or '%y%j' as date_format=."
    )
    # As years, these would be 1936 or soon after, and a record of less than one.
    is_recent = days.min() >= np.datetime64("2000") and days.max() <= np.datetime64("today")
    if not is_recent or np.ptp(days) > 366 * ONE_DAY:
        raise RainDataError(f"{message} {DOOR}")
    warn(f"{message} It was read as the first.")


def _readings(texts: "pd.Series[str]", dayfirst: bool | None, lacking: str | None) -> list[Array]:
    """Return the dates that the texts give in each plausible format, with the best fit first."""
    if not np.isnat(usual := _parse(texts, _FORMATS[0])).any():
        return [usual]
    texts = texts.str.replace(_HOUR, "", regex=True).str.replace(_WEEKDAY, "", regex=True)
    if dayfirst is None and texts.str.count(r"\.").eq(2).all():
        dayfirst = True  # Nobody puts the month first between dots.
    texts = texts.str.replace(r"[^\W\d_年月日]{3,}", _in_english, regex=True)
    texts = texts.str.replace(r"\bde\b|[-/., 年月日]", "-", regex=True)
    texts = texts.str.replace("-+", "-", regex=True).str.strip("-")
    digits = texts.str.len().where(texts.str.isdecimal(), 0)
    texts = texts.where(texts.str.contains(r"(?<!\d)\d{4}(?!\d)") | digits.between(6, 8), "")
    # Six digits may be a year of two with a month and a day, unless they last for over a year.
    compact = {8: "%Y%m%d", 7: "%Y%j", 6: "%Y%m" * (lacking == "day" or len(texts) > 12)}
    orders = {None: (_DAY_FIRST, _MONTH_FIRST), True: (_DAY_FIRST,), False: (_MONTH_FIRST,)}
    readings = []
    if spelling := compact.get(length := int(digits.median())):
        return [_parse(texts.where(digits == length, ""), spelling)]
    for spelling in (*_FORMATS, *orders[dayfirst]):
        readings.append(_parse(texts, spelling))
        if spelling in _FORMATS and not np.isnat(readings[-1]).any():
            return readings[-1:]

    def misfit(days: Array) -> tuple[int, int]:
        n_months = np.unique(days.astype("datetime64[M]")).size
        return int(np.isnat(days).sum()), -n_months * (lacking == "day")

    return sorted(readings, key=misfit)


def _in_english(word: re.Match[str]) -> str:
    return _ENGLISH[month - 1] if (month := month_of(word[0])) else word[0]


def _parse(texts: "pd.Series[str]", spelling: str) -> Array:
    parsed = pd.to_datetime(texts, format=spelling, errors="coerce")
    return np.asarray(parsed.dt.tz_localize(None).to_numpy().astype("datetime64[D]"))


def _check_years(sheet: Sheet, years: Array, cells: Array) -> None:
    outside = (years < FIRST_YEAR) | (years > LAST_YEAR)
    sheet.refuse(outside, cells, f"is not in the years {FIRST_YEAR} to {LAST_YEAR}. Mend the year.")
