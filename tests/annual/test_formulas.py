"""The steps of the factor and of the intervals, against docs/methods.md."""

import itertools
from unittest import mock

import numpy as np
import pytest
import scipy

from tests.climates import dependent
from tests.helpers import monthly
from xrain.annual import cumulants, intervals
from xrain.annual.convolution import Convolver
from xrain.core.stats.dependence import measure_dependence
from xrain.core.stats.variance_ratio import LogRatio

MONTHS = dependent(0.1, years=30)


def test_the_factor_reaches_the_ratio_of_the_manual():
    months, n = MONTHS[..., 0], 30
    variances = months.var(axis=0)
    concentration = ((variances / variances.sum()) ** 2).sum()
    evenness = 1 - variances.sum() / np.sqrt(variances).sum() ** 2
    null = 2 * (1 - concentration) / (n - 1)
    log_ratio = (np.log(months.sum(axis=1).var() / variances.sum()) + null / 2) / evenness
    error = np.sqrt(null) / evenness
    centre = log_ratio - error**2 / 0.3
    posterior = scipy.stats.truncnorm(-centre / error, np.inf, centre, error)
    expected = np.exp(evenness * posterior.mean())
    relative = evenness**2 * posterior.var() + 2 * min(1, expected**2 * concentration) / (n - 1)
    right = expected * (n + 1) / (n - 1) * (1 + (2.326**2 + 1) / 4 * relative)
    found = monthly(MONTHS).rain.convolve_annual(dependence="factor")["annual_std"].item()
    assert found**2 / variances.sum() == pytest.approx(right, rel=1e-6)


def test_the_interval_of_the_density_is_that_of_the_full_convolution():
    def width():
        result = monthly(MONTHS).rain.convolve_annual(bootstrap=100, bins=256)
        amounts = result["annual_mean"].item() + result["annual_std"].item() * np.array(
            [-2, -1, 1, 2]
        )
        return result.rain.density(amounts, interval=True).diff("bound").values.ravel()

    with mock.patch.object(Convolver, "is_linear", False):
        right = width()
    np.testing.assert_allclose(width(), right, rtol=0.15)


def test_the_cumulants_of_a_resample_are_those_of_its_years():
    times = np.random.default_rng(0).multinomial(30, np.full(30, 1 / 30))
    drawn = np.repeat(MONTHS[..., 0], times, axis=0)
    found = cumulants.resample(MONTHS, times[:, None].astype(float))
    second, third, fourth = (scipy.stats.moment(drawn, order) for order in (2, 3, 4))
    variance = second.sum()
    right = [
        drawn.mean(axis=0).sum(),
        variance**0.5,
        third.sum() / variance**1.5,
        (fourth - 3 * second**2).sum() / variance**2,
    ]
    np.testing.assert_allclose(np.ravel(found.independent), right)
    assert found.dependence.ratio == pytest.approx(drawn.sum(axis=1).var() / variance)


def test_the_formula_for_levels_and_for_dependence():
    z, shape = (
        np.array([-2.0, 0.5, 3]),
        cumulants.Shape(*np.reshape([500.0, 90, 0.6, 0.9], (4, 1, 1))),
    )
    standard = ((0.99 + 0.1 * z) ** 3 - 1) / 0.3 + (0.9 - 0.54) * (z**3 - 3 * z) / 24
    np.testing.assert_allclose(shape.levels(z).ravel(), 500 + 90 * standard)
    np.testing.assert_allclose(np.ravel(shape.dependent(4, 0)), [500, 180, 1.2, 3.6])
    assert shape.dependent(4, 0.05).skew == pytest.approx(1.2 + 0.3 * 0.75**1.5)


def test_the_dry_tail_of_gamma_months_is_their_sum():
    months = scipy.stats.gamma(3, scale=20).ppf((np.arange(4000) + 0.5) / 4000)
    values = np.tile(months[:, None, None], (1, 12, 1))
    found = cumulants.dry_tail(values, np.ones((4000, 1)), np.array([120.0]))
    np.testing.assert_allclose(np.ravel(found)[:3], [720, 120, 1 / 3], rtol=0.01)


def test_the_null_has_the_moments_of_every_shuffle():
    values = np.random.default_rng(0).gamma(0.5, 1, (4, 3, 1))
    orders = [list(order) for order in itertools.permutations(range(4))]
    first, second, third = values[..., 0].T
    ratios = [
        (first + second[a] + third[b]).var() / values.var(axis=0).sum()
        for a in orders
        for b in orders
    ]
    found = measure_dependence(values, values.sum(axis=1))
    np.testing.assert_allclose(np.ravel(found[1:]), scipy.stats.moment(ratios, [2, 3]))


def test_the_factor_of_rain_is_skewed():
    normal = scipy.stats.norm.ppf((np.arange(30) + 0.5) / 30)
    in_step = np.tile(100 + 10 * np.random.default_rng(0).permutation(normal)[:, None], 12)
    result = monthly(in_step).rain.convolve_annual(dependence="factor", return_periods=[10])
    wet, dry = result["wet_level"] - 1200, 1200 - result["dry_level"]
    assert 1.02 < (wet / dry).item() < 1.1


def test_resamples_scatter_as_the_borrowed_log_ratio_does():
    found = intervals._recentred(np.array([1.0, 2, 6]), LogRatio(np.array(0.4), np.array(0.09)))
    assert (found.mean(), found.std()) == pytest.approx((0.4, 0.3))
