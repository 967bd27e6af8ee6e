"""Questions on a distribution of annual totals.

Each bin's probability is spread evenly over the bin, apart from the atom at zero, so that
`exceedance` and `return_level` are each other's inverse.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr

from xrain.annual import kernels
from xrain.core.errors import RainDataError
from xrain.core.queries import elementwise
from xrain.core.results import options_of, require
from xrain.core.types import Array

_PARAMETERS = ("bin_width", "prob_zero", "min_total", "max_total")


def exceedance(result: xr.Dataset, amount: xr.DataArray, side: str) -> xr.DataArray:
    return _ask(partial(_tail, wet=side == "wet"), result, amount)


def return_level(result: xr.Dataset, years: xr.DataArray, side: str) -> xr.DataArray:
    return _ask(partial(_level, wet=side == "wet"), result, 1 / years)


def density(result: xr.Dataset, amount: xr.DataArray) -> xr.DataArray:
    return _ask(_density, result, amount)


def _ask(formula: Callable[..., Array], result: xr.Dataset, argument: xr.DataArray) -> xr.DataArray:
    require(result, "pmf", remedy="This question needs it: compute with distribution=True.")
    require(result, *_PARAMETERS)
    pmf = result["pmf"]
    if "bin" not in pmf.dims or not np.array_equal(
        pmf["bin"], np.arange(options_of(result)["bins"])
    ):
        raise RainDataError("This question needs every bin. Ask it before you select along 'bin'.")
    return elementwise(
        formula,
        pmf if pmf.chunks is None else pmf.chunk(bin=-1),
        *(result[name] for name in _PARAMETERS),
        argument,
        input_core_dims=[["bin"], [], [], [], [], []],
    )


def _rows(pmf: Array) -> tuple[Array, Array]:
    """The pmf by (row, bin), and the row of each cell."""
    flat = pmf.reshape(-1, pmf.shape[-1])
    return flat, np.arange(len(flat)).reshape(pmf.shape[:-1])


def _position(amount: Array, width: Array, last: int) -> Array:
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.asarray(np.nan_to_num(np.clip(amount / width, 0, last)))


def _tail(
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


def _level(
    pmf: Array, width: Array, atom: Array, low: Array, high: Array, chance: Array, *, wet: bool
) -> Array:
    flat, row = _rows(pmf)
    row, atom, chance = np.broadcast_arrays(row, atom, chance)
    position = kernels.positions(flat, row.flatten(), atom.flatten(), chance.flatten(), wet)
    return np.asarray(np.clip(position.reshape(row.shape) * width, low, high))


def _density(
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
