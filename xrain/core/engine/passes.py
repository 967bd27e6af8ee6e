"""The three ways through time. A topic picks one, and gives it functions on plain arrays.

Those functions see the cells flattened to one axis, and return named arrays with the cell last. They
run on several threads at once, and must accept zero cells: that is how the shapes of a lazy result
are learnt without data.
"""

import functools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from xrain.core.engine.strips import at_cells, by_cell, by_day, on_flat_cells
from xrain.core.engine.threads import over_cores
from xrain.core.types import Array, Arrays, Fields

Estimate = Callable[[Arrays], Arrays]
Summarise = Callable[[Array, Array, int], Arrays]


@dataclass(frozen=True)
class Stack:
    """What a pass runs through."""

    values: Any  # NumPy or dask, with time first.
    pooled: tuple[int, ...]  # The axes whose members are more samples of one cell.

    @property
    def n_members(self) -> int:
        return math.prod(self.values.shape[axis] for axis in self.pooled)

    @property
    def by_member(self) -> Any:
        """The values by (time, *pooled, *cells)."""
        if not self.pooled:
            return self.values
        return np.moveaxis(self.values, self.pooled, range(1, 1 + len(self.pooled)))

    def end_to_end(self, labels: Array, step: int = 0) -> Array:
        """One member's labels for all in a row. Each member's are `step` above the one's before."""
        offsets = (step * np.arange(self.n_members)).astype(labels.dtype)
        return np.ravel(offsets[:, None] + labels)


class _Part(NamedTuple):
    members: Array
    first: int  # The first period that the block touches.
    sums: Arrays  # By (member, period, ..., cell), or by (member, cell).


class _Carried(NamedTuple):
    state: Arrays
    finished: tuple[Arrays, ...]


class Restart(NamedTuple):
    """How a `carry` can begin anew at any block, so that no block waits for the one before.

    The part of the state called `recent` must depend only on the last `memory` steps. `join` makes one from
    the other arrays, state and finished, of successive blocks.
    """

    recent: str
    memory: int
    join: Callable[[Sequence[Arrays]], Arrays]


def reduce_then_merge(
    stack: Stack, period: Array, n_periods: int, summarise: Summarise, estimate: Estimate
) -> Fields:
    """Each block gives partial sums, and only those meet.

    `period` numbers the period of each step, or is -1 for none. `summarise(block, period,
    n_periods)` gets a (time, cell) block and returns sums by
    (period, ..., cell), or by cell alone. `estimate` gets the periods of pooled members end to
    end, and their sums by cell added up.
    """
    values, n_pooled, members = stack.by_member, len(stack.pooled), np.arange(stack.n_members)
    reduce = partial(_reduce, summarise)
    merge = partial(_merge, members.size, n_periods)
    if isinstance(values, np.ndarray):
        return _in_memory(
            lambda block: estimate(merge([[reduce(period, members, block)]])), values, n_pooled
        )
    from xrain.core.engine import graph

    empty = reduce(period, members, _no_cells(values))
    merging = graph.Merging(reduce, _go_on, merge, estimate)
    return graph.summarise_then_merge(
        values, n_pooled, period, merging, empty.sums, estimate(merge([[empty]]))
    )


def carry(
    stack: Stack,
    labels: Array,
    start: Callable[[int], Arrays],
    advance: Callable[[Arrays, Array, Array], Arrays],
    estimate: Estimate,
    restart: Restart | None = None,
) -> Fields:
    """Return the estimate of a pass in which a state goes from block to block, in order of time.

    `start(n_cells)` is the first state. `advance(state, block, labels)` returns the next from a
    (time, cell) block and the labels of its steps. It may change the state that it gets. Pooled
    members share one state, which gets their steps in any order.

    Arrays that `advance` returns under other names are finished, and are never copied again.
    `estimate` gets those of all blocks, joined along their first axis.
    """
    values, n_pooled = stack.by_member, len(stack.pooled)
    step, finish = partial(_advance, start, advance, n_pooled), partial(_finish, estimate)
    if isinstance(values, np.ndarray):
        return _in_memory(lambda block: finish(step(labels, None, [block])), values, n_pooled)
    from xrain.core.engine import graph

    empty = step(labels, None, [np.empty((len(values), *(1,) * n_pooled, 0), values.dtype)])
    held = empty.state | empty.finished[0]
    if restart and not n_pooled and graph.suits_restarts(values, empty.state, restart.memory):
        merging = graph.Merging(
            partial(_restarted, start, advance, restart.recent),
            partial(_joined_on, restart.join),
            partial(_estimate_joined, restart.join, estimate),
            memory=restart.memory,
        )
        return graph.summarise_then_merge(values, 0, labels, merging, held, finish(empty))
    return graph.carry(values, n_pooled, labels, step, finish, empty.state, held, finish(empty))


