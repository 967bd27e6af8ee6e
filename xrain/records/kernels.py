"""Compiled loops that follow records. A series is one calendar day of one cell, over the years.

The history of a series is a string of bits, in words of 32: bit m is set if its valid value
number m, from 0, was a record.
"""

import numpy as np

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.engine.lanes import LANES, add_to, astype, ends, lanes, load, prefetch, store, where
from xrain.core.engine.sweeps import SWEEP
from xrain.core.stats.values import Limits
from xrain.core.types import Array

WORD = 32


@kernel
def follow_records(
    block: Array,
    n_cells: int,
    sweeps: Array,
    order: Array,
    month_of_slot: Array,
    limits: Limits,
    weak: bool,
    peak: Array,
    length: Array,
    history: Array,
    n_wet: Array,
    n_invalid: Array,
) -> None:
    """Bring the peak, length and history by (slot, cell) up to date, and the counts.

    `order` visits one slot after another, so that its state stays in the cache. It ends in `SWEEP`
    spare steps.
    """
    none, first_bit = lanes(np.int32(0)), lanes(np.int32(1))
    for sweep in range(len(sweeps)):
        slot, start, stop = sweeps[sweep, 0], sweeps[sweep, 1], sweeps[sweep, 2]
        for cell in range(0, n_cells, LANES):
            count, news, valid, wet, present = n_cells - cell, none, none, none, none
            highest, bit = load(peak, (slot if slot > 0 else 0, cell), count), first_bit
            for i in range(start, stop):
                value = load(block, (order[i], cell), count)
                prefetch(block, (order[i + SWEEP], cell))
                possible = (value >= limits.lowest) & (value <= limits.highest)
                rains = possible & (value >= limits.wet)
                record = rains & ((value >= highest) if weak else (value > highest))
                highest = where(record, value, highest)
                news |= where(record, bit, 0)
                bit += where(possible, bit, 0)
                valid += possible
                wet += rains
                present += value == value
            add_to(n_invalid, cell, count, present - valid)
            if slot < 0:
                continue
            before = astype(load(length, (slot, cell), count), np.int32)
            least, most = ends(before)
            for word in range(least // WORD, (most + SWEEP - 1) // WORD + 1):
                if word < history.shape[1]:
                    bits = (news << (before - word * WORD)) | (
                        news >> (none + word * WORD - before)
                    )
                    store(
                        history,
                        (slot, word, cell),
                        count,
                        bits | load(history, (slot, word, cell), count),
                    )
            store(peak, (slot, cell), count, highest)
            store(length, (slot, cell), count, before + valid)
            add_to(n_wet, (month_of_slot[slot], cell), count, wet)


def sum_counts(history: Array, length: Array, n_max: int) -> Array:
    """Return, by (n, cell): the number of series that reach n, and their sums of R_n and of R_n squared."""
    sums = np.empty((3, n_max, history.shape[-1]))
    wide = np.int32 if len(history) * n_max**2 < 2**31 else np.int64
    _sum_counts(history, length, as_is(np.empty((3, len(history), LANES), wide)), as_is(sums))
    return sums


@kernel
def _sum_counts(history: Array, length: Array, room: Array, sums: Array) -> None:
    n_slots, _, n_cells = history.shape
    none = lanes(room.dtype.type(0))
    for cell in range(0, n_cells, LANES):
        count = n_cells - cell
        for slot in range(n_slots):  # The series of these cells, side by side in the cache.
            store(room, (1, slot, 0), LANES, load(length, (slot, cell), count))
            store(room, (2, slot, 0), LANES, none)
        for n in range(sums.shape[1]):
            if n % WORD == 0:
                for slot in range(n_slots):
                    store(room, (0, slot, 0), LANES, load(history, (slot, n // WORD, cell), count))
            n_series, total, squares, shift = none, none, none, n % WORD
            for slot in range(n_slots):
                reaches = load(room, (1, slot, 0), LANES) > n
                records = load(room, (2, slot, 0), LANES) + (
                    (load(room, (0, slot, 0), LANES) & (1 << shift)) != 0
                )
                records = where(reaches, records, 0)
                store(room, (2, slot, 0), LANES, records)
                n_series += reaches
                total += records
                squares += records * records
            store(sums, (0, n, cell), count, n_series)
            store(sums, (1, n, cell), count, total)
            store(sums, (2, n, cell), count, squares)


def mixture_moments(p: Array, weight: Array, n_max: int) -> tuple[Array, Array]:
    """Return the mean and variance of R_n by (n, cell), for a mixture of Bernoulli models by (model,
    cell).
    """
    mean, second = np.zeros((2, n_max, p.shape[1]))
    _mixture_moments(p, weight, as_is(mean), as_is(second))
    second -= mean**2
    return mean, np.maximum(second, 0, out=second)


@kernel
def _mixture_moments(p: Array, weight: Array, mean: Array, second: Array) -> None:
    n_models, n_cells = p.shape
    for cell in range(0, n_cells, LANES):
        count = n_cells - cell
        for model in range(n_models):
            wet, own = load(p, (model, cell), count), load(weight, (model, cell), count)
            q = lanes(1.0) - wet
            any_wet = a = b = c = lanes(0.0)
            for n in range(len(mean)):
                share = 1 / (n + 1)
                any_wet = wet + q * any_wet  # 1 − qⁿ, built from p so that it keeps its digits.
                c += (a - q * b) * 2 * share
                b = q * b + any_wet * share
                a += any_wet * share
                add_to(mean, (n, cell), count, own * a)
                add_to(second, (n, cell), count, own * (c + a))
