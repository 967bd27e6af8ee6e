"""Figures of the wet-day amounts."""

import calendar
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from xrain.amounts.families import FAMILIES
from xrain.amounts.origin import origin_in_mm
from xrain.amounts.questions import cdf, quantile
from xrain.amounts.ratio_figures import areas, ratios
from xrain.amounts.storms import Storms
from xrain.amounts.survey.figures import STATISTIC_LABELS
from xrain.core.engine.strips import working_dtype
from xrain.core.errors import RainDataError
from xrain.core.inputs.series import Series
from xrain.core.inputs.time.calendar import SEASONS
from xrain.core.interface.questions import density, return_level
from xrain.core.places.positions import place_dims
from xrain.core.results.kinds import options_of
from xrain.core.types import Array
from xrain.plotting.catalogue import MAP, PANELS, SQUARE, WIDE, Drawing
from xrain.plotting.maps import draw_map, name_rows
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
)
from xrain.plotting.wording import Span, storm_of


def _curves(fit: xr.Dataset) -> Iterator[tuple[xr.Dataset, dict[str, Any]]]:
    """Yield each of the fits of one place, with the style of its line."""
    if fit["beta"].ndim > 1:
        raise RainDataError(
            f"These are too many curves. Select one along {fit['beta'].dims[0]!r} first."
        )
    if not fit["beta"].ndim:
        family = str(fit["family"].values) if "family" in fit else fit.attrs["xrain_kind"][4:]
        yield fit, {"color": BLUE, "label": FAMILIES[family].title}
        return
    dim = fit["beta"].dims[0]
    for i, value in enumerate(fit[dim].values):
        if fit["beta"][i].isnull():
            continue
        # The months of a season share a colour.
        colour, dashes = (
            divmod(value % 12, 3) if dim == "month" else (i % len(SERIES), i % len(DASHES))
        )
        style = {"color": SERIES[colour], "linestyle": DASHES[dashes], "label": _label(dim, value)}
        yield fit.isel({dim: i}), style


def _label(dim: Hashable, value: Any) -> str:
    if dim == "family":
        return FAMILIES[value].title
    if dim == "days":
        return f"{value} day" + "s" * int(value > 1)
    return str(calendar.month_abbr[value] if dim == "month" else value)


def _rain_of(fit: xr.Dataset) -> str:
    what = (
        "daily rain"
        if "days" not in fit
        else "rain"
        if fit["days"].ndim
        else f"rain of a {storm_of(fit)}"
    )
    return what + Span.of(fit).within


def _sampled(fit: xr.Dataset) -> str:
    return "storm" if "days" in fit else "wet day"


def durations(ax: Axes, fit: xr.Dataset) -> None:
    """Draw depth against duration."""
    fit = fit.sortby("days") if "days" in fit.dims else fit
    days, periods = np.ravel(fit.get("days", 1)), (100, 20, 10, 2)
    whole_year = options_of(fit)["by"] in fit.dims
    depth = return_level(fit, periods, whole_year=whole_year)
    for curve, period, colour in zip(depth, periods, SERIES, strict=False):
        ax.plot(days, curve, "o-", color=colour, markersize=4, label=f"{period} years")
        if "beta_replicates" in fit:
            ends = return_level(fit, period, interval=True, whole_year=whole_year).values
            ax.fill_between(days, *ends.reshape(2, -1), color=colour, alpha=0.15, linewidth=0)
    if (unfitted := days[np.ravel(depth[0].isnull())]).size:
        ax.plot(unfitted, np.zeros(len(unfitted)), "x", color=INK, clip_on=False, label="No fit")
    ax.set_ylim(bottom=0)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    finish(ax, "Duration (days)", f"Rain of one storm{Span.of(fit).within} (mm)")


def levels(ax: Axes, fit: xr.Dataset, series: Series | None = None) -> None:
    years, curves = np.geomspace(1, 200, 60), list(_curves(fit))
    for one, style in curves:
        ax.plot(years, return_level(one, years), **style)
        is_last = one is curves[-1][0]
        if "beta_replicates" in fit and len(curves) <= len(SERIES):  # More would hide each other.
            ends, confidence = (
                return_level(one, years, interval=True),
                options_of(fit)["confidence"],
            )
            band(ax, years, ends, confidence, style["color"], named=is_last)
        if series is not None:
            wet, n_years = _observed(one, series)
            period = n_years / np.arange(wet.size, 0, -1)
            colour = GREY if "family" in fit.dims else style["color"]
            ax.plot(
                period[period >= 1],
                wet[period >= 1],
                "o",
                color=colour,
                markersize=3,
                label="Observed" * is_last,
            )
    log_axis(ax, "x")
    finish(ax, "Return period (years)", f"{_rain_of(fit).capitalize()} (mm)")


def densities(ax: Axes, fit: xr.Dataset) -> None:
    options = options_of(fit)
    # A J-shaped density is infinite at its origin.
    least = max(options["threshold"], origin_in_mm(options) + 0.1)
    amount = np.geomspace(least, float(quantile(fit, xr.DataArray(0.9999)).max()), 200)
    for one, style in _curves(fit):
        ax.plot(amount, density(one, amount), **style)
    log_axis(ax, "x")
    ax.set_yscale("log")
    finish(ax, f"Rain of a {_sampled(fit)} (mm)", "Probability density (mm⁻¹)")


