"""Figures of the record itself: whether it is steady, and its windows independent."""

from numbers import Real

import numpy as np
import scipy
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from xrain.annual.detrending import years_of
from xrain.core.errors import RainDataError
from xrain.core.places.positions import place_dims
from xrain.core.results.kinds import options_of, require
from xrain.core.stats.moments import line, moments
from xrain.plotting.style import BLUE, GREY, INK, MONTH_LETTERS, ORANGE, finish, plain, with_units
from xrain.plotting.wording import Span


def series(ax: Axes, annual: xr.Dataset) -> None:
    total, noun = annual["total"], Span.of(annual).noun
    if not total.count():
        raise RainDataError(f"No {noun} is complete, so there is no total. Select another place.")
    known = years_of(annual["year"])
    years = np.arange(1.0, total.size + 1) if known is None else known
    # No line across years that were left out, or from one pooled member to the next.
    breaks = np.flatnonzero(abs(np.diff(years)) != 1) + 1
    curves = [("total", BLUE, "Observed")]
    if "total_adjusted" in annual:
        label = f"In the climate of {options_of(annual)['reference_year']}"
        curves.append(("total_adjusted", ORANGE, label))
    for name, colour, label in curves:
        x, y = (np.insert(values, breaks, np.nan) for values in (years, annual[name].values))
        ax.plot(x, y, ".-", color=colour, linewidth=1, label=label)
    draw_mean(ax, total)
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    what = "mean" if options_of(annual).get("how") == "mean" else "total"
    finish(ax, "Number of the year" if known is None else "Year", with_units(what, total))


def draw_mean(ax: Axes, total: xr.DataArray) -> None:
    mean = float(total.mean())
    ax.axhline(mean, color=INK, linewidth=0.8, linestyle="--", label=f"Mean, {mean:.4g}")
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.2 * (high - low))  # Room for the legend.


def pairs(ax: Axes, annual: xr.Dataset) -> None:
    """Draw each year's window against the one before, for the two wettest such pairs."""
    require(annual, "window_total", remedy="This figure needs it: compute with keep_windows=True.")
    field = annual["window_total"].transpose("year", "window")
    values, windows = field.values, annual["window"].values
    if windows.size < 2:
        raise RainDataError("This figure needs two or more windows. Compute with more months=.")
    mean, noun = moments(values).mean, window_noun(annual)
    wettest = np.sort(np.argsort(-mean[:-1] * mean[1:], kind="stable")[:2])
    for i, colour, marker in zip(wettest, (BLUE, ORANGE), "os", strict=False):
        x, y = values[:, i], values[:, i + 1]
        fit = line(x, y)
        before, after = (
            Span([month]).name if noun == "Month" else f"Window {month}"
            for month in windows[i:][:2]
        )
        label = f"{after} against {before}"
        label += f", R² = {fit.r_squared:.3f}" if np.isfinite(fit.r_squared) else ""
        ax.plot(x, y, marker, color=colour, markersize=4, alpha=0.6, label=label)
        ends = np.array([np.fmin.reduce(x), np.fmax.reduce(x)])
        ax.plot(ends, fit.at(ends), color=colour)
    finish(ax, *(with_units(f"{which} {noun.lower()}", field) for which in ("earlier", "later")))


def r_squared(ax: Axes, annual: xr.Dataset) -> None:
    """Draw the squared correlation of each window with the next, and each year with the next: bars, or a
    point for each place.
    """
    dims, n_windows = place_dims(annual), annual.sizes["window"]
    kept = annual[["r2_windows", "r2_years", "n_years"]].compute()
    windows = kept["r2_windows"].transpose("window", *dims).values.reshape(n_windows, -1)
    values = np.vstack([windows, kept["r2_years"].transpose(*dims).values.ravel()])
    place = np.append(np.arange(n_windows), n_windows + 0.7)
    if dims:
        x = place[:, None] + np.linspace(-0.25, 0.25, values.shape[1])
        size = 4 if values.shape[1] < 100 else 1.5
        dots = x.ravel(), values.ravel()
        ax.plot(
            *dots, "o", color=BLUE, markersize=size, alpha=0.6, label="A place", rasterized=True
        )
        median = [np.nanmedian(row) if np.isfinite(row).any() else np.nan for row in values]
        ax.plot(place, median, "_", color=INK, markersize=16, markeredgewidth=2, label="Median")
    else:
        ax.bar(place, values[:, 0], width=0.6, color=BLUE)
        if (n := int(kept["n_years"])) > 2:
            level = scipy.stats.beta.ppf(0.95, 0.5, (n - 2) / 2)  # For independent normal values.
            ax.axhline(level, color=GREY, linestyle="--", label=f"5% level for {n} pairs")
    ax.set_xticks(place, [*window_labels(annual), Span.of(annual).noun.title()])
    ax.set_xlim(-0.7, place[-1] + 0.7)
    ax.set_ylim(0, ax.get_ylim()[1] * 1.15)
    finish(ax, window_noun(annual), "R² with the next")


def window_noun(annual: xr.Dataset) -> str:
    return "Month" if options_of(annual).get("windows") == "month" else "Window"


def window_labels(annual: xr.Dataset) -> list[str]:
    windows = annual["window"].values
    if window_noun(annual) == "Month":
        return [MONTH_LETTERS[month - 1] for month in windows]
    return [f"{window:g}" if isinstance(window, Real) else plain(window) for window in windows]
