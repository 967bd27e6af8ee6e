"""Which cell is nearest to a place, and whether the grid reaches there. Plain arrays, in degrees."""

import numpy as np

from xrain.core.places.points import EARTH_KM, unit_vectors
from xrain.core.types import Array

_SAME_PLACE_KM = 1.0
_HALF = 0.501  # Of a step. The rest is for positions that were rounded.
_HOLE = 2.5  # A step that is so many times the one beside it leaves a part of the grid out.
_NEIGHBOURS = 24
_BATCH = 20_000


def nearest_cells(
    lat: Array, lon: Array, to_lat: Array, to_lon: Array, stations: bool
) -> tuple[Array, Array]:
    """For each place, the flat index of its cell and the km to it, or -1 and NaN if it has none."""
    from scipy.spatial import KDTree

    cells, places = unit_vectors(lat, lon), unit_vectors(to_lat, to_lon)
    known = np.flatnonzero(np.isfinite(lat + lon))
    asked = np.flatnonzero(np.isfinite(to_lat + to_lon))
    points, spots = cells.reshape(-1, 3)[known], places[asked]
    tree = KDTree(points, balanced_tree=False, compact_nodes=False)
    chord, found = tree.query(spots)
    km = 2 * EARTH_KM * np.arcsin(np.minimum(chord / 2, 1))

    def among_points(part: Array) -> Array:
        ranks = np.arange(1, min(_NEIGHBOURS, known.size) + 1)
        of_cell = points[tree.query(points[found[part]], ranks)[1]]
        return _among(spots[part], of_cell, points[tree.query(spots[part], ranks)[1]])

    inside = km <= _SAME_PLACE_KM
    if not stations and known.size > 1 and asked.size:
        on_axes = _on_lattice(lat, lon, to_lat[asked], to_lon[asked])
        if on_axes is not None:
            inside = on_axes
        elif lat.ndim == 2 and min(lat.shape) > 1 and known.size == lat.size:
            inside = _on_mesh(cells, spots, found)
        else:
            parts = np.split(np.arange(asked.size), range(_BATCH, asked.size, _BATCH))
            inside = np.concatenate([among_points(part) for part in parts])
    index, distance = np.full(to_lat.size, -1), np.full(to_lat.size, np.nan)
    index[asked[inside]], distance[asked[inside]] = known[found[inside]], km[inside]
    return index, distance


def unrotated(rlat: Array, rlon: Array, pole_lat: float, pole_lon: float) -> tuple[Array, Array]:
    """Return the true latitude and longitude of positions on a rotated grid."""
    x, y, z = np.moveaxis(unit_vectors(rlat, rlon), -1, 0)
    sin, cos = np.sin(np.deg2rad(pole_lat)), np.cos(np.deg2rad(pole_lat))
    x, z = sin * x - cos * z, cos * x + sin * z
    return np.rad2deg(np.arctan2(z, np.hypot(x, y))), np.rad2deg(np.arctan2(y, x)) + pole_lon - 180


def _dot(a: Array, b: Array) -> Array:
    return np.asarray((a * b).sum(-1))


def _towards(origin: Array, target: Array) -> Array:
    """Return the way in the plane that touches the sphere at `origin`, with its true length in radians."""
    cos = _dot(origin, target)[..., None]
    way = target - cos * origin
    sin = np.linalg.norm(way, axis=-1, keepdims=True)
    # Every way leads to the antipode, so it gets none.
    way = np.where((sin < 1e-9) & (cos < 0), np.nan, way)
    return np.asarray(way * np.arctan2(sin, cos) / np.maximum(sin, 1e-300))


