"""Where places are, however the data states it, and what they are called."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.places.sphere import unrotated
from xrain.core.types import Array

Labelled = xr.Dataset | xr.DataArray
Positions = tuple[xr.DataArray, xr.DataArray]

LABELS = ("name", "station_name", "station", "location")
# The six spellings of CF 4.1 and 4.2.
_NORTH = {"degrees_north", "degree_north", "degrees_N", "degree_N", "degreesN", "degreeN"}
_EAST = {"degrees_east", "degree_east", "degrees_E", "degree_E", "degreesE", "degreeE"}
# By CF's standard name: the usual names, and then the names and units that are weaker signs.
_SIGNS = {
    "grid_latitude": ({"rlat"}, set()),
    "grid_longitude": ({"rlon"}, set()),
    "latitude": (
        {"lat", "latitude", "nav_lat", "xlat"},
        {"clat", "latcell", *_NORTH},
    ),
    "longitude": (
        {"lon", "longitude", "nav_lon", "xlong"},
        {"clon", "loncell", *_EAST},
    ),
}


def meaning_of(name: Hashable, variable: xr.Variable, *, weak: bool = False) -> str | None:
    """Return the standard name of a variable that holds positions."""
    key, attrs = str(name).lower(), variable.attrs
    for meaning, (usual, others) in _SIGNS.items():
        if key in usual or str(attrs.get("standard_name")) == meaning:
            return meaning
        if weak and {key, str(attrs.get("units"))} & others:
            return meaning
    return None


def in_degrees(labelled: Labelled, meaning: str) -> xr.DataArray | None:
    """Return the variable with this meaning, under its own name. Values that are lazy stay so."""
    variables = {**labelled.coords.variables, **getattr(labelled, "variables", {})}
    bounds = {v.attrs.get("bounds", v.encoding.get("bounds")) for v in variables.values()}
    found = [
        labelled[name]
        for weak in (False, True)
        for name, v in variables.items()
        if v.dtype.kind in "fiu"
        and name not in bounds
        and meaning_of(name, v, weak=weak) == meaning
    ]
    if not found:
        return None
    best = next((stated for stated in found if _is_known(stated)), found[0])
    in_radians = str(best.attrs.get("units", "")).lower().startswith("rad")
    return best.astype(float).drop_attrs(deep=False) * (180 / np.pi) if in_radians else best


def positions(labelled: Labelled, *, rotated: bool = False) -> Positions | None:
    """Return the stated latitude and longitude, if both are known anywhere; or those on a rotated sphere."""
    lat, lon = (in_degrees(labelled, "grid_" * rotated + m) for m in ("latitude", "longitude"))
    if lat is None or lon is None or not (_is_known(lat) and _is_known(lon)):
        return None
    return lat, lon


def true_positions(data: xr.Dataset) -> Positions | None:
    """Also of a grid that states only its rotated positions and its pole."""
    poles = [v.attrs for v in data.variables.values() if "grid_north_pole_latitude" in v.attrs]
    if (stated := positions(data)) or not poles or not (turned := positions(data, rotated=True)):
        return stated
    lat, lon = xr.broadcast(*checked(turned))
    y, x = unrotated(
        lat.values,
        lon.values - float(poles[0].get("north_pole_grid_longitude", 0)),
        float(poles[0]["grid_north_pole_latitude"]),
        float(poles[0].get("grid_north_pole_longitude", np.nan)),
    )
    return lat.copy(data=y), lon.copy(data=(x + 180) % 360 - 180)


def checked(where: Positions) -> Positions:
    """In memory, for working out distances."""
    lat, lon = (coord.compute().astype(float) for coord in where)
    if (abs(lat) > 90.001).any() or (abs(lon) > 720).any():
        raise RainDataError(
            f"{lat.name!r} and {lon.name!r} are not degrees of latitude and longitude: they reach "
            f"{float(abs(lat).max()):g} and {float(abs(lon).max()):g}. Give degrees, with NaN "
            "where a position is unknown, and check that the two are not swapped."
        )
    return lat, lon


def varies(coord: xr.Variable, dim: Hashable) -> bool:
    if dim not in coord.dims:
        return False
    values = np.moveaxis(coord.values, coord.dims.index(dim), 0)
    if values.dtype.kind == "f":  # What is missing makes no difference.
        return bool((np.fmax.reduce(values) > np.fmin.reduce(values)).any())
    return bool((values != values[:1]).any())


def _is_known(coord: xr.DataArray) -> bool:
    return coord.chunks is not None or not np.isnan(coord.values).all()


def place_dims(result: xr.Dataset) -> list[Hashable]:
    like = result.get("n_invalid", result.get("pr"))
    if like is None:
        raise RainDataError(
            "This result has no n_invalid, which tells its places. Use the whole result."
        )
    return [dim for dim in like.dims if dim != "time"]


def as_text(label: object) -> str:
    if isinstance(label, np.datetime64):
        label = label.astype("datetime64[s]")
    return (label.decode(errors="replace") if isinstance(label, bytes) else str(label)).strip()


def place_name(place: Labelled) -> str:
    """Of one place: its name, else its position, else nothing."""
    for label in (*LABELS, "region") if "area" in place.coords else LABELS:
        single = label in place.coords and not place[label].ndim
        if single and (text := as_text(place[label].values[()])):
            return text
    if (where := positions(place)) is None or where[0].ndim or where[1].ndim:
        return ""
    return _position_in_words(float(where[0]), float(where[1]))


def flat_positions(result: xr.Dataset) -> tuple[Array, Array]:
    """Return the latitude and longitude of each place of a result, which are NaN if it has none."""
    like = result["n_invalid"]
    where = true_positions(result) or [xr.DataArray(np.nan)] * 2
    lat, lon = (
        coord.variable.set_dims(dict(like.sizes)).values.astype(float).ravel()  # type: ignore[no-untyped-call]
        for coord in where
    )
    return lat, lon


def place_names(result: xr.Dataset) -> list[str]:
    """Return what each place of a result is called, in the order of `flat_positions`."""
    like = result["n_invalid"]
    names = [
        "" if np.isnan(lat + lon) else _position_in_words(lat, lon)
        for lat, lon in zip(*flat_positions(result), strict=True)
    ]
    for label in reversed(
        [*LABELS, "site", "gauge_id", *(["region"] if "area" in like.coords else [])]
    ):
        if label in like.coords:
            texts = like[label].variable.set_dims(dict(like.sizes)).values.ravel()  # type: ignore[no-untyped-call]
            names = [as_text(text) or name for text, name in zip(texts, names, strict=True)]
    return [name or str(i) for i, name in enumerate(names)]


def _position_in_words(lat: float, lon: float) -> str:
    lon = (lon + 180) % 360 - 180
    return f"{abs(lat):.2f}°{'NS'[int(lat < 0)]}, {abs(lon):.2f}°{'EW'[int(lon < 0)]}"
