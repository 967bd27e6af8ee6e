"""The longest dry spell of each year."""

from functools import partial

import numpy as np

from xrain.core.engine import passes
from xrain.core.engine.compiled import as_is, kernel
from xrain.core.engine.strips import rows_of
from xrain.core.inputs.series import Series
from xrain.core.inputs.windows import Windows
from xrain.core.stats.values import Limits
from xrain.core.types import Array, Arrays, Fields


def longest_spells(series: Series, years: Windows, threshold: float) -> Fields:
    """Return `longest` and `n_valid` by (*pooled, year, *cells).

    A spell ends at a wet or missing day, and at the end of its year, season or member.
    """
    year = years.period
    goes_on = (series.dates.follows_day_before) & (np.diff(year, prepend=-2) == 0)
    fields = passes.carry(
        series.apart(),
        np.column_stack([year, goes_on]),
        partial(_start, years.n_periods),
        partial(_advance, series.limits(threshold)),
        dict,
    )
    first = tuple(range(len(series.pooled)))
    return {
        name: np.moveaxis(fields[name], series.pooled, first) for name in ("longest", "n_valid")
    }


def _start(n_years: int, n_cells: int) -> Arrays:
    by_year = {name: np.zeros((n_years, n_cells), np.int16) for name in ("longest", "n_valid")}
    return by_year | {"run": np.zeros(n_cells, np.int16)}


def _advance(limits: Limits, state: Arrays, block: Array, labels: Array) -> Arrays:
    _follow(*rows_of(block), labels, limits, *map(as_is, state.values()))
    return state


@kernel
def _follow(
    block: Array,
    n_cells: int,
    labels: Array,
    limits: Limits,
    longest: Array,
    n_valid: Array,
    run: Array,
) -> None:
    for step in range(len(block)):
        year, goes_on = labels[step, 0], np.int16(labels[step, 1])
        if year < 0:
            continue
        values, best, count = block[step], longest[year], n_valid[year]
        for cell in range(n_cells):
            present = values[cell] >= limits.lowest
            dry = present & (values[cell] < limits.wet)
            days = np.int16(run[cell] * goes_on + 1) if dry else np.int16(0)
            run[cell], best[cell] = days, max(best[cell], days)
            count[cell] += present & (values[cell] <= limits.highest)
