"""Resampling of whole years, which keeps whatever ties the days of a year together."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xrain.core import checks
from xrain.core.errors import RainDataError
from xrain.core.types import Array

BOUNDS = ("lower", "upper")
MAX_REPLICATES = 100_000
_MIN_REPLICATES = 10


@dataclass(frozen=True)
class Bootstrap:
    count: int
    seed: int
    confidence: float

    def draws(self, n_years: int) -> Array:
        """Return years by (year, replicate).

        All cells share them, so chunks and neighbours play no part.
        """
        return np.random.default_rng(self.seed).integers(n_years, size=(n_years, self.count))

    def multiplicities(self, n_years: int) -> Array:
        """Return how often each year is drawn, by (year, replicate)."""
        drawn = self.draws(n_years) * self.count + np.arange(self.count)
        return np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)

    @property
    def options(self) -> dict[str, float]:
        return {"bootstrap": self.count, "seed": self.seed, "confidence": self.confidence}


def plan_bootstrap(count: int, seed: int, confidence: float, name: str = "bootstrap") -> Bootstrap:
    if 0 < checks.integer(name, count, 0, MAX_REPLICATES) < _MIN_REPLICATES:
        raise RainDataError(
            f"{name}={count} is too few for an interval. Give {_MIN_REPLICATES} or more, or 0."
        )
    return Bootstrap(
        int(count),
        checks.integer("seed", seed, 0),
        checks.number("confidence", confidence, 0, 1, ends=False),
    )


def percentile_interval(replicates: Array, confidence: float) -> Array:
    """Return the bounds, as a new first axis, of replicates along the last. NaN if most are missing."""
    n = np.isfinite(replicates).sum(axis=-1)
    chances = np.array([1 - confidence, 1 + confidence]).reshape(2, *(1,) * n.ndim) / 2
    bounds = sorted_quantiles(np.sort(replicates), n, chances * (n + 1) - 1)
    return np.where(2 * n > replicates.shape[-1], bounds, np.nan)


def holding(interval: Array, estimate: Array) -> Array:
    """Return the interval, by (bound, ...), with an end moved out where it misses the estimate."""
    lower, upper = interval
    return np.stack(
        [np.where(lower > estimate, estimate, lower), np.where(upper < estimate, estimate, upper)]
    )


def sorted_quantiles(ordered: Array, n: Array, ranks: Array) -> Array:
    """Interpolate at `ranks` (from 0, by (quantile, ...)) in the first `n` values of each row."""
    last = np.maximum(n - 1, 0)
    ranks = np.clip(ranks, 0, last)
    below = ranks.astype(int)
    start = np.arange(n.size).reshape(n.shape) * ordered.shape[-1]
    flat = ordered.ravel()
    low, high = flat[start + below], flat[start + np.minimum(below + 1, last)]
    return np.asarray(low + (ranks - below) * (high - low))


def years_present(present: Array, fewest: int, batch: int) -> Iterator[tuple[Array, Array]]:
    """Yield batches of cells that have equally many years, and their rows in `present`, by (year, cell)."""
    counts = present.sum(axis=0)
    for n in np.unique(counts[counts >= fewest]).tolist():
        alike = np.flatnonzero(counts == n)
        for cells in np.array_split(alike, -(-alike.size // batch)):
            yield cells, np.argsort(~present[:, cells], axis=0, kind="stable")[:n]
