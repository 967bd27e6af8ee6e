"""Bootstrap intervals of the levels of a convolution. See "Annual intervals" in docs/methods.md.

A resample's levels come from a formula where that is near the convolution, and else from a
convolution of its own.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import scipy

from xrain.annual import cumulants
from xrain.annual.convolution import Convolver
from xrain.annual.factor import RAIN_SKEW
from xrain.annual.pmf import PMF_PARAMETERS, density_at
from xrain.core.engine.strips import at_cells
from xrain.core.progress import counted
from xrain.core.stats.ratio import ratio
from xrain.core.stats.resampling import Bootstrap, holding, percentile_interval, years_present
from xrain.core.stats.variance_ratio import LogRatio, observed_log_ratio
from xrain.core.types import Array, Arrays

# A result keeps the interval at these normal scores, from which that of any return period is read.
SCORES = np.linspace(-4.5, 4.5, 37)
# Without SciPy, which would slow every import of xrain.
_PERIODS_OF_SCORES = np.array([2 / math.erfc(z / math.sqrt(2)) for z in SCORES[SCORES >= 0]])

# The formula is used where it is near the convolution at these return periods.
_TESTED_PERIODS = np.array([10.0, 1000.0])
_TESTED_IF_COMMON = np.array([10.0, 100.0])  # If no rarer level is asked for.
_TOLERANCE = 0.25  # Of a standard deviation.
_MOST_SKEW, _MOST_PROB_ZERO = 1.5, 1e-3
_DRY_TAIL = -1  # Below this normal score, the saddle point gives the level.
_VALUES = 12_500  # Cells times resamples at once.


class Replicates(NamedTuple):
    cells: Array
    levels: Array  # By (dry or wet, period, cell, resample).
    density_interval: Array | None  # By (bound, bin, cell).


def estimate_with_intervals(
    convolver: Convolver,
    bootstrap: Bootstrap,
    values: Array,
    years: Array,
    has_data: Array,
    borrowed: LogRatio | None = None,
) -> Arrays:
    """Return all that a result holds, from values by (year, window, cell) in these `years`.

    `borrowed` takes the place of each cell's own log ratio.
    """
    if not bootstrap.count:
        return convolver.estimate(values, years[:, None], has_data, borrowed, checks=True)
    n_asked = convolver.return_periods.size
    resampler = Resampler(convolver, bootstrap, with_scores=True)
    result = resampler.wider.estimate(values, years[:, None], has_data, borrowed, checks=True)
    n_kept, n_cells = resampler.periods.size, values.shape[-1]
    ends = np.full((2, 2, n_kept, n_cells), np.nan)  # By (bound, dry or wet, period, cell).
    density = np.full(
        (2, convolver.bins if convolver.distribution else 0, n_cells), np.nan, np.float32
    )
    for found in resampler.replicates(values, years, result, borrowed):
        ends[..., found.cells] = percentile_interval(found.levels, bootstrap.confidence)
        if found.density_interval is not None:
            density[..., found.cells] = found.density_interval
    ends = holding(ends, _both_sides(result)[:, :n_kept])
    dry, wet = ends[:, 0], ends[:, 1]
    return (
        result
        | {name: result[name][:n_asked] for name in ("dry_level", "wet_level")}
        | {
            "dry_level_interval": dry[:, :n_asked],
            "wet_level_interval": wet[:, :n_asked],
            "level_bounds": _by_score(dry[:, n_asked:], wet[:, n_asked:]),
        }
        | ({"density_interval": density} if convolver.distribution else {})
    )


@dataclass(frozen=True)
class Resampler:
    """Draws the years again. Its methods get the `result` of the convolver `wider`."""

    convolver: Convolver
    bootstrap: Bootstrap
    with_scores: bool = False  # Whether the periods of `SCORES` follow the convolver's own.
    # Whether a resample keeps its variance ratio as observed. Else it is shrunk and widened too.
    as_observed: bool = True

    @property
    def periods(self) -> Array:
        """The return periods that the replicates are for."""
        own = self.convolver.return_periods
        return np.append(own, _PERIODS_OF_SCORES) if self.with_scores else own

    @property
    def wider(self) -> Convolver:
        """The convolver for those periods, and then for those that the formula is tested at."""
        tested = (
            _TESTED_PERIODS if self.periods.max() > _TESTED_IF_COMMON.max() else _TESTED_IF_COMMON
        )
        return replace(self.convolver, return_periods=np.append(self.periods, tested))

    def replicates(
        self, values: Array, years: Array, result: Arrays, borrowed: LogRatio | None = None
    ) -> Iterator[Replicates]:
        """Yield the replicates of a few cells at a time. Each draws from the years that it has."""
        present = np.isfinite(values).any(axis=1) & np.isfinite(result["bin_width"])
        batches = years_present(present, 1, max(1, _VALUES // self.bootstrap.count))
        for cells, rows in counted([*batches]):
            their_values = np.take_along_axis(values[..., cells], rows[:, None], 0)
            their_result, lent = at_cells(result, cells), borrowed and borrowed.at(cells)
            suits_formula = np.zeros(cells.size, bool)
            if self.convolver.is_linear:
                with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                    suits_formula, levels, density = self._by_formula(
                        their_values, their_result, lent
                    )
                density = None if density is None else density[..., suits_formula]
                yield Replicates(cells[suits_formula], levels[:, :, suits_formula], density)
            for i in counted(np.flatnonzero(~suits_formula)):
                one = {name: field[..., i] for name, field in their_result.items()}
                found = self._by_convolution(
                    their_values[..., i], years[rows[:, i]], one, lent and lent.at(int(i))
                )
                yield Replicates(cells[i : i + 1], *found)

    def _by_formula(
        self, values: Array, result: Arrays, borrowed: LogRatio | None
    ) -> tuple[Array, Array, Array | None]:
        """Return which cells the formula suits, their levels, and the interval of their density.

        The record itself is resample 0. What the formula misses there is added to all the others.
        """
        n_years, n_kept = len(values), self.periods.size
        times_drawn = np.column_stack([np.ones(n_years), self.bootstrap.multiplicities(n_years)])
        resampled = cumulants.resample(values, times_drawn)
        variance_ratio = self._variance_ratios(resampled, result, borrowed)
        tilt_std = resampled.independent.std[:, 0] / np.sqrt(variance_ratio[:, 0])
        factor_skew = RAIN_SKEW if self.convolver.is_rain else 0
        body = resampled.independent.dependent(variance_ratio, factor_skew)
        dry_tail = cumulants.dry_tail(values, times_drawn, tilt_std).dependent(
            variance_ratio, factor_skew
        )

        dry_scores = scipy.special.ndtri(1 / self.wider.return_periods)
        scores = np.append(dry_scores, -dry_scores)
        levels = body.levels(scores)
        levels[scores < _DRY_TAIL] = dry_tail.levels(scores[scores < _DRY_TAIL])
        levels = levels.reshape(2, -1, *variance_ratio.shape)
        exact = _both_sides(result)
        miss = exact - levels[..., 0]

        suits = (abs(miss[:, n_kept:]) < _TOLERANCE * result["annual_std"]).all(axis=(0, 1))
        suits &= (abs(body.skew[:, 0]) < _MOST_SKEW) & (result["prob_zero"] < _MOST_PROB_ZERO)
        corrected = levels[:, :n_kept, :, 1:] + miss[:, :n_kept, :, None]
        # A resample holds no smaller or larger value than the record.
        np.clip(
            corrected, result["min_total"][:, None], result["max_total"][:, None], out=corrected
        )
        if not self.convolver.distribution:
            return suits, corrected, None
        dry, wet = exact[:, None, self.convolver.return_periods.size : n_kept]
        return suits, corrected, self._density_interval(body, result, _by_score(dry, wet)[0])

    def _variance_ratios(
        self, resampled: cumulants.Resampled, result: Arrays, borrowed: LogRatio | None
    ) -> Array:
        """Return the variance ratio by (cell, resample). The first is that of the estimate."""
        std, dependence, windows = (
            resampled.independent.std,
            resampled.dependence,
            resampled.windows,
        )
        if borrowed is not None:
            each = observed_log_ratio(dependence, windows).mean
            each[:, 1:] = _recentred(each[:, 1:], borrowed.at(np.s_[:, None]))
            borrowed = LogRatio(each, np.zeros(each.shape))
        ratios = np.ones(std.shape)
        if self.convolver.factor:
            target = self.convolver.target_ratio(dependence, windows, borrowed, self.as_observed)
            ratios = np.fmax(target, 1)
        ratios[:, 0] = (result["annual_std"] / std[:, 0]) ** 2
        return ratios

    def _density_interval(self, shapes: cumulants.Shape, result: Arrays, quantiles: Array) -> Array:
        """Return the exact density, times the interval of the formula's density over its estimate.

        That factor is found at the `SCORES`, whose exact `quantiles` are by (score, cell).
        """
        amounts = shapes.as_gamma().of_record().levels(SCORES).astype(np.float32)
        density = cumulants.Shape(*(part.astype(np.float32) for part in shapes)).density(amounts)
        of_record, of_resamples = density[..., 0], density[..., 1:]
        factors = percentile_interval(of_resamples, self.bootstrap.confidence) / of_record
        factors = np.nan_to_num(factors, nan=1, posinf=1)
        bins = np.arange(self.convolver.bins)[:, None] * result["bin_width"]
        at_bins = [
            [np.interp(*cell) for cell in zip(bins.T, quantiles.T, bound.T, strict=True)]
            for bound in factors
        ]
        width, atom, low, high = (result[name] for name in PMF_PARAMETERS)
        exact = density_at(result["pmf"].T, width, atom, low, high, bins)
        return np.asarray(exact * np.swapaxes(at_bins, 1, 2))

    def _by_convolution(
        self, values: Array, years: Array, result: Arrays, borrowed: LogRatio | None
    ) -> tuple[Array, Array | None]:
        """Return the levels and the density's interval of one cell, whose resamples stand as cells."""
        convolver = replace(self.convolver, min_years=1, return_periods=self.periods)
        drawn = self.bootstrap.draws(len(values))
        resampled = values[drawn].transpose(0, 2, 1)
        if borrowed is not None:
            each = _recentred(convolver.evidence(resampled, years[drawn]).mean, borrowed)
            borrowed = LogRatio(each, np.zeros(each.shape))
        has_data = np.ones(self.bootstrap.count, bool)
        found = convolver.estimate(
            resampled, years[drawn], has_data, borrowed, as_observed=self.as_observed
        )
        levels = _both_sides(found)[:, :, None]
        if not convolver.distribution:
            return levels, None
        bins = np.arange(convolver.bins)[:, None] * result["bin_width"] + convolver.origin(result)
        width, atom, low, high = (found[name] for name in PMF_PARAMETERS)
        origin = convolver.origin(found)
        density = density_at(
            found["pmf"].T, width, atom, low - origin, high - origin, bins - origin
        )
        return levels, percentile_interval(density, self.bootstrap.confidence)[..., None]


def _both_sides(result: Arrays) -> Array:
    return np.stack([result["dry_level"], result["wet_level"]])


def _by_score(dry: Array, wet: Array) -> Array:
    """Return levels by (any, score, cell), from those at `_PERIODS_OF_SCORES`. Both have the median."""
    return np.concatenate([dry[:, :0:-1], wet], axis=1)


def _recentred(replicates: Array, borrowed: LogRatio) -> Array:
    """Return a place's own log ratios, with the mean and the spread of the one that it borrowed."""
    anomalies = replicates - replicates.mean(axis=-1, keepdims=True)
    scores = np.nan_to_num(ratio(anomalies, replicates.std(axis=-1, keepdims=True)))
    return np.asarray(borrowed.mean + np.sqrt(borrowed.variance) * scores)
