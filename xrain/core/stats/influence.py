"""Errors from the influence of each year: the infinitesimal jackknife.

A year's *influence* is how far an estimate moves if that year counts twice. Whole years are nearly
independent, so the squares of their influences add up to the estimate's variance. See "Errors from
the influence of years" in docs/methods.md.
"""

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from xrain.core.stats.ratio import ratio
from xrain.core.types import Array

_STEP = 1e-3  # The share of an influence over which a derivative is taken.


class Estimate(NamedTuple):
    """A statistic of many series, with all that makes it uncertain."""

    value: Array  # By series.
    influence: Array  # By (year, series).
    # The standard errors that no year shows, such as that of a prior, by the name of their source.
    prior_errors: Mapping[str, Array] = MappingProxyType({})

    @classmethod
    def fixed(cls, value: Array, n_years: int) -> "Estimate":
        """Return a number that is taken as known."""
        return cls(value, np.zeros((n_years, *value.shape)))

    @property
    def jackknife_variance(self) -> Array:
        return np.asarray((self.influence**2).sum(axis=0))


def propagate(formula: Callable[..., Array], *estimates: Estimate) -> Estimate:
    """Return the estimate of an elementwise formula of other estimates, by the delta method."""
    value = formula(*(estimate.value for estimate in estimates))

    def effect(moves: Sequence[Array | float]) -> Array:
        moved = (e.value + _STEP * move for e, move in zip(estimates, moves, strict=True))
        return np.asarray((formula(*moved) - value) / _STEP)

    prior_errors = {
        source: effect([estimate.prior_errors.get(source, 0.0) for estimate in estimates])
        for source in _sources(estimates)
    }
    return Estimate(value, effect([estimate.influence for estimate in estimates]), prior_errors)


def sampling_variance(influence: Array, n_years: Array) -> Array:
    """Return the variance of an estimate from its influences by (year, ...)."""
    return np.asarray((influence**2).sum(axis=0) * _small_sample_factor(n_years))


def sampling_covariance(estimates: Sequence[Estimate], n_years: Array) -> Array:
    """Return the covariance that comes of the chance of the years, by (estimate, estimate, series)."""
    influence = np.stack([estimate.influence for estimate in estimates])
    return np.asarray(
        np.einsum("iys,jys->ijs", influence, influence) * _small_sample_factor(n_years)
    )


def prior_covariance(estimates: Sequence[Estimate]) -> Array:
    """Return the covariance that comes of the priors, by (estimate, estimate, series)."""
    none = np.zeros(estimates[0].value.shape)
    covariance = np.zeros((len(estimates), len(estimates), *none.shape))
    for source in _sources(estimates):
        errors = np.stack([estimate.prior_errors.get(source, none) for estimate in estimates])
        covariance += errors[:, None] * errors
    return covariance


def with_variance(influence: Array, variance: Array) -> Array:
    """Return influences by (year, ...), scaled so that their squares add up to `variance`."""
    return np.asarray(influence * np.sqrt(ratio(variance, (influence**2).sum(axis=0))))


def _small_sample_factor(n_years: Array) -> Array:
    """Return n/(n − 1): the years scatter less around their own estimate than around the truth."""
    return ratio(n_years, n_years - 1.0)


def _sources(estimates: Sequence[Estimate]) -> list[str]:
    return list(dict.fromkeys(name for estimate in estimates for name in estimate.prior_errors))
