"""Dask graphs for the ways through time. No other module of the analyses knows dask.

Each builder gets what the functions returned for zero cells, which gives the
shape, dtype and size for one cell of all that they make.
"""

import math
import sys
from bisect import bisect_right
from collections.abc import Callable
from functools import partial
from itertools import pairwise, product
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple

import dask.array as da
import numpy as np
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import List, Task, TaskRef
from dask.utils import format_bytes

from xrain.core.engine.chunks import (
    Chunks,
    block_bytes,
    bytes_per_cell,
    coarsen,
    columns_by_chunk,
    columns_of,
    joined_up,
    largest,
    places_in,
    runs_of,
    slices_of,
)
from xrain.core.engine.strips import at_cells, on_flat_cells
from xrain.core.errors import NeedsClusterWarning, warn
from xrain.core.types import Array, Arrays, Fields

Layer = dict[Any, Any]

# Input that must be held at once to join whole series, above which it should go through disk.
SHUFFLE_BYTES = 10**9

_MOST_WAITING = 4 * 10**8  # Bytes of input that wait for the next step of a state.
_LAPTOP_BYTES = 8 * 10**9
_OVERHEAD_BYTES = 2 * 10**9  # Python, and the blocks that are being worked on.

_STRETCHES = 8  # So many stretches of the record are added up side by side.
_MOST_PIECES = 16


class Merging(NamedTuple):
    """The functions of a pass that summarises each block where it was read.

    `summarise(labels, members, block, before)` gets one column of a block. `before` lists the `memory`
    steps before it, whose labels come first. `add(so_far, summaries)` gets None at first. `join` makes
    arrays by cell from what `add` has made of each stretch of time, and `estimate` gets those.
    """

    summarise: Callable[..., Any]
    add: Callable[..., Any]
    join: Callable[..., Arrays]
    estimate: Callable[[Arrays], Arrays] | None = None
    memory: int = 0


def summarise_then_merge(
    values: Any,
    n_pooled: int,
    labels: Array,
    merging: Merging,
    empty_summary: Arrays,
    empty_result: Arrays,
) -> Fields:
    """Return a graph in which only summaries go from one task to another."""
    _warn_of_memory(values, n_pooled, empty_summary)
    members, n_cell_dims = _members(values, n_pooled), values.ndim - 1 - n_pooled
    values = _join_short_blocks(values)
    values = _cut_columns(values, n_pooled, abreast=len(members) * values.numblocks[0])
    per_cell = max(map(bytes_per_cell, (empty_summary, empty_result)))
    columns = columns_of(values, n_cell_dims, per_cell, len(members))
    token = tokenize(values, labels, merging)
    summary, tail, added, picked, joined, estimate = (
        f"rain-{job}-{token}"
        for job in ("summary", "tail", "added", "picked", "joined", "estimate")
    )
    spans, years = slices_of(values.chunks[0]), runs_of(values.chunks[0], 366)
    ends = np.linspace(0, len(years), min(len(years), _STRETCHES) + 1).astype(int)
    layer: Layer = {}

    def summary_of(i: int, place: tuple[int, ...], group: Array, cuts: list[Any]) -> TaskRef:
        start = max(spans[i].start - merging.memory, 0)
        earlier = range(bisect_right(spans, start, key=attrgetter("stop")), i)
        blocks = {j: TaskRef((values.name, j, *place)) for j in earlier}
        before = [
            _add(layer, (tail, j, *place), _last_steps, merging.memory, blocks[j]) for j in earlier
        ]
        first = spans[i].start - sum(min(values.chunks[0][j], merging.memory) for j in earlier)
        own = partial(
            _summarise_columns, merging.summarise, cuts, labels[first : spans[i].stop], group
        )
        return _add(
            layer, (summary, i, *place), own, TaskRef((values.name, i, *place)), List(*before)
        )

    for chunk, inside in columns_by_chunk(values.chunks[1 + n_pooled :], columns).items():
        stretches, cuts, turn = [], list(inside.values()), None
        for group, (first, stop) in product(members, pairwise(ends.tolist())):
            place, so_far = (*group, *chunk), None
            # Short blocks share their periods, so a year of them is added up before it has to wait.
            for year in range(first, stop):
                blocks = range(years[year].start, years[year].stop)
                summaries = List(*(summary_of(i, place, members[group], cuts) for i in blocks))
                so_far = _add(
                    layer, (added, year, *place), _add_columns, merging.add, so_far, summaries
                )
                turn = _add(layer, (f"rain-turn-{token}", year, *place), _in_turn, turn, so_far)
            stretches.append(so_far)
        for number, column in enumerate(inside):
            own = [
                _add(layer, (picked, i, *column), _pick, number, stretch, turn)
                for i, stretch in enumerate(stretches)
            ]
            if merging.estimate is None:
                _add(layer, (estimate, *column), merging.join, List(*own))
            else:
                whole = _add(layer, (joined, *column), merging.join, List(*own))
                count = _n_pieces(values.nbytes, columns, column)
                _add_in_pieces(layer, (estimate, *column), merging.estimate, whole, count)
    return _split_result(estimate, layer, [values], columns, empty_result)


