"""`wet_freq_trend`."""

from collections.abc import Hashable
from functools import partial

import numpy as np
import xarray as xr

from xrain.core import checks, passes
from xrain.core.calendar import year_length
from xrain.core.results import Kind, Var
from xrain.core.series import read_series
from xrain.core.status import Status, first_reason, only_where, ratio
from xrain.core.types import Arrays, RainData
from xrain.core.units import amount_in_mm
from xrain.core.windows import Coverage, cut_windows
from xrain.trends.kernels import sum_wet_days
from xrain.trends.slopes import least_squares


def _with_trend(name: str, meaning: str, units: str) -> dict[str, Var]:
    per_year = "year-1" if units == "1" else f"{units} year-1"
    return {
        name: Var(meaning, units, ("year",)),
        f"{name}_mean": Var(f"mean over the years of the {meaning}", units),
        f"{name}_slope": Var(f"trend in the {meaning}", per_year),
        f"{name}_stderr": Var(f"standard error of the trend in the {meaning}", per_year),
        f"{name}_pvalue": Var(f"two-sided p-value of the trend in the {meaning}"),
    }


TREND = Kind(
    "wet_freq_trend",
    "Trends in the frequency and intensity of rain",
    {
        **_with_trend("wet_freq", "share of wet days", "1"),
        **_with_trend("intensity", "rain on a wet day", "mm"),
        **_with_trend("total", "total", "mm"),
        "cause": Var("cause of the trend", None),
        "total_trend": Var("trend in the total from each cause", "mm year-1", ("cause",)),
        "n_years": Var("number of years that count"),
    },
)


def wet_freq_trend(
    data: RainData,
    *,
    threshold: float | str = 1.0,
    year_start: int = 1,
    min_years: int = 10,
    min_coverage: float = 0.95,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Is rain changing because it falls more often, or harder?"""
    threshold = amount_in_mm("threshold", threshold)
    checks.integer("min_years", min_years, 1)
    series = read_series(data, var, units, dim)
    cut = cut_windows(series, "year", min_coverage, year_start)
    days = year_length(series.dates.calendar)
    fields = passes.reduce_then_merge(
        series.values,
        cut.period,
        cut.n_periods,
        partial(sum_wet_days, limits=series.limits(threshold)),
        partial(_estimate, cut.coverage, series.units.mm, days, min_years),
    )
    options = {
        "threshold": threshold,
        "year_start": year_start,
        "min_years": min_years,
        "min_coverage": min_coverage,
    }
    return TREND.label(
        fields,
        series.cells,
        options,
        year=cut.years.astype(np.int32),
        cause=["frequency", "intensity"],
    )


def _estimate(
    coverage: Coverage, to_mm: float, days: float, min_years: int, sums: Arrays
) -> Arrays:
    counts = coverage.counts(sums["n_valid"])[:, 0]
    yearly = only_where(
        counts,
        {
            "wet_freq": ratio(sums["n_wet"], sums["n_valid"]),
            "intensity": ratio(sums["wet_sum"] * to_mm, sums["n_wet"]),
            "total": coverage.totals(sums["sum"], sums["n_valid"])[:, 0],
        },
    )
    n_years = counts.sum(axis=0, dtype=np.int32)
    wet_years = np.isfinite(yearly["intensity"]).sum(axis=0)
    status = first_reason(
        no_data=~sums["n_valid"].any(axis=0),
        too_short=n_years < max(min_years, 2),
        all_dry=wet_years == 0,
    )
    t = {f"{name}_{k}": v for name, y in yearly.items() for k, v in least_squares(y).items()}
    t["total_trend"] = days * np.stack(
        [t["intensity_mean"] * t["wet_freq_slope"], t["wet_freq_mean"] * t["intensity_slope"]]
    )
    t = only_where((status == Status.OK) | (status == Status.ALL_DRY), t)
    status[(status == Status.OK) & (wet_years < np.minimum(n_years, 3))] = Status.TOO_SHORT
    return yearly | t | {"n_years": n_years, "status": status, "n_invalid": sums["n_invalid"]}
