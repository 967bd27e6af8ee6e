"""Figures of the urn, its forecasts and its rain."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from xrain.core.errors import RainDataError
from xrain.core.inputs.time.calendar import COMMON_MONTHS
from xrain.core.places.positions import place_name
from xrain.core.results.kinds import options_of, require
from xrain.plotting.catalogue import MAP, PANELS, WIDE, Drawing
from xrain.plotting.maps import draw_map
from xrain.plotting.style import (
    BLUE,
    DASHES,
    INK,
    MONTH_LETTERS,
    ORANGE,
    PALE,
    finish,
    log_axis,
    panels,
    plain,
)
from xrain.urn.dependence import ASPECTS
from xrain.urn.questions import spell_continues, spell_lengths
from xrain.urn.seasons import date_spans

_CURVES: tuple[tuple[str, dict[str, str | None]], ...] = (
    ("Dry after wet, q", {"q": None}),
    ("Added balls", {"alpha": "α, dry", "beta": "β, wet"}),
    ("Gamma shape", {"amount_shape": None}),
    ("Gamma scale (mm)", {"amount_scale": None}),
)
_TABLES = {
    "spell": ("spell_length", "Dry days between two wet ones", "Spells per day of length"),
    "amount": ("amount", "Rain on a wet day (mm)", "Wet days per mm"),
}
_NEEDS_TABLES = "This figure needs a fit with distribution=True."
_SCORES = {"crps": "CRPS in mm", "mse": "Mean squared error in mm²"}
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
        _classes(ax, model, "spell")
        return
    chance = spell_lengths(model, by=None, longest=40)
    ax.semilogy(chance["spell_length"], chance, color=BLUE)
    finish(ax, "Length of a dry spell (days)", "Probability")


def amounts(ax: Axes, model: xr.Dataset) -> None:
    require(model, "amount_observed", remedy=_NEEDS_TABLES)
    _classes(ax, model, "amount")


def fortnights(name: str, ax: Axes, model: xr.Dataset) -> None:
    """Draw the paper's Figures 1 and 2."""
    require(model, f"{name}_observed", remedy=_NEEDS_TABLES)
    cases = _cases(model, name)
    spans = date_spans(options_of(model)["method"] == "chi2")
    axes = panels(ax, 1, len(cases))
    for panel, (case, i) in zip(axes, cases.items(), strict=True):
        own = model.isel(fortnight=i)
        _classes(panel, own, name, marker="s")
        chi2, bins = float(own[f"{name}_chi2"]), int(own[f"{name}_bins"])
        panel.set_title(
            f"{case}: {spans[int(own['fortnight']) - 1]}\nχ² = {chi2:.1f} in {bins} bins",
            fontsize="medium",
        )
    x, y = np.array([(panel.get_xlim(), panel.get_ylim()) for panel in axes]).swapaxes(0, 1)
    for panel in axes:
        panel.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
        log_axis(panel, "y")
    for panel in axes[1:]:
        panel.set_ylabel("")
        panel.legend().remove()
    ax.set_title(f"{plain(place_name(model)[:30])}\n{ax.get_title()}", fontsize="medium")


def _cases(model: xr.Dataset, name: str) -> dict[str, int]:
    """Return the fortnights with the lowest χ², with that nearest to its expected value, and the highest."""
    chi2, bins = model[f"{name}_chi2"].values, model[f"{name}_bins"].values
    ranked = [
        int(i) for i in np.argsort(chi2, kind="stable") if bins[i] > 1
    ]  # One bin always fits.
    if len(ranked) < 3:
        raise RainDataError(
            "This figure needs three fortnights with ten cases or more. Use a longer record, "
            f'or the figure of the whole year, "{name}s".'
        )
    # The fitted coefficients take their degrees of freedom from all fortnights alike.
    free = np.maximum(bins - 1, 0)
    expected = free * np.clip(float(model[f"{name}_dof"]) / free.sum(), 0, 1)
    typical = min(ranked[1:-1], key=lambda i: abs(chi2[i] - expected[i]))
    return {"Best": ranked[0], "Typical": typical, "Worst": ranked[-1]}


