"""Fit how the places of a network go together.

Rain is less correlated than the random numbers that it is drawn from, by an amount that depends on
both urns and has no formula. So, as Wilks (1998) does, pairs are simulated to learn it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy

from xrain.core.errors import RainDataError
from xrain.core.stats.ratio import ratio
from xrain.core.stats.values import Limits
from xrain.core.types import Array, Arrays
from xrain.urn.fields import Decay, located, white_noise
from xrain.urn.pairs import FEWEST_DAYS, choose_pairs, correlations, pair_sums
from xrain.urn.seasons import FORTNIGHT_OF_DAY
from xrain.urn.spells import YEAR
from xrain.urn.together import DECAY, HIGHEST_SILL, Urns

ASPECTS = ("occurrence", "amount")
# Where each class of distance starts, in km.
DISTANCES = np.array(
    [0, 2, 5, 10, 20, 30, 50, 70, 100, 150, 200, 300, 400, 500, 700, 1e3, 2e3, 5e3]
)

_SHAPES = {
    **dict.fromkeys(DECAY, (len(ASPECTS),)),
    "spatial_coupling": (),
    **dict.fromkeys(("pair_count", "pair_distance"), DISTANCES.shape),
    **dict.fromkeys(("pair_observed", "pair_expected"), (len(ASPECTS), DISTANCES.size)),
}
_OCCURRENCE, _AMOUNT, _ACROSS = range(3)
_WEIGHTS = np.array([0, 1, 0.25])  # Of those three, in the choice of the coupling.
_PAIR_YEARS, _FEWEST_YEARS, _MOST_YEARS = 4000, 10, 400  # Of one trial.
_HIGHEST_COUPLING = 0.9  # Beyond it, the amounts' own numbers would have too little say.
_PULL = 0.01  # Towards a plain exponential. It decides only what a few pairs leave open.


@dataclass(frozen=True)
class DependenceFitter:
    fortnight: Array  # Of each step, with pooled members end to end.
    limits: Limits
    to_mm: float
    threshold: float

    def fit(self, fields: Arrays) -> Arrays:
        """Return the dependence of each network.

        The fields are by (..., *places, network). Each place gets a copy of its network's values.
        """
        *shape, n_networks = fields["lat"].shape
        size = math.prod(shape)
        result = {name: np.full((*own, size, n_networks), np.nan) for name, own in _SHAPES.items()}
        for i in range(n_networks):
            values, curves, lat, lon = (
                fields[n][..., i] for n in ("values", "curves", "lat", "lon")
            )
            curves = curves.reshape(*curves.shape[:2], size)
            places, points = located(curves, lat.ravel(), lon.ravel())
            if places.size > 1:
                rain = self._in_mm(values.reshape(-1, size).T[places])
                found = self._network(rain, np.moveaxis(curves[..., places], -1, 0), points)
                for name, value in found.items():
                    result[name][..., i][..., places] = value[..., None]
        return {n: v.reshape(*_SHAPES[n], *shape, n_networks) for n, v in result.items()}

    def _in_mm(self, stored: Array) -> Array:
        """Return the rain, with 0 on dry days, as the model has them."""
        valid = (stored >= self.limits.lowest) & (stored <= self.limits.highest)
        rain = np.zeros(stored.shape, np.float32)
        np.multiply(stored, self.to_mm, out=rain, where=valid & (stored >= self.limits.wet))
        rain[~valid] = np.nan
        return rain

    def _network(self, rain: Array, curves: Array, points: Array) -> Arrays:
        rng = np.random.default_rng(0)
        pairs = choose_pairs(rng, points, np.isfinite(rain))
        sums = pair_sums(rain, pairs, self.fortnight)
        observed = correlations(sums, sums[..., 0])
        usable = np.isfinite(observed).all(axis=0)
        if not usable.any():
            raise RainDataError(
                f"No two places have {FEWEST_DAYS} days in common with both wet and dry ones, so it is "
                "unknown how their rain goes together. Use records that overlap, or fit without spatial=."
            )
        pairs, observed = pairs[usable], observed[:, usable]
        km = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
        used, sides = np.unique(pairs.T.ravel(), return_inverse=True)
        trial = _Trial(rng, Urns.of(curves[used], self.threshold).take(sides), sums[usable, :, 0])

        # Near 1, the correlation of wet days goes with the root of what that of their numbers lacks.
        by_root = np.array([trial(1 - root**2, 0, 0)[_OCCURRENCE] for root in np.linspace(0, 1, 5)])

        def wet_days(correlation: Array) -> Array:
            return _through(by_root, np.sqrt(1 - correlation))

        occurrence = _decay(wet_days, observed[_OCCURRENCE], km)
        coupling, amount, amounts = _fit_amounts(partial(trial, occurrence.at(km)), observed, km)
        expected = np.array([wet_days(occurrence.at(km)), amounts])
        return {
            **dict(zip(DECAY, np.transpose([occurrence, amount]), strict=True)),
            "spatial_coupling": np.asarray(coupling),
            **_by_distance(km, observed[:_ACROSS], expected),
        }


class _Trial:
    """The correlations of the pairs' simulated rain, always from the same random numbers."""

    def __init__(self, rng: np.random.Generator, urns: Urns, days: Array) -> None:
        """Prepare the pairs. `urns` has the first sides of all pairs, and then the second."""
        years = min(max(_PAIR_YEARS // len(days), _FEWEST_YEARS), _MOST_YEARS)
        self.urns, self.days = urns, days
        self.fortnight = np.tile(FORTNIGHT_OF_DAY, years).astype(np.int8)
        self.noise = [white_noise(rng, 2 * len(days), years * YEAR) for _ in ASPECTS]
        self.pairs = np.arange(2 * len(days)).reshape(2, -1).T
        self.age = np.zeros(2 * len(days))
        urns.rain(self.fortnight, self.noise[0], self.noise[1], 0, self.age)  # Forgets the start.

    def __call__(self, of_wet: Array | float, of_amount: Array | float, coupling: float) -> Array:
        occurrence, amount = map(_paired, self.noise, (of_wet, of_amount))
        rain = self.urns.rain(self.fortnight, occurrence, amount, coupling, self.age.copy())
        return correlations(pair_sums(rain, self.pairs, self.fortnight), self.days)


def _paired(noise: Array, correlation: Array | float) -> Array:
    first, second = np.split(noise, 2)
    shared = np.asarray(correlation, np.float32).reshape(-1, 1)
    return np.concatenate([first, shared * first + np.sqrt(1 - shared**2) * second])


def _through(trials: Array, at: Array | float) -> Array:
    """Return the polynomial through trials at even steps from 0 to 1, which lie along the first axis."""
    powers = np.vander(np.linspace(0, 1, len(trials)), increasing=True)
    terms = np.tensordot(np.linalg.inv(powers), trials, 1)
    return np.asarray(sum(term * at**power for power, term in enumerate(terms)))


def _fit_amounts(
    trial: Callable[[float, float], Array], observed: Array, km: Array
) -> tuple[float, Decay, Array]:
    """Return the coupling, the curve, and the correlations of the pairs' amounts that those give."""
    nodes = np.linspace(0, 1, 3)
    trials = np.array([[trial(r, _HIGHEST_COUPLING * share) for r in nodes] for share in nodes])
    fits = []
    for share in np.linspace(0, 1, 19):
        by_correlation = _through(trials, share)
        curve = _decay(partial(_through, by_correlation[:, _AMOUNT]), observed[_AMOUNT], km)
        expected = _through(by_correlation, curve.at(km))
        misfit = np.nansum((expected - observed) ** 2, axis=1) @ _WEIGHTS
        fits.append((misfit, _HIGHEST_COUPLING * share, curve, expected[_AMOUNT]))
    return min(fits, key=lambda fit: fit[0])[1:]


def _decay(response: Callable[[Array], Array], observed: Array, km: Array) -> Decay:
    """Return the curve of the random numbers under which the pairs' rain is nearest to the observed."""
    start = np.array([0.95, math.log(max(np.median(km), 1)), 1])

    def curve(x: Array) -> Decay:
        return Decay(x[0], math.exp(x[1]), x[2])

    def misfit(x: Array) -> Array:
        errors = np.nan_to_num(response(curve(x).at(km)) - observed)
        return np.append(errors, _PULL * (x - start) * [1, 0.1, 1])

    bounds = [0, math.log(0.01), 0.1], [HIGHEST_SILL, math.log(1e6), 2]
    return curve(scipy.optimize.least_squares(misfit, start, bounds=bounds).x)


def _by_distance(km: Array, observed: Array, expected: Array) -> Arrays:
    classes = np.eye(DISTANCES.size)[np.searchsorted(DISTANCES, km, "right") - 1]
    classes[np.isnan(expected).any(axis=0)] = 0
    count = classes.sum(axis=0)
    means = {"pair_distance": km, "pair_observed": observed, "pair_expected": expected}
    return {"pair_count": count} | {
        name: ratio(np.nan_to_num(values) @ classes, count) for name, values in means.items()
    }
