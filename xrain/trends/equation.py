"""`rain_equation`."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.engine.compiled import as_is
from xrain.core.engine.strips import rows_of
from xrain.core.inputs.beside.amounts import amount_in_mm, amounts_in_mm
from xrain.core.inputs.pool import Pool
from xrain.core.inputs.season import Months
from xrain.core.inputs.series import read_series
from xrain.core.inputs.time.calendar import mean_months
from xrain.core.inputs.types import RainData
from xrain.core.inputs.windows import cut_windows
from xrain.core.interface.registry import analysis
from xrain.core.results.kinds import Kind, Var
from xrain.core.results.status import first_reason, only_where
from xrain.core.stats.observed_year import days_per_year
from xrain.core.stats.ratio import ratio
from xrain.core.stats.resampling import sorted_quantiles
from xrain.core.stats.totals import sum_rain
from xrain.core.stats.values import Limits
from xrain.core.types import Array, Arrays
from xrain.trends import formulas, questions
from xrain.trends.correction import Correct, read_correction
from xrain.trends.kernels import keep_largest

_AMOUNT, _PERIOD = ("amount",), ("return_period",)
EQUATION = Kind(
    "rain_equation",
    "The rain equation, beside what was observed",
    {
        "wet_freq": Var("share of the valid days that are wet"),
        "intensity": Var("mean of the wet days", "mm"),
        "total": Var("rain of the wet days of a year", "mm"),
        "exceedance": Var("chance of more than the amount on any day", "1", _AMOUNT),
        "exceedance_observed": Var("share of the days with more than the amount", "1", _AMOUNT),
        "return_level": Var("daily return level", "mm", _PERIOD),
        "return_level_uncorrected": Var("daily return level without the correction", "mm", _PERIOD),
        "return_level_observed": Var(
            "observed amount that was exceeded once per return period", "mm", _PERIOD
        ),
        "variance": Var("variance of the daily rain", "mm2"),
        "variance_observed": Var("observed variance of the daily rain", "mm2"),
        "days_per_year": Var("number of days that the record has in a year"),
        "n_wet": Var("number of wet days"),
        "n_valid": Var("number of valid days"),
    },
    sealed=("variance_observed", "n_wet"),
    reads=("correct", "threshold"),
)
_MAX_RANK = 2000  # Bounds the state of a cell. Deeper observed levels are NaN.


@analysis(
    command="equation",
    summary="How likely is heavy rain, by the rain equation?",
    questions=questions,
    trials=[{"months": (6, 7), "return_periods": (1, 5)}],
    shown=(
        "wet_freq",
        "intensity",
        "total",
        "exceedance",
        "exceedance_observed",
        "return_level",
        "return_level_observed",
    ),
)
def rain_equation(
    data: RainData,
    *,
    threshold: float | str = 1.0,
    amounts: Sequence[float] = (10, 20, 30, 40, 50),
    return_periods: Sequence[float] = (10,),
    correct: Correct = True,
    months: Months = None,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Estimate the chance of heavy rain from just two numbers: how often it rains, and how hard.

    If a share f of the days are wet, with a mean of μ mm, a day has more than x mm with the chance
    f exp(−x/μ). The amount that is passed once in T years of D days is then μ ln(D T f) (Benestad
    and others). Real rain has more very heavy days than this, so each estimate comes with the
    observed value.

    Args:
        data: Daily rain.
        threshold: The least rain of a wet day, in mm or as text with units, such as `"0.01 inch"`.
        amounts: The daily amounts, in mm, for which to find the chance of a day with more.
        return_periods: The return periods, in years, of the daily return levels.
        correct: Whether to multiply the T-year return level by 1.256 + 0.064 ln T, the authors'
            correction for the exponential distribution's lack of very heavy days. For a line of
            your own, give its two numbers, or the result of `fit_correction`.
        months: Use only these months, such as `(12, 1, 2)` or `"DJF"`. The season then stands for the
            year, and may run across New Year.
        pool: Dimensions, such as `"member"`, that hold more samples of one climate. They are analysed
            together, and the result no longer has them.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        `wet_freq` (f) and `intensity` (μ). `exceedance` is the chance of more than each amount,
        `return_level` the amount for each return period, and `variance` that of daily rain. Each
        has a twin that ends in `_observed`, though an observed level needs a record as long as its
        period. `return_level_uncorrected` leaves out the correction. `total` is D f μ.
    """
    threshold = amount_in_mm("threshold", threshold)
    amounts_mm = amounts_in_mm("amounts", amounts)
    periods = checks.numbers("return_periods", return_periods, above=0)
    series = read_series(data, var, units, dim, months=months, pool=pool)
    cut = cut_windows(series, "year", 0)
    month = np.where(cut.period < 0, -1, 12 * cut.period + series.dates.month - 1)
    tally = _Tally(
        series.limits(threshold),
        series.levels(amounts_mm),
        series.units.mm,
        min(math.ceil(1.1 * (cut.n_members * cut.years.size + 1) / periods.min()) + 1, _MAX_RANK),
        amounts_mm,
        periods,
        mean_months(series.dates.calendar),
        read_correction(correct, periods),
    )
    fields = passes.carry(
        series,
        np.column_stack([month, series.dates.day_bit]),
        tally.start,
        tally.advance,
        tally.estimate,
    )
    options = {
        "threshold": threshold,
        "amounts": amounts_mm,
        "return_periods": periods,
        "correct": tally.correct,
    }
    return EQUATION.label(fields, series, options, amount=amounts_mm, return_period=periods)


