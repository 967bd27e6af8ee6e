"""Hand kernels the layout that they are fast on, one cache-sized strip of cells at a time."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.engine.lanes import LANES, load, prefetch, store, turn
from xrain.core.progress import counted
from xrain.core.types import Array, Arrays

_STRIP_BYTES = 2**23
_CELLS_IN_A_CACHE_LINE = 16
_BAND = 8 * LANES  # So many short rows are turned together, which makes the writes long.
_FEWEST_VALUES = 2**16  # In a part of a block that is worth a call of its own.


def working_dtype(dtype: np.dtype[Any]) -> type:
    """Kernels are compiled for two dtypes only: float32 where it is exact, else float64."""
    return np.float32 if np.can_cast(dtype, np.float32) else np.float64


def flatten_cells(array: Array, n_own_axes: int = 1) -> Array:
    own, cells = array.shape[:n_own_axes], array.shape[n_own_axes:]
    return np.asarray(array).reshape(*own, math.prod(cells))


def rows_of(block: Array) -> tuple[Array, int]:
    """Return a (time, cell) block for a kernel, and its number of cells.

    Some columns of a wider array keep that array's width, so that they are contiguous to the compiler
    without a copy. The kernel must read only the first so many values of each row.
    """
    if not _has_rows(block) or block.flags.c_contiguous:
        return block, block.shape[1]
    wide = len(block), block.strides[0] // block.itemsize
    return np.lib.stride_tricks.as_strided(block, wide, writeable=False), block.shape[1]


def _has_rows(block: Array) -> bool:
    """Return whether the values of each row lie side by side, in a working dtype."""
    step, cell = block.strides
    in_order = cell == block.itemsize and step >= cell * block.shape[1] and step % cell == 0
    return bool(in_order and block.size and block.dtype == working_dtype(block.dtype))


def by_day(blocks: Sequence[Array], function: Callable[[Array, slice], Arrays]) -> Arrays:
    """Join `function(strip, cells)` over (time, cell) strips of consecutive (time, ...) blocks.

    The cells of a step lie side by side in a strip, which the next one may overwrite.
    """
    parts = list(zip(*map(matrices, blocks), strict=False))
    if len({len(matrices(block)) for block in blocks}) > 1 or parts[0][0].size < _FEWEST_VALUES:
        parts = [tuple(map(flatten_cells, blocks))]
    n_steps, n_cells = sum(map(len, blocks)), parts[0][0].shape[1]
    in_place = len(blocks) == 1 and _has_rows(parts[0][0])
    width = max(n_cells, 1) if in_place else _width(n_steps * blocks[0].itemsize, 4)
    size = 0 if in_place else n_steps * min(width, n_cells)
    room: Array = np.empty(size, working_dtype(blocks[0].dtype))

    def strips() -> Iterator[tuple[Array, slice]]:
        for i, part in enumerate(parts):
            for cells in _columns(n_cells, width):
                place = slice(i * n_cells + cells.start, i * n_cells + cells.stop)
                if in_place:
                    yield part[0], place
                    continue
                strip, done = _shaped(room, n_steps, cells.stop - cells.start), 0
                for matrix in part:
                    copy_to(matrix[:, None, cells], strip[done : (done := done + len(matrix))])
                yield strip, place

    return _join(len(parts) * n_cells, strips(), function)


def by_cell(block: Array, function: Callable[[Array, slice], Arrays]) -> Arrays:
    """Join `function(strip, cells)` over contiguous (cell, time) strips of a (time, ..., cell) block.

    The members along the axes between lie end to end in a strip. The next strip overwrites it.
    """
    n_members, n_cells = math.prod(block.shape[1:-1]), block.shape[-1]
    series, length = block.reshape(len(block), n_members, n_cells).T, n_members * len(block)
    width = _width(length * block.itemsize, 2)
    room = np.empty(min(width, n_cells) * length, working_dtype(block.dtype))

    def strips() -> Iterator[tuple[Array, slice]]:
        for cells in counted(_columns(n_cells, width)):
            part = series[cells]
            if part.flags.c_contiguous and part.dtype == room.dtype:
                yield part.reshape(len(part), length), cells
            else:
                yield copy_to(part, _shaped(room, len(part), length)), cells

    return _join(n_cells, strips(), function)


def matrices(block: Array) -> list[Array]:
    """Views by (time, cell) that hold the cells in order: one if the layout allows, and never a copy."""
    try:
        return [np.asarray(block).reshape((len(block), math.prod(block.shape[1:])), copy=False)]
    except ValueError:
        return [matrix for i in range(block.shape[1]) for matrix in matrices(block[:, i])]


def _width(series_bytes: int, fewest_lines: int) -> int:
    """Wide strips read memory well, but those of a long record must stay within the cache."""
    lines = _STRIP_BYTES // (max(series_bytes, 1) * _CELLS_IN_A_CACHE_LINE)
    return max(fewest_lines, lines) * _CELLS_IN_A_CACHE_LINE


def _columns(n_cells: int, width: int) -> list[slice]:
    return [slice(start, min(start + width, n_cells)) for start in range(0, max(n_cells, 1), width)]


def _shaped(room: Array, rows: int, columns: int) -> Array:
    return room[: rows * columns].reshape(rows, columns)


def _join(
    n_cells: int, strips: Iterator[tuple[Array, slice]], function: Callable[[Array, slice], Arrays]
) -> Arrays:
    joined: Arrays = {}
    for strip, cells in strips:
        if cells.stop - cells.start == n_cells:
            return function(strip, cells)
        for name, part in function(strip, cells).items():
            if name not in joined:
                joined[name] = np.empty((*part.shape[:-1], n_cells), part.dtype)
            joined[name][..., cells] = part
    return joined


def copy_to(source: Array, target: Array) -> Array:
    """Fill a contiguous (row, column) array from one by (row, ..., column), in any layout."""
    size, strides = source.itemsize, source.strides
    is_turned = strides[0] == size and len(source) > 1 and source.dtype == target.dtype
    if not (is_turned and source.size and min(strides) >= 0 and not any(s % size for s in strides)):
        target.reshape(source.shape)[...] = source
        return target
    starts = np.add.outer(
        *(np.arange(n) * (s // size) for n, s in zip(source.shape[1:], strides[1:], strict=True))
    ).ravel()
    flat = np.lib.stride_tricks.as_strided(
        source, [starts[-1] + len(source)], [size], writeable=False
    )
    # Repeats of the last keep the loop simple where the columns are no multiple of eight.
    padded = np.append(starts, np.full(_BAND + LANES, starts[-1]))
    _transpose(flat, padded, as_is(np.empty(LANES**2, target.dtype)), as_is(target))
    return target


@kernel
def _transpose(flat: Array, starts: Array, square: Array, result: Array) -> None:
    """`result[i, j] = flat[starts[j] + i]`, by squares of 8 × 8, in bands of whole cache lines."""
    n_rows, n_columns = result.shape
    band = 2 * LANES if n_rows > n_columns else _BAND
    for left in range(0, n_columns, band):
        for top in range(0, n_rows, LANES):
            n = n_rows - top
            for j in range(left, min(left + band, n_columns), LANES):
                for i in range(LANES):
                    # Long rows go on, and short ones give way to the next.
                    ahead = starts[j + i] + 64 if n_rows > n_columns else starts[j + i + _BAND]
                    prefetch(flat, ahead + top)
                    store(square, i * LANES, LANES, load(flat, starts[j + i] + top, n))
                turn(square)
                for i in range(LANES):
                    if i < n:
                        store(result, (top + i, j), n_columns - j, load(square, i * LANES, LANES))


def at_cells(arrays: Arrays, cells: slice | Array) -> Arrays:
    return {name: array[..., cells] for name, array in arrays.items()}


def on_flat_cells(function: Callable[[Arrays], Arrays], n_cell_dims: int, fields: Arrays) -> Arrays:
    return function({name: flatten_cells(f, f.ndim - n_cell_dims) for name, f in fields.items()})
