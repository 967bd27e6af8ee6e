"""Which cells are the places of one network, and where they are."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.inputs.cells import Cells
from xrain.core.results.positions import positions
from xrain.core.types import Array
from xrain.urn.fields import points_of

MAX_PLACES = 10_000
# Their entries are never places, even where each has positions of its own.
_RUNS = frozenset(
    {"member", "member_id", "realization", "ensemble", "ens", "run", "variant_label"}
    | {"model", "source_id", "scenario", "experiment", "experiment_id"}
)


@dataclass(frozen=True)
class Network:
    """The places of some cells. Each entry of their other dimensions is a network of its own."""

    places: tuple[Hashable, ...]
    others: tuple[Hashable, ...]
    lat: xr.Variable  # Along all the cells' dimensions.
    lon: xr.Variable

    @property
    def n_places(self) -> int:
        return math.prod(self.lat.sizes[dim] for dim in self.places)

    def laid_out(self, field: Any, dims: tuple[Hashable, ...]) -> Any:
        """An array whose last axes are the cells' `dims`, by (..., *places, *others)."""
        return moved(field, dims, (*self.places, *self.others))


def moved(field: Any, dims: tuple[Hashable, ...], to: tuple[Hashable, ...]) -> Any:
    """The array with its last axes, which are `dims`, in another order."""
    n_own = field.ndim - len(dims)
    return field.transpose((*range(n_own), *(n_own + dims.index(dim) for dim in to)))


def network_of(cells: Cells, shape: tuple[int, ...]) -> Network:
    sizes = dict(zip(cells.dims, shape, strict=True))
    where = positions(cells.coords) or _on_rotated_sphere(cells.coords)
    if where is None or not {*where[0].dims, *where[1].dims} <= set(sizes):
        raise RainDataError(
            "A spatial model needs the position of each place, and there are none. Add the "
            "coordinates lat and lon in degrees, or fit without spatial=."
        )
    lat, lon = (coord.variable.to_base_variable().compute() for coord in where)
    if lat.dtype.kind not in "fiu" or lon.dtype.kind not in "fiu" or _not_degrees(lat, lon):
        raise RainDataError(
            f"{where[0].name} and {where[1].name} are not degrees of latitude and longitude. "
            "Convert them, or mask those that are unknown."
        )
    along = [d for d in sizes if d in (*lat.dims, *lon.dims) and str(d).lower() not in _RUNS]
    # Joining runs may have repeated the positions along the new dimension.
    places = tuple([d for d in along if _varies(lat, d) or _varies(lon, d)] or along[-1:])
    for name, coord in cells.coords.variables.items():
        if str(name).lower() in _RUNS and any(_varies(coord, dim) for dim in places):
            raise RainDataError(
                f"The places belong to more than one {name}, whose rain does not fall together. "
                f"Give {name} a dimension of its own with .unstack(), or drop it if it is only a label."
            )
    others = tuple(dim for dim in sizes if dim not in places)
    network = Network(places, others, lat.set_dims(sizes), lon.set_dims(sizes))  # type: ignore[no-untyped-call]
    if network.n_places > MAX_PLACES:
        raise RainDataError(
            f"A spatial model takes at most {MAX_PLACES:,} places, and these are "
            f"{network.n_places:,}. Select a region, coarsen the grid, or fit without spatial=."
        )
    return network


def located(curves: Array, lat: Array, lon: Array) -> tuple[Array, Array]:
    """The places with a fit, and their points. They are sorted, so that their layout is of no account."""
    places = np.flatnonzero(np.isfinite(curves).all(axis=(0, 1)))
    if lost := np.count_nonzero(~np.isfinite(lat[places] + lon[places])):
        raise RainDataError(
            f"A spatial model needs the position of each place, and {lost:,} with rain have none. "
            "Give them a latitude and a longitude, or leave them out."
        )
    places = places[np.lexsort((lon[places], lat[places]))]
    return places, points_of(lat[places], lon[places])


def _on_rotated_sphere(coords: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray] | None:
    """A rotation keeps all distances."""
    meanings: Mapping[Any, Hashable] = {
        coord.attrs.get("standard_name", name): name for name, coord in coords.variables.items()
    }
    for lat, lon in (("grid_latitude", "grid_longitude"), ("rlat", "rlon")):
        if lat in meanings and lon in meanings:
            return coords[meanings[lat]], coords[meanings[lon]]
    return None


def _not_degrees(lat: xr.Variable, lon: xr.Variable) -> bool:
    in_radians = str(lat.attrs.get("units", "")).startswith("rad")
    return in_radians or bool((abs(lat.values) > 90.001).any() or (abs(lon.values) > 720).any())


def _varies(coord: xr.Variable, dim: Hashable) -> bool:
    if dim not in coord.dims:
        return False
    values = np.moveaxis(coord.values, coord.dims.index(dim), 0)
    if values.dtype.kind == "f":  # What is missing makes no difference.
        return bool((np.fmax.reduce(values) > np.fmin.reduce(values)).any())
    return bool((values != values[:1]).any())
