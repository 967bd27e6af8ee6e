"""Every variable of a result as a table: a row for each place, and for each day if it has days."""

import itertools
import math
from collections.abc import Hashable

import pandas as pd
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.results.columns import frame, label_of, units_of
from xrain.core.results.seal import SEALS

_MOST_COLUMNS_OF_A_VARIABLE = 400
_FOR_QUESTIONS = (*SEALS, "shorter_fits")  # A table answers none.
_MOST_VALUES = 200_000_000


def without_wide(result: xr.Dataset) -> tuple[xr.Dataset, list[str]]:
    """Return the result without the variables that are too wide for a table, and their names."""
    result = result.drop_vars(_FOR_QUESTIONS, errors="ignore")
    if _is_survey(result):
        return result, []
    rows = _row_dims(result)
    widths = {
        str(name): math.prod(n for dim, n in field.sizes.items() if dim not in rows)
        for name, field in result.items()
    }
    wide = [name for name, width in widths.items() if width > _MOST_COLUMNS_OF_A_VARIABLE]
    n_columns = sum(width for name, width in widths.items() if name not in wide)
    if n_columns * math.prod(result.sizes[dim] for dim in rows) > _MOST_VALUES:
        raise RainDataError("The result is too large for a table. Save it as a .nc file.")
    return result.drop_vars(wide), wide


def full_table(result: xr.Dataset) -> pd.DataFrame:
    """Return a column for each variable, at each entry of its own dimensions."""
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
                f" {dim}={label_of(field[dim].values.tolist()[i])}" for dim, i in place.items()
            )
            if "year" in place and "member_number" in field.coords:  # The years then repeat.
                which += f" member={field['member_number'].values[place['year']]}"
            columns[f"{name}{which}{units_of(field)}"] = field.isel(place)
    return frame(result, rows, columns)


def _is_survey(result: xr.Dataset) -> bool:
    return result.attrs.get("xrain_kind") == "survey"


def _row_dims(result: xr.Dataset) -> list[Hashable]:
    """Return the places, and then the time. A survey has regions and months instead."""
    if _is_survey(result):
        return ["region", "month"]
    like = (
        result["n_invalid"]
        if "n_invalid" in result
        else result.get("status", next(iter(result.values())))
    )
    return [dim for dim in like.dims if dim != "time"] + ["time"] * ("time" in result.dims)
