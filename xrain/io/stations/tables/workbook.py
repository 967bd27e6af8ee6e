"""The sheets of a workbook that hold its rain."""

import io
import re
import warnings
import zipfile
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np

from xrain.core.errors import RainDataError, warn
from xrain.core.types import Array
from xrain.io.stations.tables.sheet import Sheet, check_size, key, trimmed_sheet
from xrain.io.stations.tables.words import stated_year

_UNCOMPUTED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(<v ?/>|<v></v>)?</c>')


def from_workbook(source: str, content: bytes, name: str | None) -> list[Sheet]:
    """The sheets to read: the workbook's only table, or its tables of one year each."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # They concern styles.
            _check_formulas(source, content)
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            pages = {
                page.title: _texts(page) for page in book.worksheets if name in (None, page.title)
            }
    except RainDataError:
        raise
    except Exception as error:  # Its XML parsers raise many unrelated types.
        raise RainDataError(f"{source} is a damaged workbook. Save it again.") from error
    sheets = [replace(trimmed_sheet(source, cells), tab=tab) for tab, cells in pages.items()]
    # A page of notes has no column of numbers.
    tables = [
        s for s in sheets if sum(text[:1].isdigit() for text in s.cells[:50].ravel()) > 2
    ] or sheets[:1]
    if len(tables) == 1:
        return tables
    dated = [(_year_of(s), s) for s in tables]
    yearly = {year: s for year, s in dated if year}
    others = [s.tab for year, s in dated if not year]
    alike = {re.sub(r"\d", "", key(s.tab)) for s in yearly.values()}
    if len(yearly) < max(2, len(tables) - len(others)) or len(alike) > 1:
        raise RainDataError(f"{source} has the sheets {book.sheetnames}. Choose one with sheet=.")
    titles = {re.sub(r"[\W\d]+", " ", " ".join(_titles(s))).strip() for s in yearly.values()}
    if len(titles) > 1:
        first, second = sorted(titles)[:2]
        warn(
            f"{source}: sheets with the titles {first!r} and {second!r} were read as one gauge. "
            "If they are two, choose one with sheet=."
        )
    if others:
        warn(f"{source}: the sheets {others} name no year, and were left out.")
    return [replace(s, line_word=f"sheet {s.tab!r}, line") for s in yearly.values()]


def _year_of(sheet: Sheet) -> int | None:
    return stated_year([sheet.tab]) or stated_year(_titles(sheet))


def _titles(sheet: Sheet) -> list[str]:
    """Return the titles of a sheet: the text of the mostly empty rows at its top."""
    rows = takewhile(lambda row: (row != "").sum() < len(row) / 2, sheet.cells[:8])
    return [" ".join(row) for row in rows]


def _check_formulas(source: str, content: bytes) -> None:
    """Raise if formulas were saved without their values, which would pass for blanks."""
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        for name in book.namelist():
            if name.startswith("xl/worksheets/") and _UNCOMPUTED.search(book.read(name)):
                raise RainDataError(
                    f"{source} has formulas without values. Open it in a spreadsheet, and save it."
                )


def _texts(page: Any) -> Array:
    page.reset_dimensions()  # Some writers misstate them, which would cut the rows short.
    rows, width = [], 1
    for row in page.iter_rows(values_only=True):
        rows.append(["" if value is None else str(value) for value in row])
        width = max(width, len(row))
        check_size(page.title, len(rows) * width)
    return np.array([row + [""] * (width - len(row)) for row in rows], object).reshape(-1, width)
