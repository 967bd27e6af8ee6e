"""The gauges of a network: where they are, and how their sampling errors go together."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from xrain.core.places.points import EARTH_KM
from xrain.core.stats.moments import moments
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array

_N_RANGES = 6
_PAIRED_NEIGHBOURS, _FEWEST_COMMON_YEARS = 12, 8
_MOST_CORRELATION = 0.95  # Even two gauges in one garden differ.
_BLOCK = 210  # The most gauges whose likelihood is taken at once.


def km_between(a: Array, b: Array) -> Array:
    """Return the straight distances between two lists of unit vectors.

    Unlike those along the surface, they give a valid covariance with any function that does in space.
    """
    return np.asarray(EARTH_KM * scipy.spatial.distance.cdist(a, b))


@dataclass(frozen=True)
class Gauges:
    points: Array  # Unit vectors, by (gauge, 3).
    has_year: Array  # By (gauge, year).
    predictors: Array  # By (gauge, predictor), with the mean 0 and the deviation 1.
    # The yearly maxima of two gauges d km apart have the correlation sill × exp(−d / range_km).
    storm_sill: float = 0.0
    storm_range_km: float = 1.0

    def __len__(self) -> int:
        return len(self.points)

    def take(self, which: Array) -> "Gauges":
        return replace(
            self,
            points=self.points[which],
            has_year=self.has_year[which],
            predictors=self.predictors[which],
        )

    @cached_property
    def tree(self) -> Any:
        return scipy.spatial.KDTree(self.points)

    @cached_property
    def spacing_km(self) -> Array:
        """The distance from each position to the nearest other."""
        distinct = np.unique(self.points.round(6), axis=0)
        if len(distinct) < 2:
            return np.ones(1)
        return np.asarray(EARTH_KM * scipy.spatial.KDTree(distinct).query(distinct, [2])[0][:, 0])

    @cached_property
    def ranges_km(self) -> Array:
        """The ranges that a field may have: from the gauges' spacing to the network's width."""
        spacing = float(np.median(self.spacing_km))
        width = EARTH_KM * float(np.linalg.norm(np.ptp(self.points, axis=0)))
        return np.geomspace(spacing, max(width, 2 * spacing), _N_RANGES)

    def blocks(self) -> list[Array]:
        """Return groups of gauges that lie together, small enough for a quick likelihood."""
        return np.array_split(self.tree.indices, -(-len(self) // _BLOCK))

    def error_correlation(self, km: Array, power: int) -> Array:
        """Return how the errors of a statistic go together, for gauges at these distances.

        They share storms only in their common years. A higher moment has a higher `power`.
        """
        years = self.has_year / np.sqrt(self.has_year.sum(axis=1, keepdims=True))
        correlation = (
            self.storm_sill**power * np.exp(-power * km / self.storm_range_km) * (years @ years.T)
        )
        np.fill_diagonal(correlation, 1)
        return np.asarray(correlation)

    def with_storms(self, maxima: Array) -> "Gauges":
        """Return the gauges with the correlation that their maxima by (year, gauge) show."""
        logs = np.log(np.where(maxima > 0, maxima, np.nan))
        spread = moments(logs)
        scores = ratio(logs - spread.mean, np.sqrt(spread.variance))
        chord, other = self.tree.query(
            self.points, range(2, min(_PAIRED_NEIGHBOURS + 1, len(self)) + 1)
        )
        products = moments(scores[:, :, None] * scores[:, other])
        counts = (products.n >= _FEWEST_COMMON_YEARS) & (other != np.arange(len(self))[:, None])
        if not counts.any():
            return self
        km, observed, weight = EARTH_KM * chord[counts], products.mean[counts], products.n[counts]
        ranges = np.geomspace(3, 3000, 25)
        shapes = np.exp(-km / ranges[:, None])
        sills = np.nan_to_num(ratio(shapes @ (weight * observed), shapes**2 @ weight))
        sills = np.clip(sills, 0, _MOST_CORRELATION)
        best = np.argmin((observed - sills[:, None] * shapes) ** 2 @ weight)
        return replace(self, storm_sill=float(sills[best]), storm_range_km=float(ranges[best]))
