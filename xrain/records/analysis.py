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
    "n_series": Var("number of series with at least n valid years", "1", ("n",)),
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
        "mean_bernoulli": Var(
            "mean number of records expected from one wet probability", "1", ("n",)
        ),
        "fano_bernoulli": Var("Fano factor expected from one wet probability", "1", ("n",)),
        "mean_seasonal": Var(
            "mean number of records expected from each month's wet probability", "1", ("n",)
        ),
        "fano_seasonal": Var("Fano factor expected from each month's wet probability", "1", ("n",)),
    },
)


@analysis(
    command="records",
    summary="Are records falling too often?",
    trials=[{}, {"period": "week", "ties": "weak", "months": (12, 1, 2)}],
    shown=("records_mean", "mean_seasonal", "fano", "fano_seasonal", "n_series"),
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
    """Are records broken too often? Count them, beside what a steady climate would give.

    Each calendar day gives one series over the years, and a record is a wet value above all earlier
    ones in its series. The Fano factor is the variance of the number of records among those series,
    divided by its mean (Majumdar and others).

    Args:
        data: Daily rain; or monthly, with `period="month"`.
        threshold: The least rain of a wet day, week or month, in mm or as text with units, such as
            `"0.01 inch"`.
        pool: Dimensions, such as `"member"` or `"station"`, whose series are counted together. The
            result no longer has them.
        p_range: Use only the cells whose share of wet values lies between these two numbers, such
            as `(0.48, 0.52)`.
        period: Whether to count records of daily rain, or of weekly or monthly totals.
        ties: Whether a wet value that only equals the record counts as a new one: no with
            `"strict"`, and yes with `"weak"`.
        min_coverage: The share of its days that must be valid for a week or month to count.
        months: Use only these months, such as `(12, 1, 2)` or `"DJF"`. The season then stands for the
            year, and may run across New Year.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        For each number of years `n`: the mean count `records_mean`, its variance `records_var`, the
        Fano factor `fano`, and `n_series`, the number of series that are so long. A steady climate
        would give `mean_seasonal` and `fano_seasonal`, which use each month's own chance of rain.
        `mean_bernoulli` and `fano_bernoulli` use one chance for the whole year, as the paper does.

    Examples:
        >>> xrain.sample().rain.record_fano(pool=["lat", "lon"])["fano"].dims
        ('n',)
    """
    series = read_series(data, var, units, dim, monthly=period == "month", months=months, pool=pool)
    records = plan_records(series, threshold, p_range, period, ties, min_coverage)
    tracker = records.slots.tracker
    estimate = partial(fano_statistics, tracker.month_of_slot)
    fields = passes.map_cells(estimate, records.follow(tracker.count), len(series.cells.dims))
    return RECORDS.label(fields, series, records.options, n=np.arange(1, tracker.n_max + 1))
