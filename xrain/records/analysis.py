"""`record_fano`."""

from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np
import xarray as xr

from xrain.core import passes
from xrain.core.calendar import usual_months
from xrain.core.results import Kind, Var
from xrain.core.series import read_series
from xrain.core.types import Arrays, RainData
from xrain.core.units import amount_in_mm
from xrain.records.formulas import Tracker, fano_statistics, wet_frequency
from xrain.records.pooling import Pool, Pooling, plan_pooling

RECORDS = Kind(
    "record_fano",
    "Records of rain and their Fano factor",
    {
        "n": Var("number of valid years so far"),
        "records_mean": Var("mean number of records", "1", ("n",)),
        "records_var": Var("variance of the number of records", "1", ("n",)),
        "fano": Var("Fano factor of the number of records", "1", ("n",)),
        "mean_bernoulli": Var("mean expected from one wet probability", "1", ("n",)),
        "fano_bernoulli": Var("Fano factor expected from one wet probability", "1", ("n",)),
        "mean_seasonal": Var("mean expected from each month's wet probability", "1", ("n",)),
        "fano_seasonal": Var("Fano factor expected from each month's wet probability", "1", ("n",)),
        "n_series": Var("number of series that reach n", "1", ("n",)),
        "n_cells": Var("number of cells whose series were used"),
        "wet_freq": Var("share of the valid values that are wet"),
    },
)


def record_fano(
    data: RainData,
    *,
    threshold: float | str = 0.1,
    pool: Pool = None,
    p_range: Sequence[float] | None = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """The number of records that each calendar day sets over the years, and its Fano factor."""
    threshold = amount_in_mm("threshold", threshold)
    series = read_series(data, var, units, dim)
    pooling, cells = plan_pooling(series.cells, pool, p_range)
    dates = series.dates
    slot = np.where(dates.is_leap_day, -1, dates.day_of_usual_year).astype(np.int16)
    tracker = Tracker(
        month_of_slot=np.repeat(np.arange(12), usual_months(dates.calendar)),
        n_max=int(np.bincount(slot[slot >= 0]).max(initial=1)),
        limits=series.limits(threshold),
    )
    counts = passes.carry(
        series.values, slot, tracker.start, tracker.advance, partial(_count, tracker, pooling)
    )
    fields = passes.map_cells(
        partial(fano_statistics, tracker.month_of_slot),
        pooling.join(counts) if pooling.axes else counts,
        len(cells.dims),
    )
    options = {"threshold": threshold, "pool": pool, "p_range": p_range}
    return RECORDS.label(fields, cells, options, n=np.arange(1, tracker.n_max + 1, dtype=np.int32))


def _count(tracker: Tracker, pooling: Pooling, state: Arrays) -> Arrays:
    counts = tracker.count(state)
    return pooling.select(counts, wet_frequency(counts))
