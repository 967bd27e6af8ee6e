"""Amounts of rain as people write them."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from xrain.core.errors import RainDataError, warn
from xrain.core.types import Array
from xrain.core.units import parse_units
from xrain.core.values import MAX_DAILY_MM, MIN_DAILY_MM
from xrain.io.gauges import ReadOptions
from xrain.io.sheet import Sheet, distinct

_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "missing", "m", "-", "--", "---", "."}
_TRACE = {"t", "tr", "trace"}
_NINES = r"-?9{2,}(\.9*0*)?|-9\.9+"
_LEAST_CODE_MM = 999  # Fewer nines than this may be rain.
_NUMBER = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?"
_SUFFIX = r"(?<=\d)\s*(mm|cm|inch(?:es)?|in)\.?$"
_UNITS = re.compile(
    r"(?<![a-z0-9.])((?:0[.,]0?1|1/10{1,2}|(?:tenth|hundredth)s?(?: of)?(?: an?)?) ?)?"
    r"(mm|мм|millimet(?:er|re)s?|cm|inch(?:es)?|(?<=[(\[ ])in(?=[)\]]|$)"
    r"|(?<=[(\[])m(?=[)\]])|kg ?/? ?m\^?-?2|l/m2)"
    r"(?![a-z])(?![-/.]?(?:dd|yy))( ?/ ?[a-z]+| [a-z]+-1)?"
)
_FACTOR_ELSEWHERE = re.compile(r"tenth|hundredth|[x*×/] ?10|10 ?[x*×]|0[.,]0?1")


def is_number(text: str) -> bool:
    return bool(re.fullmatch(_NUMBER, text.replace(",", ".").lower()))


def units_in(texts: Iterable[str]) -> float | None:
    """The mm that a 1 stands for, if the first text that speaks of units is clear about them."""
    for text in texts:
        text = re.sub(r"(dd|yy)[-/.]?mm", "", text.lower().replace("_", " ").replace("²", "2"))
        if not (found := _UNITS.findall(text)):
            continue
        factor, depth, per = found[0]
        if len(set(found)) > 1 or (not factor and _FACTOR_ELSEWHERE.search(text)):
            return None
        depth = "mm" if depth.startswith(("kg", "l/", "мм")) else depth
        try:
            return parse_units(factor.replace(",", ".") + depth + per, monthly=True).mm
        except RainDataError:
            return None
    return None


def _to_mm(source: str, stated: float | None, options: ReadOptions) -> float:
    """What a file says comes first, since `units=` may be meant for other files."""
    given = parse_units(options.units, monthly=True).mm if options.units else None
    if stated and given and not np.isclose(stated, given):
        warn(f"{source} says that 1 is {stated:g} mm, so units= was not used for it.")
    if not (factor := stated or given):
        raise RainDataError(
            f"{source} does not say whether it is in mm or inches. Give units=, such as 'mm' or 'inch'."
        )
    return factor


def read_mm(
    sheet: Sheet,
    columns: list[int],
    stated: list[float | None],
    options: ReadOptions,
    days: int = 1,
    *,
    official: bool = False,
) -> Array:
    """By (row, column), for steps of so many days. `stated` is what each column says of its units.

    In an `official` format the units are certain, and an impossible value is left to its flag.
    """
    cells = sheet.cells[:, columns]
    codes, texts = distinct(cells)
    texts = texts.str.normalize("NFKC").str.lower().str.replace("[−–—]", "-", regex=True)
    if len(beside := texts.str.extract(_SUFFIX)[0].dropna().unique()) == 1:
        texts, stated = (
            texts.str.replace(_SUFFIX, "", regex=True),
            [parse_units(beside[0]).mm] * len(columns),
        )
    declared = [str(code).strip().lower() for code in options.missing]
    missing = texts.isin(_MISSING | set(declared))
    texts = _with_decimal_points(sheet, cells, codes, texts.mask(missing, ""), options.decimal)
    numbers = texts.where(texts.str.fullmatch(_NUMBER)).astype(float).mask(texts.isin(_TRACE), 0.0)
    sheet.refuse(
        (numbers.isna() & ~missing).to_numpy()[codes],
        cells,
        "is not a number. Mend it, or if it means a missing day, list it in missing=.",
    )
    nines = texts.str.fullmatch(_NINES).to_numpy(bool)
    coded = numbers.isin([float(code.replace(",", ".")) for code in declared if is_number(code)])
    values = numbers.mask(coded | (nines & (numbers < 0))).to_numpy()[codes]
    if official:
        return np.asarray(np.round(values * np.array(stated, float), 9))
    factors = {factor: _to_mm(sheet.source, factor, options) for factor in dict.fromkeys(stated)}
    mm = np.round(values * [factors[factor] for factor in stated], 9)
    if (codes_too := nines[codes] & (mm >= _LEAST_CODE_MM * days)).any():
        row, column = np.argwhere(codes_too)[0]
        warn(
            str(
                sheet.fault(row, f"{cells[row, column]!r} and its like were taken to mean missing.")
            )
        )
        mm[codes_too] = np.nan
    sheet.refuse(
        (mm < MIN_DAILY_MM) | (mm > MAX_DAILY_MM * days),
        cells,
        "cannot be rain. Check the units, or if it means a missing day, list it in missing=.",
    )
    return np.asarray(mm)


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
