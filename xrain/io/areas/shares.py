"""How much of a polygon each cell or gauge stands for, in km². Plain arrays, in degrees."""

from typing import Any

import numpy as np

from xrain.core.places.points import EARTH_KM
from xrain.core.types import Array

_DEGREES_OF_EDGE = 0.25
_CORNERS = ((0, 0), (0, 1), (1, 1), (1, 0))


def area_km2(polygon: Any) -> float:
    return float(_equal_area(polygon).area)


def _equal_area(polygons: Any) -> Any:
    """Return polygons in Lambert's cylindrical projection, in which an area is in km²."""
    import shapely

    def project(lon_lat: Array) -> Array:
        lon, lat = np.radians(lon_lat.T)
        return np.asarray(EARTH_KM * np.column_stack([lon, np.sin(lat)]))

    return shapely.transform(shapely.segmentize(polygons, _DEGREES_OF_EDGE), project)


def _near(lon: Array, reference: Array | float) -> Array:
    """Return the longitudes in the turn that is nearest to the reference."""
    return np.asarray((lon - reference + 180) % 360 - 180 + reference)


def cell_corners(lat: Array, lon: Array) -> Array:
    """Return the corners of a grid's cells by (row, column, corner, lon or lat), from their centres.

    Each lies amid the four centres around it. The outer cells are as wide as their neighbours.
    """
    whole = np.unwrap(np.unwrap(lon, period=360, axis=1), period=360, axis=0)
    centres = np.pad(
        np.stack([whole, lat], -1), ((1, 1), (1, 1), (0, 0)), "reflect", reflect_type="odd"
    )
    nodes = (centres[:-1, :-1] + centres[1:, :-1] + centres[:-1, 1:] + centres[1:, 1:]) / 4
    rows, columns = lat.shape
    corners = np.stack([nodes[i : i + rows, j : j + columns] for i, j in _CORNERS], axis=2)
    corners[..., 1] = np.clip(corners[..., 1], -90, 90)
    return corners


def cell_areas(corners: Array) -> Array:
    """Return the area of each cell, by the shoelace formula."""
    x, y = np.radians(corners[..., 0]), np.sin(np.radians(corners[..., 1]))
    x = x - x[..., :1]
    return np.asarray(
        EARTH_KM**2 * abs((x * np.roll(y, -1, -1) - y * np.roll(x, -1, -1)).sum(-1)) / 2
    )


def cells_inside(polygon: Any, corners: Array) -> Array:
    """Return the area that each cell has inside the polygon."""
    import shapely

    outline, (west, south, east, north) = _equal_area(polygon), polygon.bounds
    shapely.prepare(outline)
    low, high = corners.min(axis=-2), corners.max(axis=-2)
    inside = np.zeros(corners.shape[:-2])
    for turn in (-720, -360, 0, 360, 720):
        may_touch = (high[..., 0] + turn > west) & (low[..., 0] + turn < east)
        may_touch &= (high[..., 1] > south) & (low[..., 1] < north)
        cells = shapely.make_valid(_equal_area(shapely.polygons(corners[may_touch] + [turn, 0])))
        is_cut = ~shapely.contains_properly(outline, cells)
        cells[is_cut] = shapely.intersection(cells[is_cut], outline)
        inside[may_touch] += shapely.area(cells)
    return inside


def points_inside(polygon: Any, lat: Array, lon: Array) -> Array:
    import shapely

    turns = [shapely.intersects_xy(polygon, lon + turn, lat) for turn in (-360, 0, 360)]
    return np.asarray(np.any(turns, axis=0))


def centre_of(polygon: Any) -> tuple[float, float]:
    """Return the latitude and longitude of the centroid, also of parts on both sides of the date line."""
    centroid = _in_one_turn(polygon).centroid
    return centroid.y, centroid.x


def _in_one_turn(polygon: Any) -> Any:
    import shapely

    parts = shapely.get_parts(polygon)
    reference = parts[shapely.area(parts).argmax()].centroid.x
    turns = [float(_near(part.centroid.x, reference)) - part.centroid.x for part in parts]
    return shapely.union_all(
        [shapely.affinity.translate(p, round(t)) for p, t in zip(parts, turns, strict=True)]
    )


def thiessen(polygon: Any, lat: Array, lon: Array) -> Array:
    """Return the area of the polygon that is nearest to each gauge. Those at one position share it."""
    import shapely

    polygon, is_located = _in_one_turn(polygon), np.isfinite(lat + lon)
    centre_lat, centre_lon = centre_of(polygon)

    def to_plane(lon_lat: Array) -> Array:
        """Project stereographically, which keeps the circles on the sphere and so the nearest gauge."""
        x, y = np.radians(lon_lat[:, 0] - centre_lon), np.radians(lon_lat[:, 1])
        sin, cos = np.sin(np.radians(centre_lat)), np.cos(np.radians(centre_lat))
        scale = 2 * EARTH_KM / np.maximum(1 + sin * np.sin(y) + cos * np.cos(y) * np.cos(x), 1e-3)
        return np.asarray(
            np.column_stack([np.cos(y) * np.sin(x), cos * np.sin(y) - sin * np.cos(y) * np.cos(x)])
            * scale[:, None]
        )

    outline = shapely.make_valid(
        shapely.transform(shapely.segmentize(polygon, _DEGREES_OF_EDGE), to_plane)
    )
    positions = to_plane(np.column_stack([lon, lat])[is_located]).round(3)
    distinct, which, count = np.unique(positions, axis=0, return_inverse=True, return_counts=True)
    shares = np.ones(len(distinct))
    if len(distinct) > 1:
        tiles = shapely.get_parts(
            shapely.voronoi_polygons(shapely.multipoints(distinct), extend_to=outline)
        )
        point, tile = shapely.STRtree(tiles).query(shapely.points(distinct), "within")
        shares[point] = shapely.area(shapely.intersection(tiles[tile], outline)) / outline.area
    areas = np.zeros(lat.size)
    areas[is_located] = (shares / count)[which.ravel()] * area_km2(polygon)
    return areas
