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


commands.add_command(demo)
_add("annual", xrain.convolve_annual, "How dry or wet can a year get?")
_add("limits", xrain.convolution_limits, "How far into its tails can a record be trusted?")
_add("records", xrain.record_fano, "Are records falling too often?")
_add("fit", xrain.fit_gg, "How heavy is the tail of the wet days?")
_add("trend", xrain.wet_freq_trend, "Is rain changing in frequency or in intensity?")
