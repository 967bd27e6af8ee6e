"""Dask graphs for the ways through time. No other module of the analyses knows dask.

Blocks are bounded by dask's own `array.chunk-size` setting. Each builder gets what the functions
returned for zero cells, which gives the shape, dtype and size for one cell of all that they make.
"""

import math
import sys
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise, product
from operator import itemgetter
from typing import Any

import dask
import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import List, Task, TaskRef
from dask.utils import format_bytes, parse_bytes

from xrain.core.errors import NeedsClusterWarning, warn
from xrain.core.types import Array, Arrays, Fields

Chunks = tuple[tuple[int, ...], ...]
Layer = dict[Any, Any]

# Input that must be held at once to join whole series, above which it should go through disk.
SHUFFLE_BYTES = 10**9

_MOST_WAITING = 4 * 10**8  # Bytes of input that wait for the next step of a state.
_LAPTOP_BYTES = 8 * 10**9
_OVERHEAD_BYTES = 2 * 10**9  # Python, and the blocks that are being worked on.

# Large input is cut into at least this many columns of cells, to keep several threads busy.
_MIN_COLUMNS = 4


def reduce_then_merge(
    values: Any,
    n_pooled: int,
    period: Array,
    reduce: Callable[..., Any],
    add_up: Callable[..., Any],
    merge: Callable[..., Arrays],
    empty_summary: Arrays,
    empty_result: Arrays,
) -> Fields:
    _warn_of_memory(values, n_pooled, empty_summary)
    members = _members(values, n_pooled)
    values = _join_short_blocks(values)
    values = _cut_columns(values, n_pooled, empty_summary, empty_result, abreast=len(members))
    token = tokenize(values, period, reduce, merge)
    partial_sums, added, estimate = (f"rain-{job}-{token}" for job in ("sums", "added", "estimate"))
    periods = [period[steps] for steps in _slices(values.chunks[0])]
    layer: Layer = {}
    for column in np.ndindex(values.numblocks[1 + n_pooled :]):
        # Short blocks share their periods, so a year of them is added up before it has to wait.
        # As a chain, since dask then reads in order of time, and `glance` need hold nothing back.
        so_far: dict[tuple[int, ...], TaskRef] = {}
        for group, run in product(members, _runs(values.chunks[0], 366)):
            sums = []
            for i in range(run.start, run.stop):
                block = (i, *group, *column)
                arguments = periods[i], members[group], TaskRef((values.name, *block))
                sums.append(_add(layer, (partial_sums, *block), reduce, *arguments))
            so_far[group] = _add(layer, (added, *block), add_up, so_far.get(group), List(*sums))
        _add(layer, (estimate, *column), merge, List(*so_far.values()))
    return _split_result(estimate, layer, [values], values.chunks[1 + n_pooled :], empty_result)