def suits_restarts(values: Any, empty_state: Arrays, memory: int) -> bool:
    """Return whether a state for each block, with the steps before it, is much smaller than the block."""
    steps = max(_join_short_blocks(values).chunks[0])
    return bool(
        2 * (bytes_per_cell(empty_state) / values.itemsize) <= steps and 2 * memory <= steps
    )


def _in_turn(*_: Any) -> None:
    """Do nothing. A chain of these makes dask prefer the order of time, though no summary waits for another.

    In any other order, a pass with a running state would have to hold the blocks that came too soon.
    """


def _pick(number: int, columns: list[Any], _: None) -> Any:
    return columns[number]


def _last_steps(count: int, block: Array) -> Array:
    return block[-count:].copy()


def _summarise_columns(
    summarise: Callable[..., Any],
    cuts: list[Any],
    labels: Array,
    members: Array,
    block: Array,
    before: list[Array],
) -> list[Any]:
    return [
        summarise(labels, members, block[(..., *cut)], [steps[(..., *cut)] for steps in before])
        for cut in cuts
    ]


def _add_columns(
    add: Callable[..., Any], so_far: list[Any] | None, blocks: list[list[Any]]
) -> list[Any]:
    return [add(so_far and so_far[i], own) for i, own in enumerate(zip(*blocks, strict=True))]


