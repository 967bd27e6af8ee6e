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
from xrain.core.inputs.time_axis import MAX_YEARS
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
    """How far into each tail can the convolution of a record be trusted?

    Each month gets a fitted distribution, whose sum is taken as the truth. Records are simulated
    from it and convolved. The limit is where, going out from the median, the two densities first
    differ by a factor (Ashkenazy and Smith). Options not listed are those of `convolve_annual`.

    Args:
        data: Daily or monthly rain.
        model: The distribution of a month's total, beside an atom at zero.
        record_lengths: In years. By default, the length of the time axis times 1, 2, 4, 8 and 16.
        factors: By how much the densities may differ.
        realisations: How many records of each length are simulated.
        seed: Of the simulation.

    Returns:
        Quartiles of the `limit` and of its true `recurrence` time, and the power-law `exponent`.
        Where the densities never part on the dry side, the limit is 0 and the recurrence infinite.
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
        series.cells,
        options,
        side=["dry", "wet"],
        factor=experiment.factors,
        record_length=lengths,
    )
