"""Normal random numbers for many places, whose correlation falls with distance.

Each place is drawn given its nearest ones among those drawn before it (Vecchia's approximation). So
the work grows only with the number of places, and not with its square.
"""

from typing import NamedTuple

import numpy as np

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.errors import RainDataError
from xrain.core.places.points import EARTH_KM, unit_vectors
from xrain.core.types import Array

_NEIGHBOURS = 40  # A multiple of four.
_BATCH = 256


class Decay(NamedTuple):
    """The correlation sill · exp(−(km / range_km)^power)."""

    sill: float
    range_km: float
    power: float

    def at(self, km: Array) -> Array:
        return np.asarray(self.sill * np.exp(-((km / self.range_km) ** self.power)))


class Field(NamedTuple):
    neighbours: Array  # By (place, rank). Those that are not before the place have no weight.
    weights: Array
    own: Array  # The weight of the place's own noise.
    unit: Array  # The factor that makes its variance exactly 1.


def points_of(lat: Array, lon: Array) -> Array:
    """Return the positions in km from the Earth's centre.

    By their chords, every `Decay` is a valid correlation.
    """
    return EARTH_KM * unit_vectors(lat, lon)


def located(curves: Array, lat: Array, lon: Array) -> tuple[Array, Array]:
    """Return the places with a fit, and their points.

    They are sorted, so that their layout is of no account.
    """
    places = np.flatnonzero(np.isfinite(curves).all(axis=(0, 1)))
    if lost := np.count_nonzero(~np.isfinite(lat[places] + lon[places])):
        raise RainDataError(
            f"A spatial model needs the position of each place, and {lost:,} with rain have none. "
            "Give them a latitude and a longitude, or leave them out."
        )
    places = places[np.lexsort((lon[places], lat[places]))]
    return places, points_of(lat[places], lon[places])


def coarse_to_fine(points: Array) -> tuple[Array, Array]:
    """Return an order in which each place is the farthest from those before, and their neighbours in it."""
    order = np.zeros(len(points), np.int64)
    neighbours = np.zeros((len(points), _NEIGHBOURS), np.int64)
    gap, axes = np.full(len(points), np.inf), points.T.copy()
    for i in range(len(points)):
        order[i] = gap.argmax()
        squares = ((axes - axes[:, order[i], None]) ** 2).sum(axis=0)
        np.minimum(gap, squares, out=gap)
        gap[order[i]] = -1
        if count := min(i, _NEIGHBOURS):
            neighbours[i, :count] = np.sort(squares[order[:i]].argpartition(count - 1)[:count])
    return order, neighbours


def fields_of(points: Array, neighbours: Array, decays: list[Decay]) -> list[Field]:
    """Return the fields for points in the order of `coarse_to_fine`."""
    from scipy.spatial.distance import pdist

    size, width = neighbours.shape
    weights, own = np.zeros((len(decays), size, width)), np.ones((len(decays), size))
    above = np.triu_indices(width + 1, 1)
    for start in range(0, size, _BATCH):
        places = np.arange(start, min(start + _BATCH, size))
        km = np.array([pdist(points[[*neighbours[i], i]]) for i in places])
        km[np.where(above[1] < width, above[1], above[0]) >= places[:, None]] = np.inf
        matrix = np.ones((places.size, width + 1, width + 1))
        for i, decay in enumerate(decays):
            matrix[:, above[0], above[1]] = matrix[:, above[1], above[0]] = decay.at(km)
            weights[i, places] = np.linalg.solve(matrix[:, :-1, :-1], matrix[:, :-1, -1:])[..., 0]
            own[i, places] = np.sqrt(1 - (weights[i, places] * matrix[:, -1, :-1]).sum(axis=1))
    return [
        _of_unit_variance(Field(neighbours, w, o, np.ones(size, np.float32)))
        for w, o in zip(weights.astype(np.float32), own.astype(np.float32), strict=True)
    ]


def _of_unit_variance(field: Field) -> Field:
    """Return the weights, scaled to the variance 1.

    The approximation must not touch any place's own statistics.
    """
    size = field.own.size
    variance = np.zeros(size)
    for start in range(0, size, _BATCH):
        response = correlate(field, np.eye(size, _BATCH, -start, np.float32))
        variance += np.square(response, dtype=float).sum(axis=1)
    return field._replace(unit=(variance**-0.5).astype(np.float32))


def white_noise(rng: np.random.Generator, n_places: int, n_days: int) -> Array:
    noise = np.empty((n_places, n_days), np.float32)
    _fill(rng, as_is(noise.reshape(-1)))
    return noise


def correlate(field: Field, noise: Array) -> Array:
    """Correlate the noise. Independent noise by (place, day) becomes the field, in place."""
    _correlate(*field[:3], as_is(np.empty(noise.shape[1], np.float32)), as_is(noise))
    noise *= field.unit[:, None]
    return noise


@kernel
def _fill(rng: np.random.Generator, noise: Array) -> None:
    for i in range(noise.size):
        noise[i] = rng.standard_normal()


@kernel
def _correlate(neighbours: Array, weights: Array, own: Array, row: Array, noise: Array) -> None:
    for place in range(len(noise)):
        for day in range(row.size):
            row[day] = own[place] * noise[place, day]
        near, weight = neighbours[place], weights[place]
        for j in range(0, min(place, _NEIGHBOURS), 4):
            a, b, c, d = noise[near[j]], noise[near[j + 1]], noise[near[j + 2]], noise[near[j + 3]]
            wa, wb, wc, wd = weight[j], weight[j + 1], weight[j + 2], weight[j + 3]
            for day in range(row.size):
                row[day] += (wa * a[day] + wb * b[day]) + (wc * c[day] + wd * d[day])
        for day in range(row.size):
            # Denormal numbers are slow, and the response to one far place would range_km them.
            noise[place, day] = row[day] if abs(row[day]) > 1e-15 else 0
