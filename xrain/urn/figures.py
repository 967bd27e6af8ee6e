"""Figures of the urn, its forecasts and its rain."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from xrain.core.inputs.time.calendar import COMMON_MONTHS
from xrain.core.results.kinds import require
from xrain.plotting.catalogue import MAP, PANELS, Drawing
from xrain.plotting.maps import draw_map
from xrain.plotting.style import BLUE, INK, MONTH_LETTERS, ORANGE, PALE, finish, log_axis, panels
from xrain.urn.questions import spell_continues, spell_lengths

_CURVES: tuple[tuple[str, dict[str, str | None]], ...] = (
    ("Dry after wet, q", {"q": None}),
    ("Added balls", {"alpha": "α, dry", "beta": "β, wet"}),
    ("Gamma shape", {"amount_shape": None}),
    ("Gamma scale (mm)", {"amount_scale": None}),
)
_DAYS_SHOWN = 60


def curves(ax: Axes, model: xr.Dataset) -> None:
    for panel, (label, lines) in zip(panels(ax, 2, 2), _CURVES, strict=True):
        for (name, legend), colour, dashes in zip(
            lines.items(), (BLUE, ORANGE), ("-", "--"), strict=False
        ):
            panel.plot(14 * model["fortnight"] - 7, model[name], dashes, color=colour, label=legend)
        panel.set_xticks(np.cumsum(COMMON_MONTHS) - 15, MONTH_LETTERS)
        if len(lines) > 1:
            log_axis(panel, "y")
        else:
            panel.set_ylim(0, 1 if "q" in lines else 1.15 * panel.get_ylim()[1])
        finish(panel, "", label)


def spells(ax: Axes, model: xr.Dataset) -> None:
    if "spell_observed" in model:
        _classes(
            ax,
            model,
            "spell",
            "spell_length",
            "Dry days between two wet ones",
            "Spells per day of length",
        )
        return
    chance = spell_lengths(model, by=None, longest=40)
    ax.semilogy(chance["spell_length"], chance, color=BLUE)
    finish(ax, "Length of a dry spell (days)", "Probability")


def amounts(ax: Axes, model: xr.Dataset) -> None:
    require(model, "amount_observed", remedy="This figure needs a fit with distribution=True.")
    _classes(ax, model, "amount", "amount", "Rain on a wet day (mm)", "Wet days per mm")


def _classes(ax: Axes, model: xr.Dataset, name: str, dim: str, x: str, y: str) -> None:
    """Counts over the widths of their classes, of which the last has no end and is left out."""
    edges = model[dim].values
    observed, expected = (
        model[f"{name}_{which}"].values.reshape(-1, edges.size).sum(axis=0)[:-1] / np.diff(edges)
        for which in ("observed", "expected")
    )
    shown = slice(np.flatnonzero(observed).max(initial=0) + 1)
    middle = (edges[1:] + edges[:-1] - (name == "spell")) / 2
    ax.plot(middle[shown], expected[shown], color=BLUE, label="Model")
    ax.plot(
        middle[observed > 0],
        observed[observed > 0],
        "o",
        color=INK,
        markersize=3.5,
        label="Observed",
    )
    ax.set_yscale("log")
    finish(ax, x, y)


def spell_map(ax: Axes, model: xr.Dataset) -> None:
    draw_map(
        ax,
        spell_continues(model, 0, 10).mean("dayofyear"),
        "chance of ten dry days after a wet one, over the year",
    )


def chances(ax: Axes, forecast: xr.Dataset) -> None:
    _by_day(ax, forecast["prob_wet"], _DAYS_SHOWN, "Chance of a wet day")
    ax.set_ylim(0, 1)


def chance_map(ax: Axes, forecast: xr.Dataset) -> None:
    last = forecast["prob_wet"].isel(time=-1, missing_dims="ignore")
    draw_map(ax, last, f"chance of a wet day on {str(last['time'].values)[:10]}")


def scores(ax: Axes, score: xr.Dataset) -> None:
    bars = ax.bar(
        ["Forecast", "Climate"],
        [score["brier_score"], score["brier_climate"]],
        0.5,
        color=[BLUE, PALE],
    )
    ax.bar_label(bars, fmt="%.3f")
    finish(ax, "", "Brier score (lower is better)")


def skill_map(ax: Axes, score: xr.Dataset) -> None:
    draw_map(ax, score["brier_skill"], "Brier skill over the climate", diverging=True)


def rain(ax: Axes, simulated: xr.Dataset) -> None:
    _by_day(ax, simulated["pr"], 365, "Synthetic rain (mm)")


def rain_map(ax: Axes, simulated: xr.Dataset) -> None:
    mean = simulated["pr"].mean([dim for dim in ("time", "member") if dim in simulated.dims])
    draw_map(ax, (365.25 * mean).assign_attrs(units="mm"), "mean synthetic rain of a year")


def _by_day(ax: Axes, field: xr.DataArray, days: int, label: str) -> None:
    field = (field if field.ndim else field.expand_dims("time")).compute()
    end = np.flatnonzero(field.notnull()).max(initial=0) + 1
    last = field[max(end - days, 0) : end]
    if last["time"].dtype.kind == "M" and last["time"].dt.year.max() < 9999:
        ax.bar(last["time"].values, last.values, 0.8, color=BLUE)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))  # type: ignore[no-untyped-call]
        finish(ax, "", label)
    else:  # Matplotlib knows only the real calendar.
        ax.bar(np.arange(1 - last.size, 1), last.values, 0.8, color=BLUE)
        finish(ax, f"Days from {str(last['time'].values[-1])[:10]}", label)


FIGURES = {
    "fit_urn": {
        "curves": Drawing(curves, "one", PANELS),
        "spells": Drawing(spells, "one"),
        "amounts": Drawing(amounts, "one"),
        "map": Drawing(spell_map, "many", MAP),
    },
    "forecast": {"days": Drawing(chances, "one"), "map": Drawing(chance_map, "many", MAP)},
    "verify": {"scores": Drawing(scores, "one"), "map": Drawing(skill_map, "many", MAP)},
    "simulate": {"days": Drawing(rain, "one"), "map": Drawing(rain_map, "many", MAP)},
}
