"""Compiled loops over the wet values of each (cell, group), where a group is a set of months.

A sample's *rank sums* are those of 1, x, i·x and i(i − 1)·x over its sorted values, with i from 0.
Its third and tenth largest values follow them.
"""

import numpy as np

from xrain.core.engine.compiled import kernel, summing_kernel
from xrain.core.stats.values import Limits, is_invalid, is_valid
from xrain.core.types import Array

WET, VALID, SEEN = range(3)  # By month: two counts, and the bits of the days that were ever valid.


@kernel
def gather_wet(
    bits: Array, runs: Array, ends: Array, wet: Array, n_wet: Array, by_month: Array
) -> None:
    """Put the values between the two `ends` into `wet` by (cell, group, rank), and count them.

    `runs` holds the (start, stop, group, month) of each stretch of days.
    """
    least, span = ends[0], ends[1] - ends[0]
    for cell in range(bits.shape[0]):
        for run in range(runs.shape[0]):
            group = runs[run, 2]
            count = before = n_wet[cell, group]
            for day in range(runs[run, 0], runs[run, 1]):
                # Writing every value and keeping only the wet ones avoids a branch on the weather.
                value = bits[cell, day]
                wet[cell, group, count] = value
                count += np.uint64(value - least < span)
            by_month[WET, runs[run, 3], cell] += count - before
            n_wet[cell, group] = count


@kernel
def count_valid(
    series: Array, runs: Array, day_bit: Array, limits: Limits, by_month: Array, n_invalid: Array
) -> None:
    for cell in range(series.shape[0]):
        for run in range(runs.shape[0]):
            valid = seen = invalid = 0
            for day in range(runs[run, 0], runs[run, 1]):
                value = series[cell, day]
                valid += is_valid(value, limits)
                seen |= day_bit[day] * is_valid(value, limits)
                invalid += is_invalid(value, limits)
            by_month[VALID, runs[run, 3], cell] += valid
            by_month[SEEN, runs[run, 3], cell] |= seen
            n_invalid[cell] += invalid


@summing_kernel
def sum_sorted(ordered: Array, n_wet: Array, floor: float, sums: Array) -> None:
    """Fill in the rank sums by (sum, group, cell) of the values above a floor."""
    for cell in range(n_wet.shape[0]):
        for group in range(n_wet.shape[1]):
            first, stop = np.uint64(0), n_wet[cell, group]
            while first < stop and ordered[cell, group, first] <= floor:
                first += np.uint64(1)
            s0 = s1 = s2 = 0.0
            for i in range(stop - first):
                x, rank = np.float64(ordered[cell, group, first + i]), np.float64(np.int32(i))
                s0 += x
                s1 += rank * x
                s2 += rank * (rank - 1.0) * x
            sums[0, group, cell], sums[1, group, cell] = stop - first, s0
            sums[2, group, cell], sums[3, group, cell] = s1, s2
            for i, top in enumerate((3, 10)):
                at = np.int64(stop) - top
                sums[4 + i, group, cell] = (
                    ordered[cell, group, at] if at >= np.int64(first) else np.nan
                )


@kernel
def sum_resampled(ordered: Array, year: Array, group: Array, times: Array, sums: Array) -> None:
    """Add 1, 1, 2 and 3 times the rank sums, by (sum, group, replicate).

    Each year is taken `times[year, replicate]`. That keeps the order, so that one sort serves all.
    """
    for i in range(ordered.size):
        x, copies, g = np.float64(ordered[i]), times[year[i]], group[i]
        n, s0, s1, s2 = sums[0, g], sums[1, g], sums[2, g], sums[3, g]
        for r in range(copies.size):
            a, b = n[r], n[r] + copies[r]  # The copies take the ranks from a up to b.
            s0[r] += x * (b - a)
            s1[r] += x * (b * (b - 1) - a * (a - 1))
            s2[r] += x * (b * (b - 1) * (b - 2) - a * (a - 1) * (a - 2))
            n[r] = b
