"""The start and end of each time step, as far as they can still be believed.

To xarray, bounds are data like any other. It broadcasts, blanks, averages and sums them with the
rain, and leaves them as they were when the dates are moved. So they are checked against the stamps.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from xrain.core.inputs.time.stamps import decoded, read_stamps
from xrain.core.inputs.types import RainData
from xrain.core.places.cells import bounds_name
from xrain.core.types import Array

_SLACK_DAYS = 10 / 1440  # Times that were stored as float32 are rounded by minutes.
_STEPS_TO_SEARCH = 32
_GOLDEN = 0.618034  # Its multiples spread evenly, and never keep step with the seasons.


@dataclass(frozen=True)
class Bounds:
    edges: Array | None = None  # By (step, 2), if they can be used.
    absent: bool = False  # The time names bounds, but they are missing or wholly blank.
    stale: bool = False  # The bounds form a sound time axis, but do not fit the stamps.


def read_bounds(data: RainData, time: xr.DataArray) -> Array | None:
    """Return the (start, end) of each step, or None without usable bounds. Lazy bounds are computed."""
    return judge_bounds(data, time, read_stamps(time)).edges if bounds_name(time) else None


def judge_bounds(data: RainData, time: xr.DataArray, stamps: Array) -> Bounds:
    if (name := bounds_name(time)) is None:
        return Bounds()
    stored = _of_one_cell(data, name, time) if isinstance(data, xr.Dataset) else None
    if stored is None or not (steps := np.flatnonzero(_is_date(stored).all(axis=1))).size:
        return Bounds(absent=True)
    edges = np.sort(decoded(stored[steps], time), axis=1)
    start, end, at = _day_count(edges[:, 0]), _day_count(edges[:, 1]), _day_count(stamps[steps])
    wide = end > start
    if not wide.any():  # Some tools write the stamp twice, which says nothing.
        return Bounds()
    fits = (start - _SLACK_DAYS <= at) & (at <= end + _SLACK_DAYS)
    # A day from 06:00 to 06:00 may be stamped at any hour of either date.
    fits |= (end - start > 0.75) & (np.floor(start) <= at) & (at < np.ceil(end))
    if fits.sum() == stamps.size:
        return Bounds(edges)
    calendars = {getattr(stamp, "calendar", None) for stamp in (edges[0, 0], stamps[0])}
    if fits[wide].mean() > 0.5 and len(calendars) == 1:
        return Bounds(_completed(stamps, steps[fits & wide], edges[fits & wide]))
    # Bounds that were averaged or summed no longer meet, and the stamps are then resample's labels.
    return Bounds(stale=bool(np.isin(end[wide], start[wide]).mean() >= 0.5))


def _of_one_cell(data: xr.Dataset, name: str, time: xr.DataArray) -> Array | None:
    """Return the bounds by (step, 2), or None.

    If they were broadcast over the cells, one cell's are used.
    """
    bounds, along = data.variables.get(name), time.dims[0]
    if bounds is None or along not in bounds.dims or not bounds.size:
        return None
    pairs = [dim for dim, size in bounds.sizes.items() if size == 2 and dim != along]
    if not pairs:
        return None
    # Of the dimensions of size 2, that of (start, end) is the one that the fewest variables have.
    timed = [variable.dims for variable in data.variables.values() if along in variable.dims]
    ends = min(pairs, key=lambda dim: sum(dim in dims for dims in timed))
    bounds = bounds.transpose(along, ..., ends)
    if bounds.ndim == 2:
        return bounds.values
    first = bounds[(slice(None), *[0] * (bounds.ndim - 2))].values
    if _is_date(first).any():
        return np.asarray(first)
    for step in (np.arange(_STEPS_TO_SEARCH) * _GOLDEN % 1 * time.size).astype(int):
        if (cells := np.argwhere(_is_date(bounds[step, ..., 0].values))).size:
            return np.asarray(bounds[(slice(None), *cells[0])].values)
    return None


def _is_date(values: Array) -> Array:
    if values.dtype.kind == "O":  # Among objects, `where` leaves NaN or whatever it was given.
        return np.reshape([hasattr(value, "calendar") for value in values.flat], values.shape)
    return np.asarray(pd.notna(values))


def _day_count(stamps: Array) -> Array:
    """Stamps as a count of days, with 31 in every month, so that any two calendars can be compared."""
    if stamps.dtype.kind == "M":
        months = stamps.astype("datetime64[M]")
        days = (stamps.astype("datetime64[s]") - months) / np.timedelta64(1, "D")
        return np.asarray((months.astype(np.int64) + 1970 * 12) * 31 + days)
    return np.array(
        [
            (s.year * 12 + s.month - 1) * 31 + s.day - 1 + (s.hour * 60 + s.minute) / 1440
            for s in stamps
        ]
    )


def _completed(stamps: Array, steps: Array, edges: Array) -> Array:
    """Bounds for all steps. A step without sound ones takes the offsets of the last step that has them."""
    like = np.maximum(np.searchsorted(steps, np.arange(stamps.size), "right") - 1, 0)
    return np.asarray(edges[like] + (stamps - stamps[steps[like]])[:, None])
