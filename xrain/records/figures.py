"""Figures of records."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from xrain.core.interface.significance import field_significance
from xrain.plotting.catalogue import MAP, Drawing
from xrain.plotting.maps import draw_map
from xrain.plotting.style import BLUE, GREY, INK, ORANGE, SERIES, finish, log_axis
from xrain.records import theory
from xrain.records.questions import at_last_n, well_sampled


def _beside_theory(
    ax: Axes, x: xr.DataArray, result: xr.Dataset, observed: str, expected: str
) -> None:
    ax.plot(x, result[observed], "o", color=INK, markersize=3.5, label="Observed")
    ax.plot(x, result[f"{expected}_seasonal"], color=BLUE, label="Steady climate with seasons")
    ax.plot(
        x,
        result[f"{expected}_bernoulli"],
        "--",
        color=ORANGE,
        label="Steady climate, one wet probability",
    )


def fano(ax: Axes, result: xr.Dataset) -> None:
    _beside_theory(ax, result["n"], result.where(well_sampled(result)), "fano", "fano")
    finish(ax, "Years", "Fano factor of the number of records")


def scaling(ax: Axes, result: xr.Dataset) -> None:
    """Draw the paper's first figure, with exact values in place of its simulations, and the record."""
    result = result.where(well_sampled(result), drop=True)
    observed = result["n"] * result["wet_freq"]
    t = np.linspace(0, max(20, float(observed.max())), 200)
    for p, marker, colour in zip((0.5, 0.1, 0.02), "s^v", SERIES, strict=False):
        n = np.unique(np.maximum(np.round(t[::5] / p), 1))
        ax.plot(
            p * n,
            theory.fano(n, 1 - p),
            marker,
            color=colour,
            markersize=3,
            label=f"Theory, p = {p}",
        )
    ax.plot(t, theory.scaled_fano(t), color=GREY, label="Limit for rare rain, F(t)")
    ax.plot(observed, result["fano"], "o", color=INK, markersize=3.5, label="Observed")
    finish(ax, "Expected number of wet values, t = pn", "Fano factor of the number of records")


def mean(ax: Axes, result: xr.Dataset) -> None:
    _beside_theory(ax, result["n"], result.where(well_sampled(result)), "records_mean", "mean")
    finish(ax, "Years", "Mean number of records")


def excess_map(ax: Axes, result: xr.Dataset) -> None:
    if "rate" in result:
        observed, expected = (
            result["rate"].cumsum("n", skipna=False),
            result["rate_seasonal"].cumsum("n"),
        )
    else:
        observed, expected = result["records_mean"], result["mean_seasonal"]
    excess = at_last_n(100 * (observed / expected.where(expected > 0) - 1), result)
    draw_map(
        ax,
        excess.assign_attrs(units="percent"),
        "records beyond those of a steady climate",
        diverging=True,
    )


def rate(ax: Axes, result: xr.Dataset) -> None:
    _beside_theory(ax, result["n"], result.where(well_sampled(result)), "rate", "rate")
    log_axis(ax, "x")
    finish(ax, "Year of the series", "Chance of a record")


def counts(ax: Axes, result: xr.Dataset) -> None:
    last = result.isel(n=int(well_sampled(result).sum()) - 1)
    likely = (last["count_distribution"] > 0) | (last["count_distribution_seasonal"] > 1e-4)
    last = last.isel(n_records=slice(int(np.flatnonzero(likely).max(initial=0)) + 2))
    _beside_theory(ax, last["n_records"], last, "count_distribution", "count_distribution")
    finish(ax, f"Number of records in {int(last['n'])} years", "Probability")


def correlation(ax: Axes, result: xr.Dataset) -> None:
    later = result.where(well_sampled(result)).isel(m=0, n=slice(1, None))
    _beside_theory(ax, later["n"], later, "correlation", "correlation")
    log_axis(ax, "x")
    finish(ax, "Year of the series", "Covariance with a record in the first year")


def both_ways(ax: Axes, test: xr.Dataset) -> None:
    bars = ax.bar(
        ["Forwards", "Backwards"], [test["forward"], test["backward"]], 0.5, color=[BLUE, ORANGE]
    )
    ax.bar_label(bars)
    finish(ax, f"Direction in time (p = {float(test['pvalue']):.3f})", "Number of records")


def both_ways_map(ax: Axes, test: xr.Dataset) -> None:
    score = (test["excess"] / test["excess_std"].where(test["excess_std"] > 0)).drop_attrs(
        deep=False
    )
    label = "forward less backward records, in standard deviations; marked where significant"
    draw_map(
        ax, score, label, diverging=True, marked=field_significance(test["pvalue"])["significant"]
    )


FIGURES = {
    "record_fano": {
        "fano": Drawing(fano, "one"),
        "mean": Drawing(mean, "one"),
        "scaling": Drawing(scaling, "one"),
        "map": Drawing(excess_map, "many", MAP),
    },
    "record_statistics": {
        "rate": Drawing(rate, "one"),
        "counts": Drawing(counts, "one"),
        "correlation": Drawing(correlation, "one"),
        "map": Drawing(excess_map, "many", MAP),
    },
    "record_test": {
        "counts": Drawing(both_ways, "one"),
        "map": Drawing(both_ways_map, "many", MAP),
    },
}
