"""Hand kernels the layout that they are fast on, one cache-sized strip of cells at a time."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from xrain.core.compiled import kernel
from xrain.core.types import Array, Arrays

_STRIP_BYTES = 2**21
_CELLS_TO_VECTORISE = 128
_CELLS_IN_A_CACHE_LINE = 16


def working_dtype(dtype: np.dtype[Any]) -> type:
    """Kernels are compiled for two dtypes only: float32 where it is exact, else float64."""
    return np.float32 if np.can_cast(dtype, np.float32) else np.float64


def flatten_cells(array: Array, n_own_axes: int = 1) -> Array:
    own, cells = array.shape[:n_own_axes], array.shape[n_own_axes:]
    return np.asarray(array).reshape(*own, math.prod(cells))


def by_day(block: Array, function: Callable[[Array, slice], Arrays]) -> Arrays:
    """Join `function(strip, cells)` over contiguous (time, cell) strips of a block."""
    if block.flags.c_contiguous and block.dtype == working_dtype(block.dtype):
        return function(block, slice(None))
    return _join(block, _CELLS_TO_VECTORISE, lambda cells: function(_laid(block[:, cells]), cells))


def by_cell(block: Array, function: Callable[[Array, slice], Arrays]) -> Arrays:
    """Join `function(strip, cells)` over contiguous (cell, time) strips of a (time, cell) block."""

    def strip(cells: slice) -> Array:
        if block.flags.c_contiguous and block.dtype == working_dtype(block.dtype):
            return _transposed(block, cells.start, cells.stop)
        return _laid(block[:, cells].T)

    return _join(block, 4 * _CELLS_IN_A_CACHE_LINE, lambda cells: function(strip(cells), cells))


def _join(block: Array, min_width: int, function: Callable[[slice], Arrays]) -> Arrays:
    n_steps, n_cells = block.shape
    width = min_width * max(1, _STRIP_BYTES // (n_steps * block.itemsize * min_width))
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


def _laid(matrix: Array) -> Array:
    """The matrix, C-contiguous and in a working dtype."""
    matrix = matrix.astype(working_dtype(matrix.dtype), copy=False)
    if matrix.flags.c_contiguous or abs(matrix.strides[1]) <= abs(matrix.strides[0]):
        return np.ascontiguousarray(matrix)
    return _transposed(matrix.T, 0, len(matrix))


@kernel
def _transposed(matrix: Array, start: int, stop: int) -> Array:
    """`matrix[:, start:stop].T`, copied a few rows at a time so that whole cache lines are used."""
    n_rows = len(matrix)
    result = np.empty((stop - start, n_rows), matrix.dtype)
    whole = n_rows - n_rows % _CELLS_IN_A_CACHE_LINE
    for first in range(0, whole, _CELLS_IN_A_CACHE_LINE):
        rows = matrix[first : first + _CELLS_IN_A_CACHE_LINE, start:stop]
        for column in range(stop - start):
            line = result[column, first : first + _CELLS_IN_A_CACHE_LINE]
            for row in range(_CELLS_IN_A_CACHE_LINE):
                line[row] = rows[row, column]
    for row in range(whole, n_rows):
        for column in range(stop - start):
            result[column, row] = matrix[row, start + column]
    return result
