"""Compiled loops for one cell's distribution, on bins that lie at 0, 1, 2, ..."""

import math

import numpy as np

from xrain.annual.factor import Factor
from xrain.core.engine.compiled import kernel, summing_kernel
from xrain.core.types import Array

_TAPS = 4  # Shifts that are added in one sweep, to save loads and stores.
_LANES = 32


@kernel
def share(position: float, weight: float, histogram: Array) -> None:
    """Share a weight between the two nearest bins, which keeps the mean."""
    below = int(position)
    above = weight * (position - below)
    histogram[below] += weight - above
    histogram[below + 1] += above


@summing_kernel
def _add_shifts(padded: Array, size: int, shifts: Array, weights: Array, out: Array) -> None:
    """Add four shifted copies of the `size` values that start a third of the way into `padded`."""
    start = padded.size // 3 + shifts[0]
    a, b = padded[start - shifts[0] :], padded[start - shifts[1] :]
    c, d = padded[start - shifts[2] :], padded[start - shifts[3] :]
    wa, wb, wc, wd = weights[0], weights[1], weights[2], weights[3]
    target = out[shifts[0] :]
    # Whole vectors: the padding is zero, and a scalar remainder would cost as much as the rest.
    for k in range((size + shifts[3] - shifts[0] + _LANES - 1) // _LANES * _LANES):
        target[k] += wa * a[k] + wb * b[k] + wc * c[k] + wd * d[k]


@kernel
def convolve(histograms: Array, ends: Array, out: Array) -> None:
    """Set `out` to the convolution of the rows `histograms[i, :ends[i]]`.

    Shifts and adds keep the tails exact, where an FFT would leave noise of 1e-16.
    """
    room = out.size + _LANES
    padded, summed = np.zeros(3 * room), np.empty(room)
    shifts, weights = np.empty(room, np.int64), np.empty(room)
    current = padded[room:]
    current[0] = 1.0
    offset, size = 0, 1  # Only these bins can hold anything so far.
    for window in range(len(histograms)):
        count = 0
        for k in range(ends[window]):
            shifts[count], weights[count] = k, histograms[window, k]
            count += histograms[window, k] > 0
        first, span = shifts[0], shifts[count - 1] - shifts[0]
        for tap in range(count):
            shifts[tap] -= first
        for tap in range(count, count + _TAPS):
            shifts[tap], weights[tap] = span, 0.0
        for k in range(size + span + _LANES):
            summed[k] = 0.0
        for tap in range(0, count, _TAPS):
            _add_shifts(padded, size, shifts[tap:], weights[tap:], summed)
        offset, size = offset + first, size + span
        for k in range(size):
            current[k] = summed[k]
    for k in range(out.size):
        out[k] = padded[room + k - offset]


@kernel
def dry_position(pmf: Array, atom: float, chance: float) -> float:
    """Where so much probability lies below. A bin spreads evenly, but for the atom at 0."""
    if chance <= atom:
        return 0.0
    if chance <= pmf[0]:
        return float(0.5 * (chance - atom) / (pmf[0] - atom))
    below = np.float64(pmf[0])
    for k in range(1, pmf.size):
        if below + pmf[k] >= chance:
            return float(k - 0.5 + (chance - below) / pmf[k])
        below += pmf[k]
    return float(pmf.size)


@kernel
def wet_position(pmf: Array, atom: float, chance: float) -> float:
    """Where so much probability lies above, summed from the right so that none is rounded away."""
    above = 0.0
    for k in range(pmf.size - 1, 0, -1):
        if above + pmf[k] >= chance:
            return float(k + 0.5 - (chance - above) / pmf[k])
        above += pmf[k]
    return dry_position(pmf, atom, 1.0 - chance)


@kernel
def positions(pmf: Array, row: Array, atom: Array, chance: Array, wet: bool) -> Array:
    """The position of each chance in its own row of `pmf`."""
    result = np.full(row.size, np.nan)
    for i in range(row.size):
        if np.isfinite(pmf[row[i], 0] + chance[i]):
            if wet:
                result[i] = wet_position(pmf[row[i]], atom[i], chance[i])
            else:
                result[i] = dry_position(pmf[row[i]], atom[i], chance[i])
    return result


@kernel
def _rank_weights(edges: Array, rho: float, z: float, weights: Array) -> None:
    """The probability of each rank when the shared factor is z. `edges` are Φ⁻¹(r/n), r = 1 … n."""
    centre, scale, before = math.sqrt(rho) * z, 1 / math.sqrt(2 * (1 - rho)), 0.0
    for rank in range(edges.size):
        below = 0.5 * math.erfc((centre - edges[rank]) * scale)
        weights[rank], before = below - before, below


@kernel
def _fill_histogram(
    values: Array, weights: Array, width: float, histogram: Array
) -> tuple[int, float]:
    """From sorted values. Returns where the histogram ends, and the weight of the zeros."""
    end, zeros, per_width = int(values[-1] / width) + 2, 0.0, 1 / width
    histogram[: end + 1] = 0.0
    for rank in range(values.size):
        share(min(values[rank] * per_width, end - 1.0), weights[rank], histogram)
        zeros += weights[rank] if values[rank] == 0 else 0.0
    return end, zeros


@kernel
def _mix(
    ordered: Array,
    n: Array,
    width: float,
    rho: float,
    nodes: Array,
    edges: Array,
    row: Array,
    pmf: Array,
) -> float:
    """Set `pmf` to the convolutions at each (z, weight) of `nodes`, mixed. Returns the atom at 0."""
    n_windows, n_years = ordered.shape
    histograms, ends = np.empty((n_windows, pmf.size)), np.empty(n_windows, np.int64)
    weights, given_z, atom = np.empty(n_years), np.empty(pmf.size), 0.0
    pmf[:] = 0.0
    for node in range(len(nodes)):
        rainless = 1.0
        for window in range(n_windows):
            count = n[window]
            if rho == 0:
                weights[:] = 1 / count
            elif window == 0 or count != n[window - 1]:
                _rank_weights(edges[row[window], :count], rho, nodes[node, 0], weights)
            ends[window], zeros = _fill_histogram(
                ordered[window, :count], weights, width, histograms[window]
            )
            rainless *= zeros
        convolve(histograms, ends, given_z)
        for k in range(pmf.size):
            pmf[k] += nodes[node, 1] * given_z[k]
        atom += nodes[node, 1] * rainless
    return min(atom, 1.0)


@kernel
def convolve_cells(
    ordered: Array, n: Array, width: Array, factor: Factor, chances: Array, bins: int, keep: bool
) -> tuple[Array, ...]:
    """The pmf (if kept), the atom at 0, and the dry and wet positions of each cell that has a width.

    `ordered` holds the `n[cell, window]` sorted values of each (cell, window).
    """
    n_cells = len(ordered)
    kept, atom = np.empty((n_cells, bins if keep else 0), np.float32), np.full(n_cells, np.nan)
    dry, wet = np.full((chances.size, n_cells), np.nan), np.full((chances.size, n_cells), np.nan)
    pmf = np.empty(bins)
    for cell in range(n_cells):
        if np.isnan(width[cell]):
            kept[cell] = np.nan
            continue
        rule = factor.rule[cell]
        nodes = factor.nodes[factor.starts[rule] : factor.starts[rule + 1]]
        step = width[cell] if width[cell] else 1.0
        atom[cell] = _mix(
            ordered[cell],
            n[cell],
            step,
            factor.rho[cell],
            nodes,
            factor.edges,
            factor.row[cell],
            pmf,
        )
        if width[cell] == 0:
            atom[cell] = pmf[0] = 1.0
        for k in range(kept.shape[1]):
            kept[cell, k] = pmf[k]
        for i in range(chances.size):
            dry[i, cell] = dry_position(pmf, atom[cell], chances[i])
            wet[i, cell] = wet_position(pmf, atom[cell], chances[i])
    return kept, atom, dry, wet
