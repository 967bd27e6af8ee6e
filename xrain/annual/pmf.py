"""Read a distribution on bins, which lie along the last axis of `pmf`.

Each bin's probability is spread evenly over the bin, apart from the atom at zero, so that
`tail_at` and `level_at` are each other's inverse.
"""

import numpy as np

from xrain.annual import kernels
from xrain.core.types import Array

PMF_PARAMETERS = ("bin_width", "prob_zero", "min_total", "max_total")


def _rows(pmf: Array) -> tuple[Array, Array]:
    """Return the pmf by (row, bin), and the row of each cell."""
    flat = pmf.reshape(-1, pmf.shape[-1])
    return flat, np.arange(len(flat)).reshape(pmf.shape[:-1])


def _position(amount: Array, width: Array, last: int) -> Array:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.asarray(np.nan_to_num(np.clip(amount / width, 0, last)))


def tail_at(
    pmf: Array, width: Array, atom: Array, low: Array, high: Array, amount: Array, *, wet: bool
) -> Array:
    flat, row = _rows(pmf)
    position = _position(amount, width, flat.shape[1] - 1)
    k = np.floor(position + 0.5).astype(int)
    passed = np.where(k == 0, 2 * position, position + 0.5 - k)
    spread = np.maximum(flat[row, k] - np.where(k == 0, atom, 0), 0)
    padded = np.pad(flat.astype(float), ((0, 0), (1, 1)))
    if wet:
        chance = np.cumsum(padded[:, ::-1], axis=1)[:, ::-1][row, k + 2] + (1 - passed) * spread
    else:
        chance = np.where(k == 0, atom, np.cumsum(padded, axis=1)[row, k]) + passed * spread
    chance = np.where(amount < low, float(wet), np.where(amount >= high, float(not wet), chance))
    return np.where(np.isnan(amount), np.nan, np.minimum(chance, 1))


def level_at(
    pmf: Array, width: Array, atom: Array, low: Array, high: Array, chance: Array, *, wet: bool
) -> Array:
    flat, row = _rows(pmf)
    row, atom, chance = np.broadcast_arrays(row, atom, chance)
    position = kernels.positions(flat, row.flatten(), atom.flatten(), chance.flatten(), wet)
    return np.asarray(np.clip(position.reshape(row.shape) * width, low, high))


def density_at(
    pmf: Array, width: Array, atom: Array, low: Array, high: Array, amount: Array
) -> Array:
    flat, row = _rows(pmf)
    position = _position(amount, width, flat.shape[1] - 1)
    k = np.minimum(position.astype(int), flat.shape[1] - 2)
    # The first bin is half as wide as the others, and the atom has no density.
    left = np.where(k == 0, 2 * np.maximum(flat[row, 0] - atom, 0), flat[row, k])
    mass = left + (position - k) * (flat[row, k + 1] - left)
    inside = (amount >= low) & (amount <= high) & (low < high)
    density = np.where(inside, mass / np.where(width > 0, width, 1), 0)
    return np.where(np.isnan(amount + width), np.nan, density)


def interpolate(values: Array, width: Array, amount: Array) -> Array:
    """Return values on the bins, read between them; 0 beyond them."""
    flat, row = _rows(values)
    last = flat.shape[1] - 1
    position = _position(amount, width, last)
    k = np.minimum(position.astype(int), last - 1)
    between = flat[row, k] + (position - k) * (flat[row, k + 1] - flat[row, k])
    return np.where(np.isnan(amount), np.nan, between * ((amount >= 0) & (position < last)))
