"""Pairs of places: which ones stand for a network, and how their rain goes together."""

import numpy as np

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array
from xrain.urn.seasons import FORTNIGHTS

FEWEST_DAYS = 365  # That a pair has in common.
_AT_RANDOM, _CLOSE = 360, 120
_CANDIDATES = 20  # For each pair that is wanted, since the records of many may not overlap.
_N_SUMS = 11


def choose_pairs(rng: np.random.Generator, points: Array, valid: Array) -> Array:
    """Return the pairs by (pair, side), from valid days by (place, day).

    Pairs at random stand for the network as a whole. Few of them are close, so neighbours are added.
    """
    from scipy.spatial import KDTree

    size, days = len(points), np.packbits(valid, axis=1)

    def overlapping(pairs: Array, count: int) -> Array:
        pairs = rng.permutation(np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]]), axis=0))
        common = np.array([np.bitwise_count(days[a] & days[b]).sum() for a, b in pairs])
        return pairs[common >= FEWEST_DAYS][:count]

    nearest = KDTree(points).query(points, min(size, 9))[1]
    close = np.column_stack([np.repeat(np.arange(size), nearest.shape[1]), nearest.ravel()])
    chosen = (
        overlapping(rng.integers(size, size=(_CANDIDATES * _AT_RANDOM, 2)), _AT_RANDOM),
        overlapping(rng.permutation(close)[: _CANDIDATES * _CLOSE], _CLOSE),
    )
    return np.unique(np.concatenate(chosen), axis=0)


def pair_sums(rain: Array, pairs: Array, fortnight: Array) -> Array:
    """Return the sums by (pair, fortnight, sum), of which the first counts the days.

    Rain is by (place, day).
    """
    sums = np.zeros((len(pairs), FORTNIGHTS, _N_SUMS))
    _add(rain, pairs, fortnight, as_is(sums))
    return sums


def correlations(sums: Array, days: Array) -> Array:
    """Return the correlations by pair: of occurrence, of amounts, and of one side's amount with the
    other's occurrence.

    Each fortnight counts as so many `days`. A simulation can thus have the gaps of the record.
    """
    weights = days / np.maximum(sums[..., 0], 1)
    totals = (sums * weights[..., None]).sum(axis=1).T
    _, a, b, ab, x, y, xx, yy, xy, xb, ya = totals / totals[0]
    sa, sb, sx, sy = np.sqrt(np.maximum([a - a * a, b - b * b, xx - x * x, yy - y * y], 0))
    across = (ratio(xb - x * b, sx * sb) + ratio(ya - y * a, sy * sa)) / 2
    return np.array([ratio(ab - a * b, sa * sb), ratio(xy - x * y, sx * sy), across])


@kernel
def _add(rain: Array, pairs: Array, fortnight: Array, sums: Array) -> None:
    for pair in range(len(pairs)):
        for day in range(fortnight.size):
            x, y = rain[pairs[pair, 0], day], rain[pairs[pair, 1], day]
            if x + y >= 0:
                a, b, own = np.float32(x > 0), np.float32(y > 0), sums[pair, fortnight[day]]
                terms = (np.float32(1), a, b, a * b, x, y, x * x, y * y, x * y, x * b, y * a)
                for i in range(_N_SUMS):
                    own[i] += terms[i]
