"""Amounts of rain as people write them."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np
import pandas as pd

from xrain.core.errors import warn
from xrain.core.stats.values import MAX_DAILY_MM, MIN_DAILY_MM
from xrain.core.types import Array
from xrain.io.stations.gauges import ReadOptions
from xrain.io.stations.tables.sheet import Sheet, distinct

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "missing", "m", "-", "--", "---", "."}
_TRACE = {"t", "tr", "trace"}
_NEGATIVE_NINES = r"-9{2,}(\.9*0*)?|-9\.9+"
_CODE = r"9+(\.9+)?|8+(\.8+)?"
_LEAST_CODE_MM = 888  # A smaller number of that look may be rain.
_REMEDY = "Mend it, or if it is a code, list it in missing= or trace=."
_NUMBER = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?"
_SUFFIX = r"(?<=\d)\s*(mm|cm|inch(?:es)?|in)\.?$"


def is_number(text: str) -> bool:
    return bool(re.fullmatch(_NUMBER, text.replace(",", ".").lower()))


def is_code(text: str, options: ReadOptions) -> bool:
    """Return whether it stands for a missing day or a trace."""
    return text.lower() in (*_MISSING, *_TRACE, *options.missing, *options.trace)


def loose_numbers(cells: Array) -> Array:
    """Return the cells as numbers, for a first look, with NaN for any that is not a plain number."""
    codes, texts = distinct(cells)
    numbers = _plain(texts)
    odd = texts[np.isnan(numbers)]
    numbers[odd.index] = _plain(
        odd.map(lambda t: unicodedata.normalize("NFKC", t).replace(",", "."))
    )
    return np.asarray(numbers[codes])


def _plain(texts: "pd.Series[str]") -> Array:
    numbers = np.array(pd.to_numeric(texts, errors="coerce"), float)
    return np.where(np.isinf(numbers), np.nan, numbers)


def read_numbers(
    sheet: Sheet, columns: list[int], options: ReadOptions
) -> tuple[Array, str | None]:
    """Return the numbers by (row, column), with NaN where missing; and any units that were typed beside
    them.
    """
    cells = sheet.cells[:, columns]
    codes, texts = distinct(cells)
    numbers = _plain(texts)
    is_odd = ~(numbers >= 0) | (options.decimal == ",")
    odd = texts[is_odd].str.normalize("NFKC").str.lower().str.replace("[−–—]", "-", regex=True)
    beside = odd.str.extract(_SUFFIX)[0].dropna().unique()
    if len(beside) == 1:
        odd = odd.str.replace(_SUFFIX, "", regex=True)
    odd = odd.mask(odd.isin({*_TRACE, *options.trace} - set(options.missing)), "0")
    flag = odd.str.extract(r"^[-\d.,]+ ?(\D+)$")[0]  # As in 12.5A.
    missing = odd.isin({*_MISSING, *options.missing}) | flag.isin(options.missing_flags or ())
    odd = odd.mask(missing, "")
    if (doubted := _doubted_commas(odd, texts[~is_odd], options.decimal)).any():
        doubt = "may have a decimal comma or a thousands mark. Mend it, or give decimal=."
        sheet.refuse(np.isin(codes, odd.index[doubted]), cells, doubt)
    odd = _with_decimal_points(odd, options.decimal)
    read = odd.where(odd.str.fullmatch(_NUMBER)).astype(float)
    if (unread := read.isna() & ~missing).any():
        sheet.refuse(np.isin(codes, odd.index[unread]), cells, f"is not a number. {_REMEDY}")
    numbers[is_odd] = read.mask(odd.str.fullmatch(_NEGATIVE_NINES))
    numbers[np.isin(numbers, _numeric(options.missing))] = np.nan
    numbers[np.isin(numbers, _numeric(options.trace))] = 0
    return numbers[codes], beside[0] if len(beside) == 1 else None


def in_mm(
    sheet: Sheet, columns: list[int], numbers: Array, factor: Array | float, days: int = 1
) -> Array:
    """Convert to mm for steps of `days` days. Codes such as 999 become NaN, and impossible values raise."""
    mm = np.round(numbers * factor, 9)
    coded = mm >= _LEAST_CODE_MM * days
    coded[coded] = [bool(re.fullmatch(_CODE, f"{number:.10g}")) for number in numbers[coded]]
    if coded.any():
        row, column = np.argwhere(coded)[0]
        code = sheet.cells[row, columns[column]]
        warn(str(sheet.fault(row, f"{code!r} and its like were taken to mean missing.")))
        mm[coded] = np.nan
    if (impossible := (mm < MIN_DAILY_MM) | (mm > MAX_DAILY_MM * days)).any():
        sheet.refuse(
            impossible, sheet.cells[:, columns], f"cannot be rain in these units. {_REMEDY}"
        )
    return np.asarray(mm)


def read_official(sheet: Sheet, column: int, to_mm: float, options: ReadOptions) -> Array:
    """Read a column as mm, with no range check: official formats flag their own impossible values."""
    return np.asarray(np.round(read_numbers(sheet, [column], options)[0][:, 0] * to_mm, 9))


def _numeric(codes: Iterable[str]) -> list[float]:
    return [float(code.replace(",", ".")) for code in codes if is_number(code)]


def _doubted_commas(odd: "pd.Series[str]", plain: "pd.Series[str]", decimal: str | None) -> Array:
    commas = odd.str.fullmatch(r"-?[\d.]*,\d+.*").to_numpy(bool) & (decimal is None)
    if not commas.any():
        return np.asarray(commas)
    points = pd.concat([odd, plain]).str.fullmatch(r"[\d,]*\.\d+").any()
    return np.asarray(commas & (points or odd[commas].str.fullmatch(r"[1-9]\d{0,2},\d{3}").all()))


def _with_decimal_points(texts: "pd.Series[str]", decimal: str | None) -> "pd.Series[str]":
    if decimal is None and not texts.str.contains(",").any():
        return texts
    thousands = "," if decimal == "." else r"\."
    texts = texts.str.replace(rf"(?<=\d){thousands}(?=\d{{3}}(\D|$))(?<!^0.)", "", regex=True)
    return texts if decimal == "." else texts.str.replace(",", ".")
