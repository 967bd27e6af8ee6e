"""Years with long gaps, which count if `min_coverage` is low. See "Parts of years" in docs/methods.md.

A gap in the dry season hides few storms, and one in the wet season many.
"""

from functools import partial

import numpy as np

from xrain.core.engine import passes
from xrain.core.inputs.history import number_months, range_of_block
from xrain.core.inputs.series import Series
from xrain.core.inputs.time.calendar import month_lengths
from xrain.core.inputs.windows import Windows
from xrain.core.stats.monthly_range import MonthlyRange
from xrain.core.stats.ratio import ratio
from xrain.core.stats.values import Limits
from xrain.core.types import Array, Arrays, Fields
from xrain.extremes.samples import STORMS_A_YEAR

WHOLE_YEAR = 0.9  # The share of its days from which a year is taken as it is.

_Blocks = list[tuple[int, MonthlyRange]]  # Each with the number of its first month.


def weighted_days(series: Series, cut: Windows) -> Fields:
    """Return `weighted_days` by (year, *members and cells): the valid days, weighted by their storms."""
    month, months = number_months(series)
    calendar = month_lengths(series.dates.calendar, np.arange(cut.years[0] - 1, cut.years[-1] + 1))
    in_year_before = (months >= series.season.start) & (series.season.start > 1)
    days = np.where(in_year_before, calendar[:-1, months - 1], calendar[1:, months - 1])
    note = partial(_note, month, series.limits())
    return passes.glance(series.values, note, _joined, partial(_weigh, days[..., None]))


def _note(month: Array, limits: Limits, steps: Array, block: Array) -> _Blocks:
    return [range_of_block(month[steps], block, limits)]


def _joined(early: _Blocks, late: _Blocks) -> _Blocks:
    return early + late


def _weigh(days: Array, blocks: _Blocks) -> Arrays:
    n_cells = blocks[0][1].maximum.shape[1]
    months = MonthlyRange.empty(days.size, n_cells)
    for first, part in blocks:
        months.at(slice(first, first + len(part.maximum))).include(part)
    by_year = *days.shape[:2], n_cells
    coverage = months.n_valid.reshape(by_year) / days
    share = storm_shares(months.maximum.reshape(by_year), coverage)
    year_length = (days * coverage.any(axis=0)).sum(axis=1)  # Of the months that the record has.
    return {"weighted_days": (share * coverage).sum(axis=1) * year_length}


def storm_shares(maxima: Array, coverage: Array) -> Array:
    """Return each month's share of a year's storms, by (month of the year, cell).

    The arguments are by (year, month, cell): the wettest day, and the share of the valid days.
    """
    n_years, n_months, n_cells = maxima.shape
    observed = coverage.sum(axis=0)
    n_observed = observed.sum(axis=0)
    years_observed = np.nan_to_num(ratio(n_observed, np.count_nonzero(observed, axis=0)))
    n_stormy = np.minimum(STORMS_A_YEAR * years_observed, n_observed / 2).astype(np.intp)
    falling = np.sort(maxima.reshape(n_years * n_months, n_cells), axis=0)[::-1]
    threshold = np.maximum(falling[n_stormy, np.arange(n_cells)], 0)
    stormy = (maxima > threshold).sum(axis=0)
    # One more month, of the mean chance, keeps a month that was seldom observed from 0 and 1.
    mean_chance = np.nan_to_num(ratio(stormy.sum(axis=0), n_observed))
    chance = (stormy + mean_chance) / (np.maximum(observed, stormy) + 1)
    rate = np.where(mean_chance > 0, -np.log1p(-chance), 1) * (observed > 0)
    return np.asarray(np.nan_to_num(ratio(rate, rate.sum(axis=0))))


def whole_blocks(maxima: Array, exposure: Array) -> tuple[Array, Array]:
    """Return the maxima of blocks that were each observed for about a year, and where they stand.

    A GEV is for the largest of a whole year. So a part joins the parts or the year beside it, and
    each block stands in its last year. All arrays are by (year, series).
    """
    length = np.where(exposure >= WHOLE_YEAR, 1, exposure)
    middle = np.cumsum(length, axis=0) - length / 2
    n_blocks = np.maximum(np.round(length.sum(axis=0)), 1)
    block = np.minimum(np.floor(middle + 1e-9), n_blocks - 1).astype(np.intp)
    year, series = np.nonzero(exposure > 0)
    last_year = np.zeros(maxima.shape, np.intp)
    np.maximum.at(last_year, (block[year, series], series), year)
    stands_at = last_year[block[year, series], series], series
    joined, used = np.zeros_like(maxima), np.zeros(maxima.shape, bool)
    np.maximum.at(joined, stands_at, maxima[year, series])
    used[stands_at] = True
    return joined, used
