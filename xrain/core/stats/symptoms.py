"""Compiled counts that tell daily rain from what only looks like it."""

from typing import NamedTuple

import numpy as np

from xrain.core.engine.compiled import kernel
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


def count_symptoms(
    block: Array, rows: Array, follows: Array, angle: Array, to_mm: float, limit: float
) -> Symptoms:
    """`follows` is 1 where a row is the step after the row before, 0 after absent dates, else -1."""
    turn = np.stack([np.cos(angle), np.sin(angle)], axis=1).astype(np.float32)
    counts = _count(block, rows, follows, turn, np.float32(to_mm), np.float32(limit))
    return Symptoms(*counts.astype(float))


@kernel
def _count(
    block: Array, rows: Array, follows: Array, turn: Array, to_mm: np.float32, limit: np.float32
) -> Array:
    """Each count has its own short loop, because a long one would not vectorise."""
    n_cells, zero, one, nan = block.shape[1], np.float32(0), np.float32(1), np.float32(np.nan)
    counts = np.zeros((16, n_cells), np.float32)
    present, dry, wet, total, squares, least, most, n_excessive = (
        counts[0],
        counts[1],
        counts[2],
        counts[3],
        counts[4],
        counts[5],
        counts[6],
        counts[7],
    )
    excessive, rises, falls, exits, events, repeats, cos, sin = (
        counts[8],
        counts[9],
        counts[10],
        counts[11],
        counts[12],
        counts[13],
        counts[14],
        counts[15],
    )
    now, before = np.zeros(n_cells, np.float32), np.zeros(n_cells, np.float32)
    event = np.zeros(n_cells, np.float32)
    for i in range(n_cells):
        least[i] = excessive[i] = np.inf
    for row in range(rows.size):
        source, now, before = block[rows[row]], before, now
        paired, gap = one if follows[row] >= 0 else zero, zero if follows[row] > 0 else nan
        next_day, x_turn, y_turn = one if follows[row] > 0 else zero, turn[row, 0], turn[row, 1]
        for i in range(n_cells):
            x = np.float32(source[i]) * to_mm
            now[i] = x + x * zero  # Infinity is missing.
        for i in range(n_cells):
            x = now[i]
            present[i] += one if x == x else zero
            dry[i] += one if x <= 0 else zero
            wet[i] += one if x >= 1 else zero
        for i in range(n_cells):
            x = now[i]
            rain = x if (x > 0) & (x <= limit) else zero
            total[i] += rain
            squares[i] += rain * rain
            n_excessive[i] += one if x > limit else zero
        for i in range(n_cells):
            x, low, high, odd = now[i], least[i], most[i], excessive[i]
            least[i], most[i] = x if x < low else low, x if x > high else high
            excessive[i] = x if (x > limit) & (x < odd) else odd
        for i in range(n_cells):
            x, last = now[i] + gap, before[i]
            rises[i] += one if x > last else zero
            falls[i] += one if x < last else zero
            exits[i] += paired if (last == last) & (x != x) else zero
        for i in range(n_cells):
            new = paired if (now[i] > 0) & (now[i] != before[i] + gap) else zero
            repeats[i] += new * event[i] * next_day
            event[i] = new
        for i in range(n_cells):
            new = event[i]
            events[i] += new
            cos[i] += new * x_turn
            sin[i] += new * y_turn
    return counts


@kernel
def count_nonzero(
    block: Array, order: Array, starts: Array, enough: int, stride: int, tile: int
) -> Array:
    """By (year, cell): the missing steps up to `enough`, which any value but zero reaches at once.

    A year's steps are `order[starts[year] : starts[year + 1]]`. Few of them are read, since a tile of
    cells is done when all have enough.
    """
    n_cells = block.shape[1]
    counts = np.zeros((len(starts) - 1, n_cells), np.int16)
    for year in range(len(counts)):
        for left in range(0, n_cells, tile):
            own = counts[year, left : left + tile]
            n_steps = starts[year + 1] - starts[year]
            for k in range(n_steps):
                row, least = (
                    block[order[starts[year] + k * stride % n_steps], left:],
                    np.int16(enough),
                )
                for i in range(own.size):
                    weight = 1 if row[i] != row[i] else enough if row[i] != 0 else 0
                    own[i] = count = np.int16(min(own[i] + weight, enough))
                    least = min(least, count)
                if least == enough:
                    break
    return counts
