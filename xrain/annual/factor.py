"""One normal factor that all the windows of a year share, and how strong to make it."""

import functools
import math
from typing import NamedTuple

import numpy as np
import scipy
from numpy.polynomial import hermite_e, polynomial

from xrain.annual.dependence import Dependence
from xrain.core.stats.moments import Moments
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array

_MAX_RHO = 0.8
_HERMITE_TERMS = 12
_NODE_COUNTS = (1, 7, 41)  # For no factor, a usual one, and one whose nodes would show as lumps.
_STRONG_RHO, _STRONG_RATIO = 0.25, 2.0
_MOST_SHRINKAGE = 1.5  # In standard errors.
_Z_100 = 2.326  # The normal deviate of a 100-year level.


class Prior(NamedTuple):
    """What is known of the mean correlation between windows before a record is seen."""

    mean: float
    std: float


# The mean is that of 280 US stations. They differ far less than this spread, which is as wide as
# the mean so that a climate with independent months, such as Israel's, is no surprise.
RAIN_PRIOR = Prior(0.02, 0.02)


class Factor(NamedTuple):
    rho: Array  # By cell.
    rule: Array  # By cell: its quadrature is `nodes[starts[rule] : starts[rule + 1]]`.
    nodes: Array  # (z, weight).
    starts: Array
    edges: Array  # Φ⁻¹(r/n) for r = 1 … n, in one row for each n that occurs.
    row: Array  # By (cell, window).


def no_factor(n: Array) -> Factor:
    nodes, first = np.array([[0.0, 1.0]]), np.zeros(len(n), int)
    return Factor(
        np.zeros(len(n)), first, nodes, np.arange(2), np.zeros((0, 0)), np.zeros(n.shape, int)
    )


def target_ratio(observed: Dependence, windows: Moments, prior: Prior | None) -> Array:
    """The variance ratio for a year to come: weighed against the prior, and widened for its error."""
    spread = windows.variance.sum(axis=0)
    # The logarithm has the null's variance whatever the true ratio, and lies low by half of it.
    known = (observed.null_variance > 0) & (observed.ratio > 0)
    error = np.where(known, observed.null_variance, np.inf)
    estimate = np.log(np.where(known, observed.ratio, 1)) + np.where(known, error / 2, 0)
    if prior is None:
        error = np.where(known, error, 0)
    else:
        # A mean correlation r gives the ratio 1 + r × partners.
        partners = ratio(np.sqrt(windows.variance).sum(axis=0) ** 2, spread) - 1
        expected = 1 + prior.mean * partners
        doubt = (prior.std * partners / expected) ** 2
        weight = doubt / (doubt + error)
        shrunk = weight * estimate + (1 - weight) * np.log(expected)
        # A record that is clearly more dependent than the prior expects is believed.
        estimate = np.maximum(shrunk, estimate - _MOST_SHRINKAGE * np.sqrt(error))
        error = (1 - weight) * doubt
    # Student's correction: the mean and the variance are both estimates.
    n = np.maximum(windows.n.mean(axis=0), 2)
    error = error + 2 * ratio((windows.variance**2).sum(axis=0), spread**2) / (n - 1)
    return np.asarray(np.exp(estimate) * (n + 1) / (n - 1) * (1 + (_Z_100**2 + 1) / 4 * error))


def fit_factor(ordered: Array, n: Array, spread: Array, target: Array) -> tuple[Factor, Array]:
    """The factor that reaches the target ratio as nearly as it can, and the variance that it adds."""
    counts, row = np.unique(n, return_inverse=True)
    row = row.reshape(n.shape)
    ranks = np.arange(1, ordered.shape[-1] + 1)
    edges = scipy.special.ndtri(np.minimum(ranks / np.maximum(counts, 1)[:, None], 1))
    # Mehler's formula: two windows have the covariance Σ ρ^k a_k b_k, in Hermite coefficients.
    terms = _covariance_terms(ordered, _step_coefficients(edges), row)
    wanted = (target - 1) * spread
    rho = np.zeros(len(n))
    for halving in range(1, 41):
        trial = rho + _MAX_RHO / 2**halving
        rho = np.where(polynomial.polyval(trial, terms, tensor=False) < wanted, trial, rho)
    factor = Factor(
        rho,
        (rho > 0) * (1 + ((rho > _STRONG_RHO) | (target > _STRONG_RATIO))),
        _nodes(),
        np.cumsum([0, *_NODE_COUNTS]),
        edges,
        row,
    )
    return factor, polynomial.polyval(rho, terms, tensor=False)


@functools.cache
def _nodes() -> Array:
    rules = [np.column_stack(hermite_e.hermegauss(count)) for count in _NODE_COUNTS]
    return np.asarray(np.concatenate(rules) / [1, math.sqrt(2 * math.pi)])


def _step_coefficients(edges: Array) -> Array:
    """The Hermite coefficients, from the first, of a unit step at each edge."""
    edges = np.minimum(edges, 30)
    norms = np.sqrt(2 * np.pi * scipy.special.factorial(np.arange(1, _HERMITE_TERMS + 1)))
    values = hermite_e.hermevander(edges, _HERMITE_TERMS - 1)
    return np.asarray(values * np.exp(-(edges[..., None] ** 2) / 2) / norms)


def _covariance_terms(ordered: Array, steps: Array, row: Array) -> Array:
    """By (power of ρ, cell): the sum of the covariances of all pairs of different windows."""
    rises = np.fmax(np.diff(ordered), 0)  # None past the last value.
    own = np.empty((*row.shape, _HERMITE_TERMS))
    for i, of_ranks in enumerate(steps):
        # One product for each, so that its rounding does not depend on the other cells.
        own[row == i] = (rises[row == i][:, None] @ of_ranks[:-1])[:, 0]
    pairs = 2 * (own[:, 1:] * own.cumsum(axis=1)[:, :-1]).sum(axis=1)
    return np.concatenate([np.zeros((1, len(row))), pairs.T])
