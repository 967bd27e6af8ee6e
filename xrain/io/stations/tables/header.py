"""Find the header of a table among titles and notes."""

import re
from collections.abc import Sequence

import numpy as np

from xrain.io.stations.gauges import NoRainError
from xrain.io.stations.tables.dates import looks_like_date
from xrain.io.stations.tables.numbers import loose_numbers
from xrain.io.stations.tables.sheet import DOOR, Sheet, distinct, key
from xrain.io.stations.tables.spreads import find_spreads
from xrain.io.stations.tables.stated_units import stated_in
from xrain.io.stations.tables.table import Table
from xrain.io.stations.tables.words import FIRST_YEAR, LAST_YEAR, POSITIONS, month_of, role_of

_ROWS_TO_SEARCH = 500


def find_table(sheet: Sheet, date: str | Sequence[str] | None) -> Table:
    """Split a sheet into what is above the header, the header, and the rows of data."""
    top = _Top(sheet, [date] if isinstance(date, str) else date or ())
    header = top.header_by_name()
    first = top.first_data() if header is None else header + 1
    if header is None and (header := top.header_above(first)) is not None:
        first = header + 1
    above = [
        ", ".join(filter(None, row)) for row in sheet.cells[: first if header is None else header]
    ]
    body = sheet.rows(slice(first, None))
    if header is None:
        used = (body.cells != "").any(axis=0)
        names = [f"column {i}" * is_used for i, is_used in enumerate(used.tolist(), 1)]
    else:
        names = [name.lstrip("# ") for name in sheet.cells[header]]
        body = _without(body, sheet.cells[header])  # Joined files repeat it.
    table = Table(names, above[::-1], body, header is not None)
    beyond = body.cells[:, table.width :]
    if not any(spread.role == "day" for spread in find_spreads(names)) or beyond.shape[1] > 1:
        body.refuse(
            np.isfinite(loose_numbers(beyond)),
            beyond,
            f"stands beyond the last named column. Name the column, or quote decimal commas. {DOOR}",
        )
    return table


def _without(body: Sheet, row: Sequence[str]) -> Sheet:
    maybe = np.flatnonzero(body.cells[:, 0] == row[0])
    same = maybe[(body.cells[maybe] == row).all(axis=1)]
    return body.rows(np.delete(np.arange(len(body.cells)), same)) if same.size else body


class _Top:
    """What the first rows of a sheet hold."""

    def __init__(self, sheet: Sheet, date_names: Sequence[str]) -> None:
        self.sheet, self.cells = sheet, sheet.cells[:_ROWS_TO_SEARCH]
        self.told = {key(name) for name in date_names if not re.fullmatch(r"column\d+", key(name))}
        codes, texts = distinct(self.cells)
        self.dated = np.array(list(map(looks_like_date, texts)), bool)[codes]
        self.numbers = loose_numbers(self.cells)
        self.n_numbers = np.isfinite(self.numbers).sum(axis=1)
        self.n_filled = (self.cells != "").sum(axis=1)
        self.by_place = len(self.told) < len(date_names)

    def header_by_name(self) -> int | None:
        """Return the row that names the dates, and that data follows."""
        for row in filter(self._names_dates, range(len(self.cells))):
            ahead = range(row + 1, min(row + 6, len(self.cells)))
            data = next(filter(self._holds_data, ahead), None)
            if not ahead or (
                data
                and self.n_filled[row] >= self.n_filled[data] * (1 if self.sheet.by_spaces else 0.5)
                and not any(map(self._names_dates, range(row + 1, data + 1)))
            ):
                return row
        return None

    def first_data(self) -> int:
        """Return where the data starts: three rows with a date, or a year and more numbers, in one column."""
        years = (self.numbers >= FIRST_YEAR) & (self.numbers <= LAST_YEAR) & (self.numbers % 1 == 0)
        marks = self.dated | (years & (self.n_numbers > 2)[:, None])
        if self.by_place and not marks.any():
            marks = np.isfinite(self.numbers) & (self.n_numbers > 1)[:, None]
        rows = range(len(marks))
        first = next((r for r in rows if marks[r : r + 3].all(axis=0).any()), None)
        if first is None or self.n_filled[first:].max() < 2:
            remedy = "If it is a table, name that column with date=. " * (first is None)
            raise NoRainError(
                f"{self.sheet.source} is no known station file, and has no column of dates. "
                f"{remedy}{DOOR}"
            )
        # A row with a bad date must not pass for the header.
        while (
            first
            and self.n_numbers[first - 1] == self.n_numbers[first] == 1
            and role_of(self.cells[first - 1, 0]) is None
        ):
            first -= 1
        return first

    def header_above(self, first: int) -> int | None:
        """Return the header row above row `first`, or None.

        Rows of positions, ids or units may lie between.
        """
        header = None
        for row in range(first - 1, -1, -1):
            if self.n_filled[row] == 1 and role_of(self.cells[row, 0]) == "date":
                continue
            spare = self.n_filled[row] - self.n_filled[first]
            if not any(self.cells[row, 1:]) or spare < -1 or (spare > 0 and self.sheet.by_spaces):
                break
            if role_of(self.cells[row, 0]) not in POSITIONS:
                header = row
                if self._has_words(row):
                    break
        return header

    def _has_words(self, row: int) -> bool:
        texts = self.cells[row, 1:][np.isnan(self.numbers[row, 1:])]
        return any(text and not stated_in(text, of_rain=True) for text in texts)

    def _names_dates(self, row: int) -> bool:
        texts = self.cells[row]
        if self.n_filled[row] < 2 or self.dated[row].any():
            return False
        if self.told:
            return self.told <= set(map(key, texts))
        words = texts[np.isnan(self.numbers[row])]
        roles = set(map(role_of, words))
        # Such as "Year, 2020" among the notes.
        is_note = (self.n_numbers[row], self.n_filled[row]) == (1, 2)
        if roles & {"date", "year"} or {"month", "day"} <= roles:
            return not is_note or bool(self.dated[row + 1 : row + 2].any())
        corner = self.numbers[row, 0]  # The year of a page may stand there.
        if corner < FIRST_YEAR or month_of(texts[0]):
            return False
        spreads = [s for s in find_spreads(list(texts)) if s.role != "hour"]
        return any(np.isnan(corner) or s.stem == "name" for s in spreads)

    def _holds_data(self, row: int) -> bool:
        return bool(
            self.dated[row].any() or self.n_numbers[row] > 1 or np.isfinite(self.numbers[row, 0])
        )
