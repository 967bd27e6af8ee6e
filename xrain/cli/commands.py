"""The subcommands."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import xarray as xr

import xrain
from xrain.cli.demo import demo
from xrain.cli.engine import ENGINE_FLAGS, open_engine
from xrain.cli.flags import flags_for, given
from xrain.cli.output import check_target, staged
from xrain.cli.terminal import describe_cells, say
from xrain.io.paths import expand

Analysis = Callable[..., xr.Dataset]

_FILES = click.Argument(["files"], nargs=-1, required=True)
_OUTPUT_FLAGS = [
    click.Option(["-o", "--output"], type=Path, required=True, help="The file to write."),
    click.Option(["--force"], is_flag=True, help="Replace the output if it exists."),
]


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(xrain.__version__)
def commands() -> None:
    """Statistics of daily rainfall. Start with: xrain demo"""


def _run(analysis: Analysis, flags: dict[str, Any]) -> None:
    files, target = expand(flags["files"]), flags["output"]
    check_target(target, flags["force"], files)
    with (
        xrain.open_archive(files) as data,
        staged(target, flags["force"]) as draft,
        open_engine(flags) as engine,
    ):
        result = engine.plan(lambda: analysis(data, **given(analysis, flags)))
        summary = describe_cells(engine.save(result, draft))
    say(f"Wrote {target}{summary}")


def _add(name: str, analysis: Analysis, summary: str) -> None:
    commands.add_command(
        click.Command(
            name,
            callback=lambda **flags: _run(analysis, flags),
            params=[_FILES, *_OUTPUT_FLAGS, *flags_for(analysis), *ENGINE_FLAGS],
            help=summary,
        )
    )


_FITS = {"gg": xrain.fit_gg, "burr": xrain.fit_burr}
_FAMILY = click.Option(
    ["--family"],
    type=click.Choice(list(_FITS)),
    default="gg",
    show_default=True,
    help="The distribution.",
)


@commands.command(params=[_FILES, *_OUTPUT_FLAGS, _FAMILY, *flags_for(xrain.fit_gg), *ENGINE_FLAGS])
def fit(family: str, **flags: Any) -> None:
    """How heavy is the tail of the wet days?"""
    _run(_FITS[family], flags)


commands.add_command(demo)
_add("annual", xrain.convolve_annual, "How dry or wet can a year get?")
_add("limits", xrain.convolution_limits, "How far into its tails can a record be trusted?")
_add("records", xrain.record_fano, "Are records falling too often?")
_add("screen", xrain.screen, "Which records are long, complete and clean enough?")
_add("seasonality", xrain.seasonality, "Does the rain follow the seasons?")
_add("compare", xrain.compare_fits, "Which family fits the wet days better?")
_add("trend", xrain.wet_freq_trend, "Is rain changing in frequency or in intensity?")
_add("equation", xrain.rain_equation, "How likely is heavy rain, by the rain equation?")
_add("record-statistics", xrain.record_statistics, "Rates, counts and correlations of records.")
_add("record-test", xrain.record_test, "Do records fall more often forwards than backwards?")
