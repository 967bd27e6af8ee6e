"""CF station data in which each station has its own times."""

from collections.abc import Hashable
from typing import cast

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.inputs.time.axis import daily_stamps, dates_of, holds_times
from xrain.core.inputs.time.bounds import read_bounds
from xrain.core.inputs.time.stamps import read_stamps
from xrain.core.inputs.types import Data
from xrain.core.places.cells import bounds_name
from xrain.core.places.positions import meaning_of
from xrain.core.types import Array

_MAX_VALUES = 10**9
_SPARE = -2  # In place of a station, for the samples that the counts leave over.


def unpack_ragged(data: Data) -> Data:
    """Lay out contiguous or indexed ragged arrays, or padded times, by (time, station). Other data passes.

    The times and the counts are read, but the rain stays lazy.
    """
    if not isinstance(data, xr.Dataset) or (found := _samples(data)) is None:
        return data
    samples, sample_dim, station_dim, station = found
    times = [  # Only objects must be read to tell whether they are dates.
        n
        for n, v in samples.variables.items()
        if v.dims == (sample_dim,) and holds_times(v.compute() if v.dtype.kind == "O" else v)
    ]
    if len(times) != 1:
        raise RainDataError(
            f"The ragged data needs one variable of times, and has {times}. Keep one."
        )
    time = samples[times[0]].compute()
    dated = time.notnull().values
    if (dated & (station == _SPARE)).any():
        raise _miscounted(station.size)
    if not (used := np.flatnonzero(dated & (station >= 0))).size:
        raise RainDataError("No sample of the ragged data has a time and a station. Give it whole.")
    samples, time, station = samples.isel({sample_dim: used}), time[used], station[used]
    axis, step = _shared_axis(samples, time, station)
    shape = (axis.size, data.sizes[station_dim])
    if axis.size * shape[1] > _MAX_VALUES:
        raise RainDataError(
            f"{shape[1]:,} stations × {axis.size:,} times are too many. Select fewer."
        )
    place = np.full(shape, -1)
    place[step, station] = np.arange(used.size)
    if (place >= 0).sum() < used.size:
        raise RainDataError(
            "A station of the ragged data has the same time twice. Keep one value for each."
        )
    dims = ("time", station_dim)
    moved = {
        name: v.isel({sample_dim: np.maximum(place, 0).ravel()})
        for name, v in samples.variables.items()
        if v.dims == (sample_dim,) and v.dtype.kind in "fiu" and name not in (times[0], sample_dim)
    }
    laid = {
        n: xr.Variable(dims, np.where(place >= 0, v.data.reshape(shape), np.nan), v.attrs)
        for n, v in moved.items()
    }
    unpacked = samples.drop_dims([sample_dim]).assign(laid).assign_coords(time=axis)
    empty = np.bincount(station, minlength=shape[1]) == 0
    return cast(Data, _without_spare_stations(unpacked, station_dim, empty))


def _without_spare_stations(data: xr.Dataset, dim: Hashable, empty: Array) -> xr.Dataset:
    """Drop the slots reserved for future stations, which have no samples and no id."""
    for ids in data.variables.values():
        if empty.any() and ids.dims == (dim,) and ids.attrs.get("cf_role") == "timeseries_id":
            blank = [i != i or i in (None, "", b"") for i in ids.values.tolist()]
            return data.isel({dim: ~(empty & blank)})
    return data


def _miscounted(size: int) -> RainDataError:
    return RainDataError(
        f"The counts of the stations do not add up to the {size:,} samples. "
        "Give the ragged data whole, and select stations from the result."
    )


def _samples(data: xr.Dataset) -> tuple[xr.Dataset, Hashable, Hashable, Array] | None:
    """(flat data, sample dimension, station dimension, station of each sample), or None if not ragged."""
    for name, variable in data.variables.items():
        if (dim := variable.attrs.get("sample_dimension")) in data.dims and variable.ndim == 1:
            counts = np.nan_to_num(variable.values).astype(int).clip(0)
            if counts.sum() > data.sizes[dim]:
                raise _miscounted(data.sizes[dim])
            station = np.full(data.sizes[dim], _SPARE)
            station[: counts.sum()] = np.repeat(np.arange(counts.size), counts)
            return data.drop_vars([name]), dim, variable.dims[0], station
        if (dim := variable.attrs.get("instance_dimension")) in data.dims:
            station = np.nan_to_num(variable.values, nan=-1).astype(int).clip(-1)
            if station.max(initial=0) >= data.sizes[dim]:
                raise RainDataError(
                    f"{name!r} points beyond the stations. Give the ragged data whole."
                )
            return data.drop_vars([name]), variable.dims[0], dim, station
    if any(
        {"sample_dimension", "instance_dimension"} & set(v.attrs) for v in data.variables.values()
    ):
        raise RainDataError(
            "This is a part of ragged data. Give it whole, and select stations from the result."
        )
    if str(data.attrs.get("featureType")).lower() != "timeseries":
        return None
    bounds = {bounds_name(variable) for variable in data.variables.values()}
    for name, time in data.variables.items():
        if time.ndim == 2 and name not in bounds and holds_times(time):
            dims = sorted(time.dims, key=lambda dim: _signs_of_stations(data, dim), reverse=True)
            flat = {
                n: v.stack(sample=dims)  # type: ignore[no-untyped-call]
                for n, v in data.variables.items()
                if set(dims) <= set(v.dims)
            }
            station = np.repeat(np.arange(data.sizes[dims[0]]), data.sizes[dims[1]])
            return data.drop_dims([dims[1]]).assign(flat), "sample", dims[0], station
    return None


def _signs_of_stations(data: xr.Dataset, dim: Hashable) -> tuple[bool, ...]:
    """Return the signs, surest first, that `dim` is the station dimension, which CF allows in either
    place.
    """
    own = {name: v for name, v in data.variables.items() if v.dims == (dim,)}
    return (
        any("cf_role" in v.attrs for v in own.values()),
        any(str(name).lower() in ("station", "stations") for name in (dim, *own))
        or any(meaning_of(name, v) for name, v in own.items()),
        any(name != dim or v.dtype.kind in "OSU" for name, v in own.items()),
    )


def _shared_axis(samples: xr.Dataset, time: xr.DataArray, station: Array) -> tuple[Array, Array]:
    """One time axis for all stations, and each sample's index on it. Daily gauges may differ in hour."""
    stamps, bounds = read_stamps(time), read_bounds(samples, time)
    if bounds is not None:
        stamps = bounds[:, 0] + (bounds[:, 1] - bounds[:, 0]) * 0.4999
    dates = dates_of(stamps)
    days, step = np.unique(dates.ordinal, return_inverse=True)
    if np.unique(step * (station.max() + 1) + station).size < step.size:
        return np.unique(stamps, return_inverse=True)
    first = int(np.argmin(dates.ordinal))
    every = daily_stamps(stamps[first], dates.take(np.array([first])), int(np.ptp(days)) + 1)
    return every[days - days[0]], step
