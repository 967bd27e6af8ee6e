"""What design standards ask for: sliding hours, a Gumbel fit, and an allowance for climate."""

import numpy as np
import pandas as pd
import pytest
import scipy

from tests.helpers import random_rain
from xrain import RainDataError

RAIN = random_rain(30, 2)


@pytest.mark.parametrize(
    ("sliding", "factors"), [(True, [1.13, 1.026]), ({1: 1.15, 5: 1.02}, [1.15, 1.02])]
)
def test_sliding_scales_levels_intervals_and_answers(sliding, factors):
    plain, found = (RAIN.rain.fit_extremes(days=(1, 5), sliding=s) for s in (False, sliding))
    for name in ("level", "level_interval"):
        ratio = (found[name] / plain[name]).transpose(..., "days")
        np.testing.assert_allclose(ratio, np.broadcast_to(factors, ratio.shape), rtol=1e-4)
    assert found["hours"].values.tolist() == [24, 120]
    np.testing.assert_allclose(
        found.rain.exceedance(80 * factors[0]).sel(days=1),
        plain.rain.exceedance(80).sel(days=1),
        rtol=1e-4,
    )


def test_sliding_needs_a_factor_for_each_duration():
    with pytest.raises(RainDataError, match=r"no factor for \[2\] days"):
        RAIN.rain.fit_extremes(days=(1, 2), sliding={1: 1.1})


def test_gumbel_by_l_moments():
    fit = RAIN.isel(station=0).rain.fit_extremes(method="gumbel", basis="years")
    maxima = fit["maximum"].values
    scale = abs(maxima[:, None] - maxima).sum() / (2 * 30 * 29) / np.log(2)
    right = scipy.stats.gumbel_r.isf(0.01, maxima.mean() - np.euler_gamma * scale, scale)
    assert fit["level"].sel(return_period=100) == pytest.approx(right, rel=1e-5)


def test_an_allowance_by_duration_and_period():
    fit = RAIN.rain.fit_extremes(days=(1, 5), return_periods=(10, 100))
    found = fit.rain.projected(percent=pd.DataFrame([[12, 10], [25, 20]], [5, 1], [100, 10]))
    ratio = (found["level"] / fit["level"]).isel(station=0).transpose("days", ...)
    np.testing.assert_allclose(ratio, [[1.2, 1.25], [1.1, 1.12]])
    assert "allowance for climate of 15%" in fit.rain.projected(percent=15).rain.report()
    with pytest.raises(RainDataError, match="needs the coordinate 'days'"):
        fit.rain.projected(percent=pd.DataFrame([[12, 10]], [1], [100, 10]))
