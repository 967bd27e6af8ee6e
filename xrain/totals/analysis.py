"""`fit_totals`."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any, get_args

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.engine.batches import in_batches_of_fields
from xrain.core.errors import RainDataError
from xrain.core.inputs.pool import Pool, warn_if_places
from xrain.core.inputs.season import Months, Season
from xrain.core.inputs.series import read_series
from xrain.core.inputs.types import RainData
from xrain.core.inputs.windows import cut_windows
from xrain.core.interface.registry import analysis
from xrain.core.results.kinds import Kind, Var
from xrain.core.types import Array, Arrays
from xrain.totals import questions
from xrain.totals.fitting import Method, TotalsFitter, distribution_of, levels
from xrain.totals.months import MIN_COVERAGE, calendar_months, monthly_totals

LENGTHS = (1, 3, 6, 12, 24, 60)
LONGEST = 120
MIN_YEARS = 10
LENGTH = Var("number of months in a total")

_EACH = ("length", "month")
_TOTALS = Kind(
    "fit_totals",
    "Distributions of the totals of months",
    {
        "length": LENGTH,
        "month": Var("calendar month in which the total ends", None),
        "normal": Var("mean total", "mm", _EACH),
        "dry_level": Var("dry total", "mm", ("return_period", *_EACH)),
        "wet_level": Var("wet total", "mm", ("return_period", *_EACH)),
        "prob_zero": Var("probability of a rainless total", "1", _EACH),
        "dry_shape": Var("gamma shape of the totals below their mean", "1", _EACH),
        "wet_shape": Var("gamma shape of the totals above their mean", "1", _EACH),
        "degrees_of_freedom": Var("degrees of freedom of the variance", "1", ("length",)),
        "seen_variance": Var(
            "variance of the fitted totals, over that of new ones", "1", ("length",)
        ),
        "annual_mean": Var("mean total of a year or season", "mm"),
        "hurst": Var("Hurst exponent of the annual totals"),
        "total": Var("observed total of the month", "mm", ("year", "month")),
        "n_years": Var("number of years of the least observed month"),
    },
    sealed=("annual_mean",),
    reads=("method",),
    meets_rain=True,
    needs_whole_years=True,
)


@analysis(
    command="totals",
    summary="How dry or wet can a month, a season or several years get?",
    questions=questions,
    trials=[{"lengths": (3, 1, 18)}, {"lengths": 2, "method": "gamma", "months": (12, 1, 2)}],
    shown=("normal", "dry_level", "wet_level", "n_years"),
)
def fit_totals(
    data: RainData,
    *,
    lengths: int | Sequence[int] = LENGTHS,
    return_periods: Sequence[float] = (10, 100),
    method: Method = "months",
    min_years: int = MIN_YEARS,
    min_coverage: float = MIN_COVERAGE,
    year_start: int = 1,
    months: Months = None,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """How dry or wet can a month, a season or several years get? Fit the totals of each length.

    Each total's distribution is built from those of its months, so a month counts even if its year
    has gaps. It allows for dry months and dry years that come together, and for the shortness of the
    record. `drought` and `outlook` judge new rain by this fit.

    Args:
        data: Daily or monthly rain of the reference years.
        lengths: The numbers of months in a total, from 1 to 120.
        return_periods: The return periods, in years, of the levels in the result.
        method: `"gamma"` fits a gamma distribution to the overlapping totals instead, which gives the
            standard SPI. Its rare levels of long totals are passed far too often.
        min_years: The fewest years that each month needs.
        min_coverage: The share of its days that must be valid for a month to count.
        year_start: The month in which a year starts, from 1 to 12. Such a year is labelled by the
            calendar year in which it ends.
        months: Use only these months, such as `(12, 1, 2)` or `"DJF"`. The season then stands for the
            year, and may run across New Year. The other months add nothing to a total.
        pool: Dimensions, such as `"member"`, that hold more samples of one climate. They are analysed
            together, and the result no longer has them.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        `normal`, `dry_level` and `wet_level` in mm, by `length` and by the `month` in which the total
        ends. One year in T ends that month with a total beyond the T-year level. Also the fitted
        parameters, the Hurst exponent `hurst`, and each month's observed `total`.

    Examples:
        >>> fit = xrain.sample().rain.fit_totals(lengths=(3, 12))
        >>> fit.rain.return_level(100, side="dry").dims
        ('length', 'month', 'lat', 'lon')
    """
    periods = checks.numbers("return_periods", return_periods, above=1)
    series = read_series(
        data, var, units, dim, monthly=True, months=months, year_start=year_start, pool=pool
    )
    warn_if_places(series.members, pool)
    fitter = plan_fit(lengths, method, min_years, series.season)
    cut = cut_windows(series, "month", min_coverage)
    # A result has the months of the season in the order of the calendar.
    slots = (np.sort(series.season.months) - series.season.start) % 12
    estimate = partial(_estimate, fitter, cut.n_members, periods, slots)
    in_batches = partial(in_batches_of_fields, estimate, cut.n_members * cut.years.size)
    fields = passes.map_cells(
        in_batches, monthly_totals(series, cut), len(series.shape), stands_for=series.values.nbytes
    )
    options = options_of_fit(fitter, min_coverage) | {"return_periods": periods}
    coords = {
        "length": fitter.lengths,
        "month": np.sort(series.season.months),
        "return_period": periods,
    }
    return _TOTALS.label(fields, series, options, **coords, **cut.coords)


def plan_fit(
    lengths: int | Sequence[int], method: Method, min_years: int, season: Season
) -> TotalsFitter:
    """Return the fitter for these options, once they are checked."""
    checks.choice("method", method, get_args(Method))
    in_season = np.isin(calendar_months(season), season.months)
    return TotalsFitter(
        read_lengths(lengths), method, checks.integer("min_years", min_years, 3), in_season
    )


def read_lengths(lengths: int | Sequence[int]) -> Array:
    listed = [checks.integer("Each of lengths", n, 1, LONGEST) for n in np.ravel(lengths).tolist()]
    if not listed or len(set(listed)) < len(listed):
        raise RainDataError(f"lengths must list distinct numbers of months, not {lengths!r}.")
    return np.array(listed)


def options_of_fit(fitter: TotalsFitter, min_coverage: float) -> dict[str, Any]:
    return {
        "lengths": fitter.lengths,
        "method": fitter.method,
        "min_years": fitter.min_years,
        "min_coverage": min_coverage,
    }


def _estimate(
    fitter: TotalsFitter, n_members: int, periods: Array, slots: Array, months: Arrays
) -> Arrays:
    total = months["total"]
    fit = fitter.fit(total.reshape(n_members, len(total) // n_members, *total.shape[1:]))
    fit = {name: field[:, slots] if field.ndim == 3 else field for name, field in fit.items()}
    found = levels(distribution_of(fit, fitter.method), periods)
    return found | fit | months | {"total": total[:, slots]}
