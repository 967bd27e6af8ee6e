"""The totals of the months, and running sums of them."""

from dataclasses import replace
from functools import partial

import numpy as np

from xrain.core.engine import passes
from xrain.core.engine.compiled import as_is, kernel
from xrain.core.inputs.season import Season
from xrain.core.inputs.series import Series
from xrain.core.inputs.windows import Windows
from xrain.core.stats.totals import sum_rain
from xrain.core.types import Array, Arrays, Fields

MIN_COVERAGE = 0.95


def calendar_months(season: Season) -> Array:
    """Return the twelve months of a year in their order, from that in which the year starts."""
    return np.asarray((season.start - 1 + np.arange(12)) % 12 + 1)


def monthly_totals(series: Series, cut: Windows) -> Fields:
    """Return `total` in mm by (year, `calendar_months`, *cells), and `n_invalid`, from one read.

    A month with too many gaps is NaN, and one outside the season is 0.
    """
    slots = (series.season.months - series.season.start) % 12
    summarise = partial(sum_rain, limits=series.limits())
    finish = partial(_from_sums, replace(cut, period=cut.period[:0]), slots)
    return passes.reduce_then_merge(series, cut.period, cut.n_periods, summarise, finish)


def _from_sums(cut: Windows, slots: Array, sums: Arrays) -> Arrays:
    observed = cut.coverage.totals(sums["sum"], np.ascontiguousarray(sums["n_valid"]))
    total = np.zeros((len(observed), 12, observed.shape[-1]), np.float32)
    total[:, slots] = observed
    return {"total": total, "n_invalid": sums["n_invalid"]}


class RunningSums:
    """Sums over successive months, of values by (member, month in order, cell)."""

    def __init__(self, values: Array) -> None:
        self._cumulative = np.zeros((len(values), values.shape[1] + 1, values.shape[2]))
        _accumulate(values.astype(np.float32, copy=False), as_is(self._cumulative))

    def of(self, length: int) -> Array:
        """Return the sum of so many months up to each. It is NaN where they start too early."""
        sums = np.empty(self._cumulative[:, 1:].shape, np.float32)
        sums[:, : length - 1] = np.nan
        np.subtract(
            self._cumulative[:, length:], self._cumulative[:, :-length], out=sums[:, length - 1 :]
        )
        return sums


@kernel
def _accumulate(values: Array, cumulative: Array) -> None:
    """Fill in the cumulative sums. NumPy's is several times slower along an axis that is not last."""
    for member in range(values.shape[0]):
        for month in range(values.shape[1]):
            for cell in range(values.shape[2]):
                before = cumulative[member, month, cell]
                cumulative[member, month + 1, cell] = before + values[member, month, cell]


def in_order(by_year: Array) -> Array:
    """Return values by (member, year, month, cell) as by (member, month in order, cell)."""
    n_members, n_years, _, n_cells = by_year.shape
    return by_year.reshape(n_members, 12 * n_years, n_cells)


def complete_totals(by_year: Array, lengths: Array) -> list[Array]:
    """Return for each length the totals without a missing month, by (year of any member, month, cell)."""
    values = in_order(by_year)
    rain, gaps = RunningSums(np.nan_to_num(values)), RunningSums(np.isnan(values))
    shape = by_year.shape[0] * by_year.shape[1], *by_year.shape[2:]
    return [np.where(gaps.of(n) == 0, rain.of(n), np.nan).reshape(shape) for n in lengths]
