"""Records that cover only a part of the year."""

import numpy as np
import pytest

import xrain
from tests.helpers import no_compute, random_rain, run


@pytest.fixture(scope="module")
def rain():
    return random_rain(30, 1).isel(station=0)


def summer(data):
    return data["time"].dt.month.isin([6, 7, 8])


@pytest.mark.parametrize("method", ["fit_gg", "rain_equation"])
@pytest.mark.parametrize("drop", [False, True])
@pytest.mark.parametrize("last_year", ["1982", "2010"])
def test_a_window_that_cuts_months(rain, method, drop, last_year):
    rain = rain.sel(time=slice(last_year))
    day = rain["time"].dt.strftime("%m-%d")
    window = rain.where((day >= "06-10") & (day <= "09-05"), drop=drop)
    for data in (window, window.chunk(time=100)):
        assert run(data, method)["days_per_year"].compute() == 21 + 31 + 31 + 5


@pytest.mark.parametrize("method", ["fit_gg", "rain_equation"])
@pytest.mark.parametrize("whole_years", [1, 15])
def test_a_seasonal_gauge_with_some_whole_years(rain, method, whole_years):
    monsoon = rain.where(summer(rain) | (rain["pr"] > 15), 0)
    gauge = monsoon.where(summer(rain) | (rain["time"].dt.year < 1981 + whole_years))
    wet = (gauge["pr"] >= 1).where(gauge["pr"].notnull()).groupby("time.month").mean()
    expected = wet.values @ [31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    result = run(gauge, method, threshold=1)
    assert result["days_per_year"] * result["wet_freq"] == pytest.approx(expected)


@pytest.mark.parametrize("years", [1, 2, 12])
def test_scattered_gaps_leave_the_year_whole(years):
    assert (random_rain(years, missing=0.1).rain.fit_gg()["days_per_year"] == 365.25).all()


@pytest.mark.parametrize("method", ["convolve_annual", "wet_freq_trend"])
def test_a_result_without_whole_years_names_the_months_that_work(rain, method):
    winter = rain["time"].dt.month.isin([12, 1, 2])
    for data in (rain.where(winter), rain.sel(time=winter).chunk(time=500)):
        with (
            no_compute(),
            pytest.warns(xrain.RainDataWarning, match="months= these months: 12, 1, 2"),
        ):
            run(data, method)
        assert run(data, method, months=(12, 1, 2))["status"].compute() == xrain.Status.OK


def test_months_that_are_cut_are_not_advised(rain):
    window = rain.where(np.abs(rain["time"].dt.dayofyear - 200) < 65)
    with pytest.warns(xrain.RainDataWarning, match="these months: 6, 7, 8"):
        window.rain.convolve_annual(months=range(5, 10))


@pytest.mark.parametrize("method", ["fit_urn", "seasonality"])
def test_an_analysis_of_the_whole_year_says_so(rain, method):
    with pytest.warns(xrain.RainDataWarning, match="It needs every month"):
        run(rain.where(summer(rain)), method)
