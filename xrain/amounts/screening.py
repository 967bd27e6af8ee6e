"""`screen`: which records are long, complete and clean enough to use?"""

from collections.abc import Hashable
from dataclasses import dataclass
from enum import IntFlag
from functools import partial

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.engine.compiled import as_is, kernel
from xrain.core.engine.strips import rows_of
from xrain.core.errors import RainDataError
from xrain.core.inputs.beside.amounts import amount_in_mm
from xrain.core.inputs.doubt import DOUBTS, doubts_of
from xrain.core.inputs.rain.variable import find_rain
from xrain.core.inputs.season import Months
from xrain.core.inputs.series import Series, read_series
from xrain.core.inputs.time.calendar import Dates, mean_months
from xrain.core.inputs.types import RainData
from xrain.core.interface.registry import analysis
from xrain.core.results.kinds import Kind, Var
from xrain.core.results.status import first_reason
from xrain.core.stats.ratio import ratio
from xrain.core.stats.values import Limits, is_invalid, is_valid, is_wet
from xrain.core.types import Array, Arrays, Fields

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
SCREEN = Kind(
    "screen",
    "Screening of daily rain records",
    {
        "record_length": Var("time from the first valid day to the last", "year"),
        "first_year": Var("year of the first valid day", None),
        "last_year": Var("year of the last valid day", None),
        "missing_share": Var("share of the record's days that have no valid value"),
        "flagged_share": Var("share of the reported values that have a quality flag"),
        "fewest_wet": Var("number of wet days in the calendar month that has fewest"),
        "weekday_share": Var(
            "ratio of wet days on the weekday with fewest to those on a usual weekday"
        ),
        "unread_weekday": Var(
            "weekday on which the gauge is often not read", flags=("none", *WEEKDAYS)
        ),
        "n_valid": Var("number of valid days"),
        "passed": Var("whether the record meets every limit"),
    },
)
_FLAG_NAMES = frozenset({"quality_flag", "qflag", "q_flag"})
_NEVER = 2**31 - 1
_LEAST_WEEKDAY_SHARE, _WEEKDAY_DEVIATIONS = 0.5, 5
_COUNTS = ("n_wet", "by_weekday", "n_valid", "n_invalid")
_YEARS = ("first_year", "last_year")


class Failure(IntFlag):
    """The limits that a record does not meet."""

    LENGTH = 1
    MISSING = 2
    FLAGGED = 4
    WET_DAYS = 8
    DOUBT = 16
    WEEKDAYS = 32


