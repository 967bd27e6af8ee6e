"""Hand kernels the layout that they are fast on, one cache-sized strip of cells at a time."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.types import Array, Arrays

_STRIP_BYTES = 2**22
_CELLS_TO_VECTORISE = 64
_CELLS_IN_A_CACHE_LINE = 16
_TILE_ROWS, _TILE_COLUMNS = 64, 128


def working_dtype(dtype: np.dtype[Any]) -> type:
    """Kernels are compiled for two dtypes only: float32 where it is exact, else float64."""
    return np.float32 if np.can_cast(dtype, np.float32) else np.float64


def flatten_cells(array: Array, n_own_axes: int = 1) -> Array:
    own, cells = array.shape[:n_own_axes], array.shape[n_own_axes:]
    return np.asarray(array).reshape(*own, math.prod(cells))


def rows_of(block: Array) -> tuple[Array, int]:
    """A (time, cell) block for a kernel, and its number of cells.

    Some columns of a wider array keep that array's width, so that they are contiguous to the compiler
    without a copy. The kernel must read only the first so many values of each row.
    """
    if not _has_rows(block) or block.flags.c_contiguous:
        return block, block.shape[1]
    wide = len(block), block.strides[0] // block.itemsize
    return np.lib.stride_tricks.as_strided(block, wide, writeable=False), block.shape[1]


def _has_rows(block: Array) -> bool:
    """Whether the cells of each step lie side by side, in a working dtype."""
    step, cell = block.strides
    in_order = cell == block.itemsize and step >= cell * block.shape[1] and step % cell == 0
    return bool(in_order and block.size and block.dtype == working_dtype(block.dtype))


def by_day(blocks: Sequence[Array], function: Callable[[Array, slice], Arrays]) -> Arrays:
    """Join `function(strip, cells)` over contiguous (time, cell) strips of consecutive blocks."""
    if len(blocks) == 1 and _is_laid(blocks[0]):
        return function(blocks[0], slice(None))

    def strip(cells: slice) -> Array:
        parts = [block[:, cells] for block in blocks]
        return _laid(parts[0] if len(parts) == 1 else np.concatenate(parts))

    strip_bytes = sum(map(len, blocks)) * blocks[0].itemsize * _CELLS_TO_VECTORISE
    width = _CELLS_TO_VECTORISE * max(1, _STRIP_BYTES // strip_bytes)
    return _join(blocks[0].shape[1], width, lambda cells: function(strip(cells), cells))


def by_cell(block: Array, function: Callable[[Array, slice], Arrays]) -> Arrays:
    """Join `function(strip, cells)` over contiguous (cell, time) strips of a (time, ..., cell) block.

    The members along the axes between lie end to end in a strip. The next strip overwrites it.
    """
    n_members, n_cells = math.prod(block.shape[1:-1]), block.shape[-1]
    members = block.reshape(len(block), n_members, n_cells)
    stored = members if _is_laid(members) else members.swapaxes(0, 1)

    step, member = (stride // block.itemsize for stride in members.strides[:2])
    rows = np.ravel(member * np.arange(n_members)[:, None] + step * np.arange(len(block)))
    # Wide strips read memory well, but those of a long record must stay within the cache.
    series_bytes = rows.size * block.itemsize
    lines = 2 * _STRIP_BYTES // (series_bytes * _CELLS_IN_A_CACHE_LINE)
    width = max(2, lines) * _CELLS_IN_A_CACHE_LINE
    room = np.empty((min(width, n_cells), rows.size), block.dtype)

    def strip(cells: slice) -> Array:
        if not _is_laid(stored):
            part = members[:, :, cells].T
            return _laid(part.reshape(len(part), rows.size))
        turned = room[: cells.stop - cells.start]
        _transpose(stored.ravel(), rows, cells.start, as_is(turned))
        return turned

    return _join(n_cells, width, lambda cells: function(strip(cells), cells))


def _join(n_cells: int, width: int, function: Callable[[slice], Arrays]) -> Arrays:
    if n_cells <= width:
        return function(slice(0, n_cells))
    joined: Arrays = {}
    for start in range(0, n_cells, width):
        cells = slice(start, min(start + width, n_cells))
        for name, part in function(cells).items():
            if name not in joined:
                joined[name] = np.empty((*part.shape[:-1], n_cells), part.dtype)
            joined[name][..., cells] = part
    return joined


def _is_laid(matrix: Array) -> bool:
    return bool(matrix.flags.c_contiguous and matrix.dtype == working_dtype(matrix.dtype))


def _laid(matrix: Array) -> Array:
    """The matrix, C-contiguous and in a working dtype."""
    matrix = matrix.astype(working_dtype(matrix.dtype), copy=False)
    if matrix.flags.c_contiguous or abs(matrix.strides[1]) <= abs(matrix.strides[0]):
        return np.ascontiguousarray(matrix)
    return _interleaved(matrix.T)


@kernel
def _transpose(flat: Array, rows: Array, start: int, result: Array) -> None:
    """Some columns of the rows that begin at `rows`, turned by tiles to use whole cache lines."""
    n_rows, stop = len(rows), start + len(result)
    tile = np.empty((_TILE_ROWS, _TILE_COLUMNS + _CELLS_IN_A_CACHE_LINE), flat.dtype)
    for top in range(0, n_rows, _TILE_ROWS):
        height = min(_TILE_ROWS, n_rows - top)
        for left in range(start, stop, _TILE_COLUMNS):
            width = min(_TILE_COLUMNS, stop - left)
            for row in range(height):
                source = flat[rows[top + row] + left :]
                for column in range(width):
                    tile[row, column] = source[column]
            for column in range(width):
                target = result[left - start + column, top:]
                for row in range(height):
                    target[row] = tile[row, column]


@kernel
def _interleaved(series: Array) -> Array:
    """`series.T` for a few long rows, of which eight are read side by side."""
    n_cells, n_steps = series.shape
    result = np.empty((n_steps, n_cells), series.dtype)
    whole = n_cells - n_cells % 8
    for first in range(0, n_steps, 1024):
        last = min(first + 1024, n_steps)
        for cell in range(0, whole, 8):
            s = series[cell : cell + 8]
            for step in range(first, last):
                t = np.uint64(step)
                eight = s[0, t], s[1, t], s[2, t], s[3, t], s[4, t], s[5, t], s[6, t], s[7, t]
                for k in range(8):
                    result[t, np.uint64(cell + k)] = eight[k]
        for cell in range(whole, n_cells):
            for step in range(first, last):
                result[step, cell] = series[cell, step]
    return result


def matrices(block: Array) -> list[Array]:
    """Views by (time, cell) that hold the cells in order: one if the layout allows, and never a copy."""
    try:
        return [block.reshape((len(block), math.prod(block.shape[1:])), copy=False)]
    except ValueError:
        return [matrix for i in range(block.shape[1]) for matrix in matrices(block[:, i])]
