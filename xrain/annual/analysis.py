"""`convolve_annual`."""

from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np
import xarray as xr

from xrain.annual.formulas import Settings, convolution
from xrain.core import checks, passes
from xrain.core.results import Kind, Var
from xrain.core.series import read_series
from xrain.core.totals import sum_rain
from xrain.core.types import Arrays, RainData
from xrain.core.windows import Coverage, cut_windows

MAX_BINS = 65_536

ANNUAL = Kind(
    "convolve_annual",
    "Distribution of annual rain totals",
    {
        "bin": Var("number of the bin, which lies at bin times bin_width"),
        "pmf": Var("probability of the bin", "1", ("bin",)),
        "bin_width": Var("width of a bin", "mm"),
        "dry_level": Var("total of a dry year", "mm", ("return_period",)),
        "wet_level": Var("total of a wet year", "mm", ("return_period",)),
        "total": Var("observed total", "mm", ("year",)),
        "annual_mean": Var("mean of the total", "mm"),
        "annual_std": Var("standard deviation of the total", "mm"),
        "prob_zero": Var("probability of a year without rain"),
        "min_total": Var("lowest total that the distribution allows", "mm"),
        "max_total": Var("highest total that the distribution allows", "mm"),
        "variance_ratio": Var("variance of the totals over the sum of the windows' variances"),
        "n_years": Var("number of complete years"),
    },
)


def convolve_annual(
    data: RainData,
    *,
    year_start: int = 1,
    return_periods: Sequence[float] = (10, 100, 1000),
    bins: int = 1024,
    distribution: bool = True,
    min_years: int = 10,
    min_coverage: float = 0.95,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """The distribution of annual totals, as the convolution of the observed months."""
    series = read_series(data, var, units, dim, monthly=True)
    cut = cut_windows(series, "month", min_coverage, year_start)
    settings = Settings(
        checks.numbers("return_periods", return_periods, above=1),
        checks.integer("bins", bins, cut.per_year + 2, MAX_BINS),
        bool(distribution),
        checks.integer("min_years", min_years, 1),
    )
    fields = passes.reduce_then_merge(
        series.values,
        cut.period,
        cut.n_periods,
        partial(sum_rain, limits=series.limits()),
        partial(_estimate, cut.coverage, settings),
    )
    options = {"year_start": year_start, "min_coverage": min_coverage, **vars(settings)}
    return ANNUAL.label(
        fields,
        series.cells,
        options,
        bin=np.arange(bins, dtype=np.int32),
        return_period=settings.return_periods,
        year=cut.years.astype(np.int32),
    )


def _estimate(coverage: Coverage, settings: Settings, sums: Arrays) -> Arrays:
    values = coverage.totals(sums["sum"], sums["n_valid"])
    has_data = np.asarray(sums["n_valid"].any(axis=0))
    return convolution(values, has_data, settings) | {"n_invalid": sums["n_invalid"]}
