"""Compiled loops for distributions on bins that lie at 0, 1, 2, ...

They convolve by shifts and adds, which keep the tails exact where an FFT leaves noise of 1e-16.
"""

import math

import numpy as np

from xrain.annual.factor import Factor
from xrain.core.engine.compiled import as_is, kernel, summing_kernel
from xrain.core.types import Array

TAPS = 8  # Shifts that are added in one sweep, to save loads and stores.
LANES = 16
_TINY = float(np.finfo(float).tiny)


@summing_kernel
def add_shifts(
    work: Array, low: int, high: int, jump: int, shifts: Array, weights: Array, count: int
) -> None:
    """Replace `work[low:high]` with `count` weighted copies, each `jump` and its shift farther on.

    The shifts must rise, and have room for `TAPS` more. On each side, `work` needs zeros for the
    largest shift and `LANES` more.
    """
    for t in range(count, count + TAPS):
        shifts[t], weights[t] = shifts[count - 1], 0.0
    for t in range(0, count, TAPS):
        s0, s1, s2, s3 = shifts[t], shifts[t + 1], shifts[t + 2], shifts[t + 3]
        s4, s5, s6, s7 = shifts[t + 4], shifts[t + 5], shifts[t + 6], shifts[t + 7]
        w0, w1, w2, w3 = weights[t], weights[t + 1], weights[t + 2], weights[t + 3]
        w4, w5, w6, w7 = weights[t + 4], weights[t + 5], weights[t + 6], weights[t + 7]
        s, w = (s0, s1, s2, s3, s4, s5, s6, s7), (w0, w1, w2, w3, w4, w5, w6, w7)
        # Whole vectors: all around is zero, and a scalar remainder would cost as much as the rest.
        first = (low + s0) & -4
        for k in range(first, first + ((high + s7 - first + LANES - 1) & -LANES)):
            total = work[np.uint64(k + jump)]
            for j in range(TAPS):
                total += w[j] * work[np.uint64(k - s[j])]
            work[np.uint64(k + jump)] = total
    for k in range(low, high):
        work[np.uint64(k)] = 0.0


