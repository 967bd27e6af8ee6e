"""Figures of a survey. They draw its tables, and so follow its weights."""

import calendar
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from xrain.amounts import ratio_figures
from xrain.amounts.families import FAMILIES
from xrain.amounts.ratio_figures import COLOURS
from xrain.core.errors import RainDataError
from xrain.plotting.catalogue import MAP, PANELS, WIDE, Drawing
from xrain.plotting.maps import draw_map
from xrain.plotting.style import (
    BLUE,
    INK,
    MONTH_LETTERS,
    ORANGE,
    PURPLE,
    SERIES,
    SKY,
    finish,
    panels,
    plain,
)
from xrain.plotting.wording import Span

STATISTIC_LABELS = {
    "dry_prob": "Dry probability",
    "wet_mean": "Wet-day mean (mm)",
    "tau2": "L-variation",
    "tau3": "L-skewness",
}
_ERRORS = {
    "er1": "ER-I: mean error (mm)",
    "er2": "ER-II: of the wettest days (mm)",
    "er3": "ER-III: largest error (mm)",
    "er4": "ER-IV: of the wettest day (%)",
}
_DEVIATIONS = {
    "d_min": "Lowest month",
    "d_neg": "Months below, on average",
    "d_pos": "Months above, on average",
    "d_max": "Highest month",
}
_WHISKERS = {90: ("p5", "p95"), 95: ("p2.5", "p97.5")}
_PLACES = "Share of the places (%)"
_LARGE = (9.0, 6.0)


def statistics(ax: Axes, survey: xr.Dataset) -> None:
    """Draw each statistic through the year, with the regions side by side."""
    survey = _along(survey, "region")
    survey = _along(survey.isel(region=survey["n_places"].values > 0), "month")
    parts = ~np.isin(survey["region"], ("globe", "all"))
    survey = survey.isel(region=parts) if parts.any() else survey
    if not 0 < survey.sizes["region"] <= len(SERIES):
        raise RainDataError(
            f"This figure shows one to {len(SERIES)} regions that have places. Select them first."
        )
    axes = panels(ax, 2, 2)
    for panel, (name, label) in zip(axes, STATISTIC_LABELS.items(), strict=True):
        _boxes(panel, survey["value"].sel(statistic=name), "region", "month", SERIES, 90)
        _month_axis(panel, survey)
        finish(panel, "", label)
    ax.set_title("Whiskers hold 90% of the places", fontsize="medium")
    names = [_region_name(survey.isel(region=i)) for i in range(survey.sizes["region"])]
    _key(axes[1], names, SERIES)


def runs(ax: Axes, survey: xr.Dataset) -> None:
    survey = _with_cycle(_one_region(survey))
    for panel, (name, label) in zip(panels(ax, 2, 2), STATISTIC_LABELS.items(), strict=True):
        shares = 100 * survey["runs_share"].sel(statistic=name)
        panel.bar(survey["runs"] - 0.4, shares, 0.8, color=BLUE, label="Observed")
        null = 100 * survey["runs_null"]
        panel.bar(survey["runs"] + 0.4, null, 0.8, color="#BBBBBB", label="Random months")
        for bars in panel.containers:
            panel.bar_label(bars, fmt="%.0f", fontsize="x-small")  # type: ignore[arg-type]
        panel.set(xticks=survey["runs"].values, ylim=(0, 108))
        finish(panel, f"{label.removesuffix(' (mm)')}: runs", _PLACES, legend=panel is ax)
    _title(ax, survey)


def deviations(ax: Axes, survey: xr.Dataset) -> None:
    """Draw the deviations from the mean.

    As in the paper, the deviations below the mean are drawn upwards too.
    """
    survey = _with_cycle(_one_region(survey))
    spread = survey[list(_DEVIATIONS)].to_dataarray("deviation")
    colours = [ORANGE, PURPLE, SKY, BLUE]
    _boxes(ax, abs(spread), "deviation", "statistic", colours, 95)
    names = [STATISTIC_LABELS[name].removesuffix(" (mm)") for name in survey["statistic"].values]
    ax.set_xticks(range(len(names)), names)
    ax.set_ylim(bottom=0)
    finish(ax, "", "Size of the deviation from the mean month (%)")
    _key(ax, list(_DEVIATIONS.values()), colours, columns=4)
    _title(ax, survey, over_key=True)


def areas(ax: Axes, survey: xr.Dataset) -> None:
    survey = _one_month(_one_region(survey))
    used = survey[["tau2", "tau3"]].where(survey["used"])
    ratio_figures.areas(ax, used.assign_attrs(survey.attrs))


