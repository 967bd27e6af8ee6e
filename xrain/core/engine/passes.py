"""The three ways through time. A topic picks one, and gives it functions on plain arrays.

Those functions see the cells flattened to one axis, and return named arrays with the cell last.
They must accept zero cells: that is how the shapes of a lazy result are learnt without data.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from xrain.core.engine.strips import by_cell, by_day, flatten_cells
from xrain.core.types import Array, Arrays, Fields

Estimate = Callable[[Arrays], Arrays]


def reduce_then_merge(
    values: Any,
    period: Array,
    n_periods: int,
    summarise: Callable[[Array, Array, int], Arrays],
    estimate: Estimate,
) -> Fields:
    """Each block gives partial sums, and only those meet.

    `period` numbers the period of each step, or is -1 for none. `summarise(block, period,
    n_periods)` gets a (time, cell) block and returns sums by (period, ..., cell), or by cell alone.
    """
    reduce = partial(_reduce, summarise)
    merge = partial(_merge, estimate, n_periods)
    if isinstance(values, np.ndarray):
        return _shaped(merge([reduce(period, values)]), values.shape[1:])
    from xrain.core.engine import graph

    first, empty = reduce(period, _no_cells(values))
    return graph.reduce_then_merge(values, period, reduce, merge, empty, merge([(first, empty)]))


def carry(
    values: Any,
    labels: Array,
    start: Callable[[int], Arrays],
    advance: Callable[[Arrays, Array, Array], Arrays],
    estimate: Estimate,
) -> Fields:
    """A state passes from block to block, in order of time.

    `start(n_cells)` is the first state. `advance(state, block, labels)` returns the next from a
    (time, cell) block and the labels of its steps, and leaves the old state as it is.
    """
    step = partial(_advance, start, advance)
    if isinstance(values, np.ndarray):
        return _shaped(estimate(step(labels, None, [values])), values.shape[1:])
    from xrain.core.engine import graph

    empty = step(labels, None, [_no_cells(values)])
    return graph.carry(values, labels, step, estimate, empty, estimate(empty))


def whole_series(
    values: Any,
    summarise: Callable[..., Arrays],
    estimate: Estimate = dict,
    beside: Mapping[str, Any] | None = None,
) -> Fields:
    """Each cell is seen at all times at once, for sorting. On dask this needs a shuffle.

    `summarise(series, **beside)` gets a (cell, time) strip, and any fields `beside` it.
    """
    fields = {**(beside or {}), "values": values}
    run = partial(_over_series, summarise, estimate)
    if _all_in_memory(fields):
        return map_cells(run, fields, values.ndim - 1)
    from xrain.core.engine import graph

    return _map_lazily(run, fields, values.ndim - 1, partial(graph.map_cells, series="values"))


def map_cells(
    estimate: Estimate, fields: Fields, n_cell_dims: int, *, lazy: bool = False
) -> Fields:
    """Estimate from fields that are small for each cell, such as a summary or a fitted model."""
    if _all_in_memory(fields) and not lazy:
        some = next(iter(fields.values()))
        cells = some.shape[some.ndim - n_cell_dims :]
        return _shaped(_on_flat_cells(estimate, n_cell_dims, fields), cells)
    from xrain.core.engine import graph

    return _map_lazily(estimate, fields, n_cell_dims, graph.map_cells)


def _map_lazily(
    estimate: Estimate, fields: Fields, n_cell_dims: int, build: Callable[..., Fields]
) -> Fields:
    empty = {name: _no_cells(f, f.ndim - n_cell_dims) for name, f in fields.items()}
    run = partial(_on_flat_cells, estimate, n_cell_dims)
    return build(fields, n_cell_dims, run, empty, estimate(empty))


def _all_in_memory(fields: Fields) -> bool:
    return all(isinstance(field, np.ndarray | np.generic) for field in fields.values())


def _no_cells(field: Any, n_own_axes: int = 1) -> Array:
    return np.empty((*field.shape[:n_own_axes], 0), field.dtype)


def _shaped(arrays: Arrays, cells: tuple[int, ...]) -> Fields:
    return {name: array.reshape((*array.shape[:-1], *cells)) for name, array in arrays.items()}


def _on_flat_cells(estimate: Estimate, n_cell_dims: int, fields: Arrays) -> Arrays:
    return estimate({name: flatten_cells(f, f.ndim - n_cell_dims) for name, f in fields.items()})


def _reduce(
    summarise: Callable[[Array, Array, int], Arrays], period: Array, block: Array
) -> tuple[int, Arrays]:
    """The first period that a block touches, and its sums from there on."""
    touched = period[period >= 0]
    first, last = (int(touched.min()), int(touched.max())) if touched.size else (0, -1)
    local = np.where(period >= 0, period - first, -1)
    return first, by_day(
        [flatten_cells(block)], lambda strip, _: summarise(strip, local, last - first + 1)
    )


def _merge(estimate: Estimate, n_periods: int, parts: Sequence[tuple[int, Arrays]]) -> Arrays:
    merged: Arrays = {}
    for name, like in parts[0][1].items():
        if like.ndim == 1:
            merged[name] = np.sum([sums[name] for _, sums in parts], axis=0, dtype=like.dtype)
        elif len(parts) == 1 and len(like) == n_periods:
            merged[name] = like
        else:
            merged[name] = np.zeros((n_periods, *like.shape[1:]), like.dtype)
            for first, sums in parts:
                merged[name][first : first + len(sums[name])] += sums[name]
    return estimate(merged)


def _advance(
    start: Callable[[int], Arrays],
    advance: Callable[[Arrays, Array, Array], Arrays],
    labels: Array,
    state: Arrays | None,
    blocks: Sequence[Array],
) -> Arrays:
    def advance_strip(strip: Array, cells: slice) -> Arrays:
        before = start(strip.shape[1]) if state is None else _columns(state, cells)
        return advance(before, strip, labels)

    return by_day([flatten_cells(block) for block in blocks], advance_strip)


def _over_series(summarise: Callable[..., Arrays], estimate: Estimate, fields: Arrays) -> Arrays:
    beside = {name: field for name, field in fields.items() if name != "values"}
    return estimate(
        by_cell(fields["values"], lambda strip, cells: summarise(strip, **_columns(beside, cells)))
    )


def _columns(arrays: Arrays, cells: slice) -> Arrays:
    return {name: array[..., cells] for name, array in arrays.items()}
