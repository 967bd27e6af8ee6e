"""Kriging from the nearest gauges. See "Where there is no gauge" in docs/methods.md."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import scipy

from xrain.core.engine.compiled import as_is, summing_kernel
from xrain.core.places.points import EARTH_KM
from xrain.core.progress import counted
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array
from xrain.ungauged.covariance import FieldModel, Observations, terms_of
from xrain.ungauged.network import Gauges, km_between

_NEIGHBOURS = 32
_FADE_FROM = 0.7  # Of the way to the first gauge that is left out.
_BATCH = 1024


class Kriged(NamedTuple):
    mean: Array  # By (field, place).
    variance: Array  # By place.


def krige(
    gauges: Gauges,
    fields: Mapping[str, tuple[Observations, FieldModel]],
    points: Array,
    predictors: Array,
    without: Array | None = None,
) -> dict[str, Kriged]:
    """Return each field at the points, which are unit vectors. Each may do `without` one gauge."""
    found = {
        name: Kriged(np.empty((observed.values.shape[1], len(points))), np.empty(len(points)))
        for name, (observed, _) in fields.items()
    }
    # Points that lie together need the covariances of only a few gauges.
    order = scipy.spatial.KDTree(points).indices if len(points) else np.arange(0)
    for start in counted(range(0, len(points), _BATCH)):
        batch = order[start : start + _BATCH]
        nearest, km, presence = _neighbours(
            gauges, points[batch], None if without is None else without[batch]
        )
        used, nearest = np.unique(nearest, return_inverse=True)
        local, nearest = gauges.take(used), nearest.reshape(km.shape)
        apart, terms = km_between(local.points, local.points), terms_of(local.predictors)
        own_terms = terms_of(predictors[batch])
        for name, (observed, model) in fields.items():
            values, error = observed.values[used], observed.error[used]
            among = model.covariance(apart) + np.outer(error, error) * local.error_correlation(
                apart, observed.power
            )
            with_place = model.covariance(km)
            weights = _weights(among, nearest, with_place, presence)
            residuals = values - terms @ model.coefficients
            mean = own_terms @ model.coefficients + np.einsum(
                "pk,pkf->pf", weights, residuals[nearest]
            )
            unweighed = own_terms - np.einsum("pk,pkt->pt", weights, terms[nearest])
            of_trend = ((unweighed @ model.coefficient_covariance) * unweighed).sum(axis=1)
            found[name].mean[:, batch] = mean.T
            found[name].variance[batch] = (
                model.sills.sum() - (weights * with_place).sum(axis=1) + of_trend
            )
    return found


def _neighbours(gauges: Gauges, points: Array, without: Array | None) -> tuple[Array, Array, Array]:
    """Return the nearest gauges by (point, rank), their km, and how far each takes part, from 0 to 1.

    A gauge fades out before another takes its place, so that a map has no seams.
    """
    n_others = len(gauges) - (without is not None)
    count = min(_NEIGHBOURS + 1, n_others)
    chord, nearest = gauges.tree.query(points, range(1, count + 1 + (without is not None)))
    if without is not None:
        others_first = np.argsort(nearest == without[:, None], kind="stable")[:, :count]
        chord, nearest = (np.take_along_axis(part, others_first, 1) for part in (chord, nearest))
    if count == n_others:
        return nearest, EARTH_KM * chord, np.ones(chord.shape)
    to_edge = np.nan_to_num(ratio(chord[:, :-1], chord[:, -1:]))
    presence = np.clip((1 - to_edge) / (1 - _FADE_FROM), 0, 1)
    return nearest[:, :-1], EARTH_KM * chord[:, :-1], presence


def _weights(among: Array, nearest: Array, with_place: Array, presence: Array) -> Array:
    """Return the kriging weights by (point, rank). A gauge's variance is divided by its presence."""
    weights, size = np.empty(with_place.shape), nearest.shape[1]
    _solve(
        among,
        nearest,
        with_place,
        np.maximum(presence, 1e-12),
        as_is(np.empty((size, size))),
        as_is(weights),
    )
    return weights


@summing_kernel
def _solve(
    among: Array, nearest: Array, with_place: Array, presence: Array, lower: Array, weights: Array
) -> None:
    """Solve each point's system by Cholesky's method. Gathering them for LAPACK would cost more."""
    size = nearest.shape[1]
    for point in range(len(nearest)):
        gauge, solution = nearest[point], weights[point]
        for i in range(size):
            for j in range(i + 1):
                rest = among[gauge[i], gauge[j]] / (presence[point, i] if j == i else 1.0)
                for k in range(j):
                    rest -= lower[i, k] * lower[j, k]
                # The diagonal holds its inverse.
                lower[i, j] = 1 / np.sqrt(rest) if j == i else rest * lower[j, j]
            rest = with_place[point, i]
            for k in range(i):
                rest -= lower[i, k] * solution[k]
            solution[i] = rest * lower[i, i]
        for i in range(size - 1, -1, -1):
            solution[i] *= lower[i, i]
            for k in range(i):
                solution[k] -= lower[i, k] * solution[i]
