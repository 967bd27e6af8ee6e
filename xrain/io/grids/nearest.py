"""`at`: the cell of a grid that is nearest to each of some places."""

from collections.abc import Hashable
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from xrain.core.errors import RainDataError, concerning, warn
from xrain.core.inputs.rain.variable import holds_rain
from xrain.core.inputs.time.axis import holds_times
from xrain.core.interface.trees import dataset_of, tree_of
from xrain.core.places.cells import bounds_name, grid_mappings
from xrain.core.places.positions import LABELS, checked, positions, true_positions, varies
from xrain.core.places.sphere import nearest_cells
from xrain.core.results.status import Status
from xrain.core.types import Array

Data = TypeVar("Data", xr.Dataset, xr.DataArray, xr.DataTree)

_DISTANCE = {"long_name": "distance to the centre of the nearest cell", "units": "km"}
_OF_THE_VALUES = ("units", "calendar", "scale_factor", "add_offset")  # In an encoding.
_ARRAY = "__values__"


def at(data: Data, places: xr.Dataset | xr.DataArray | xr.DataTree) -> Data:
    """Pick the nearest cell of a grid for each station, or for each cell of another grid.

    Nothing is interpolated, since that would lower the extremes, and lazy data stays lazy. The grid
    may be regular, rotated, curvilinear or unstructured. It ends half a cell beyond its outer
    centres. A place outside it, or without a position, gets no data. If `data` holds named stations
    instead of a grid, each serves only the places within 1 km.

    Args:
        data: Rain on a grid, a result of xrain, or a tree of either.
        places: Anything that has latitudes and longitudes, such as gauges. Its values are not read.

    Returns:
        The data with the dimensions and coordinates of the places instead of those of its grid. The
        coordinate `distance` is the km from each place to the centre of its cell, or NaN without one.

    Raises:
        RainDataError: If the data or the places have no positions.
    """
    if isinstance(data, xr.DataTree):
        return _at_nodes(data, places)
    picked = _pick(_as_dataset(data, "data"), as_places(places))
    if isinstance(data, xr.Dataset):
        return picked
    if _ARRAY not in picked:
        raise RainDataError("This array does not lie on its positions. Give the whole Dataset.")
    array = picked[_ARRAY]
    array.name = data.name
    return array


def as_places(given: Any) -> xr.Dataset:
    """Return places as a Dataset. The rows of a table lie along `site`, unless its index has a name."""
    if not isinstance(given, pd.DataFrame):
        return _as_dataset(given, "places")
    dim, table = given.index.name or "site", pd.DataFrame(given)
    if hasattr(given, "geometry"):  # A GeoDataFrame.
        if given.crs is None or not (given.geom_type == "Point").all():
            raise RainDataError(
                "The places must be points with a projection. For polygons, use area_mean."
            )
        points = given.geometry.to_crs(4326)
        table = table.drop(columns=points.name).assign(lat=points.y, lon=points.x)
    coords = {str(name): (dim, column.to_numpy()) for name, column in table.items()}
    return xr.Dataset(coords=coords | ({dim: table.index.to_numpy()} if given.index.name else {}))


def _as_dataset(given: Any, role: str) -> xr.Dataset:
    if isinstance(given, xr.DataArray):
        return given.to_dataset(name=_ARRAY)
    if not isinstance(given, xr.Dataset):
        raise RainDataError(
            f"{role} must be a Dataset or DataArray, not {type(given).__name__}. Give one such as "
            "xr.Dataset(coords={'lat': ('station', [40.4]), 'lon': ('station', [-3.7])})."
        )
    return given


def _at_nodes(tree: xr.DataTree, places: Any) -> xr.DataTree:
    answers = {}
    for node in tree.subtree:
        data = dataset_of(node)
        if not node.data_vars or not (
            "xrain_kind" in data.attrs
            or holds_rain(data, None)
            or (node.is_leaf and true_positions(data))
        ):
            continue
        with concerning(f"In the node {node.path}"):
            own = places
            if isinstance(places, xr.DataTree):
                own = next((dataset_of(n) for n in places.subtree if n.path == node.path), None)
                if own is None:
                    raise RainDataError("places has nothing there. Give trees of one shape.")
            answers[node.path] = at(data, own)
    if not answers:
        raise RainDataError("No node of this tree holds rain or a result. Give a tree that does.")
    return tree_of(answers, tree)


