"""Amounts of rain as people write them."""

import re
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


def read_numbers(
    sheet: Sheet, columns: list[int], options: ReadOptions
) -> tuple[Array, str | None]:
    """By (row, column), with NaN for the missing; and any units that were typed beside them."""
    cells = sheet.cells[:, columns]
    codes, texts = distinct(cells)
    texts = texts.str.normalize("NFKC").str.lower().str.replace("[−–—]", "-", regex=True)
    beside = texts.str.extract(_SUFFIX)[0].dropna().unique()
    if len(beside) == 1:
        texts = texts.str.replace(_SUFFIX, "", regex=True)
    texts = texts.mask(texts.isin({*_TRACE, *options.trace} - set(options.missing)), "0")
    missing = texts.isin({*_MISSING, *options.missing})
    texts = _with_decimal_points(sheet, cells, codes, texts.mask(missing, ""), options.decimal)
    numbers = texts.where(texts.str.fullmatch(_NUMBER)).astype(float)
    sheet.refuse(
        (numbers.isna() & ~missing).to_numpy()[codes], cells, f"is not a number. {_REMEDY}"
    )
    missing = numbers.isin(_numeric(options.missing)) | texts.str.fullmatch(_NEGATIVE_NINES)
    numbers = numbers.mask(missing).mask(numbers.isin(_numeric(options.trace)), 0.0)
    return numbers.to_numpy()[codes], beside[0] if len(beside) == 1 else None


def in_mm(
    sheet: Sheet, columns: list[int], numbers: Array, factor: Array | float, days: int = 1
) -> Array:
    """The numbers as mm in steps of so many days, where nobody has checked them."""
    cells, mm = sheet.cells[:, columns], np.round(numbers * factor, 9)
    coded = mm >= _LEAST_CODE_MM * days
    coded[coded] = [bool(re.fullmatch(_CODE, f"{number:.10g}")) for number in numbers[coded]]
    if coded.any():
        row, column = np.argwhere(coded)[0]
        warn(
            str(
                sheet.fault(row, f"{cells[row, column]!r} and its like were taken to mean missing.")
            )
        )
        mm[coded] = np.nan
    impossible = (mm < MIN_DAILY_MM) | (mm > MAX_DAILY_MM * days)
    sheet.refuse(impossible, cells, f"cannot be rain in these units. {_REMEDY}")
    return np.asarray(mm)


def read_official(sheet: Sheet, column: int, to_mm: float, options: ReadOptions) -> Array:
    """Of a format whose units are certain, and which flags its impossible values itself."""
    return np.asarray(np.round(read_numbers(sheet, [column], options)[0][:, 0] * to_mm, 9))


def _numeric(codes: Iterable[str]) -> list[float]:
    return [float(code.replace(",", ".")) for code in codes if is_number(code)]


def _with_decimal_points(
    sheet: Sheet, cells: Array, codes: Array, texts: "pd.Series[str]", decimal: str | None
) -> "pd.Series[str]":
    commas = texts.str.fullmatch(r"-?[\d.]*,\d+.*")
    if decimal is None:
        if not commas.any():
            return texts
        points = texts.str.fullmatch(r"[\d,]*\.\d+")
        if points.any() or texts[commas].str.fullmatch(r"[1-9]\d{0,2},\d{3}").all():
            doubt = "may have a decimal comma or a thousands mark. Mend it, or give decimal=."
            sheet.refuse(commas.to_numpy()[codes], cells, doubt)
    thousands = "," if decimal == "." else r"\."
    texts = texts.str.replace(rf"(?<=\d){thousands}(?=\d{{3}}(\D|$))(?<!^0.)", "", regex=True)
    return texts if decimal == "." else texts.str.replace(",", ".")
