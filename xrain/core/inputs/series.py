"""Turn the user's data into a checked series of rain."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, TypedDict, Unpack

import numpy as np
import xarray as xr

from xrain.core.engine.passes import Stack
from xrain.core.engine.strips import working_dtype
from xrain.core.errors import RainDataError
from xrain.core.inputs.pool import Pool, listed, pooled_dims
from xrain.core.inputs.rain.meaning import read_units
from xrain.core.inputs.rain.units import Units
from xrain.core.inputs.rain.variable import find_rain
from xrain.core.inputs.season import Months, Season, read_season
from xrain.core.inputs.time.axis import Step, find_time, read_time_axis
from xrain.core.inputs.time.calendar import Dates
from xrain.core.inputs.time.layouts import on_one_time_axis
from xrain.core.inputs.types import RainData
from xrain.core.places.cells import Cells, cells_of
from xrain.core.stats.values import ROUNDING, Limits, stored_limits
from xrain.core.types import Array


class Shared(TypedDict, total=False):
    """The options that analyses share. Each passes on those that have a meaning for it."""

    months: Months
    year_start: int
    pool: Pool


@dataclass(frozen=True)
class Series(Stack):
    """The rain of every cell in order of time, still in its stored units and dtype."""

    dates: Dates
    step: Step
    units: Units
    season: Season
    cells: Cells  # Without the pooled dimensions.
    members: Cells  # With the pooled dimensions.
    source: RainData  # What the rain was found in.
    time: xr.DataArray  # The time coordinate, as the source has it.
    order: Array  # Where each step is along that time.

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the cells, without time and the pooled dimensions."""
        return tuple(self.by_member.shape[1 + len(self.pooled) :])

    def in_season(self) -> "Series":
        """Return the series without the days outside the season, which then count as absent dates."""
        return self.only(self.season.holds(self.dates))

    def only(self, inside: Array) -> "Series":
        if inside.all():
            return self
        steps = np.flatnonzero(inside)
        run = slice(steps[0], steps[-1] + 1)  # Unlike a mask, a slice needs no copy.
        values, dates = self.values[run if inside[run].all() else inside], self.dates.take(inside)
        return replace(self, values=values, dates=dates, order=self.order[inside])

    def apart(self) -> "Series":
        """The series with each member as a cell of its own, for results that are pooled afterwards."""
        return replace(self, pooled=())

    def each_member(self) -> "Series":
        """Return `apart()` with the labels of the members too, for a result that keeps them."""
        cells = replace(self.cells, dims=self.members.dims, coords=self.members.coords)
        return replace(self, pooled=(), cells=cells)

    def members_first(self, field: Any) -> Any:
        """Return a field of `apart()` with the pooled axes in front of its own."""
        n_own = field.ndim - (self.values.ndim - 1)
        members = [n_own + axis - 1 for axis in self.pooled]
        return np.moveaxis(field, members, range(len(members))) if members else field

    @property
    def year(self) -> Array:
        """The year of each step, counted from 0. A season that crosses New Year is one year."""
        label = self.season.year_of(self.dates)
        return np.asarray(label - label[0])

    def limits(self, threshold: float = 0.0) -> Limits:
        days = 31 if self.step == "month" and not self.units.is_rate else 1
        return stored_limits(working_dtype(self.values.dtype), self.units.mm, threshold, days)

    def levels(self, amounts: Array) -> Array:
        """Convert amounts in mm to thresholds in the stored units, with a margin for rounding."""
        stored = amounts * (1 + ROUNDING) / self.units.mm
        return np.asarray(stored, working_dtype(self.values.dtype))


def read_series(
    data: RainData,
    var: Hashable | None,
    units: str | None,
    dim: Hashable | None,
    *,
    monthly: bool = False,
    **shared: Unpack[Shared],
) -> Series:
    """Find and check the rain, its dates and its units. `monthly` also allows monthly totals."""
    data = on_one_time_axis(data)
    rain = find_rain(data, var)
    time = find_time(rain, dim)
    axis = read_time_axis(data, time)
    if axis.step == "month" and not monthly:
        raise RainDataError(
            "The data is monthly, and this analysis needs daily rain. "
            "Give it daily data, or use convolve_annual, drought or change, which take months."
        )
    stored = read_units(rain, units, axis)
    values = time_first(rain, time.dims[0])
    if axis.order is not None:
        values = values[axis.order]
    season = read_season(shared.get("months"), shared.get("year_start", 1))
    options: dict[str, Any] = dict(shared)
    if shared.get("months") is not None:
        options["months"] = season.months
    if not isinstance(pool := shared.get("pool"), str | None):
        options["pool"] = listed(pool)
    cells = every = cells_of(data, rain, time.dims)
    members = pooled_dims(cells, pool)
    axes = tuple(1 + cells.dims.index(name) for name in members)
    named = {"xrain_variable": str(rain.name)} if rain.name is not None else {}
    reading = {"var": var} if var is not None else {}
    reading |= {"units": units, "overrode": str(rain.attrs.get("units"))} if units else {}
    cells = cells.without(members)
    cells = replace(cells, options=options, reading=reading, attrs=cells.attrs | named)
    order = np.arange(time.size) if axis.order is None else axis.order
    return Series(
        values, axes, axis.dates, axis.step, stored, season, cells, every, data, time, order
    )


def time_first(field: xr.DataArray, time_dim: Hashable) -> Any:
    """Return the NumPy or dask array, with time as its first axis."""
    if field.size == 0:
        raise RainDataError(
            f"The data is empty: its sizes are {dict(field.sizes)}. Check your selection; "
            "a slice must run in the same direction as its coordinate."
        )
    values = field.values if field.chunks is None else field.data
    axis = field.dims.index(time_dim)
    return np.moveaxis(values, axis, 0) if axis else values
