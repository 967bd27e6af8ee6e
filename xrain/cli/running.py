"""What the commands share: their common flags, and saving a result."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import xarray as xr

import xrain
from xrain.cli.engine import ENGINE_FLAGS, open_engine
from xrain.cli.flags import flags_for, options_of
from xrain.cli.inputs import OVER_FLAG, STATION_FLAGS, STORAGE_FLAG
from xrain.cli.output import PAGE_SUFFIXES, RESULT_SUFFIXES, staged
from xrain.cli.table import TABLE_SUFFIXES, TableForm
from xrain.cli.terminal import (
    describe_cells,
    say,
    warn_of_dependence,
    warn_of_doubts,
    warn_of_storms_left_out,
    warn_of_tails,
)
from xrain.cli.years import YEARS_FLAG
from xrain.core.errors import warn
from xrain.reporting.page import PAGES

FILES = click.Argument(["files"], nargs=-1, required=True)
OUTPUT_FLAGS = [
    click.Option(["-o", "--output"], type=Path, required=True, help="The file to write."),
    click.Option(["--force"], is_flag=True, help="Replace the output if it exists."),
]
TIDY_FLAG = click.Option(
    ["--tidy"], is_flag=True, help="Write the short table to a .csv, as a .xlsx always has it."
)
_VAR = next(flag for flag in flags_for(xrain.read_stations) if flag.name == "var")


def parameters(analysis: Callable[..., Any], *own: click.Parameter) -> list[click.Parameter]:
    options = [flag for flag in flags_for(analysis) if flag.name != "var"]
    # The fits have a --by of their own.
    names = ["--along", *["--by"] * all(flag.name != "by" for flag in options)]
    along = click.Option(
        [*names, "along"],
        metavar="NAMES",
        help="Global attributes of the files that become dimensions, such as variant_label.",
    )
    tables = [flag for flag in STATION_FLAGS if flag.name not in options_of(analysis)]
    tidy = [TIDY_FLAG] * (analysis is not xrain.report)
    return [
        FILES,
        *OUTPUT_FLAGS,
        *tidy,
        YEARS_FLAG,
        OVER_FLAG,
        *own,
        *options,
        _VAR,
        along,
        STORAGE_FLAG,
        *tables,
        *ENGINE_FLAGS,
    ]


def suffixes_for(analysis: Callable[..., Any]) -> tuple[str, ...]:
    """Return the endings that the output of an analysis may have."""
    return (*RESULT_SUFFIXES, *PAGE_SUFFIXES) if analysis.__name__ in PAGES else RESULT_SUFFIXES


def save(plan: Callable[[], xr.Dataset], flags: dict[str, Any]) -> None:
    suffix = flags["output"].suffix.lower()
    inputs = [("Input", name) for name in (*flags.get("files", ()), *flags.get("other", ()))]
    if flags.get("over"):
        inputs.append(("Regions", flags["over"]))
    if isinstance(years := flags.get("years"), tuple):
        inputs.append(("Years asked for", "{}-{}".format(*years)))
    if flags["tidy"] and suffix not in TABLE_SUFFIXES:
        warn("--tidy is for tables, and this output holds the whole result.")
    form = TableForm(suffix, suffix != ".csv" or flags["tidy"], inputs)
    with staged(flags["output"], flags["force"]) as draft, open_engine(flags) as engine:
        results = engine.save(engine.plan(plan), draft, form)
    warn_of_doubts(results)
    warn_of_dependence(results)
    warn_of_tails(results)
    warn_of_storms_left_out(results)
    say(f"Wrote {flags['output']}{describe_cells(results)}")
