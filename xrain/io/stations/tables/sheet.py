"""A grid of trimmed text, each row with its line number in the file."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from xrain.core.errors import RainDataError
from xrain.core.types import Array

MAX_CELLS = 100_000_000
DOOR = "You can also read it with pandas, and give read_stations the DataFrame."
_GUARDED_TEXT = re.compile(r"^'(?=[=+\-@])")  # The quote that xrain writes before formula signs.


@dataclass(frozen=True)
class Sheet:
    source: str
    cells: Array  # By (row, column). No row is empty.
    lines: Array
    by_spaces: bool = False  # Whether spaces separate the cells, which hides blank ones.
    tab: str = ""  # Its name in a workbook.
    line_word: str = "line"

    def rows(self, which: Any) -> "Sheet":
        return replace(self, cells=self.cells[which], lines=self.lines[which])

    def line(self, row: int) -> str:
        return f"{self.line_word} {self.lines[row]}"

    def fault(self, row: int, problem: str) -> RainDataError:
        return RainDataError(f"{self.source}, {self.line(row)}: {problem}")

    def refuse(self, bad: Array, cells: Array, problem: str) -> None:
        """Raise for the first of the bad cells, whose text opens the message."""
        if bad.any():
            at = tuple(np.argwhere(bad)[0])
            raise self.fault(at[0], f"{cells[at][:40]!r} {problem}")


def key(name: str) -> str:
    """Return a name without case, accents or punctuation."""
    return "".join(c for c in unicodedata.normalize("NFKD", name).casefold() if c.isalnum())


def distinct(cells: Array) -> tuple[Array, "pd.Series[str]"]:
    """For each cell an index into the distinct texts, and those texts, so that each is parsed only once."""
    codes, texts = pd.factorize(cells.ravel())
    return codes.reshape(cells.shape), pd.Series(texts, dtype=object)


def check_size(source: str, n_cells: int) -> None:
    if n_cells > MAX_CELLS:
        raise RainDataError(
            f"{source} has more than {MAX_CELLS:,} cells. Split it into smaller files."
        )


def trimmed_sheet(source: str, cells: Array) -> Sheet:
    codes, texts = distinct(cells)
    breaks = np.array([text.count("\n") for text in texts], int)
    breaks = breaks[codes].sum(axis=1) if breaks.any() else np.zeros(len(cells), int)
    trimmed = [_GUARDED_TEXT.sub("", unicodedata.normalize("NFC", text).strip()) for text in texts]
    cells = np.array(trimmed, object)[codes]
    lines = np.arange(1, len(cells) + 1) + np.cumsum(breaks) - breaks
    filled = np.array(list(map(bool, trimmed)), bool)[codes].any(axis=1)
    return Sheet(source, cells, lines).rows(slice(None) if filled.all() else filled)
