"""The errors and slopes of design rainfall, against docs/methods.md."""

import numpy as np
import pandas as pd
import pytest
import scipy
import xarray as xr

from tests.climates import storms_of
from tests.helpers import random_rain
from xrain import Status
from xrain.extremes import samples, slopes
from xrain.extremes.estimation import Estimator, Record


def test_the_interval_is_that_of_the_manual():
    data = random_rain(20, 1, calendar="noleap").isel(station=0)
    fit, rain = data.rain.fit_extremes(), data["pr"].values
    threshold = np.sort(storms_of(rain, 1))[-51]
    is_peak = (rain > np.roll(rain, 1)) & (rain >= np.roll(rain, -1)) & (rain > threshold)
    excess, year = rain[is_peak] - threshold, np.flatnonzero(is_peak) // 365

    def moments(x):
        return np.array([x.mean(), abs(x - x[:, None]).sum() / (2 * x.size * (x.size - 1))])

    (l1, l2), weight = moments(excess), 1 / 3
    each = np.array(
        [(moments(excess) - moments(np.delete(excess, i))) * 49 / 50 for i in range(50)]
    )
    on_l1, on_l2 = (np.bincount(year, part, 20) for part in each.T)
    shape = 0.1 + weight * (2 - l1 / l2 - 0.1)
    on_shape = -weight * l1 / l2 * (on_l1 / l1 - on_l2 / l2)
    on_rate = (np.bincount(year, minlength=20) - 2.5) / 50
    influence = np.stack([np.zeros(20), on_l1 / l1 - on_shape / (1 - shape), on_shape, on_rate])
    of_prior = np.sqrt(weight * (1 - weight) * 4 / 150) * np.array([0, -1 / (1 - shape), 1, 0])
    covariance = influence @ influence.T * 20 / 19 + np.outer(of_prior, of_prior)
    np.testing.assert_allclose(fit["covariance"][..., 0], covariance, rtol=2e-3, atol=1e-7)

    def level(p):
        return p[0] + np.exp(p[1]) * ((100 * np.exp(p[3])) ** p[2] - 1) / p[2]

    parameters = fit["fits"].values[:, 0]
    gradient = scipy.optimize.approx_fprime(parameters, level)
    move = (
        scipy.stats.t.ppf(0.95, 19)
        * covariance
        @ gradient
        / np.sqrt(gradient @ covariance @ gradient)
    )
    right = level(parameters - move), level(parameters + move)
    np.testing.assert_allclose(fit["level_interval"].sel(return_period=100), right, rtol=1e-3)


def test_the_seed_plays_no_part():
    one, other = (random_rain().rain.fit_extremes(seed=seed) for seed in (0, 1))
    xr.testing.assert_equal(one, other)


def test_the_error_of_a_slope_allows_for_leverage():
    shift = np.array([-2.0, -1, -1, 0, 1, 3])[:, None]
    totals = np.array([3.0, 5, 2, 6, 4, 9])[:, None]
    found = slopes.of_storms(totals[:, None], np.ones((6, 1)), shift, with_largest=True)
    observed, expected = totals / totals.sum(), scipy.special.softmax(found.estimate.value * shift)
    centred = shift - (expected * shift).sum()
    information = (expected * centred**2).sum()
    leverage = expected * (1 + centred**2 / information)
    assert (shift * (observed - expected)).sum() == pytest.approx(0, abs=1e-9)
    right = centred * (observed - expected) / information / np.sqrt(1 - leverage)
    np.testing.assert_allclose(found.estimate.influence, right, rtol=1e-6)
    assert found.variance == pytest.approx(
        ((observed - expected) ** 2 / expected).sum() / 4 / information
    )


def test_the_sensitivity_has_a_t_interval():
    fit = random_rain().rain.fit_extremes(
        covariate=pd.Series(np.linspace(0, 2, 12), range(1981, 1993))
    )
    slope, error = fit["fits"].values[4, 0], np.sqrt(fit["covariance"].values[4, 4, 0])
    ends = slope + np.array([[-1], [1]]) * scipy.stats.t.ppf(0.95, 10) * error
    one = fit.isel(return_period=0)
    np.testing.assert_allclose(one["sensitivity_interval"], 100 * np.expm1(ends), rtol=1e-3)
    np.testing.assert_allclose(
        one["sensitivity_pvalue"], 2 * scipy.stats.t.sf(abs(slope) / error, 10), rtol=1e-3
    )


def test_a_place_with_another_tail_keeps_its_own_shape():
    data = random_rain(80, 9).assign_coords(
        lat=("station", np.arange(9.0)), lon=("station", np.zeros(9))
    )
    data["pr"][:, 0] = (data["pr"][:, 0] / 10) ** 3
    alone, helped = (data.rain.fit_extremes(neighbours=k)["shape"].values for k in (0, 8))
    assert helped[0] - helped[1:].mean() > 0.5 * (alone[0] - alone[1:].mean()) > 0.1


def test_at_most_a_third_of_the_storms_are_fitted():
    storms = np.arange(1.0, 91).reshape(30, 3, 1)
    peaks = samples.peaks_over_threshold(storms, np.ones((30, 1)))
    assert (peaks.excess.size, peaks.threshold) == (30, 60)


def test_a_trend_of_the_largest_storm_alone_moves_only_the_scale():
    shift = np.linspace(-1, 1, 30)[:, None]
    storms = np.random.default_rng(0).uniform(19.9, 20.1, (30, 12, 1)).astype(np.float32) * 1000
    storms[:, 0] += 30_000 * np.exp(shift)
    storms = np.sort(storms, axis=1)[:, ::-1]
    record = Record(
        storms, storms[:, 0], np.ones((30, 1), bool), np.ones((30, 1)), shift, np.ones(1)
    )
    _, log_scale, shape, _, of_threshold, of_scale = (
        Estimator(tail_trend=True).fit(record, {}).parameters
    )
    assert (of_threshold.value, of_scale.value) == pytest.approx((0, 1), abs=0.1)
    mean_excess = np.exp(log_scale.value) / (1 - shape.value + 1 / 75)
    assert mean_excess == pytest.approx(30 / 2.5, rel=0.03)


def test_scraps_of_many_years_are_too_short():
    data = random_rain()
    fit = data.where(data["time"].dt.day < 10).rain.fit_extremes(min_coverage=0)
    assert (fit["status"] == Status.TOO_SHORT).all()


def test_the_sensitivity_is_for_one_unit_of_a_narrow_covariate():
    years = pd.Series(np.linspace(0, 0.05, 12), range(1981, 1993))
    fit = random_rain().rain.fit_extremes(covariate=years).isel(return_period=0)
    np.testing.assert_allclose(fit["sensitivity"], 100 * np.expm1(fit["scale_slope"]), rtol=1e-6)
