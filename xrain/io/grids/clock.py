"""The window of each value: when it starts and ends, in seconds since the midnight before the first."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.inputs.time.axis import DAY, daily_stamps, dates_of
from xrain.core.inputs.time.bounds import read_bounds
from xrain.core.inputs.time.forecast_steps import LEAD, STAMP
from xrain.core.inputs.time.stamps import read_stamps, seconds
from xrain.core.inputs.types import RainData
from xrain.core.types import Array

Stamp = Literal["start", "middle", "end"]

HOUR = 3600
SHARE_OF_STEP = {"start": 0, "middle": 0.5, "end": 1}
AHEAD = "xrain_ahead"  # A coordinate: the seconds by which the local clock is ahead of the times.
LONG_AGO = -(2**50)

_MOST_EMPTY_DAYS = 10**6


class Pieces(NamedTuple):
    """How to difference the values, which may be running totals, and add them up into days."""

    follows: Array  # Whether a value shares its start with the one before, which is then taken off.
    closes: Array  # Whether it is the last value of its run within a day.
    opens: Array  # Whether it is the first of its run in a day, and the run began earlier.
    complete: Array  # By day: whether the windows cover all of it.
    is_endless: bool


@dataclass(frozen=True)
class Clock:
    """The window of time that each value covers. The arrays are in order of time."""

    origin: Array
    order: Array  # Where each value is in the data.
    starts: Array  # By the bounds, or else by the step.
    ends: Array
    step: int  # The shortest step, in seconds.
    ahead: Array
    runs: Array | None  # The start of each value's forecast.
    is_regular: bool

    @property
    def shares_starts(self) -> bool:
        return bool((np.diff(self.starts) == 0).any())

    def edges(self, hour: int, every: int = DAY) -> Array:
        """Times `every` seconds apart from `hour` on the local clock, from two days before the origin."""
        local = np.arange(hour * HOUR - 2 * DAY, self.ends[-1] + 2 * DAY + every, every)
        if not self.ahead.any():
            return local
        before = np.searchsorted(np.maximum.accumulate(self.ends + self.ahead), local) - 1
        after_gap = (before < 0) | (local - (self.ends + self.ahead)[before] > max(self.step, HOUR))
        return np.asarray(local - self.ahead[np.minimum(before + after_gap, self.ends.size - 1)])

    def restarts(self, every: int, hour: int) -> Array:
        """When each total began, if they restart `every` so many seconds from their forecast or `hour`."""
        if self.runs is not None:
            return np.asarray(self.runs + np.maximum(self.ends - self.runs - 1, 0) // every * every)
        edges = self.edges(hour, min(every, DAY))
        if every > DAY:  # From the first value, which may be a step 0.
            first = np.searchsorted(edges, self.ends[0] - (self.step == DAY), "right") - 1
            edges = np.append(edges[0], edges[first :: every // DAY])
        return np.asarray(edges[np.searchsorted(edges, self.ends) - 1])

    def pieces(self, starts: Array, hour: int) -> Pieces:
        """Plan how windows with these `starts` add up into days that begin at `hour`."""
        ends, edges = self.ends, self.edges(hour)
        before = np.append(LONG_AGO, ends[:-1])
        follows = np.append(False, (np.diff(starts) == 0) & (starts < ends)[:-1])
        begins = np.where(follows, before, starts)
        if (overlap := begins < before).any():
            raise RainDataError(
                f"The value that ends at {self.text(ends[overlap][0])} overlaps the one before, so the "
                "same rain would count twice. Select values whose windows meet end to end."
            )
        day = np.searchsorted(edges, ends) - 1
        inside = (begins >= edges[day]) & (begins < ends)
        if (across := (begins < edges[day]) & (ends - begins <= self.step)).any():
            raise self._misfit(begins[across][0], ends[across][0], hour)
        goes_on = follows & inside & np.append(False, inside[:-1] & (np.diff(day) == 0))
        covered = np.bincount(day[inside], (ends - begins)[inside], edges.size - 1)
        closes, opens = inside & ~np.append(goes_on[1:], False), inside & follows & ~goes_on
        return Pieces(follows, closes, opens, covered == np.diff(edges), starts[0] == LONG_AGO)

    def dates(self, first: int, count: int) -> Array:
        """Return the dates of `count` days from day `first`, numbered as in `edges`."""
        start = shifted(self.origin, (first - 2) * DAY)
        return daily_stamps(start[0], dates_of(start), count)

    def text(self, time: int) -> str:
        return str(shifted(self.origin, time)[0])[:19].replace("T", " ")

    def _misfit(self, start: int, end: int, hour: int) -> RainDataError:
        remedy = "Check stamp= and first_hour=."
        if end % HOUR and self.step >= HOUR:
            remedy += (
                f" The steps end at :{end % HOUR // 60:02d}. If each stands for a full hour, round the "
                "times first: in pandas or xarray with .dt.round('h'), or for :30 with .dt.floor('h')."
            )
        return RainDataError(
            f"The step from {self.text(start)} to {self.text(end)} does not fit into days from "
            f"{hour:02d}:00. {remedy}"
        )


def shifted(stamps: Array, by: float) -> Array:
    delta = np.timedelta64(round(1000 * by), "ms")
    return stamps + (delta if stamps.dtype.kind == "M" else delta.astype(object))


def read_clock(data: RainData, time: xr.DataArray, stamp: Stamp | None) -> Clock:
    """Find each value's window from the bounds, or else a forecast's steps, or else the user's `stamp`."""
    bounds, of_forecast = read_bounds(data, time), time.attrs.get(STAMP)
    if bounds is None and not (of_forecast or stamp):
        raise RainDataError(
            "The times may mark the start, middle or end of their steps. Say which with stamp=."
        )
    stamps, ahead = _steady_stamps(time) if bounds is None else (bounds[:, 1], np.zeros(time.size))
    if stamps.dtype.kind == "M":
        origin = np.array([stamps.min().astype("datetime64[D]")], stamps.dtype)
    else:
        origin = np.array([stamps.min().replace(hour=0, minute=0, second=0, microsecond=0)])
    at = np.round(seconds(stamps - origin)).astype(np.int64)
    order = np.argsort(at, kind="stable")
    at, gaps, ahead = at[order], np.diff(at[order]), ahead[order].astype(np.int64)
    if (gaps == 0).any():
        raise RainDataError(
            f"The time {stamps[order[gaps.argmin()]]} appears more than once. Select the run that you want, "
            "or join the files with open_archive, which keeps one copy of equal values. If the clock was "
            "put back then, give the times their zone or their offset."
        )
    if at[-1] // DAY > at.size + _MOST_EMPTY_DAYS:
        raise RainDataError("The time axis is nearly all gaps. Look for a mistyped date.")
    runs, is_regular = None, True
    if bounds is not None:
        starts, ends = _rounded(np.round(seconds(bounds[order, 0] - origin)).astype(np.int64), at)
        step = int(np.diff(np.unique([starts, ends])).min())
    else:
        step = DAY if of_forecast == "start" else int(gaps.min()) if gaps.size else 0
        if not step or DAY % step:
            raise RainDataError(
                "The time step does not divide the day. Give data at a regular step of a day or less."
            )
        ends = at + round((1 - SHARE_OF_STEP[str(of_forecast or stamp)]) * step)
        starts, runs = ends - step, ends - time[LEAD].values[order] if LEAD in time.coords else None
        if stamp == "start":  # The clock may have been put back by the end of the window.
            ahead[:-1] = np.where(gaps == step, ahead[1:], ahead[:-1])
        longer = (gaps[1:] == gaps[:-1]) & (gaps[1:] > step) & (gaps[1:] < DAY)
        is_regular = longer.size < 3 or not (longer[2:] & longer[1:-1] & longer[:-2]).any()
    return Clock(origin, order, starts, ends, step, ahead, runs, is_regular)


def _steady_stamps(time: xr.DataArray) -> tuple[Array, Array]:
    """Return the stamps on a clock without summer time, and the seconds by which the local clock is ahead."""
    local = read_stamps(time)
    if not getattr(time.dtype, "tz", None):
        return local, time[AHEAD].values if AHEAD in time.coords else np.zeros(time.size)
    ahead = local - pd.DatetimeIndex(time.variable.data).tz_convert(None).to_numpy()
    return local - (ahead - ahead.min()), np.round(seconds(ahead - ahead.min()))


def _rounded(starts: Array, ends: Array) -> tuple[Array, Array]:
    """Round the edges of windows, which some products put a second or a minute early or late."""
    grid, slack = (300, 60) if np.median(ends - starts) > 600 else (60, 1)
    start, end = (
        np.where(abs(t - (near := (t + grid // 2) // grid * grid)) <= slack, near, t)
        for t in (starts, ends)
    )
    return start, end
