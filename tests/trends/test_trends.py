import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import xrain
from tests import plain
from tests.helpers import random_rain, steady


def test_reference(world, reference):
    results = world.rain.wet_freq_trend()
    for station, expected in reference.items():
        for name, value in expected["wet_freq_trend"].items():
            found = results[name].sel(station=station).values
            assert found == pytest.approx(value, rel=1e-6, abs=0)


@given(st.integers(0, 999))
def test_kernel_and_slopes_agree_with_xarray_and_scipy(seed):
    rain = random_rain(25, 1, seed, missing=0.04)["pr"].isel(station=0)
    result = rain.rain.wet_freq_trend()
    total = plain.totals(rain, "YS")
    counts = ~np.isnan(total)
    expected = {
        "total": total,
        "wet_freq": (rain >= 1).where(rain.notnull()).resample(time="YS").mean().values,
        "intensity": rain.where(rain >= 1).resample(time="YS").mean().values,
    }
    for name, values in expected.items():
        np.testing.assert_allclose(result[name], np.where(counts, values, np.nan))
        line = stats.linregress(result.year[counts], values[counts])
        for statistic in ("slope", "stderr", "pvalue"):
            assert result[f"{name}_{statistic}"] == pytest.approx(getattr(line, statistic))


def test_a_constant_series_has_no_trend_and_one_year_has_none_to_give():
    result = steady(0.7 * 3, calendar="noleap").rain.wet_freq_trend()
    for name in ("wet_freq", "intensity", "total"):
        assert (result[f"{name}_slope"], result[f"{name}_pvalue"]) == (0, 1)
    assert steady(years=1).rain.wet_freq_trend(min_years=1).total_slope.isnull()


def test_the_samples_planted_trends_are_found():
    data = xrain.sample()
    assert data.identical(xrain.sample())
    assert "synthetic" in data.source
    result = data.rain.wet_freq_trend()
    parts = result.total_trend.mean("lon")
    assert parts.isel(lat=-1).idxmax("cause") == "intensity"
    assert parts.isel(lat=0).idxmin("cause") == "frequency"
    assert (result.total_mean.isel(lat=3).diff("lon") < 0).all()
    assert (result.status == xrain.Status.NO_DATA).sum() == 3
