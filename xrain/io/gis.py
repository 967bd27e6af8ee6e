"""Write a result for a GIS: a grid as a GeoTIFF, and any places as points."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.extras import need_extra
from xrain.core.interface.table import shown, tidy
from xrain.core.places.positions import place_dims, positions, true_positions
from xrain.core.results.columns import label_of, units_of
from xrain.io.writing import writing

RASTER_SUFFIXES = (".tif", ".tiff")
GIS_SUFFIXES = (*RASTER_SUFFIXES, ".gpkg", ".geojson")
_MOST_BANDS = 5000


def check_gis(suffix: str) -> None:
    need_extra(
        "rioxarray" if suffix in RASTER_SUFFIXES else "geopandas", "gis", f"Writing {suffix}"
    )


def write_gis(result: xr.Dataset, path: Path) -> None:
    """Write the variables of a result's table."""
    write = _write_raster if path.suffix.lower() in RASTER_SUFFIXES else _write_points
    with writing(path):
        write(result, path)


def _write_points(result: xr.Dataset, path: Path) -> None:
    import geopandas

    if (where := true_positions(result)) is None:
        raise RainDataError(
            "The places have no positions, so they make no map. End the output in .csv."
        )
    table = tidy(
        shown(result).assign_coords(xrain_lat=where[0].variable, xrain_lon=where[1].variable)
    )
    lat, lon = table.pop("xrain_lat"), table.pop("xrain_lon")
    points = geopandas.points_from_xy(np.where(abs(lon) > 180, (lon + 180) % 360 - 180, lon), lat)
    points[np.isnan(lat + lon).to_numpy()] = None
    version = (
        {"VERSION": "1.2"} if path.suffix.lower() == ".gpkg" else {}
    )  # Older GDAL warns of 1.4.
    geopandas.GeoDataFrame(pd.DataFrame(table), geometry=points, crs=4326).to_file(path, **version)


def _write_raster(result: xr.Dataset, path: Path) -> None:
    import rioxarray  # noqa: F401

    y, x, crs = _raster_axes(result)
    bands = {}
    for name, field in shown(result).items():
        if (
            field.dtype.kind in "fiub"
            and {*y.dims, *x.dims} <= set(field.dims)
            and "xrain_date" not in field.attrs
        ):
            others = [dim for dim in field.dims if dim not in (*y.dims, *x.dims)]
            for index in np.ndindex(*(field.sizes[dim] for dim in others)):
                one = field.isel(dict(zip(others, index, strict=True))).transpose(*y.dims, *x.dims)
                which = "".join(f" {dim}={label_of(one[dim].values[()])}" for dim in others)
                bands[f"{name}{which}{units_of(field)}"] = one.values.astype(np.float32)
                if len(bands) > _MOST_BANDS:
                    raise RainDataError(
                        "The result has too many maps for a GeoTIFF. End the output in .nc."
                    )
    raster = xr.DataArray(
        np.stack(list(bands.values())), {"y": y.values, "x": x.values}, ("band", "y", "x")
    )
    raster = raster.sortby("x").sortby("y", ascending=False).assign_attrs(long_name=tuple(bands))
    for steps in (np.diff(raster["y"]), np.diff(raster["x"])):
        if not steps.size or np.ptp(steps) > 0.02 * abs(steps[0]):
            raise RainDataError(
                "A GeoTIFF needs evenly spaced rows and columns. End the output in .gpkg or .nc."
            )
    raster.rio.write_crs(crs).rio.write_nodata(np.nan).rio.to_raster(path, compress="deflate")


def _raster_axes(result: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray, Any]:
    """Return the coordinates of the rows and the columns, and their projection."""
    import pyproj

    where, dims = positions(result), place_dims(result)
    if where and where[0].ndim == where[1].ndim == 1 and where[0].dims != where[1].dims:
        lat, lon = where
        turned = (lon + 180) % 360 - 180
        return lat, turned if np.ptp(turned.values) <= np.ptp(lon.values) + 1e-6 else lon, 4326
    axes = {
        result[dim].attrs.get("standard_name", f"projection_{dim}_coordinate"): result[dim]
        for dim in dims
    }
    y, x = axes.get("projection_y_coordinate"), axes.get("projection_x_coordinate")
    mappings = [v.attrs for v in result.coords.values() if "grid_mapping_name" in v.attrs]
    if (
        y is None
        or x is None
        or not mappings
        or mappings[0]["grid_mapping_name"].startswith("rotated")
    ):
        raise RainDataError(
            "A GeoTIFF needs a grid in latitude and longitude, or in a stated projection that is not "
            "rotated. For design rainfall give --grid, or else end the output in .gpkg."
        )
    y, x = (1000 * axis if axis.attrs.get("units") == "km" else axis for axis in (y, x))
    return y, x, pyproj.CRS.from_cf(mappings[0])
