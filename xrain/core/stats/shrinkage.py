"""Shrinkage: draw a noisy estimate towards a prior, or towards the places around it.

See "Shrinkage" and "Neighbours" in docs/methods.md.
"""

from typing import NamedTuple

import numpy as np
import scipy

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.stats.influence import Estimate
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array


class NormalPrior(NamedTuple):
    """What is believed before a record is seen. The precision 0 says nothing."""

    mean: Array | float = 0.0
    precision: float = 0.0


class Posterior(NamedTuple):
    mean: Array
    variance: Array


class Evidence(NamedTuple):
    """What each place can tell its neighbours of some quantities, by (*quantities, cell)."""

    mean: Array
    variance: Array  # Of its error. Infinite where nothing is known.
    influence: Array  # With the year first.
    lends: Array  # By cell alone: whether the record is good enough to help others.


class Region(NamedTuple):
    """A place and its neighbours, as a model of random effects."""

    mean: Array
    variance: Array  # Of the error of that mean.
    influence: Array  # Of each year on that mean.
    between_variance: Array  # Of the places' true values, around the mean.
    own_weight: Array  # The share of its distance from the mean that the place keeps.
    n_effective: Array  # How many independent records the mean rests on.


def shrink(
    name: str, own: Estimate, variance: Array, prior: NormalPrior, region: Region | None = None
) -> Estimate:
    """Return the posterior mean of an estimate whose error has this `variance`.

    With a `region`, its mean is drawn towards the prior, and the place keeps a part of its own
    distance from that mean. What the years cannot show of the error goes under `name`.
    """
    data = own
    if region is not None:
        data = Estimate(region.mean, region.influence)
        variance = np.where(np.isinf(region.variance), np.nan, region.variance)
    weight = 1 / (1 + variance * prior.precision)
    mean = prior.mean + weight * (data.value - prior.mean)
    influence = weight * data.influence
    # The posterior variance is weight × variance, of which the years show weight² × variance.
    unseen_variance = weight * (1 - weight) * variance
    if region is not None:
        mean = mean + region.own_weight * (own.value - data.value)
        influence = influence + region.own_weight * (own.influence - data.influence)
        unseen_variance = unseen_variance + (1 - region.own_weight) * region.between_variance
    return Estimate(mean, influence, {name: np.sqrt(unseen_variance)})


def under_exponential_prior(value: Array, variance: Array, prior_mean: float) -> Posterior:
    """Return the moments of the posterior of a normal estimate under an exponential prior.

    It is a normal distribution that is cut off at 0. An infinite `variance` gives the prior.
    """
    is_known = np.isfinite(variance)
    error = np.sqrt(np.where(is_known, variance, 1))
    score = value / error - error / prior_mean  # Of the mode, before the cut.
    inverse_mills_ratio = np.sqrt(2 / np.pi) / scipy.special.erfcx(-score / np.sqrt(2))
    mean = error * (score + inverse_mills_ratio)
    spread = error**2 * (1 - inverse_mills_ratio * (score + inverse_mills_ratio))
    return Posterior(
        np.where(is_known, mean, prior_mean), np.where(is_known, spread, prior_mean**2)
    )


def at_place(own: Array, region: Region, regional: Posterior) -> Posterior:
    """Return a place's posterior, from its `own` value and the posterior of its region's mean."""
    return Posterior(
        regional.mean + region.own_weight * (own - region.mean),
        regional.variance + (1 - region.own_weight) * region.between_variance,
    )


def random_effects(group: Array, counts: Array, evidence: Evidence) -> Region:
    """Return the region of each row of `group`, which lists a place and then its neighbours.

    Only the entries that `counts` marks take part. `evidence` is by place, and its influence by
    (place, year). Two places whose years move them alike have made one error, and are worth one.
    """
    values, precision = evidence.mean[group], counts / evidence.variance[group]
    total_precision = precision.sum(axis=1)
    weight = np.nan_to_num(ratio(precision, total_precision[:, None]))
    n_places = np.count_nonzero(weight, axis=1)
    mean = (weight * values).sum(axis=1)
    influence = np.zeros((len(group), evidence.influence.shape[1]))
    _add_weighted_rows(group, weight, evidence.influence, as_is(influence))

    if_independent = np.where(n_places > 0, ratio(1, total_precision), np.inf)
    variance = np.maximum((influence**2).sum(axis=1), if_independent)
    scatter = (weight * (values - mean[:, None]) ** 2).sum(axis=1)
    with np.errstate(invalid="ignore"):  # A group of no places has an infinite variance.
        scatter_by_chance = n_places * if_independent - variance
        between_variance = ratio(scatter - scatter_by_chance, 1 - (weight**2).sum(axis=1))
        between_variance = np.where(n_places > 1, np.maximum(between_variance, 0), 0)
        n_effective = np.maximum(ratio(n_places * if_independent, variance), 1)

    variance_of_distance = ((evidence.influence[group[:, 0]] - influence) ** 2).sum(axis=1)
    own_weight = np.nan_to_num(ratio(between_variance, between_variance + variance_of_distance))
    has_own = weight[:, 0] > 0
    return Region(
        mean,
        variance,
        influence.T,
        between_variance,
        own_weight * has_own,
        np.where(n_places > 0, n_effective, 0),
    )


@kernel
def _add_weighted_rows(group: Array, weight: Array, rows: Array, total: Array) -> None:
    for i in range(group.shape[0]):
        for j in range(group.shape[1]):
            for year in range(rows.shape[1]):
                total[i, year] += weight[i, j] * rows[group[i, j], year]
