"""One byte for each month of a record: the size of its wettest day, and how its days look.

A whole record must be at hand to tell which of its parts are unlike the rest. At a byte a month,
that takes under a hundredth of the memory of the rain.
"""

from typing import NamedTuple

import numpy as np

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.stats.monthly_range import MonthlyRange
from xrain.core.types import Array

# The low six bits hold the size. From 1 to `_LARGEST` it is the logarithm of the wettest day, in
# steps of `LOG_STEP`. A month with rain but with many gaps has no size.
SIZE_BITS = 63
RAINLESS, _LARGEST, WET_WITH_GAPS, NO_VALUE = 0, 61, 62, 63
LOG_STEP = np.log(2) / 2
_SIZE_OF_1_MM = 39

# The high two bits hold the look of a month that has a size.
HAS_DRY_DAY, HAS_DRIZZLE, ALL_WET, FLAT = 0, 64, 128, 192
_DRY_MM = 0.001  # Packed files round a dry day to a little above 0.
_WET_MM = 0.05  # Half of what a gauge can read.
_WHOLE_MONTH = 28  # Days. A gap may hide the dry ones, and a month that was filled has none.
_FLAT_RATIO = 4  # The wettest day of a flat month has at most so many times its driest day's rain.


class Climatology(NamedTuple):
    """Counts and sums over the years, by (month of the year, cell)."""

    n_seen: Array
    n_rainless: Array
    n_sized: Array
    sum_of_sizes: Array
    n_all_wet: Array  # With the flat ones.


def digest(months: MonthlyRange, to_mm: float, steps_needed: int) -> Array:
    """Return the bytes of months. One with fewer than `steps_needed` valid steps has many gaps."""
    digests = np.empty(months.maximum.shape, np.uint8)
    # The margin keeps round amounts, which lie on the edge of a size, on one side in any units.
    factor, needed = np.array([to_mm * 1.0001, steps_needed], np.float32)
    maximum, minimum, n_valid = map(np.ravel, months)
    _digest(maximum, minimum, n_valid, factor, needed, as_is(digests.reshape(-1)))
    return digests


@kernel
def _digest(
    maximum: Array, minimum: Array, n_valid: Array, to_mm: float, steps_needed: float, out: Array
) -> None:
    for i in range(out.size):
        most, least = maximum[i] * to_mm, minimum[i] * to_mm
        # The exponent of a float32 and its first binary digit count half octaves, from 254 at 1.
        half_octaves = (np.float32(most).view(np.int32) >> 22) - 254
        size = min(max(int(half_octaves) + _SIZE_OF_1_MM, 1), _LARGEST)
        wet_look = FLAT if most <= np.float32(_FLAT_RATIO) * least else ALL_WET
        dry_look = HAS_DRY_DAY if least < np.float32(_DRY_MM) else HAS_DRIZZLE
        is_all_wet = (least >= np.float32(_WET_MM)) & (n_valid[i] >= np.float32(_WHOLE_MONTH))
        byte = size + (wet_look if is_all_wet else dry_look)
        byte = byte if n_valid[i] >= steps_needed else WET_WITH_GAPS
        byte = byte if most > 0 else RAINLESS
        out[i] = byte if n_valid[i] > 0 else NO_VALUE


def has_size(digests: Array) -> Array:
    size = digests & SIZE_BITS
    return np.asarray((size > RAINLESS) & (size <= _LARGEST))


def climatology(digests: Array) -> Climatology:
    """Return what is usual in each month of the year, from digests by (year, month, cell)."""
    sums = np.zeros((len(Climatology._fields), digests[0].size), np.int32)
    _add_years(digests.reshape(len(digests), digests[0].size), *map(as_is, sums))
    return Climatology(*sums.reshape(len(sums), *digests.shape[1:]))


@kernel
def _add_years(
    digests: Array,
    n_seen: Array,
    n_rainless: Array,
    n_sized: Array,
    sum_of_sizes: Array,
    n_all_wet: Array,
) -> None:
    for year in range(len(digests)):
        row = digests[year]
        # A loop for each sum, since only such simple ones are vectorised.
        for i in range(row.size):
            n_seen[i] += row[i] != NO_VALUE
        for i in range(row.size):
            n_rainless[i] += row[i] == RAINLESS
        for i in range(row.size):
            n_all_wet[i] += row[i] >= ALL_WET
        for i in range(row.size):
            size = row[i] & SIZE_BITS
            is_sized = (size > RAINLESS) & (size <= _LARGEST)
            n_sized[i] += is_sized
            sum_of_sizes[i] += size * is_sized


def yearly_anomalies(digests: Array, usual_size: Array, counts: Array) -> tuple[Array, Array]:
    """Return the sum of size − `usual_size` over each year's months, and their number.

    Both are by (year, cell). Only the months that have a size and that `counts` marks take part.
    `usual_size` and `counts` are by (month of the year, cell).
    """
    total, n_months = np.zeros((2, len(digests), digests.shape[2]), np.float32)
    weight = counts.astype(np.float32)
    usual = np.where(counts, usual_size, 0).astype(np.float32)
    _add_months(digests, usual, weight, as_is(total), as_is(n_months))
    return total, n_months


@kernel
def _add_months(digests: Array, usual: Array, weight: Array, total: Array, count: Array) -> None:
    for year in range(digests.shape[0]):
        for month in range(digests.shape[1]):
            for cell in range(digests.shape[2]):
                size = digests[year, month, cell] & SIZE_BITS
                share = weight[month, cell] * np.float32((size > RAINLESS) & (size <= _LARGEST))
                total[year, cell] += share * (np.float32(size) - usual[month, cell])
                count[year, cell] += share


def longest_rainless_run(digests: Array) -> tuple[Array, Array]:
    """Return the length of each cell's longest run of rainless months, and its last month."""
    by_month = digests.reshape(digests.shape[0] * digests.shape[1], digests.shape[2])
    run, longest, last = np.zeros((3, digests.shape[2]), np.int32)
    _follow_runs(by_month, as_is(run), as_is(longest), as_is(last))
    return longest, last


@kernel
def _follow_runs(digests: Array, run: Array, longest: Array, last: Array) -> None:
    for month in range(len(digests)):
        for cell in range(run.size):
            length = np.int32((run[cell] + 1) * (digests[month, cell] == RAINLESS))
            last[cell] = np.int32(month) if length > longest[cell] else last[cell]
            longest[cell] = max(length, longest[cell])
            run[cell] = length
