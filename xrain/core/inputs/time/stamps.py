"""Read time stamps, whether they are NumPy dates, cftime objects or numbers with units."""

import numpy as np
import pandas as pd
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.types import Array


def read_stamps(time: xr.DataArray) -> Array:
    """The time stamps, as datetime64 or cftime objects."""
    if getattr(time.dtype, "tz", None):  # A day is one of the local clock, whereas NumPy's is UTC.
        return decoded(pd.DatetimeIndex(time.variable.data).tz_localize(None).to_numpy(), time)
    return decoded(time.values, time)


def decoded(values: Array, time: xr.DataArray) -> Array:
    """Numbers are taken to have the units and the calendar of `time`."""
    if values.dtype.kind in "iuf":
        import cftime

        attrs = {**time.encoding, **time.attrs}
        try:
            values = cftime.num2date(values, attrs["units"], attrs.get("calendar", "standard"))
        except (KeyError, ValueError, OverflowError) as error:
            raise RainDataError(
                f"The times of {time.name!r} cannot be decoded ({error}). Assign dates to it."
            ) from error
    if np.ma.is_masked(values) or (values.dtype.kind == "M" and np.isnat(values).any()):
        raise RainDataError(f"{time.name!r} has steps with no date. Drop them, or date them.")
    return np.asarray(values)


def seconds(durations: Array) -> Array:
    return np.asarray(durations.astype("timedelta64[ms]").astype(float) / 1000)
