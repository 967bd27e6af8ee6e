"""Which cells are the places of one network, and where they are."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import xarray as xr

from xrain.core.engine import passes
from xrain.core.errors import RainDataError
from xrain.core.places.cells import Cells
from xrain.core.places.positions import checked, positions, varies
from xrain.core.types import Fields

# Their entries are never places, even where each has positions of its own.
_RUNS = frozenset(
    {"member", "member_id", "realization", "ensemble", "ens", "run", "variant_label"}
    | {"model", "source_id", "scenario", "experiment", "experiment_id"}
)


def is_run(name: Hashable) -> bool:
    return str(name).lower() in _RUNS


@dataclass(frozen=True)
class Network:
    """The places of some cells. Each entry of their other dimensions is a network of its own."""

    dims: tuple[Hashable, ...]  # Of the cells, in their own order.
    places: tuple[Hashable, ...]
    others: tuple[Hashable, ...]
    lat: xr.Variable  # Along all the cells' dimensions.
    lon: xr.Variable

    @property
    def n_places(self) -> int:
        return math.prod(self.lat.sizes[dim] for dim in self.places)

    def laid_out(self, fields: Fields) -> Fields:
        """Arrays whose last axes are the cells, with `lat` and `lon`, by (..., *places, *others)."""
        fields = fields | {"lat": self.lat.values, "lon": self.lon.values}
        order = self.places + self.others
        return {name: _moved(field, self.dims, order) for name, field in fields.items()}

    def restored(self, field: Any) -> Any:
        return _moved(field, self.places + self.others, self.dims)

    def at_once(self, estimate: passes.Estimate, fields: Fields, like: Any) -> Fields:
        """`estimate` sees all the places of a network. Its results get the chunks of `like`."""
        found = passes.map_cells(estimate, self.laid_out(fields), len(self.others))
        return {name: passes.chunked_like(self.restored(f), like) for name, f in found.items()}


def _moved(field: Any, dims: tuple[Hashable, ...], to: tuple[Hashable, ...]) -> Any:
    """Return the array with its last axes, which are `dims`, in another order."""
    n_own = field.ndim - len(dims)
    return field.transpose((*range(n_own), *(n_own + dims.index(dim) for dim in to)))


def network_of(cells: Cells, shape: tuple[int, ...], option: str) -> Network:
    """For the `option` that needs the positions."""
    sizes = dict(zip(cells.dims, shape, strict=True))
    # A rotation keeps all distances.
    where = positions(cells.coords) or positions(cells.coords, rotated=True)
    if where is None or not {*where[0].dims, *where[1].dims} <= set(sizes):
        raise RainDataError(
            f"The option {option}= needs the position of each place, and there are none. Add the "
            f"coordinates lat and lon in degrees, or do without {option}=."
        )
    lat, lon = (coord.variable.to_base_variable() for coord in checked(where))
    along = [d for d in sizes if d in (*lat.dims, *lon.dims) and not is_run(d)]
    # Joining runs may have repeated the positions along the new dimension.
    places = tuple([d for d in along if varies(lat, d) or varies(lon, d)] or along[-1:])
    for name, coord in cells.coords.variables.items():
        if is_run(name) and any(varies(coord, dim) for dim in places):
            raise RainDataError(
                f"The places belong to more than one {name}, whose rain does not fall together. "
                f"Give {name} a dimension of its own with .unstack(), or drop it if it is only a label."
            )
    others = tuple(dim for dim in sizes if dim not in places)
    return Network(cells.dims, places, others, lat.set_dims(sizes), lon.set_dims(sizes))  # type: ignore[no-untyped-call]
