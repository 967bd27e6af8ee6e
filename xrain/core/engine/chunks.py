"""The arithmetic of chunk sizes. Blocks are bounded by dask's own `array.chunk-size` setting."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import dask
import numpy as np
from dask.utils import parse_bytes

from xrain.core.types import Arrays

Chunks = tuple[tuple[int, ...], ...]
Index = tuple[int, ...]

# Large input is cut into at least this many columns of cells, to keep several threads busy.
_MIN_COLUMNS = 4


def block_bytes() -> int:
    return int(parse_bytes(dask.config.get("array.chunk-size")))


def bytes_per_cell(empty: Arrays) -> int:
    return max(1, sum(math.prod(array.shape[:-1]) * array.itemsize for array in empty.values()))


def largest(chunks: Chunks) -> int:
    return math.prod(max(sizes) for sizes in chunks)


def slices_of(sizes: Sequence[int]) -> list[slice]:
    return [slice(start, stop) for start, stop in pairwise(np.cumsum([0, *sizes]).tolist())]


def runs_of(sizes: Sequence[int], limit: int) -> list[slice]:
    """Runs of neighbours that together stay within the limit."""
    starts, total = [0], 0
    for index, size in enumerate(sizes):
        if total and size and total + size > limit:
            starts.append(index)
            total = 0
        total += size
    return [slice(start, stop) for start, stop in pairwise([*starts, len(sizes)])]


def joined_up(sizes: Sequence[int], limit: int) -> tuple[int, ...]:
    return tuple(sum(sizes[run]) for run in runs_of(sizes, limit))


def places_in(old: Sequence[int], new: Sequence[int]) -> list[tuple[int, slice]]:
    """For each new chunk, the old one that holds it, and its place there."""
    starts = [span.start for span in slices_of(old)]
    owners = [bisect_right(starts, span.start) - 1 for span in slices_of(new)]
    return [
        (owner, slice(span.start - starts[owner], span.stop - starts[owner]))
        for owner, span in zip(owners, slices_of(new), strict=True)
    ]


def columns_of(array: Any, n_cell_dims: int, per_cell: int, abreast: int = 1) -> Chunks:
    """Return the chunks of the cells, split to the size of a block and among the threads.

    `abreast` is how many tasks a column can run at once.
    """
    chunks = array.chunks[array.ndim - n_cell_dims :]
    max_cells = block_bytes() // per_cell
    if array.nbytes > block_bytes() // 2:
        max_cells = min(max_cells, math.ceil(math.prod(map(sum, chunks)) * abreast / _MIN_COLUMNS))
    return _split(chunks, max_cells)


def _split(chunks: Chunks, max_cells: int) -> Chunks:
    """Split chunks evenly to at most so many cells, leading dimensions first to keep rows whole."""
    result = list(chunks)
    for axis, sizes in enumerate(chunks):
        limit = max(1, max_cells // largest((*result[:axis], *result[axis + 1 :])))
        result[axis] = tuple(piece for size in sizes for piece in _even_pieces(size, limit))
    return tuple(result)


def _even_pieces(size: int, limit: int) -> Iterator[int]:
    count = math.ceil(size / limit)
    return ((size + piece) // count for piece in range(count))


def coarsen(columns: Chunks, chunks: Chunks, max_cells: int) -> Chunks:
    """Return the chunks if they are small enough, or else the columns joined up to so many cells."""
    if largest(chunks) <= max_cells:
        return chunks
    result = list(columns)
    for axis in reversed(range(len(columns))):
        others = largest((*result[:axis], *result[axis + 1 :]))
        result[axis] = joined_up(columns[axis], min(max_cells // others, max(chunks[axis])))
    return tuple(result)


def columns_by_chunk(
    chunks: Chunks, columns: Chunks
) -> dict[Index, dict[Index, tuple[slice, ...]]]:
    """Return, for each chunk of the cells, the columns that it holds and where they lie in it."""
    axes = [places_in(old, new) for old, new in zip(chunks, columns, strict=True)]
    found: dict[Index, dict[Index, tuple[slice, ...]]] = {}
    for column in np.ndindex(tuple(map(len, columns))):
        own = [axis[i] for axis, i in zip(axes, column, strict=True)]
        found.setdefault(tuple(chunk for chunk, _ in own), {})[column] = tuple(
            cut for _, cut in own
        )
    return found
