"""What a command reads: archives, station files, or a result of another command."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xrain
from xrain.cli.flags import flag_of, flags_for, given
from xrain.cli.years import in_years
from xrain.core.errors import RainDataError
from xrain.core.inputs.rain.variable import holds_rain
from xrain.io.grids.archive import is_archive, open_groups

_SHARED = ("var", "units")  # The analyses have these too.

STATION_FLAGS = [flag for flag in flags_for(xrain.read_stations) if flag.name not in _SHARED]


def open_rain(files: Sequence[Path], flags: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Return the data, a tree if it lies in the groups of a file, and the flags left for the analysis."""
    data, flags = _open(files, flags)
    return in_years(data, flags["years"], flags["var"], flags.get("dim")), flags


def _open(files: Sequence[Path], flags: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    options = given(xrain.read_stations, flags)
    if not all(map(is_archive, files)):
        if flags.get("along"):
            raise RainDataError("--along is for NetCDF files, and these are not. Leave it out.")
        return xrain.read_stations(files, **options), flags | dict.fromkeys(_SHARED)
    if unused := [name for name in options if name not in (*_SHARED, "progress")]:
        raise RainDataError(
            f"{flag_of(unused[0])} is for station files, and these are not. Leave it out."
        )
    data = xrain.open_archive(files, by=flags["along"].split(",") if flags.get("along") else None)
    if (
        len(files) == 1
        and ("group" in data.encoding or not holds_rain(data, flags.get("var")))
        and (tree := open_groups(files[0])) is not None
    ):
        data.close()
        return tree, flags
    return data, flags
