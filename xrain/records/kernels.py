"""Compiled loops that follow records. A series is one calendar day of one cell, over the years.

The history of a series is a string of bits, in words of 32: bit m is set if its valid value
number m, from 0, was a record.
"""

import numpy as np

from xrain.core.engine.compiled import kernel
from xrain.core.engine.unrolling import SWEEP, in_sweep, next_sweep
from xrain.core.stats.values import Limits, count_invalid, is_invalid, is_valid, is_wet
from xrain.core.types import Array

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
    start, news = np.empty(n_cells, np.int32), np.empty(n_cells, np.uint32)
    slots, done = slot[order], 0
    while done < order.size:
        if slots[done] < 0:
            count_invalid(block[order[done]], limits, n_invalid)
            done += 1
            continue
        count, steps = next_sweep(slots, order, done)
        day, month = np.uint64(slots[done]), np.uint64(month_of_slot[slots[done]])
        for cell in range(n_cells):
            highest, bits, place, valid, wet, invalid = (
                peak[day, cell],
                np.uint32(0),
                np.uint32(1),
                0,
                0,
                0,
            )
            for k in range(SWEEP):
                value = in_sweep(block, steps, count, k, cell)
                record = is_wet(value, limits) & ((value > highest) | (weak & (value == highest)))
                highest = value if record else highest
                bits = np.uint32(bits + place) if record else bits
                place = np.uint32(place + place) if is_valid(value, limits) else place
                valid += is_valid(value, limits)
                wet += is_wet(value, limits)
                invalid += is_invalid(value, limits)
            peak[day, cell], start[cell], news[cell] = highest, length[day, cell], bits
            length[day, cell] += valid
            n_wet[month, cell] += wet
            n_invalid[cell] += invalid
        _append_bits(news, start, history[day])
        done += count
    return peak, length, history, n_wet, n_invalid


@kernel
def _append_bits(news: Array, start: Array, history: Array) -> None:
    """Sweep the few words that get new bits: that vectorises, and a scatter would not."""
    first, last = np.int32(_NEVER), np.int32(0)
    for cell in range(news.size):
        first = min(first, start[cell] if news[cell] else np.int32(_NEVER))
        last = max(last, start[cell] if news[cell] else np.int32(0))
    for word in range(int(first) // WORD, min((int(last) + SWEEP - 1) // WORD + 1, len(history))):
        bits = history[word]
        for cell in range(news.size):
            ahead = np.uint32(start[cell] - word * WORD)
            behind = np.uint32(word * WORD - start[cell])
            bits[cell] |= np.uint32(news[cell] << (ahead & 31)) if ahead < WORD else np.uint32(0)
            bits[cell] |= np.uint32(news[cell] >> (behind & 31)) if behind < WORD else np.uint32(0)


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