def located(data: xr.Dataset, role: str) -> tuple[xr.Variable, xr.Variable, list[Hashable]]:
    """Latitude and longitude in degrees on the same dimensions, and the names of their variables."""
    found = true_positions(data)
    if found is None or not np.isfinite(found[0].variable + found[1].variable).any():
        raise RainDataError(
            f"There are no positions in the {role}. Add the coordinates 'lat' and 'lon' with "
            "assign_coords. For a rotated grid, give the whole Dataset, which has the pole."
        )
    lat, lon = (coord.variable.to_base_variable() for coord in xr.broadcast(*checked(found)))
    # WRF, and a plain open_mfdataset, repeat positions along time.
    times = {d for v in data.variables.values() if v.ndim == 1 and holds_times(v) for d in v.dims}
    for dim in (times | {"Time"}) & set(lat.dims):
        if varies(lat, dim) or varies(lon, dim):
            raise RainDataError(f"The positions change along {dim!r}. Give some that stay fixed.")
        lat, lon = lat.isel({dim: 0}), lon.isel({dim: 0})
    return lat, lon, [coord.name for coord in found]


def _pick(data: xr.Dataset, places: xr.Dataset) -> xr.Dataset:
    lat, lon, stated = located(data, "data")
    for dim in lat.dims:  # Members that were concatenated may each have brought the positions.
        if lat.sizes[dim] > 1 and not (varies(lat, dim) or varies(lon, dim)):
            lat, lon = lat.isel({dim: 0}), lon.isel({dim: 0})
    to_lat, to_lon, names = located(places, "places")
    where, distance = _nearest(data, lat, lon, to_lat, to_lon)
    on_grid, picked = _split(data, lat.dims, stated)

    coords = labels_of(places, to_lat, to_lon, names)
    taken = {*picked.variables, *on_grid, *picked.dims}
    taken |= {dim for v in on_grid.values() for dim in v.dims if dim not in lat.dims}
    if clash := taken & {*where.dims, *names}:
        name = clash.pop()
        raise RainDataError(
            f"The places have {name!r}, and the data has that name for something else. "
            f"Rename one first, for example with .rename({{{name!r}: 'place_{name}'}})."
        )
    coords = coords.drop_vars(taken & set(coords.variables))
    mapping = next((n for n, v in coords.variables.items() if "grid_mapping_name" in v.attrs), None)
    for name, variable in on_grid.items():
        on_grid[name] = _taken(variable, lat.dims, where, "xrain_kind" in data.attrs)
        on_grid[name].attrs |= {"grid_mapping": mapping} if mapping else {}
    picked = picked.assign(on_grid).assign_coords(coords.coords).assign_coords(distance=distance)
    picked.encoding = {}
    return picked


def _nearest(
    data: xr.Dataset, lat: xr.Variable, lon: xr.Variable, to_lat: xr.Variable, to_lon: xr.Variable
) -> tuple[xr.Variable, xr.Variable]:
    """Return the flat index of each place's cell, and the distance to it."""
    grid = lat.dims
    named = any(v.dims == grid and v.dtype.kind in "OSUT" for v in data.coords.values())
    stations = len(grid) == 1 and (grid[0] in LABELS or named) and not _is_stacked(data, grid[0])
    index, km = nearest_cells(
        lat.values, lon.values, to_lat.values.ravel(), to_lon.values.ravel(), stations
    )
    if (index < 0).all():
        warn(
            "No place is within 1 km of a station of the data, so none gets data. Give a grid."
            if stations
            else "All places lie outside the grid, so none gets data. Check the positions of both."
        )
    where = xr.Variable(to_lat.dims, index.reshape(to_lat.shape))
    distance = xr.Variable(where.dims, km.reshape(where.shape), _DISTANCE)
    if "distance" in data.coords and data["distance"].attrs == _DISTANCE:  # It was picked before.
        distance.values += _taken(data.variables["distance"].compute(), grid, where, False).values
    return where, distance


def _split(
    data: xr.Dataset, grid: tuple[Hashable, ...], stated: list[Hashable]
) -> tuple[dict[Hashable, xr.Variable], xr.Dataset]:
    """Return the variables on the grid, and the rest. What only describes the grid is in neither."""
    gone = {*stated, "distance", *(n for v in data.values() for n in grid_mappings(v))}
    gone |= {name for name, v in data.variables.items() if "grid_mapping_name" in v.attrs}
    gone |= {name for name, v in data.coords.items() if set(v.dims) & set(grid)}
    gone |= {bounds_name(v) for name, v in data.variables.items() if name in gone}
    rest = data.drop_vars(gone & set(data.variables))
    helpers = {bounds_name(v) for v in rest.variables.values()}
    on_grid = {
        name: v
        for name, v in rest.data_vars.variables.items()
        if set(grid) <= set(v.dims) and (grid or name not in helpers)
    }
    return on_grid, rest.drop_vars(on_grid).drop_dims(grid, errors="ignore")