def _on_lattice(lat: Array, lon: Array, to_lat: Array, to_lon: Array) -> Array | None:
    """For cells on parallels and meridians, in any layout and with any left out. Else None."""
    known = np.isfinite(lat + lon)
    rows, row = np.unique(lat[known], return_inverse=True)
    columns, column = np.unique(lon[known].round(9) % 360, return_inverse=True)
    boxes = np.unique(row * columns.size + column)
    whole = boxes.size == rows.size * columns.size
    # The rows of a mesh of triangles or hexagons are staggered: no two cells are side by side.
    if not whole and (
        np.mean(np.diff(boxes) == 1) < 0.6 or np.isin(boxes + columns.size, boxes).mean() < 0.6
    ):
        return None
    # The circle is cut at its widest gap.
    gaps = np.diff(columns, append=columns[0] + 360)
    start = (gaps.argmax() + 1) % columns.size
    east = np.roll(columns - columns[start], -start) % 360
    if east.size + rows.size == 2:
        return None
    # A single row is taken to have square cells.
    step = np.concatenate([np.diff(rows), np.diff(east)]).min()
    south, north = _edges(rows, step)
    west, far = _edges(east, step)
    if east.size > 2 and gaps.max() < 1.5 * max(east[1], east[-1] - east[-2]):
        west[0], far[-1] = -gaps.max() * _HALF, east[-1] + gaps.max() * _HALF
        # The last row of a Gaussian grid is more than half a step from the pole.
        south[0] = -90 if 2 * south[0] - rows[0] <= -90 else south[0]
        north[-1] = 90 if 2 * north[-1] - rows[-1] >= 90 else north[-1]
    x = (to_lon - columns[start] - west[0]) % 360 + west[0]
    i, j = np.searchsorted(south, to_lat, "right") - 1, np.searchsorted(west, x, "right") - 1
    box = i * east.size + (j + start) % east.size
    return np.asarray((i >= 0) & (to_lat <= north[i]) & (x <= far[j]) & np.isin(box, boxes))


def _edges(centres: Array, lone: float) -> tuple[Array, Array]:
    """Return where each cell of an ascending axis starts and ends."""
    steps = np.diff(centres) if centres.size > 1 else np.array([lone])
    beside = np.pad(steps, 1, mode="reflect")
    usual = np.maximum(beside[:-2], beside[2:])
    steps = np.where(steps > _HOLE * usual, usual, steps)
    reach = _HALF * np.pad(steps, 1, mode="edge")
    return centres - reach[: centres.size], centres + reach[1 : centres.size + 1]


def _on_mesh(cells: Array, places: Array, found: Array) -> Array:
    """Return whether a place, counted in rows and columns from its cell, is within the outer cells."""
    at = np.unravel_index(found, cells.shape[:2])
    own, steps = cells[at], []
    for axis in (0, 1):
        lines, last = np.moveaxis(cells, axis, 0), cells.shape[axis] - 1
        before, after = np.maximum(at[axis] - 1, 0), np.minimum(at[axis] + 1, last)
        ends = [_towards(own, lines[index, at[1 - axis]]) for index in (before, after)]
        steps.append((ends[1] - ends[0]) / (after - before)[:, None])
    way, inside = _towards(own, places), np.ones(found.size, bool)
    for axis in (0, 1):
        lines, across = np.moveaxis(cells, axis, 0), np.cross(own, steps[1 - axis])
        with np.errstate(divide="ignore", invalid="ignore"):
            moved = _dot(way, across) / _dot(steps[axis], across)
        seam, step = (np.linalg.norm(lines[0] - lines[i], axis=-1) for i in (-1, 1))
        if len(lines) <= 3 or (seam > 1.5 * step + 1e-9).any():  # It does not circle the Earth.
            inside &= (
                np.abs(at[axis] + moved - (len(lines) - 1) / 2) <= (len(lines) - 1) / 2 + _HALF
            )
    return inside | (_dot(way, way) < 1e-18)


def _among(places: Array, of_cell: Array, of_place: Array) -> Array:
    """For cells in no order, given the nearest ones of each place and of that place's cell.

    A place is inside if cells surround it, or if its cell reaches it, going as far outwards as inwards.
    """
    own = of_cell[:, :1]
    way, steps = _towards(own, places[:, None]), _towards(own, of_cell)
    lengths = np.linalg.norm(steps, axis=-1)
    reached = (-_dot(way, steps) <= _HALF * lengths**2 + 1e-18).all(axis=1)
    rays = _towards(places[:, None], of_place)
    angles = np.arctan2(_dot(rays, np.cross(places, rays[:, 0])[:, None]), _dot(rays, rays[:, :1]))
    angles.sort(axis=1)
    surrounded = np.diff(angles, append=angles[:, :1] + 2 * np.pi).max(axis=1) < np.pi
    # Reduced grids crowd their cells on the rings round the poles.
    rank = np.minimum(np.where(np.abs(places[:, 2]) > 0.98, 8, 3), lengths.shape[1] - 1)
    near = np.linalg.norm(way[:, 0], axis=-1) <= 1.25 * lengths[np.arange(rank.size), rank]
    return np.asarray(near & (reached | surrounded))
