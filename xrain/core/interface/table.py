"""`table`."""

from collections.abc import Collection, Hashable, Iterator
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd
import xarray as xr

from xrain.core import checks
from xrain.core.errors import RainDataError
from xrain.core.inputs.doubt import DOUBTS
from xrain.core.interface.full_table import full_table, without_wide
from xrain.core.interface.intact import intact
from xrain.core.interface.recognition import is_rain
from xrain.core.interface.registry import ANALYSES, QUESTIONS
from xrain.core.interface.trees import results_of
from xrain.core.places.positions import LABELS
from xrain.core.results.columns import frame, label_of, units_of

# These become columns, with such names. All other dimensions become rows.
_ACROSS = {
    "return_period": "{}-year",
    "amount": "above {} mm",
    "cause": "from {}",
    "event": "{}",
    "family": "{}",
    "statistic": "{}",
    "percentile": "at {}%",
    "bound": "{}",
}


QUESTIONS["table"] = ANALYSES  # It gives one table for a whole tree, and so needs no decorator.


def table(result: xr.Dataset | xr.DataArray | xr.DataTree, *, full: bool = False) -> pd.DataFrame:
    """Return the numbers that a result was made for, as a table for a report or a spreadsheet.

    It has a row for each place, and for each duration, month or the like. Each return period has
    columns of its own, and so have the ends of intervals. Units stand in the names of the columns.

    Args:
        result: Any result of xrain, or an answer such as that of `return_level` or `summary`. One that is
            still lazy is computed. A tree gets the column `node`.
        full: Whether to give every variable instead, with one row for each place. Those that would
            take over 400 columns, such as `pmf`, are left out.

    Examples:
        >>> fit = xrain.sample().isel(lat=3, lon=3).rain.fit_extremes(days=(1, 3))
        >>> fit.rain.table().filter(regex="days|100-year").columns.tolist()[:3]
        ['days', 'level 100-year (mm)', 'level 100-year lower (mm)']
    """
    parts = parts_of(result, "table", full=bool(checks.switch("full", full)))
    return joined({node: part.compute() for node, part in parts.items()}, full=full)


def parts_of(
    result: xr.Dataset | xr.DataArray | xr.DataTree,
    call: str,
    *,
    full: bool = False,
    also: Collection[str] = (),
) -> dict[str, xr.Dataset]:
    """Return what a table and its doubts need of each node, by path. A single result has the path ""."""
    if isinstance(result, xr.DataTree):
        nodes = results_of(result).items()
        return {path: parts_of(node, call, full=full, also=also)[""] for path, node in nodes}
    whole = (
        result.to_dataset(name=result.name or "value")
        if isinstance(result, xr.DataArray)
        else result
    )
    if is_rain(result) or "xrain_kind" in result.attrs or "n_invalid" in whole:
        whole = intact(result, call)
    if full:
        return {"": without_wide(whole)[0]}
    return {"": whole.drop_vars(whole.keys() - {*shown(whole), *DOUBTS, *also})}


def joined(parts: dict[str, xr.Dataset], *, full: bool = False) -> pd.DataFrame:
    tables = {node: full_table(part) if full else tidy(shown(part)) for node, part in parts.items()}
    if "" in tables:
        return tables[""]
    if any("node" in one for one in tables.values()):
        raise RainDataError(
            "A result has a coordinate 'node', and the table of a tree needs that name. "
            "Rename it first, for example with .rename(node='input_node')."
        )
    return pd.concat(tables, names=["node"]).reset_index("node").reset_index(drop=True)


def shown(result: xr.Dataset) -> xr.Dataset:
    """Return the variables of the table, in its order. Rain that a command has read has all of its own."""
    known = ANALYSES.get(result.attrs.get("xrain_kind", ""))
    patterns = known.shown if known else ("*",)
    names = [name for p in patterns for name in result.data_vars if fnmatchcase(str(name), p)]
    if "covariate" in result.coords:  # The levels are for that, and not for the last year.
        names = [name for name in names if name != "covariate_last"]
    if not names:
        raise RainDataError(
            "This result has none of the variables of its table. Use the whole result."
        )
    dims = set(result[names].dims)  # A survey's table is of regions, and its status of places.
    names += [n for n in ("status", "doubt") if n in result and set(result[n].dims) <= dims]
    selection = known.shown_at if known else {}
    labels = selection(result) if callable(selection) else selection
    at = {dim: label for dim, label in labels.items() if dim in dims}
    return result[list(dict.fromkeys(names))].sel(at)


def row_dims(result: xr.Dataset) -> list[Hashable]:
    """Return the places first."""
    fields = sorted(result.values(), key=lambda field: field.name not in ("doubt", "n_invalid"))
    return list(
        dict.fromkeys(d for field in fields for d in field.dims if d not in _columns(field))
    )


def tidy(result: xr.Dataset) -> pd.DataFrame:
    groups: list[list[xr.DataArray]] = []
    for field in result.values():  # An interval goes with the variable before it.
        if (
            groups
            and "bound" in field.dims
            and set(field.dims) - {"bound"} == set(groups[-1][0].dims)
        ):
            groups[-1].append(field)
        else:
            groups.append([field])
    columns = {
        f"{first.name}{which}{end}{units_of(first)}": column
        for first, *intervals in groups
        for which, at in _across(first)
        for field in (first, *intervals)
        for end, rest in _across(field.isel(at))
        for column in [field.isel(at | rest)]
    }
    rows = row_dims(result)
    found = frame(result, rows, columns)
    # The order of coordinates in a Dataset is arbitrary.
    labels = sorted(found.columns[len(rows) : found.shape[1] - len(columns)], key=_rank)
    return found[[*found.columns[: len(rows)], *labels, *columns]]


def _rank(label: str) -> tuple[bool, bool, str]:
    return label not in LABELS, not label.startswith(("lat", "lon")), label


def _columns(field: xr.DataArray) -> list[str]:
    """A dimension stays in the rows if its labels alone do not tell its entries apart."""
    return [
        dim
        for dim in _ACROSS
        if dim in field.dims and sum(dim in coord.dims for coord in field.coords.values()) == 1
    ]


def _across(field: xr.DataArray) -> Iterator[tuple[str, dict[Hashable, int]]]:
    dims = _columns(field)
    for index in np.ndindex(*(field.sizes[dim] for dim in dims)):
        at = dict(zip(dims, index, strict=True))
        words = (
            _ACROSS[dim].format(label_of(field[dim].values.tolist()[i])) for dim, i in at.items()
        )
        yield "".join(f" {word}" for word in words), dict(at.items())
