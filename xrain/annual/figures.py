"""Figures of annual totals."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from xrain.annual.comparisons import gamma_fit, histogram
from xrain.core.errors import RainDataError
from xrain.core.interface.questions import density, exceedance, return_level
from xrain.core.results.kinds import options_of
from xrain.plotting.catalogue import MAP, WIDE, Drawing
from xrain.plotting.maps import draw_map
from xrain.plotting.style import (
    BLUE,
    DASHES,
    GREY,
    INK,
    MONTH_LETTERS,
    ORANGE,
    PALE,
    SERIES,
    band,
    finish,
    log_axis,
    panels,
    with_units,
)
from xrain.plotting.wording import Span

_STEPS = 30


def distribution(ax: Axes, annual: xr.Dataset, rarest: float = 2000) -> None:
    """The convolution over the histogram and the gamma fit."""
    if "pmf" not in annual:
        levels(ax, annual)
        return
    noun = Span.of(annual).noun
    if annual["min_total"] == annual["max_total"]:
        raise RainDataError(f"Every {noun} has the same total, so there is no density to draw.")
    totals = annual.get("total_adjusted", annual["total"]).dropna("year").values
    ends = [float(return_level(annual, rarest, side=side)) for side in ("dry", "wet")]
    amount = np.linspace(np.min([*ends, *totals]), np.max([*ends, *totals]), 400)
    if np.unique(totals).size > 1:
        edges = np.histogram_bin_edges(totals, int(np.clip(np.sqrt(totals.size) * 1.3, 4, 40)))
        observed = histogram(annual, edges)["observed"].values
        ax.stairs(observed, edges, fill=True, color=PALE, label=f"{totals.size} observed {noun}s")
    curve = density(annual, amount)
    if Span.of(annual).is_season:
        # A sum of few months is a comb of spikes, so it is shown as the mean over wider steps.
        steps = np.linspace(amount[0], amount[-1], _STEPS + 1)
        chance = -np.diff(exceedance(annual, steps).values)
        ax.stairs(chance / np.diff(steps), steps, color=BLUE, linewidth=1.5, label="Convolution")
    else:
        if "density_interval" in annual:
            interval = density(annual, amount, interval=True)
            band(ax, amount, interval, options_of(annual)["confidence"])
        ax.plot(amount, curve, color=BLUE, label="Convolution")
    if annual.attrs["xrain_kind"] == "convolve_annual":
        ax.plot(amount, density(gamma_fit(annual), amount), "--", color=ORANGE, label="Gamma fit")
    finish(ax, with_units("total", annual["total"]), with_units("probability density", curve))


def log_distribution(ax: Axes, annual: xr.Dataset) -> None:
    distribution(ax, annual, rarest=1e6)
    top = ax.get_ylim()[1]
    ax.set_yscale("log")
    ax.set_ylim(top * 1e-6, top * 2)


def levels(ax: Axes, annual: xr.Dataset) -> None:
    annual = annual if "return_period" in annual.dims else annual.expand_dims("return_period")
    for side, colour, marker in (("wet", BLUE, "o"), ("dry", ORANGE, "s")):
        period = annual["return_period"]
        if f"{side}_level_interval" in annual:
            ax.vlines(
                period, *annual[f"{side}_level_interval"].transpose("bound", ...), color=colour
            )
        ax.plot(
            period,
            annual[f"{side}_level"],
            marker=marker,
            color=colour,
            label=f"{side.title()} {Span.of(annual).noun}",
        )
    log_axis(ax, "x")
    finish(ax, "Return period (years)", with_units("total", annual["total"]))


def quartiles(ax: Axes, annual: xr.Dataset) -> None:
    low, median, high = annual["window_quartiles"].transpose("quartile", ...).values
    place = np.arange(median.size)
    ax.bar(place, high - low, bottom=low, color=PALE, width=0.6, label="First to third quartile")
    ax.plot(place, median, "_", color=INK, markersize=14, markeredgewidth=2, label="Median")
    by_month = options_of(annual).get("windows") == "month"
    ax.set_xticks(
        place, [MONTH_LETTERS[w - 1] if by_month else f"{w:g}" for w in annual["window"].values]
    )
    finish(ax, "Month" if by_month else "Window", with_units("total", annual["total"]))


def drought_map(ax: Axes, annual: xr.Dataset) -> None:
    level = annual["dry_level"]
    if "return_period" in level.dims:
        level = level.isel(
            return_period=int(abs(np.log(level["return_period"].values / 100)).argmin())
        )
    years = float(level["return_period"])
    draw_map(ax, level, f"total of the {years:g}-year dry {Span.of(annual).noun}")


def gamma_density(ax: Axes, fit: xr.Dataset) -> None:
    amount = np.linspace(0, float(return_level(fit, 2000)), 400)[1:]
    curve = density(fit, amount)
    ax.plot(amount, curve, color=ORANGE)
    finish(ax, "Total (mm)", with_units("probability density", curve))


def gamma_map(ax: Axes, fit: xr.Dataset) -> None:
    draw_map(
        ax, return_level(fit, 100, side="dry"), f"total of the 100-year dry {Span.of(fit).noun}"
    )


def limits(ax: Axes, result: xr.Dataset) -> None:
    """The recurrence time up to which each tail holds: the median, and the quartiles."""
    recurrence = result["recurrence"].where(np.isfinite(result["recurrence"]))
    length = result["record_length"]
    for panel, side in zip(panels(ax, 1, 2), ("dry", "wet"), strict=True):
        for i, factor in enumerate(result["factor"].values):
            low, median, high = recurrence.sel(side=side, factor=factor).transpose("quartile", ...)
            colour = SERIES[i % len(SERIES)]
            panel.fill_between(length, low, high, color=colour, alpha=0.15, linewidth=0)
            panel.plot(
                length,
                median,
                DASHES[i % len(DASHES)],
                marker="o",
                color=colour,
                label=f"Factor {factor:g}",
            )
        panel.plot(length, length, color=GREY, linewidth=0.8, label="The record's length")
        log_axis(panel, "x")
        panel.set_yscale("log")
        panel.set_title(f"{side.title()} tail", loc="right")
        if recurrence.sel(side=side, quartile=2).isnull().any():
            note = "No point: the densities never part"
            panel.text(
                0.97, 0.02, note, ha="right", color=GREY, size="small", transform=panel.transAxes
            )
        finish(
            panel,
            "Record length (years)",
            "Recurrence time of the limit (years)",
            legend=side == "wet",
        )


def limits_map(ax: Axes, result: xr.Dataset) -> None:
    at = result["recurrence"].sel(side="wet", quartile=2).isel(record_length=0)
    at = at.isel(factor=at.sizes["factor"] // 2)
    draw_map(
        ax,
        at,
        f"recurrence up to which the wet tail holds within a factor of {float(at['factor']):g}",
    )


_TOTALS = {
    "density": Drawing(distribution, "one"),
    "log": Drawing(log_distribution, "one"),
    "levels": Drawing(levels, "one"),
    "quartiles": Drawing(quartiles, "one"),
    "map": Drawing(drought_map, "many", MAP),
}
FIGURES = {
    "convolve_annual": _TOTALS,
    "convolve_windows": _TOTALS,
    "gamma_fit": {
        "density": Drawing(gamma_density, "one"),
        "map": Drawing(gamma_map, "many", MAP),
    },
    "convolution_limits": {
        "limits": Drawing(limits, "one", WIDE),
        "map": Drawing(limits_map, "many", MAP),
    },
}
