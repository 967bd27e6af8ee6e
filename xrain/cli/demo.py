"""`xrain demo`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import xarray as xr

import xrain
from xrain.cli.output import check_target, staged, write
from xrain.cli.terminal import say
from xrain.io.writing import write_text

_ANALYSES: dict[str, Callable[..., xr.Dataset]] = {
    "annual": xrain.convolve_annual,
    "records": xrain.record_fano,
    "fit": xrain.fit_gg,
    "design": xrain.fit_extremes,
    "trend": xrain.wet_freq_trend,
}
_PLACES = {"North-west": (-1, 0), "North-east": (-1, -1), "Middle": (3, 3), "South-east": (0, -1)}


@click.command()
@click.option("-o", "--output", type=Path, default="xrain-demo", help="The folder for the results.")
@click.option("--force", is_flag=True, help="Replace results that exist.")
def demo(output: Path, force: bool) -> None:
    """Run the analyses on a synthetic sample, and save them with a report."""
    from rich.console import Console

    output.mkdir(parents=True, exist_ok=True)
    targets = {name: output / f"{name}.nc" for name in (*_ANALYSES, "change")}
    page = output / "report.html"
    for target in (*targets.values(), page):
        check_target(target, force, suffixes=[target.suffix])
    data = xrain.sample()
    results = {name: analysis(data) for name, analysis in _ANALYSES.items()}
    past, future = data.sel(time=slice("1990")), data.sel(time=slice("1991", None))
    results["change"] = xrain.change(future, past, return_periods=(50,), resamples=0)
    Console().print(_table(**results))
    for name, target in targets.items():
        with staged(target, force) as draft:
            write(results[name], draft)
    say("Writing the report.")
    with staged(page, force) as draft:
        write_text(xrain.report(data, title="A synthetic grid"), draft)
    say(f"Wrote {', '.join(target.name for target in targets.values())} in {output}. Open {page}")


def _table(
    annual: xr.Dataset,
    records: xr.Dataset,
    fit: xr.Dataset,
    design: xr.Dataset,
    trend: xr.Dataset,
    change: xr.Dataset,
) -> Any:
    from rich import box
    from rich.table import Table

    century, last = annual.sel(return_period=100), records.isel(n=-1)
    per_decade = 10 * trend["total_trend"]
    sections = [
        {
            "Mean year (mm)": (annual["annual_mean"], ".0f"),
            "100-year dry year (mm)": (century["dry_level"], ".0f"),
            "100-year wet year (mm)": (century["wet_level"], ".0f"),
        },
        {
            "Records per calendar day": (last["records_mean"], ".2f"),
            "  in a steady climate": (last["mean_seasonal"], ".2f"),
        },
        {
            "Mean wet day (mm)": (fit["l1"], ".1f"),
            "50-year day (mm)": (design["level"].sel(return_period=50), ".0f"),
        },
        {
            "Trend (mm per decade)": (10 * trend["total_slope"], "+.1f"),
            "  from frequency": (per_decade.sel(cause="frequency"), "+.1f"),
            "  from intensity": (per_decade.sel(cause="intensity"), "+.1f"),
            "  p-value": (trend["total_pvalue"], ".3f"),
        },
        {
            "Last 30 years against first (%)": (change["total_change"], "+.0f"),
            "  the 50-year day now comes in": (change["new_return_period"][0, 0], ".0f"),
        },
    ]
    table = Table(
        "",
        title="Four cells of a synthetic grid, 1961-2020",
        caption="Planted trends: harder rain in the north, rarer rain in the south. "
        "A 100-year level has a 1% chance in each year.",
        box=box.SIMPLE_HEAD,
    )
    for place in _PLACES:
        table.add_column(place, justify="right")
    for section in sections:
        for label, (field, style) in section.items():
            table.add_row(label, *(format(float(field[at]), style) for at in _PLACES.values()))
        table.add_section()
    return table