def inside(ax: Axes, survey: xr.Dataset) -> None:
    survey = _along(_one_region(survey), "family", "month")
    for i, name in enumerate(survey["family"].values):
        one = survey.sel(family=name)
        x, width = _side_by_side(i, survey.sizes["family"], survey.sizes["month"])
        whole, j_shaped = 100 * one["inside_share"], 100 * one["j_shaped_share"]
        bars = ax.bar(x, whole, width, color=COLOURS[name])
        ax.bar(x, j_shaped, width, color="white", alpha=0.55)
        ax.bar_label(bars, fmt="%.0f", fontsize="x-small", rotation=90 * (width < 0.4))
    _month_axis(ax, survey)
    finish(ax, "Pale: J-shaped. Dark: bell-shaped", "Places inside the family's range (%)")
    _family_key(ax, survey, columns=5)
    _title(ax, survey, over_key=True)


def months_inside(ax: Axes, survey: xr.Dataset) -> None:
    survey = _along(_one_region(survey), "family")
    for i, name in enumerate(survey["family"].values):
        x, width = _side_by_side(i, survey.sizes["family"], survey.sizes["n_months"])
        shares = 100 * survey["months_inside_share"].sel(family=name).values
        bars = ax.bar(x, shares, width, color=COLOURS[name])
        ax.bar_label(
            bars, [f"{share:.0f}" if share >= 0.5 else "" for share in shares], fontsize="x-small"
        )
    ax.set_xticks(range(survey.sizes["n_months"]), survey["n_months"].values)
    finish(ax, "Months inside the family's range", _PLACES)
    _family_key(ax, survey, columns=5)
    _title(ax, survey, over_key=True)


def shapes(ax: Axes, survey: xr.Dataset) -> None:
    survey = _along(_one_region(survey), "family", "month")
    axes = iter(panels(ax, survey.sizes["family"], 2))
    for name in survey["family"].values:
        for shape, symbol in (("gamma1", "γ₁"), ("gamma2", "γ₂")):
            panel = next(axes)
            _boxes(panel, survey[shape].sel(family=[name]), "family", "month", [COLOURS[name]], 95)
            _month_axis(panel, survey)
            finish(panel, "", textwrap.fill(f"{symbol} of {FAMILIES[name].title}", 11))
    _title(ax, survey)


def errors(ax: Axes, survey: xr.Dataset) -> None:
    """Draw the errors of all months together, or of the one that is selected."""
    monthly_errors(ax, _one_month(survey))


def monthly_errors(ax: Axes, survey: xr.Dataset) -> None:
    """Draw the errors of each month, without all months together, whose errors are far larger."""
    survey = _along(_one_region(survey), "family", "month")
    if survey.sizes["month"] > 1:
        survey = survey.drop_sel(month=0, errors="ignore")
    axes, colours = panels(ax, 2, 2), [COLOURS[name] for name in survey["family"].values]
    for panel, (name, label) in zip(axes, _ERRORS.items(), strict=True):
        _boxes(panel, survey[name], "family", "month", colours, 95)
        _month_axis(panel, survey)
        finish(panel, "", label)
    axes[-1].axhline(0, color=INK, linewidth=0.6, zorder=0)
    _family_key(axes[1], survey)
    _title(ax, survey)


def best(ax: Axes, survey: xr.Dataset) -> None:
    survey = _along(_one_region(survey), "family", "month")
    axes = panels(ax, 2, 2)
    for panel, (error, label) in zip(axes, _ERRORS.items(), strict=True):
        bottom = np.zeros(survey.sizes["month"])
        for name in survey["family"].values:
            shares = 100 * survey["best_share"].sel(error=error, family=name).values
            bars = panel.bar(range(shares.size), shares, 0.85, bottom, color=COLOURS[name])
            texts = [f"{share:.0f}" if share >= 6 else "" for share in shares]
            panel.bar_label(bars, texts, label_type="center", color="white", fontsize="x-small")
            bottom = bottom + shares
        _month_axis(panel, survey)
        finish(panel, "", f"Places with the least {label.partition(':')[0]} (%)")
    _family_key(axes[1], survey)
    _title(ax, survey)


def places(ax: Axes, survey: xr.Dataset) -> None:
    length = survey["record_length"].where(_one_region(survey)["used"])
    units = f"{Span.of(survey).noun}s"
    draw_map(ax, length.assign_attrs(units=units), "length of the records that are used")


