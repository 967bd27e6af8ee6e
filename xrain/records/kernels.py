"""Compiled loops that follow records. A series is one calendar day of one cell, over the years.

The history of a series is a string of bits, in words of 32: bit m is set if its valid value
number m, from 0, was a record.
"""

import numpy as np

from xrain.core.compiled import kernel
from xrain.core.types import Array
from xrain.core.values import Limits, count_invalid, is_valid, is_wet

WORD = 32
_NEVER = 2**31 - 1


@kernel
def follow_records(
    block: Array,
    slot: Array,
    order: Array,
    peak: Array,
    length: Array,
    history: Array,
    month_of_slot: Array,
    limits: Limits,
    weak: bool,
) -> tuple[Array, ...]:
    """The next peak, length and history by (slot, cell), and this block's wet and invalid counts.

    `order` visits one slot after another, so that its state stays in the cache.
    """
    peak, length, history = peak.copy(), length.copy(), history.copy()
    n_cells = block.shape[1]
    n_wet, n_invalid = np.zeros((12, n_cells), np.int32), np.zeros(n_cells, np.int32)
    record_at = np.empty(n_cells, np.int32)
    for step in order:
        row, day = block[step], slot[step]
        count_invalid(row, limits, n_invalid)
        if day >= 0:
            _compare(
                row, limits, weak, peak[day], length[day], n_wet[month_of_slot[day]], record_at
            )
            _set_bits(record_at, history[day])
    return peak, length, history, n_wet, n_invalid


@kernel
def _compare(
    row: Array, limits: Limits, weak: bool, peak: Array, length: Array, n_wet: Array, at: Array
) -> None:
    for cell in range(row.size):
        value, highest, n = row[cell], peak[cell], length[cell]
        wet = is_wet(value, limits)
        record = wet & ((value > highest) | (weak & (value == highest)))
        peak[cell] = value if record else highest
        at[cell] = np.int32(n) if record else np.int32(-1)
        length[cell] = n + is_valid(value, limits)
        n_wet[cell] += wet


@kernel
def _set_bits(at: Array, history: Array) -> None:
    """Sweep the few words that have a new bit: that vectorises, and a scatter would not."""
    first, last = np.uint32(_NEVER), np.int32(-1)
    for cell in range(at.size):
        first, last = min(first, np.uint32(at[cell])), max(last, at[cell])
    for word in range(int(first) // WORD, int(last) // WORD + 1):
        bits, start = history[word], np.int32(word * WORD)
        for cell in range(at.size):
            place = np.uint32(at[cell] - start)
            bits[cell] |= np.uint32(np.uint32(place < WORD) << np.uint32(place & (WORD - 1)))


@kernel
def sum_counts(history: Array, length: Array, n_max: int) -> tuple[Array, ...]:
    """By (cell, n): the number of series that reach n, and their sums of R_n and of R_n squared."""
    n_slots, _, n_cells = history.shape
    n_series = np.zeros((n_cells, n_max), np.int32)
    total, squares = np.zeros((n_cells, n_max)), np.zeros((n_cells, n_max))
    bits, count = np.empty(n_slots, np.uint32), np.empty(n_slots, np.int32)
    for cell in range(n_cells):
        # First the change from each n to the next, then its running sum.
        count[:] = 0
        for n in range(n_max):
            if n % WORD == 0:
                for day in range(n_slots):
                    bits[day] = history[day, n // WORD, cell]
            new, weighted = np.int32(0), np.int32(0)
            for day in range(n_slots):
                record = np.int32(bits[day] & 1)
                bits[day] >>= 1
                new = np.int32(new + record)
                weighted = np.int32(weighted + (count[day] & -record))
                count[day] += record
            total[cell, n], squares[cell, n] = new, 2 * weighted + new
        n_series[cell, 0] = n_slots
        for day in range(n_slots):
            end = length[day, cell]
            if end < n_max:
                n_series[cell, end] -= 1
                total[cell, end] -= count[day]
                squares[cell, end] -= float(count[day]) ** 2
        for n in range(1, n_max):
            n_series[cell, n] += n_series[cell, n - 1]
            total[cell, n] += total[cell, n - 1]
            squares[cell, n] += squares[cell, n - 1]
    return n_series, total, squares


@kernel
def mixture_moments(p: Array, weight: Array, n_max: int) -> tuple[Array, Array]:
    """The mean and variance of R_n by (n, cell), for a mixture of Bernoulli models by (model, cell)."""
    n_models, n_cells = p.shape
    mean, second = np.zeros((n_max, n_cells)), np.zeros((n_max, n_cells))
    for model in range(n_models):
        any_wet, a, b, c = (
            np.zeros(n_cells),
            np.zeros(n_cells),
            np.zeros(n_cells),
            np.zeros(n_cells),
        )
        for n in range(n_max):
            share = 1 / (n + 1)
            for cell in range(n_cells):
                q = 1 - p[model, cell]
                # 1 − q^n, built from p so that it keeps its digits where q is near 1.
                any_wet[cell] = p[model, cell] + q * any_wet[cell]
                c[cell] += 2 * (a[cell] - q * b[cell]) * share
                b[cell] = q * b[cell] + any_wet[cell] * share
                a[cell] += any_wet[cell] * share
            for cell in range(n_cells):
                mean[n, cell] += weight[model, cell] * a[cell]
                second[n, cell] += weight[model, cell] * (c[cell] + a[cell])
    for n in range(n_max):
        for cell in range(n_cells):
            second[n, cell] = max(second[n, cell] - mean[n, cell] ** 2, 0.0)
    return mean, second
