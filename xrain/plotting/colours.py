"""The colour scale of a map: from its values, unless the user has chosen."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import BoundaryNorm, Colormap, LogNorm, Normalize
from matplotlib.ticker import MaxNLocator

from xrain.core import checks
from xrain.core.errors import RainDataError, warn
from xrain.core.types import Array
from xrain.plotting.style import DIVERGING, SEQUENTIAL

_PLACES_TO_CLIP = 100  # With so many, a few extremes would wash out the colours of the rest.
_ENDS = [["neither", "max"], ["min", "both"]]


class Scale(NamedTuple):
    norm: Normalize
    cmap: Colormap
    extend: str


@dataclass
class _Choice:
    vmin: float | None = None
    vmax: float | None = None
    cmap: Colormap | None = None
    levels: int | Array | None = None
    is_used: bool = False


_CHOICE: ContextVar[_Choice | None] = ContextVar("colours", default=None)


@contextmanager
def chosen(
    vmin: float | None,
    vmax: float | None,
    cmap: str | Colormap | None,
    levels: int | Sequence[float] | None,
) -> Iterator[None]:
    """Give the maps drawn within these colours, so that no figure need pass them on."""
    choice = _Choice(
        None if vmin is None else checks.number("vmin", vmin, -np.inf, np.inf, ends=False),
        None if vmax is None else checks.number("vmax", vmax, -np.inf, np.inf, ends=False),
        None if cmap is None else _colour_map(cmap),
        None if levels is None else _levels(levels),
    )
    token = _CHOICE.set(choice)
    try:
        yield
    finally:
        _CHOICE.reset(token)
    if not choice.is_used and any(given is not None for given in (vmin, vmax, cmap, levels)):
        warn("This figure is no map, and has no use for vmin=, vmax=, cmap= or levels=.")


def _colour_map(given: str | Colormap) -> Colormap:
    try:
        return colormaps.get_cmap(given)
    except (TypeError, ValueError):
        raise RainDataError(f"cmap must be a colour map such as 'BrBG', not {given!r}.") from None


def _levels(given: int | Sequence[float]) -> int | Array:
    if not np.ndim(given):
        return checks.integer("levels", given, 2, 200)
    edges = np.sort(checks.numbers("levels", given, above=-np.inf))
    if not 2 <= edges.size <= 200:
        raise RainDataError("levels must list from 2 to 200 values, or be their number.")
    return edges


def colour_scale(values: Array, diverging: bool, dries: bool, around: float | None) -> Scale:
    """Return the scale for these values. The other arguments are those of `draw_map`."""
    choice = _CHOICE.get() or _Choice()
    choice.is_used = True
    values = values[~np.isnan(values) if around else np.isfinite(values)].astype(float)
    low, high = _factor_range(values, around) if around else _range(values, diverging)
    if diverging and not around and (choice.vmin is None) != (choice.vmax is None):
        high = abs(choice.vmin or choice.vmax or high)  # One end sets both, as in xarray.
        low = -high
    low, high = (
        own if end is None else end for own, end in ((low, choice.vmin), (high, choice.vmax))
    )
    if low >= high and (choice.vmin, choice.vmax) != (None, None):
        raise RainDataError(
            f"The colours would run from {low:g} to {high:g}. Give vmin below vmax."
        )
    cmap = choice.cmap or colormaps[DIVERGING + "_r" * dries if diverging else SEQUENTIAL]
    edges = choice.levels
    if isinstance(edges, int) and None not in (choice.vmin, choice.vmax):
        edges = np.linspace(low, high, edges)
    elif isinstance(edges, int):
        edges = np.asarray(MaxNLocator(edges - 1).tick_values(low, high))
    if edges is not None:
        low, high = edges[0], edges[-1]
    extend = _ENDS[bool((values < low).any())][bool((values > high).any())]
    if edges is not None:
        if (
            diverging and extend != "neither"
        ):  # One pointed end would push the pale middle off zero.
            extend = "both"
        cmap = cmap.resampled(max(cmap.N, edges.size + 1))
        return Scale(BoundaryNorm(edges, cmap.N, extend=extend), cmap, extend)  # type: ignore[arg-type]
    return Scale((LogNorm if around and low > 0 else Normalize)(low, high), cmap, extend)


def _range(values: Array, diverging: bool) -> tuple[float, float]:
    if not values.size:
        return -1 if diverging else 0, 1
    low, high = np.percentile(values, [2, 98] if values.size > _PLACES_TO_CLIP else [0, 100])
    if low == high:  # The few places that differ are then all that there is to see.
        low, high = values.min(), values.max()
    if diverging:
        high = max(abs(low), abs(high)) or 1
        low = -high
    return low, high


def _factor_range(values: Array, centre: float) -> tuple[float, float]:
    """Return a range as far up as down, by a factor that gives round ticks."""
    with np.errstate(divide="ignore"):
        factors = np.exp(abs(np.log(values / centre)))
    factor = next((f for f in (4, 25) if (factors <= f).sum() >= 0.9 * factors.size), 100)
    return centre / factor, centre * factor
