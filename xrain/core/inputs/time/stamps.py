"""Read time stamps, whether they are NumPy dates, cftime objects or numbers with units."""

import numpy as np
import pandas as pd
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.types import Array

_JITTER = 300  # Seconds.


def read_stamps(time: xr.DataArray) -> Array:
    """Return the time stamps, as datetime64 or cftime objects."""
    if getattr(time.dtype, "tz", None):  # Days follow the local clock, not NumPy's UTC.
        return decoded(pd.DatetimeIndex(time.variable.data).tz_localize(None).to_numpy(), time)
    return _without_jitter(decoded(time.values, time))


def _without_jitter(stamps: Array) -> Array:
    """Round to the half hour those stamps that float32 storage has moved off it by up to minutes."""

    def off(some: Array) -> Array:
        if some.dtype.kind == "M":
            past = seconds(some - some.astype("datetime64[h]"))
        else:
            past = np.array([60 * s.minute + s.second + s.microsecond / 1e6 for s in some])
        return np.asarray((past + 900) % 1800 - 900)

    if stamps.ndim != 1 or not (sample := off(np.append(stamps[:40], stamps[-40:]))).any():
        return stamps
    if abs(sample).max() > _JITTER or not (jitter := off(stamps)).min() < 0 < jitter.max():
        return stamps
    by = np.round(1e6 * jitter).astype("timedelta64[us]")
    rounded = stamps - (by.astype(object) if stamps.dtype.kind == "O" else by)
    if stamps.dtype.kind == "M":
        rounded = (rounded + np.timedelta64(500, "ms")).astype("datetime64[s]").astype(stamps.dtype)
    is_jitter = abs(jitter).max() <= _JITTER and np.unique(rounded).size == np.unique(stamps).size
    return rounded if is_jitter else stamps


def decoded(values: Array, time: xr.DataArray) -> Array:
    """Return the values as dates. Numbers are decoded with the units and the calendar of `time`."""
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
