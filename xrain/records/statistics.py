"""`record_statistics`: rates, counts and correlations of records."""

from collections.abc import Hashable, Sequence
from functools import partial
from itertools import islice

import numpy as np
import scipy
import xarray as xr

from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.engine.compiled import kernel
from xrain.core.inputs.pool import Pool
from xrain.core.inputs.season import Months
from xrain.core.inputs.series import read_series
from xrain.core.inputs.types import RainData
from xrain.core.interface.registry import analysis
from xrain.core.results.kinds import Kind, Var
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array, Arrays
from xrain.records import theory
from xrain.records.analysis import SHARED_VARIABLES
from xrain.records.formulas import Tracker, classical_counts, conclude, models
from xrain.records.kernels import WORD
from xrain.records.slots import Period, Ties, plan_records

_OBSERVED = {
    "rate": Var("chance that value n is a record", "1", ("n",)),
    "count_distribution": Var(
        "chance of this number of records in n years", "1", ("n", "n_records")
    ),
    "correlation": Var("covariance of a record at n and a record at m", "1", ("n", "m")),
}
_EXPECTED = {"bernoulli": "one wet probability", "seasonal": "each month's wet probability"}
STATISTICS = Kind(
    "record_statistics",
    "Rates, counts and correlations of records of rain",
    {
        **SHARED_VARIABLES,
        **_OBSERVED,
        **{
            f"{name}_{model}": Var(f"{var.long_name}, expected from {source}", "1", var.dims)
            for name, var in _OBSERVED.items()
            for model, source in _EXPECTED.items()
        },
        "m": Var("number of valid years at the other record"),
        "n_records": Var("number of records"),
    },
)


@analysis(
    command="record-statistics",
    summary="Rates, counts and correlations of records.",
    trials=[{"max_years": 6}, {}],
    shown=("rate", "rate_seasonal", "n_series"),
)
def record_statistics(
    data: RainData,
    *,
    threshold: float | str = 0.1,
    pool: Pool = None,
    p_range: Sequence[float] | None = None,
    period: Period = "day",
    ties: Ties = "strict",
    min_coverage: float = 0.95,
    max_years: int = 200,
    months: Months = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Describe records in detail: when they come, how many there are, and how they are related.

    Records are counted as in `record_fano`, and options that are not listed here are the same. The
    result grows with the square of the number of years, so a large grid is best pooled.

    Args:
        max_years: The most years of each series to use, counted from its start. This bounds the
            size of the result.

    Returns:
        `rate`, the chance that year `n` sets a record; `count_distribution`, the chance of
        `n_records` records in `n` years; and `correlation`, the covariance of a record in year `n`
        and one in year `m`, which the paper calls the connected correlation. Each also comes as a
        steady climate would give it, with one chance of rain for the year (ending in `_bernoulli`)
        or one for each month (`_seasonal`).
    """
    series = read_series(data, var, units, dim, monthly=period == "month", months=months, pool=pool)
    records = plan_records(series, threshold, p_range, period, ties, min_coverage)
    tracker = records.slots.tracker
    size = min(tracker.n_max, checks.integer("max_years", max_years, 2, 1000))
    counts = records.follow(partial(_count, tracker, size))
    fields = passes.map_cells(partial(_estimate, tracker), counts, len(series.cells.dims))
    n = np.arange(1, size + 1)
    options = records.options | {"max_years": max_years}
    return STATISTICS.label(fields, series, options, n=n, m=n, n_records=np.arange(size + 1))


def _count(tracker: Tracker, size: int, state: Arrays) -> Arrays:
    tables = _tabulate(state["history"], state["length"], size)
    names = ("counts", "earlier", "both")
    return dict(zip(names, (np.moveaxis(t, 0, -1) for t in tables), strict=True)) | tracker.days(
        state
    )


@kernel
def _tabulate(history: Array, length: Array, size: int) -> tuple[Array, ...]:
    """Return, of the series that reach n, how many have so many records; one at m ≤ n; and one at both."""
    n_slots, _, n_cells = history.shape
    counts = np.zeros((n_cells, size, size + 1), np.int32)
    earlier, both = (
        np.zeros((n_cells, size, size), np.int32),
        np.zeros((n_cells, size, size), np.int32),
    )
    places = np.empty(size, np.int64)
    for cell in range(n_cells):
        for slot in range(n_slots):
            found = 0
            for n in range(min(int(length[slot, cell]), size)):
                record = (history[slot, n // WORD, cell] >> (n % WORD)) & 1
                places[found] = n
                found += 1 if record else 0
                counts[cell, n, found] += 1
                for m in places[:found]:
                    earlier[cell, n, m] += 1
                    both[cell, n, m] += record
    return counts, earlier, both


def _estimate(tracker: Tracker, counts: Arrays) -> Arrays:
    n_series = counts["counts"].sum(axis=1, dtype=np.int32)
    rate = ratio(np.diagonal(counts["both"]).T, n_series)
    lower = ratio(
        counts["both"] - counts["earlier"] * rate[:, None], np.maximum(n_series - 1, 0)[:, None]
    )
    n = np.arange(1, len(rate) + 1)
    estimates = {
        "rate": rate,
        "count_distribution": ratio(counts["counts"], n_series[:, None]),
        "correlation": np.where((n[:, None] >= n)[..., None], lower, lower.swapaxes(0, 1)),
    }
    for name, (p, weight) in models(tracker.month_of_slot, counts).items():
        estimates |= {f"{key}_{name}": value for key, value in _expected(n, p, weight).items()}
    return conclude(counts, estimates, ~n_series[1:].any(axis=0)) | {"n_series": n_series}


def _expected(n: Array, p: Array, weight: Array) -> Arrays:
    """Return the expected counts for a mixture of Bernoulli models by (model, cell)."""
    n, m = n[:, None, None], n[:, None]
    rate = both = n_wet = np.zeros(())
    for q, share in zip(1 - p, weight, strict=True):
        own = theory.rate(m, q)
        rate = rate + share * own
        both = both + share * (theory.correlation(n, m, q) + own[:, None] * own)
        n_wet = n_wet + share * scipy.stats.binom.pmf(np.arange(len(m) + 1)[:, None], n, 1 - q)
    # The records among k wet values are those of k values that are never dry.
    classical = list(islice(classical_counts(len(m)), len(m) + 1))
    return {
        "rate": rate,
        "count_distribution": np.transpose(classical) @ n_wet,
        "correlation": both - rate[:, None] * rate,
    }
