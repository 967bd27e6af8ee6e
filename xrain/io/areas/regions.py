"""`regions=`: how much each place counts in each region."""

import os
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError, warn
from xrain.core.inputs.beside.values import matched
from xrain.core.places.cells import bounds_name
from xrain.core.places.points import EARTH_KM, unit_vectors
from xrain.core.places.positions import Positions, checked, meaning_of, true_positions, varies
from xrain.core.results.columns import in_words
from xrain.core.types import Array
from xrain.io.areas import shares
from xrain.io.areas.polygons import read_polygons

Regions = str | os.PathLike[str] | xr.DataArray | object

_LEAST_COVER = 0.9
_FAR_KM = 100


class Region(NamedTuple):
    name: Any
    weight: xr.Variable  # By the places. In km², if the region is a polygon.
    area_km2: float
    centre: tuple[float, float]  # Latitude and longitude.


@dataclass(frozen=True)
class Layout:
    """The places of some data: a grid if they have two dimensions, and else gauges."""

    data: xr.Dataset
    lat: xr.Variable
    lon: xr.Variable

    @classmethod
    def of(cls, data: xr.Dataset) -> "Layout":
        if (where := true_positions(data)) is None:
            raise RainDataError(
                "Regions need the position of each place. Add the coordinates lat and lon in degrees."
            )
        lat, lon = (coord.variable.to_base_variable() for coord in xr.broadcast(*checked(where)))
        for dim in lat.dims:  # Joining runs may have repeated the positions.
            if lat.sizes[dim] > 1 and lat.ndim > 1 and not (varies(lat, dim) or varies(lon, dim)):
                lat, lon = lat.isel({dim: 0}), lon.isel({dim: 0})
        if lat.ndim not in (1, 2):
            raise RainDataError(
                "Regions need a grid or a network of gauges, and this is neither. Give more places."
            )
        return cls(data, lat, lon)

    @property
    def dims(self) -> tuple[Hashable, ...]:
        return self.lat.dims

    @property
    def is_grid(self) -> bool:
        return self.lat.ndim == 2

    @cached_property
    def corners(self) -> Array:
        """The corners of the cells: by their bounds on a regular grid that has them, else between
        the centres.
        """
        lat, lon = cast(Positions, true_positions(self.data))
        names = [bounds_name(coord) for coord in (lat, lon)]
        if lat.ndim == lon.ndim == 1 and all(name in self.data.variables for name in names):
            (south, north), (west, east) = (
                np.moveaxis(
                    self.data[str(n)].values.reshape(-1, self.data[str(n)].shape[-2], 2)[0], -1, 0
                )
                for n in names
            )
            east = west + (east - west + 180) % 360 - 180
            x, y = (
                np.stack([west, east, east, west], -1),
                np.stack([south, south, north, north], -1),
            )
            return np.stack(np.broadcast_arrays(x[None], y[:, None]), axis=-1).astype(float)
        if min(self.lat.shape) < 2 or not np.isfinite(self.lat + self.lon).all():
            raise RainDataError(
                "The size of the cells is unknown. Give a grid of two rows and columns or more, "
                "with all positions."
            )
        return shares.cell_corners(self.lat.values, self.lon.values)

    def regions(self, given: Regions, *, thiessen: bool) -> Iterator[Region]:
        """Yield each region. A gauge counts by its Thiessen polygon, or else as 1 if it lies inside."""
        if isinstance(given, xr.DataArray):
            yield from self._from_mask(given)
            return
        lat, lon = self.lat.values, self.lon.values
        for name, polygon in read_polygons(given).items():
            area, centre = shares.area_km2(polygon), shares.centre_of(polygon)
            if self.is_grid:
                weight = shares.cells_inside(polygon, self.corners)
                if 0 < weight.sum() < _LEAST_COVER * area:
                    warn(
                        f"The grid covers only {weight.sum() / area:.0%} of the region {name!r}, "
                        "and stands for all of it."
                    )
            elif thiessen:
                weight = shares.thiessen(polygon, lat, lon)
                km = EARTH_KM * np.nanmin(
                    np.linalg.norm(unit_vectors(lat, lon) - unit_vectors(*np.array(centre)), axis=1)
                )
                if km > _FAR_KM + np.sqrt(area):
                    warn(
                        f"The nearest gauge is {km:,.0f} km from the region {name!r}. Check the "
                        "positions of both."
                    )
            else:
                weight = shares.points_inside(polygon, lat, lon).astype(float)
            yield Region(name, xr.Variable(self.dims, weight), area, centre)

    def _from_mask(self, mask: xr.DataArray) -> Iterator[Region]:
        like = xr.DataArray(
            self.lat, {n: c for n, c in self.data.coords.items() if set(c.dims) <= set(self.dims)}
        )
        areas = shares.cell_areas(self.corners) if self.is_grid else np.ones(self.lat.shape)
        points = np.nan_to_num(unit_vectors(self.lat.values, self.lon.values))
        for name, share in _read_mask(mask, like):
            weight = share * areas
            x, y, z = np.tensordot(weight, points, weight.ndim)
            centre = (
                float(np.degrees(np.arctan2(z, np.hypot(x, y)))),
                float(np.degrees(np.arctan2(y, x))),
            )
            yield Region(
                name,
                xr.Variable(self.dims, weight),
                weight.sum() if self.is_grid else np.nan,
                centre,
            )


