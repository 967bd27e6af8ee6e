"""Sums of rain by period."""

import numpy as np

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.engine.lanes import LANES, add_to, astype, lanes, load, prefetch, store, where
from xrain.core.engine.strips import rows_of
from xrain.core.engine.sweeps import SWEEP, plan_sweeps
from xrain.core.stats.values import Limits
from xrain.core.types import Array, Arrays


def sum_rain(
    block: Array,
    period: Array,
    n_periods: int,
    *,
    limits: Limits,
    levels: Array | None = None,
    counts: type = np.int16,
) -> Arrays:
    """Return `sum` and `n_valid` by (period, cell), and `n_invalid` by cell.

    With `levels` also `wet_sum` and `n_wet`, and by (period, level, cell) the days above each stored
    level, `n_above`. The usual type of the `counts` holds a year's days, and keeps a large grid small.
    """
    n_cells, wet = block.shape[1], levels is not None
    levels = np.empty(0, block.dtype) if levels is None else levels
    sums: Arrays = {
        "sum": np.zeros((n_periods, n_cells)),
        "n_valid": np.zeros((n_periods, n_cells), np.int32),
        "n_invalid": np.zeros(n_cells, np.int32),
        "wet_sum": np.zeros((n_periods * wet, n_cells)),
        "n_wet": np.zeros((n_periods * wet, n_cells), np.int32),
        "n_above": np.zeros((n_periods, levels.size, n_cells), np.int32),
    }
    zero = np.dtype(f"i{block.itemsize}").type(0)  # Counts as wide as the values need no packing.
    room = as_is(np.empty(SWEEP * LANES, block.dtype))
    _sum_rain(
        *rows_of(block), plan_sweeps(period), limits, levels, zero, room, *map(as_is, sums.values())
    )
    sums |= {name: sums[name].astype(counts) for name in ("n_valid", "n_wet", "n_above")}
    return sums if wet else {name: sums[name] for name in ("sum", "n_valid", "n_invalid")}


@kernel
def _sum_rain(
    block: Array,
    n_cells: int,
    sweeps: Array,
    limits: Limits,
    levels: Array,
    zero: int,
    rain: Array,
    sums: Array,
    n_valid: Array,
    n_invalid: Array,
    wet_sums: Array,
    n_wet: Array,
    n_above: Array,
) -> None:
    none, nothing = lanes(zero), lanes(0.0)
    for sweep in range(len(sweeps)):
        period, start, stop = sweeps[sweep, 0], sweeps[sweep, 1], sweeps[sweep, 2]
        for cell in range(0, n_cells, LANES):
            count, total, valid, present = n_cells - cell, nothing, none, none
            for step in range(start, stop):
                value = load(block, (step, cell), count)
                prefetch(block, (step + SWEEP, cell))
                possible = (value >= limits.lowest) & (value <= limits.highest)
                fell = where(possible & (value > 0), value, 0)
                total += astype(fell, np.float64)
                valid += possible
                present += value == value
                store(rain, (step - start) * LANES, LANES, fell)
            add_to(n_invalid, cell, count, present - valid)
            if period < 0:
                continue
            add_to(sums, (period, cell), count, total)
            add_to(n_valid, (period, cell), count, valid)
            if not len(wet_sums):
                continue
            for day in range(
                stop - start, SWEEP
            ):  # The loops below are quicker for a fixed length.
                store(rain, day * LANES, LANES, nothing)
            total, wet = nothing, none
            for day in range(SWEEP):
                fell = load(rain, day * LANES, LANES)
                total += astype(where(fell >= limits.wet, fell, 0), np.float64)
                wet += fell >= limits.wet
            add_to(wet_sums, (period, cell), count, total)
            add_to(n_wet, (period, cell), count, wet)
            for i in range(levels.size):
                above, level = none, lanes(levels[i])
                for day in range(SWEEP):
                    above += load(rain, day * LANES, LANES) > level
                add_to(n_above, (period, i, cell), count, above)
