"""A panel for each model, node or other entry, on one scale and with one extent."""

import math
import re
import string
from collections.abc import Hashable
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from xrain.core import checks
from xrain.core.errors import RainDataError
from xrain.core.interface.trees import name_in, results_of
from xrain.core.places.positions import as_text, positions
from xrain.core.results.columns import label_of
from xrain.plotting.catalogue import AxesOfSize, Prepared
from xrain.plotting.maps import Map, draw_map, recorded_maps
from xrain.plotting.outlines import draw_outlines, outlines
from xrain.plotting.style import label_edges, panels, plain, projection_of

_MOST_PANELS, _NODES_ACROSS = 100, 4
_PANEL_INCHES = 2.9


class Grid(NamedTuple):
    parts: list[Any]  # Row by row.
    titles: list[str]
    columns: int


def split(result: Any, col: Hashable | None, row: Hashable | None, col_wrap: int | None) -> Grid:
    """Return the part of the result for each panel. A tree's nodes take the free direction."""
    is_tree = isinstance(result, xr.DataTree)
    nodes = (
        {name_in(result, p): n for p, n in results_of(result).items()} if is_tree else {"": result}
    )
    first, dims = next(iter(nodes.values())), [dim for dim in (row, col) if dim is not None]
    for node, dim in product(nodes.values(), dims):
        if (
            not isinstance(dim, str)
            or dim not in node.dims
            or node.sizes[dim] != first.sizes[dim]
            or row == col
        ):
            raise RainDataError(
                f"col and row must name two of the dimensions {list(node.dims)}, not {dim!r}."
            )
    if len(dims) + is_tree > 2 or (len(dims) + is_tree == 2 and col_wrap is not None):
        raise RainDataError("Panels have two directions, and col_wrap= needs one free. Give fewer.")
    entries = list(product(nodes, product(*(range(first.sizes[dim]) for dim in dims))))
    if len(entries) > _MOST_PANELS:
        raise RainDataError(f"That would make {len(entries)} panels. Select fewer first.")
    if is_tree and row is not None:
        entries.sort(key=lambda entry: entry[1])
    parts = [nodes[name].isel(dict(zip(dims, at, strict=True))) for name, at in entries]
    titles = [
        ", ".join(
            filter(
                None, [name, *(_entry(nodes[name][d], i) for d, i in zip(dims, at, strict=True))]
            )
        )
        for name, at in entries
    ]
    if col_wrap is not None:
        columns = checks.integer("col_wrap", col_wrap, 1)
    elif col is not None:
        columns = first.sizes[col]
    else:
        columns = (
            len(nodes) if dims else math.ceil(len(nodes) / math.ceil(len(nodes) / _NODES_ACROSS))
        )
    return Grid(parts, titles, min(columns, len(parts)))


def _entry(coord: xr.DataArray, index: int) -> str:
    value = coord.values[index]
    if coord.dtype.kind in "iuf":
        return f"{str(coord.name).replace('_', ' ')} = {label_of(value)}"
    return as_text(value).removesuffix("T00:00:00")


def draw_facets(
    grid: Grid, figures: list[Prepared], axes_of_size: AxesOfSize, coasts: bool
) -> Axes:
    """Draw the panels, and return the first."""
    maps = [found for figure in figures if (found := _first_map(figure)) is not None]
    are_maps, rows = len(maps) == len(figures), math.ceil(len(figures) / grid.columns)
    maps = _in_one_turn(maps)
    width, height = (
        (_PANEL_INCHES, _PANEL_INCHES * _shape_of(maps)) if are_maps else figures[0].drawing.inches
    )
    size = (
        (width * grid.columns + 0.6, (height + 0.4) * rows + 1.5)
        if are_maps
        else (0.75 * width * grid.columns, 0.8 * height * rows)
    )
    every = panels(axes_of_size(size), rows, grid.columns)
    for spare in every[len(figures) :]:
        spare.remove()
    every = every[: len(figures)]
    with outlines(coasts and not are_maps):
        if are_maps:
            scale = xr.DataArray(np.concatenate([one.field.values.ravel() for one in maps]))
            label = _common_label(maps)
            for ax, one in zip(every, maps, strict=True):
                shared = every * (ax is every[-1])
                draw_map(ax, one.field, label, scale_of=scale, colorbar_for=shared, **one.options)
        else:
            for ax, figure in zip(every, figures, strict=True):
                figure.draw(ax)
    _one_extent(every)
    if are_maps:
        _finish_maps(every, maps, coasts)
    for ax, title, letter in zip(every, grid.titles, _letters(len(every)), strict=True):
        ax.set_title(
            letter + plain(title) + "\n" * bool(ax.get_title()), loc="left", fontsize="medium"
        )
    return every[0]