def convolve_cells(
    ordered: Array, n: Array, width: Array, factor: Factor, bins: int
) -> tuple[Array, Array]:
    """Return the pmf by (cell, bin) and the atom at 0, which are NaN where a cell has no width.

    `ordered` holds the `n[cell, window]` sorted values of each (cell, window).
    """
    n_cells, _, n_years = ordered.shape
    pmf, atom = np.zeros((n_cells, bins)), np.zeros(n_cells)
    per_width = np.where(np.isnan(width), np.nan, (width > _TINY) / np.maximum(width, _TINY))
    room = (bins // LANES + 4) * LANES
    work = np.zeros(4 * room + LANES)  # Two distributions take turns, at 1 and 3 times the room.
    work = work[-work.ctypes.data % 64 // 8 :]  # From the start of a cache line.
    n_taps = 2 * n_years + TAPS
    scratch = work, np.empty(n_years), np.empty(n_taps, np.int64), np.empty(n_taps)
    _mix(ordered, n, per_width, *factor, room, *map(as_is, (*scratch, pmf, atom)))
    pmf[width == 0, 0] = atom[width == 0] = 1.0
    pmf[np.isnan(width)] = atom[np.isnan(width)] = np.nan
    return pmf, np.minimum(atom, 1.0)


@kernel
def _mix(
    ordered: Array,
    n: Array,
    per_width: Array,
    rho: Array,
    rule: Array,
    nodes: Array,
    starts: Array,
    edges: Array,
    row: Array,
    skew: float,
    room: int,
    work: Array,
    chances: Array,
    shifts: Array,
    weights: Array,
    pmf: Array,
    atom: Array,
) -> None:
    """Add up the convolutions at each value z of the shared factor."""
    for cell in range(ordered.shape[0]):
        scale = per_width[cell]
        if scale != scale:
            continue
        for node in range(starts[rule[cell]], starts[rule[cell] + 1]):
            centre, slope = math.sqrt(rho[cell]) * nodes[node, 0], 1 / math.sqrt(2 - 2 * rho[cell])
            low, high, jump, rainless, known = room, room + 1, 2 * room, 1.0, 0
            work[low] = 1.0
            for window in range(ordered.shape[1]):
                if n[cell, window] != known:  # The chance of each rank, given z.
                    known, before = n[cell, window], 0.0
                    for rank in range(known):
                        chances[rank] = 1 / known
                        if rho[cell] > 0:
                            edge = _skewed(edges[row[cell, window], rank], rho[cell], skew)
                            up_to = math.erfc((centre - edge) * slope) / 2
                            chances[rank], before = up_to - before, up_to
                # Each value is shared between the two nearest bins, which keeps the mean.
                tap, last, lower, upper, zeros = -2, -2, 0.0, 0.0, 0.0
                for rank in range(known):
                    value, chance = ordered[cell, window, rank], chances[rank]
                    below = int(value * scale)
                    above, gap = chance * (value * scale - below), below - last
                    lower = lower * (gap == 0) + upper * (gap == 1) + (chance - above)
                    upper = upper * (gap == 0) + above
                    tap, last = tap + (gap > 0) + (gap > 1), below
                    shifts[np.uint64(tap)], shifts[np.uint64(tap + 1)] = below, below + 1
                    weights[np.uint64(tap)], weights[np.uint64(tap + 1)] = lower, upper
                    zeros += chance * (value == 0)
                add_shifts(work, low, high, jump, shifts, weights, tap + 2)
                low, high, jump = low + jump + shifts[0], high + jump + last + 1, -jump
                rainless *= zeros
            origin, weight = 2 * room - jump // 2, nodes[node, 1]
            for k in range(low, high):
                pmf[cell, np.uint64(k - origin)] += weight * work[np.uint64(k)]
                work[np.uint64(k)] = 0.0
            atom[cell] += weight * rainless


@kernel
def _skewed(z: float, rho: float, skew: float) -> float:
    """Return a quantile of √ρ factor + √(1 − ρ) noise, from the normal one, by Cornish and Fisher."""
    if z == math.inf:
        return z
    second = skew * rho * (2 * (z * z - 3) - rho * (2 * z * z - 5)) * z
    return z + skew * rho * (math.sqrt(rho) * (z * z - 1) + second)


def positions(pmf: Array, row: Array, atom: Array, chance: Array, wet: bool) -> Array:
    """Return where each chance lies below, or above if `wet`, in its own row of `pmf`.

    A bin spreads evenly, but for the atom at 0. Rising chances in one row share a search.
    """
    result = np.full(row.size, np.nan)
    _search(pmf, row, atom, chance, wet, as_is(result))
    return result


@kernel
def _search(pmf: Array, row: Array, atom: Array, chance: Array, wet: bool, result: Array) -> None:
    """Fill in the positions. The wet tail is summed from the right, so that none of it is rounded away."""
    last = pmf.shape[1] - 1
    start, step, end = (last, -1, 0) if wet else (0, 1, last + 1)
    k, passed, r, before = start, 0.0, -1, 0.0
    for i in range(row.size):
        wanted, first = chance[i], pmf[row[i], 0]
        if not math.isfinite(first + wanted):
            continue
        if row[i] != r or wanted < before:
            k, passed = start, 0.0
        r, before = row[i], wanted
        while k != end and passed + pmf[r, np.uint64(k)] < wanted:
            k, passed = k + step, passed + pmf[r, np.uint64(k)]
        below = 1 - wanted if wet else wanted
        if (k == 0 or not wet) and below <= atom[i]:
            result[i] = 0.0
        elif k == 0:
            result[i] = 0.5 * (below - atom[i]) / (first - atom[i]) if below < first else 0.5
        elif k == end:
            result[i] = end
        else:
            result[i] = k + step * ((wanted - passed) / pmf[r, k] - 0.5)
