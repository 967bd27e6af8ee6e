"""Diagrams of L-skewness against L-variation, with what each family can reach."""

import calendar
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from xrain.amounts.families import BURR, FAMILIES, GENERAL, GG, Family, SpecialCase
from xrain.amounts.origin import origin_in_mm
from xrain.amounts.shapes import match_ratios, ratio_table
from xrain.core.results.kinds import options_of
from xrain.core.types import Array
from xrain.plotting.style import BLUE, DASHES, GREY, INK, ORANGE, SERIES, SKY, finish, panels

COLOURS = dict(zip(FAMILIES, SERIES, strict=False))
# The values of γ1 and of γ2 that get a line.
_LINES: dict[Family, tuple[Sequence[float], Sequence[float]]] = {
    GG: ((0.3, 0.5, 1, 2, 4), (0.2, 0.3, 0.5, 1, 2)),
    BURR: ((0.5, 0.7, 1, 1.5, 2, 3), (0.1, 0.3, 0.5, 0.7)),
}


def ratios(ax: Axes, fit: xr.Dataset) -> None:
    """Draw the area of each general family, and the curve of each special case that was fitted."""
    for family, dashes in zip(GENERAL, DASHES, strict=False):
        edge, colour = _edge(family), COLOURS[family.name]
        ax.fill(*edge, color=colour, alpha=0.12, linewidth=0)
        ax.plot(*edge, dashes, color=colour, linewidth=1, label=family.title)
    own = fit.attrs["xrain_kind"].removeprefix("fit_")
    for name in np.ravel(fit["family"]) if "family" in fit.coords else [own]:
        case, drawn = FAMILIES.get(name), ax.get_legend_handles_labels()[1]
        if isinstance(case, SpecialCase) and case.title not in drawn:
            curve = case.l_ratios(*case.shapes(np.geomspace(*case.shape_range, 100)))
            ax.plot(*curve, color=COLOURS[name], linewidth=1.3, label=case.title, zorder=4)
    tau2, tau3 = fit["tau2"].values.ravel(), fit["tau3"].values.ravel()
    _points(ax, tau2, tau3, tau2.size, INK, "Samples")
    _finish(ax, fit)


def areas(ax: Axes, fit: xr.Dataset) -> None:
    """Draw, for each general family, its lines of constant shape, and what it makes of each sample."""
    tau2, tau3 = fit["tau2"].values.ravel(), fit["tau3"].values.ravel()
    known = np.isfinite(tau2 + tau3)
    tau2, tau3 = tau2[known].astype(float), tau3[known].astype(float)
    month = int(fit["month"]) if "month" in fit.coords and not fit["month"].ndim else 0
    for panel, family in zip(panels(ax, 1, 2), (BURR, GG), strict=True):
        panel.fill(*_edge(family), facecolor="#F4F4F4", edgecolor=GREY, linewidth=0.8)
        _constant_shapes(panel, family)
        gamma1, _, inside = match_ratios(family, tau2, tau3, nearest=False)
        for chosen, colour, label in (
            (gamma1 > 1, INK, "Bell-shaped"),
            (gamma1 <= 1, SKY, "J-shaped"),
            (~inside, ORANGE, "Outside"),
        ):
            label = f"{label}: {chosen.sum():,}"
            _points(panel, tau2[chosen], tau3[chosen], tau2.size, colour, label)
        panel.set_title(family.title + f", {calendar.month_name[month]}" * bool(month))
        _finish(panel, fit)
        panel.legend(frameon=False, fontsize="small", loc="lower right")


def _constant_shapes(ax: Axes, family: Family) -> None:
    """Draw lines of constant shape.

    Each line has its value at an end that lies on a long side of the area.
    """
    gamma1, gamma2 = (np.geomspace(*r, 80) for r in (family.gamma1_range, family.gamma2_range))
    for values, colour, dashes, symbol in zip(
        _LINES[family], (GREY, BLUE), ("-", "--"), ("γ₁", "γ₂"), strict=True
    ):
        for value in values:
            of_left, fixed = symbol == "γ₁", np.array(value, float)
            x, y = family.l_ratios(fixed, gamma2) if of_left else family.l_ratios(gamma1, fixed)
            label = f"Constant {symbol}" if value == values[0] else None
            ax.plot(x, y, dashes, color=colour, linewidth=0.6, label=label)
            end, offset, side = (0, (2, -7), "left") if of_left else (-1, (-2, 0), "right")
            ax.annotate(
                f"{value:g}",
                (x[end], y[end]),
                offset,
                textcoords="offset points",
                ha=side,
                color=colour,
                fontsize="x-small",
            )


def _edge(family: Family) -> Array:
    table = ratio_table(family)
    return np.concatenate([table[0], table[:, -1], table[-1, ::-1], table[::-1, 0]]).T


def _points(ax: Axes, tau2: Array, tau3: Array, n_all: int, colour: str, label: str) -> None:
    size = np.clip(2000 / max(n_all, 1), 2, 25)
    ax.scatter(
        tau2, tau3, s=size, color=colour, linewidths=0, label=label, zorder=3, rasterized=True
    )


def _finish(ax: Axes, fit: xr.Dataset) -> None:
    ax.set(xlim=(0, 1), ylim=(-0.2, 1))
    origin = origin_in_mm(options_of(fit))
    of = f" of the excess over {origin:g} mm" if origin else ""
    finish(ax, f"L-variation τ₂{of}", f"L-skewness τ₃{of}")
