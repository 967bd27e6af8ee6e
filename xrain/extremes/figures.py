"""Figures of design rainfall."""

import textwrap
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from xrain.core.errors import RoughAnswerWarning
from xrain.core.inputs.series import Series
from xrain.core.inputs.windows import cut_windows
from xrain.core.interface.questions import return_level
from xrain.core.interface.significance import field_significance
from xrain.core.results.answers import as_axis
from xrain.core.results.kinds import options_of, require
from xrain.core.stats.storms import STEPS_PER_MM
from xrain.core.types import Array
from xrain.extremes import tail
from xrain.extremes.largest import KEPT, largest_storms
from xrain.extremes.results import sliding_factor, with_levels
from xrain.extremes.site_map import site_map
from xrain.plotting.catalogue import MAP, SQUARE, Drawing, at_period
from xrain.plotting.maps import draw_map
from xrain.plotting.style import GREY, SERIES, finish, log_axis, plain, with_units
from xrain.plotting.wording import Span, length_of, storm_of

_MOST_BANDS = 4  # More would hide each other.


def _each(result: xr.Dataset, dim: str) -> Iterator[tuple[xr.Dataset, Any]]:
    """Yield the result at each entry of a dimension, from the largest, with a colour of its own."""
    listed = result.sortby(dim, ascending=False) if dim in result.dims else result.expand_dims(dim)
    count = listed.sizes[dim]
    colours = SERIES if count <= len(SERIES) else colormaps["viridis"](np.linspace(0, 0.9, count))
    yield from zip((listed.isel({dim: i}) for i in range(count)), colours, strict=False)


def _band(ax: Axes, x: Array, interval: xr.DataArray, colour: str) -> None:
    ends = interval.transpose("bound", ...).values.reshape(2, -1)
    ax.fill_between(x, *ends, color=colour, alpha=0.15, linewidth=0)


def _finish(ax: Axes, fit: xr.Dataset, x: str, title: str = "") -> None:
    ax.set_ylim(bottom=0)
    finish(
        ax,
        x,
        textwrap.fill(plain(f"Rain of one storm{Span.of(fit).within}{_in_climate(fit)} (mm)"), 40),
        legend=False,
    )
    bands = f"Bands: {options_of(fit)['confidence']:.0%} intervals"
    ax.legend(
        frameon=False,
        fontsize="small",
        title=title + bands,
        title_fontsize="small",
        alignment="left",
    )


def levels(ax: Axes, fit: xr.Dataset, series: Series | None = None) -> None:
    """Draw the levels against their return period.

    Each year's largest storm stands at Gringorten's plotting position: the fit's own, or the given.
    """
    by_years = options_of(fit)["basis"] == "years"
    shortest = max(1.01 + 0.2 * by_years, float(1.6 / fit["rate"].min()) if _is_sparse(fit) else 0)
    years = np.geomspace(shortest, max(200, 2 * shortest, 2 * int(fit["n_years"])), 60)
    for one, colour in _each(fit, "days"):
        name = length_of(one)
        ax.plot(years, return_level(one, years), color=colour, label=name)
        _band(ax, years, return_level(one, years, interval=True), colour)
        if series is None and "maximum" not in one:  # An estimate has no storms of its own.
            continue
        largest = _in_last_climate(one) if series is None else _maxima_of(series, one)
        largest = np.sort(largest)[::-1] * sliding_factor(one).item()
        period = (largest.size + 0.12) / (np.arange(largest.size) + 0.56)
        period = period if by_years else tail.between_storms(period, "years")
        ax.plot(
            period[period >= shortest], largest[period >= shortest], "o", color=colour, markersize=3
        )
    log_axis(ax, "x")
    dots = f"Dots: each {Span.of(fit).noun}'s largest\n" if series or "maximum" in fit else ""
    _finish(ax, fit, "Return period (years)", dots)


def _in_last_climate(fit: xr.Dataset) -> Array:
    """Return each year's largest storm, brought to the covariate of the last year if there is one."""
    since = fit.get("covariate_last", 0) - fit.get("yearly_covariate", 0)
    return np.asarray(
        (fit["maximum"] * np.exp(fit.get("threshold_slope", 0) * since)).dropna("year")
    )


def _maxima_of(series: Series, fit: xr.Dataset) -> Array:
    cut = cut_windows(series, "year", options_of(fit)["min_coverage"])
    summary = largest_storms(series, cut.period, np.ravel(fit["days"]))
    n_valid = np.asarray(summary["n_valid"]).reshape(-1, 1)
    largest = np.asarray(summary["largest"]).reshape(len(n_valid), KEPT + 1)[:, KEPT]
    return np.asarray(largest[cut.coverage.counts(n_valid).ravel()] / STEPS_PER_MM)


def _is_sparse(fit: xr.Dataset) -> bool:
    return bool(options_of(fit)["method"] == "pareto" and fit["rate"].min() < 2)


