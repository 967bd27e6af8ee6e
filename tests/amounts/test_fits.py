import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tests import plain
from tests.helpers import random_rain
from xrain import Status

ELAT = "IS000009972"


def assert_matches(result, expected):
    assert (result.status == Status.OK) == expected["inside"]
    for name in ("n_wet", "l1", "tau2", "tau3"):
        assert result[name] == pytest.approx(expected[name], rel=1e-6)
    if expected["inside"]:
        for name in ("gamma1", "gamma2"):
            assert result[name] == pytest.approx(expected[name], rel=1e-4)
        assert result.beta.item() == pytest.approx(expected["beta"], rel=1e-2, abs=0)
    else:
        assert result.beta.isnull()


def test_reference(world, reference):
    whole, january = world.rain.fit_gg(), world.rain.fit_gg(by="month").sel(month=1)
    for station, expected in reference.items():
        assert_matches(whole.sel(station=station), expected["fit_gg"])
        assert_matches(january.sel(station=station), expected["fit_gg_january"])


@given(st.integers(0, 999), st.sampled_from([0.1, 1, 5]))
def test_kernel_agrees_with_plain_numpy(seed, threshold):
    data = random_rain(seed=seed, missing=0.05)
    result = data.rain.fit_gg(by="season", threshold=threshold, origin="zero").sel(
        season="DJF", station=1
    )
    winter = data["pr"].values[data.time.dt.season == "DJF", 1]
    wet = winter[winter >= threshold]
    assert [result.l1, result.tau2, result.tau3] == pytest.approx(plain.l_moments(wet))
    assert result.wet_freq == pytest.approx(wet.size / np.isfinite(winter).sum())


def test_questions_agree_with_scipy(grid):
    fit = grid.rain.fit_gg().isel(lat=1, lon=2)
    beta, gamma1, gamma2, wet = (float(fit[n]) for n in ("beta", "gamma1", "gamma2", "wet_freq"))
    law = stats.gengamma(gamma1 / gamma2, gamma2, scale=beta)
    x = np.array([0.5, 10, 200])
    assert law.mean() == pytest.approx(float(fit.l1))
    np.testing.assert_allclose(fit.rain.density(x), law.pdf(x))
    np.testing.assert_allclose(fit.rain.exceedance(x), wet * law.sf(x))
    np.testing.assert_allclose(fit.rain.exceedance(x, side="dry"), 1 - wet * law.sf(x))
    assert fit.rain.return_level(50) == pytest.approx(law.isf(1 / (50 * 365.25 * wet)))


def test_nearest_gives_shapes_and_keeps_the_flag(world):
    fit = world.sel(station=ELAT).rain.fit_gg(by="month", outside="nearest").sel(month=1)
    assert fit.status == Status.OUTSIDE_RANGE
    assert np.isfinite(fit.rain.return_level(10))
