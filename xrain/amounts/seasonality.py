"""`seasonality`: do the statistics of rain vary through the year?"""

from collections.abc import Hashable

import numpy as np
import scipy
import xarray as xr

from xrain.amounts.samples import LMoments, plan_samples, resolve_lmoments
from xrain.core.inputs.beside.amounts import amount_in_mm
from xrain.core.inputs.pool import Pool
from xrain.core.inputs.series import read_series
from xrain.core.inputs.types import RainData
from xrain.core.interface.registry import analysis
from xrain.core.results.kinds import Kind, Var
from xrain.core.results.status import Status, first_reason, only_where
from xrain.core.stats.moments import moments
from xrain.core.stats.ratio import ratio
from xrain.core.stats.resampling import sorted_quantiles
from xrain.core.types import Array, Arrays

STATISTICS = ("dry_prob", "wet_mean", "tau2", "tau3")
_EACH = ("statistic",)
SEASONALITY = Kind(
    "seasonality",
    "Seasonal variation of daily rain",
    {
        "statistic": Var("dry probability, wet mean in mm, L-variation and L-skewness", None),
        "value": Var("statistic of the month", None, ("statistic", "month")),
        "n_wet": Var("number of wet days", "1", ("month",)),
        "runs": Var("number of runs round the year, above and below the median", "1", _EACH),
        "pvalue": Var("chance of this few runs if the months were in random order", "1", _EACH),
        "d_neg": Var("mean deviation of the months below the mean", "percent", _EACH),
        "d_pos": Var("mean deviation of the months above the mean", "percent", _EACH),
        "d_min": Var("deviation of the lowest month from the mean", "percent", _EACH),
        "d_max": Var("deviation of the highest month from the mean", "percent", _EACH),
    },
    needs_whole_years=True,
)
_MIN_MONTHS = 4
_TIE = 1e-6  # Months that differ by less than this share are equal, whatever the stored units.


@analysis(
    command="seasonality",
    summary="Does the rain follow the seasons?",
    trials=[{}],
    shown=("value", "pvalue", "n_wet"),
)
def seasonality(
    data: RainData,
    *,
    threshold: float | str = 0.1,
    lmoments: LMoments = "auto",
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Does the rain follow the seasons? Describe each month, and test for a yearly cycle.

    The test is that of Papalexiou and Koutsoyiannis. It marks each month as above or below the median
    of the twelve, and counts the runs: unbroken stretches on one side, with December next to January.
    One high season and one low season make two runs. Months that equal the median join the side with
    fewer months, and months with too few wet days for a statistic are left out.

    Args:
        data: Daily rain.
        threshold: The least rain of a wet day, in mm or as a string with units. Use 1 for climate
            models, which drizzle.
        lmoments: `"exact"` sorts all the wet days of a place. `"binned"` sums them up in narrow
            bins, which needs little memory and gives nearly the same numbers. `"auto"` is exact,
            unless that would hold more than 1 GB of a chunked archive at once.
        pool: Dimensions, such as `"member"`, that hold more samples of one climate. They are analysed
            together, and the result no longer has them.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        `value` by `month` and `statistic`: the share of dry days `dry_prob`, and the wet days' mean
        `wet_mean`, L-variation `tau2` (relative spread) and L-skewness `tau3` (lopsidedness). For each
        statistic, `runs`, and `pvalue`: the exact chance of so few runs with the months in random
        order. The size of the cycle is given in percent of the mean of the months: `d_min` and `d_max`
        are the deviations of the lowest and the highest month, and `d_neg` and `d_pos` the mean
        deviations of the months below and above that mean.
    """
    threshold = amount_in_mm("threshold", threshold)
    series = read_series(data, var, units, dim, pool=pool)
    lmoments = resolve_lmoments(lmoments, series)
    fields = plan_samples(series, "month", threshold).run(series, lmoments, describe_year)
    options = {"threshold": threshold, "lmoments": lmoments}
    return SEASONALITY.label(fields, series, options, statistic=STATISTICS)


def statistics_of(sample: Arrays) -> Array:
    return np.stack([1 - sample["wet_freq"], sample["l1"], sample["tau2"], sample["tau3"]])


def describe_year(sample: Arrays) -> Arrays:
    """Return the seasonality, from the samples of the twelve months."""
    value = statistics_of(sample)
    unseen = np.isnan(sample["wet_freq"])
    status = first_reason(
        no_data=unseen.all(axis=0),
        too_short=unseen.any(axis=0),
        all_dry=~sample["n_wet"].any(axis=0),
    )
    by_month = value.swapaxes(0, 1)
    enough = (status == Status.OK) & (np.isfinite(by_month).sum(axis=0) >= _MIN_MONTHS)
    return {
        "value": value,
        **only_where(enough, runs_test(by_month) | _deviations(by_month)),
        "n_wet": sample["n_wet"],
        "status": status,
        "n_invalid": sample["n_invalid"],
    }


def runs_test(values: Array) -> Arrays:
    """Return the runs round the first axis, and the chance of as few."""
    known = np.isfinite(values)
    n = known.sum(axis=0)
    median = sorted_quantiles(np.sort(np.moveaxis(values, 0, -1)), n, (n - 1) / 2)
    above, below = values - median > _TIE * abs(median), median - values > _TIE * abs(median)
    above |= known & ~below & (above.sum(axis=0) <= below.sum(axis=0))
    # Twice round the year, so that a gap in January is bridged from December.
    side, runs = np.zeros(n.shape, bool), np.zeros(n.shape)
    for step in range(2 * len(values)):
        month = step % len(values)
        following = np.where(known[month], above[month], side)
        runs += (following != side) & (step >= len(values))
        side = following
    # With a of n above, 2k runs occur in (n/k) C(a − 1, k − 1) C(n − a − 1, k − 1) arrangements.
    comb, a = scipy.special.comb, above.sum(axis=0)
    k = np.arange(1, len(values) // 2 + 1).reshape(-1, *[1] * n.ndim)
    as_few = (n / k * comb(a - 1, k - 1) * comb(n - a - 1, k - 1) * (2 * k <= runs)).sum(axis=0)
    return {"runs": np.maximum(runs, 1), "pvalue": np.where(runs, as_few / comb(n, a), 1)}


def _deviations(values: Array) -> Arrays:
    mean = moments(values).mean
    percent = 100 * ratio(values - mean, abs(mean))
    extremes = moments(percent)
    sides = {"d_neg": percent < -100 * _TIE, "d_pos": percent > 100 * _TIE}
    return {
        name: np.where(side, percent, 0).sum(axis=0) / np.maximum(side.sum(axis=0), 1)
        for name, side in sides.items()
    } | {"d_min": extremes.minimum, "d_max": extremes.maximum}
