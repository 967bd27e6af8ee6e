"""`days=`: storms of several days, sampled and fitted as wet days are."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from xrain.amounts.formulas import Fitter
from xrain.amounts.peaks import RunningTotals
from xrain.amounts.samples import By, Sampler, plan_samples
from xrain.core.inputs.series import Series
from xrain.core.stats.resampling import Bootstrap
from xrain.core.stats.values import ROUNDING, stored_limits
from xrain.core.types import Array, Arrays

OF_RECORD = ("days_per_year", "n_invalid")  # The same for every duration.

# A record has few storms, and many wet days: their tail is drawn so far towards that of the days.
_DAILY_WEIGHT = 0.2


@dataclass(frozen=True)
class Storms:
    daily: Sampler
    follows: Array  # Whether each step is the day after the one before, in the same member.
    threshold: float

    @classmethod
    def plan(cls, series: Series, by: By, threshold: float, origin: float = 0.0) -> "Storms":
        follows = series.end_to_end(series.dates.follows_day_before)
        return cls(plan_samples(series, by, threshold, origin), follows, threshold)

    def totals(self, series: Array) -> RunningTotals:
        return RunningTotals(series, self.follows, self.daily.limits, self.daily.to_mm)

    def statistics(self, series: Array, longest: int) -> Arrays:
        """Return the statistics by (duration, group, cell), for every duration from one day."""
        samples = self.samples(series, range(1, longest + 1))
        each = [sampler.statistics(rain) for sampler, rain in samples]
        return _stacked(each) | {name: each[0][name] for name in OF_RECORD}

    def resample(self, series: Array, days: Array, bootstrap: Bootstrap) -> Arrays:
        """Return the resampled statistics by (replicate, duration, group, cell), for one day and then each
        of `days` that is longer.
        """
        samples = self.samples(series, [1, *days[days > 1].tolist()])
        return _stacked([sampler.resample(rain, bootstrap) for sampler, rain in samples])

    def samples(self, series: Array, durations: Iterable[int]) -> Iterator[tuple[Sampler, Array]]:
        """Return the storms as if they were wet days, and what samples them."""
        totals, floor = None, self.daily.origin * (1 + ROUNDING)
        for days in durations:
            if days == 1:
                yield self.daily, series
                continue
            totals = totals or self.totals(series)
            limits = stored_limits(np.float32, 1, self.threshold, days)
            yield replace(self.daily, limits=limits, to_mm=1.0, floor=floor), totals.peaks(days)


def as_asked(days: Array) -> Array:
    """Return where each of `days` is among the durations of `resample`."""
    return np.asarray(np.cumsum(days > 1) * (days > 1))


def fit_durations(fitter: Fitter, samples: Arrays) -> Arrays:
    """Return the fits, from statistics by (..., duration, group, cell), of which the first duration is one
    day.
    """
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
