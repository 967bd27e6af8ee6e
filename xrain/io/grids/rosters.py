"""Files of one network, of which each may lack some gauges or have them in its own order."""

from collections.abc import Hashable
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from xrain.core.inputs.time.model_time import time_dim
from xrain.core.places.positions import LABELS, as_text

_IDS = ("station_id", "station", "stations", "gauge", "site", "id", *LABELS)
_KEPT = ("scale_factor", "add_offset", "_Unsigned")  # Of an encoding: they explain valid_range.


def with_all_gauges(files: dict[Path, xr.Dataset]) -> dict[Path, xr.Dataset]:
    """Return the files with every gauge that any has, in one order. An absent gauge's rain is missing."""
    name = _id_variable(list(files.values()))
    if name is None:
        return files
    ids = {file: tuple(map(as_text, part[name].values)) for file, part in files.items()}
    rosters = list(dict.fromkeys(ids.values()))
    is_ambiguous = any(len(set(roster)) < len(roster) for roster in rosters)
    # Files that share no gauge are tiles, and are put side by side.
    if is_ambiguous or not any(set(a) & set(b) for a, b in combinations(rosters, 2)):
        return files
    every = pd.Index(list(dict.fromkeys(gauge for roster in rosters for gauge in roster)))
    dim = next(iter(files.values()))[name].dims[0]
    # Beside ids of their own, an index only counts the gauges of its file.
    files = {f: part.drop_vars([dim] * (dim != name), errors="ignore") for f, part in files.items()}
    rows = {file: pd.Index(own).get_indexer(every) for file, own in ids.items()}
    described = _descriptions(files, ids, every, dim)
    return {file: _widened(part, dim, rows[file], described) for file, part in files.items()}


def _id_variable(parts: list[xr.Dataset]) -> Hashable | None:
    """Return the name of the variable that tells the gauges apart in all the files."""
    roles = [n for n, v in parts[0].variables.items() if v.attrs.get("cf_role") == "timeseries_id"]
    for name in (*roles, *_IDS):
        if all(name in part.variables and part[name].ndim == 1 for part in parts):
            labels = [part[name].values for part in parts]
            only_counts = all(
                own.dtype.kind in "iuf"
                and own.size
                and own[0] in (0, 1)
                and (np.diff(own) == 1).all()
                for own in labels
            )
            if not only_counts:
                return name
    return None


def _descriptions(
    files: dict[Path, xr.Dataset], ids: dict[Path, tuple[str, ...]], every: pd.Index, dim: Hashable
) -> dict[Hashable, xr.Variable]:
    """Return the variables without time, such as positions, from the first file that has each gauge."""
    parts, time = list(files.values()), time_dim(next(iter(files.values())))
    listed = [gauge for own in ids.values() for gauge in own]
    first = np.unique(every.get_indexer(listed), return_index=True)[1]
    return {
        name: xr.Variable.concat([p.variables[name].to_base_variable() for p in parts], dim).isel(  # type: ignore[no-untyped-call]
            {dim: first}
        )
        for name, variable in parts[0].variables.items()
        if dim in variable.dims
        and time not in variable.dims
        and all(name in p.variables for p in parts)
    }


def _widened(
    part: xr.Dataset, dim: Hashable, rows: np.ndarray, described: dict[Hashable, xr.Variable]
) -> xr.Dataset:
    """Return the file at these rows, where -1 is a gauge that it lacks."""
    is_held, variables = xr.Variable([dim], rows >= 0), {}
    for name, variable in part.variables.items():
        if dim not in variable.dims:
            variables[name] = variable
            continue
        own = variable.to_base_variable().isel({dim: np.maximum(rows, 0)})
        if name in described and own.dtype.kind != "f":
            own = described[name]
        elif (
            not is_held.all()
        ):  # Its own positions stay, so that a gauge that has moved is noticed.
            own = own.where(is_held, described[name]) if name in described else own.where(is_held)  # type: ignore[no-untyped-call]
        own.attrs, own.encoding = (
            variable.attrs,
            {k: v for k, v in variable.encoding.items() if k in _KEPT},
        )
        variables[name] = own
    coords = {name: variables.pop(name) for name in part.coords}
    return xr.Dataset(variables, coords, part.attrs)
