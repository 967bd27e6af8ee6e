"""Figures of the rain equation and its trends."""

from itertools import cycle
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from xrain.core.interface.questions import exceedance
from xrain.core.interface.significance import field_significance
from xrain.core.results.kinds import options_of, require
from xrain.plotting.catalogue import MAP, SQUARE, WIDE, Drawing, at_period, level_at
from xrain.plotting.maps import draw_map
from xrain.plotting.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    SERIES,
    SKY,
    YELLOW,
    equal_line,
    finish,
    label_edges,
    one_to_one,
    panels,
    plain,
)
from xrain.plotting.wording import Span
from xrain.trends.correction import fit_correction
from xrain.trends.formulas import CLASSES, alpha, trend_class

_SERIES = {"total": "Total (mm)", "wet_freq": "Share of wet days", "intensity": "Wet-day mean (mm)"}
_TESTED_BY = {"frequency": "wet_freq_pvalue", "intensity": "intensity_pvalue"}
_NO_RECORD = "This figure needs daily rain: use rain_equation."
_LEAST_CHANCE = 1e-9  # Smaller ones would squeeze all others into a corner.

_Z_90 = 1.645


def _total(trend: xr.Dataset) -> str:
    return "season's total" if Span.of(trend).is_season else "total"


def _step(trend: xr.Dataset) -> tuple[int, str]:
    """Return over how much of the years or the covariate a slope is shown, and the words for that."""
    name = options_of(trend).get("covariate", "year")
    return (10, "a decade") if name == "year" else (1, f"a unit of {name}")


def series(ax: Axes, trend: xr.Dataset) -> None:
    dated = "Year of the season" if Span.of(trend).is_season else "Year"
    x, (step, each) = trend.get("yearly_covariate", trend["year"]), _step(trend)
    for panel, (name, label) in zip(panels(ax, 3, 1), _SERIES.items(), strict=True):
        year = x.where(trend[name].notnull()).dropna("year")
        line = trend[f"{name}_mean"] + trend[f"{name}_slope"] * (year - year.mean())
        joined = "." if "member_number" in trend.coords or step == 1 else ".-"
        panel.plot(x, trend[name], joined, color=GREY, linewidth=0.7, markersize=3)
        panel.plot(year, line, color=BLUE, linewidth=2)
        p = float(trend[f"{name}_pvalue"])
        change = f"{step * float(trend[f'{name}_slope']):+.2g} ".replace("-", "−") + plain(each)
        verdict = "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
        panel.set_title(f"{change}, {verdict}", loc="right", fontsize="small", color=BLUE, pad=2)
        if panel is not ax:
            panel.sharex(ax)
        panel.xaxis.set_major_locator(MaxNLocator("auto", integer=step > 1, steps=[1, 2, 5, 10]))
        panel.tick_params(labelbottom=name == "intensity")
        finish(
            panel,
            (dated if step > 1 else plain(x.attrs["long_name"])) * (name == "intensity"),
            label,
        )


def causes(ax: Axes, trend: xr.Dataset) -> None:
    step, each = _step(trend)
    parts = step * np.array(
        [*trend["total_trend"].values, trend["total_remainder"], trend["total_slope"]], float
    )
    ax.bar(
        ["Frequency", "Intensity", "Remainder", "Observed"],
        parts,
        0.6,
        color=[BLUE, ORANGE, GREY, INK],
    )
    # A result of format 3 or before has no interval, but that of a normal estimate is near it.
    confidence = options_of(trend).get("confidence", 0.9)
    normal = trend["total_slope"].item() + np.array([-_Z_90, _Z_90]) * trend["total_stderr"].item()
    ends = step * np.ravel(trend.get("total_slope_interval", normal))
    label = f"{confidence:.0%} interval"
    ax.errorbar(3, parts[3], abs(ends - parts[3])[:, None], color=GREY, capsize=4, label=label)
    ax.axhline(0, color=INK, linewidth=0.8)
    finish(ax, "", plain(f"Trend in the {_total(trend)} (mm {each})"))


def _largest_amount(result: xr.Dataset) -> xr.Dataset:
    return result.isel(amount=np.ravel(result["amount"]).argmax(), missing_dims="ignore")


def _first_period(result: xr.Dataset) -> float:
    return float(np.ravel(result["return_period"])[0])


