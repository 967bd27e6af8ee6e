"""`area_mean`."""

import math
from collections.abc import Hashable
from functools import partial

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.errors import RainDataError, warn
from xrain.core.inputs.rain.variable import find_rain
from xrain.core.inputs.series import read_series
from xrain.core.inputs.types import RainData
from xrain.core.interface.trees import over_trees
from xrain.core.places.cells import bounds_name
from xrain.core.places.points import unit_vectors
from xrain.core.results.kinds import Var, refuse_clashes
from xrain.core.types import Array
from xrain.io.areas.regions import Layout, Region, Regions
from xrain.io.areas.stand_ins import mean_of_gauges

_LEAST_AREA = 0.9  # Of the cells that ever have a value.
_ENOUGH_GAUGES, _LEAST_SHARE = 5, 0.1
_PRIOR_DAYS = 30  # A gauge's normal is drawn towards the others' with the weight of so many days.
_KEPT = ("standard_name", "long_name", "units", "Units", "cell_methods", "GRIB_stepType")


@over_trees
def area_mean(
    data: RainData,
    regions: Regions,
    *,
    min_gauges: int | None = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Give the mean rain over catchments or other regions, day by day, for any analysis.

    A grid's cells weigh by their area inside the region, and gauges by their Thiessen polygons. For a
    gauge that is absent, the nearest one stands in, times the ratio of their normals. So gauges that
    open or close make no trend. Lazy rain stays lazy.

    Args:
        data: Daily or monthly rain, on a grid or at gauges.
        regions: A shapely polygon in degrees, a dict of them by name, a GeoDataFrame, or a file of
            polygons in any projection. These need the `gis` extra. Or a mask on the data's places: a
            DataArray of labels, or of true values or shares, which may have a dimension of regions.
        min_gauges: The fewest gauges that a day needs. By default half of a region's gauges, but no
            more than five, or than a tenth of them if that is more.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        The rain in its own units, with the dimension `region`, and each region's centre and `area`.
        For gauges, `n_gauges` says how many each day had. A day of a grid is missing if under 90% of
        the area has a value, not counting the cells that never have one.
    """
    series = read_series(data, var, units, dim, monthly=True)
    source = series.source
    rain, time = find_rain(source, var), series.time.dims[0]
    layout = Layout.of(series.cells.coords)
    limits = series.limits()
    others = rain.isel(dict.fromkeys(layout.dims, 0), drop=True, missing_dims="ignore").coords
    others = {n: c.variable for n, c in others.items() if "grid_mapping_name" not in c.attrs}  # type: ignore[assignment]
    refuse_clashes(
        ["region", "area", "n_gauges"],
        xr.DataArray(rain.variable.isel(dict.fromkeys(layout.dims, 0)), others),
    )
    if min_gauges is not None:
        min_gauges = checks.integer("min_gauges", min_gauges, 1)

    found, described = [], []
    for region in layout.regions(regions, thiessen=True):
        has_weight = region.weight > 0
        box = {d: np.flatnonzero(has_weight.any(set(layout.dims) - {d})) for d in layout.dims}
        if not has_weight.any():
            warn(
                f"The region {region.name!r} holds no place of the data, and is left out. Check "
                "the positions of both."
            )
            continue
        part = {d: slice(i[0], i[-1] + 1) for d, i in box.items()} if layout.is_grid else box
        values, weight = rain.variable.isel(part), region.weight.isel(part)
        values = values.where((values >= limits.lowest) & (values <= limits.highest)).clip(min=0)  # type: ignore[no-untyped-call]
        if layout.is_grid:
            found.append(_of_cells(values, weight, time))
        else:
            points = unit_vectors(layout.lat.isel(part).values, layout.lon.isel(part).values)
            prior = _PRIOR_DAYS if series.step == "day" else 1
            found.append(
                _of_gauges(
                    values,
                    weight,
                    time,
                    partial(_with_stand_ins, weight.values, points, prior, min_gauges),
                )
            )
        described.append(region._replace(weight=None))  # type: ignore[arg-type]
    if not found:
        raise RainDataError("No region holds a place of the data. Check the positions of both.")

    attrs = {key: rain.attrs[key] for key in _KEPT if key in rain.attrs} | (
        {"units": units} if units else {}
    )
    joined = [
        xr.Variable.concat(parts, "region").transpose(time, ..., "region")  # type: ignore[no-untyped-call]
        for parts in zip(*found, strict=True)
    ]
    result = xr.Dataset(
        {rain.name or "pr": (joined[0].dims, joined[0].data, attrs)}, others, series.cells.attrs
    )
    if not layout.is_grid:
        result["n_gauges"] = (
            joined[1].dims,
            joined[1].data,
            Var("number of gauges with a value").attrs,
        )
    if isinstance(source, xr.Dataset) and (bounds := bounds_name(series.time)) in source.variables:
        result[bounds] = source.variables[bounds]
    return result.assign_coords(_labels(described))


def _of_cells(values: xr.Variable, weight: xr.Variable, time: Hashable) -> list[xr.Variable]:
    covered = (values.notnull() * weight).sum(weight.dims)
    mean = (values.fillna(0) * weight).sum(weight.dims) / covered.where(covered > 0)  # type: ignore[no-untyped-call]
    return [mean.where(covered >= _LEAST_AREA * covered.max(time))]


def _of_gauges(
    values: xr.Variable, weight: xr.Variable, time: Hashable, mean: partial[tuple[Array, Array]]
) -> list[xr.Variable]:
    whole = values if values.chunks is None else values.chunk({time: -1, weight.dims[0]: -1})
    both = xr.apply_ufunc(
        mean,
        whole,
        input_core_dims=[[time, weight.dims[0]]],
        output_core_dims=[[time], [time]],
        vectorize=True,
        dask="parallelized",
        output_dtypes=[float, np.int32],
    )
    return list(both)


def _with_stand_ins(
    weight: Array, points: Array, prior: float, fewest: int | None, rain: Array
) -> tuple[Array, Array]:
    is_present = np.isfinite(rain)
    n_gauges, n_ever = is_present.sum(axis=1, dtype=np.int32), is_present.any(axis=0).sum()
    if fewest is None:
        fewest = max(1, math.ceil(max(min(_ENOUGH_GAUGES, n_ever / 2), _LEAST_SHARE * n_ever)))
    mean, is_enough = np.full(len(rain), np.nan), n_gauges >= fewest
    mean[is_enough] = mean_of_gauges(rain[is_enough].astype(float), weight, points, prior)
    return mean, n_gauges


def _labels(regions: list[Region]) -> dict[str, xr.Variable]:
    lat, lon = np.transpose([region.centre for region in regions])
    return {
        "region": xr.Variable("region", np.array([region.name for region in regions])),
        "lat": xr.Variable("region", lat, {"units": "degrees_north"}),
        "lon": xr.Variable("region", lon, {"units": "degrees_east"}),
        "area": xr.Variable(
            "region", [r.area_km2 for r in regions], Var("area of the region", "km2").attrs
        ),
    }
