"""A table as an Excel workbook, with a second sheet that says how it was made."""

import inspect
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from xrain._version import __version__
from xrain.core.errors import RainDataError
from xrain.core.inputs.doubt import in_words
from xrain.core.interface.registry import ANALYSES, QUESTIONS
from xrain.core.interface.signatures import help_of
from xrain.core.interface.table import joined, parts_of, row_dims, shown
from xrain.core.results.columns import label_of, writable
from xrain.core.results.kinds import options_of
from xrain.io.paths import check_folder_of
from xrain.io.writing import replacing, writing
from xrain.reporting.design_method import formula_in_words, method_in_words
from xrain.reporting.design_sheets import FOR_CHECKING, checking_tables

_MOST_ROWS = 2**20 - 1  # Below the header.
_MOST_CHARACTERS = 32_767  # In one cell.
_WIDTHS = 11, 40
_DESIGNS = ("fit_extremes", "projected")
_LONG_ID = 10**11

QUESTIONS["to_excel"] = ANALYSES


def to_excel(result: xr.Dataset | xr.DataArray | xr.DataTree, path: str | PathLike[str]) -> None:
    """Write the `table` as a workbook, with a second sheet that says how it was made.

    Design rainfall also gets sheets of its parameters and of the yearly maxima, so that a checker can
    work out any level again. A name that starts with = stays text, whereas pandas' `to_excel` would
    make it a formula.

    Args:
        result: Any result of xrain, or an answer such as that of `return_level`.
        path: The file, which must end in .xlsx. One that exists is replaced.
    """
    if not isinstance(path, str | PathLike) or Path(path).suffix.lower() != ".xlsx":
        raise RainDataError(f"Give the name of a file that ends in .xlsx, not {path!r}.")
    target = Path(path).expanduser()
    check_folder_of(target)
    parts = parts_of(result, "to_excel", also=FOR_CHECKING)
    check_rows(parts.values())
    computed = {node: part.compute() for node, part in parts.items()}
    with replacing(target) as draft:
        write_workbook(computed, (), draft)


def check_rows(results: Iterable[xr.Dataset]) -> None:
    rows = sum(math.prod(r.sizes[dim] for dim in row_dims(shown(r))) for r in results)
    if rows > _MOST_ROWS:
        raise RainDataError(
            f"The table would have {rows:,} rows, and a sheet holds {_MOST_ROWS:,}. "
            "Take fewer places or days, or write a .csv or .nc file."
        )


