"""A result as a table for a spreadsheet: a row for each place, and for each day if it has days."""

import itertools
import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import xarray as xr

from xrain.cli.terminal import TOLD, say
from xrain.core.errors import RainDataError
from xrain.core.interface.table import shown, tidy
from xrain.core.results.columns import frame, label_of, units_of, writable
from xrain.core.results.seal import SEALS
from xrain.io.writing import writing
from xrain.reporting.workbook import check_rows, write_workbook

TABLE_SUFFIXES = (".csv", ".xlsx")
_MOST_COLUMNS_OF_A_VARIABLE = 400
_FOR_QUESTIONS = (*SEALS, "shorter_fits")  # A table answers none.
_MOST_VALUES = 200_000_000
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


@dataclass(frozen=True)
class TableForm:
    """What a command's table holds: the short one of `table`, or else every variable."""

    suffix: str
    short: bool
    inputs: Sequence[tuple[str, str]]

    def needed(self, result: xr.Dataset) -> xr.Dataset:
        """The part of a result that must be computed. A table that is too large is refused now."""
        if not self.short:
            return _without_wide(result)
        part = shown(result)
        if self.suffix == ".xlsx":
            check_rows([result])
        return result.drop_vars([name for name in result if name not in part and name not in TOLD])

    def write(self, result: xr.Dataset, path: Path) -> None:
        if self.suffix == ".xlsx":
            write_workbook({"": result}, self.inputs, path)
            return
        table = tidy(shown(result)) if self.short else _every_variable(result)
        for name in table.select_dtypes(exclude=["number", "bool"]):
            table[name] = table[name].map(_text)
        for name in table.select_dtypes("float").columns.intersection(list(result.coords)):
            table[name] = table[name].map(_label, na_action="ignore")
        # Excel reads a table as UTF-8 only if it has the byte-order mark.
        with writing(path):
            table.rename(columns=_text).to_csv(
                path, index=False, encoding="utf-8-sig", float_format="%.8g"
            )


def _without_wide(result: xr.Dataset) -> xr.Dataset:
    """The result without what is too wide for a table, which is said."""
    result = result.drop_vars(_FOR_QUESTIONS, errors="ignore")
    if _is_survey(result):  # The command still reports on the places.
        return result
    rows = _row_dims(result)
    widths = {
        name: math.prod(n for dim, n in v.sizes.items() if dim not in rows)
        for name, v in result.items()
    }
    if wide := [str(name) for name, width in widths.items() if width > _MOST_COLUMNS_OF_A_VARIABLE]:
        say(f"The table leaves out {', '.join(wide)}, which a .nc output keeps.")
    if (
        math.prod(result.sizes[dim] for dim in rows)
        * sum(widths[k] for k in widths if k not in wide)
        > _MOST_VALUES
    ):
        raise RainDataError("The result is too large for a table. End the output in .nc.")
    return result.drop_vars(wide)


def _every_variable(result: xr.Dataset) -> pd.DataFrame:
    if _is_survey(result):
        places = result["status"].dims
        tables = [name for name, field in result.items() if "region" in field.dims]
        result = result[[*tables, "runs_null"]].drop_vars("used")
        result = result.drop_dims([dim for dim in places if dim in result.dims]).reset_coords(
            drop=True
        )
    rows, columns = _row_dims(result), {}
    for name, field in result.items():
        own = [dim for dim in field.dims if dim not in rows]
        for at in itertools.product(*(range(field.sizes[dim]) for dim in own)):
            place = dict(zip(own, at, strict=True))
            which = "".join(
                f" {dim}={label_of(field[dim].values[i].item())}" for dim, i in place.items()
            )
            if "year" in place and "member_number" in field.coords:  # The years then repeat.
                which += f" member={field['member_number'].values[place['year']]}"
            columns[f"{name}{which}{units_of(field)}"] = field.isel(place)
    return frame(result, rows, columns)


def _is_survey(result: xr.Dataset) -> bool:
    return result.attrs.get("xrain_kind") == "survey"


def _row_dims(result: xr.Dataset) -> list[Hashable]:
    """The places, and then the time. A survey has regions and months instead."""
    if _is_survey(result):
        return ["region", "month"]
    like = (
        result["n_invalid"]
        if "n_invalid" in result
        else result.get("status", next(iter(result.values())))
    )
    return [dim for dim in like.dims if dim != "time"] + ["time"] * ("time" in result.dims)


def _label(value: float) -> str:
    """Return a whole number with all its digits: xarray reads ids with a `_FillValue` as floats."""
    return f"{value:.0f}" if value.is_integer() else f"{value:.8g}"


def _text(text: str) -> str:
    """Return text that stays text: an apostrophe keeps a spreadsheet from running a formula."""
    return "'" * text.lstrip(" ").startswith(_FORMULA_STARTS) + writable(text)