@analysis(
    command="screen",
    summary="Which records are long, complete and clean enough?",
    trials=[{}, {"months": (12, 1)}],
    shown=(
        "passed",
        "first_year",
        "last_year",
        "record_length",
        "missing_share",
        "flagged_share",
        "fewest_wet",
        "unread_weekday",
    ),
)
def screen(
    data: RainData,
    *,
    min_years: float = 50,
    max_missing: float = 0.2,
    max_flagged: float = 0.001,
    min_wet: int = 20,
    threshold: float | str = 0.1,
    flags: Hashable | None = None,
    months: Months = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Find the stations or cells whose records are long, complete and clean enough to use.

    The default limits are those of the global survey by Papalexiou and Koutsoyiannis. A record is
    measured from its first valid day to its last.

    Args:
        data: Daily rain.
        min_years: The shortest record that passes, in years from its first valid day to its last.
        max_missing: The largest share of a record's days that may be missing.
        max_flagged: The largest share of a record's values that may be flagged by a quality check.
        min_wet: The fewest wet days that each calendar month needs, counted over all years.
        threshold: The least rain of a wet day, in mm or as text with units, such as `"0.01 inch"`.
        flags: The name of the variable of quality flags, in which 0 or a blank means no flag. By
            default it is `quality_flag`, as `read_stations` gives it. Data without flags passes the
            limit on them.
        months: Use only these months, such as `(12, 1, 2)` or `"DJF"`. The season then stands for the
            year, and may run across New Year.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        `passed`, which is true where a record meets every limit, and the measures behind it:
        `record_length` in years, `missing_share`, `flagged_share`, and `fewest_wet`, the number of
        wet days in the calendar month that has fewest. A gauge also fails if it is often not read on
        some weekday, which `unread_weekday` then names: see `weekday_share`.

    Examples:
        >>> int(xrain.sample().rain.screen()["passed"].sum())
        45
    """
    criteria = Criteria.read(min_years, max_missing, max_flagged, min_wet)
    threshold = amount_in_mm("threshold", threshold)
    series = read_series(data, var, units, dim, months=months).in_season()
    fields = criteria.apply(series, threshold, var, flags)
    del fields["failed"]
    return SCREEN.label(fields, series, vars(criteria) | {"threshold": threshold})


@dataclass(frozen=True)
class Criteria:
    min_years: float
    max_missing: float
    max_flagged: float
    min_wet: int

    @classmethod
    def read(cls, years: float, missing: float, flagged: float, wet: int) -> "Criteria":
        return cls(
            checks.number("min_years", years, 0, np.inf),
            checks.number("max_missing", missing, 0, 1),
            checks.number("max_flagged", flagged, 0, 1),
            checks.integer("min_wet", wet, 0),
        )

    def apply(
        self, series: Series, threshold: float, var: Hashable | None, flags: Hashable | None
    ) -> Fields:
        """Return the screening of a series.

        A pool is judged as one record, which is as long as its members together.
        """
        dates, chosen = series.dates, series.season.months
        labels = np.column_stack(
            [dates.days_counted(chosen), dates.year, dates.month - 1, _weekday(dates)]
        )
        advance = partial(_advance, series.limits(threshold))
        counts = passes.carry(series.apart(), labels.astype(np.int32), _start, advance, _measure)
        counts |= _count_flags(series, var, flags)
        if series.pooled:
            members = tuple(axis - series.values.ndim for axis in series.pooled)
            counts = {k: v.sum(axis=members) for k, v in counts.items() if k not in _YEARS}
        days_per_year = mean_months(dates.calendar)[chosen - 1].sum()
        judge = partial(self._judge, chosen - 1, days_per_year, series.n_members)
        return passes.map_cells(judge, counts | doubts_of(series), len(series.cells.dims))

    def _judge(self, months: Array, days_per_year: float, n_members: int, counts: Arrays) -> Arrays:
        n_valid = counts["n_valid"]
        span = np.where(n_valid, counts["span"], np.nan)
        flagged = ratio(counts.get("n_flagged", np.nan), n_valid + counts.get("n_removed", 0))
        fewest_wet = counts["n_wet"][months].min(axis=0)
        fewest, usual = counts["by_weekday"].min(axis=0), np.median(counts["by_weekday"], axis=0)
        is_unread = (fewest < _LEAST_WEEKDAY_SHARE * usual) & (
            usual - fewest > _WEEKDAY_DEVIATIONS * usual**0.5
        )
        fails = {
            # The whole years of each member may lack a leap day.
            Failure.LENGTH: ~(span + n_members >= self.min_years * days_per_year),
            Failure.MISSING: span - n_valid > self.max_missing * span,
            Failure.FLAGGED: flagged > self.max_flagged,
            Failure.WET_DAYS: fewest_wet < self.min_wet,
            Failure.DOUBT: counts["doubt"] != 0,
            Failure.WEEKDAYS: is_unread,
        }
        failed = np.sum([holds * int(bit) for bit, holds in fails.items()], axis=0, dtype=np.int8)
        return {
            "record_length": span / days_per_year,
            **{name: counts[name] for name in _YEARS if name in counts},
            "missing_share": 1 - n_valid / span,
            "flagged_share": flagged,
            "fewest_wet": fewest_wet,
            "weekday_share": ratio(fewest, usual),
            "unread_weekday": (is_unread * (1 + counts["by_weekday"].argmin(axis=0))).astype(
                np.int8
            ),
            "n_valid": n_valid,
            "passed": failed == 0,
            "failed": failed,
            "status": first_reason(no_data=n_valid == 0),
            "n_invalid": counts["n_invalid"],
            **{name: counts[name] for name in DOUBTS},
        }


def _weekday(dates: Dates) -> Array:
    """Return each day's weekday, counted from Monday. A model's calendar has no real ones."""
    first = (
        np.datetime64(f"{int(dates.year[0]):04d}-{dates.month[0]:02d}-01").astype(int)
        + dates.day[0]
        - 1
    )
    return np.asarray((dates.ordinal - dates.ordinal[0] + first + 3) % 7)


def _measure(state: Arrays) -> Arrays:
    first, last = (np.where(state["n_valid"], state[end], np.nan) for end in ("first", "last"))
    span = np.nan_to_num(last[0] - first[0] + 1)
    ends = {"span": span, "first_year": first[1], "last_year": last[1]}
    return ends | {name: state[name] for name in _COUNTS}


def _count_flags(series: Series, var: Hashable | None, name: Hashable | None) -> Fields:
    data, time = series.source, series.time.dims[0]
    others = data.variables if isinstance(data, xr.Dataset) else data.coords
    if name is None:
        name = next((other for other in others if str(other).lower() in _FLAG_NAMES), None)
        if name is None:
            return {}
    rain = find_rain(data, var)
    if name not in others or set(data[name].dims) != set(rain.dims):
        raise RainDataError(
            f"{name!r} is not a variable with the dimensions of the rain. Give flags= one that is."
        )
    flags = data[name].variable.transpose(*rain.dims)
    if flags.dtype.kind in "OSU":
        flagged = flags.notnull() & (flags.astype(str) != "") & (flags.astype(str) != " ")
    else:
        flagged = flags > 0
    flagged = flagged & xr.Variable([time], np.isin(np.arange(series.time.size), series.order))
    counted = {"n_flagged": flagged, "n_removed": flagged & rain.variable.isnull()}
    return {key: days.sum([time]).data for key, days in counted.items()}


def _start(n_cells: int) -> Arrays:
    return {
        "first": np.full((2, n_cells), _NEVER, np.int32),
        "last": np.zeros((2, n_cells), np.int32),
        "n_wet": np.zeros((12, n_cells), np.int32),
        "by_weekday": np.zeros((7, n_cells), np.int32),
        "n_valid": np.zeros(n_cells, np.int32),
        "n_invalid": np.zeros(n_cells, np.int32),
    }


def _advance(limits: Limits, state: Arrays, block: Array, labels: Array) -> Arrays:
    own = _start(block.shape[1])
    first, last, *counts = own["first"][0], own["last"][0], *(own[name] for name in _COUNTS)
    _tally(*rows_of(block), labels[:, 2:], limits, *map(as_is, (first, last, *counts)))
    seen = own["n_valid"] > 0
    return {
        "first": np.where(
            seen & (state["n_valid"] == 0), labels[first * seen, :2].T, state["first"]
        ),
        "last": np.where(seen, labels[last, :2].T, state["last"]),
    } | {name: state[name] + own[name] for name in _COUNTS}


@kernel
def _tally(
    block: Array,
    n_cells: int,
    labels: Array,
    limits: Limits,
    first: Array,
    last: Array,
    n_wet: Array,
    by_weekday: Array,
    n_valid: Array,
    n_invalid: Array,
) -> None:
    for step in range(block.shape[0]):
        wet, weekday = n_wet[labels[step, 0]], by_weekday[labels[step, 1]]
        for cell in range(n_cells):
            value = block[step, cell]
            valid = is_valid(value, limits)
            first[cell] = step if valid & (first[cell] == _NEVER) else first[cell]
            last[cell] = step if valid else last[cell]
            n_valid[cell] += valid
            n_invalid[cell] += is_invalid(value, limits)
            wet[cell] += is_wet(value, limits)
            weekday[cell] += is_wet(value, limits)