def title_above(first: Axes, lines: list[str], owns_figure: bool) -> None:
    """Put lines above all the panels, or above the first if the figure has other things in it."""
    text = "\n".join(map(plain, lines))
    if text and owns_figure:
        first.figure.suptitle(text)
    elif text:
        first.set_title(f"{text}\n{first.get_title('left')}", loc="left", fontsize="medium")


def _letters(count: int) -> list[str]:
    letters = string.ascii_lowercase
    return (
        [f"({letter}) " for letter in letters[:count]]
        if 1 < count <= len(letters)
        else [""] * count
    )


def _first_map(figure: Prepared) -> Map | None:
    """Return the first map that a figure would draw, with its panel's title in its label."""
    if not figure.has_places:
        return None
    with recorded_maps() as maps:
        figure.draw(Figure().subplots())
    if not maps:
        return None
    title = maps[0].ax.get_title()
    return maps[0]._replace(label=f"{title}: {maps[0].label}") if title else maps[0]


def _common_label(maps: list[Map]) -> str:
    """Return the clauses that the labels of all panels have, and so not the period of just one."""
    first, *others = (re.split(r"(?=[,.:] | \()", " ".join(one.label.split())) for one in maps)
    shared = [clause for clause in first if all(clause in other for other in others)]
    lead = "" if first[0] in shared else str(maps[0].field.name).replace("_", " ")
    return lead + "".join(shared)


def _in_one_turn(maps: list[Map]) -> list[Map]:
    """Return the maps in one convention of longitude: that from −180°, unless it cuts the region."""
    found = [positions(one.field) for one in maps]
    lons = [where[1] for where in found if where]
    if len(lons) < len(maps) or not lons:
        return maps
    every = np.concatenate([lon.values.ravel() for lon in lons])
    every = every[np.isfinite(every)]
    west = 0 if np.ptp(every % 360) + 90 < np.ptp((every + 180) % 360) else -180
    turned = []
    for one, lon in zip(maps, lons, strict=True):
        moved = {
            lon.name: lon.variable.to_base_variable().copy(data=(lon.values - west) % 360 + west)
        }
        order = {lon.dims[0]: np.argsort(moved[lon.name].values)} if lon.ndim == 1 else {}
        field, marked = one.field.assign_coords(moved).isel(order), one.options["marked"]
        marked = marked if marked is None else marked.assign_coords(moved).isel(order)
        turned.append(one._replace(field=field, options=one.options | {"marked": marked}))
    return turned


def _shape_of(maps: list[Map]) -> float:
    """Return about the height of a panel over its width."""
    found = [where for one in maps if (where := positions(one.field))]
    if not found:
        return 1
    lat, lon = (np.concatenate([where[i].values.ravel() for where in found]) for i in (0, 1))
    width = (np.nanmax(lon) - np.nanmin(lon)) * max(np.cos(np.radians(np.nanmean(lat))), 0.3)
    return float(np.clip((np.nanmax(lat) - np.nanmin(lat)) / max(width, 1e-6), 0.4, 1.6))


def _one_extent(every: list[Axes]) -> None:
    for ax in every:
        ax.autoscale_view()
    for axis in "xy":
        ends = np.array([getattr(ax, f"get_{axis}lim")() for ax in every])
        limits = (ends.min(), ends.max()) if ends[0, 0] < ends[0, 1] else (ends.max(), ends.min())
        for ax in every:
            getattr(ax, f"set_{axis}lim")(limits)


def _finish_maps(every: list[Axes], maps: list[Map], coasts: bool) -> None:
    for ax, one in zip(every, maps, strict=True):
        if (where := positions(one.field)) and where[0].ndim + where[1].ndim:
            if projection_of(ax) is None:
                ax.set_aspect(every[0].get_aspect())
                ax.locator_params(nbins=5)
            with outlines(coasts):
                draw_outlines(ax)
        ax.tick_params(labelsize="small", labelleft=bool(ax.get_subplotspec().is_first_col()))  # type: ignore[union-attr]
    label_edges(every)
