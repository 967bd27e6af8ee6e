"""Storms of several days: the running totals that no overlapping one passes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xrain.amounts.formulas import Fitter
from xrain.amounts.samples import By, Sampler, plan_samples
from xrain.core import checks
from xrain.core.engine.compiled import as_is, kernel
from xrain.core.inputs.series import Series
from xrain.core.stats.resampling import Bootstrap
from xrain.core.stats.values import ROUNDING, Limits, is_valid, rain_of, stored_limits
from xrain.core.types import Array, Arrays

MAX_DAYS = 90
OF_RECORD = ("days_per_year", "n_invalid")  # The same for every duration.

# Whole micrometres add up exactly, so that equal totals are equal in any units.
_STEPS_PER_MM = 1000
# A record has few storms, and many wet days: their tail is drawn so far towards that of the days.
_DAILY_WEIGHT = 0.2


def read_days(days: Any) -> Array:
    """The option `days=`, with no dimension if it is one number."""
    if np.ndim(days) == 0:
        return np.array(checks.integer("days", np.asarray(days).item(), 1, MAX_DAYS))
    return checks.integers("days", days, 1, MAX_DAYS)


def is_daily(days: Array) -> bool:
    return bool(days.ndim == 0 and days == 1)


@dataclass(frozen=True)
class Storms:
    daily: Sampler
    follows: Array  # Whether each step is the day after the one before, in the same member.
    threshold: float

    @classmethod
    def plan(cls, series: Series, by: By, threshold: float, origin: float = 0.0) -> "Storms":
        follows = series.end_to_end(np.diff(series.dates.ordinal, prepend=-2) == 1)
        return cls(plan_samples(series, by, threshold, origin), follows, threshold)

    def peaks(self, series: Array, days: int) -> Array:
        """By (cell, time), in mm: each storm on its last day, and 0 on other days.

        A day that lies in no complete window is NaN. For one day, every day is its own storm.
        """
        totals, peaks = np.empty((2, series.shape[1]), np.int64), np.empty(series.shape)
        scale = self.daily.to_mm * _STEPS_PER_MM
        _peaks(series, self.follows, self.daily.limits, scale, days, *map(as_is, (*totals, peaks)))
        return peaks

    def statistics(self, series: Array, longest: int) -> Arrays:
        """By (duration, group, cell), for every duration from one day."""
        samples = (self.sample(series, days) for days in range(1, longest + 1))
        each = [sampler.statistics(rain) for sampler, rain in samples]
        return _stacked(each) | {name: each[0][name] for name in OF_RECORD}

    def resample(self, series: Array, days: Array, bootstrap: Bootstrap) -> Arrays:
        """By (replicate, duration, group, cell), for one day and then each of `days` that is longer."""
        samples = (self.sample(series, one) for one in (1, *days[days > 1].tolist()))
        return _stacked([sampler.resample(rain, bootstrap) for sampler, rain in samples])

    def sample(self, series: Array, days: int) -> tuple[Sampler, Array]:
        """The storms as if they were wet days, and what samples them."""
        if days == 1:
            return self.daily, series
        limits = stored_limits(np.float64, 1, self.threshold, days)
        floor = self.daily.origin * (1 + ROUNDING)
        return replace(self.daily, limits=limits, to_mm=1.0, floor=floor), self.peaks(series, days)


def as_asked(days: Array) -> Array:
    """Where each of `days` is among the durations of `resample`."""
    return np.asarray(np.cumsum(days > 1) * (days > 1))


def fit_durations(fitter: Fitter, samples: Arrays) -> Arrays:
    """From statistics by (..., duration, group, cell), of which the first duration is one day."""
    daily, longer = (
        {name: array[..., part, :, :] for name, array in samples.items() if name not in OF_RECORD}
        for part in (slice(1), slice(1, None))
    )
    first, lenient, gamma2 = fitter.fit(daily), replace(fitter, nearest=True), fitter.gamma2
    if not longer["tau2"].shape[-3]:
        return first
    if gamma2 is None:
        own = replace(lenient, prior=None).fit(longer)["gamma2"]
        gamma2 = own * np.nan_to_num(lenient.fit(daily)["gamma2"] / own, nan=1) ** _DAILY_WEIGHT
    rest = replace(fitter, prior=None, gamma2=gamma2).fit(longer)
    return {name: np.concatenate([first[name], rest[name]], axis=-3) for name in first}


def _stacked(each: list[Arrays]) -> Arrays:
    names = [name for name in each[0] if name not in OF_RECORD]
    return {name: np.stack([one[name] for one in each], axis=-3) for name in names}


@kernel
def _peaks(
    series: Array,
    follows: Array,
    limits: Limits,
    scale: float,
    days: int,
    so_far: Array,
    totals: Array,
    peaks: Array,
) -> None:
    """Of equal totals that overlap, the first is the storm."""
    n_cells, n_steps = series.shape
    for cell in range(n_cells):
        running, run = 0, 0
        for t in range(n_steps):
            value = series[cell, t]
            running += np.int64(rain_of(value, limits) * scale + 0.5)
            so_far[t] = running
            run = (run * follows[t] + 1) * is_valid(value, limits)
            before = so_far[t - days] if t >= days else 0
            totals[t] = running - before if run >= days else -1
        covered = 0
        for t in range(n_steps - 1, -1, -1):
            total = totals[t]
            covered = days if total >= 0 else covered - 1
            highest, apart = total > 0, 1
            while highest and apart < days:
                earlier = totals[t - apart] if t >= apart else -1
                later = totals[t + apart] if t + apart < n_steps else -1
                highest, apart = (total > earlier) & (total >= later), apart + 1
            peaks[cell, t] = total * highest / _STEPS_PER_MM if covered > 0 else np.nan