def whole_series(
    stack: Stack,
    summarise: Callable[..., Arrays],
    estimate: Estimate = dict,
    beside: Mapping[str, Any] | None = None,
) -> Fields:
    """Each cell is seen at all times at once, for sorting. On dask this needs a shuffle.

    `summarise(series, **beside)` gets a (cell, time) strip, with pooled members end to end, and
    any fields `beside` it.
    """
    fields = {**(beside or {}), "values": stack.by_member}
    n_cell_dims = stack.values.ndim - 1 - len(stack.pooled)
    run = partial(_over_series, summarise, estimate)
    if _all_in_memory(fields):
        return map_cells(run, fields, n_cell_dims)
    from xrain.core.engine import graph

    return _map_lazily(run, fields, n_cell_dims, partial(graph.map_cells, series="values"))


def shuffles_much(stack: Stack) -> bool:
    """Return whether `whole_series` would have to go through the disks of a cluster."""
    if isinstance(stack.values, np.ndarray):
        return False
    from xrain.core.engine import graph

    return graph.bytes_to_join(stack.by_member, 1 + len(stack.pooled)) > graph.SHUFFLE_BYTES


def glance(
    values: Any,
    note: Callable[[Array, Array], Any],
    add: Callable[[Any, Any], Any],
    judge: Callable[[Any], Arrays],
) -> Fields:
    """Return a verdict from a look at a small part of each block, while a pass has it in memory anyway.

    `note(steps, block)` gets the numbers of a block's steps, and the block as it lies in memory.
    `add(early, late)` makes one note from two of adjacent steps, in any grouping. `judge` gets the
    note on all.
    """

    def at_once(block: Array) -> Arrays:
        return judge(note(np.arange(len(values)), block))

    if isinstance(values, np.ndarray):
        return _in_memory(at_once, values, 0)
    from xrain.core.engine import graph

    merging = graph.Merging(
        partial(_noted, note), partial(_added, add), partial(_judged, add, judge)
    )
    steps = np.arange(len(values))
    return graph.summarise_then_merge(values, 0, steps, merging, {}, at_once(_no_cells(values)))


def chunked_like(field: Any, other: Any) -> Any:
    """Return the field in the chunks of the last axes of another, so that a result has one set of chunks."""
    if isinstance(field, np.ndarray | np.generic) or not hasattr(other, "chunks"):
        return field
    extra = field.ndim - other.ndim
    return field.rechunk((-1,) * extra + other.chunks[max(-extra, 0) :], method="tasks")


def map_cells(
    estimate: Estimate, fields: Fields, n_cell_dims: int, *, lazy: bool = False, stands_for: int = 0
) -> Fields:
    """Estimate from fields that are small for each cell, such as a summary or a fitted model.

    A costly estimate gives the bytes of rain that its summary `stands_for`, to get as many threads or tasks.
    """
    if _all_in_memory(fields) and not lazy:

        def run(part: Arrays) -> Arrays:
            some = next(iter(part.values()))
            cells = some.shape[some.ndim - n_cell_dims :]
            return _shaped(on_flat_cells(estimate, n_cell_dims, part), cells)

        return over_cores(run, fields, n_cell_dims, stands_for)
    from xrain.core.engine import graph

    return _map_lazily(
        estimate, fields, n_cell_dims, partial(graph.map_cells, stands_for=stands_for)
    )


