"""`--covariate FILE:COLUMN`."""

import csv
from pathlib import Path
from typing import Any

import pandas as pd

import xrain
from xrain.core.errors import RainDataError
from xrain.io.grids.archive import is_archive

HELP = (
    "A number for each year that the rain may follow, such as the global temperature: FILE:COLUMN, where "
    "a CSV file has the column year. Or FILE:VARIABLE of NetCDF, or the word year."
)


def file_of(given: str) -> tuple[Path, str]:
    """And the column, which a file of only one may leave out."""
    name, _, column = given.rpartition(":")
    return (Path(given), "") if Path(given).exists() or not name else (Path(name), column)


def open_covariate(given: str) -> Any:
    if given == "year":
        return given
    path, column = file_of(given)
    if not path.exists():
        raise RainDataError(
            f"There is no file {path}. Give --covariate as FILE:COLUMN, or as year."
        )
    if is_archive(path):
        with xrain.open_archive(path) as data:
            return data[_chosen(column, [str(name) for name in data], path)].compute()
    try:
        table = pd.read_csv(
            path,
            sep=None,
            engine="python",
            comment="#",
            encoding="utf-8-sig",
            skipinitialspace=True,
        )
    except (ValueError, csv.Error) as error:
        raise RainDataError(
            f"{path} is no plain CSV table: {error}. Save it as one, in UTF-8."
        ) from None
    table = table.rename(columns=lambda name: str(name).strip())
    if len(years := [name for name in table if name.lower() == "year"]) != 1:
        raise RainDataError(f"{path} needs one column named year, in its first line.")
    table = table.dropna(how="all").set_index(years[0])
    values = table[_chosen(column, list(table), path)]
    if not (pd.api.types.is_numeric_dtype(values) and pd.api.types.is_numeric_dtype(values.index)):
        raise RainDataError(
            f"{path} has text among its years or in {values.name}. Write numbers with a decimal point, "
            "and leave missing ones empty."
        )
    return values


def _chosen(column: str, names: list[str], path: Path) -> str:
    if column in names:
        return column
    found = [name for name in names if not column or name.lower() == column.lower()]
    if len(found) == 1:
        return found[0]
    raise RainDataError(f"Name one of {', '.join(names)} after the file, as in {path}:NAME.")
