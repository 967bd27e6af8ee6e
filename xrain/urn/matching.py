"""Lay a model, or another forecast, on the cells and days of some data."""

import math
from collections.abc import Collection, Hashable
from typing import cast

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.inputs.cells import Cells
from xrain.core.inputs.time.axis import find_time, read_time_axis
from xrain.core.inputs.time.calendar import Dates
from xrain.core.results.matching import OtherPlacesError, find_places
from xrain.core.types import Array

# So many cells of data, or more, are served by a single place wherever it lies. A model that meets
# just one other gauge is most likely a mix-up, whereas outside chances come from a point nearby.
_SERVES_FROM = {"the model": 2, "external": 1}


def on_cells(
    field: xr.DataArray,
    own_dims: Collection[Hashable],
    cells: Cells,
    shape: tuple[int, ...],
    what: str,
) -> xr.Variable:
    """The field by (*own_dims, *cells). It may hold more cells, or be the same for all."""
    sizes = dict(zip(cells.dims, shape, strict=True))
    own = {dim: size for dim, size in field.sizes.items() if dim not in own_dims}
    if own or math.prod(shape) < _SERVES_FROM.get(what, math.inf):
        try:
            field = field.isel(find_places(field, own, cells.coords, sizes))
        except OtherPlacesError as error:
            raise RainDataError(
                f"The cells of {what} are not those of the data: {error}. Select the same places "
                f"in both, or make {what} from this data. To use one place for others on purpose, "
                "select it and drop its labels with reset_coords(drop=True)."
            ) from None
    every = {dim: field.sizes[dim] for dim in own_dims} | sizes
    return cast(xr.Variable, field.variable.set_dims(every))  # type: ignore[no-untyped-call]


def on_days(field: xr.DataArray, dates: Dates, what: str) -> tuple[xr.DataArray, Hashable]:
    """The field on these dates, whatever its hours, with NaN where it has none; and its time dimension."""
    time = find_time(field, None)
    axis, dim = read_time_axis(field, time), time.dims[0]
    own, wanted = (d.year * 10_000 + d.month * 100 + d.day for d in (axis.dates, dates))
    place = np.minimum(np.searchsorted(own, wanted), own.size - 1)
    found = own[place] == wanted
    if not found.any():
        raise RainDataError(f"No day of {what} is a day of the data. Check the periods.")
    taken = field.isel({dim: place if axis.order is None else axis.order[place]})
    taken = taken.drop_vars([name for name, coord in taken.coords.items() if dim in coord.dims])
    return taken.where(xr.DataArray(found, dims=[dim])), dim


def as_chances(values: Array) -> Array:
    if ((values < 0) | (values > 1)).any():
        raise RainDataError(
            "A chance of rain lies outside 0 to 1. If it is in percent, divide by 100."
        )
    return values
