"""Compiled loops over the wet values of each (cell, group), where a group is a set of months."""

import numpy as np

from xrain.amounts.sorting import new_counts, sort_positive
from xrain.core.engine.compiled import kernel, summing_kernel
from xrain.core.stats.values import Limits, is_invalid, is_valid, is_wet
from xrain.core.types import Array


@kernel
def gather_wet(
    series: Array, runs: Array, day_bit: Array, width: int, n_groups: int, limits: Limits
) -> tuple[Array, ...]:
    """Wet values by (cell, group, rank), and whether each (group, cell) got sorted.

    `runs` holds the (start, stop, group, month) of each stretch of days. Also returns the counts
    of wet values by (group, cell); by (month, cell) those of wet and of valid ones, and the bits of
    the days that were ever valid; and the counts of invalid ones by cell.
    """
    n_cells = len(series)
    wet = np.empty((n_cells, n_groups, width + 1), series.dtype)
    n_wet, by_month = np.zeros((n_groups, n_cells), np.int32), np.zeros((3, 12, n_cells), np.int32)
    n_invalid = np.zeros(n_cells, np.int32)
    done, spare, counts = (
        np.empty(n_wet.shape, np.bool_),
        np.empty(width, series.dtype),
        new_counts(),
    )
    for cell in range(n_cells):
        for run in range(len(runs)):
            days, group = series[cell, runs[run, 0] : runs[run, 1]], runs[run, 2]
            out, count, valid = wet[cell, group], np.uint64(n_wet[group, cell]), 0
            for day in range(days.size):
                # Writing every value and keeping only the wet ones avoids a branch on the weather.
                out[count] = days[day]
                count += np.uint64(is_wet(days[day], limits))
            bits, seen, month = day_bit[runs[run, 0] :], np.int32(0), runs[run, 3]
            for day in range(days.size):
                valid += is_valid(days[day], limits)
                seen |= bits[day] * is_valid(days[day], limits)
            by_month[0, month, cell] += np.int64(count) - n_wet[group, cell]
            by_month[1, month, cell] += valid
            by_month[2, month, cell] |= seen
            n_wet[group, cell] = count
        invalid = 0
        for day in range(series.shape[1]):
            invalid += is_invalid(series[cell, day], limits)
        n_invalid[cell] = invalid
        for group in range(n_groups):
            done[group, cell] = sort_positive(wet[cell, group, : n_wet[group, cell]], spare, counts)
    return wet, done, n_wet, by_month, n_invalid


@kernel
def l_moments_of_sums(n: float, s0: float, s1: float, s2: float) -> tuple[float, float, float]:
    """Unbiased λ1, λ2, λ3 from the sums of x, i·x and i(i − 1)·x over ranks i from 0."""
    b0, b1, b2 = s0 / n, s1 / (n * (n - 1)), s2 / (n * (n - 1) * (n - 2))
    return b0, 2 * b1 - b0, 6 * b2 - 6 * b1 + b0


@summing_kernel
def l_moments(ordered: Array, n_wet: Array, floor: float) -> tuple[Array, Array]:
    """The count by (group, cell) of the sorted values above a floor, and their λ1, λ2 and λ3."""
    n_groups, n_cells = n_wet.shape
    counts, result = np.empty_like(n_wet), np.empty((3, n_groups, n_cells))
    for cell in range(n_cells):
        for group in range(n_groups):
            values = ordered[cell, group, : n_wet[group, cell]]
            first = 0
            while first < values.size and values[first] <= floor:
                first += 1
            values = values[first:]
            counts[group, cell] = values.size
            s0 = s1 = s2 = 0.0
            for i in range(values.size):
                x, rank = np.float64(values[i]), np.float64(np.int32(i))
                s0 += x
                s1 += rank * x
                s2 += rank * (rank - 1) * x
            l1, l2, l3 = l_moments_of_sums(float(values.size), s0, s1, s2)
            result[0, group, cell], result[1, group, cell], result[2, group, cell] = l1, l2, l3
    return counts, result


@kernel
def resampled_l_moments(
    ordered: Array, year: Array, group: Array, n_groups: int, times: Array
) -> tuple[Array, Array]:
    """The count and L-moments by (replicate, group), if each year is taken `times[year, replicate]`.

    A resample keeps the order of the values, so that one sort serves all.
    """
    count = times.shape[1]
    sums = np.zeros((4, n_groups, count))
    for i in range(ordered.size):
        x, copies, g = np.float64(ordered[i]), times[year[i]], group[i]
        n, s0, s1, s2 = sums[0, g], sums[1, g], sums[2, g], sums[3, g]
        for r in range(count):
            a, b = n[r], n[r] + copies[r]  # The copies take the ranks from a up to b.
            s0[r] += x * (b - a)
            s1[r] += x * (b * (b - 1) - a * (a - 1))
            s2[r] += x * (b * (b - 1) * (b - 2) - a * (a - 1) * (a - 2))
            n[r] = b
    moments = np.empty((3, count, n_groups))
    for g in range(n_groups):
        for r in range(count):
            moments[0, r, g], moments[1, r, g], moments[2, r, g] = l_moments_of_sums(
                sums[0, g, r], sums[1, g, r], sums[2, g, r] / 2, sums[3, g, r] / 3
            )
    return sums[0].T, moments
