"""What the convolution's results hold, and the options that its two functions share."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np

from xrain.annual.convolution import Convolver
from xrain.annual.intervals import SCORES
from xrain.core import checks
from xrain.core.results.kinds import Var, per
from xrain.core.stats.resampling import Bootstrap
from xrain.core.types import Array

MAX_BINS = 65_536
SEALED = ("annual_mean", "annual_std")

DependenceModel = Literal["none", "factor"]


def variables(units: str | None) -> dict[str, Var]:
    levels, per_unit = ("return_period",), per(units)
    return {
        "bin": Var("number of the bin"),
        "window": Var("calendar month, or number of the window", None),
        "pmf": Var("probability of the bin", "1", ("bin",)),
        "bin_width": Var("width of a bin", units),
        "dry_level": Var("total of a dry year", units, levels),
        "wet_level": Var("total of a wet year", units, levels),
        "dry_level_interval": Var("interval of the total of a dry year", units, ("bound", *levels)),
        "wet_level_interval": Var("interval of the total of a wet year", units, ("bound", *levels)),
        "level_bounds": Var(
            "interval of the total at each normal score", units, ("bound", "score")
        ),
        "score": Var("normal score of the chance of a smaller total"),
        "density_interval": Var("interval of the density at the bin", per_unit, ("bound", "bin")),
        "total": Var("observed total", units, ("year",)),
        "total_adjusted": Var("observed total, in the reference year's climate", units, ("year",)),
        "total_slope": Var("trend that was removed from the totals", units and f"{units} year-1"),
        "annual_mean": Var("mean of the total", units),
        "annual_std": Var("standard deviation of the total", units),
        "prob_zero": Var("probability of a year without rain"),
        "prob_min": Var("probability of the lowest total"),
        "min_total": Var("lowest total that the distribution allows", units),
        "max_total": Var("highest total that the distribution allows", units),
        "variance_ratio": Var("variance of the totals over the sum of the windows' variances"),
        "variance_ratio_pvalue": Var(
            "two-sided p-value of the test that the windows are independent"
        ),
        "variance_ratio_borrowed": Var(
            "variance ratio estimated from the place and its neighbours"
        ),
        "effective_neighbours": Var("effective number of independent records among the neighbours"),
        "factor_rho": Var("correlation of the normal scores of any two windows in the model"),
        "window_quartiles": Var("quartiles of the window", units, ("quartile", "window")),
        "window_total": Var("total of the window, as convolved", units, ("year", "window")),
        "r2_windows": Var("squared correlation of the window with the next", "1", ("window",)),
        "r2_years": Var("squared correlation of consecutive totals"),
        "n_years": Var("number of complete years"),
    }


def check_reference_year(year: int, years: Array, n_years: int) -> int:
    """Return the checked year.

    A line says nothing about a year that is farther off than the record is long, `n_years`.
    """
    first, last = int(years.min()) - n_years, int(years.max()) + n_years
    return checks.integer("reference_year", year, first, last)


def plan_convolution(
    n_windows: int,
    return_periods: Sequence[float],
    bins: int,
    distribution: bool,
    min_years: int,
    dependence: DependenceModel,
    bootstrap: Bootstrap,
    *,
    is_rain: bool,
) -> tuple[Convolver, dict[str, Any], dict[str, Any]]:
    """Return the estimator, the options to record, and the coordinates that they give."""
    checks.choice("dependence", dependence, ("none", "factor"))
    periods = checks.numbers("return_periods", return_periods, above=1)
    options: dict[str, Any] = {
        "return_periods": periods,
        "bins": checks.integer("bins", bins, n_windows + 2, MAX_BINS),
        "distribution": bool(distribution),
        "min_years": checks.integer("min_years", min_years, 1),
    }
    return (
        Convolver(**options, factor=dependence == "factor", is_rain=is_rain),
        options | {"dependence": dependence, **bootstrap.options},
        {"bin": np.arange(bins), "return_period": periods, "score": SCORES},
    )


SHOWN = (
    "annual_mean",
    "annual_std",
    "dry_level",
    "dry_level_interval",
    "wet_level",
    "wet_level_interval",
    "n_years",
)
