"""A map of sites and the gauges around them, with names and a scale bar."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from xrain.core.errors import RainDataError
from xrain.core.places.points import EARTH_KM, nearest_of
from xrain.core.places.positions import flat_positions, place_names
from xrain.core.types import Array
from xrain.plotting.outlines import draw_outlines, in_one_piece
from xrain.plotting.style import BLUE, INK, ORANGE, plain, refuse_projection

_MOST_NAMED = 25
_KM_A_DEGREE = EARTH_KM * np.pi / 180


def site_map(ax: Axes, fit: xr.Dataset) -> None:
    """Draw the places of an estimate with the gauges nearest to them, or the gauges of a fit."""
    refuse_projection(ax)
    lat, lon = flat_positions(fit)
    if not np.isfinite(lat + lon).any():
        raise RainDataError("The places have no positions. Add the coordinates lat and lon.")
    names, n_sites = place_names(fit), 0
    if "source_north" in fit.coords:
        lends = fit["source_lends"].values.astype(bool)
        north, east, labels = (
            fit[f"source_{name}"].values[lends] for name in ("north", "east", "label")
        )
        near, n_sites = nearest_of(north, east, lat, lon), lat.size
        lat, lon, names = (
            np.append(lat, north[near]),
            np.append(lon, east[near]),
            [*names, *labels[near]],
        )
    lon, squeeze = in_one_piece(lon), max(np.cos(np.radians(np.nanmean(lat))), 0.05)
    ax.scatter(
        lon[n_sites:], lat[n_sites:], s=28, c=BLUE, zorder=3, label="Gauge" if n_sites else None
    )
    if n_sites:
        ax.scatter(
            lon[:n_sites],
            lat[:n_sites],
            s=130 if n_sites <= _MOST_NAMED else 8,
            c=ORANGE,
            marker="*",
            zorder=4,
            label="Site",
        )
        ax.legend(
            fontsize="small", loc="upper left", bbox_to_anchor=(0, -0.14), ncols=2, frameon=False
        )
    height = 1.35 * max(
        np.nanmax(lat) - np.nanmin(lat), squeeze * (np.nanmax(lon) - np.nanmin(lon)), 0.3
    )
    middle = (np.nanmax(lon) + np.nanmin(lon)) / 2, (np.nanmax(lat) + np.nanmin(lat)) / 2
    ax.set(xlabel="Longitude (°E)", ylabel="Latitude (°N)", aspect=1 / squeeze)
    ax.set_xlim(middle[0] - height / squeeze / 2, middle[0] + height / squeeze / 2)
    ax.set_ylim(middle[1] - height / 2, middle[1] + height / 2)
    ax.locator_params(nbins=5)
    draw_outlines(ax)
    for part in (slice(n_sites), slice(n_sites, None)):
        if len(names[part]) <= _MOST_NAMED:
            _name(ax, lon[part], lat[part], names[part])
    _scale_bar(ax, height * _KM_A_DEGREE)


def _name(ax: Axes, lon: Array, lat: Array, names: list[str]) -> None:
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for x, y, name in zip(lon, lat, names, strict=True):
        ax.annotate(
            plain(name[:22]),
            (x, y),
            (0, 5),
            textcoords="offset points",
            ha="center",
            fontsize="x-small",
            path_effects=halo,
            zorder=5,
        )


def _scale_bar(ax: Axes, width_km: float) -> None:
    power = 10 ** np.floor(np.log10(width_km / 4))
    km = power * max(step for step in (1, 2, 5) if step * power <= width_km / 4)
    ends = 0.05, 0.05 + km / width_km
    ax.plot(
        ends,
        (0.04, 0.04),
        color=INK,
        linewidth=2.5,
        solid_capstyle="butt",
        transform=ax.transAxes,
        zorder=5,
    )
    ax.text(
        np.mean(ends),
        0.055,
        f"{km:,g} km",
        ha="center",
        fontsize="small",
        transform=ax.transAxes,
        zorder=5,
    )
