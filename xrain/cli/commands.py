"""The subcommands."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click
import xarray as xr

import xrain
from xrain.cli import design
from xrain.cli.comparison import comparison_command
from xrain.cli.covariate import file_of, open_covariate
from xrain.cli.demo import demo
from xrain.cli.engine import ENGINE_FLAGS, open_engine
from xrain.cli.flags import Listed, flag_of, flags_for, given, options_of
from xrain.cli.inputs import OVER_FLAG, open_rain, over_regions, sources_of
from xrain.cli.output import PAGE_SUFFIXES, check_target, staged
from xrain.cli.running import FILES, OUTPUT_FLAGS, TIDY_FLAG, parameters, save, suffixes_for
from xrain.cli.table import TABLE_SUFFIXES
from xrain.cli.terminal import say
from xrain.cli.years import YEARS_FLAG, in_years
from xrain.core import checks
from xrain.core.errors import RainDataError
from xrain.core.inputs.rain.variable import find_rain
from xrain.core.interface.registry import ANALYSES
from xrain.core.interface.trees import over_trees
from xrain.core.places.cells import cells_of
from xrain.core.progress import progress
from xrain.core.results.kinds import refuse_clashes
from xrain.io.grids.archive import is_archive, open_groups
from xrain.io.paths import expand
from xrain.io.writing import write_text
from xrain.reporting.page import render
from xrain.reporting.study import study

Analysis = Callable[..., xr.Dataset]

_FITS: dict[str, Analysis] = {
    "gg": xrain.fit_gg,
    "burr": xrain.fit_burr,
    "gamma": xrain.fit_gamma,
    "weibull": xrain.fit_weibull,
    "pareto": xrain.fit_pareto,
    "pareto2": xrain.fit_pareto,
}
_FAMILY = click.Option(
    ["--family"],
    type=click.Choice(list(_FITS)),
    default="gg",
    show_default=True,
    help="The distribution.",
)
_PERIODS = click.Option(
    ["--return-periods"],
    type=Listed(float, alone=False),
    help="Add the levels of these return periods in years, such as 10,100.",
)
_MODEL = click.Option(
    ["--model"], help="A result of 'xrain urn', or 'modena'.  [default: fit the files]"
)
_FIT = click.Option(
    ["--fit"], help="A result of 'xrain design' or 'xrain fit'.  [default: as 'xrain fit']"
)
_TOTALS = click.Option(["--fit"], help="A result of 'xrain totals'.  [default: fit the files]")
_CLOCK = ("stamp", "first_hour")
_PUBLISHED = "modena"


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(xrain.__version__)
def commands() -> None:
    """Statistics of daily rainfall. Start with: xrain demo"""


def _run(
    analysis: Analysis,
    flags: dict[str, Any],
    like: Analysis | None = None,
    others: Sequence[Path] = (),
) -> None:
    """Run an analysis that takes its own flags, or those of the function that it is `like`."""
    files = sources_of(flags["files"], flags)
    if covariate := flags.get("covariate"):
        others = [*others, file_of(covariate)[0]]
        flags = flags | {
            "covariate": open_covariate(covariate),
            "other": [covariate, *flags.get("other", ())],
        }
    others = [*others, Path(flags["over"])] if flags.get("over") else others
    check_target(flags["output"], flags["force"], [*files, *others], suffixes_for(like or analysis))
    data, flags = open_rain(files, flags)
    with data:
        save(lambda: analysis(data, **given(like or analysis, flags)), flags)


def _add(name: str, analysis: Analysis, summary: str) -> None:
    command = click.Command(
        name,
        callback=lambda **flags: _run(analysis, flags),
        params=parameters(analysis),
        help=summary,
    )
    commands.add_command(command)


def _open_model(name: str) -> Any:
    return xrain.modena() if name == _PUBLISHED else _open_result(name)


def _open_result(name: str) -> Any:
    model = xrain.open_archive(name)
    return model if model.data_vars or (tree := open_groups(Path(name))) is None else tree


@commands.command("design", params=parameters(xrain.fit_extremes, *design.FLAGS))
def design_command(**flags: Any) -> None:
    design.check_flags(flags)
    model = _open_result(flags["change"]) if flags["change"] else None
    if isinstance(model, xr.Dataset) and model.attrs.get("xrain_kind") != "change":
        raise RainDataError(
            f"{flags['change']} is no result of 'xrain change'. Run that first, into a .nc file."
        )
    places = design.read_places(flags)

    def analyse(data: xr.Dataset, **options: Any) -> xr.Dataset:
        return design.designed(data, flags, places, model, options)

    others = [
        name
        for name in (flags["change"], flags["at"], flags["grid"])
        if name and Path(name).exists()
    ]
    is_table = flags["output"].suffix.lower() in TABLE_SUFFIXES
    _run(
        analyse,
        flags | {"tidy": is_table, "other": others},
        xrain.fit_extremes,
        list(map(Path, others)),
    )


@commands.command(params=parameters(xrain.fit_gg, _FAMILY, _PERIODS))
def fit(family: str, return_periods: Sequence[float] | None, **flags: Any) -> None:
    def analyse(data: xr.Dataset, **options: Any) -> xr.Dataset:
        fitted = _FITS[family](data, **options)
        return fitted if return_periods is None else _with_levels(fitted, return_periods)

    for name, value in given(xrain.fit_gg, flags).items():
        if name not in options_of(_FITS[family]) and value is not False:
            raise RainDataError(
                f"{flag_of(name)} is for gg and burr, and {family} has only one shape. Leave it out."
            )
    _run(analyse, flags, _FITS[family])


@over_trees
def _with_levels(fit: xr.Dataset, periods: Sequence[float]) -> xr.Dataset:
    asked = checks.numbers("return_periods", periods, above=0)
    unwarned = fit.drop_vars("refuted")  # The command says where the record refutes them.
    levels = {"level": xrain.return_level(unwarned, asked)}
    if "beta_replicates" in fit:
        levels["level_interval"] = xrain.return_level(unwarned, asked, interval=True)
    refuse_clashes([*levels, "return_period"], cells_of(fit, fit["n_invalid"], ()))
    return fit.assign(levels)


@commands.command("check-tail", params=parameters(xrain.check_tail, _FIT))
def check_tail(fit: str | None, **flags: Any) -> None:
    """Are the fitted levels passed as often as they should be?"""

    def analyse(data: xr.Dataset, **options: Any) -> xr.Dataset:
        reading: dict[str, Any] = {name: options.get(name) for name in ("var", "units", "dim")}
        fitted = _open_result(fit) if fit else xrain.fit_gg(data, outside="nearest", **reading)
        return xrain.check_tail(fitted, data, **options)

    _run(analyse, flags, xrain.check_tail, [Path(fit)] if fit else [])


def _add_with_reference(judge: Analysis) -> None:
    """Add the command of `drought` or `outlook`, which may take a saved fit."""

    def callback(fit: str | None, **flags: Any) -> None:
        saved = _open_result(fit) if fit else None
        others = [fit] if fit else []
        analyse = partial(judge, fit=saved)
        _run(analyse, flags | {"other": others}, judge, list(map(Path, others)))

    commands.add_command(
        click.Command(judge.__name__, callback=callback, params=parameters(judge, _TOTALS))
    )


@commands.command(params=parameters(xrain.forecast, _MODEL))
def forecast(model: str | None, external: str | None, **flags: Any) -> None:
    def analyse(data: xr.Dataset, **options: Any) -> xr.Dataset:
        reading: dict[str, Any] = {name: options.get(name) for name in ("var", "units", "dim")}
        urn = _open_model(model) if model else xrain.fit_urn(data, distribution=False, **reading)
        if external:
            other = xrain.open_archive(external)
            options["external"] = find_rain(other, "prob_wet" if "prob_wet" in other else None)
        return xrain.forecast(data, urn, **options)

    _run(analyse, flags, xrain.forecast, [Path(name) for name in (model, external) if name])


@commands.command(
    params=[
        click.Argument(["model"]),
        *OUTPUT_FLAGS,
        TIDY_FLAG,
        *flags_for(xrain.simulate),
        *ENGINE_FLAGS,
    ]
)
def simulate(model: str, **flags: Any) -> None:
    check_target(flags["output"], flags["force"], [Path(model)])
    with _open_model(model) as urn:
        save(lambda: xrain.simulate(urn, **given(xrain.simulate, flags)), flags)


@commands.command(
    params=[
        FILES,
        *OUTPUT_FLAGS,
        TIDY_FLAG,
        YEARS_FLAG,
        OVER_FLAG,
        *flags_for(xrain.read_stations),
        *ENGINE_FLAGS,
    ]
)
def convert(**flags: Any) -> None:
    """Save station files as one CF dataset in mm."""
    files = expand(flags["files"])
    check_target(flags["output"], flags["force"], files)
    data = xrain.read_stations(files, **given(xrain.read_stations, flags))
    data = over_regions(in_years(data, flags["years"], None), {"over": flags["over"]})
    for variable in data.values():
        variable.encoding = (
            {"zlib": True, "complevel": 1} if flags["output"].suffix.lower() != ".zarr" else {}
        )
    save(lambda: data, flags)


@commands.command(params=parameters(xrain.to_daily))
def daily(**flags: Any) -> None:
    """Daily totals from hourly or other sub-daily rain."""
    if all(map(is_archive, sources_of(flags["files"], flags))):
        clock = {name: value for name in _CLOCK if (value := flags.pop(name)) is not None}
        years, flags["years"] = flags["years"], None  # They are those of the days, once added up.

        def add_up(data: xr.Dataset, **options: Any) -> Any:
            days = in_years(xrain.to_daily(data, **clock, **options), years, None)
            return over_regions(days, {"over": flags["over"]})

        _run(add_up, flags | {"over": None}, xrain.to_daily)
    elif flags["accumulated"] or flags["accumulated_with"]:
        raise RainDataError(
            "--accumulated is for NetCDF files. Take the table's differences first."
        )
    else:  # A table's hours are added up as it is read.
        _run(lambda data, **_: data, flags, xrain.to_daily)


@commands.command(params=parameters(xrain.report))
def report(**flags: Any) -> None:
    """One HTML page of findings and figures."""
    files, target = sources_of(flags["files"], flags), flags["output"]
    check_target(target, flags["force"], files, PAGE_SUFFIXES)
    data, flags = open_rain(files, flags)
    if isinstance(data, xr.DataTree):
        raise RainDataError(
            f"A report takes one Dataset, and {files[0]} has groups. Save one of them first."
        )
    year_start = 1 if flags["year_start"] is None else flags["year_start"]
    with data, staged(target, flags["force"]) as draft, open_engine(flags) as engine:
        reading = flags["var"], flags["units"], flags["dim"]
        found = study(
            data,
            year_start,
            *reading,
            lambda plan: dict(engine.compute(engine.plan(plan))[0]),
            flags["months"],
            flags["pool"],
        )
        with progress("Drawing"):
            write_text(render(found, flags["title"]), draft)
    say(f"Wrote {target}")


commands.add_command(demo)
_add_with_reference(xrain.drought)
_add_with_reference(xrain.outlook)
commands.add_command(comparison_command(xrain.change, "--reference"))
commands.add_command(comparison_command(xrain.bias, "--observed", "--reference"))
for _known in ANALYSES.values():
    if _written := commands.commands.get(_known.command or ""):  # Above, since it needs more.
        _written.help = _known.summary
    elif _known.command:
        _add(_known.command, _known.function, _known.summary)