def _heavy(result: xr.Dataset) -> str:
    return f"more than {float(result['amount']):g} mm"


def _two_maps(
    ax: Axes, fields: dict[str, tuple[xr.DataArray, xr.DataArray | None]], label: str, units: str
) -> None:
    """Map, by title, a field and its p-values. The two share their colours."""
    both = panels(ax, 1, 2)
    scale = xr.DataArray(np.stack([field.values for field, _ in fields.values()]))
    for panel, (title, (field, pvalue)) in zip(both, fields.items(), strict=True):
        draw_map(
            panel,
            field.assign_attrs(units=units),
            f"{label}, marked where significant at a false discovery rate of 5%",
            diverging=True,
            marked=None if pvalue is None else field_significance(pvalue)["significant"],
            scale_of=scale,
            colorbar_for=[] if panel is ax else both,
        )
        panel.set_title(title)
    label_edges(both)


def _by_cause(ax: Axes, trend: xr.Dataset, parts: xr.DataArray, label: str, units: str) -> None:
    step, each = _step(trend)
    fields: Any = {
        f"From {cause}": (step * parts.sel(cause=cause), trend[pvalue])
        for cause, pvalue in _TESTED_BY.items()
    }
    _two_maps(ax, fields, f"trend in the {label}", f"{units} {each}")


def cause_maps(ax: Axes, trend: xr.Dataset) -> None:
    _by_cause(ax, trend, trend["total_trend"], _total(trend), "mm")


def exceedance_maps(ax: Axes, trend: xr.Dataset) -> None:
    trend = _largest_amount(trend)
    _by_cause(
        ax, trend, 1000 * trend["exceedance_trend"], f"chance of {_heavy(trend)}", "days in 1,000,"
    )


def level_maps(ax: Axes, trend: xr.Dataset, return_period: float | None = None) -> None:
    parts = at_period(trend, return_period, _first_period(trend))["return_level_trend"]
    _by_cause(ax, trend, parts, f"{float(parts['return_period']):g}-year day", "mm")


def change_maps(ax: Axes, trend: xr.Dataset) -> None:
    require(trend, "exceedance_equation_change", remedy="Run wet_freq_trend again.")
    trend = _largest_amount(trend)
    fields = {
        "By the equation": (trend["exceedance_equation_change"], None),
        "Observed": (trend["exceedance_change"], trend["exceedance_pvalue"]),
    }
    _two_maps(ax, fields, f"change over the record in the chance of {_heavy(trend)}", "percent")


def class_map(ax: Axes, trend: xr.Dataset) -> None:
    trend = _largest_amount(trend)
    parts = trend["exceedance_trend"].transpose("cause", ...)
    classes = parts.isel(cause=0, drop=True).copy(data=trend_class(parts.values))
    names = [name.replace("_", " ").replace(" by", "\nby") for name in CLASSES[1:]]
    draw_map(
        ax,
        (classes.where(classes > 0) - 1).drop_attrs(deep=False),
        f"chance of {_heavy(trend)}",
        classes=dict(zip(names, (SKY, BLUE, YELLOW, ORANGE), strict=True)),
    )


def _by_colour(ax: Axes, x: xr.DataArray, y: xr.DataArray, dim: str = "amount") -> None:
    """Draw a point for each place and amount or period, about the line on which the two agree."""
    x, y = (f if dim in f.dims else f.expand_dims(dim) for f in (x, y))
    for i, colour in zip(range(x.sizes[dim]), cycle(SERIES)):
        across, up = (field.isel({dim: i}).values.ravel() for field in (x, y))
        label = f"{float(x[dim][i]):g}{' mm' if dim == 'amount' else '-year'}"
        ax.scatter(
            across, up, s=10, color=colour, alpha=0.6, linewidths=0, label=label, rasterized=True
        )
    equal_line(ax)


def observed_chance_trends(ax: Axes, trend: xr.Dataset) -> None:
    estimated = trend["exceedance_trend"].sum("cause", skipna=False)
    step, each = _step(trend)
    _by_colour(ax, 1000 * step * estimated, 1000 * step * trend["exceedance_slope"])
    units = plain(f"days in 1,000, {each}")
    finish(ax, f"Trend by the equation ({units})", f"Observed trend in heavy days ({units})")


