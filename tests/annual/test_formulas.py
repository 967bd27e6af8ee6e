"""The steps of the factor and of the intervals, against docs/methods.md."""

from unittest import mock

import numpy as np
import pytest
import scipy

from tests.climates import dependent
from tests.helpers import monthly
from xrain.annual import cumulants
from xrain.annual.convolution import Convolver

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
