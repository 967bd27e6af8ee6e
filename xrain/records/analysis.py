"""`record_fano`."""

from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np
import xarray as xr

from xrain.core.engine import passes
from xrain.core.inputs.pool import Pool
from xrain.core.inputs.season import Months
from xrain.core.inputs.series import read_series
from xrain.core.inputs.types import RainData
from xrain.core.interface.registry import analysis
from xrain.core.results.kinds import Kind, Var
from xrain.records.formulas import fano_statistics
from xrain.records.slots import Period, Ties, plan_records

SHARED_VARIABLES = {
    "n": Var("number of valid years so far"),
    "n_series": Var("number of series that reach n", "1", ("n",)),
    "n_cells": Var("number of cells whose series were used"),
    "wet_freq": Var("share of the valid values that are wet"),
}
RECORDS = Kind(
    "record_fano",
    "Records of rain and their Fano factor",
    {
        **SHARED_VARIABLES,
        "records_mean": Var("mean number of records", "1", ("n",)),
        "records_var": Var("variance of the number of records", "1", ("n",)),
        "fano": Var("Fano factor of the number of records", "1", ("n",)),
        "mean_bernoulli": Var("mean expected from one wet probability", "1", ("n",)),
        "fano_bernoulli": Var("Fano factor expected from one wet probability", "1", ("n",)),
        "mean_seasonal": Var("mean expected from each month's wet probability", "1", ("n",)),
        "fano_seasonal": Var("Fano factor expected from each month's wet probability", "1", ("n",)),
    },
)


@analysis(
    command="records",
    summary="Are records falling too often?",
    trials=[{}, {"period": "week", "ties": "weak", "months": (12, 1, 2)}],
)
def record_fano(
    data: RainData,
    *,
    threshold: float | str = 0.1,
    pool: Pool = None,
    p_range: Sequence[float] | None = None,
    period: Period = "day",
    ties: Ties = "strict",
    min_coverage: float = 0.95,
    months: Months = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Are records falling too often? Their number, beside what a steady climate gives.

    Each calendar day is one series over the years, and a record is a wet value above all earlier
    ones. The Fano factor is the variance of their number over its mean (Majumdar and others).

    Args:
        data: Daily rain; or monthly, with `period="month"`.
        threshold: The least rain of a wet day, week or month: mm, or a string with units.
        pool: Dimensions, such as `"member"` or `"station"`, whose series are counted together.
        p_range: Use only cells whose wet probability lies in this range, such as `(0.48, 0.52)`.
        period: Count records of days, or of the totals of weeks or months.
        ties: `"weak"` counts a wet value that equals the record as a record too.
        min_coverage: The share of valid days that a week or month needs.
        months: Only these months, such as `(12, 1, 2)`.
        var: The rain variable, where it cannot be told.
        units: Its units, where they are missing or wrong.
        dim: The time dimension, where it cannot be found.

    Returns:
        By the number of years `n`: `records_mean`, `records_var`, `fano` and `n_series`; the mean
        and Fano factor expected from one wet probability (`_bernoulli`) and from each month's
        (`_seasonal`).

    Examples:
        >>> xrain.sample().rain.record_fano(pool=["lat", "lon"])["fano"].dims
        ('n',)
    """
    series = read_series(data, var, units, dim, monthly=period == "month", months=months, pool=pool)
    records = plan_records(series, threshold, p_range, period, ties, min_coverage)
    tracker = records.slots.tracker
    estimate = partial(fano_statistics, tracker.month_of_slot)
    fields = passes.map_cells(estimate, records.follow(tracker.count), len(series.cells.dims))
    return RECORDS.label(fields, series.cells, records.options, n=np.arange(1, tracker.n_max + 1))
