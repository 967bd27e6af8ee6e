"""`record_test`: records counted forwards against records counted backwards."""

from collections.abc import Hashable, Sequence
from functools import partial

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.engine.compiled import as_is, kernel
from xrain.core.inputs.pool import Pool
from xrain.core.inputs.season import Months
from xrain.core.inputs.series import read_series
from xrain.core.inputs.types import RainData
from xrain.core.interface.registry import analysis
from xrain.core.progress import counted
from xrain.core.results.kinds import Kind, Var
from xrain.core.stats.resampling import MAX_REPLICATES
from xrain.core.types import Array, Arrays
from xrain.records.analysis import SHARED_VARIABLES
from xrain.records.formulas import conclude
from xrain.records.slots import Period, Slots, Ties, plan_records

_ABREAST = 32

REVERSAL = Kind(
    "record_test",
    "Records of rain, counted forwards and backwards in time",
    {
        **SHARED_VARIABLES,
        "forward": Var("number of records, from the first year on"),
        "backward": Var("number of records, from the last year back"),
        "excess": Var("forward records less backward records"),
        "excess_std": Var("standard deviation of the excess when the years are shuffled"),
        "pvalue": Var("two-sided p-value of the test that the climate is steady"),
    },
)


@analysis(
    command="record-test",
    summary="Do records fall more often forwards than backwards?",
    trials=[{"shuffles": 19}, {"shuffles": 19, "period": "month"}],
    shown=("forward", "backward", "excess", "excess_std", "pvalue"),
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
        seed: The seed of the random numbers. The same seed gives the same result, however the data is
            chunked.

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
    tracker, n_years = slots.tracker, orders.shape[1]
    limits, n_slots, kept = tracker.limits, len(tracker.month_of_slot), slots.slot >= 0
    forward, n_repeated = np.zeros((2, len(series)), np.int32)
    excess = np.zeros((len(orders), len(series)), np.int32)
    valid = (series >= limits.lowest) & (series <= limits.highest)
    wet = valid & (series >= limits.wet) & kept
    # Neither a dry nor a missing value sets a record or raises one, so both are 0 in the table.
    width, place = -(-n_slots // _ABREAST) * _ABREAST, slots.slot[kept]
    table = np.zeros((n_years, width), series.dtype)
    small = next(dtype for dtype in (np.int8, np.int16, np.int32) if n_years < np.iinfo(dtype).max)
    ranks, room = np.zeros((n_years + 1, width), small), np.empty((2, width), small)
    # The last row of the ranks is all dry, and fills the orders up to whole passes.
    both = np.pad(
        np.stack([orders, orders[:, ::-1]], 1),
        [(0, 0), (0, 0), (0, -n_years % 4)],
        constant_values=n_years,
    )
    counts = np.empty(both.shape[:2], np.int32)
    for cell, days in enumerate(counted(series)):
        n_repeated[cell] = (np.bincount(place, valid[cell, kept]) > 1).sum()
        if wet[cell].any():
            table[slots.year[kept], place] = np.where(wet[cell], days, 0)[kept]
            _rank(table, as_is(ranks))
            _count_records(
                ranks, both, np.array([tracker.weak], small), *map(as_is, (*room, counts))
            )
            forward[cell], excess[:, cell] = counts[0, 0], counts[:, 0] - counts[:, 1]
    return {
        "forward": forward,
        "excess": excess,
        "n_wet": wet.sum(axis=1, dtype=np.int32)[None],
        "n_valid": (valid & kept).sum(axis=1, dtype=np.int32)[None],
        "n_repeated": n_repeated,
        "n_invalid": (~valid & ~np.isnan(series)).sum(axis=1, dtype=np.int32),
    }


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
def _rank(table: Array, ranks: Array) -> None:
    """Fill in small whole numbers in the order of each slot's values, of which many fit one instruction."""
    for year in range(len(table)):
        own, rank = table[year], ranks[year]
        for slot in range(own.size):
            rank[slot] = own[slot] > 0
        for other in table:
            for slot in range(own.size):
                rank[slot] += other[slot] < own[slot]


@kernel
def _count_records(
    ranks: Array, orders: Array, weak: Array, peak: Array, found: Array, counts: Array
) -> None:
    """Count the records, four years at a time, spelt out: the compiler vectorises only a plain loop of one
    width.
    """
    small, tie = ranks.dtype.type, weak[0]
    for i in range(orders.shape[0]):
        for way in range(2):
            order = orders[i, way]
            for slot in range(peak.size):
                peak[slot], found[slot] = tie, 0
            for at in range(0, order.size, 4):
                one, two, three, four = order[at], order[at + 1], order[at + 2], order[at + 3]
                for slot in range(peak.size):
                    a, b, c, d = (
                        ranks[one, slot],
                        ranks[two, slot],
                        ranks[three, slot],
                        ranks[four, slot],
                    )
                    before_a = peak[slot]
                    before_b = a if a > before_a else before_a
                    before_c = b if b > before_b else before_b
                    before_d = c if c > before_c else before_c
                    peak[slot] = d if d > before_d else before_d
                    found[slot] += (
                        (small(a + tie) > before_a)
                        + (small(b + tie) > before_b)
                        + (small(c + tie) > before_c)
                        + (small(d + tie) > before_d)
                    )
            total = 0
            for slot in range(peak.size):
                total += found[slot]
            counts[i, way] = total
