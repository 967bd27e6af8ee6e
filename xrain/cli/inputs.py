"""What a command reads: archives, station files, or a result of another command."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xarray as xr

import xrain
from xrain.cli.flags import flag_of, flags_for, given
from xrain.core.errors import RainDataError
from xrain.io.grids.archive import is_archive

_SHARED = ("var", "units")  # The analyses have these too.

STATION_FLAGS = [flag for flag in flags_for(xrain.read_stations) if flag.name not in _SHARED]


def open_rain(files: Sequence[Path], flags: dict[str, Any]) -> tuple[xr.Dataset, dict[str, Any]]:
    """The data, and the flags that are left for the analysis."""
    options = given(xrain.read_stations, flags)
    if not all(map(is_archive, files)):
        return xrain.read_stations(files, **options), flags | dict.fromkeys(_SHARED)
    if unused := [name for name in options if name not in (*_SHARED, "progress")]:
        raise RainDataError(
            f"{flag_of(unused[0])} is for station files, and these are not. Leave it out."
        )
    return xrain.open_archive(files), flags
