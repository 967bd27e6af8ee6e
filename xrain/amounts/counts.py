"""The storms above the levels of a fit to wet days, year by year."""

from functools import partial

import numpy as np
import xarray as xr

from xrain.amounts.storms import Storms
from xrain.core.engine import passes
from xrain.core.inputs.series import Series
from xrain.core.inputs.time.calendar import SEASONS
from xrain.core.results.kinds import options_of, require
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array, Arrays, Fields

_GROUPS = {"month": range(1, 13), "season": SEASONS}


def count_storms(
    fit: xr.Dataset, series: Series, rows: xr.Variable, beside: Fields, estimate: passes.Estimate
) -> Fields:
    """Return the estimate of the yearly counts of storms.

    `rows` has the dimensions of the fits of one cell. See `comparison.tail` for the fields.
    """
    options = options_of(fit)
    by = options["by"]
    require(fit, *["days"] * ("days" in options), *[by] * bool(by))
    days = rows + (fit["days"].variable if "days" in options else 1)
    group = rows + (_group_numbers(fit[by]) if by else 0)
    series = series.in_season()
    count = partial(
        _count, Storms.plan(series, by, options["threshold"]), days.values, group.values
    )
    return passes.whole_series(series, count, estimate, beside)


def _group_numbers(labels: xr.DataArray) -> xr.Variable:
    names = list(_GROUPS[str(labels.name)])
    return xr.Variable(labels.dims, np.vectorize(names.index)(labels.values))


def _count(storms: Storms, days: Array, group: Array, series: Array, **beside: Array) -> Arrays:
    start, stop, of_run, _ = storms.daily.runs.T.astype(int)
    of_step, year, level = np.repeat(of_run, stop - start), storms.daily.year, beside["level"]
    shape = year[-1] + 1, len(series)
    observed, n_above = np.zeros((shape[0], *level.shape)), np.zeros(level.shape)
    n_valid, firsts = np.zeros((shape[0], *level.shape[1:])), np.unique(year, return_index=True)
    totals = storms.totals(series)
    for duration in np.unique(days).tolist():
        peaks = totals.peaks(duration)
        for row in map(tuple, np.argwhere(days == duration) if days.ndim else [()]):
            inside, levels = of_step == group[row], level[:, *row]
            n_valid[firsts[0], *row] = np.add.reduceat((peaks >= 0) & inside, firsts[1], 1, int).T
            cell, step = np.nonzero((peaks > levels.min(axis=0)[:, None]) & inside)
            before = np.where(storms.follows[step], peaks[cell, step - 1], 0)
            for i, one in enumerate(levels):
                above = peaks[cell, step] > one[cell]
                starts = above & ~(before > one[cell])
                n_above[i, *row] = np.bincount(cell[above], minlength=len(series))
                where = year[step[starts]] * len(series) + cell[starts]
                observed[:, i][:, *row] = np.bincount(where, None, np.prod(shape)).reshape(shape)
    daily = storms.daily.statistics(series)
    # The fit counts days, of which several in a row above a level are one storm.
    storms_a_day = np.where(n_above > 0, ratio(observed.sum(axis=0), n_above), 1)
    return beside | {
        "observed": observed,
        "exposure": ratio(n_valid, beside["days_per_year"])[:, None] * storms_a_day,
        "has_data": n_valid.sum(axis=0) > 0,
        "own_year": daily["days_per_year"][group],
        "n_invalid": daily["n_invalid"],
    }