@dataclass(frozen=True)
class _Tally:
    limits: Limits
    levels: Array
    to_mm: float
    n_largest: int
    amounts: Array
    periods: Array
    month_days: Array
    correct: formulas.Correction

    def start(self, n_cells: int) -> Arrays:
        return {
            **{name: np.zeros(n_cells) for name in ("sum", "wet_sum", "squares")},
            **{name: np.zeros(n_cells, np.int32) for name in ("n_valid", "n_wet", "n_invalid")},
            "n_above": np.zeros((self.levels.size, n_cells), np.int32),
            **{name: np.zeros((12, n_cells), np.int32) for name in ("seen", "valid_in", "wet_in")},
            "largest": np.zeros((self.n_largest, n_cells), self.levels.dtype),
        }

    def advance(self, state: Arrays, block: Array, labels: Array) -> Arrays:
        """Return the sums with this block added.

        A step's month counts from the first January, and is -1 outside the season.
        """
        month, day_bit = labels.T
        starts = np.diff(month, prepend=-2) != 0
        months, local = month[starts], np.where(month < 0, -1, np.cumsum(starts) - 1)
        sums = sum_rain(
            block, local, months.size, limits=self.limits, levels=self.levels, counts=np.int32
        )
        news = {
            k: v if k == "n_invalid" else v.sum(axis=0, dtype=state[k].dtype)
            for k, v in sums.items()
        }
        kept = (as_is(state[name]) for name in ("largest", "squares", "seen"))
        keep_largest(*rows_of(block), month, day_bit.astype(np.int32), self.limits, *kept)
        for name, count in (("valid_in", "n_valid"), ("wet_in", "n_wet")):
            news[name] = (np.eye(12)[months % 12].T @ sums[count]).astype(np.int32)
        return state | {name: state[name] + new for name, new in news.items()}

    def estimate(self, state: Arrays) -> Arrays:
        n = state["n_valid"]
        f, mu = ratio(state["n_wet"], n), ratio(state["wet_sum"] * self.to_mm, state["n_wet"])
        by_month = state["seen"], state["valid_in"], state["wet_in"]
        periods, days = (
            self.periods[:, None],
            days_per_year(self.month_days, np.ones((1, 12)), *by_month)[0],
        )
        spread = np.maximum(state["squares"] - ratio(state["sum"] ** 2, n), 0)
        rank = (n + 1) / (np.maximum(days, 1) * periods) - 1
        observed = sorted_quantiles(state["largest"].T, np.full(n.shape, self.n_largest), rank)
        return {
            **formulas.estimates(f, mu, days, self.amounts, self.periods, self.correct),
            "exceedance_observed": ratio(state["n_above"], n),
            **only_where(
                (rank >= 0) & (rank < self.n_largest - 1) & (n > 0),
                {"return_level_observed": observed * self.to_mm},
            ),
            "variance_observed": ratio(spread * self.to_mm**2, np.maximum(n - 1, 0)),
            "n_wet": state["n_wet"],
            "n_valid": n,
            "status": first_reason(no_data=n == 0, all_dry=f == 0),
            "n_invalid": state["n_invalid"],
        }
