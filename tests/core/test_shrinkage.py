"""Influence and shrinkage, against the formulas of docs/methods.md worked by hand."""

import numpy as np
import pytest
import scipy

from xrain.core.stats import influence, shrinkage
from xrain.core.stats.influence import Estimate
from xrain.core.stats.monotone import never_falling
from xrain.core.stats.resampling import holding, percentile_interval


def test_the_influence_of_a_mean_gives_its_usual_error():
    values = np.random.default_rng(0).gamma(2, 1, (9, 1))
    mean = Estimate(values.mean(axis=0), (values - values.mean()) / 9, {"prior": np.array([0.3])})
    square = influence.propagate(np.square, mean)
    covariance = influence.sampling_covariance([mean, square], np.array([9]))[..., 0]
    gradient = np.array([1, 2 * values.mean()])
    np.testing.assert_allclose(
        covariance, scipy.stats.sem(values) ** 2 * np.outer(gradient, gradient), 1e-3
    )
    np.testing.assert_allclose(
        influence.prior_covariance([mean, square])[..., 0],
        0.09 * np.outer(gradient, gradient),
        1e-3,
    )


def test_shrinkage_gives_the_normal_posterior():
    own = Estimate(np.array([5.0]), np.array([[1.0], [-1.0]]))
    found = shrinkage.shrink("x", own, np.array([2.0]), shrinkage.NormalPrior(1.0, precision=1.5))
    assert found.value == pytest.approx((5 / 2 + 1.5) / (1 / 2 + 1.5))
    assert found.jackknife_variance + found.prior_errors["x"] ** 2 == pytest.approx(
        1 / (1 / 2 + 1.5)
    )


def test_the_posterior_under_an_exponential_prior():
    found = shrinkage.under_exponential_prior(np.array([0.2, 9]), np.array([0.09, np.inf]), 0.5)
    centre = 0.2 - 0.09 / 0.5
    right = scipy.stats.truncnorm(-centre / 0.3, np.inf, centre, 0.3)
    np.testing.assert_allclose(found, [[right.mean(), 0.5], [right.var(), 0.25]])


def region_of(means, influences):
    influences = np.array(influences, float)
    evidence = shrinkage.Evidence(
        np.array(means, float), (influences**2).sum(axis=1), influences, None
    )
    group = np.arange(len(means))[None]
    return shrinkage.random_effects(group, np.ones(group.shape, bool), evidence)


def test_independent_places_give_dersimonian_and_laird():
    means, errors = np.array([9.0, 0, 1, 3]), np.array([1.0, 1, 2, 2])
    region, weights = region_of(means, np.diag(errors)), errors**-2
    mean = np.average(means, weights=weights)
    excess = (weights * (means - mean) ** 2).sum() - 3
    between = excess / (weights.sum() - (weights**2).sum() / weights.sum())
    assert (region.mean, region.variance, region.n_effective) == pytest.approx((mean, 0.4, 4))
    assert region.between_variance == pytest.approx(between)
    assert region.own_weight == pytest.approx(between / (between + 1 - 0.4))


def test_copies_are_worth_one_record():
    region = region_of([2, 2, 2], [[1, -1]] * 3)
    assert (region.variance, region.n_effective) == pytest.approx((2, 1))


def test_a_place_that_differs_keeps_its_own():
    region, own = region_of([9, 0, 0, 0], np.eye(4)), Estimate(np.array([9.0]), np.eye(4)[:, :1])
    kept, between = region.own_weight.item(), region.between_variance.item()
    found = shrinkage.shrink("x", own, np.ones(1), shrinkage.NormalPrior(), region)
    assert kept > 0.95
    assert found.value == pytest.approx(2.25 + kept * 6.75)
    assert found.influence[0] == pytest.approx(0.25 + kept * 0.75)
    assert found.prior_errors["x"] ** 2 == pytest.approx((1 - kept) * between)
    posterior = shrinkage.at_place(own.value, region, shrinkage.Posterior(2.0, 0.2))
    np.testing.assert_allclose(np.ravel(posterior), [2 + kept * 6.75, 0.2 + (1 - kept) * between])


def test_levels_are_lifted_in_the_order_of_their_labels():
    found = never_falling(np.array([4.0, 5, np.nan, 3]), 0, labels=np.array([3, 1, 2, 0]))
    np.testing.assert_array_equal(found, [5, 5, np.nan, 3])


def test_a_percentile_interval_and_its_estimate():
    ends = percentile_interval(np.arange(1.0, 100)[None], 0.9)
    np.testing.assert_allclose(ends.ravel(), [5, 95])
    np.testing.assert_allclose(holding(ends, np.array([97.0])).ravel(), [5, 97])


def test_a_place_without_an_estimate_takes_that_of_its_region():
    evidence = shrinkage.Evidence(
        np.array([0.0, 1, 9]), np.array([np.inf, 1, 1]), np.diag([0.0, 1, 1]), None
    )
    region = shrinkage.random_effects(np.arange(3)[None], np.ones((1, 3), bool), evidence)
    assert (region.mean, region.own_weight) == (5, 0)