def _observed(fit: xr.Dataset, series: Series) -> tuple[Array, float]:
    """Return the sorted wet days, or storms, of the kind that one fit describes, and in how many years."""
    by = options_of(fit)["by"]
    group = (
        0
        if by is None
        else int(fit["month"]) - 1
        if by == "month"
        else SEASONS.index(str(fit[by].values))
    )
    values: Array = np.asarray(series.by_member, working_dtype(series.values.dtype))
    values = np.moveaxis(values, 0, -1).reshape(1, -1)
    storms = Storms.plan(series, by, options_of(fit)["threshold"])
    sampler, rain = next(storms.samples(values, [int(fit.get("days", 1))]))
    ordered, sample = sampler.sorted_wet(rain)
    count, a_year = sample["n_wet"][group, 0], sample["wet_freq"] * sample["days_per_year"]
    if not count:
        raise RainDataError("The rain given as data= has no wet day to draw. Check its selection.")
    return ordered[0, group, :count] * sampler.to_mm, float(count / a_year[group, 0])


def probability(ax: Axes, fit: xr.Dataset, series: Series) -> None:
    """Draw the sorted wet days at their plotting positions, and the fits."""
    if many := [dim for dim in (options_of(fit)["by"], "days") if dim in fit.dims]:
        raise RainDataError(f"A probability plot shows one fit. Select one along {many} first.")
    wet, _ = _observed(fit, series)
    ax.plot(
        wet,
        np.arange(wet.size, 0, -1) / (wet.size + 1),
        "o",
        color=GREY,
        markersize=2.5,
        label=f"{wet.size:,} {_sampled(fit)}s",
        rasterized=True,
    )
    amount = np.geomspace(wet[0], 1.3 * wet[-1], 200)
    for one, style in _curves(fit):
        ax.plot(amount, 1 - cdf(one, amount), **style)
    log_axis(ax, "x")
    ax.set(yscale="log", ylim=(0.3 / wet.size, 1.5))
    finish(ax, "Rain (mm)", f"Chance that a {_sampled(fit)} has more")


def level_map(ax: Axes, fit: xr.Dataset, return_period: float = 50) -> None:
    fit = fit.sel(days=fit["days"].max()) if "days" in fit.dims else fit
    level = return_level(fit, return_period, whole_year=options_of(fit)["by"] in fit.dims)
    if "family" in level.dims:
        # The family that is best in most months. A month without any fit counts for the first.
        best = fit["best"].where(
            fit["best"].isin(level["family"].values), level["family"].values[0]
        )
        wins = (best == level["family"]).sum([d for d in best.dims if d not in level.dims])
        level = level.isel(family=wins.compute().argmax("family"), drop=True)
    draw_map(ax, level, f"{return_period:g}-year {_rain_of(fit)}")


def months(ax: Axes, result: xr.Dataset) -> None:
    """Draw each statistic through the year: a curve for one place, and box plots for many."""
    for panel, (name, label) in zip(panels(ax, 2, 2), STATISTIC_LABELS.items(), strict=True):
        values = result["value"].sel(statistic=name).transpose("month", ...).values.reshape(12, -1)
        if place_dims(result):
            panel.boxplot(
                [month[np.isfinite(month)] for month in values],
                whis=(5, 95),
                showfliers=False,
                patch_artist=True,
                boxprops={"facecolor": PALE},
                medianprops={"color": BLUE, "linewidth": 1.5},
            )
        else:
            panel.plot(range(1, 13), values, "o-", color=BLUE, markersize=4)
        panel.set_xticks(range(1, 13), MONTH_LETTERS)
        finish(panel, "", label)


def seasonality_map(ax: Axes, result: xr.Dataset) -> None:
    dry = result["value"].sel(statistic="dry_prob")
    draw_map(
        ax, dry.max("month") - dry.min("month"), "range of the dry probability over the months"
    )


def periods(ax: Axes, screening: xr.Dataset) -> None:
    """Draw the years of each record."""
    dims = place_dims(screening)
    listed = screening.expand_dims("place") if not dims else screening
    first, last, passed = (
        listed[name].values.ravel() for name in ("first_year", "last_year", "passed")
    )
    for chosen, colour, label in (
        (passed, BLUE, "Within the limits"),
        (~passed, ORANGE, "Shorter, or more gaps"),
    ):
        if chosen.any():
            ax.barh(
                np.flatnonzero(chosen),
                (last + 1 - first)[chosen],
                0.6,
                first[chosen],
                color=colour,
                label=label,
            )
    if len(dims) == 1:
        name_rows(ax, screening["passed"])
    else:
        ax.set(yticks=[], ylim=(max(passed.size, 3), -3))
    ax.use_sticky_edges = False
    finish(ax, "Year", "", legend=False)
    ax.legend(frameon=False, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))


def screening_map(ax: Axes, screening: xr.Dataset) -> None:
    draw_map(
        ax,
        screening["record_length"].assign_attrs(units=f"{Span.of(screening).noun}s"),
        "record length, marked where passed",
        marked=screening["passed"],
    )


_FITS = {
    "levels": Drawing(levels, "one"),
    "density": Drawing(densities, "one"),
    "probability": Drawing(probability, "one"),
    "map": Drawing(level_map, "many", MAP),
    "ratios": Drawing(ratios, "any", SQUARE),
    "areas": Drawing(areas, "any", WIDE),
}
FIGURES = {
    **{f"fit_{name}": _FITS for name in FAMILIES},
    **dict.fromkeys(("fit_gg", "fit_burr"), _FITS | {"durations": Drawing(durations, "one")}),
    "compare_fits": _FITS,
    "seasonality": {
        "months": Drawing(months, "one", PANELS),
        "map": Drawing(seasonality_map, "many", MAP),
        "boxes": Drawing(months, "many", PANELS),
    },
    "screen": {
        "map": Drawing(screening_map, "many", MAP),
        "periods": Drawing(periods, "any"),
    },
}
