"""Compiled counts that tell daily rain from what only looks like it."""

from typing import NamedTuple

import numpy as np

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.engine.lanes import LANES, astype, ends, lanes, load, prefetch, store, where
from xrain.core.engine.strips import rows_of
from xrain.core.types import Array

_STRIDE = 503  # A prime: steps of so many days visit all of a year, and soon leave a dry season.


class Symptoms(NamedTuple):
    """By cell, on a sample of steps in mm. A pair is a step and the one that follows it."""

    n_present: Array
    n_dry: Array
    n_wet: Array  # With 1 mm or more.
    total: Array  # Without the values above the limit.
    squares: Array
    least: Array
    most: Array
    n_excessive: Array  # Above the limit.
    least_excessive: Array
    rises: Array
    falls: Array
    exits: Array  # Pairs whose second step is missing.
    events: Array  # Pairs that end in a new positive value.
    repeats: Array  # Events that follow one.
    event_cos: Array  # Of the events' angles round the month.
    event_sin: Array


def no_symptoms(n_cells: int) -> Array:
    """The rows of `Symptoms`, and two more: the last value, and whether it was an event."""
    counts = np.zeros((len(Symptoms._fields) + 2, n_cells), np.float32)
    named = Symptoms(*counts[:-2])
    named.least[:] = named.least_excessive[:] = np.inf
    counts[-2] = np.nan
    return counts


def add_symptoms(
    counts: Array,
    block: Array,
    rows: Array,
    follows: Array,
    angle: Array,
    to_mm: float,
    limit: float,
) -> Array:
    """`follows` is 1 where a row is the step after the row before, 0 after absent dates, else -1."""
    counts = counts.copy()
    _count(
        *rows_of(block), rows, follows, np.cos(angle), np.sin(angle), to_mm, limit, as_is(counts)
    )
    return counts


@kernel
def _count(
    block: Array,
    n_cells: int,
    rows: Array,
    follows: Array,
    cos: Array,
    sin: Array,
    to_mm: float,
    limit: float,
    counts: Array,
) -> None:
    zero = lanes(np.float32(0))
    for cell in range(0, n_cells, LANES):
        count = n_cells - cell
        present, dry = load(counts, (0, cell), count), load(counts, (1, cell), count)
        wet, total = load(counts, (2, cell), count), load(counts, (3, cell), count)
        squares, least = load(counts, (4, cell), count), load(counts, (5, cell), count)
        most, n_excessive = load(counts, (6, cell), count), load(counts, (7, cell), count)
        excessive, rises = load(counts, (8, cell), count), load(counts, (9, cell), count)
        falls, exits = load(counts, (10, cell), count), load(counts, (11, cell), count)
        events, repeats = load(counts, (12, cell), count), load(counts, (13, cell), count)
        event_cos, event_sin = load(counts, (14, cell), count), load(counts, (15, cell), count)
        before, event = load(counts, (16, cell), count), load(counts, (17, cell), count)
        for row in range(rows.size):
            prefetch(block, (rows[row], cell + 2 * LANES))
            x = astype(load(block, (rows[row], cell), count), np.float32) * to_mm
            x += x * 0  # Infinity is missing.
            rain = where((x > 0) & (x <= limit), x, 0)
            present += x == x
            dry += x <= 0
            wet += x >= 1
            total += rain
            squares += rain * rain
            least, most = where(x < least, x, least), where(x > most, x, most)
            n_excessive += x > limit
            excessive = where((x > limit) & (x < excessive), x, excessive)
            if follows[row] > 0:
                rises += x > before
                falls += x < before
                exits += (before == before) & (x != x)
                new = astype((x > 0) & (x != before), np.float32)
                repeats += new * event
            elif follows[row] == 0:
                exits += before == before
                new = astype(x > 0, np.float32)
            else:
                new = zero
            before, event = x, new
            events += new
            event_cos += new * cos[row]
            event_sin += new * sin[row]
        found = (
            present,
            dry,
            wet,
            total,
            squares,
            least,
            most,
            n_excessive,
            excessive,
            rises,
            falls,
            exits,
            events,
            repeats,
            event_cos,
            event_sin,
            before,
            event,
        )
        for i in range(len(found)):
            store(counts, (i, cell), count, found[i])


def count_nonzero(block: Array, order: Array, starts: Array, enough: int) -> Array:
    """By (year, cell): the missing steps up to `enough`, which any value but zero reaches at once.

    A year's steps are `order[starts[year] : starts[year + 1]]`. Few of them are read, since cells are
    done when they have enough.
    """
    counts = np.empty((starts.size - 1, block.shape[1]), np.int16)
    if block.strides[1] == block.itemsize and block.strides[0] > 0:
        _count_nonzero(*rows_of(block), order, starts, enough, as_is(counts))
    else:
        _count_nonzero_by_cell(as_is(block), order, starts, enough, as_is(counts))
    return counts


@kernel
def _count_nonzero(
    block: Array, n_cells: int, order: Array, starts: Array, enough: int, counts: Array
) -> None:
    for year in range(len(counts)):
        n_steps = starts[year + 1] - starts[year]
        stride = _STRIDE % n_steps
        for cell in range(0, n_cells, LANES):
            found, day = lanes(np.int32(0)), 0
            for done in range(n_steps):
                value = load(block, (order[starts[year] + day], cell), n_cells - cell)
                found += where(value == value, where(value != 0, lanes(np.int32(enough)), 0), 1)
                if done % 8 == 7 and ends(found)[0] >= enough:
                    break
                day += stride - n_steps if day + stride >= n_steps else stride
            store(counts, (year, cell), n_cells - cell, where(found > enough, enough, found))


@kernel
def _count_nonzero_by_cell(
    block: Array, order: Array, starts: Array, enough: int, counts: Array
) -> None:
    for cell in range(block.shape[1]):
        for year in range(len(counts)):
            found = 0
            prefetch(block, (order[starts[year]], cell + 1))
            for i in range(starts[year], starts[year + 1]):
                value = block[order[i], cell]
                found += 1 if value != value else enough if value != 0 else 0
                if found >= enough:
                    break
            counts[year, cell] = found if found < enough else enough
