"""Find the time axis, and decide the date and the length of its steps."""

from collections.abc import Hashable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, Literal

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError, warn
from xrain.core.inputs.time.bounds import Bounds, judge_bounds
from xrain.core.inputs.time.calendar import Dates
from xrain.core.inputs.time.stamps import read_stamps, seconds
from xrain.core.inputs.types import RainData
from xrain.core.places.cells import bounds_name
from xrain.core.types import Array

MAX_YEARS = 100_000
DAY = 86_400
ONE_DAY, ONE_MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")
_SHORTEST_DAY = 0.75 * DAY  # Observers keep irregular hours, and clocks change.
_LONGEST_DAY = 1.5 * DAY
_MONTH = (27 * DAY, 32 * DAY)
_YEAR = (270 * DAY, 367 * DAY)  # Between yearly maxima, which may fall on any day.
_FEWEST_MAXIMA = 4

_REPEATED = (
    "If these are members, give them a dimension of their own, and name it with pool=. Otherwise "
    "the copies may differ, as scenarios do: select the run that you want, or give only its files."
)

Step = Literal["day", "month"]


@dataclass(frozen=True)
class TimeAxis:
    dates: Dates  # In order.
    order: Array | None  # The indices that sort the input, or None if it is sorted.
    step: Step
    stamps: Array  # As the input has them.


def holds_times(variable: xr.Variable) -> bool:
    if variable.dtype.kind == "O" and variable.size and variable.chunks is None:
        return hasattr(variable.values.flat[0], "timetuple")
    return variable.dtype.kind == "M" or " since " in str(variable.attrs.get("units", ""))


def find_time(rain: xr.DataArray, dim: Hashable | None) -> xr.DataArray:
    """Return the coordinate that dates the rain: found by its type, since its name varies."""
    if isinstance(dim, list | tuple | set):
        raise RainDataError(
            f"dim names the time dimension alone, and not {dim!r}. "
            "Members are more samples of one climate in the analyses that take pool=."
        )
    if dim is not None and dim not in rain.dims and dim not in rain.coords:
        raise RainDataError(f"dim={dim!r} is not among the dimensions {list(rain.dims)}.")
    found = [
        name
        for name, coord in rain.coords.variables.items()
        if coord.ndim == 1 and holds_times(coord) and dim in (None, name, coord.dims[0])
    ]
    found = [dim] if dim in found else [name for name in found if name in rain.dims] or found
    if not found:
        raise RainDataError(
            f"{rain.name or 'The array'} has no time axis: none of {list(rain.dims)} holds dates. "
            "Assign a coordinate of dates, and name its dimension with dim=."
        )
    if len(found) > 1:
        raise RainDataError(f"Several coordinates hold dates: {found}. Choose one with dim=.")
    if (time := rain[found[0]]).size == 0:
        raise RainDataError("The time axis is empty. Check the period that you selected.")
    return time


def as_stamps(days: Array) -> Array:
    """NumPy dates in nanoseconds, which every tool reads, or in seconds where those do not reach."""
    near = days.min() > np.datetime64("1678") and days.max() < np.datetime64("2262")
    return days.astype("datetime64[ns]" if near else "datetime64[s]")


def time_attrs(stamps: Array) -> dict[str, str]:
    """Return the attributes of a time coordinate.

    CF asks only real calendars to state their leap seconds.
    """
    real = getattr(stamps[0], "calendar", "standard") not in ("noleap", "all_leap", "360_day")
    return {"standard_name": "time"} | ({"units_metadata": "leap_seconds: none"} if real else {})


def daily_stamps(like: Any, dates: Dates, count: int) -> Array:
    """`count` daily stamps from the first of `dates`, with the type and the hour of the stamp `like`."""
    if isinstance(like, np.datetime64):
        hour = (like - like.astype("datetime64[D]")).astype("timedelta64[s]")
        return as_stamps(np.datetime64(dates.text(0)) + np.arange(count) * ONE_DAY + hour)
    year = int(dates.year[0]) - (dates.year[0] <= 0 and not getattr(like, "has_year_zero", True))
    first = like.replace(year=year, month=dates.month[0], day=dates.day[0])
    return np.asarray(first + np.arange(count).astype("timedelta64[D]").astype(object))


def _months_of(days: Array) -> tuple[Array, Array]:
    """Return the number and the first day of each day's month.

    A search is quicker than NumPy's calendar.
    """
    first, last = (end.astype("datetime64[M]") for end in (days.min(), days.max()))
    every = (
        np.arange(first, last + ONE_MONTH)
        if last - first < ONE_MONTH * days.size
        else np.unique(days.astype("datetime64[M]"))
    )
    starts = every.astype("datetime64[D]")
    place = np.searchsorted(starts.view(np.int64), days.view(np.int64), "right") - 1
    return every.view(np.int64)[place], starts[place]


def dates_of(stamps: Array) -> Dates:
    if stamps.dtype.kind == "M":
        days = stamps.astype("datetime64[D]")
        months, starts = _months_of(days)
        year, month = np.divmod(months, 12)
        dates = Dates(
            "proleptic_gregorian", year + 1970, month + 1, (days - starts).astype(np.int64) + 1
        )
    else:
        year, month, day = (
            np.fromiter(map(attrgetter(field), stamps), np.int64, len(stamps))
            for field in ("year", "month", "day")
        )
        if not getattr(stamps[0], "has_year_zero", True):
            year += year < 0
        dates = Dates(getattr(stamps[0], "calendar", "proleptic_gregorian"), year, month, day)
    if np.ptp(dates.year) > MAX_YEARS:
        raise RainDataError(
            f"The time axis runs from the year {dates.year.min()} to {dates.year.max()}, which is "
            f"more than {MAX_YEARS:,} years. Look for a mistyped date, or select a shorter period."
        )
    return dates