def _along(survey: xr.Dataset, *dims: str) -> xr.Dataset:
    """Return the survey with a dimension again for each one that a user has selected from, and only a
    season's months.
    """
    lost = [dim for dim in dims if dim not in survey.dims]
    if any(dim not in survey.coords for dim in lost):
        raise RainDataError(f"This figure needs the labels of {lost}. Select without drop=True.")
    season = Span.of(survey)
    if season.is_season and survey.sizes.get("month") == 13:
        survey = survey.sel(month=[0, *season.months])
    return survey.expand_dims(lost)


def _one_region(survey: xr.Dataset) -> xr.Dataset:
    """Return the one that is selected, or else that of every place."""
    survey = survey.isel(region=-1) if "region" in survey.dims else survey
    if not survey["n_places"]:
        raise RainDataError("No place of this region is used. Select another.")
    return survey


def _one_month(survey: xr.Dataset) -> xr.Dataset:
    return survey.isel(month=0) if "month" in survey.dims else survey


def _with_cycle(survey: xr.Dataset) -> xr.Dataset:
    if survey["d_max"].isnull().all():
        raise RainDataError("This figure needs all twelve months. Survey whole years of rain.")
    return survey


def _side_by_side(i: int, n: int, n_ticks: int) -> tuple[Any, float]:
    """Return where the i-th of n stands at each tick, and how wide it is."""
    return np.arange(n_ticks) + 0.8 * ((i + 0.5) / n - 0.5), 0.8 / n


def _boxes(
    ax: Axes, spread: xr.DataArray, beside: str, along: str, colours: Sequence[str], holds: int
) -> None:
    low, high = _WHISKERS[holds]
    quantiles = spread.sel(measure=[low, "p25", "median", "p75", high])
    groups = np.sort(quantiles.transpose(beside, along, "measure").values)
    for i, group in enumerate(groups):
        x, width = _side_by_side(i, len(groups), len(group))
        ax.bxp(
            [dict(zip(("whislo", "q1", "med", "q3", "whishi"), box, strict=True)) for box in group],
            x,
            widths=0.8 * width,
            showfliers=False,
            patch_artist=True,
            manage_ticks=False,
            boxprops={"facecolor": to_rgba(colours[i], 0.6), "edgecolor": colours[i]},
            whiskerprops={"color": colours[i]},
            capprops={"color": colours[i]},
            medianprops={"color": INK},
        )


def _month_axis(ax: Axes, survey: xr.Dataset) -> None:
    names = MONTH_LETTERS if survey["month"].size >= 12 else calendar.month_abbr[1:]
    labels = [["All", *names][month] for month in survey["month"].values]
    ax.set_xticks(range(len(labels)), labels)
    ax.set_xlim(-0.6, len(labels) - 0.4)


def _region_name(survey: xr.Dataset) -> str:
    name, n = str(survey["region"].values)[:40], int(survey["n_places"].max())
    return plain(f"{name}, {n:,} place{'s' * (n != 1)}")


def _title(ax: Axes, survey: xr.Dataset, over_key: bool = False) -> None:
    ax.set_title(f"Region: {_region_name(survey)}" + "\n" * over_key, fontsize="medium")


def _key(ax: Axes, labels: Sequence[str], colours: Sequence[str], columns: int = 3) -> None:
    """Put the legend above the panel, where it hides nothing."""
    patches = [Patch(color=colour) for colour in colours[: len(labels)]]
    ax.legend(
        patches,
        labels,
        frameon=False,
        fontsize="small",
        ncols=columns,
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        borderaxespad=0,
    )


def _family_key(ax: Axes, survey: xr.Dataset, columns: int = 3) -> None:
    names = survey["family"].values
    _key(ax, [FAMILIES[name].title for name in names], [COLOURS[name] for name in names], columns)


_SURVEY = {
    "boxes": Drawing(statistics, "any", _LARGE),
    "map": Drawing(places, "many", MAP),
    "runs": Drawing(runs, "any", PANELS),
    "deviations": Drawing(deviations, "any", WIDE),
    "areas": Drawing(areas, "any", WIDE),
    "inside": Drawing(inside, "any", WIDE),
    "months_inside": Drawing(months_inside, "any", WIDE),
    "shapes": Drawing(shapes, "any", _LARGE),
    "errors": Drawing(errors, "any", PANELS),
    "monthly_errors": Drawing(monthly_errors, "any", _LARGE),
    "best": Drawing(best, "any", _LARGE),
}
FIGURES = {"survey": _SURVEY}
