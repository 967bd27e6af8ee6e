"""Positions as points in space."""

import numpy as np

from xrain.core.types import Array

EARTH_KM = 6371.0


def unit_vectors(lat: Array, lon: Array) -> Array:
    """From degrees, along a new last axis. The nearer two of them, the nearer their places."""
    lat, lon = np.deg2rad(lat, dtype=float), np.deg2rad(lon, dtype=float)
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)


def nearest_of(lat: Array, lon: Array, to_lat: Array, to_lon: Array, count: int = 10) -> Array:
    """Return which of some positions are nearest to any of the others: `count`, or a few for each."""
    from scipy.spatial import KDTree

    places = unit_vectors(to_lat, to_lon)[np.isfinite(to_lat + to_lon)]
    each = min(max(3, -(-count // max(len(places), 1))), lat.size)
    chord, nearest = KDTree(unit_vectors(lat, lon)).query(places, range(1, each + 1))
    return np.array(list(dict.fromkeys(nearest.ravel()[chord.ravel().argsort()].tolist())), int)