def observed_chances(ax: Axes, equation: xr.Dataset) -> None:
    require(equation, "exceedance_observed", remedy=_NO_RECORD)
    observed = equation["exceedance_observed"]
    shown = (observed > 0) & (equation["exceedance"] > _LEAST_CHANCE)
    if shown.any():
        ax.set(xscale="log", yscale="log")
    _by_colour(ax, equation["exceedance"].where(shown), observed.where(shown))
    finish(ax, "Chance of more, by the rain equation", "Observed share of the days with more")


def correction(ax: Axes, equation: xr.Dataset) -> None:
    fit, years = fit_correction(equation), equation["return_period"]
    estimated = equation["return_level_uncorrected"]
    each = equation["return_level_observed"] / estimated.where(estimated > 0)
    if each.ndim > 1:
        places = each.transpose("return_period", ...).values.reshape(years.size, -1)
        low, high = np.nanpercentile(places, [25, 75], axis=1)
        ax.vlines(np.log(years), low, high, color=GREY, label="Middle half of the places")
    ax.plot(np.log(years), fit["alpha"], "o", color=INK, label="Observed")
    a, b = float(fit["intercept"]), float(fit["slope"])
    ends = np.array([float(years.min()), float(years.max())])
    fitted = f"Fitted: {a:.3f} {'+−'[b < 0]} {abs(b):.3f} ln T"
    ax.plot(np.log(ends), alpha((a, b), ends), color=BLUE, label=fitted)
    ax.plot(np.log(ends), alpha(True, ends), "--", color=ORANGE, label="The authors' line")
    finish(ax, "ln T, with the return period T in years", "Correction α", legend=False)
    ax.legend(frameon=False, fontsize="small", loc="upper left")


def observed_trends(ax: Axes, trend: xr.Dataset) -> None:
    step, each = _step(trend)
    one_to_one(
        ax, step * trend["total_trend"].sum("cause", skipna=False), step * trend["total_slope"]
    )
    finish(
        ax,
        plain(f"Trend from frequency and intensity (mm {each})"),
        plain(f"Observed trend in the {_total(trend)} (mm {each})"),
    )


def tail(ax: Axes, equation: xr.Dataset) -> None:
    amount = np.linspace(
        options_of(equation)["threshold"], 1.1 * float(equation["amount"].max()), 100
    )
    ax.plot(amount, exceedance(equation, amount), color=BLUE, label="Rain equation")
    if (observed := equation.get("exceedance_observed")) is not None:
        ax.plot(equation["amount"], observed.where(observed > 0), "o", color=INK, label="Observed")
    ax.set_yscale("log")
    finish(ax, "Rain (mm)", f"Chance of more on any day{Span.of(equation).within}")


def observed_levels(ax: Axes, equation: xr.Dataset) -> None:
    require(equation, "return_level_observed", remedy=_NO_RECORD)
    _by_colour(ax, equation["return_level"], equation["return_level_observed"], "return_period")
    finish(ax, "Return level by the rain equation (mm)", "Observed return level (mm)")


def level_map(ax: Axes, equation: xr.Dataset, return_period: float | None = None) -> None:
    level = level_at(equation, "return_level", return_period, _first_period(equation))
    draw_map(
        ax, level, f"{float(level['return_period']):g}-year daily rain{Span.of(equation).within}"
    )


FIGURES = {
    "wet_freq_trend": {
        "series": Drawing(series, "one", (6.4, 6.0)),
        "causes": Drawing(causes, "one"),
        "map": Drawing(cause_maps, "many", WIDE),
        "observed": Drawing(observed_trends, "many", SQUARE),
        "chances": Drawing(observed_chance_trends, "many", SQUARE),
        "exceedance": Drawing(exceedance_maps, "many", WIDE),
        "levels": Drawing(level_maps, "many", WIDE),
        "classes": Drawing(class_map, "many", MAP),
        "change": Drawing(change_maps, "many", WIDE),
    },
    "rain_equation": {
        "exceedance": Drawing(tail, "one"),
        "map": Drawing(level_map, "many", MAP),
        "observed": Drawing(observed_levels, "many", SQUARE),
        "chances": Drawing(observed_chances, "many", SQUARE),
        "correction": Drawing(correction, "any"),
    },
}