def unroll(
    prepare: Callable[[Arrays], Any],
    draw: Callable[[Any, tuple[int, ...], slice, Any], tuple[Array, Any]],
    fields: Fields,
    n_cell_dims: int,
    shape: tuple[int, ...],
    stride: int,
) -> Any:
    """Lazy float32 series by (*shape, *cells), where `shape` is (time, member, ...).

    `prepare` gets the fields of one cell, and its members share what it returns. `draw(prepared,
    (member, *cell), steps, state)` returns the values by (step, ...) and the next state. The first
    state is None, and the steps start at a multiple of `stride`.
    """
    from xrain.core.engine import graph

    return graph.unroll(fields, n_cell_dims, prepare, draw, shape, stride)


def _in_memory(run: Callable[[Array], Arrays], values: Array, n_pooled: int) -> Fields:
    def on_part(part: Arrays) -> Arrays:
        return _shaped(run(part["values"]), part["values"].shape[1 + n_pooled :])

    return over_cores(on_part, {"values": values}, values.ndim - 1 - n_pooled)


def _map_lazily(
    estimate: Estimate, fields: Fields, n_cell_dims: int, build: Callable[..., Fields]
) -> Fields:
    empty = {name: _no_cells(f, f.ndim - n_cell_dims) for name, f in fields.items()}
    return build(fields, n_cell_dims, estimate, empty, estimate(empty))


def _all_in_memory(fields: Fields) -> bool:
    return all(isinstance(field, np.ndarray | np.generic) for field in fields.values())


def _no_cells(field: Any, n_own_axes: int = 1) -> Array:
    return np.empty((*field.shape[:n_own_axes], 0), field.dtype)


def _shaped(arrays: Arrays, cells: tuple[int, ...]) -> Fields:
    return {name: array.reshape((*array.shape[:-1], *cells)) for name, array in arrays.items()}


def _reduce(
    summarise: Summarise, period: Array, members: Array, block: Array, _: object = None
) -> _Part:
    touched = period[period >= 0]
    first, last = (int(touched.min()), int(touched.max())) if touched.size else (0, -1)
    local = np.where(period >= 0, period - first, -1)
    # The cells are flattened in the order that they have in memory, which needs no copy.
    order = sorted(range(1 - block.ndim, 0), key=lambda axis: -abs(block.strides[axis]))
    stored = block.transpose(0, *order)
    sums = by_day([stored], lambda strip, _: summarise(strip, local, last - first + 1))
    by_member = members.size, math.prod(block.shape[1:]) // members.size
    for name, array in _shaped(sums, stored.shape[1:]).items():
        restored = np.moveaxis(array, range(-len(order), 0), order)
        sums[name] = np.moveaxis(restored.reshape(*sums[name].shape[:-1], *by_member), -2, 0)
    return _Part(members, first, sums)


def _go_on(before: Sequence[_Part] | None, parts: Sequence[_Part]) -> list[_Part]:
    """Return the sums so far.

    Their last period is a part of its own, since the next block may add to it.
    """
    members, first, sums = _add_up([*(before or [])[-1:], *parts])
    cut = max(max(s.shape[1] for s in sums.values() if s.ndim > 2) - 1, 0)
    done = {name: s[:, :cut].copy() if s.ndim > 2 else s[:0].copy() for name, s in sums.items()}
    last = {name: s[:, cut:].copy() if s.ndim > 2 else s for name, s in sums.items()}
    return [*(before or [])[:-1], _Part(members, first, done), _Part(members, first + cut, last)]


def _add_up(parts: Sequence[_Part]) -> _Part:
    """Return the parts of the same members as one."""
    lengths = [max(s.shape[1] for s in part.sums.values() if s.ndim > 2) for part in parts]
    spans = [(part.first, part.first + n) for part, n in zip(parts, lengths, strict=True) if n]
    first, stop = min(spans, default=(0, 0))[0], max((end for _, end in spans), default=0)
    sums: Arrays = {}
    for name, like in parts[0].sums.items():
        shape = like.shape if like.ndim == 2 else (len(like), stop - first, *like.shape[2:])
        sums[name] = np.zeros(shape, like.dtype)
        for part, n in zip(parts, lengths, strict=True):
            start = part.first - first
            periods = slice(None) if like.ndim == 2 else slice(start, start + n)
            sums[name][:, periods] += part.sums[name]
    return _Part(parts[0].members, first, sums)