def write_workbook(
    parts: dict[str, xr.Dataset], inputs: Sequence[tuple[str, str]], path: Path
) -> None:
    """Write the table of computed results, and the sheet of their method and `inputs`."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    with writing(path):  # openpyxl puts each sheet into a temporary file while it is filled.
        try:
            _fill(book, parts, inputs)
            book.save(path)
        finally:  # A sheet that is left open prints a traceback when it is collected.
            for sheet in book.worksheets:
                with suppress(Exception):
                    sheet.close()


def _fill(book: Any, parts: dict[str, xr.Dataset], inputs: Sequence[tuple[str, str]]) -> None:
    from openpyxl.styles import Alignment, Font

    bold, wrapped = Font(bold=True), Alignment(wrap_text=True, vertical="top")
    labels = {name for part in parts.values() for name in part.coords}
    _add_table(book, "Table", joined(parts), labels)
    sheet = book.create_sheet("Method")
    for column, width in zip("ABC", (24, 70, 70), strict=True):
        sheet.column_dimensions[column].width = width
    for node, result in parts.items():
        for name, *texts in [*([("Node", node)] if node else []), *_method(result, inputs)]:
            cells = (_cell(sheet, str(text), alignment=wrapped) for text in texts)
            sheet.append([_cell(sheet, name, font=bold, alignment=wrapped), *cells])
    for title, table in checking_tables(parts).items():
        if len(table) <= _MOST_ROWS:
            _add_table(book, title, table, labels)


def _add_table(book: Any, title: str, table: pd.DataFrame, labels: set[Hashable]) -> None:
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(title)
    sheet.freeze_panes = "B2"
    for i, name in enumerate(table, 1):
        if name in labels:
            table[name] = _whole_ids(table[name])
        longest = table[name].head(200).map(lambda v: len(v) if isinstance(v, str) else 0).max()
        width = max(_WIDTHS[0], longest + 2, *(len(word) + 2 for word in name.split()))
        sheet.column_dimensions[get_column_letter(i)].width = min(width, _WIDTHS[1])
    heading = {"font": Font(bold=True), "alignment": Alignment(wrap_text=True, vertical="top")}
    sheet.append([_cell(sheet, name, **heading) for name in table])
    is_rounded = [title != "Parameters" and name.endswith(("(mm)", "(percent)")) for name in table]
    styles = [{"number_format": "0.0"} if rounded else {} for rounded in is_rounded]
    for row in table.itertuples(index=False):
        sheet.append([_cell(sheet, value, **s) for value, s in zip(row, styles, strict=True)])


def _whole_ids(labels: pd.Series) -> pd.Series:
    """Return long ids as text. A sheet shows 11 digits of a number, and keeps only 15."""
    if labels.dtype.kind not in "iuf":
        return labels
    known = labels.dropna()
    if (known.abs() >= _LONG_ID).any() and (known % 1 == 0).all():
        return known.map(lambda label: str(int(label))).reindex(labels.index)
    return labels


def _cell(sheet: Any, value: Any, **style: Any) -> Any:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    if isinstance(value, float) and not math.isfinite(value):  # A sheet has no such numbers.
        value = None if math.isnan(value) else str(value)
    if isinstance(value, str):
        value = ILLEGAL_CHARACTERS_RE.sub(" ", writable(value))[:_MOST_CHARACTERS] or None
    elif not style:
        return value
    cell = WriteOnlyCell(sheet, value)
    if isinstance(value, str):  # And no formula or error, whatever it starts with.
        cell.data_type = "s"
    for name, setting in style.items():
        setattr(cell, name, setting)
    return cell


def _method(result: xr.Dataset, inputs: Sequence[tuple[str, str]]) -> Iterator[tuple[Any, ...]]:
    yield "Made with", f"xrain {__version__}"
    if (kind := result.attrs.get("xrain_kind", "")) in _DESIGNS:
        yield "Result", result.attrs["title"]
        yield "Method", "\n".join(method_in_words(result))
        if "threshold" in result:
            yield "To check a level", formula_in_words(result)
        functions = [ANALYSES["fit_extremes"].function, ANALYSES[kind].function]
        yield from (row[:2] for row in _options(options_of(result), functions, "Option"))
    elif kind in ANALYSES:
        yield "Result", f"{result.attrs['title']} ({kind})"
        # With the analysis that it is made from, if that can only be one.
        made_from = list(QUESTIONS.get(kind) or ())
        functions = [ANALYSES[k].function for k in (kind, *made_from * (len(made_from) == 1))]
        for function in functions:
            told = (inspect.getdoc(function) or "").partition("Args:")[0]
            yield "Method", " ".join(told.replace("`", "").split())
        yield from _options(options_of(result), functions, "Option")
    yield from inputs
    for name in ("xrain_variable", "source", "license", "years", "reference_years"):
        if name in result.attrs:
            yield name.removeprefix("xrain_").replace("_", " ").capitalize(), result.attrs[name]
    if "year" in result.coords and "years" not in result.attrs:
        yield "Years", f"{result['year'].values.min()}-{result['year'].values.max()}"
    yield from _columns(shown(result))
    if "doubt" in result:
        yield from (("Take care", doubt) for doubt in in_words(result))


def _options(
    options: dict[str, Any], functions: Sequence[Any], title: str
) -> Iterator[tuple[Any, ...]]:
    for name, value in options.items():
        if isinstance(value, dict) and name in ANALYSES:
            yield from _options(value, [ANALYSES[name].function], f"Of the {name}:")
            continue
        own = [f for f in functions if name in inspect.signature(f).parameters]
        if own or value:
            words = ", ".join(map(label_of, value)) if isinstance(value, list) else value
            meaning = help_of(own[0], name, (a.function for a in ANALYSES.values())) if own else ""
            yield f"{title} {name}", "not given" if value is None else words, meaning


def _columns(table: xr.Dataset) -> Iterator[tuple[Any, ...]]:
    for name, field in table.items():
        if "bound" not in field.dims and "long_name" in field.attrs:
            words = field.attrs.get("flag_meanings", "").replace(" ", ", ")
            yield f"Column {name}", field.attrs["long_name"], *[words] * bool(words)
    if "bound" in table.dims:
        which = "interval, at the confidence of its fit"  # An answer does not carry the options.
        if "xrain_options" in table.attrs:
            chance = options_of(table).get("confidence", 0.9)
            which = f"{chance:.0%} interval of the column before them"
        yield "Columns lower, upper", f"the ends of the {which}"
