"""Rank sums without sorting, from a summary of the wet days that does not grow with the years.

An excess x over the threshold is put on a scale from 0 to 1 as √(x / (x + 30 mm)), and that is cut
into equal bins. They are narrowest, for their amount, where most of the rain falls: logarithmic bins
are too wide there for gauges that round. A bin keeps the count of the places in it, their sum and the
sum of their squares. These are whole numbers, so chunks and the order of days play no part.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from xrain.amounts.kernels import SEEN, VALID, WET
from xrain.core.engine.compiled import as_is, kernel
from xrain.core.engine.strips import rows_of
from xrain.core.stats.values import Limits, is_invalid, is_valid, is_wet
from xrain.core.types import Array, Arrays

_BINS, _PLACE_BITS = 128, 11
_PLACES = 2**_PLACE_BITS
_SCALE = np.float32(_BINS * _PLACES)
_KNEE_MM = 30.0
# Below this threshold a model's drizzle would crowd the first bin, so a fourth root is mixed in.
_DRIZZLE_MM, _DRIZZLE_SHARE = 0.05, 0.3
# The correlation of rank and value within a bin is 1 for two values or evenly spaced ones, and 0.87
# for two equal heaps of ties. This lies between, for smooth and for rounded data.
_CORRELATION = 0.92

# A bin is two words: the count from this bit up with the sum below it, and the squares.
_COUNT_BIT = 37
MOST_DAYS = 2 ** (_COUNT_BIT - _PLACE_BITS) - 1
# For under 1,024 days one word holds all three, so that a day costs a single addition.
_STEPS, _SHORT_SUM_BIT, _SHORT_COUNT_BIT = 732, 32, 53
# So many cells are read together, and so few are binned together, to stay within the caches.
_TILE, _ABREAST = 128, 8


@dataclass(frozen=True)
class Bins:
    """The steps of a `carry` pass, whose labels are the (group, month, day's bit) of each day."""

    n_groups: int
    limits: Limits
    to_mm: float
    floor: float  # The stored value that a day must pass to be binned.

    def start(self, n_cells: int) -> Arrays:
        # As one item for each cell, a cell's bins lie together although the cell is the last axis.
        return {
            "bins": np.zeros(n_cells, f"V{16 * self.n_groups * _BINS}"),
            "by_month": np.zeros((3, 12, n_cells), np.int32),
            "n_invalid": np.zeros(n_cells, np.int32),
        }

    def advance(self, state: Arrays, block: Array, labels: Array) -> Arrays:
        new = {name: state[name].copy() for name in ("by_month", "n_invalid")}
        new["bins"] = np.empty_like(state["bins"])  # The kernel copies as it adds.
        before, after = self._words(state), self._words(new)
        scale = block.dtype.type(self.floor), *map(np.float32, self._scale)
        keys = np.zeros((_STEPS, _TILE + 16), np.uint32)
        for first in range(0, len(block) if block.size else 0, _STEPS):
            days = slice(first, first + _STEPS)
            # A last bin takes the other days, which spares a branch on the weather.
            short = np.zeros((self.n_groups, _ABREAST, _BINS + 1), np.int64)
            outputs = map(as_is, (after, new["by_month"], new["n_invalid"], keys, short))
            _add_days(*rows_of(block[days]), labels[days], self.limits, scale, before, *outputs)
            before = after
        return new

    def finish(self, state: Arrays) -> Arrays:
        sums = np.full((6, self.n_groups, len(state["bins"])), np.nan)
        _sum_bins(self._words(state), float(self.limits.wet), *self._scale, as_is(sums))
        return {"sums": sums, "by_month": state["by_month"], "n_invalid": state["n_invalid"]}

    @property
    def _scale(self) -> tuple[float, float]:
        """The knee as stored, and the share of the fourth root."""
        drizzles = self.limits.wet * self.to_mm < _DRIZZLE_MM
        return _KNEE_MM / self.to_mm, _DRIZZLE_SHARE if drizzles else 0.0

    def _words(self, state: Arrays) -> Array:
        """Return the packed histogram by (cell, group, bin, word)."""
        return state["bins"].view(np.int64).reshape(-1, self.n_groups, _BINS, 2)


@kernel
def _add_days(
    block: Array,
    n_cells: int,
    labels: Array,
    limits: Limits,
    scale: tuple[Any, ...],
    before: Array,
    after: Array,
    by_month: Array,
    n_invalid: Array,
    keys: Array,
    short: Array,
) -> None:
    floor, knee, share = scale
    for left in range(0, n_cells, _TILE):
        width = _TILE if left + _TILE < n_cells else n_cells - left
        for step in range(block.shape[0]):
            month, bit = labels[step, 1], labels[step, 2]
            for i in range(width):
                cell = np.uint64(left) + np.uint64(i)
                value = block[step, cell]
                by_month[WET, month, cell] += is_wet(value, limits)
                by_month[VALID, month, cell] += is_valid(value, limits)
                by_month[SEEN, month, cell] |= bit if is_valid(value, limits) else np.uint32(0)
                n_invalid[cell] += is_invalid(value, limits)
            for i in range(width):
                value = block[step, np.uint64(left) + np.uint64(i)]
                excess = np.float32(value - limits.wet)
                root = math.sqrt(excess / (excess + knee))
                if share:
                    root += share * (math.sqrt(root) - root)
                binned = is_wet(value, limits) & (value > floor)
                keys[step, i] = np.int32(root * _SCALE if binned else _SCALE)
        for first in range(0, width, _ABREAST):
            for step in range(block.shape[0]):
                group = labels[step, 0]
                for i in range(_ABREAST):
                    key = keys[step, np.uint64(first + i)]
                    place, k = key & _PLACES - 1, np.uint64(key >> _PLACE_BITS)
                    short[group, i, k] += (place + (1 << _SHORT_SUM_BIT)) * place + (
                        1 << _SHORT_COUNT_BIT
                    )
            for i in range(_ABREAST if first + _ABREAST < width else width - first):
                _empty_into(short, i, before, after, np.uint64(left + first + i))


@kernel
def _empty_into(short: Array, i: int, before: Array, after: Array, cell: np.uint64) -> None:
    for group in range(short.shape[0]):
        for k in range(_BINS):
            word, short[group, i, k] = short[group, i, k], 0
            count = word >> _SHORT_COUNT_BIT
            total = (word & (1 << _SHORT_COUNT_BIT) - 1) >> _SHORT_SUM_BIT
            after[cell, group, k, 0] = before[cell, group, k, 0] + (count << _COUNT_BIT) + total
            after[cell, group, k, 1] = before[cell, group, k, 1] + (
                word & (1 << _SHORT_SUM_BIT) - 1
            )


@kernel
def _sum_bins(words: Array, least: float, knee: float, share: float, sums: Array) -> None:
    """Fill in the rank sums by (sum, group, cell). The counts give each bin its ranks."""
    for cell in range(words.shape[0]):
        for group in range(words.shape[1]):
            below = s0 = s1 = s2 = above = 0.0
            for k in range(_BINS):
                above += words[cell, group, k, 0] >> _COUNT_BIT
            for k in range(_BINS):
                word = words[cell, group, k, 0]
                if not word:
                    continue
                n = np.float64(word >> _COUNT_BIT)
                place = (word & (1 << _COUNT_BIT) - 1) / n
                spread = math.sqrt(abs(words[cell, group, k, 1] / n - place * place))
                # Back to amounts, by two points that have this mean and spread.
                middle = k * _PLACES + place + 0.5
                low = _excess(middle - spread, knee, share)
                high = _excess(middle + spread, knee, share)
                total = n * (least + (low + high) / 2)
                rank, rank_variance = below + (n - 1) / 2, (n * n - 1) * (1 / 12)
                together = (
                    (2 + (n - 2) * _CORRELATION) * (high - low) / 2 * math.sqrt(rank_variance)
                )
                s0 += total
                s1 += rank * total + together
                s2 += (rank * (rank - 1) + rank_variance) * total + (2 * rank - 1) * together
                for i, top in enumerate((3, 10)):
                    if above >= top:  # The values of a bin are taken as evenly spaced.
                        up = 1 - 2 * (top - above + n - 0.5) / n
                        sums[4 + i, group, cell] = total / n + up * (high - low) * math.sqrt(3) / 2
                below, above = below + n, above - n
            sums[0, group, cell], sums[1, group, cell] = below, s0
            sums[2, group, cell], sums[3, group, cell] = s1, s2


@kernel
def _excess(place: float, knee: float, share: float) -> float:
    """Return the inverse of the scale."""
    root: float = abs(place) / (_BINS * _PLACES)
    if share:
        fourth_root = 2 * root / (share + math.sqrt(share * share + 4 * (1 - share) * root))
        root = fourth_root * fourth_root
    return knee * root * root / (1 - root * root)
