"""`record_test`: records counted forwards against records counted backwards."""

from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np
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
from xrain.core.stats.resampling import MAX_REPLICATES
from xrain.core.stats.values import Limits, is_invalid, is_valid, is_wet
from xrain.core.types import Array, Arrays
from xrain.records.analysis import SHARED_VARIABLES
from xrain.records.formulas import conclude
from xrain.records.slots import Period, Slots, Ties, plan_records

REVERSAL = Kind(
    "record_test",
    "Records of rain, counted forwards and backwards in time",
    {
        **SHARED_VARIABLES,
        "forward": Var("number of records, from the first year on"),
        "backward": Var("number of records, from the last year back"),
        "excess": Var("forward records less backward records"),
        "excess_std": Var("standard deviation of the excess when the years are shuffled"),
        "pvalue": Var("two-sided p-value of a steady climate"),
    },
)


@analysis(
    command="record-test",
    summary="Do records fall more often forwards than backwards?",
    trials=[{"shuffles": 19}, {"shuffles": 19, "period": "month"}],
)
def record_test(
    data: RainData,
    *,
    threshold: float | str = 0.1,
    pool: Pool = None,
    p_range: Sequence[float] | None = None,
    period: Period = "day",
    ties: Ties = "strict",
    min_coverage: float = 0.95,
    shuffles: int = 999,
    seed: int = 0,
    months: Months = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Test whether extremes are changing, by counting records forwards and backwards in time.

    A steady climate sets about as many records in either direction, while rising extremes set more
    forwards. The test assumes no distribution: it compares the real order of the years with random
    orders. All days and cells share each order, so their correlation adds no false evidence.
    Options that are not listed here are those of `record_fano`.

    Args:
        shuffles: The number of random orders of the years. The smallest possible p-value is
            1/(shuffles + 1).
        seed: The seed of the random orders. The same seed gives the same p-value.

    Returns:
        The counts `forward` and `backward`, and their difference `excess`. `excess_std` is the
        standard deviation of that difference over the random orders, and `pvalue` is two-sided.
    """
    checks.integer("shuffles", shuffles, 19, MAX_REPLICATES)
    rng = np.random.default_rng(checks.integer("seed", seed, 0))
    series = read_series(data, var, units, dim, monthly=period == "month", months=months, pool=pool)
    records = plan_records(series, threshold, p_range, period, ties, min_coverage)
    years = np.arange(records.slots.year.max() + 1, dtype=np.int32)
    orders = np.vstack([years, rng.permuted(np.tile(years, (shuffles, 1)), axis=1)])
    counts = records.whole(partial(_count, records.slots, orders))
    fields = passes.map_cells(_estimate, counts, len(series.cells.dims))
    return REVERSAL.label(fields, series, records.options | {"shuffles": shuffles, "seed": seed})


def _count(slots: Slots, orders: Array, series: Array) -> Arrays:
    tracker = slots.tracker
    counts = _count_both_ways(
        series,
        slots.year,
        slots.slot,
        len(tracker.month_of_slot),
        orders,
        tracker.limits,
        tracker.weak,
    )
    names = ("forward", "excess", "n_wet", "n_valid", "n_repeated", "n_invalid")
    return dict(zip(names, counts, strict=True))


def _estimate(counts: Arrays) -> Arrays:
    excess, shuffled = counts["excess"][0], counts["excess"][1:].astype(float)
    estimates = {
        "forward": counts["forward"],
        "backward": counts["forward"] - excess,
        "excess": excess,
        "excess_std": np.sqrt((shuffled**2).mean(axis=0)),
        "pvalue": (abs(counts["excess"]) >= abs(excess)).mean(axis=0),
    }
    return conclude(counts, estimates, counts["n_repeated"] == 0)


@kernel
def _count_both_ways(
    series: Array, year: Array, slot: Array, n_slots: int, orders: Array, limits: Limits, weak: bool
) -> tuple[Array, ...]:
    n_cells = len(series)
    forward, excess = np.zeros(n_cells, np.int32), np.zeros((len(orders), n_cells), np.int32)
    n_wet, n_valid = np.zeros((1, n_cells), np.int32), np.zeros((1, n_cells), np.int32)
    n_repeated, n_invalid = np.zeros(n_cells, np.int32), np.zeros(n_cells, np.int32)
    # Neither a dry nor a missing value sets a record or raises one, so both are 0 here.
    table, peak = (
        np.empty((orders.shape[1], n_slots), series.dtype),
        np.empty(n_slots, series.dtype),
    )
    for cell in range(n_cells):
        table[:], seen = 0, np.zeros(n_slots, np.int32)
        for step, value in enumerate(series[cell]):
            n_invalid[cell] += is_invalid(value, limits)
            if slot[step] >= 0:
                table[year[step], slot[step]] = value if is_wet(value, limits) else 0
                n_wet[0, cell] += is_wet(value, limits)
                seen[slot[step]] += is_valid(value, limits)
        n_valid[0, cell], n_repeated[cell] = seen.sum(), (seen > 1).sum()
        forward[cell] = _records(table, orders[0], 1, peak, weak)
        for i in range(len(orders) if n_wet[0, cell] else 0):
            order = orders[i]
            excess[i, cell] = _records(table, order, 1, peak, weak) - _records(
                table, order, -1, peak, weak
            )
    return forward, excess, n_wet, n_valid, n_repeated, n_invalid


@kernel
def _records(table: Array, order: Array, direction: int, peak: Array, weak: bool) -> int:
    peak[:], count = 0, np.int32(0)
    for year in order[::direction]:
        values = table[year]
        for slot in range(peak.size):
            value, highest = values[slot], peak[slot]
            count = np.int32(
                count + ((value > highest) | (weak & (value == highest) & (value > 0)))
            )
            peak[slot] = value if value > highest else highest
    return int(count)
