"""The wettest and the driest day of each month, and the number of its valid days."""

from typing import Any, NamedTuple

import numpy as np

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.engine.lanes import LANES, Lanes, astype, lanes, load, prefetch, store, where
from xrain.core.engine.strips import matrices, rows_of, working_dtype
from xrain.core.engine.sweeps import SWEEP, plan_sweeps
from xrain.core.stats.values import Limits
from xrain.core.types import Array


class MonthlyRange(NamedTuple):
    """The valid values of months, by (..., cell), in the stored units."""

    maximum: Array  # -inf without a valid value.
    minimum: Array  # +inf without one.
    n_valid: Array

    @classmethod
    def empty(cls, *shape: int) -> "MonthlyRange":
        return cls(*(np.full(shape, start, np.float32) for start in (-np.inf, np.inf, 0)))

    def at(self, months: int | slice) -> "MonthlyRange":
        return MonthlyRange(*(field[months] for field in self))

    def include(self, other: "MonthlyRange") -> None:
        """Take in more days of the same months, in place."""
        np.maximum(self.maximum, other.maximum, out=self.maximum)
        np.minimum(self.minimum, other.minimum, out=self.minimum)
        np.add(self.n_valid, other.n_valid, out=self.n_valid)


def monthly_range(block: Array, month: Array, n_months: int, limits: Limits) -> MonthlyRange:
    """Return the range of each month by (month, cell), from a block by (time, *cells).

    `month` numbers the month of each step from 0, and is negative for a step that is left out.
    """
    parts = [_of_matrix(matrix, month, n_months, limits) for matrix in matrices(block)]
    if len(parts) == 1:
        return parts[0]
    return MonthlyRange(*(np.concatenate(field, axis=1) for field in zip(*parts, strict=True)))


def _of_matrix(matrix: Array, month: Array, n_months: int, limits: Limits) -> MonthlyRange:
    matrix = matrix.astype(working_dtype(matrix.dtype), copy=False).view()
    matrix.flags.writeable = False
    found = MonthlyRange.empty(n_months, matrix.shape[1])
    valid: tuple[Any, Any] = np.float32(limits.lowest), np.float32(limits.highest)
    if matrix.strides[0] == matrix.itemsize and len(matrix) > 1:  # Each cell's days lie together.
        starts = np.flatnonzero(np.diff(month, prepend=month[0] - 1))
        runs = np.column_stack([month[starts], starts, np.append(starts[1:], month.size)])
        scratch = np.empty((len(found), LANES), np.float32)
        _by_cell(
            rows_of(matrix.T)[0], runs[runs[:, 0] >= 0], *valid, *map(as_is, (scratch, *found))
        )
    else:
        sweeps = plan_sweeps(month)
        _by_day(*rows_of(matrix), sweeps[sweeps[:, 0] >= 0], *valid, *map(as_is, found))
    return found


@kernel
def _with_day(
    stored: Lanes, lowest: float, highest: float, most: Lanes, least: Lanes, count: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    value = astype(stored, np.float32)
    is_valid = (value >= lowest) & (value <= highest)
    value = where(is_valid, value, np.nan)
    return where(value > most, value, most), where(value < least, value, least), count + is_valid


@kernel
def _by_day(
    block: Array,
    n_cells: int,
    sweeps: Array,
    lowest: float,
    highest: float,
    maximum: Array,
    minimum: Array,
    n_valid: Array,
) -> None:
    for sweep in range(len(sweeps)):
        for cell in range(0, n_cells, LANES):
            at, width = (sweeps[sweep, 0], cell), n_cells - cell
            most, least = load(maximum, at, width), load(minimum, at, width)
            count = load(n_valid, at, width)
            for step in range(sweeps[sweep, 1], sweeps[sweep, 2]):
                prefetch(block, (step + SWEEP, cell))
                stored = load(block, (step, cell), width)
                most, least, count = _with_day(stored, lowest, highest, most, least, count)
            store(maximum, at, width, most)
            store(minimum, at, width, least)
            store(n_valid, at, width, count)


@kernel
def _by_cell(
    series: Array,
    runs: Array,
    lowest: float,
    highest: float,
    scratch: Array,
    maximum: Array,
    minimum: Array,
    n_valid: Array,
) -> None:
    for cell in range(len(series)):
        for run in range(len(runs)):
            month, stop = runs[run, 0], runs[run, 2]
            most, least = lanes(np.float32(-np.inf)), lanes(np.float32(np.inf))
            count = lanes(np.float32(0))
            for step in range(runs[run, 1], stop, LANES):
                stored = load(series, (cell, step), stop - step)
                most, least, count = _with_day(stored, lowest, highest, most, least, count)
            store(scratch, (0, 0), LANES, most)
            store(scratch, (1, 0), LANES, least)
            store(scratch, (2, 0), LANES, count)
            top, bottom, total = scratch[0, 0], scratch[1, 0], scratch[2, 0]
            for lane in range(1, LANES):
                top = scratch[0, lane] if scratch[0, lane] > top else top
                bottom = scratch[1, lane] if scratch[1, lane] < bottom else bottom
                total += scratch[2, lane]
            maximum[month, cell], minimum[month, cell], n_valid[month, cell] = top, bottom, total
