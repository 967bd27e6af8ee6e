"""Find the header of a table among titles and notes."""

from collections.abc import Sequence

import numpy as np

from xrain.io.stations.gauges import NoRainError
from xrain.io.stations.tables.columns import Table, plays
from xrain.io.stations.tables.dates import looks_like_date
from xrain.io.stations.tables.numbers import is_number
from xrain.io.stations.tables.sheet import Sheet, key

_ROWS_TO_SEARCH = 500


def find_table(sheet: Sheet, date: str | Sequence[str] | None) -> Table:
    """Split a sheet into what is above the header, the header, and the rows of data."""
    top = _Top(sheet, [date] if isinstance(date, str) else date or ())
    header = top.header_by_name()
    first = top.first_data() if header is None else header + 1
    if header is None and top.may_be_header(first - 1):
        header = first - 1
    above = [
        ", ".join(filter(None, row)) for row in sheet.cells[: first if header is None else header]
    ]
    body = sheet.rows(slice(first, None))
    if header is None:
        names = [
            f"column {i}" if used else ""
            for i, used in enumerate((body.cells != "").any(axis=0), 1)
        ]
    else:
        body = body.rows((body.cells != sheet.cells[header]).any(axis=1))  # Joined files repeat it.
        names = [name.lstrip("# ") for name in sheet.cells[header]]
    _check_widths(body, int(np.flatnonzero(names).max()) + 1)
    return Table(names, above[::-1], body)


class _Top:
    """What the first rows of a sheet hold."""

    def __init__(self, sheet: Sheet, date_names: Sequence[str]) -> None:
        self.source, self.cells = sheet.source, sheet.cells[:_ROWS_TO_SEARCH]
        self.told = set(map(key, date_names))
        self.dated = np.vectorize(looks_like_date, [bool])(self.cells)
        self.n_numbers = np.vectorize(is_number, [bool])(self.cells).sum(axis=1)
        self.n_filled = (self.cells != "").sum(axis=1)

    def header_by_name(self) -> int | None:
        """The row that names the dates, and that data follows."""
        for row in filter(self._names_dates, range(len(self.cells))):
            ahead = range(row + 1, min(row + 4, len(self.cells)))
            data = next(filter(self._holds_data, ahead), None)
            if not ahead or (data and not any(map(self._names_dates, range(row + 1, data)))):
                return row
        return None

    def first_data(self) -> int:
        runs = (r for r in range(len(self.cells)) if self.dated[r : r + 3].all(axis=0).any())
        if (first := next(runs, None)) is None or self.n_filled[first:].max() < 2:
            raise NoRainError(
                f"{self.source} is no known station file, and has no column of dates. "
                "If it is a table, name that column with date=."
            )
        # A row with a bad date must not pass for the header.
        while first and self.n_numbers[first - 1] == self.n_numbers[first] == 1:
            first -= 1
        return first

    def may_be_header(self, row: int) -> bool:
        wide_enough = row >= 0 and self.n_filled[row] >= self.n_filled[row + 1] - 1
        return bool(wide_enough and any(self.cells[row, 1:]))

    def _names_dates(self, row: int) -> bool:
        texts = self.cells[row]
        if self.told:
            named = self.told <= set(map(key, texts))
        else:
            named = any(plays(text, "date") or plays(text, "year") for text in texts)
        # Such as "Year, 2020" among the notes.
        is_note = (self.n_numbers[row], self.n_filled[row]) == (1, 2) and not self.dated[
            row + 1 : row + 2
        ].any()
        return bool(named and self.n_filled[row] > 1 and not self.dated[row].any() and not is_note)

    def _holds_data(self, row: int) -> bool:
        return bool(
            self.dated[row].any() or self.n_numbers[row] > 1 or is_number(self.cells[row, 0])
        )


def _check_widths(body: Sheet, width: int) -> None:
    """A value that has slipped into another column must not be read there."""
    beyond = body.cells[:, width:]
    body.refuse(
        np.isin(beyond, [text for text in set(beyond.ravel()) if is_number(text)]),
        beyond,
        "stands beyond the last named column. Name the column, or quote decimal commas.",
    )
    if body.by_spaces and width > 2:
        for row in np.flatnonzero(body.cells[:, width - 1] == "").tolist():
            if any(map(is_number, body.cells[row, 1:])):
                raise body.fault(
                    row, "a column is blank, and spaces do not show which. Write NA there."
                )
