"""Delimited text or a workbook as a grid of trimmed text, each row with its line."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from xrain.core.errors import RainDataError
from xrain.core.types import Array

MAX_CELLS = 100_000_000
_SEPARATORS = "\t;|,"
_LINES_TO_SNIFF = 200
_UNCOMPUTED = re.compile(rb'<c (?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(<v ?/>|<v></v>)?</c>')
_GUARDED_TEXT = re.compile(r"^'(?=[=+\-@])")  # As xrain's own tables have it.


@dataclass(frozen=True)
class Sheet:
    source: str
    cells: Array  # By (row, column). No row is empty.
    lines: Array
    by_spaces: bool = False  # Then a blank cell leaves no mark.

    def rows(self, which: Any) -> "Sheet":
        return replace(self, cells=self.cells[which], lines=self.lines[which])

    def fault(self, row: int, problem: str) -> RainDataError:
        return RainDataError(f"{self.source}, line {self.lines[row]}: {problem}")

    def refuse(self, bad: Array, cells: Array, problem: str) -> None:
        """Raise for the first of the bad cells, whose text opens the message."""
        if bad.any():
            at = tuple(np.argwhere(bad)[0])
            raise self.fault(at[0], f"{cells[at][:40]!r} {problem}")


def key(name: str) -> str:
    """A name without case, accents or punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", name).casefold() if c.isalnum())


def distinct(cells: Array) -> tuple[Array, "pd.Series[str]"]:
    """Each different text once, which is all that needs parsing, and the place of each cell's."""
    codes, texts = pd.factorize(cells.ravel())
    return codes.reshape(cells.shape), pd.Series(texts, dtype=object)


def from_text(source: str, text: str) -> Sheet:
    lines = text.split("\n")
    separator = _separator(lines)
    if separator == " ":
        lines = [" ".join(line.split()).replace(" (", "(") for line in lines]
    # A quotation mark in a comment would swallow the rows that follow.
    lines = [line.replace('"', "") if line.startswith("#") else line for line in lines]
    width = max(line.count(separator) for line in lines) + 1
    _check_size(source, len(lines) * width)
    try:
        table = pd.read_csv(
            io.StringIO("\n".join(lines)),
            sep=separator,
            header=None,
            names=range(width),
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except ValueError as error:
        reason = " ".join(str(error).rpartition("error:")[2].split())
        raise RainDataError(
            f"{source} is cut short or has a stray quote ({reason}). Mend it."
        ) from error
    sheet = replace(_trimmed(source, table.to_numpy(object)), by_spaces=separator == " ")
    if lines[-1].strip() and len(lines) > 1 and lines[-1][:1] not in "#`":
        before, last = (
            len(next(csv.reader([line[:100_000]], delimiter=separator), [])) for line in lines[-2:]
        )
        if last < before and re.search(r"\d", lines[-1]):
            raise RainDataError(
                f"{source}, line {len(lines)}: the file ends in mid-row. Fetch it again."
            )
    return sheet


def from_workbook(source: str, content: bytes, name: str | None) -> Sheet:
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
    sheets = [_trimmed(source, cells) for cells in pages.values()]
    # A page of notes has no column of numbers.
    tables = [
        s for s in sheets if sum(text[:1].isdigit() for text in s.cells[:50].ravel()) > 2
    ] or sheets[:1]
    if len(tables) != 1:
        raise RainDataError(f"{source} has the sheets {book.sheetnames}. Choose one with sheet=.")
    return tables[0]


def _check_formulas(source: str, content: bytes) -> None:
    """A program may write formulas without their values, which would pass for blanks."""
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
        _check_size(page.title, len(rows) * width)
    return np.array([row + [""] * (width - len(row)) for row in rows], object).reshape(-1, width)


def _check_size(source: str, n_cells: int) -> None:
    if n_cells > MAX_CELLS:
        raise RainDataError(
            f"{source} has more than {MAX_CELLS:,} cells. Split it into smaller files."
        )


def _separator(lines: list[str]) -> str:
    """The one that most lines have equally often. A comma comes last, as it may be a decimal mark."""
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "), re.IGNORECASE):
        return declared[1]
    sample = [
        re.sub(r'"[^"]*"', "", line)
        for line in lines[:_LINES_TO_SNIFF] + lines[-_LINES_TO_SNIFF:]
        if line.strip()
    ]
    agreement = {}
    for separator in _SEPARATORS:
        counts = Counter(line.count(separator) for line in sample if separator in line)
        agreement[separator] = max(counts.values(), default=0)
    most = max(agreement.values())
    if most < len(sample) / 4:
        return " "
    return next(separator for separator, count in agreement.items() if count >= 0.7 * most)


def _trimmed(source: str, cells: Array) -> Sheet:
    codes, texts = distinct(cells)
    breaks = np.array([text.count("\n") for text in texts], int)[codes].sum(axis=1)
    trimmed = [_GUARDED_TEXT.sub("", unicodedata.normalize("NFC", text).strip()) for text in texts]
    cells = np.array(trimmed, object)[codes]
    lines = np.arange(1, len(cells) + 1) + np.cumsum(breaks) - breaks
    return Sheet(source, cells, lines).rows((cells != "").any(axis=1))
