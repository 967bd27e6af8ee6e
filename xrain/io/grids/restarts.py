"""When the values of sub-daily rain fall, and what that says of running totals."""

from typing import Any, NamedTuple

import numpy as np

from xrain.core.errors import RainDataError, warn
from xrain.core.types import Array
from xrain.io.grids.clock import HOUR

_AROUND = 90  # Days on either side.


class Signs(NamedTuple):
    """By (day, phase): how often a value with rain was followed by another, and how that compared."""

    wet: Array
    falls: Array
    holds: Array
    rises: Array
    wet_steps: Array  # Cells share their weather, so these count a step only once.
    fall_steps: Array

    @staticmethod
    def of(before: Array, mm: Array, noise: Array) -> Array:
        """Count the signs over the cells, by (step, sign), from each value and the one before it."""
        wet, change = (before > 2 * noise) & (mm >= 0), mm - before
        seen = wet, change < -noise, change == 0, change > 2 * noise
        counts = [np.count_nonzero((wet & sign).reshape(len(mm), -1), axis=1) for sign in seen]
        return np.column_stack([*counts, counts[0] > 0, counts[1] > 0])

    @property
    def restarts(self) -> Array:
        """Where the totals seem to restart: they fall after many wet steps, and seldom stand still."""
        return np.asarray(
            (self.falls > 0) & (self.falls >= 0.3 * self.wet) & (2 * self.holds <= self.falls)
        )


def around(counts: Any) -> Any:
    """Return the sums over the days around each day, which are on the first axis."""
    if isinstance(counts, np.ndarray):
        total, day = np.cumsum([0 * counts[0], *counts], axis=0), np.arange(len(counts))
        return (
            total[np.minimum(day + _AROUND + 1, len(counts))] - total[np.maximum(day - _AROUND, 0)]
        )
    if len(counts) <= 3 * _AROUND:
        return counts.rechunk({0: -1}).map_blocks(around, meta=counts._meta).rechunk(counts.chunks)
    wide = counts.rechunk({0: max(_AROUND, *counts.chunks[0])})
    sums = wide.map_overlap(around, depth={0: _AROUND}, boundary="none", meta=counts._meta)
    return sums.rechunk(counts.chunks)


def refuse_strays(signs: Signs, step: int, reset_hour: int, but_daily: bool) -> None:
    """Raise if running totals restart at unexpected times. `but_daily` allows it at the reset hour."""
    strays = signs.restarts & (signs.fall_steps > 1)
    if strays[:, int(but_daily) :].any():
        phases = np.flatnonzero(strays[strays.sum(axis=1).argmax()])
        every = np.gcd.reduce([*np.diff(phases), strays.shape[1]]) * step
        remedy = "They look like the amounts of single steps, so leave accumulated= out"
        if every > step or strays.shape[1] == 1:
            hour = (reset_hour * HOUR + phases[0] * step) % every // HOUR
            remedy = (
                f"They seem to start anew at even intervals: give accumulated= as '{every / HOUR:g}h', "
                f"and reset_hour= as {hour}"
            )
        raise RainDataError(
            f"The values fall within the day or the run, which running totals do not. "
            f"{remedy}. Or check stamp=."
        )


def warn_if_running(signs: Signs, step: int) -> None:
    """Warn if supposed amounts fall only at even intervals, or never, as running totals do."""
    n_phases = signs.wet.shape[1]
    for every in (n for n in range(n_phases, 1, -1) if n_phases % n == 0):
        folded = np.reshape(signs, (len(signs), -1, n_phases // every, every)).sum(axis=2)
        restart = Signs(*folded).falls.argmax(axis=1)[None, :, None]
        rest = Signs(*(folded.sum(axis=2) - np.take_along_axis(folded, restart, 2)[..., 0]))
        # An even rise for a day or two may be anything. It must last, or stand still at times.
        lasts = (rest.wet_steps >= 20 * (every - 1)) | (
            (rest.holds >= 5) & (rest.wet_steps >= 5 * n_phases)
        )
        if (
            lasts
            & (rest.rises >= 3)
            & (50 * rest.falls <= rest.wet)
            & (3 * rest.falls <= rest.rises)
        ).any():
            hint = "True" if every == n_phases else f"'{every * step / HOUR:g}h'"
            warn(
                "The values hardly ever fall, except at even intervals. If they are running totals, make "
                f"their days with to_daily, and give it accumulated= as {hint}."
            )
            return