def shares_of(given: Regions, result: xr.Dataset, like: xr.DataArray) -> xr.DataArray:
    """Return the share of each place of `like` that lies in each region, by (region, *places)."""
    given = result[given] if isinstance(given, str) and given in result.coords else given
    if isinstance(given, xr.DataArray):
        dims, found = like.dims, list(_read_mask(given, like))
    else:
        layout = Layout.of(result)
        areas = shares.cell_areas(layout.corners) if layout.is_grid else 1
        regions = layout.regions(given, thiessen=False)
        dims, found = layout.dims, [(r.name, (r.weight.values / areas).round(6)) for r in regions]
    if not found:
        raise RainDataError("No region holds a place of the result. Check the positions of both.")
    names, layers = zip(*found, strict=True)
    return xr.DataArray(np.stack(layers), {"region": list(names)}, ("region", *dims))


def _read_mask(mask: xr.DataArray, like: xr.DataArray) -> Iterator[tuple[Any, Array]]:
    """Yield the name of each region, and the shares in the shape of `like`."""
    extra = [dim for dim in mask.dims if dim not in like.dims]
    if (
        len(extra) > 1
        or len(extra) == mask.ndim
        or any(meaning_of(d, mask[d].variable) for d in extra)
    ):
        raise RainDataError(
            f"A mask must have the dimensions {list(like.dims)}, and at most one more for its "
            f"regions. It has {list(mask.dims)}."
        )
    mask = matched("regions", mask.compute(), like)
    lacking = {dim: size for dim, size in like.sizes.items() if dim not in mask.dims}
    for name, share in _layers(mask.expand_dims(lacking).transpose(*extra, *like.dims), extra):
        if (share < 0).any() or np.isinf(share).any():
            raise RainDataError("A mask must hold shares of 0 or more. Check it.")
        yield name, share


def _layers(mask: xr.DataArray, extra: list[Hashable]) -> Iterator[tuple[Any, Array]]:
    """Yield the name of each region of a mask, and the share of each place that lies in it."""
    values = mask.values
    if extra:
        has_names = "names" in mask.coords and len(set(mask["names"].values.tolist())) == len(
            values
        )
        names = mask["names" if has_names else extra[0]].values.tolist()
        yield from zip(names, (np.nan_to_num(layer.astype(float)) for layer in values), strict=True)
    elif values.dtype == bool or (values.dtype.kind == "f" and (np.nan_to_num(values) % 1).any()):
        yield mask.name or 0, np.nan_to_num(values.astype(float))
    else:  # Each label is a region.
        for label in np.unique(values[mask.notnull().values]).tolist():
            name = int(label) if isinstance(label, float) else label
            if label != "":
                yield (
                    in_words(label, mask.attrs) if "flag_meanings" in mask.attrs else name,
                    (values == label).astype(float),
                )
