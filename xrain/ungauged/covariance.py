"""The trend and the covariance of a field, from gauges that see it with error.

No single covariance is chosen. All on a grid are averaged, each by its restricted likelihood and its
prior. See "Where there is no gauge" in docs/methods.md.
"""

import itertools
from typing import NamedTuple

import numpy as np
import scipy

from xrain.core.types import Array
from xrain.ungauged.network import Gauges, km_between

NUGGET_KM = 0.1  # Places closer than this share what is peculiar to a site.
_NUGGET_SHARES = np.array([0.03, 0.2, 0.5])
# Standard deviations of the field, over the scatter of the gauges. Each has its width as its prior.
_DEVIATIONS = np.geomspace(0.03, 3, 21)
# The precision of a prior that says nothing. Its inverse is that of one that rules an effect out.
_VAGUE = 1e-9


class Observations(NamedTuple):
    """Some fields that share their covariance, such as one parameter for several durations."""

    values: Array  # By (gauge, field).
    error: Array  # The standard error of each gauge's values.
    power: int = 1  # See `Gauges.error_correlation`.
    mean_precision: float = _VAGUE  # Of the prior that the network's mean is 0.

    def take(self, which: Array) -> "Observations":
        return self._replace(values=self.values[which], error=self.error[which])


class FieldModel(NamedTuple):
    coefficients: Array  # Of a constant and the predictors, by (term, field).
    coefficient_covariance: Array  # By (term, term).
    ranges_km: Array  # With that of the nugget last.
    sills: Array  # The variance at each range.

    def covariance(self, km: Array) -> Array:
        return np.asarray(
            sum(s * np.exp(km / -r) for s, r in zip(self.sills, self.ranges_km, strict=True))
        )


class _Products(NamedTuple):
    """With K the covariance of the values y, and X the terms of the trend. Leading axes are the grid."""

    log_determinant: Array
    xkx: Array  # XᵀK⁻¹X
    xky: Array  # XᵀK⁻¹y
    yky: Array  # yᵀK⁻¹y, by field.


def terms_of(predictors: Array) -> Array:
    return np.column_stack([np.ones(len(predictors)), predictors])


def fit_field(gauges: Gauges, observed: Observations) -> FieldModel:
    """Return the posterior mean of the trend and of the covariance function."""
    scatter = np.sqrt(max(observed.values.var(axis=0).mean(), np.mean(observed.error**2)))
    variances = (scatter * _DEVIATIONS) ** 2
    blocks = [
        _products(gauges.take(b), observed.take(b), gauges.ranges_km, variances)
        for b in gauges.blocks()
    ]
    products = _Products(*(np.sum(parts, axis=0) for parts in zip(*blocks, strict=True)))

    # Each predictor has an even chance of no effect. If it has one, that is about the field's scatter.
    choices = itertools.product([1 / _VAGUE, scatter**-2], repeat=gauges.predictors.shape[1])
    prior_precision = np.array([[observed.mean_precision, *choice] for choice in choices])
    precision = products.xkx[..., None, :, :] + prior_precision[:, :, None] * np.eye(
        prior_precision.shape[1]
    )
    covariance = np.linalg.inv(precision)
    coefficients = covariance @ products.xky[..., None, :, :]
    explained = (coefficients * products.xky[..., None, :, :]).sum(axis=-2)
    # The fields share their storms, so together they count as one.
    deviance = (products.yky[..., None, :] - explained).mean(axis=-1) + products.log_determinant[
        ..., None
    ]
    deviance += np.linalg.slogdet(precision)[1] - np.log(prior_precision).sum(axis=1)
    weight = scipy.special.softmax(np.log(_DEVIATIONS)[:, None] - deviance / 2)

    # The axes of the grid are (range, nugget share, variance, choice of predictors).
    mean = np.tensordot(weight, coefficients, 4)
    apart = coefficients - mean
    between_models = apart @ apart.swapaxes(-1, -2) / mean.shape[1]
    variance = weight.sum(axis=3) @ variances
    sills = np.append(variance @ (1 - _NUGGET_SHARES), (variance @ _NUGGET_SHARES).sum())
    ranges = np.append(gauges.ranges_km, NUGGET_KM)
    return FieldModel(mean, np.tensordot(weight, covariance + between_models, 4), ranges, sills)


def _products(
    gauges: Gauges, observed: Observations, ranges_km: Array, variances: Array
) -> _Products:
    """Return the products of one block, by (range, nugget share, variance).

    K is E + variance × S, for the errors' covariance E and the field's correlation S. In the basis
    that makes both diagonal, every variance comes at next to no cost.
    """
    km, terms = km_between(gauges.points, gauges.points), terms_of(gauges.predictors)
    errors = np.outer(observed.error, observed.error) * gauges.error_correlation(km, observed.power)
    whiten = np.linalg.inv(np.linalg.cholesky(errors))
    nugget = whiten @ np.exp(-km / NUGGET_KM) @ whiten.T
    x, y, found = whiten @ terms, whiten @ observed.values, []
    for range_km in ranges_km:
        smooth = whiten @ np.exp(-km / range_km) @ whiten.T
        for share in _NUGGET_SHARES:
            eigenvalues, basis = np.linalg.eigh((1 - share) * smooth + share * nugget)
            inverse = 1 / (1 + variances[:, None] * np.maximum(eigenvalues, 0))
            turned_x, turned_y = basis.T @ x, basis.T @ y
            weighted_x = turned_x.T * inverse[:, None]
            found.append(
                (
                    -np.log(inverse).sum(axis=1),
                    weighted_x @ turned_x,
                    weighted_x @ turned_y,
                    inverse @ turned_y**2,
                )
            )
    grid = ranges_km.size, _NUGGET_SHARES.size
    return _Products(
        *(np.reshape(parts, (*grid, *parts[0].shape)) for parts in zip(*found, strict=True))
    )
