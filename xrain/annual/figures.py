"""Figures of annual totals."""

from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from xrain.annual import assumption_figures, limit_figures
from xrain.annual.baselines import gamma_fit, histogram
from xrain.core.errors import RainDataError
from xrain.core.interface.questions import density, exceedance, return_level
from xrain.core.results.kinds import options_of, require
from xrain.plotting.catalogue import MAP, WIDE, Drawing, level_at
from xrain.plotting.maps import draw_map
from xrain.plotting.style import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PALE,
    band,
    finish,
    log_axis,
    panels,
    with_units,
)
from xrain.plotting.wording import Span

_STEPS = 30
_NEEDS_PMF = "This figure needs it: compute with distribution=True."


def distribution(ax: Axes, annual: xr.Dataset, rarest: float = 2000, up_to: float = np.inf) -> None:
    """Draw the convolution over the histogram and the gamma fit."""
    if "pmf" not in annual:
        levels(ax, annual)
        return
    noun = Span.of(annual).noun
    if annual["min_total"] == annual["max_total"]:
        raise RainDataError(f"Every {noun} has the same total, so there is no density to draw.")
    totals = annual.get("total_adjusted", annual["total"]).dropna("year").values
    ends = [float(return_level(annual, rarest, side=side)) for side in ("dry", "wet")]
    amount = np.linspace(np.min([*ends, *totals]), min(np.max([*ends, *totals]), up_to), 400)
    if np.unique(totals).size > 1:
        edges = np.histogram_bin_edges(totals, _n_classes(totals.size))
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


def log_distribution(ax: Axes, annual: xr.Dataset, up_to: float = np.inf) -> None:
    distribution(ax, annual, rarest=1e6, up_to=up_to)
    top = ax.get_ylim()[1]
    ax.set_yscale("log")
    ax.set_ylim(top * 1e-6, top * 2)


def dry_tail(ax: Axes, annual: xr.Dataset) -> None:
    """Draw the left end of the logarithmic figure, where the gamma fit and the convolution part."""
    require(annual, "pmf", remedy=_NEEDS_PMF)
    low, high = (float(return_level(annual, years, side="dry")) for years in (1e6, 5))
    if high <= low:
        raise RainDataError(
            'The lowest total is so common that there is no dry tail. Draw kind="log" instead.'
        )
    log_distribution(ax, annual, up_to=high)
    ax.set_xlim(low, high)


def spread(ax: Axes, annual: xr.Dataset) -> None:
    """Draw how the histograms of drawn sets of years vary, on a plain and on a logarithmic scale."""
    require(annual, "pmf", remedy=_NEEDS_PMF)
    noun, n_years = Span.of(annual).noun, int(annual["total"].count())
    low, high = (float(return_level(annual, 2000, side=side)) for side in ("dry", "wet"))
    if not n_years or high <= low:
        raise RainDataError(
            f"This figure needs complete {noun}s whose totals differ. Select another place."
        )
    classes = histogram(annual, np.linspace(low, high, 2 * _n_classes(n_years) + 1))
    middle, mean = classes["amount"].values, classes["convolved"]
    first, median, third = classes["drawn"].transpose("quartile", ...).values
    offset = (middle[1] - middle[0]) / 7
    amount = np.linspace(low, high, 400)
    plain_scale, log_scale = panels(ax, 1, 2)
    for panel in (plain_scale, log_scale):
        panel.plot(middle, mean, color=BLUE, label="Convolution")
        if annual.attrs["xrain_kind"] == "convolve_annual":
            fitted = density(gamma_fit(annual), amount)
            panel.plot(amount, fitted, "--", color=ORANGE, label="Gamma fit")
        bars = partial(panel.errorbar, markersize=3.5, linewidth=1)
        quartiles = [median - first, third - median]
        bars(middle - offset, median, quartiles, fmt="o", color=INK, label="Median, quartiles")
        bars(middle + offset, mean, classes["drawn_std"], fmt="s", color=GREEN, label="Mean ± SD")
        labels = with_units("total", annual["total"]), with_units("probability density", mean)
        finish(panel, *labels, legend=panel is plain_scale)
    top = plain_scale.get_ylim()[1]
    plain_scale.set_ylim(0, top * 1.15)
    log_scale.set(yscale="log", ylim=(top * 1e-3, top * 2))
    log_scale.set_title(f"Drawn sets of {n_years} {noun}s", loc="right")


def _n_classes(n_years: int) -> int:
    return int(np.clip(np.sqrt(n_years) * 1.3, 4, 40))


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
    ax.set_xticks(place, assumption_figures.window_labels(annual))
    finish(ax, assumption_figures.window_noun(annual), with_units("total", annual["total"]))


def drought_map(ax: Axes, annual: xr.Dataset, return_period: float | None = None) -> None:
    level = level_at(annual, "dry_level", return_period, 100, side="dry")
    years = float(level["return_period"])
    draw_map(ax, level, f"total of the {years:g}-year dry {Span.of(annual).noun}")


def gamma_density(ax: Axes, fit: xr.Dataset) -> None:
    amount = np.linspace(0, float(return_level(fit, 2000)), 400)[1:]
    curve = density(fit, amount)
    ax.plot(amount, curve, color=ORANGE)
    finish(ax, "Total (mm)", with_units("probability density", curve))


def gamma_map(ax: Axes, fit: xr.Dataset, return_period: float = 100) -> None:
    label = f"total of the {return_period:g}-year dry {Span.of(fit).noun}"
    draw_map(ax, return_level(fit, return_period, side="dry"), label)


_TOTALS = {
    "density": Drawing(distribution, "one"),
    "log": Drawing(log_distribution, "one"),
    "levels": Drawing(levels, "one"),
    "quartiles": Drawing(quartiles, "one"),
    "dry_tail": Drawing(dry_tail, "one"),
    "spread": Drawing(spread, "one", WIDE),
    "series": Drawing(assumption_figures.series, "one"),
    "map": Drawing(drought_map, "many", MAP),
    "r2": Drawing(assumption_figures.r_squared, "any"),
}
FIGURES = {
    "convolve_annual": _TOTALS | {"pairs": Drawing(assumption_figures.pairs, "one")},
    "convolve_windows": _TOTALS,
    "gamma_fit": {
        "density": Drawing(gamma_density, "one"),
        "map": Drawing(gamma_map, "many", MAP),
    },
    "convolution_limits": {
        "limits": Drawing(limit_figures.limits, "one", WIDE),
        "amounts": Drawing(limit_figures.amounts, "one", WIDE),
        "rate": Drawing(limit_figures.rate, "one", WIDE),
        "density": Drawing(limit_figures.densities, "one", WIDE),
        "ratio": Drawing(limit_figures.ratio, "one"),
        "series": Drawing(limit_figures.series, "one"),
        "map": Drawing(limit_figures.limits_map, "many", MAP),
        "recurrence": Drawing(limit_figures.recurrence, "many", WIDE),
        "exponents": Drawing(limit_figures.exponents, "many", WIDE),
        "extremes": Drawing(limit_figures.extremes, "many", WIDE),
    },
}
