"""Figures of totals, droughts and outlooks."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from xrain.core.errors import RainDataError
from xrain.core.results.kinds import options_of
from xrain.core.types import Array
from xrain.plotting.catalogue import MAP, WIDE, Drawing, level_at
from xrain.plotting.maps import draw_map
from xrain.plotting.style import BLUE, GREY, INK, MONTH_LETTERS, ORANGE, finish, panels
from xrain.plotting.wording import month_name
from xrain.totals.index import CATEGORIES, EDGES

# From dark brown through white to dark green, in the steps of ColorBrewer's BrBG.
_COLOURS = (
    *("#543005", "#8C510A", "#BF812D", "#DFC27D", "#F6E8C3", "#F5F5F5"),
    *("#C7EAE5", "#80CDC1", "#35978F", "#01665E", "#003C30"),
)
_CLASSES = {
    name.replace("_", " ").capitalize(): c for name, c in zip(CATEGORIES, _COLOURS, strict=True)
}
_USUAL_LENGTH = 12


def _at_length(result: xr.Dataset) -> xr.Dataset:
    """Return the result at its one length, or else at that nearest to a year."""
    if "length" not in result.dims:
        return result
    return result.isel(length=abs(np.log(result["length"].values / _USUAL_LENGTH)).argmin())


def _months(result: xr.Dataset) -> str:
    length = int(result["length"])
    return "1 month" if length == 1 else f"{length} months"


def levels(ax: Axes, fit: xr.Dataset, return_period: float | None = None) -> None:
    """Draw the normal and the dry and wet levels, against the month in which the total ends."""
    one = _at_length(fit)
    months = np.ravel(one["month"])
    for side, colour in ("wet", BLUE), ("dry", ORANGE):
        level = level_at(one, f"{side}_level", return_period, 100, side=side)
        ax.plot(
            months,
            np.ravel(level),
            "o-",
            color=colour,
            label=f"{float(level['return_period']):g}-year {side}",
        )
    ax.plot(months, np.ravel(one["normal"]), "o-", color=INK, label="Normal")
    ax.set_xticks(months, [MONTH_LETTERS[month - 1] for month in months])
    ax.set_ylim(bottom=0)
    finish(ax, "Last month of the total", f"Total of {_months(one)} (mm)")


def level_map(ax: Axes, fit: xr.Dataset, return_period: float | None = None) -> None:
    """Map the dry level, by default of the totals that end in the last month."""
    one = _at_length(fit).isel(month=-1, missing_dims="ignore")
    level = level_at(one, "dry_level", return_period, 100, side="dry")
    ending = month_name(int(one["month"]))
    draw_map(
        ax, level, f"{float(level['return_period']):g}-year dry total of {_months(one)} to {ending}"
    )


def _in_years(time: xr.DataArray) -> Array:
    return np.ravel(time.dt.year + (time.dt.month - 1) / 12)


def index(ax: Axes, result: xr.Dataset) -> None:
    """Draw the index through time, in the colours of its classes, with a panel for each length."""
    if result["time"].size < 2:
        raise RainDataError(
            "The index through time needs several months. Select more, or many places for a map."
        )
    lengths = np.ravel(result["length"])
    every = panels(ax, lengths.size, 1)
    years = _in_years(result["time"])
    for panel, length in zip(every, lengths, strict=True):
        one = result.sel(length=length) if "length" in result.dims else result
        values = one["index"].values
        bounds = [-np.inf, *EDGES, np.inf]
        for low, high, colour in zip(bounds, bounds[1:], _COLOURS, strict=False):
            near, far = (high, low) if high < 0 else (low, high)
            colour = "#E4E4E4" if low < 0 < high else colour
            base = 0 if low < 0 < high else near
            panel.fill_between(
                years,
                base,
                np.clip(values, min(near, far), max(near, far)),
                color=colour,
                linewidth=0,
                step="mid",
            )
        panel.axhline(0, color=GREY, linewidth=0.6)
        limit = max(3, np.nanmax(abs(values), initial=0))
        panel.set(xlim=(years[0], years[-1]), ylim=(-limit, limit))
        panel.xaxis.set_major_locator(MaxNLocator(integer=True))
        panel.ticklabel_format(axis="x", useOffset=False)
        panel.tick_params(labelbottom=panel is every[-1])
        finish(
            panel,
            "Year" if panel is every[-1] else "",
            _months(one) if lengths.size > 1 else f"Index of {_months(one)}",
        )


def class_map(ax: Axes, result: xr.Dataset) -> None:
    """Map the class of the index, by default in the last month."""
    one = _at_length(result).isel(time=-1, missing_dims="ignore")
    when = f"{month_name(int(one['time'].dt.month))} {int(one['time'].dt.year)}"
    category = one["category"].where(one["index"].notnull()).drop_attrs(deep=False)
    draw_map(ax, category, f"rain of the {_months(one)} to {when}", classes=_CLASSES)


def fan(ax: Axes, result: xr.Dataset) -> None:
    """Draw the running total, its percentiles ahead, and the normal."""
    options, n_months = options_of(result), result.sizes["time"]
    first_month = 12 * int(result["time"].dt.year[0]) + int(result["time"].dt.month[0]) - 1

    def place(date: str, part_of_day: int) -> float:
        year, month, day = map(int, date.split("-"))
        length = int(result["time"].dt.days_in_month[12 * year + month - 1 - first_month])
        return 12 * year + month - 1 - first_month + (day - 1 + part_of_day) / length

    start, end = place(options["since"], 0), place(options["until"], 1)
    ends = np.minimum(np.arange(1.0, n_months + 1), end)
    observed = result["running_total"].dropna("time").values
    now = min(place(options["last_known"], 1), observed.size) if observed.size else start
    is_ahead = ends > now
    x = np.append(now, ends[is_ahead])
    ahead: dict[int, Any] = {
        int(p): np.append(result["so_far"], result["fan"].sel(percentile=p).values[is_ahead])
        for p in result["percentile"].values
    }
    ax.plot([start, *ends], [0, *result["running_normal"].values], "--", color=GREY, label="Normal")
    ax.plot(
        [start, *np.minimum(ends[: observed.size], now)],
        [0, *observed],
        color=INK,
        linewidth=2,
        label="So far",
    )
    if is_ahead.any():
        ax.plot(x, ahead[50], color=BLUE, label="Median ahead")
        ax.fill_between(
            x,
            ahead[25],
            ahead[75],
            color=BLUE,
            alpha=0.35,
            linewidth=0,
            label="Half of the outcomes",
        )
        ax.fill_between(
            x, ahead[10], ahead[90], color=BLUE, alpha=0.15, linewidth=0, label="Eight in ten"
        )
    ticks = np.arange(0, n_months, max(1, round(n_months / 8)))
    months = first_month + ticks
    labels = [
        month_name(int(month) % 12 + 1)[:3]
        + (f"\n{month // 12}" if not i or month // 12 > months[i - 1] // 12 else "")
        for i, month in enumerate(months)
    ]
    ax.set_xticks(ticks + 0.5, labels)
    ax.set(xlim=(0, n_months), ylim=(0, None))
    finish(ax, "", f"Rain since {options['since']} (mm)")


def chance_map(ax: Axes, result: xr.Dataset) -> None:
    percent = (100 * result["chance_of_normal"]).assign_attrs(units="percent")
    draw_map(ax, percent, f"chance of reaching the normal by {options_of(result)['until']}")


FIGURES = {
    "fit_totals": {"levels": Drawing(levels, "one"), "map": Drawing(level_map, "many", MAP)},
    "drought": {
        "index": Drawing(index, "one", (WIDE[0], 5.6)),
        "map": Drawing(class_map, "many", MAP),
    },
    "outlook": {"fan": Drawing(fan, "one"), "map": Drawing(chance_map, "many", MAP)},
}