def read_time_axis(data: RainData, time: xr.DataArray) -> TimeAxis:
    """Date every step, and refuse an axis that is neither daily nor monthly."""
    stamps = given = read_stamps(time)
    judged, step = judge_bounds(data, time, given), None
    if (bounds := judged.edges) is not None:
        widths = seconds(bounds[:, 1] - bounds[:, 0])
        step = _step_of_bounds(widths, bounds)
        # Just before the middle, so that a day from noon to noon takes the date of its start.
        offsets = (widths // 2 - 1).astype("timedelta64[s]")
        stamps = bounds[:, 0] + (offsets if bounds.dtype.kind == "M" else offsets.astype(object))

    dates, order = dates_of(stamps), None
    if (np.diff(dates.ordinal) < 0).any():
        order = np.argsort(dates.ordinal, kind="stable")
        dates = dates.take(order)
    gaps = np.diff(dates.ordinal)
    if time.name != time.dims[0] and (gaps == 0).any() and isinstance(data, xr.DataArray):
        raise RainDataError(
            f"Dates repeat along {time.dims[0]!r}. If these are ragged stations, use the whole Dataset. "
            + _REPEATED
        )
    if (gaps == 0).any():
        spacing = seconds(np.diff(np.unique(stamps)))
        if step is None and spacing.size and np.median(spacing) < _SHORTEST_DAY:
            raise _sub_daily(float(np.median(spacing)))
        raise RainDataError(
            f"The date {dates.text(int(np.argmin(gaps)))} appears more than once. {_REPEATED}"
        )
    axis = TimeAxis(dates, order, step or _step_of_dates(dates, gaps), given)
    if bounds is None and _at_midnight(stamps[0]):
        _doubt_midnight(data, time, axis, judged)
    elif step == "day" and gaps.size > 1 and gaps.min() * DAY >= _MONTH[0]:
        warn(
            f"The steps of {time.name!r} are a month or more apart, but their bounds make each a "
            f"single day. If they are months, as after resample, drop {bounds_name(time)!r}."
        )
    return axis


def _doubt_midnight(data: RainData, time: xr.DataArray, axis: TimeAxis, bounds: Bounds) -> None:
    """Warn if the bounds are lost or stale, since a stamp at midnight may then end the step before."""
    name, day = bounds_name(time), axis.dates.day
    if axis.step == "month" and (day != 1).any():
        return
    if bounds.stale:
        cause = f"The bounds {name!r} do not fit {time.name!r}, as after its dates were moved"
        remedy = "Move the bounds with the dates"
    elif bounds.absent and isinstance(data, xr.DataArray):
        cause = f"{time.name!r} names bounds, which a DataArray cannot carry"
        remedy = "Use the whole Dataset"
    # Many daily files have lost their bounds. Those stamped at the end begin or end a day late.
    elif bounds.absent and (day[0] == 2 or day[-1] == 1):
        cause = f"The bounds {name!r} of {time.name!r} are absent or blank"
        remedy = f"Keep {name!r} beside the rain, in the Dataset or the file"
    else:
        return
    warn(
        f"{cause}. Each stamp at midnight is taken to start its {axis.step}, but may mark the end "
        f"of the {axis.step} before. {remedy}. If the stamps do mark the start, delete the "
        f"attribute 'bounds' of {time.name!r}."
    )


def _at_midnight(stamp: object) -> bool:
    if isinstance(stamp, np.datetime64):
        return bool(stamp == stamp.astype("datetime64[D]"))
    return not (getattr(stamp, "hour", 0) or getattr(stamp, "minute", 0))


def _step_of_bounds(widths: Array, bounds: Array) -> Step:
    usual = float(np.median(widths))
    if usual < _SHORTEST_DAY:
        raise _sub_daily(usual)
    if _MONTH[0] <= usual <= _MONTH[1]:
        return "month"
    if _YEAR[0] <= usual <= _YEAR[1]:
        raise _yearly()
    if usual > _LONGEST_DAY:
        raise _too_coarse(usual / DAY)
    if widths.max() > _LONGEST_DAY:
        start, end = bounds[np.argmax(widths)]
        raise RainDataError(
            f"The step from {start} to {end} is longer than a day, so its total is no day's rain. "
            "Drop that step, or mend its bounds."
        )
    return "day"


def _step_of_dates(dates: Dates, gaps: Array) -> Step:
    if (
        gaps.size >= _FEWEST_MAXIMA
        and _YEAR[0] <= gaps.mean() * DAY
        and gaps.min() * DAY <= _YEAR[1]
    ):
        raise _yearly()
    if gaps.size == 0 or gaps.min() == 1:
        return "day"
    # The median, because October 1582 had 21 days.
    if np.diff(dates.year * 12 + dates.month).min() == 1 and np.median(gaps) * DAY >= _MONTH[0]:
        return "month"
    raise _too_coarse(gaps.min())


def _sub_daily(step_seconds: float) -> RainDataError:
    return RainDataError(
        f"The data has a step of {step_seconds / 3600:g} h, and this analysis needs days. Make them "
        "with to_daily (on the command line, xrain daily). Give it stamp=, and accumulated= if the "
        "values are running totals."
    )


def _too_coarse(days: float) -> RainDataError:
    return RainDataError(
        f"The time steps are {days:g} days apart or more, so they do not look daily or monthly. "
        "If each is one day's rain, reindex to a daily axis with NaN for the other days."
    )


def _yearly() -> RainDataError:
    return RainDataError(
        "The data has about one value a year, as yearly maxima or totals do, and xrain needs the rain "
        "of every day. Give it the daily record: fit_extremes finds each year's largest storms itself."
    )
