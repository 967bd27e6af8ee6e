"""A result as a table for a spreadsheet: a row for each place, and for each day if it has days."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import xarray as xr

from xrain.cli.terminal import TOLD, say
from xrain.core.interface.full_table import full_table, without_wide
from xrain.core.interface.table import shown, tidy
from xrain.core.results.columns import writable
from xrain.io.gis import GIS_SUFFIXES, write_gis
from xrain.io.writing import writing
from xrain.reporting.design_sheets import FOR_CHECKING
from xrain.reporting.workbook import check_rows, write_workbook

TABLE_SUFFIXES = (".csv", ".xlsx", *GIS_SUFFIXES)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


@dataclass(frozen=True)
class TableForm:
    """What a command's table holds: the short one of `table`, or else every variable."""

    suffix: str
    short: bool
    inputs: Sequence[tuple[str, str]]

    def needed(self, result: xr.Dataset) -> xr.Dataset:
        """Return the part of a result that must be computed. A table that is too large is refused now."""
        if not self.short:
            result, wide = without_wide(result)
            if wide:
                say(f"The table leaves out {', '.join(wide)}, which a .nc output keeps.")
            return result
        part = shown(result)
        if self.suffix == ".xlsx":
            check_rows([result])
        if part.sizes.get("time") == 1:  # The other months need not be held.
            result = result.sel(time=part["time"])
        kept = {*part, *TOLD, *(FOR_CHECKING if self.suffix == ".xlsx" else ())}
        return result.drop_vars([name for name in result if name not in kept])

    def write(self, result: xr.Dataset, path: Path) -> None:
        if self.suffix in GIS_SUFFIXES:
            write_gis(result, path)
            return
        if self.suffix == ".xlsx":
            write_workbook({"": result}, self.inputs, path)
            return
        table = tidy(shown(result)) if self.short else full_table(result)
        for name in table.select_dtypes(exclude=["number", "bool"]):
            table[name] = table[name].map(_text)
        for name in table.select_dtypes("float").columns.intersection(list(result.coords)):
            table[name] = table[name].map(_label, na_action="ignore")
        # Excel reads a table as UTF-8 only if it has the byte-order mark.
        with writing(path):
            table.rename(columns=_text).to_csv(
                path, index=False, encoding="utf-8-sig", float_format="%.8g"
            )


def _label(value: float) -> str:
    """Return a whole number with all its digits: xarray reads ids with a `_FillValue` as floats."""
    return f"{value:.0f}" if value.is_integer() else f"{value:.8g}"


def _text(text: str) -> str:
    """Return text that stays text: an apostrophe keeps a spreadsheet from running a formula."""
    return "'" * text.lstrip(" ").startswith(_FORMULA_STARTS) + writable(text)
