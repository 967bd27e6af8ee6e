"""The negative log likelihood of the urn, with a logit link for q and log links for the others."""

import math

import numpy as np
import scipy

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.types import Array
from xrain.urn.counts import Counts

_STEP = 1e-3  # Relative, for the derivatives of the incomplete gamma function by its shape.


def curves_of(linked: Array) -> Array:
    """Return the five parameters along the last axis, from their links."""
    return np.concatenate([scipy.special.expit(linked[..., :1]), np.exp(linked[..., 1:])], axis=-1)


def of_occurrence(counts: Counts, linked: Array, cells: Array) -> tuple[Array, Array, Array]:
    cost, slope = np.zeros(cells.size), np.zeros(linked.shape)
    sums = cost, slope, np.zeros((*linked.shape, 3))
    _of_occurrence(counts.outcomes, counts.starts, np.exp(linked), cells, *map(as_is, sums))
    return sums


@kernel
def _of_occurrence(
    outcomes: Array,
    starts: Array,
    odds: Array,
    cells: Array,
    cost: Array,
    slope: Array,
    curvature: Array,
) -> None:
    for i in range(cells.size):
        for row in range(starts[cells[i]], starts[cells[i] + 1]):
            t, k = outcomes[row, 0], outcomes[row, 1]
            n_dry, n_wet = outcomes[row, 2], outcomes[row, 3]
            not_q = 1 / (1 + odds[i, t, 0])
            q, added_dry, added_wet = odds[i, t, 0] * not_q, k * odds[i, t, 1], k * odds[i, t, 2]
            dry, wet = q + added_dry, not_q + added_wet  # The balls in the urn.
            p_dry, p_wet = dry / (dry + wet), wet / (dry + wet)
            cost[i] -= n_dry * math.log(p_dry) + (n_wet * math.log(p_wet) if n_wet else 0.0)
            of_log_odds = (q * not_q * (1 / dry + 1 / wet), added_dry / dry, -added_wet / wet)
            for a in range(3):
                slope[i, t, a] += (n_wet * p_dry - n_dry * p_wet) * of_log_odds[a]
                for b in range(3):
                    information = (n_dry + n_wet) * p_dry * p_wet
                    curvature[i, t, a, b] += information * of_log_odds[a] * of_log_odds[b]


def of_amounts(
    counts: Counts, threshold: float, linked: Array, cells: Array
) -> tuple[Array, Array, Array]:
    """Return the cost of the amounts.

    The truncated gamma is an exponential family, so its information is a covariance.
    """
    n, total, logs = np.moveaxis(counts.wet[cells], -1, 0)
    shape, scale = np.moveaxis(np.exp(linked), -1, 0)
    z = _cut(threshold, scale)
    below, at, above = (_log_upper_gamma(shape * (1 + s), z) for s in (-_STEP, 0, _STEP))
    mean_log, variance_log = (above - below) / (2 * _STEP), (above - 2 * at + below) / _STEP**2
    hazard = np.exp(shape * np.log(z) - z - at)
    scaled, scaled_logs = total / scale, logs - n * np.log(scale)
    cost = n * at - shape * scaled_logs + logs + scaled
    slope = np.stack([n * mean_log - shape * scaled_logs, n * (shape + hazard) - scaled], axis=-1)
    variance = (shape + hazard) * (1 - hazard) + z * hazard
    covariance = shape + hazard * (shape * np.log(z) - mean_log)
    information = np.stack([variance_log, covariance, covariance, variance], axis=-1)
    return cost.sum(axis=1), slope, (n[..., None] * information).reshape(*slope.shape, 2)


def wet_day_mean(shape: Array, scale: Array, threshold: float) -> Array:
    z = _cut(threshold, scale)
    return np.asarray(scale * (shape + np.exp(shape * np.log(z) - z - _log_upper_gamma(shape, z))))


def wet_day_spread(shape: Array, scale: Array, threshold: float) -> Array:
    """Return half the mean difference between two wet days."""
    z = _cut(threshold, scale)
    at = _log_upper_gamma(shape, z)
    paired = np.exp(_log_upper_gamma(2 * shape, 2 * z) - shape * math.log(4) - 2 * at)
    return np.asarray(scale * (2 * paired - np.exp(shape * np.log(z) - z - at)))


def wet_day_excess(shape: Array, scale: Array, amount: Array, kept: Array) -> Array:
    """Return the mean rain beyond an amount, where the threshold has `kept` that share of the gamma."""
    x = amount / scale
    edge = np.exp(shape * np.log(x) - x - scipy.special.gammaln(shape))
    return np.asarray(scale * ((shape - x) * scipy.special.gammaincc(shape, x) + edge) / kept)


def _cut(threshold: float, scale: Array) -> Array:
    return np.asarray(np.maximum(threshold / scale, 1e-300))


def _log_upper_gamma(shape: Array, z: Array) -> Array:
    return np.asarray(scipy.special.gammaln(shape) + np.log(scipy.special.gammaincc(shape, z)))
