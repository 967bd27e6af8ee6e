"""A pandas DataFrame or Series as a table of text, so that it meets the same checks as a file."""

from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from xrain.core.types import Array
from xrain.io.stations.gauges import NoRainError, ReadOptions
from xrain.io.stations.tables.header import find_table
from xrain.io.stations.tables.sheet import Sheet, check_size
from xrain.io.stations.tables.table import Table

Frame: TypeAlias = pd.DataFrame | pd.Series


def from_frame(source: str, given: Frame, options: ReadOptions) -> Table:
    """Make a `Table` of a DataFrame or Series. Its index goes last, so "column 4" is its fourth column."""
    frame = given
    if isinstance(given, pd.Series):
        frame = given.to_frame("value" if given.name is None else given.name)
    if frame.empty:
        raise NoRainError(f"The {source} is empty. Check how it was made.")
    levels = [frame.index.get_level_values(i) for i in range(frame.index.nlevels)]
    levels = [level for level in levels if not _numbers_rows(level)]
    columns = [frame.iloc[:, i] for i in range(frame.shape[1])] + levels
    check_size(source, len(frame) * len(columns))
    cells = np.column_stack([_texts(column, options.decimal) for column in columns])
    body = Sheet(source, cells, np.arange(len(cells)), line_word="row")
    body = body.rows((cells != "").any(axis=1))
    if not levels and frame.columns.equals(pd.RangeIndex(frame.shape[1])):
        return find_table(body, options.date)  # As pandas gives a file without its header.

    # A level of the columns that is the same for all, as `unstack` leaves one, is a title.
    labels = [_texts(frame.columns.get_level_values(i)) for i in range(frame.columns.nlevels)]
    telling = [texts for texts in labels if len(set(texts)) > 1] or labels[-1:]
    above = [texts[0] for texts in labels if not any(texts is other for other in telling)]
    above += [f"units: {given.attrs['units']}"] if "units" in given.attrs else []
    names = [" ".join(filter(None, parts)) for parts in zip(*telling, strict=True)]
    return Table(names + ["" if lv.name is None else str(lv.name) for lv in levels], above, body)


def _numbers_rows(level: "pd.Index[Any]") -> bool:
    """Return whether an index level only numbers the rows, and holds neither dates nor the days 1 to 31."""
    if level.name is not None or level.dtype.kind not in "iu":
        return False
    return not (level.min() > 10**7 or (level.min() == 1 and level.max() == 31))


def _texts(column: Any, decimal: str | None = None) -> Array:
    codes, values = pd.factorize(column)
    if values.dtype.kind == "M":
        texts = list(pd.Index(values).astype(str))
    else:
        texts = [_text(value, decimal) for value in np.asarray(values)]
    return np.asarray(np.array([*texts, ""], object)[codes])


def _text(value: Any, decimal: str | None) -> str:
    if isinstance(value, float | np.floating):
        return str(value).removesuffix(".0").replace(".", decimal or ".")
    return (value.decode(errors="replace") if isinstance(value, bytes) else str(value)).strip()
