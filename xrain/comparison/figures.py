"""Figures of changes and biases."""

import math

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from xrain.comparison.results import MEANINGS, REFERENCE
from xrain.comparison.summaries import each_statistic
from xrain.comparison.tail_figures import tail_counts, tail_map
from xrain.comparison.wording import confidence_of, contrast_of, name_of, sides_of, word_of
from xrain.core.results.kinds import require
from xrain.extremes.figures import OF_LEVELS
from xrain.plotting.catalogue import MAP, Drawing, at_period
from xrain.plotting.maps import draw_map
from xrain.plotting.style import (
    BLUE,
    GREY,
    finish,
    label_edges,
    one_to_one,
    panels,
    plain,
    with_units,
)
from xrain.plotting.variables import marks_for

_COLUMNS = 4


def statistic_panels(
    ax: Axes, result: xr.Dataset, return_period: float | None
) -> list[tuple[Axes, str, xr.Dataset]]:
    """Return a panel for each statistic, by default at the longest return period."""
    if "return_period" in result.coords:
        result = at_period(result, return_period)
    statistics = dict(each_statistic(result))
    rows = math.ceil(len(statistics) / _COLUMNS)
    every = panels(ax, rows, math.ceil(len(statistics) / rows))
    for spare in every[len(statistics) :]:
        spare.remove()
    return [(panel, *item) for panel, item in zip(every, statistics.items(), strict=False)]


def maps(ax: Axes, result: xr.Dataset, return_period: float | None = None) -> None:
    word, shown = word_of(result), statistic_panels(ax, result, return_period)
    fields = [one[f"{name}_{word}"].reset_coords(drop=True).variable for _, name, one in shown]
    scale = xr.DataArray(xr.Variable.concat(fields, "statistic"))  # type: ignore[no-untyped-call]
    scale = scale.clip(-100, 101)  # A level near zero can change by any percentage.
    for panel, name, one in shown:
        marked, note = marks_for(one, name)
        # Brown is drier in every panel, so the dry spells have a scale of their own.
        dries, label = name == "dry_spell", f"{contrast_of(result)} (%){note and f'. {note}'}"
        draw_map(
            panel,
            one[f"{name}_{word}"].drop_attrs(deep=False),
            f"{word} of the dry spell (%)" if dries and len(shown) > 1 else label,
            diverging=True,
            dries=dries,
            marked=marked,
            scale_of=scale,
            colorbar_for=[own for own, *_ in shown] * (panel is ax),
            beside=dries and len(shown) > 1,
        )
        panel.set_title(name_of(name, one).capitalize(), fontsize="medium")
        panel.tick_params(labelsize="x-small")
    label_edges([panel for panel, *_ in shown])


def new_period_map(ax: Axes, result: xr.Dataset, return_period: float | None = None) -> None:
    """Map the new period of the first event that has values, and of the longest storm, unless others are
    selected.
    """
    require(result, "new_return_period", remedy="Compare a level, such as daily_level.")
    one = at_period(result, return_period)
    if "event" in one.dims:
        known = one["new_return_period"].notnull()
        one = one.isel(event=int(known.any(set(known.dims) - {"event"}).values.argmax()))
    one = one.sel(days=one["days"].max()) if "days" in one.dims else one
    event, (old, new) = one["event"].item(), sides_of(one)
    label = f"return period in {new} of the {name_of(f'{event}_level', one)} of {old}"
    field = one["new_return_period"].assign_attrs(units="years")
    draw_map(
        ax, field, label, diverging=True, dries=event != "dry", around=float(one["return_period"])
    )


def intervals(ax: Axes, result: xr.Dataset) -> None:
    word, rows = word_of(result), list(each_statistic(result))
    for row, (name, one) in enumerate(rows):
        ax.plot(one[f"{name}_{word}"], row, "o", color=BLUE)
        if f"{name}_interval" in one:
            ax.hlines(
                row,
                *one[f"{name}_interval"].values,
                color=BLUE,
                label=f"{confidence_of(result):.0%} interval" * (row == 0),
            )
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.set_yticks(np.arange(len(rows)), [name_of(*row).capitalize() for row in rows])
    ax.set_ylim(len(rows) - 0.5, -0.5)
    finish(ax, with_units(f"{contrast_of(result)} (%)", xr.DataArray()), "")


def against_reference(ax: Axes, result: xr.Dataset, return_period: float | None = None) -> None:
    sides = [plain(side[0].upper() + side[1:]) for side in sides_of(result)]
    for panel, name, one in statistic_panels(ax, result, return_period):
        one_to_one(panel, one[name + REFERENCE], one[name])
        units = {"1": "", "day": " (days)"}.get(str(MEANINGS[name].units), " (mm)")
        panel.set_title(name_of(name, one).capitalize(), fontsize="medium")
        panel.tick_params(labelsize="x-small")
        finish(panel, sides[0] + units, sides[1] + units, legend=False)


_SHEET = (12.0, 6.6)
OF_STATISTICS = {"intervals": Drawing(intervals, "one"), "map": Drawing(maps, "many", _SHEET)}
_COMPARISON = OF_STATISTICS | {
    "scatter": Drawing(against_reference, "many", _SHEET),
    "new_return_period": Drawing(new_period_map, "many", MAP),
}
FIGURES = {
    "change": _COMPARISON,
    "bias": _COMPARISON,
    "projected": OF_LEVELS,
    "check_tail": {"counts": Drawing(tail_counts, "one"), "map": Drawing(tail_map, "many", MAP)},
}
