"""Lay another forecast on the days of some data."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.inputs.time.axis import find_time, read_time_axis
from xrain.core.inputs.time.calendar import Dates
from xrain.core.types import Array


def on_days(field: xr.DataArray, dates: Dates, what: str) -> tuple[xr.DataArray, Hashable]:
    """Return the field on these dates, whatever its hours, with NaN where it has none; and its time
    dimension.
    """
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