def carry(
    values: Any,
    n_pooled: int,
    labels: Array,
    advance: Callable[..., Any],
    finish: Callable[..., Arrays],
    empty_state: Arrays,
    empty_summary: Arrays,
    empty_result: Arrays,
) -> Fields:
    _warn_of_memory(values, n_pooled, empty_summary)
    values = _join_short_blocks(values)
    most_steps = _MOST_WAITING // (_largest(values.chunks[1:]) * values.itemsize)
    values = _cut_columns(values, n_pooled, empty_summary, empty_result)
    token = tokenize(values, labels, advance, finish)
    state, estimate = f"rain-state-{token}", f"rain-estimate-{token}"
    # Every task copies the state, so it takes as many bytes of input: beyond two years, half as many.
    steps = _bytes_per_cell(empty_state) // values.itemsize
    steps = max(min(steps, 2 * 366), steps // 2)
    runs = _runs(values.chunks[0], steps if steps >= len(values) else min(steps, most_steps))
    spans = [labels[span] for span in _slices([sum(values.chunks[0][run]) for run in runs])]
    layer: Layer = {}
    for column in np.ndindex(values.numblocks[1 + n_pooled :]):
        previous = None
        for group, (i, run) in product(_members(values, n_pooled), enumerate(runs)):
            place = (*group, *column)
            blocks = List(*(TaskRef((values.name, j, *place)) for j in range(run.start, run.stop)))
            previous = _add(layer, (state, i, *place), advance, spans[i], previous, blocks)
        _add(layer, (estimate, *column), finish, previous)
    return _split_result(estimate, layer, [values], values.chunks[1 + n_pooled :], empty_result)


def glance(
    values: Any,
    note: Callable[..., Any],
    add: Callable[..., Any],
    judge: Callable[..., Arrays],
    empty_result: Arrays,
) -> Fields:
    values = _join_short_blocks(values)
    token = tokenize(values, note, judge)
    notes, seen, verdict = (f"rain-{job}-{token}" for job in ("notes", "seen", "verdict"))
    steps = [np.arange(span.start, span.stop) for span in _slices(values.chunks[0])]
    layer: Layer = {}
    for column in np.ndindex(values.numblocks[1:]):
        state = None
        for i, own in enumerate(steps):
            noted = _add(layer, (notes, i, *column), note, own, TaskRef((values.name, i, *column)))
            state = _add(layer, (seen, i, *column), add, state, noted)
        _add(layer, (verdict, *column), judge, state)
    return _split_result(verdict, layer, [values], values.chunks[1:], empty_result)


def map_cells(
    fields: Fields,
    n_cell_dims: int,
    function: Callable[[Arrays], Arrays],
    empty_fields: Arrays,
    empty_result: Arrays,
    series: str | None = None,
) -> Fields:
    """One task for each column of cells. The field named by `series` is long, and sets the cut."""
    lazy = {name: da.asarray(field) for name, field in fields.items()}
    leader = lazy[series] if series else max(lazy.values(), key=lambda field: field.npartitions)
    per_cell = max(_bytes_per_cell(empty_fields), _bytes_per_cell(empty_result))
    columns = _columns(leader, n_cell_dims, per_cell)
    for name, field in lazy.items():
        whole = (-1,) * (field.ndim - n_cell_dims)
        lazy[name] = (
            _join_series(field, columns) if name == series else field.rechunk(whole + columns)
        )

    estimate = f"rain-estimate-{tokenize(lazy, function)}"
    call = partial(_call_by_name, function, tuple(lazy), 0)
    layer: Layer = {}
    for column in np.ndindex(tuple(map(len, columns))):
        keys = [(f.name, *(0,) * (f.ndim - n_cell_dims), *column) for f in lazy.values()]
        _add(layer, (estimate, *column), call, List(*map(TaskRef, keys)))
    return _split_result(estimate, layer, list(lazy.values()), columns, empty_result)


def unroll(
    fields: Fields,
    n_cell_dims: int,
    prepare: Callable[[Arrays], Any],
    draw: Callable[..., tuple[Array, Any]],
    shape: tuple[int, ...],
    stride: int,
) -> Any:
    """Return a chain of tasks through time, for each member of each cell."""
    lazy = {
        name: da.asarray(field).rechunk((-1,) * (field.ndim - n_cell_dims) + (1,) * n_cell_dims)
        for name, field in fields.items()
    }
    some = next(iter(lazy.values()))
    cells, (n_steps, n_members, *own) = some.shape[some.ndim - n_cell_dims :], shape
    length = stride * max(1, _block_bytes() // (4 * stride * max(1, math.prod(own))))
    lengths = tuple(min(length, n_steps - start) for start in range(0, n_steps, length))
    token = tokenize(lazy, prepare, draw, shape, length)
    ready, drawn, state, name = (
        f"rain-{job}-{token}" for job in ("ready", "drawn", "state", "run")
    )
    call = partial(_call_by_name, prepare, tuple(lazy), n_cell_dims)
    layer: Layer = {}
    for cell in np.ndindex(cells):
        keys = [(f.name, *(0,) * (f.ndim - n_cell_dims), *cell) for f in lazy.values()]
        prepared = _add(layer, (ready, 0, *cell), call, List(*map(TaskRef, keys)))
        for member in range(n_members):
            previous = None
            for i, steps in enumerate(_slices(lengths)):
                index = (i, member, *(0,) * len(own), *cell)
                arguments = prepared, (member, *cell), steps, previous
                both = _add(layer, (drawn, *index), draw, *arguments)
                block = (lengths[i], 1, *own, *(1,) * len(cells))
                _add(layer, (name, *index), _take, 0, block, both)
                if steps.stop < n_steps:
                    previous = _add(layer, (state, *index), itemgetter(1), both)
    chunks = (lengths, (1,) * n_members, *((n,) for n in own), *((1,) * n for n in cells))
    graph = HighLevelGraph.from_collections(name, layer, dependencies=list(lazy.values()))
    return da.Array(graph, name, chunks, meta=np.empty((0,) * len(chunks), np.float32))


def _add(
    layer: Layer, key: tuple[Any, ...], function: Callable[..., Any], *arguments: Any
) -> TaskRef:
    layer[key] = Task(key, function, *arguments)
    return TaskRef(key)


def _members(values: Any, n_pooled: int) -> dict[tuple[int, ...], Array]:
    """The numbers of the members in each block of the pooled axes, which follow time."""
    pooled = slice(1, 1 + n_pooled)
    numbers = np.arange(math.prod(values.shape[pooled])).reshape(values.shape[pooled])
    spans = product(*map(_slices, values.chunks[pooled]))
    groups = np.ndindex(values.numblocks[pooled])
    return {group: np.ravel(numbers[span]) for group, span in zip(groups, spans, strict=True)}


def bytes_to_join(values: Any, n_own: int) -> int:
    """Return how much must be at hand before any cell has all of its first `n_own` axes."""
    if math.prod(values.numblocks[:n_own]) == 1:
        return 0
    return int(math.prod(values.shape[:n_own]) * _largest(values.chunks[n_own:]) * values.itemsize)


def _join_series(values: Any, columns: Chunks) -> Any:
    """Re-cut to all steps and few cells, through the workers' disks where memory may not do."""
    n_own = values.ndim - len(columns)
    target = (*(-1,) * n_own, *columns)
    if not (needed := bytes_to_join(values, n_own)):
        return values.rechunk(target)
    method = "p2p" if needed > SHUFFLE_BYTES and _has_cluster() else None
    if needed > SHUFFLE_BYTES and not method:
        warn(
            f"This analysis needs each cell's whole series, and so {format_bytes(needed)} of the "
            "input in memory at once. Start a dask.distributed Client before the call, so that the "
            "data is shuffled through disk, or open it in chunks that are whole in time.",
            NeedsClusterWarning,
        )
    values = _join_short_blocks(values)
    if method is None:
        # Dask lets its intermediate blocks grow as large as the largest that it is given.
        own, cells = values.chunks[:n_own], values.chunks[n_own:]
        max_cells = _block_bytes() // (_largest(own) * values.itemsize)
        values = values.rechunk((*own, *_coarsen(columns, cells, max_cells)))
    return values.rechunk(target, method=method)


def _warn_of_memory(values: Any, n_pooled: int, empty_summary: Arrays) -> None:
    """Cells that share a chunk are read together, so their summaries are all held to the end."""
    cells = _largest(values.chunks[1 + n_pooled :])
    needed = _OVERHEAD_BYTES + 1.3 * cells * _bytes_per_cell(empty_summary)  # And results.
    if needed < 1.5 * _OVERHEAD_BYTES or _has_cluster():
        return
    from distributed.system import MEMORY_LIMIT

    if needed > min(_LAPTOP_BYTES, MEMORY_LIMIT / 2):
        warn(
            f"This may need up to {needed / 1e9:.0f} GB of memory, since each chunk holds "
            f"{cells:,} places. With less, analyse one band of the grid after another, or start a "
            "dask.distributed Client, which can use the disk."
        )


def _has_cluster() -> bool:
    if "distributed" not in sys.modules:
        return False
    from distributed import default_client

    try:
        default_client()
    except ValueError:
        return False
    return True


def _block_bytes() -> int:
    return int(parse_bytes(dask.config.get("array.chunk-size")))


def _bytes_per_cell(empty: Arrays) -> int:
    return max(1, sum(math.prod(array.shape[:-1]) * array.itemsize for array in empty.values()))


def _largest(chunks: Chunks) -> int:
    return math.prod(max(sizes) for sizes in chunks)


def _slices(sizes: Sequence[int]) -> list[slice]:
    return [slice(start, stop) for start, stop in pairwise(np.cumsum([0, *sizes]).tolist())]


def _runs(sizes: Sequence[int], limit: int) -> list[slice]:
    """Runs of neighbours that together stay within the limit."""
    starts, total = [0], 0
    for index, size in enumerate(sizes):
        if total and size and total + size > limit:
            starts.append(index)
            total = 0
        total += size
    return [slice(start, stop) for start, stop in pairwise([*starts, len(sizes)])]


def _joined(sizes: Sequence[int], limit: int) -> tuple[int, ...]:
    return tuple(sum(sizes[run]) for run in _runs(sizes, limit))


def _join_short_blocks(values: Any) -> Any:
    """Join blocks of a few days, for which a task would cost more than its work."""
    steps = _block_bytes() // 4 // (_largest(values.chunks[1:]) * values.itemsize)
    return values.rechunk({0: _joined(values.chunks[0], min(steps, 366))})


def _cut_columns(values: Any, n_pooled: int, *made: Arrays, abreast: int = 1) -> Any:
    """Split blocks along the cells until neither they nor what is made from them are too large."""
    own = values.chunks[: 1 + n_pooled]
    per_cell = max(_largest(own) * values.itemsize, *map(_bytes_per_cell, made))
    chunks = (*own, *_columns(values, values.ndim - len(own), per_cell, abreast))
    if chunks == values.chunks:
        return values
    # Views, where dask's own rechunk would copy the whole archive once more.
    name = f"rain-column-{tokenize(values, chunks)}"
    pieces = [_pieces(old, new) for old, new in zip(values.chunks, chunks, strict=True)]
    layer: Layer = {}
    for index in np.ndindex(tuple(map(len, chunks))):
        block, slices = zip(*(axis[i] for axis, i in zip(pieces, index, strict=True)), strict=True)
        _add(layer, (name, *index), itemgetter(slices), TaskRef((values.name, *block)))
    graph = HighLevelGraph.from_collections(name, layer, dependencies=[values])
    return da.Array(graph, name, chunks, meta=values)


def _pieces(old: Sequence[int], new: Sequence[int]) -> list[tuple[int, slice]]:
    """For each new chunk, the old one that holds it, and its place there."""
    starts = [span.start for span in _slices(old)]
    owners = [bisect_right(starts, span.start) - 1 for span in _slices(new)]
    return [
        (owner, slice(span.start - starts[owner], span.stop - starts[owner]))
        for owner, span in zip(owners, _slices(new), strict=True)
    ]


def _columns(array: Any, n_cell_dims: int, bytes_per_cell: int, abreast: int = 1) -> Chunks:
    """Return the chunks of the cells, split to the size of a block and among the threads.

    `abreast` is how many tasks a column can run at once.
    """
    chunks = array.chunks[array.ndim - n_cell_dims :]
    max_cells = _block_bytes() // bytes_per_cell
    if array.nbytes > _block_bytes() // 2:
        max_cells = min(max_cells, math.ceil(math.prod(map(sum, chunks)) * abreast / _MIN_COLUMNS))
    return _split(chunks, max_cells)


def _split(chunks: Chunks, max_cells: int) -> Chunks:
    """Split chunks evenly to at most so many cells, leading dimensions first to keep rows whole."""
    result = list(chunks)
    for axis, sizes in enumerate(chunks):
        limit = max(1, max_cells // _largest((*result[:axis], *result[axis + 1 :])))
        result[axis] = tuple(piece for size in sizes for piece in _even_pieces(size, limit))
    return tuple(result)


def _even_pieces(size: int, limit: int) -> Iterator[int]:
    count = math.ceil(size / limit)
    return ((size + piece) // count for piece in range(count))


def _coarsen(columns: Chunks, chunks: Chunks, max_cells: int) -> Chunks:
    """Return the chunks if they are small enough, or else the columns joined up to so many cells."""
    if _largest(chunks) <= max_cells:
        return chunks
    result = list(columns)
    for axis in reversed(range(len(columns))):
        others = _largest((*result[:axis], *result[axis + 1 :]))
        result[axis] = _joined(columns[axis], min(max_cells // others, max(chunks[axis])))
    return tuple(result)


def _split_result(
    name: str, layer: Layer, inputs: list[Any], columns: Chunks, empty_result: Arrays
) -> Fields:
    """One dask array for each variable, from tasks that each return all of them for a column."""
    shared = HighLevelGraph.from_collections(name, layer, dependencies=inputs)
    shapes = dict(zip(np.ndindex(tuple(map(len, columns))), product(*columns), strict=True))
    fields = {}
    for variable, empty in empty_result.items():
        own = empty.shape[:-1]
        output = f"{variable}-{name.rpartition('-')[2]}"
        tasks: Layer = {}
        for column, shape in shapes.items():
            key = (output, *(0,) * len(own), *column)
            _add(tasks, key, _take, variable, own + shape, TaskRef((name, *column)))
        graph = HighLevelGraph(
            {**shared.layers, output: tasks}, {**shared.dependencies, output: {name}}
        )
        chunks = (*((size,) for size in own), *columns)
        meta = np.empty((0,) * len(chunks), empty.dtype)
        fields[variable] = da.Array(graph, output, chunks, meta=meta)
    return fields


def _take(which: Any, shape: tuple[int, ...], arrays: Any) -> Any:
    return arrays[which].reshape(shape)


def _call_by_name(
    function: Callable[[Arrays], Any], names: tuple[str, ...], n_dropped: int, blocks: list[Array]
) -> Any:
    """Without the last `n_dropped` axes of the blocks, which hold one cell."""
    own = [np.reshape(block, np.shape(block)[: np.ndim(block) - n_dropped]) for block in blocks]
    return function(dict(zip(names, own, strict=True)))
