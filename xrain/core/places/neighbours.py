"""`neighbours=`: find the nearest places of each, and pool what they say of a quantity."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from xrain.core.engine import passes
from xrain.core.places.network import Network
from xrain.core.places.points import unit_vectors
from xrain.core.stats.shrinkage import Evidence, Region, random_effects
from xrain.core.types import Array, Arrays, Fields

_PAIRS_AT_ONCE = 2**20


def regions(network: Network, count: int, evidence: Fields, doubt: Any) -> Fields:
    """Return the fields of `Region`, from those of `Evidence`. A record in doubt lends nothing."""
    like = evidence["lends"]
    evidence = evidence | {"lends": like & (passes.chunked_like(doubt, like) == 0)}
    return network.at_once(partial(_in_networks, count), evidence, like)


def _in_networks(count: int, fields: Arrays) -> Arrays:
    """Return the regions within each network, from fields by (..., *places, network)."""
    shape, n_years = fields["mean"].shape, len(fields["influence"])
    cells = fields["lat"].shape
    flat = math.prod(shape[: -len(cells)]), math.prod(cells[:-1]), cells[-1]
    mean, variance = (fields[name].reshape(flat) for name in ("mean", "variance"))
    lends, lat, lon = (fields[name].reshape(flat[1:]) for name in ("lends", "lat", "lon"))
    influence = fields["influence"].reshape(n_years, *flat)
    found = {name: np.empty(flat) for name in Region._fields}
    found["influence"] = np.empty_like(influence)
    for quantity, i in np.ndindex(flat[0], flat[2]):
        by_place = np.ascontiguousarray(influence[:, quantity, :, i].T)
        evidence = Evidence(mean[quantity, :, i], variance[quantity, :, i], by_place, lends[:, i])
        for places, group in _groups(count, evidence, lat[:, i], lon[:, i]):
            region = random_effects(group, _counted(group, count), evidence)
            for name, part in region._asdict().items():
                found[name][..., quantity, places, i] = part
    return {name: field.reshape(field.shape[:-3] + shape) for name, field in found.items()}


def _groups(
    count: int, evidence: Evidence, lat: Array, lon: Array
) -> Iterator[tuple[Array, Array]]:
    """Yield some places, and a row for each: itself, then the nearest lenders, which may hold it too."""
    from scipy.spatial import KDTree

    located = np.isfinite(lat + lon)
    # In one order, so that ties of distance are settled alike in any layout.
    lenders = np.flatnonzero(evidence.lends & located & np.isfinite(evidence.variance))
    lenders = lenders[np.lexsort((evidence.mean[lenders], lon[lenders] % 360, lat[lenders]))]
    points = unit_vectors(lat, lon % 360)
    tree, ranks = KDTree(points[lenders]), np.arange(1, min(count + 1, lenders.size) + 1)
    step = max(1, _PAIRS_AT_ONCE // (ranks.size + 1))
    for start in range(0, lat.size, step):
        places = np.arange(start, min(start + step, lat.size))
        group = np.tile(places[:, None], ranks.size + 1)
        if ranks.size:
            has_position = located[places]
            group[has_position, 1:] = lenders[tree.query(points[places[has_position]], ranks)[1]]
        yield places, group


def _counted(group: Array, count: int) -> Array:
    """Return which entries of each group count: the place itself once, and `count` others."""
    is_other = group != group[:, :1]
    counts = is_other & (is_other.cumsum(axis=1) <= count)
    counts[:, 0] = True
    return np.asarray(counts)