def _merge(n_members: int, n_periods: int, groups: Sequence[Sequence[_Part]]) -> Arrays:
    merged: Arrays = {}
    parts = [part for group in groups for part in group]
    for name, like in parts[0].sums.items():
        if like.ndim == 2:
            merged[name] = np.concatenate([part.sums[name] for part in parts]).sum(0, like.dtype)
            continue
        whole = like
        if len(parts) > 1 or like.shape[1] < n_periods:
            whole = np.zeros((n_members, n_periods, *like.shape[2:]), like.dtype)
            for members, first, sums in parts:
                rows = members if members.size > 1 else slice(members[0], members[0] + 1)
                whole[rows, first : first + sums[name].shape[1]] += sums[name]
        merged[name] = whole.reshape(n_members * n_periods, *like.shape[2:])
    return merged


def _advance(
    start: Callable[[int], Arrays],
    advance: Callable[[Arrays, Array, Array], Arrays],
    n_pooled: int,
    labels: Array,
    before: _Carried | None,
    blocks: Sequence[Array],
) -> _Carried:
    n_members = math.prod(blocks[0].shape[1 : 1 + n_pooled])
    n_cells = math.prod(blocks[0].shape[1 + n_pooled :])
    if not n_pooled:
        steps = list(blocks)
    elif n_members > 1 and len(blocks) == 1 and blocks[0].strides[1] > blocks[0].strides[0]:
        labels = np.concatenate([labels] * n_members)  # As they lie in memory: one after another.
        steps = [np.moveaxis(blocks[0], 0, n_pooled).reshape(len(labels), n_cells)]
    else:
        steps = [np.asarray(block).reshape(len(block) * n_members, n_cells) for block in blocks]
        labels = np.repeat(labels, n_members, axis=0)

    def advance_strip(strip: Array, cells: slice) -> Arrays:
        if before is None:
            return advance(start(strip.shape[1]), strip, labels)
        state = {name: own[..., cells].copy() for name, own in before.state.items()}
        return advance(state, strip, labels)

    made = by_day(steps, advance_strip)
    state = {name: made.pop(name) for name in (before.state if before else start(0))}
    return _Carried(state, (*before.finished, made) if before else (made,))


def _restarted(
    start: Callable[[int], Arrays],
    advance: Callable[[Arrays, Array, Array], Arrays],
    recent: str,
    labels: Array,
    _: Array,
    block: Array,
    before: Sequence[Array],
) -> Arrays:
    """Return what a block adds by itself. The steps `before` it only fill the recent part of the state."""
    n_before, state = len(labels) - len(block), start(math.prod(block.shape[1:]))
    if n_before:
        state[recent] = _advance(start, advance, 0, labels[:n_before], None, before).state[recent]
    made = _advance(start, advance, 0, labels[n_before:], _Carried(state, ()), [block])
    return {name: own for name, own in (made.state | made.finished[0]).items() if name != recent}


def _joined_on(
    join: Callable[[Sequence[Arrays]], Arrays], so_far: Arrays | None, parts: Sequence[Arrays]
) -> Arrays:
    return join([so_far, *parts] if so_far else parts)


def _estimate_joined(
    join: Callable[[Sequence[Arrays]], Arrays], estimate: Estimate, parts: Sequence[Arrays]
) -> Arrays:
    return estimate(join(parts))


def _noted(
    note: Callable[[Array, Array], Any], steps: Array, _: Array, block: Array, __: object
) -> Any:
    return note(steps, block)


def _added(add: Callable[[Any, Any], Any], so_far: Any, notes: Sequence[Any]) -> Any:
    return functools.reduce(add, notes if so_far is None else [so_far, *notes])


def _judged(
    add: Callable[[Any, Any], Any], judge: Callable[[Any], Arrays], notes: Sequence[Any]
) -> Arrays:
    return judge(functools.reduce(add, notes))


def _finish(estimate: Estimate, last: _Carried) -> Arrays:
    first, *others = last.finished
    if others:
        first = {name: np.concatenate([part[name] for part in last.finished]) for name in first}
    return estimate(last.state | first)


def _over_series(summarise: Callable[..., Arrays], estimate: Estimate, fields: Arrays) -> Arrays:
    beside = {name: field for name, field in fields.items() if name != "values"}
    return estimate(
        by_cell(fields["values"], lambda strip, cells: summarise(strip, **at_cells(beside, cells)))
    )
