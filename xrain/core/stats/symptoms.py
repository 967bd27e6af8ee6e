"""Compiled counts that tell daily rain from what only looks like it."""

from typing import NamedTuple

import numpy as np

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.engine.lanes import LANES, astype, lanes, load, prefetch, store, where
from xrain.core.engine.strips import rows_of
from xrain.core.types import Array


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
    """Return the rows of `Symptoms`, and two more: the last value, and whether it was an event."""
    counts = np.zeros((len(Symptoms._fields) + 2, n_cells), np.float32)
    named = Symptoms(*counts[:-2])
    named.least[:] = named.least_excessive[:] = np.inf
    counts[-2] = np.nan
    return counts


def joined_symptoms(early: Array, late: Array) -> Array:
    """Return the counts of two runs of rows, of which the second goes on from the first."""
    counts = early + late
    for name, pick in (
        ("least", np.minimum),
        ("most", np.maximum),
        ("least_excessive", np.minimum),
    ):
        row = Symptoms._fields.index(name)
        counts[row] = pick(early[row], late[row])
    counts[-2:] = late[-2:]
    return np.asarray(counts)


def add_symptoms(
    counts: Array,
    block: Array,
    rows: Array,
    follows: Array,
    angle: Array,
    to_mm: float,
    limit: float,
) -> Array:
    """Return the counts with these rows added.

    `follows` is 1 where a row is the step after the row before, 0 after absent dates, else -1.
    """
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
