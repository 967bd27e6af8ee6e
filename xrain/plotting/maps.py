"""One value for each place: a grid as cells, a network as points, or a list where positions lack."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm, Normalize

from xrain.core.errors import RainDataError
from xrain.core.places.positions import place_name, positions
from xrain.core.types import Array
from xrain.plotting.colours import colour_scale
from xrain.plotting.outlines import draw_outlines, in_one_piece, torn
from xrain.plotting.style import (
    BLUE,
    GREY,
    INK,
    finish,
    log_axis,
    lon_lat,
    plain,
    projection_of,
    refuse_projection,
    with_units,
)

_NO_VALUE = "#ABABAB"
_MOST_NAMED = 40
_MOST_DOTS = 2500
_MOST_CLASSES_BELOW = 6  # The names of more need a bar beside the map.


class Map(NamedTuple):
    """The arguments of a call of `draw_map` that say what a map shows."""

    ax: Axes
    field: xr.DataArray
    label: str
    options: dict[str, Any]


_RECORDED: ContextVar[list[Map] | None] = ContextVar("recorded", default=None)


@contextmanager
def recorded_maps() -> Iterator[list[Map]]:
    """Collect the maps of a figure in place of drawing them, so that panels can share a scale."""
    maps: list[Map] = []
    token = _RECORDED.set(maps)
    try:
        yield maps
    finally:
        _RECORDED.reset(token)


def draw_map(
    ax: Axes,
    field: xr.DataArray,
    label: str,
    *,
    diverging: bool = False,
    dries: bool = False,
    around: float | None = None,
    marked: xr.DataArray | None = None,
    scale_of: xr.DataArray | None = None,
    colorbar_for: list[Axes] | None = None,
    beside: bool = False,
    classes: Mapping[str, str] | None = None,
) -> None:
    """`marked` places get a dot or a ring. The colours span `scale_of`, to be shared by panels.
    Their bar stands below the map or the panels of `colorbar_for`, or else `beside` the map.

    A field of the numbers 0, 1, … has `classes`, which give the name and the colour of each.
    A diverging field is green where it is high, unless more of it `dries`. Its scale is logarithmic
    if it is centred `around` a value.
    """
    field = field.compute()
    if (recorded := _RECORDED.get()) is not None:
        meaning = {"diverging": diverging, "dries": dries, "around": around, "classes": classes}
        recorded.append(Map(ax, field, label, meaning | {"marked": marked}))
        return
    label, has_note, note = label.partition(". Marks: ")
    label = with_units(label, field) + f".\nMarks: {note}" * bool(has_note)
    where = positions(field)
    marks = (
        xr.zeros_like(field, bool)
        if marked is None
        else marked.broadcast_like(field).transpose(*field.dims)
    )
    spanned = {dim for coord in where or () for dim in coord.dims}
    if field.ndim > 2 or (spanned and set(field.dims) - spanned):
        others = [dim for dim in field.dims if dim not in spanned]
        raise RainDataError(
            f"A map shows one value for each place. Select one along {others} first."
        )
    if field.ndim == 1 and not spanned:
        _draw_list(ax, field, label, marks.values, around or (0 if diverging else None))
        if around:
            log_axis(ax, "x")
        if classes:
            ax.set_xticks(range(len(classes)), list(classes))
        return
    x, y = _axes(ax, field, where if spanned else None)
    norm, cmap, extend = colour_scale(
        (field if scale_of is None else scale_of).values, diverging, dries, around
    )
    if around:  # What never comes again is no gap in the map.
        field = field.clip(np.finfo(np.float32).tiny, np.finfo(np.float32).max)
    degrees: dict[str, Any] = {} if projection_of(ax) is None else {"transform": lon_lat()}
    dots: Any = partial(ax.scatter, zorder=2, **degrees)  # Above the coasts.
    colours: dict[str, Any] = {"gid": "field", "norm": norm, "cmap": cmap}
    if classes:
        colours["norm"], extend = Normalize(-0.5, len(classes) - 0.5), "neither"
        colours["cmap"] = ListedColormap(list(classes.values()))
    values, chosen = np.where(np.isinf(field.values), np.nan, field.values), marks.values
    # Cells round a pole would be smeared across the map, so they are drawn as points.
    if field.ndim == 2 and np.isfinite(x + y).all() and not (spanned and torn(x)):
        cells = partial(ax.pcolormesh, x, y, shading="nearest", rasterized=True, **degrees)
        drawn: Any = cells(values, **colours)
        # A layer of its own, because cartopy needs the gaps of a mesh to be transparent.
        if np.isnan(values).any():
            cells(np.where(np.isnan(values), 0, np.nan), cmap=ListedColormap([_NO_VALUE]))
        thinned = np.zeros(values.shape, bool)
        stride = int(np.sqrt(values.size / _MOST_DOTS)) + 1
        thinned[::stride, ::stride] = True
        chosen = chosen & thinned
        dots(
            x[chosen],
            y[chosen],
            s=8 if values.size < 500 else 5 if values.size < 1500 else 2,
            c=INK,
            edgecolors="white",
            linewidths=0.3,
        )
    else:
        size, known = float(np.clip(9000 / values.size, 6, 70)), np.isfinite(values)
        dots(x[~known], y[~known], s=size / 2, c=GREY, marker="x", linewidths=0.6)
        drawn = dots(
            x[known], y[known], s=size, c=values[known], edgecolors=GREY, linewidths=0.3, **colours
        )
        dots(x[chosen], y[chosen], s=size * 1.5, facecolors="none", edgecolors=INK, linewidths=0.9)
    if spanned:
        draw_outlines(ax)
    if classes and len(classes) > _MOST_CLASSES_BELOW and colorbar_for is None:
        bar = ax.figure.colorbar(drawn, ax=ax, label=label, shrink=0.8)
        bar.set_ticks(range(len(classes)), labels=list(classes), fontsize="small")
    elif beside:
        room, place = ax.inset_axes((1.04, 0, 0.05, 1)), ax.get_subplotspec()
        room.set_in_layout(
            place is None or place.is_last_col()
        )  # Or else it takes a spare panel's.
        ax.figure.colorbar(drawn, cax=room, label=label, extend=extend)
    elif colorbar_for is None or colorbar_for:
        bar = ax.figure.colorbar(
            drawn,
            ax=colorbar_for or ax,
            label=label,
            extend=extend,
            location="bottom",
            shrink=1 if classes else 0.6,
            aspect=30,
        )
        if classes:
            bar.set_ticks(range(len(classes)), labels=list(classes), fontsize="small")
        if isinstance(norm, LogNorm):
            ticks = norm.inverse(np.linspace(0, 1, 5))
            bar.set_ticks(list(ticks), labels=[f"{float(f'{tick:.3g}'):,g}" for tick in ticks])
            bar.minorticks_off()


def _axes(
    ax: Axes, field: xr.DataArray, where: tuple[xr.DataArray, xr.DataArray] | None
) -> tuple[Array, Array]:
    """Label the axes, and return the x and y of each place."""
    north, east = where or (field[field.dims[0]], field[field.dims[1]])
    if east.dtype.kind not in "fiu" or north.dtype.kind not in "fiu":
        raise RainDataError(f"{list(field.dims)} make no map. Select one along either first.")
    x, y = (
        coord.broadcast_like(field).transpose(*field.dims).values.astype(float)
        for coord in (east, north)
    )
    if where is None:
        refuse_projection(ax)
        ax.set(xlabel=with_units(str(east.name), east), ylabel=with_units(str(north.name), north))
        return x, y
    if projection_of(ax) is None:
        ax.set(xlabel="Longitude (°E)", ylabel="Latitude (°N)")
        ax.set_aspect(1 / max(np.cos(np.radians(np.nanmean(y))), 0.3))
    return in_one_piece(x), y


def _draw_list(
    ax: Axes, field: xr.DataArray, label: str, marked: Array, centre: float | None
) -> None:
    rows = np.arange(field.size)
    ax.scatter(field.values, rows, c=BLUE, s=24)
    ax.scatter(field.values[marked], rows[marked], s=80, facecolors="none", edgecolors=INK)
    if centre is not None:
        ax.axvline(centre, color=GREY, linewidth=0.8)
    name_rows(ax, field)
    finish(ax, label, "" if field.size <= _MOST_NAMED else plain(field.dims[0]))


def name_rows(ax: Axes, field: xr.DataArray) -> None:
    """A row for each place, from the top."""
    if field.size <= _MOST_NAMED:
        names = [plain(place_name(place)[:30] or i) for i, place in enumerate(field)]
        ax.set_yticks(range(field.size), names, fontsize="small")
    ax.set_ylim(field.size - 0.5, -0.5)