def _classes(ax: Axes, model: xr.Dataset, name: str, marker: str = "") -> None:
    """Draw counts over the widths of their classes, of which the last has no end and is left out."""
    dim, x, y = _TABLES[name]
    edges = model[dim].values
    observed, expected = (
        model[f"{name}_{which}"].values.reshape(-1, edges.size).sum(axis=0)[:-1] / np.diff(edges)
        for which in ("observed", "expected")
    )
    shown = slice(np.flatnonzero(observed).max(initial=0) + 1)
    middle = (edges[1:] + edges[:-1] - (name == "spell")) / 2
    style: dict[str, Any] = {"marker": marker, "markerfacecolor": "none", "linewidth": 0.8}
    ax.plot(middle[shown], expected[shown], color=BLUE, label="Model", **style if marker else {})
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


def correlation(ax: Axes, model: xr.Dataset) -> None:
    if "pair_observed" not in model:
        ax.axhline(0, color=BLUE, label="Independent places: fit with spatial=True")
        ax.set(xticks=[], ylim=(-0.05, 1))
        finish(ax, "Distance", "Correlation of the random numbers")
        return
    pairs = _of_one_network(model)
    pairs = pairs.isel(pair_class=pairs["pair_count"].values > 0)
    for aspect, colour, marker, dashes in zip(ASPECTS, (BLUE, ORANGE), "os", DASHES, strict=False):
        own, km = pairs.sel(aspect=aspect), pairs["pair_distance"]
        ax.plot(km, own["pair_observed"], marker, color=colour, label=f"Observed {aspect}")
        ax.plot(km, own["pair_expected"], dashes, marker="+", color=colour, label="Model")
    ax.set(xlim=(0, None), ylim=(min(0, ax.get_ylim()[0]), 1))
    finish(ax, "Distance (km)", "Correlation of daily rain between two places")


def _of_one_network(model: xr.Dataset) -> xr.Dataset:
    """Return the tables of pairs, of which each place with a fit has a copy."""
    dims = model["status"].dims
    tables = model[["pair_count", "pair_distance", "pair_observed", "pair_expected"]]
    high, low = tables.max(dims).compute(), tables.min(dims).compute()
    if not (high["pair_count"] > 0).any():
        raise RainDataError("No two of these places have a fit, so there is nothing to draw.")
    if not high.equals(low):
        raise RainDataError("This figure shows one network. Select one member or model first.")
    return high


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
    _bars(ax, score["brier_score"], score["brier_climate"], "Brier score")


def amount_scores(ax: Axes, score: xr.Dataset) -> None:
    require(score, *_SCORES, remedy="Verify the forecast again.")
    known = [name for name in _SCORES if score[name].notnull()]
    if not known:
        raise RainDataError("The amounts were not scored. Verify the whole result of forecast.")
    for panel, name in zip(panels(ax, 1, len(known)), known, strict=True):
        _bars(panel, score[name], score[f"{name}_climate"], _SCORES[name])


def _bars(ax: Axes, forecast: xr.DataArray, climate: xr.DataArray, label: str) -> None:
    bars = ax.bar(["Forecast", "Climate"], [forecast, climate], 0.5, color=[BLUE, PALE])
    ax.bar_label(bars, fmt="%.3f")
    finish(ax, "", f"{label} (lower is better)")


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
        "spell_fortnights": Drawing(partial(fortnights, "spell"), "one", WIDE),
        "amount_fortnights": Drawing(partial(fortnights, "amount"), "one", WIDE),
        "map": Drawing(spell_map, "many", MAP),
        "correlation": Drawing(correlation, "many"),
    },
    "forecast": {"days": Drawing(chances, "one"), "map": Drawing(chance_map, "many", MAP)},
    "verify": {
        "scores": Drawing(scores, "one"),
        "amounts": Drawing(amount_scores, "one"),
        "map": Drawing(skill_map, "many", MAP),
    },
    "simulate": {"days": Drawing(rain, "one"), "map": Drawing(rain_map, "many", MAP)},
}