def durations(
    ax: Axes, fit: xr.Dataset, return_period: float | Sequence[float] | None = None
) -> None:
    """Draw depth against duration, for every return period of the fit or for those that are given."""
    depths = _with_period(fit, return_period)[["level", "level_interval"]]
    if return_period is not None:
        depths = xr.concat(
            [at_period(depths, one) for one in np.ravel(return_period)], "return_period"
        )
    depths = depths.sortby("days") if "days" in depths.dims else depths
    is_sliding = "hours" in depths.coords
    days = np.ravel(depths["hours" if is_sliding else "days"])
    periods = np.ravel(depths["return_period"])
    banded = periods if periods.size <= _MOST_BANDS else (periods.min(), periods.max())
    for one, colour in _each(depths, "return_period"):
        label = f"{float(one['return_period']):g} years"
        ax.plot(days, np.ravel(one["level"]), "o-", color=colour, markersize=4, label=label)
        if one["return_period"].item() in banded:
            _band(ax, days, one["level_interval"], colour)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if is_sliding and days.size <= 8:
        ax.set_xticks(days)
    _finish(ax, fit, "Duration (hours)" if is_sliding else "Duration (days)")


def _rarest(result: xr.Dataset, return_period: float | None) -> tuple[xr.Dataset, str]:
    """Return the result at its longest duration, and by default its longest period.

    Also what that storm is called.
    """
    one = at_period(next(_each(result, "days"))[0], return_period)
    return one, f"{float(one['return_period']):g}-year {storm_of(one)}{Span.of(result).within}"


def _with_period(fit: xr.Dataset, period: float | Sequence[float] | None) -> xr.Dataset:
    """Return the result with these periods.

    A fit answers for any period. Projected levels have only their own.
    """
    if period is None or "fits" not in fit or np.isin(period, fit["return_period"]).all():
        return fit
    climate = fit["covariate"].item() if "covariate" in fit.coords else None
    bare = fit.drop_dims("return_period", errors="ignore").drop_vars(
        "return_period", errors="ignore"
    )
    return with_levels(
        bare,
        as_axis(np.unique(period), "return_period"),
        climate,
    )


def level_map(ax: Axes, fit: xr.Dataset, return_period: float | None = None) -> None:
    one, name = _rarest(_with_period(fit, return_period)[["level"]], return_period)
    draw_map(ax, one["level"], name + _in_climate(fit))


def _in_climate(fit: xr.Dataset) -> str:
    if "climate" in fit.coords and not fit["climate"].ndim:
        return f", in the climate {fit['climate'].item()}"
    return ", in the last year" * ("covariate_last" in fit and "covariate" not in fit.coords)


def sensitivity_map(ax: Axes, fit: xr.Dataset, return_period: float | None = None) -> None:
    require(fit, "sensitivity", remedy="Give fit_extremes a covariate=.")
    one, name = _rarest(
        _with_period(fit, return_period)[["sensitivity", "sensitivity_pvalue"]], return_period
    )
    label = f"rise of the {name} for each unit of {options_of(fit)['covariate']}, marked where significant"
    marked = field_significance(one["sensitivity_pvalue"])["significant"]
    draw_map(ax, one["sensitivity"], label, diverging=True, marked=marked)


def maxima(ax: Axes, fit: xr.Dataset) -> None:
    """Draw each year's largest storm of the shortest duration, against the covariate or else the year."""
    require(fit, "maximum", remedy="Only the fit of a gauge has yearly maxima.")
    fit = fit.sel(days=fit["days"].min()) if "days" in fit.dims else fit
    x = fit.get("yearly_covariate", fit["year"]).where(fit["maximum"].notnull())
    ax.plot(
        x,
        fit["maximum"] * sliding_factor(fit),
        "o",
        color=GREY,
        markersize=3,
        label=f"Each {Span.of(fit).noun}'s largest",
    )
    along = np.linspace(float(x.min()), float(x.max()), 30)
    climate = along if "yearly_covariate" in fit else None
    for period, colour in zip((100, 10, 2), SERIES, strict=False):
        with warnings.catch_warnings(
            action="ignore", category=RoughAnswerWarning
        ):  # The band shows it.
            level, ends = (
                return_level(fit, period, interval=i, covariate=climate) for i in (False, True)
            )
        ax.plot(
            along, np.broadcast_to(level.values, along.shape), color=colour, label=f"{period} years"
        )
        _band(ax, along, ends, colour)
    name = options_of(fit).get("covariate", "year")
    _finish(ax, fit, with_units(name, x.drop_attrs() if name == "year" else x))
    ax.set_ylim(top=1.3 * ax.get_ylim()[1])  # Room for the legend.
    ax.set_ylabel(f"Rain of a {storm_of(fit)}{Span.of(fit).within} (mm)")


OF_LEVELS = {
    "durations": Drawing(durations, "one", many_periods=True),
    "map": Drawing(level_map, "many", MAP),
    "site": Drawing(site_map, "any", SQUARE),
}
FIGURES = {
    "fit_extremes": {
        "levels": Drawing(levels, "one"),
        "covariate": Drawing(maxima, "one"),
        **OF_LEVELS,
        "sensitivity": Drawing(sensitivity_map, "many", MAP),
    }
}
