"""`convolution_limits`."""

from collections.abc import Hashable, Sequence
from typing import Literal

import numpy as np
import xarray as xr

from xrain.annual.analysis import WindowLength, cut_year, from_window_totals
from xrain.annual.experiment import BINS, Experiment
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
_OWN = ("side", "factor", "quartile")
_CURVES = ("record_length", "bin")
LIMITS = Kind(
    "convolution_limits",
    "Limits of validity of the convolution",
    {
        "side": Var("tail of the distribution", None),
        "factor": Var("factor by which the densities may differ"),
        "record_length": Var("length of the simulated record", "year"),
        "limit": Var("total at which the convolved density departs from the true one", "mm", _DIMS),
        "recurrence": Var("true return period of the limit of the convolution", "year", _DIMS),
        "exponent": Var("power of the record length in the limit's yearly chance", "1", _DIMS[:2]),
        "prefactor": Var(
            "yearly chance of the limit for a one-year record, by the power law",
            "year-1",
            _DIMS[:2],
        ),
        "own_length": Var("years of data in the window that has the fewest", "year"),
        "own_limit": Var("limit for a record as long as the real one", "mm", _OWN),
        "own_recurrence": Var(
            "true return period of the limit for the real record's length", "year", _OWN
        ),
        "annual_mean": Var("mean of the total", "mm"),
        "observed_extreme": Var("lowest or highest observed total", "mm", ("side",)),
        "bin": Var("number of the bin"),
        "bin_width": Var("width of a bin", "mm"),
        "true_density": Var("density of the fitted climate", "mm-1", ("bin",)),
        "record_density": Var("density of the real record's convolution", "mm-1", ("bin",)),
        "simulated_density": Var("density of a simulated record's convolution", "mm-1", _CURVES),
        "density_ratio": Var("true density over that of the simulated record", "1", _CURVES),
        "simulated_year": Var("number of the simulated year", None),
        "simulated_total": Var("total in the shortest simulated record", "mm", ("simulated_year",)),
    },
    needs_whole_years=True,
)


@analysis(
    command="limits",
    summary="How far into its tails can a record be trusted?",
    trials=[{"realisations": 8, "record_lengths": (20, 40), "distribution": True}],
    shown=("limit", "recurrence", "own_length", "own_limit", "own_recurrence"),
    shown_at={"quartile": 2},
)
def convolution_limits(
    data: RainData,
    *,
    model: Literal["gamma", "exponential"] = "gamma",
    record_lengths: Sequence[int] | None = None,
    factors: Sequence[float] = (1.5, 2, 3),
    realisations: int = 1000,
    distribution: bool = False,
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
        distribution: Whether to keep the densities of the true climate, of the real record and of
            one simulated record. They are large, and the figures `"density"`, `"ratio"` and
            `"series"` need them.
        seed: The seed of the random numbers. The same seed gives the same result, however the data is
            chunked.

    Returns:
        The `limit` in mm and its true return period, `recurrence`, as quartiles over the simulated
        records. The median of 1/`recurrence` is about `prefactor` × length^`exponent`. `own_limit`
        and `own_recurrence` are for a record as long as each place's own, `own_length`. Where the
        density is never that wrong on the dry side, the limit is 0 and the recurrence is infinite.
        With `distribution=True` there are also `true_density`, `record_density`,
        `simulated_density` and `density_ratio`, where bin k lies at k × `bin_width`.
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
        bool(distribution),
    )
    options = {
        "model": model,
        "record_lengths": lengths,
        "factors": experiment.factors,
        "realisations": realisations,
        "distribution": experiment.distribution,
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
        bin=np.arange(BINS),
        simulated_year=np.arange(1, lengths[0] + 1),
    )
