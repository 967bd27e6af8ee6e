"""`convolution_limits`."""

from collections.abc import Hashable, Sequence
from typing import Literal

import numpy as np
import xarray as xr

from xrain.annual.analysis import WindowLength, cut_year, from_window_totals
from xrain.annual.experiment import Experiment
from xrain.core import checks
from xrain.core.inputs.pool import Pool
from xrain.core.inputs.season import Months
from xrain.core.inputs.series import read_series
from xrain.core.inputs.time.axis import MAX_YEARS
from xrain.core.inputs.types import RainData
from xrain.core.interface.registry import analysis
from xrain.core.results.kinds import Kind, Var
from xrain.core.stats.resampling import MAX_REPLICATES

_DIMS = ("side", "factor", "record_length", "quartile")
LIMITS = Kind(
    "convolution_limits",
    "Limits of validity of the convolution",
    {
        "side": Var("tail of the distribution", None),
        "factor": Var("factor by which the densities may differ"),
        "record_length": Var("length of the simulated record", "year"),
        "limit": Var("total at which the densities part", "mm", _DIMS),
        "recurrence": Var("true recurrence time of the limit", "year", _DIMS),
        "exponent": Var("slope of the log median rate on the log record length", "1", _DIMS[:2]),
    },
    needs_whole_years=True,
)


@analysis(
    command="limits",
    summary="How far into its tails can a record be trusted?",
    trials=[{"realisations": 8, "record_lengths": (20, 40)}],
)
def convolution_limits(
    data: RainData,
    *,
    model: Literal["gamma", "exponential"] = "gamma",
    record_lengths: Sequence[int] | None = None,
    factors: Sequence[float] = (1.5, 2, 3),
    realisations: int = 1000,
    seed: int = 0,
    year_start: int = 1,
    windows: WindowLength = "month",
    months: Months = None,
    min_years: int = 10,
    min_coverage: float = 0.95,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """How far into its dry and wet tails can the convolution of a record be trusted?

    Each month is given a fitted distribution, and these are treated as the true climate. Records
    are simulated from that climate and convolved. Going outwards from the median, the limit is the
    first total at which a record's density is wrong by a given factor (Ashkenazy and Smith).
    Options that are not listed here are those of `convolve_annual`.

    Args:
        data: Daily or monthly rain.
        model: The distribution that is fitted to each month's totals. Rainless months keep their
            observed probability.
        record_lengths: The lengths of the simulated records, in years. By default they are 1, 2, 4,
            8 and 16 times the length of the time axis.
        factors: The factors by which a record's density may differ from the true one. Each gives
            its own limit.
        realisations: The number of records to simulate for each length.
        seed: The seed of the simulation. The same seed gives the same limits.

    Returns:
        The `limit` in mm and its true return period, `recurrence`, as quartiles over the simulated
        records. `exponent` is the slope of log(1/`recurrence`) against the log of the record's
        length. Where the density is never that wrong on the dry side, the limit is 0 and the
        recurrence is infinite.
    """
    checks.choice("model", model, ("gamma", "exponential"))
    series = read_series(
        data, var, units, dim, monthly=True, months=months, year_start=year_start, pool=pool
    )
    cut = cut_year(series, windows, min_coverage)
    if record_lengths is None:
        lengths = (np.ptp(series.dates.year) + 1) * 2 ** np.arange(5)
    else:
        lengths = np.sort(checks.integers("record_lengths", record_lengths, 1, MAX_YEARS))
    experiment = Experiment(
        model == "exponential",
        lengths,
        checks.numbers("factors", factors, above=1),
        checks.integer("realisations", realisations, 1, MAX_REPLICATES),
        checks.integer("seed", seed, 0),
        checks.integer("min_years", min_years, 1),
    )
    options = {
        "model": model,
        "record_lengths": lengths,
        "factors": experiment.factors,
        "realisations": realisations,
        "seed": seed,
        "windows": windows,
        "min_years": min_years,
        "min_coverage": min_coverage,
    }
    fields = from_window_totals(series, cut, experiment.estimate)
    return LIMITS.label(
        fields,
        series,
        options,
        side=["dry", "wet"],
        factor=experiment.factors,
        record_length=lengths,
    )
