"""Compiled counts that tell daily rain from what only looks like it."""

from typing import NamedTuple

import numpy as np

from xrain.core.engine.compiled import kernel
from xrain.core.types import Array

_TILE = 256


class Symptoms(NamedTuple):
    """By cell, on a sample of steps in mm. A pair is a step and the one that follows it."""

    n_present: Array
    n_dry: Array
    n_wet: Array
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
    sample: Array, follows: Array, angle: Array, wet: float, limit: float
) -> Symptoms:
    """`follows` is 1 where a row is the step after the row before, 0 after absent dates, else -1."""
    turn = np.stack([np.cos(angle), np.sin(angle)], axis=1).astype(np.float32)
    counts = _count(sample, follows, turn, np.float32(wet), np.float32(limit))
    return Symptoms(*counts.astype(float))


@kernel
def _count(sample: Array, follows: Array, turn: Array, wet: np.float32, limit: np.float32) -> Array:
    n_cells, zero, one = sample.shape[1], np.float32(0), np.float32(1)
    result = np.empty((16, n_cells), np.float32)
    sums = np.empty((17, _TILE), np.float32)  # The last row says whether the step was an event.
    for left in range(0, n_cells, _TILE):
        width = min(_TILE, n_cells - left)
        for k in range(17):
            for i in range(_TILE):
                sums[k, i] = np.inf if k == 5 or k == 8 else 0
        for row in range(len(sample)):
            now, before = sample[row, left:], sample[max(row - 1, 0), left:]
            cos, sin, paired = turn[row, 0], turn[row, 1], follows[row] >= 0
            gap = zero if follows[row] > 0 else np.float32(np.nan)
            for i in range(width):
                x = now[i] if abs(now[i]) < np.inf else np.float32(np.nan)
                rain = min(x, limit) if x > 0 else zero
                sums[0, i] += one if x == x else zero
                sums[1, i] += one if x <= 0 else zero
                sums[2, i] += one if x >= wet else zero
                sums[3, i] += rain if x <= limit else zero
                sums[4, i] += rain * rain
                sums[5, i] = x if x < sums[5, i] else sums[5, i]
                sums[6, i] = x if x > sums[6, i] else sums[6, i]
                sums[7, i] += one if x > limit else zero
                sums[8, i] = x if (x > limit) & (x < sums[8, i]) else sums[8, i]
            for i in range(width):
                x, last = now[i], before[i] + gap
                event = one if paired & (x > 0) & (x != last) else zero
                sums[9, i] += one if x > last else zero
                sums[10, i] += one if x < last else zero
                sums[11, i] += (
                    one if paired & (before[i] == before[i]) & (x + gap != x + gap) else zero
                )
                sums[12, i] += event
                sums[13, i] += event * sums[16, i] if gap == 0 else zero
                sums[14, i] += event * cos
                sums[15, i] += event * sin
                sums[16, i] = event
        for k in range(16):
            for i in range(width):
                result[k, left + i] = sums[k, i]
    return result


@kernel
def count_nonzero(block: Array, order: Array, starts: Array, enough: int, tile: int) -> Array:
    """By (year, cell): the missing steps up to `enough`, which any value but zero reaches at once.

    A year's steps are `order[starts[year] : starts[year + 1]]`. Few of them are read, since a tile of
    cells is done when all have enough.
    """
    n_cells = block.shape[1]
    counts = np.zeros((len(starts) - 1, n_cells), np.int16)
    for year in range(len(counts)):
        for left in range(0, n_cells, tile):
            own = counts[year, left : left + tile]
            for step in order[starts[year] : starts[year + 1]]:
                row, least = block[step, left:], np.int16(enough)
                for i in range(own.size):
                    weight = 1 if row[i] != row[i] else enough if row[i] != 0 else 0
                    own[i] = count = np.int16(min(own[i] + weight, enough))
                    least = min(least, count)
                if least == enough:
                    break
    return counts