def _n_pieces(rain_bytes: int, columns: Chunks, column: tuple[int, ...]) -> int:
    """Return how many tasks share a column's estimate, so that none takes much longer than a read."""
    n_cells = math.prod(sizes[i] for sizes, i in zip(columns, column, strict=True))
    own_bytes = rain_bytes * n_cells / math.prod(map(sum, columns))
    return int(max(1, min(3 * own_bytes // block_bytes(), _MOST_PIECES, n_cells)))


def _add_in_pieces(
    layer: Layer,
    key: tuple[Any, ...],
    estimate: Callable[[Arrays], Arrays],
    fields: TaskRef,
    count: int,
) -> None:
    """Add the estimate of a column. Its pieces are joined again, or each variable would have so
    many tasks.
    """
    if count == 1:
        _add(layer, key, estimate, fields)
        return
    name = key[0].replace("estimate", "piece")
    pieces = (
        _add(layer, (name, i, *key[1:]), _piece, estimate, i, count, fields) for i in range(count)
    )
    _add(layer, key, _side_by_side, List(*pieces))


def _piece(estimate: Callable[[Arrays], Arrays], index: int, count: int, fields: Arrays) -> Arrays:
    n_cells = next(iter(fields.values())).shape[-1]
    return estimate(
        at_cells(fields, slice(index * n_cells // count, (index + 1) * n_cells // count))
    )


def _side_by_side(pieces: list[Arrays]) -> Arrays:
    return {name: np.concatenate([piece[name] for piece in pieces], axis=-1) for name in pieces[0]}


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
    most_steps = _MOST_WAITING // (largest(values.chunks[1:]) * values.itemsize)
    values = _cut_columns(values, n_pooled, empty_summary, empty_result)
    token = tokenize(values, labels, advance, finish)
    state, estimate = f"rain-state-{token}", f"rain-estimate-{token}"
    # Every task copies the state, so it takes as many bytes of input: beyond two years, half as many.
    steps = bytes_per_cell(empty_state) // values.itemsize
    steps = max(min(steps, 2 * 366), steps // 2)
    runs = runs_of(values.chunks[0], steps if steps >= len(values) else min(steps, most_steps))
    spans = [labels[span] for span in slices_of([sum(values.chunks[0][run]) for run in runs])]
    layer: Layer = {}
    for column in np.ndindex(values.numblocks[1 + n_pooled :]):
        previous = None
        for group, (i, run) in product(_members(values, n_pooled), enumerate(runs)):
            place = (*group, *column)
            blocks = List(*(TaskRef((values.name, j, *place)) for j in range(run.start, run.stop)))
            previous = _add(layer, (state, i, *place), advance, spans[i], previous, blocks)
        _add(layer, (estimate, *column), finish, previous)
    return _split_result(estimate, layer, [values], values.chunks[1 + n_pooled :], empty_result)


def map_cells(
    fields: Fields,
    n_cell_dims: int,
    function: Callable[[Arrays], Arrays],
    empty_fields: Arrays,
    empty_result: Arrays,
    series: str | None = None,
    stands_for: int = 0,
) -> Fields:
    """One task for each column of cells. The field named by `series` is long, and sets the cut."""
    lazy = {name: da.asarray(field) for name, field in fields.items()}
    leader = lazy[series] if series else max(lazy.values(), key=lambda field: field.npartitions)
    per_cell = max(bytes_per_cell(empty_fields), bytes_per_cell(empty_result))
    columns = columns_of(leader, n_cell_dims, per_cell)
    for name, field in lazy.items():
        whole = (-1,) * (field.ndim - n_cell_dims)
        lazy[name] = (
            _join_series(field, columns) if name == series else field.rechunk(whole + columns)
        )

    estimate = f"rain-estimate-{tokenize(lazy, function)}"
    gathered, flat = (
        estimate.replace("estimate", "gathered"),
        partial(on_flat_cells, dict, n_cell_dims),
    )
    whole = partial(on_flat_cells, function, n_cell_dims)
    layer: Layer = {}
    for column in np.ndindex(tuple(map(len, columns))):
        keys = [(f.name, *(0,) * (f.ndim - n_cell_dims), *column) for f in lazy.values()]
        blocks, count = List(*map(TaskRef, keys)), _n_pieces(stands_for, columns, column)
        if count == 1:
            _add(layer, (estimate, *column), _call_by_name, whole, tuple(lazy), 0, blocks)
        else:
            own = _add(layer, (gathered, *column), _call_by_name, flat, tuple(lazy), 0, blocks)
            _add_in_pieces(layer, (estimate, *column), function, own, count)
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
    length = stride * max(1, block_bytes() // (4 * stride * max(1, math.prod(own))))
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
            for i, steps in enumerate(slices_of(lengths)):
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
    spans = product(*map(slices_of, values.chunks[pooled]))
    groups = np.ndindex(values.numblocks[pooled])
    return {group: np.ravel(numbers[span]) for group, span in zip(groups, spans, strict=True)}


def bytes_to_join(values: Any, n_own: int) -> int:
    """Return how much must be at hand before any cell has all of its first `n_own` axes."""
    if math.prod(values.numblocks[:n_own]) == 1:
        return 0
    return int(math.prod(values.shape[:n_own]) * largest(values.chunks[n_own:]) * values.itemsize)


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
        max_cells = block_bytes() // (largest(own) * values.itemsize)
        values = values.rechunk((*own, *coarsen(columns, cells, max_cells)))
    return values.rechunk(target, method=method)


def _warn_of_memory(values: Any, n_pooled: int, empty_summary: Arrays) -> None:
    """Cells that share a chunk are read together, so their summaries are all held to the end."""
    cells = largest(values.chunks[1 + n_pooled :])
    needed = _OVERHEAD_BYTES + 1.3 * cells * bytes_per_cell(empty_summary)  # And results.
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


def _join_short_blocks(values: Any) -> Any:
    """Join blocks of a few days, for which a task would cost more than its work."""
    steps = block_bytes() // 4 // (largest(values.chunks[1:]) * values.itemsize)
    return values.rechunk({0: joined_up(values.chunks[0], min(steps, 366))})


def _cut_columns(values: Any, n_pooled: int, *made: Arrays, abreast: int = 1) -> Any:
    """Split blocks along the cells until neither they nor what is made from them are too large."""
    own = values.chunks[: 1 + n_pooled]
    per_cell = max([largest(own) * values.itemsize, *map(bytes_per_cell, made)])
    chunks = (*own, *columns_of(values, values.ndim - len(own), per_cell, abreast))
    if chunks == values.chunks:
        return values
    # Views, where dask's own rechunk would copy the whole archive once more.
    name = f"rain-column-{tokenize(values, chunks)}"
    pieces = [places_in(old, new) for old, new in zip(values.chunks, chunks, strict=True)]
    layer: Layer = {}
    for index in np.ndindex(tuple(map(len, chunks))):
        block, slices = zip(*(axis[i] for axis, i in zip(pieces, index, strict=True)), strict=True)
        _add(layer, (name, *index), itemgetter(slices), TaskRef((values.name, *block)))
    graph = HighLevelGraph.from_collections(name, layer, dependencies=[values])
    return da.Array(graph, name, chunks, meta=values)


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
