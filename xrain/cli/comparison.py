"""`xrain change` and `xrain bias`, which read two records."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import numpy as np
import xarray as xr

import xrain
from xrain.cli.engine import open_engine
from xrain.cli.flags import given
from xrain.cli.inputs import STATION_FLAGS, open_rain
from xrain.cli.output import PAGE_SUFFIXES, RESULT_SUFFIXES, check_target, staged
from xrain.cli.running import parameters, save
from xrain.cli.terminal import say, warn_of_doubts
from xrain.core.errors import RainDataError, warn
from xrain.core.inputs.rain.variable import find_rain, holds_rain
from xrain.core.inputs.time.axis import find_time, read_time_axis
from xrain.core.inputs.time.layouts import on_one_time_axis
from xrain.core.interface.trees import over_trees
from xrain.io.grids.archive import is_archive
from xrain.io.paths import expand


class _Years(click.ParamType):  # type: ignore[type-arg]  # Older click takes no argument.
    name = "first-last"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        match = re.fullmatch(r"(\d+)[-–:/](\d+)", value.strip())
        if not match or int(match[1]) > int(match[2]):
            self.fail(f"{value!r} is not a period such as 1981-2010.", param, ctx)
        return int(match[1]), int(match[2])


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
            ["--years"], type=_Years(), help="Use only these years of FILES, such as 2071-2100."
        ),
        click.Option(
            ["--reference-years"],
            type=_Years(),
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
    sets = [expand(flags["files"]), *([expand(flags["other"])] if flags["other"] else [])]
    check_target(
        target,
        flags["force"],
        [file for files in sets for file in files],
        (*RESULT_SUFFIXES, *PAGE_SUFFIXES),
    )
    opened, flags = _open(sets, flags)
    sides = [
        _in_years(data, years, flags["var"]) if years else data
        for data, years in zip((opened[0], opened[-1]), periods, strict=True)
    ]
    if all(periods) and periods[0] != periods[1] and flags.get("common_years") is None:
        flags["common_years"] = False
    with opened[0], opened[-1]:
        if target.suffix.lower() not in PAGE_SUFFIXES:
            save(lambda: function(*sides, **given(function, flags)), flags)
            return
        if isinstance(sides[0], xr.DataTree):
            raise RainDataError(
                "The input has groups, and so has the result. End the output in .nc."
            )
        with staged(target, flags["force"]) as draft, open_engine(flags) as engine:
            (result,) = engine.compute(
                engine.plan(lambda: function(*sides, **given(function, flags)))
            )
            draft.write_text(xrain.report(result), "utf-8")
    warn_of_doubts([result])
    say(f"Wrote {target}")


def _open(sets: list[list[Path]], flags: dict[str, Any]) -> tuple[list[Any], dict[str, Any]]:
    """Where one side is station files, their flags hold for that side alone, and so do --var and --units."""
    are_tables = [not all(map(is_archive, files)) for files in sets]
    if not any(are_tables):
        return [open_rain(files, flags)[0] for files in sets], flags
    left = flags | dict.fromkeys(["var", "units", *(str(flag.name) for flag in STATION_FLAGS)])
    of_tables = flags | {"along": None}
    return [
        open_rain(files, of_tables if tables else left)[0]
        for files, tables in zip(sets, are_tables, strict=True)
    ], left


@over_trees
def _in_years(data: xr.Dataset, years: tuple[int, int], var: str | None) -> xr.Dataset:
    data = on_one_time_axis(data)
    time = find_time(find_rain(data, var if holds_rain(data, var) else None), None)
    axis = read_time_axis(data, time)
    year, asked = axis.dates.year, f"{years[0]}-{years[1]}"
    steps = np.flatnonzero((year >= years[0]) & (year <= years[1]))
    if not steps.size:
        raise RainDataError(
            f"The files cover {year[0]}-{year[-1]}, and nothing of {asked}. Give other years."
        )
    if (year[steps[0]], year[steps[-1]]) != years:
        warn(f"Of {asked}, the files have only {year[steps[0]]}-{year[steps[-1]]}.")
    return data.isel(
        {time.dims[0]: slice(steps[0], steps[-1] + 1) if axis.order is None else axis.order[steps]}
    )
