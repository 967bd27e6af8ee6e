"""Read polygons from shapely, geopandas or a file, as named geometries in degrees."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from xrain.core.errors import RainDataError
from xrain.core.extras import need_extra

_EDGE_PARTS = 200  # A straight edge in one projection is a curve in another.


def read_polygons(given: Any) -> dict[Any, Any]:
    """Return valid polygons in longitude and latitude, by the name of their region."""
    need_extra("shapely", "gis", "A polygon")
    import shapely

    if isinstance(given, str | os.PathLike):
        given = _from_file(Path(given).expanduser())
    if isinstance(given, shapely.Geometry):
        named = {0: given}
    elif hasattr(given, "to_crs"):
        named = _from_frame(given)
    elif isinstance(given, Mapping | list | tuple):
        named = dict(given) if isinstance(given, Mapping) else dict(enumerate(given))
    else:
        named = {}
    if not named:
        raise RainDataError(
            "regions must be a shapely polygon, a GeoDataFrame, a file of polygons or a mask, and "
            f"hold one region or more. This is {type(given).__name__}."
        )
    return {name: _checked(name, polygon) for name, polygon in named.items()}


def _from_file(path: Path) -> Any:
    need_extra("geopandas", "gis", "A file of polygons")
    import geopandas

    if not path.exists():
        raise RainDataError(f"There is no file {path}. Check the path.")
    try:
        layers = geopandas.list_layers(path)["name"].tolist()
        frame = geopandas.read_file(path, layer=layers[0])
    except (RuntimeError, ValueError, IndexError) as error:
        raise RainDataError(
            f"{path} holds no polygons that GDAL can read. Save it as a GeoPackage."
        ) from error
    if len(layers) > 1:
        raise RainDataError(
            f"{path} has the layers {layers}. Read one with geopandas.read_file, or save it alone."
        )
    return frame


def _from_frame(frame: Any) -> dict[Any, Any]:
    geometry = frame.geometry
    if geometry.crs is not None and not geometry.crs.equals("EPSG:4326", ignore_axis_order=True):
        west, south, east, north = geometry.total_bounds
        if (width := np.hypot(east - west, north - south)) > 0:
            geometry = geometry.segmentize(width / _EDGE_PARTS)
        geometry = geometry.to_crs(4326).map(_across_date_line)
    return dict(zip(_names(frame), geometry, strict=True))


def _names(frame: Any) -> list[Any]:
    """Return the first column that tells the rows apart: one of names, any text, or else the index."""
    texts = [
        column
        for column in getattr(frame, "columns", ())
        if frame[column].map(lambda value: isinstance(value, str)).all() and frame[column].is_unique
    ]
    texts.sort(key=lambda column: not str(column).lower().startswith(("name", "nom")))
    if texts:
        return list(frame[texts[0]])
    return list(frame.index) if frame.index.is_unique else list(range(len(frame)))


def _across_date_line(polygon: Any) -> Any:
    """Return a polygon from a projection in one piece, where its longitudes jump by 360°."""
    import shapely

    if polygon is None or polygon.is_empty or polygon.bounds[2] - polygon.bounds[0] <= 180:
        return polygon
    turned = shapely.transform(polygon, lambda xy: np.column_stack([xy[:, 0] % 360, xy[:, 1]]))
    return turned if turned.bounds[2] - turned.bounds[0] <= 180 else polygon


def _checked(name: Any, polygon: Any) -> Any:
    import shapely

    if (
        not isinstance(polygon, shapely.Geometry)
        or not (valid := shapely.make_valid(polygon)).area > 0
    ):
        raise RainDataError(
            f"The region {name!r} is no polygon with an area. Mend it, or leave it out."
        )
    west, south, east, north = valid.bounds
    if max(-south, north) > 90.001 or max(-west, east) > 360.001:
        raise RainDataError(
            f"The region {name!r} is not in degrees of longitude and latitude. "
            "Give it as a GeoDataFrame, or a file, that states its projection."
        )
    return valid
