"""`xrain change` and `xrain bias`, which read two records."""

from collections.abc import Callable
from typing import Any

import click
import xarray as xr

import xrain
from xrain.cli.flags import given
from xrain.cli.inputs import STATION_FLAGS, open_rain, sources_of
from xrain.cli.output import check_target
from xrain.cli.running import parameters, save, suffixes_for
from xrain.cli.years import Years, in_years
from xrain.core.errors import RainDataError, warn
from xrain.io.grids.archive import is_archive
from xrain.io.paths import Source


def comparison_command(function: Callable[..., xr.Dataset], *other: str) -> click.Command:
    """`other` holds the flags for the second set of files."""
    own = [
        click.Option(
            [*other, "other"],
            multiple=True,
            metavar="FILES",
            help="The files to compare with: one, or a pattern in quotes. It may be repeated.",
        ),
        click.Option(
            ["--reference-years"],
            type=Years(),
            help=f"Use only these years of {other[0]}, or else of FILES.",
        ),
    ]
    return click.Command(
        function.__name__,
        callback=lambda **flags: _run(function, other[0], flags),
        params=parameters(function, *own),
    )


def _run(function: Callable[..., xr.Dataset], other: str, flags: dict[str, Any]) -> None:
    periods, target = (flags["years"], flags["reference_years"]), flags["output"]
    if not flags["other"] and (function is xrain.bias or not all(periods)):
        remedy = ", or two periods with --years and --reference-years" * (function is xrain.change)
        raise RainDataError(f"There is nothing to compare with. Give files with {other}{remedy}.")
    sets = [sources_of(names, flags) for names in (flags["files"], flags["other"]) if names]
    check_target(
        target,
        flags["force"],
        [file for files in sets for file in files],
        suffixes_for(function),
    )
    opened, left = _open(sets, flags | {"years": None})
    flags = left | {"years": flags["years"]}
    sides = [
        in_years(data, years, flags["var"])
        for data, years in zip((opened[0], opened[-1]), periods, strict=True)
    ]
    if not flags["other"] and max(first for first, _ in periods) <= min(end for _, end in periods):
        warn(
            "The two periods share years of one record, but are tested as independent, so the "
            "intervals are too wide. Give periods that do not overlap."
        )
    if all(periods) and periods[0] != periods[1] and flags.get("common_years") is None:
        flags["common_years"] = False
    with opened[0], opened[-1]:
        save(lambda: function(*sides, **given(function, flags)), flags)


def _open(sets: list[list[Source]], flags: dict[str, Any]) -> tuple[list[Any], dict[str, Any]]:
    """Return both sides, and the flags left. Those of station files hold only for such a side."""
    are_tables = [not all(map(is_archive, files)) for files in sets]
    if not any(are_tables):
        return [open_rain(files, flags)[0] for files in sets], flags
    left = flags | dict.fromkeys(["var", "units", *(str(flag.name) for flag in STATION_FLAGS)])
    of_tables = flags | {"along": None}
    return [
        open_rain(files, of_tables if tables else left)[0]
        for files, tables in zip(sets, are_tables, strict=True)
    ], left
