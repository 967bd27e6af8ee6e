"""One factor that all the windows of a year share. See "Dependent months" in docs/methods.md."""

import functools
import math
from typing import NamedTuple

import numpy as np
import scipy
from numpy.polynomial import hermite_e, polynomial

from xrain.core.types import Array

_MAX_RHO = 0.8
_HERMITE_TERMS = 12
_NODE_COUNTS = (1, 7, 41)  # For no factor, a usual one, and one whose nodes would show as lumps.
_STRONG_RHO, _STRONG_RATIO = 0.25, 2.0

# The months of a very wet year go together more than those of a dry one.
RAIN_SKEW = 0.05


class Factor(NamedTuple):
    rho: Array  # By cell.
    rule: Array  # By cell: its quadrature is `nodes[starts[rule] : starts[rule + 1]]`.
    nodes: Array  # (z, weight).
    starts: Array
    edges: Array  # Φ⁻¹(r/n) for r = 1 … n, in one row for each n that occurs.
    row: Array  # By (cell, window).
    skew: float


def no_factor(n: Array) -> Factor:
    nodes, first = np.array([[0.0, 1.0]]), np.zeros(len(n), int)
    return Factor(
        np.zeros(len(n)), first, nodes, np.arange(2), np.zeros((0, 0)), np.zeros(n.shape, int), 0.0
    )


def fit_factor(
    ordered: Array, n: Array, variance: Array, target: Array, skew: float
) -> tuple[Factor, Array]:
    """Return the factor that reaches the target ratio as nearly as it can, and the variance that it adds.

    It is Z + skew (Z² − 1) for a normal Z, scaled to the variance 1.
    """
    counts, row = np.unique(n, return_inverse=True)
    row = row.reshape(n.shape)
    ranks = np.arange(1, ordered.shape[-1] + 1)
    edges = scipy.special.ndtri(np.minimum(ranks / np.maximum(counts, 1)[:, None], 1))
    # Mehler's formula: two windows have the covariance Σ ρ^k a_k b_k, in Hermite coefficients.
    terms = _covariance_terms(ordered, _step_coefficients(edges), row, skew)
    wanted = (target - 1) * variance
    rho = np.zeros(len(n))
    for halving in range(1, 41):
        trial = rho + _MAX_RHO / 2**halving
        rho = np.where(_added_variance(trial, terms) < wanted, trial, rho)
    factor = Factor(
        rho,
        (rho > 0) * (1 + ((rho > _STRONG_RHO) | (target > _STRONG_RATIO))),
        _nodes(skew),
        np.cumsum([0, *_NODE_COUNTS]),
        edges,
        row,
        skew,
    )
    return factor, _added_variance(rho, terms)


def _added_variance(rho: Array, terms: Array) -> Array:
    normal, skewed = polynomial.polyval(rho, terms, tensor=False)
    return np.asarray(rho * (normal + np.sqrt(rho) * (3 + rho) * (1 - rho) * skewed))


@functools.cache
def _nodes(skew: float) -> Array:
    rules = [np.column_stack(hermite_e.hermegauss(count)) for count in _NODE_COUNTS]
    z, weight = np.concatenate(rules).T
    skewed = (z + skew * (z**2 - 1)) / math.sqrt(1 + 2 * skew**2)
    return np.column_stack([skewed, weight / math.sqrt(2 * math.pi)])


def _step_coefficients(edges: Array) -> Array:
    """Return the Hermite coefficients, from the first, of a unit step at each edge."""
    edges = np.minimum(edges, 30)
    norms = np.sqrt(2 * np.pi * scipy.special.factorial(np.arange(1, _HERMITE_TERMS + 1)))
    values = hermite_e.hermevander(edges, _HERMITE_TERMS - 1)
    return np.asarray(values * np.exp(-(edges[..., None] ** 2) / 2) / norms)


def _covariance_terms(ordered: Array, steps: Array, row: Array, skew: float) -> Array:
    """Return the covariances of all pairs of different windows, added up, by (power of ρ, part, cell).

    The second part is the first term of Edgeworth's series, for the skew.
    """
    rises = np.fmax(np.diff(ordered), 0)  # None past the last value.
    coefficients = np.empty((*row.shape, _HERMITE_TERMS))
    for i, of_ranks in enumerate(steps):
        # One product for each, so that its rounding does not depend on the other cells.
        coefficients[row == i] = (rises[row == i][:, None] @ of_ranks[:-1])[:, 0]
    pairs = 2 * (coefficients[:, 1:] * coefficients.cumsum(axis=1)[:, :-1]).sum(axis=1)
    lower, upper, order = (
        coefficients[..., :-1],
        coefficients[..., 1:],
        np.arange(1, _HERMITE_TERMS),
    )
    mixed = lower.sum(axis=1) * upper.sum(axis=1) - (lower * upper).sum(axis=1)
    skewed = 2 * skew * order * np.sqrt(order + 1) * mixed
    return np.stack([pairs.T, np.pad(skewed, ((0, 0), (0, 1))).T], axis=1)
