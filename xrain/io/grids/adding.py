"""Add the windows of sub-daily rain into days, block by block, and check any running totals.

A total that falls has started anew. So the falls at each time of day, in the months around a day, show
when the totals restart. That is checked against the stated restarts, and decides only if none are stated.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from xrain.core.errors import RainDataError, warn
from xrain.core.inputs.time.axis import DAY
from xrain.core.stats.values import MAX_DAILY_MM, MIN_DAILY_MM
from xrain.core.types import Array
from xrain.io.grids.clock import Pieces
from xrain.io.grids.restarts import Signs, around, refuse_strays, warn_if_running

_PACKING_MM, _PACKING_STEPS = (
    0.05,
    2**15,
)  # GRIB's 16 bits span up to twice the field's largest value.
_MOST_RUNNING_MM = 1e7


class Reading(NamedTuple):
    """How to read the sub-daily values: their windows, their units, and whether they may be running."""

    pieces: Sequence[
        Pieces
    ]  # One, or two if the values must decide between daily restarts and none.
    to_mm: Array  # For each value.
    may_run: bool  # Amounts may be running totals after all, but rates not.
    bucket: float
    packing: float  # The step of the stored values, in mm.
    usually_endless: bool


@dataclass(frozen=True)
class Adder:
    reading: Reading
    cuts: Array  # The first value that ends in each day, and the end of all.
    phase: Array  # The steps from the reset hour to the end of the value before, or -1 after a gap.
    step: int
    reset_hour: int

    @property
    def _runs(self) -> bool:
        return any(pieces.follows.any() for pieces in self.reading.pieces)

    def days(self, values: Any) -> Any:
        """The totals in mm by (day, ...), from values by (time, ...)."""
        if isinstance(values, np.ndarray):
            every = range(len(self.cuts) - 1)
            return self._judge(self._totals(values, every), around(self._signs(values, every)))
        import dask.array as da

        # Blocks of whole days, each with the last value of the block before.
        firsts = np.searchsorted(self.cuts, np.cumsum(values.chunks[0])[:-1])
        firsts = firsts[np.unique(self.cuts[firsts], return_index=True)[1]]
        edges = [0, *firsts[self.cuts[firsts] < len(values)].tolist(), len(self.cuts) - 1]
        values = values.rechunk({0: tuple(np.diff(self.cuts[edges]).tolist())})
        if values.numblocks[0] > 1 and (self._runs or self.reading.may_run):
            values = da.overlap.overlap(values, {0: (1, 0)}, "none")
        days, spans = tuple(np.diff(edges).tolist()), [range(*ends) for ends in pairwise(edges)]
        columns, n_plans = values.chunks[1:], len(self.reading.pieces)
        totals = _by_block(self._totals, values, spans, (days, (n_plans,), (2,), *columns))
        own = (days, (self._n_phases,), (len(Signs._fields),), *((1,) * len(c) for c in columns))
        signs = around(_by_block(self._signs, values, spans, own))
        meta = np.empty((0,) * values.ndim)
        return da.map_blocks(
            self._judge, totals, signs, drop_axis=(1, 2), chunks=(days, *columns), meta=meta
        )

    @property
    def _n_phases(self) -> int:
        return -(-DAY // self.step) if self._runs or self.reading.may_run else 0

    def _in_mm(self, block: Array, days: range) -> tuple[slice, Array, Array]:
        """Return the steps of a block, their values, and the values before those."""
        steps = slice(self.cuts[days.start], self.cuts[days.stop])
        mm = np.full((steps.stop - steps.start + 1, *block.shape[1:]), np.nan)
        factor = _along(self.reading.to_mm[steps.stop - len(block) : steps.stop], block)
        np.multiply(block, factor, out=mm[len(mm) - len(block) :])
        _keep_possible(mm, _MOST_RUNNING_MM if self._runs else MAX_DAILY_MM)
        return steps, mm[1:], mm[:-1]

    def _noise(self, mm: Array) -> Array:
        """Return how far the rounding of packed values may make a constant total seem to fall."""
        most = np.fmax.reduce(mm, tuple(range(1, mm.ndim)), initial=0, keepdims=True)
        return np.asarray(np.maximum(most / _PACKING_STEPS, max(_PACKING_MM, self.reading.packing)))

    def _totals(self, block: Array, days: range) -> Array:
        """By (day, reading, 2, ...): the total, and how many falls nothing explains."""
        steps, mm, before = self._in_mm(block, days)
        cuts = self.cuts[days.start : days.stop + 1] - steps.start
        found = np.zeros((len(days), len(self.reading.pieces), 2, *block.shape[1:]))
        for i, pieces in enumerate(self.reading.pieces):
            follows, closes, opens = (_along(flags[steps], mm) for flags in pieces[:3])
            parts = mm if closes.all() else np.where(closes, mm, 0)
            if follows.any():
                fell = follows & (before - mm > np.maximum(self._noise(before), -MIN_DAILY_MM))
                lost = fell * self.reading.bucket
                if pieces.is_endless and not self.reading.bucket:  # A fall to zero is a new run.
                    lost = np.where(follows & (mm == 0) & (before > 0), before, 0)
                parts = parts - np.where(opens, before, 0) + lost
                found[:, i, 1] = _by_day(fell & (lost == 0), cuts)
            complete = _along(pieces.complete[days.start : days.stop], mm)
            found[:, i, 0] = np.where(complete, _by_day(parts, cuts), np.nan)
        return found

    def _signs(self, block: Array, days: range) -> Array:
        """Return the counts of `Signs` by (day, phase, sign, ...), summed over all the cells of the block."""
        found = np.zeros((len(days), self._n_phases, len(Signs._fields)), np.int32)
        if self._n_phases:
            steps, mm, before = self._in_mm(block, days)
            counted = self.phase[steps] >= 0
            counted &= self.reading.pieces[-1].follows[steps] | (not self._runs)
            day = np.searchsorted(self.cuts, np.arange(steps.start, steps.stop), "right") - 1
            signs = Signs.of(before, mm, self._noise(before))
            np.add.at(
                found, (day[counted] - days.start, self.phase[steps][counted]), signs[counted]
            )
        return found.reshape(*found.shape, *(1,) * (block.ndim - 1))

    def _judge(self, totals: Array, counts: Array) -> Array:
        signs, is_guess = (
            Signs(*np.moveaxis(counts.reshape(counts.shape[:3]), 2, 0)),
            totals.shape[1] > 1,
        )
        if not self._runs:
            warn_if_running(signs, self.step)
            return totals[:, 0, 0]
        if not self.reading.bucket:
            refuse_strays(signs, self.step, self.reset_hour, is_guess)
        chosen, is_endless = totals[:, 0], np.array(self.reading.pieces[0].is_endless)
        if is_guess:
            is_endless = self._guess(signs, totals[:, :, 0])
            chosen = np.where(_along(is_endless, chosen), totals[:, 1], chosen)
        total, fell = chosen[:, 0], chosen[:, 1] > 0
        if (fell & _along(is_endless, fell)).any():
            raise RainDataError(
                "The running totals go on from day to day but fall at times, as with a bucket or a new "
                "run. Give the size of the bucket in the file's attribute BUCKET_MM, or the time between "
                "restarts as accumulated=."
            )
        if fell.any():
            warn(
                "The running totals fall within some days, which are missing. If that is every wet day, "
                "check stamp= and reset_hour=."
            )
        return _keep_possible(np.where(fell, np.nan, np.maximum(total, 0)), MAX_DAILY_MM)

    def _guess(self, signs: Signs, totals: Array) -> Array:
        """By day: whether the totals go on through the reset hour."""
        known = self.reading.usually_endless
        is_endless = ~signs.restarts[:, 0] & ((signs.wet[:, 0] > 0) | known)
        few_steps = self.step > DAY // 8  # Their first may well hold more than the day before.
        held = signs.holds[:, 0] >= (3 if self.step == DAY else 1)
        is_sure = known | held | (signs.wet_steps[:, 0] >= (10 if few_steps else 3))
        if (_along(is_endless & ~is_sure, totals[:, 0]) & (totals[:, 0] > totals[:, 1])).any():
            warn(
                "The record is too short or too dry to tell whether the totals start anew each day. They "
                "were taken to run on. Say which, by giving accumulated= as 'never' or as '24h'."
            )
        return np.asarray(is_endless)


def _by_block(
    work: Callable[[Array, range], Array], values: Any, spans: list[range], chunks: Any
) -> Any:
    def on_block(block: Array, block_id: tuple[int, ...]) -> Array:
        return work(block, spans[block_id[0]])

    return values.map_blocks(
        on_block, new_axis=(1, 2), chunks=chunks, meta=np.empty((0,) * len(chunks))
    )


def _along(by_step: Array, like: Array) -> Array:
    return by_step.reshape(-1, *(1,) * (like.ndim - 1))


def _by_day(values: Array, cuts: Array) -> Array:
    """Sum the values of each day. The sum of a day without values is arbitrary."""
    if values[0].size > 100:  # `reduceat` is slow on long rows.
        return np.stack([values[start:stop].sum(axis=0) for start, stop in pairwise(cuts)])
    padded = np.concatenate([values, np.zeros_like(values[:1])])
    return np.add.reduceat(padded, cuts[:-1], dtype=float)


def _keep_possible(mm: Array, most: float) -> Array:
    """Set impossible values to NaN with a warning, and slightly negative ones to 0, in place."""
    if (impossible := (mm < MIN_DAILY_MM) | (mm > most)).any():
        warn(
            "Some values are negative, too large to be rain or outside the file's valid range, and "
            "their days are missing. If they are real rain, check units= and accumulated=."
        )
        mm[impossible] = np.nan
    return np.maximum(mm, 0, out=mm)
