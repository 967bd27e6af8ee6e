"""What a command reads: archives, station files, or a result of another command."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
import xarray as xr

import xrain
from xrain.cli.flags import flag_of, flags_for, given
from xrain.cli.years import in_years
from xrain.core.errors import RainDataError
from xrain.core.inputs.rain.variable import holds_rain
from xrain.io.grids.archive import is_archive, open_groups
from xrain.io.paths import Source, Store, find_sources, is_url

_SHARED = ("var", "units")  # The analyses have these too.

OVER_FLAG = click.Option(
    ["--over"],
    metavar="FILE",
    help="Use the mean rain over each region of this file of polygons, or of this mask.",
)
STORAGE_FLAG = click.Option(
    ["--storage-options"],
    metavar="JSON",
    help="What fsspec needs to open the URL of a Zarr store, such as '{\"anon\": true}'.",
)
STATION_FLAGS = [flag for flag in flags_for(xrain.read_stations) if flag.name not in _SHARED]


def sources_of(names: Sequence[str], flags: dict[str, Any]) -> list[Source]:
    """Return the files and the stores behind the names on the command line."""
    try:
        options = dict(json.loads(flags.get("storage_options") or "{}"))
    except (TypeError, ValueError):
        raise RainDataError("--storage-options must be JSON, such as '{\"anon\": true}'.") from None
    return find_sources(names, options if any(map(is_url, names)) else None)


def open_rain(files: Sequence[Source], flags: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Return the data, a tree if it lies in the groups of a file, and the flags left for the analysis."""
    data, flags = _open(files, flags)
    return over_regions(
        in_years(data, flags["years"], flags["var"], flags.get("dim")), flags
    ), flags


def over_regions(data: Any, flags: dict[str, Any]) -> Any:
    """Return the mean rain over the regions of --over, or the rain as it is."""
    if not flags.get("over"):
        return data
    regions: Any = Path(flags["over"]).expanduser()
    if regions.exists() and is_archive(regions):
        masks = xr.load_dataset(regions)
        if len(masks) != 1:
            raise RainDataError(
                f"{regions} must hold one mask, and has {list(masks)}. Save that alone."
            )
        (regions,) = masks.values()
    mean = xrain.area_mean(
        data, regions, **{name: flags.get(name) for name in ("var", "units", "dim")}
    )
    mean.set_close(data.close)
    return mean


def _open(files: Sequence[Source], flags: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    names: list[Any] = [file.source if isinstance(file, Store) else file for file in files]
    options = given(xrain.read_stations, flags)
    if not all(map(is_archive, files)):
        if flags.get("along"):
            raise RainDataError("--along is for NetCDF files, and these are not. Leave it out.")
        return xrain.read_stations(names, **options), flags | dict.fromkeys(_SHARED)
    if unused := [name for name in options if name not in (*_SHARED, "progress")]:
        raise RainDataError(
            f"{flag_of(unused[0])} is for station files, and these are not. Leave it out."
        )
    data = xrain.open_archive(
        names,
        by=flags["along"].split(",") if flags.get("along") else None,
        storage_options=next((file.options for file in files if isinstance(file, Store)), None),
    )
    if (
        len(files) == 1
        and ("group" in data.encoding or not holds_rain(data, flags.get("var")))
        and (tree := open_groups(files[0])) is not None
    ):
        data.close()
        return tree, flags
    return data, flags
