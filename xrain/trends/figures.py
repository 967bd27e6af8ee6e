"""Figures of the rain equation and its trends."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from xrain.core.interface.questions import exceedance
from xrain.core.interface.significance import field_significance
from xrain.core.results.kinds import options_of
from xrain.plotting.catalogue import MAP, SQUARE, WIDE, Drawing
from xrain.plotting.maps import draw_map
from xrain.plotting.style import BLUE, GREY, INK, ORANGE, finish, one_to_one, panels
from xrain.plotting.wording import Span

_SERIES = {"total": "Total (mm)", "wet_freq": "Share of wet days", "intensity": "Wet-day mean (mm)"}
_TESTED_BY = {"frequency": "wet_freq_pvalue", "intensity": "intensity_pvalue"}


def _total(trend: xr.Dataset) -> str:
    return "season's total" if Span.of(trend).is_season else "total"


def series(ax: Axes, trend: xr.Dataset) -> None:
    dated = "Year of the season" if Span.of(trend).is_season else "Year"
    for panel, (name, label) in zip(panels(ax, 3, 1), _SERIES.items(), strict=True):
        year = trend["year"].where(trend[name].notnull()).dropna("year")
        line = trend[f"{name}_mean"] + trend[f"{name}_slope"] * (year - year.mean())
        joined = "." if "member_number" in trend.coords else ".-"
        panel.plot(trend["year"], trend[name], joined, color=GREY, linewidth=0.7, markersize=3)
        panel.plot(year, line, color=BLUE, linewidth=2)
        p = float(trend[f"{name}_pvalue"])
        change = f"{10 * float(trend[f'{name}_slope']):+.2g} a decade".replace("-", "−")
        verdict = "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
        panel.set_title(f"{change}, {verdict}", loc="right", fontsize="small", color=BLUE, pad=2)
        if panel is not ax:
            panel.sharex(ax)
        panel.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        panel.tick_params(labelbottom=name == "intensity")
        finish(panel, dated if name == "intensity" else "", label)


def causes(ax: Axes, trend: xr.Dataset) -> None:
    parts = 10 * np.array(
        [*trend["total_trend"].values, trend["total_remainder"], trend["total_slope"]], float
    )
    ax.bar(
        ["Frequency", "Intensity", "Remainder", "Observed"],
        parts,
        0.6,
        color=[BLUE, ORANGE, GREY, INK],
    )
    ax.errorbar(
        3,
        parts[3],
        19.6 * float(trend["total_stderr"]),
        color=GREY,
        capsize=4,
        label="95% interval",
    )
    ax.axhline(0, color=INK, linewidth=0.8)
    finish(ax, "", f"Trend in the {_total(trend)} (mm a decade)")


def cause_maps(ax: Axes, trend: xr.Dataset) -> None:
    parts = (10 * trend["total_trend"]).assign_attrs(units="mm a decade")
    both = panels(ax, 1, 2)
    for panel, (cause, pvalue) in zip(both, _TESTED_BY.items(), strict=True):
        draw_map(
            panel,
            parts.sel(cause=cause),
            f"trend in the {_total(trend)}, marked where significant at a false discovery rate of 5%",
            diverging=True,
            marked=field_significance(trend[pvalue])["significant"],
            scale_of=parts,
            colorbar_for=[] if panel is ax else both,
        )
        panel.set_title(f"From {cause}")
    both[1].set_ylabel("")


def observed_trends(ax: Axes, trend: xr.Dataset) -> None:
    one_to_one(ax, 10 * trend["total_trend"].sum("cause", skipna=False), 10 * trend["total_slope"])
    finish(
        ax,
        "Trend from frequency and intensity (mm a decade)",
        f"Observed trend in the {_total(trend)} (mm a decade)",
    )


def tail(ax: Axes, equation: xr.Dataset) -> None:
    amount = np.linspace(
        options_of(equation)["threshold"], 1.1 * float(equation["amount"].max()), 100
    )
    observed = equation["exceedance_observed"]
    ax.plot(amount, exceedance(equation, amount), color=BLUE, label="Rain equation")
    ax.plot(equation["amount"], observed.where(observed > 0), "o", color=INK, label="Observed")
    ax.set_yscale("log")
    finish(ax, "Rain (mm)", f"Chance of more on any day{Span.of(equation).within}")


def observed_levels(ax: Axes, equation: xr.Dataset) -> None:
    one_to_one(ax, equation["return_level"], equation["return_level_observed"])
    finish(ax, "Return level by the rain equation (mm)", "Observed return level (mm)")


def level_map(ax: Axes, equation: xr.Dataset) -> None:
    level = equation["return_level"].isel(return_period=0, missing_dims="ignore")
    draw_map(
        ax, level, f"{float(level['return_period']):g}-year daily rain{Span.of(equation).within}"
    )


FIGURES = {
    "wet_freq_trend": {
        "series": Drawing(series, "one", (6.4, 6.0)),
        "causes": Drawing(causes, "one"),
        "map": Drawing(cause_maps, "many", WIDE),
        "observed": Drawing(observed_trends, "many", SQUARE),
    },
    "rain_equation": {
        "exceedance": Drawing(tail, "one"),
        "map": Drawing(level_map, "many", MAP),
        "observed": Drawing(observed_levels, "many", SQUARE),
    },
}
