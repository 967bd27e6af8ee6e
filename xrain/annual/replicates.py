"""The levels of resamples of the years: by a formula where that is near the convolution, or else exactly."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy

from xrain.annual import cumulants
from xrain.annual.factor import RAIN_SKEW
from xrain.annual.pmf import PMF_PARAMETERS, density_at
from xrain.annual.strength import Strength, observed_strength
from xrain.core.engine.strips import at_cells
from xrain.core.progress import counted
from xrain.core.stats.ratio import ratio
from xrain.core.stats.resampling import holding, percentile_interval, years_present
from xrain.core.types import Array, Arrays

if TYPE_CHECKING:
    from xrain.annual.formulas import Convolver

# A result keeps the interval at these normal scores, from which that of any return period is read.
SCORES = np.linspace(-4.5, 4.5, 37)

_TESTED = np.array([10.0, 1000.0])
_TOLERANCE = 0.25  # Of a standard deviation, by which the formula may miss those levels.
_MOST_SKEW = 1.5
_VALUES = 50_000  # Cells times resamples at once.


class Replicates(NamedTuple):
    cells: Array
    levels: Array  # By (dry or wet, period, cell, resample).
    density: Array | None  # Its interval, by (bound, bin, cell).


def periods_for(asked: Array) -> Array:
    """With those of `SCORES` from 0 up."""
    return np.append(asked, 1 / scipy.special.ndtr(-SCORES[SCORES >= 0]))


def with_tests(periods: Array) -> Array:
    """What the estimate must hold before `replicates` is asked."""
    return np.append(periods, _TESTED)


def intervals(
    convolver: "Convolver", values: Array, years: Array, result: Arrays, borrowed: Array | None
) -> Arrays:
    """`result` is the estimate of the `convolver`, whose periods are `with_tests(periods_for(...))`."""
    n_cells, n_scores = values.shape[-1], SCORES.size // 2 + 1
    ends = np.full((2, 2, convolver.return_periods.size - _TESTED.size, n_cells), np.nan)
    density = np.full((2, convolver.bins * convolver.distribution, n_cells), np.nan, np.float32)
    for found in replicates(convolver, values, years, result, borrowed):
        ends[..., found.cells] = percentile_interval(found.levels, convolver.bootstrap.confidence)
        if found.density is not None:
            density[..., found.cells] = found.density
    ends = holding(ends, np.stack([result["dry_level"], result["wet_level"]])[:, : -_TESTED.size])
    return {
        "dry_level_interval": ends[:, 0, :-n_scores],
        "wet_level_interval": ends[:, 1, :-n_scores],
        "level_bounds": np.concatenate([ends[:, 0, :-n_scores:-1], ends[:, 1, -n_scores:]], axis=1),
    } | ({"density_interval": density} if convolver.distribution else {})


def replicates(
    convolver: "Convolver",
    values: Array,
    years: Array,
    result: Arrays,
    borrowed: Array | None = None,
    *,
    raw: bool = True,
) -> Iterator[Replicates]:
    """Each cell draws from the years in which it has a value. The tested periods are left out.

    A `raw` resample keeps its own variance ratio. Otherwise it is estimated just as the record is.
    """
    present = np.isfinite(values).any(axis=1) & np.isfinite(result["bin_width"])
    for cells, rows in counted(
        [*years_present(present, 1, max(1, _VALUES // 4 // convolver.bootstrap.count))]
    ):
        own = np.take_along_axis(values[..., cells], rows[:, None], 0)
        lent = None if borrowed is None else borrowed[:, cells]
        is_near = np.zeros(cells.size, bool)
        if convolver.is_linear:
            part = at_cells(result, cells)
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                is_near, levels, density = _by_formula(convolver, own, part, lent, raw)
            density = None if density is None else density[..., is_near]
            yield Replicates(cells[is_near], levels[:, :, is_near], density)
        for i in counted(np.flatnonzero(~is_near)):
            part = {name: field[..., cells[i]] for name, field in result.items()}
            strength = None if lent is None else lent[:, i]
            yield Replicates(
                cells[i : i + 1],
                *_exactly(convolver, own[..., i], years[rows[:, i]], part, strength, raw),
            )


def _by_formula(
    convolver: "Convolver", values: Array, result: Arrays, borrowed: Array | None, raw: bool
) -> tuple[Array, Array, Array | None]:
    """Which cells it suits, and what `Replicates` has."""
    times = np.column_stack([np.ones(len(values)), convolver.bootstrap.multiplicities(len(values))])
    shapes, dependence, windows = cumulants.resample(values, times)
    if borrowed is not None:
        own = observed_strength(dependence, windows).mean
        own[:, 1:] = _moved_to(Strength(*borrowed[..., None]), own[:, 1:])
        borrowed = own[None]
    variance_ratio = np.ones(shapes.std.shape)
    if convolver.factor:
        variance_ratio = np.fmax(convolver.target(dependence, windows, borrowed, raw), 1)
    variance_ratio[:, 0] = (result["annual_std"] / shapes.std[:, 0]) ** 2  # That of the estimate.
    dry = cumulants.dry_side(values, times, shapes.std[:, 0] / np.sqrt(variance_ratio[:, 0]))
    dry, shapes = (
        s.dependent(variance_ratio, RAIN_SKEW * convolver.is_rain) for s in (dry, shapes)
    )

    scores = scipy.special.ndtri(1 / convolver.return_periods)
    scores = np.append(scores, -scores)
    levels = shapes.levels(scores)
    levels[scores < -1] = dry.levels(scores[scores < -1])
    levels = levels.reshape(2, -1, *variance_ratio.shape)
    exact = np.stack([result["dry_level"], result["wet_level"]])
    miss, kept = exact - levels[..., 0], slice(-_TESTED.size)
    is_near = (abs(miss[:, kept.stop :]) < _TOLERANCE * result["annual_std"]).all(axis=(0, 1))
    is_near &= (abs(shapes.skew[:, 0]) < _MOST_SKEW) & (result["prob_zero"] < 1e-3)
    moved = levels[:, kept, :, 1:] + miss[:, kept, :, None]
    # A resample holds no smaller or larger value than the record.
    np.clip(moved, result["min_total"][:, None], result["max_total"][:, None], out=moved)
    return (
        is_near,
        moved,
        _density(convolver, shapes, result, exact) if convolver.distribution else None,
    )


def _density(
    convolver: "Convolver", shapes: cumulants.Shape, result: Arrays, exact: Array
) -> Array:
    """The exact density, times the interval of the formula's over that of the estimate."""
    of_scores = slice(-_TESTED.size - SCORES.size // 2 - 1, -_TESTED.size)
    amounts = np.concatenate([exact[0, of_scores][:0:-1], exact[1, of_scores]])
    estimate = cumulants.Shape(shapes.mean, shapes.std, shapes.skew, 1.5 * shapes.skew**2)
    at = cumulants.Shape(*(part[:, :1] for part in estimate)).levels(SCORES).astype(np.float32)
    density = cumulants.Shape(*(part.astype(np.float32) for part in shapes)).density(at)
    factors = (
        percentile_interval(density[..., 1:], convolver.bootstrap.confidence) / density[..., 0]
    )
    bins = np.arange(convolver.bins)[:, None] * result["bin_width"]
    width, atom, low, high = (result[name] for name in PMF_PARAMETERS)
    found = density_at(result["pmf"].T, width, atom, low, high, bins)
    factors = np.nan_to_num(factors, nan=1, posinf=1)
    by_bin = [
        [np.interp(*cell) for cell in zip(bins.T, amounts.T, end.T, strict=True)] for end in factors
    ]
    return np.asarray(found * np.swapaxes(by_bin, 1, 2))


def _exactly(
    convolver: "Convolver",
    values: Array,
    years: Array,
    result: Arrays,
    borrowed: Array | None,
    raw: bool,
) -> tuple[Array, Array | None]:
    """The replicates of one cell are estimated together, as if they were cells."""
    periods = convolver.return_periods[: -_TESTED.size]
    lenient = replace(convolver, min_years=1, return_periods=periods)
    drawn = convolver.bootstrap.draws(len(values))
    resampled, around = values[drawn].transpose(0, 2, 1), None
    if borrowed is not None:
        around = _moved_to(Strength(*borrowed), lenient.evidence(resampled, years[drawn]).mean)
        around = np.stack([around, 0 * around])
    has_data = np.ones(convolver.bootstrap.count, bool)
    found = lenient.in_batches(resampled, years[drawn], has_data, around, replicate=raw)
    levels = np.stack([found["dry_level"], found["wet_level"]])[:, :, None]
    if not convolver.distribution:
        return levels, None
    axis = np.arange(convolver.bins)[:, None] * result["bin_width"] + convolver.origin(result)
    width, atom, low, high = (found[name] for name in PMF_PARAMETERS)
    own = convolver.origin(found)
    density = density_at(found["pmf"].T, width, atom, low - own, high - own, axis - own)
    return levels, percentile_interval(density, convolver.bootstrap.confidence)[..., None]


def _moved_to(strength: Strength, replicates: Array) -> Array:
    """A place's own replicates, with the mean and the spread of the strength that it borrowed."""
    off = replicates - replicates.mean(axis=-1, keepdims=True)
    scores = ratio(off, replicates.std(axis=-1, keepdims=True))
    return np.asarray(strength.mean + np.sqrt(strength.variance) * np.nan_to_num(scores))
