"""`xrain design`: the fit of gauges, at other places, and in other climates."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import numpy as np
import xarray as xr

import xrain
from xrain.cli.flags import Listed
from xrain.core import checks
from xrain.core.errors import RainDataError
from xrain.core.extras import need_extra
from xrain.core.interface.trees import over_trees
from xrain.core.places.positions import true_positions
from xrain.core.results.answers import as_axis
from xrain.extremes.results import with_levels
from xrain.io.paths import is_archive
from xrain.io.sites import read_sites

_MOST_POINTS = 30_000_000

FLAGS = [
    click.Option(
        ["--at"],
        metavar="FILE",
        help="Estimate the levels at the sites in this table of name, lat and lon.",
    ),
    click.Option(
        ["--grid"],
        metavar="DEGREES|FILE",
        help="Estimate the levels on a grid with this spacing over the gauges, or on the grid in this file.",
    ),
    click.Option(
        ["--predictors"],
        type=Listed(str, alone=False),
        help="Variables that the gauges and --at or --grid both have, such as elevation.",
    ),
    click.Option(
        ["--covariate-values"],
        type=Listed(float, alone=False),
        help="Give the levels for these values of the covariate, such as 1.5,2,3.  [default: its last]",
    ),
    click.Option(
        ["--change"],
        metavar="FILE",
        help="Multiply the levels by the change in this result of 'xrain change'.",
    ),
    click.Option(["--percent"], type=float, help="Raise the levels by this allowance for climate."),
]


def check_flags(flags: dict[str, Any]) -> None:
    for group in (("covariate_values", "change", "percent"), ("at", "grid")):
        given = ["--" + name.replace("_", "-") for name in group if flags[name] is not None]
        if len(given) > 1:
            raise RainDataError(f"{given[0]} cannot go with {given[1]}. Give only one.")
    if flags["covariate_values"] and not flags["covariate"]:
        raise RainDataError("--covariate-values needs --covariate. Give that too.")
    if flags["predictors"] and not (flags["at"] or flags["grid"]):
        raise RainDataError("--predictors needs --at or --grid. Give one of those too.")


def read_places(flags: dict[str, Any]) -> xr.Dataset | float | None:
    """Return the places to estimate at, or the spacing of a grid of them."""
    if not (given := flags["at"] or flags["grid"]):
        return None
    path = Path(given).expanduser()
    if flags["grid"] and not path.exists():
        try:
            return checks.number("--grid", float(given), 0, 90, ends=False)
        except ValueError:
            raise RainDataError(
                f"--grid must be a spacing in degrees, or a file, not {given!r}."
            ) from None
    if path.suffix.lower() in (".gpkg", ".geojson", ".shp") and path.exists():
        need_extra("geopandas", "gis", "A file of points")
        import geopandas

        return geopandas.read_file(path)  # type: ignore[no-any-return]
    return xrain.open_archive(path) if path.exists() and is_archive(path) else read_sites(path)


@over_trees
def designed(
    data: xr.Dataset, flags: dict[str, Any], where: Any, change: Any, options: dict[str, Any]
) -> xr.Dataset:
    predictors = flags["predictors"]
    fit = xrain.fit_extremes(data.set_coords([n for n in predictors or () if n in data]), **options)
    if where is not None:
        fit = xrain.estimate_at(
            fit,
            _grid_over(fit, where) if isinstance(where, float) else where,
            predictors=predictors,
        )
    if values := flags["covariate_values"]:
        return _in_climates(fit, values)
    if change is None and flags["percent"] is None:
        return fit
    return xrain.projected(fit, change, percent=flags["percent"])


def _in_climates(fit: xr.Dataset, values: Sequence[float]) -> xr.Dataset:
    checks.numbers("covariate_values", values, above=-math.inf)
    return with_levels(fit, as_axis(fit["return_period"].values, "return_period"), values)


def _grid_over(fit: xr.Dataset, spacing: float) -> xr.Dataset:
    """Return a grid that holds all the gauges, with its centres on multiples of the spacing."""
    if (where := true_positions(fit)) is None:
        raise RainDataError("The gauges have no positions. Give them the coordinates lat and lon.")
    lat, lon = (coord.values[np.isfinite(coord.values)] for coord in where)
    lon = min(
        (lon + 180) % 360 - 180, lon % 360, key=lambda turned: round(float(np.ptp(turned)), 6)
    )
    ends = [(math.floor(v.min() / spacing), math.ceil(v.max() / spacing) + 1) for v in (lat, lon)]
    if (count := math.prod(stop - start for start, stop in ends)) > _MOST_POINTS:
        raise RainDataError(f"That grid would have {count:,} points. Give --grid a wider spacing.")
    north, east = (np.round(spacing * np.arange(*pair), 9) for pair in ends)
    return xr.Dataset(
        coords={
            "lat": (
                "lat",
                north[abs(north) <= 90],
                {"standard_name": "latitude", "units": "degrees_north"},
            ),
            "lon": ("lon", east, {"standard_name": "longitude", "units": "degrees_east"}),
        }
    )