def _is_stacked(data: xr.Dataset, dim: Hashable) -> bool:
    return dim in data.indexes and data.indexes[dim].nlevels > 1


def labels_of(
    places: xr.Dataset, lat: xr.Variable, lon: xr.Variable, stated: list[Hashable]
) -> xr.Dataset:
    """Return the coordinates of the places, without those of their time, members or height."""
    mappings = [name for name, v in places.variables.items() if "grid_mapping_name" in v.attrs]
    roles = [name for name, v in places.variables.items() if "cf_role" in v.attrs]
    labels = places.set_coords([*stated, *roles]).coords.to_dataset()
    others = dict.fromkeys(set(labels.dims) - set(lat.dims), 0)
    fixed = {n: labels.variables[n].isel(others, missing_dims="ignore") for n in stated}
    labels = labels.drop_dims(others)
    labels = labels.assign_coords({n: v for n, v in fixed.items() if n not in labels})
    labels = labels.drop_vars(
        name
        for name, v in labels.variables.items()
        if not v.ndim
        and name not in stated
        and (holds_times(v) or (lat.ndim and name not in LABELS))
    ).copy()
    for name in mappings:
        labels.coords[name] = xr.Variable((), np.int32(0), places[name].attrs)
    if positions(labels) is None:
        labels.coords["lat"] = (lat.dims, lat.values, {"units": "degrees_north"})
        labels.coords["lon"] = (lon.dims, lon.values, {"units": "degrees_east"})
    for variable in labels.variables.values():
        variable.attrs.pop("bounds", None)
        variable.encoding.pop("bounds", None)
    return labels


def _taken(
    variable: xr.Variable, grid: tuple[Hashable, ...], where: xr.Variable, of_result: bool
) -> xr.Variable:
    index, source = where.values, variable
    if variable.chunks is None and grid:  # Of a file, only the box round the places is read.
        cells = np.unravel_index(index[index >= 0], [variable.sizes[dim] for dim in grid])
        box = [slice(c.min(), c.max() + 1) if c.size else slice(0, 1) for c in cells]
        source = variable.isel(dict(zip(grid, box, strict=True)))
        within = tuple(c - side.start for c, side in zip(cells, box, strict=True))
        index = index.copy()
        index[index >= 0] = np.ravel_multi_index(within, [source.sizes[dim] for dim in grid])
    others = [dim for dim in variable.dims if dim not in grid]
    values = source.to_base_variable().compute() if source.chunks is None else source
    from xrain.io.grids.gathering import gather  # It loads dask.array, which takes a second.

    taken = gather(
        values.transpose(*others, *grid).data, len(grid), index, fill_for(variable, of_result)
    )
    attrs = {
        key: value
        for key, value in variable.attrs.items()
        if key not in ("grid_mapping", "coordinates", "cell_measures")
    }
    # The packing tells what valid_range means, and it can be written only with a fill value.
    keys = [*_OF_THE_VALUES, "_Unsigned", "_FillValue"]
    keys += ["dtype"] * (variable.encoding.get("_FillValue") is not None)
    encoding = {key: variable.encoding[key] for key in keys if key in variable.encoding}
    return xr.Variable((*others, *where.dims), taken, attrs, encoding)


def fill_for(variable: xr.Variable, of_result: bool) -> Array:
    """Return what a place without a cell gets: the same as a cell without data."""
    dtype, attrs = variable.dtype, variable.attrs
    if dtype.kind in "iu":
        if "no_data" in str(attrs.get("flag_meanings")).split()[Status.NO_DATA :][:1]:
            return np.array(Status.NO_DATA, dtype)
        if of_result or "_FillValue" in attrs:
            return np.array(attrs.get("_FillValue", 0), dtype)
        dtype = np.result_type(dtype, np.float32)
    if dtype.kind in "mM":
        return np.array("NaT", dtype)
    return np.array(np.nan, dtype) if dtype.kind in "fcO" else np.zeros((), dtype)
