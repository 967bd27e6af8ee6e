"""What a design table must not hide: the record storm, parts of years, and borrowed levels."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.helpers import days, ensemble, random_rain, shared
from xrain import RainDataWarning
from xrain.extremes.part_years import storm_shares, whole_blocks


def flooded():
    gauge = random_rain(30, 1).isel(station=0)
    gauge["pr"].loc["2007-08-21"] = 237.5
    gauge["pr"].loc["2007-08-22":"2007-11-30"] = np.nan
    return gauge


@pytest.mark.parametrize("chunk", [None, 100])
def test_each_place_has_its_largest_total_and_its_last_day(chunk):
    data = random_rain(12, 11, missing=0.01).drop_isel(time=range(500, 540))
    fit = (data.chunk(time=chunk) if chunk else data).rain.fit_extremes(days=(1, 4)).compute()
    for length in (1, 4):
        totals = data["pr"].reindex(time=days(12)).rolling(time=length).sum().round(3)
        np.testing.assert_allclose(fit["largest_storm"].sel(days=length), totals.max("time"))
        dates = totals.idxmax("time").dt.strftime("%Y%m%d").astype(int)
        np.testing.assert_array_equal(fit["largest_storm_date"].sel(days=length), dates)


def test_a_pool_has_the_largest_of_all_members():
    runs = ensemble()
    runs["pr"].loc[{"member": "r2", "time": "1985-03-04"}] = 300
    fit = runs.rain.fit_extremes(pool="member")
    assert fit["largest_storm_date"].values.tolist() == [19850304] * 3
    assert fit["largest_storm_fitted"].all()


def test_a_record_that_was_left_out_is_told_everywhere():
    with pytest.warns(RainDataWarning, match="237.5 mm on 2007-08-21, was not fitted"):
        fit = flooded().rain.fit_extremes()
    row = fit.rain.table().iloc[0]
    assert row.filter(like="largest").tolist() == [237.5, "2007-08-21", "no"]
    without = flooded().where(flooded()["time"].dt.year != 2007).rain.fit_extremes()
    xr.testing.assert_equal(fit["level"], without["level"])
    with pytest.warns(RainDataWarning, match="was not fitted"):
        assert "(2007-08-21, not fitted)" in flooded().rain.report()


def test_a_smaller_storm_in_a_short_year_gives_no_warning():
    gauge = flooded()
    gauge["pr"].loc["2007-08-21"] = 0
    fit = gauge.rain.fit_extremes()
    gauge["pr"].loc["2007-08-21"] = (fit["largest_storm"] + fit["level"][-1]).item() / 2
    assert fit["largest_storm"] < fit["level"][-1]
    assert gauge.rain.fit_extremes()["largest_storm_fitted"] == 0


@pytest.mark.parametrize("method", ["pareto", "gev"])
def test_with_every_valid_day_the_record_is_fitted(method):
    assert flooded().rain.fit_extremes(min_coverage=0, method=method)["largest_storm_fitted"]
    whole = random_rain()
    xr.testing.assert_allclose(
        whole.rain.fit_extremes(min_coverage=0, method=method)["level"],
        whole.rain.fit_extremes(method=method)["level"],
    )


@pytest.mark.parametrize("method", ["pareto", "gev"])
@pytest.mark.parametrize("gap_is_wet", [False, True])
def test_a_part_of_a_year_weighs_by_its_storms(method, gap_is_wet):
    """Counted by its days, such a gap moves the 2-year level by a tenth."""
    data = random_rain(40, 60)
    month, year = data["time"].dt.month, data["time"].dt.year
    in_monsoon = (month > 5) & (month < 10)
    data["pr"] = data["pr"].where(in_monsoon, data["pr"] / 4)
    gappy = data.where(~((in_monsoon == gap_is_wet) & (year % 2 == 0)))
    found, right = (
        one.rain.fit_extremes(min_coverage=0, method=method)["level"].sel(return_period=2).mean()
        for one in (gappy.chunk(time=1000), data)
    )
    assert float(found / right) == pytest.approx(1, abs=0.025)


def test_the_shares_allow_for_months_with_several_storms():
    rng, rates = np.random.default_rng(0), np.array([1.5, 0.75, 0.25] + [0.0] * 9)
    maxima = (rng.poisson(rates, (4000, 12)) > 0).astype(float)[..., None]
    shares = storm_shares(maxima, np.ones(maxima.shape))
    np.testing.assert_allclose(shares[:, 0], rates / 2.5, atol=0.015)


def test_parts_join_into_blocks_of_a_year():
    exposure, maxima = np.array([[1, 0.5, 0, 0.5, 1, 0.2]]).T, np.array([[9.0, 7, 0, 5, 3, 4]]).T
    joined, used = whole_blocks(maxima, exposure)
    assert joined[used].tolist() == [9, 7, 4]


def test_a_level_from_a_shorter_duration_is_marked():
    data = random_rain(12, 40)
    fit = data.rain.fit_extremes(days=(1, 2), return_periods=(2, 1000))
    alone = data.rain.fit_extremes(days=2, return_periods=(2, 1000))["level"]
    lifted = fit["level"].sel(days=2) > alone * (1 + 1e-9)
    assert 0 < lifted.sum() < lifted.size
    np.testing.assert_array_equal(fit["from_shorter_duration"].sel(days=2), lifted)
    assert not fit["from_shorter_duration"].sel(days=1).any()


def test_the_records_that_the_us_gauges_leave_out():
    gauges = xr.load_dataset(shared("data/us_stations.nc"))
    with pytest.warns(RainDataWarning, match="At 33 of 402 places the largest storm"):
        gauges.rain.fit_extremes()


@pytest.mark.parametrize("method", ["fit_extremes", "fit_gg"])
@pytest.mark.parametrize("lazy", [False, True])
def test_a_period_far_beyond_the_record_warns(method, lazy):
    data = random_rain()
    fit = getattr((data.chunk() if lazy else data).rain, method)()
    fit.rain.return_level(1150).compute()
    with pytest.warns(RainDataWarning, match="1,250 years is more than 100 times a record of 12"):
        fit.rain.return_level(1250).compute()


@pytest.mark.parametrize("method", ["fit_extremes", "fit_gg", "convolve_annual"])
def test_a_pool_of_places_warns(method):
    places = (
        random_rain()
        .rename(station="k")
        .assign_coords(lat=("k", [1.0, 2, 3]), lon=("k", [4.0, 5, 6]))
    )
    with pytest.warns(RainDataWarning, match="'k' holds places, which share their weather"):
        getattr(places.rain, method)(pool="k")


def test_the_interval_of_a_bounded_tail_holds_its_level():
    maxima = [46.2, 38.4, 35.4, 54.0, 56.7, 24.6, 34.4, 37.3, 57.2, 53.4, 56.9, 26.0]
    gauge = random_rain(12, 1).isel(station=0).clip(max=10)
    gauge["pr"].loc[[f"{1981 + i}-06-15" for i in range(12)]] = maxima
    fit = gauge.rain.fit_extremes(method="gev", basis="years")
    lower, upper = fit["level_interval"].values
    assert ((lower < fit["level"]) & (fit["level"] < upper)).all()


def test_the_figure_of_durations_draws_every_period_or_those_asked_for():
    fit = random_rain().isel(station=0).rain.fit_extremes(days=(1, 3))
    for asked, right in (None, [100, 50, 20, 10, 5, 2]), ([25, 200], [200, 25]), (10, [10]):
        legend = fit.rain.plot("durations", return_period=asked).axes[0].get_legend()
        assert [text.get_text() for text in legend.get_texts()] == [f"{p} years" for p in right]


def test_a_fit_answers_after_squeeze_and_after_a_concatenation_along_days():
    data, years = random_rain(20, 1), pd.Series(np.linspace(0, 1, 20), range(1981, 2001))
    one = data.rain.fit_extremes(days=[1])
    np.testing.assert_allclose(
        one.squeeze(drop=True).rain.return_level(30), one.rain.return_level(30)
    )
    data = random_rain(20, 2)
    whole = data.rain.fit_extremes(days=(1, 5), covariate=years)
    apart = [data.rain.fit_extremes(days=length, covariate=years) for length in (1, 5)]
    joined = xr.concat(apart, "days", data_vars="all", join="outer")
    for ask in (
        lambda fit: fit.rain.return_level(30, interval=True),
        lambda fit: fit.rain.change_between(0.9, 1)["daily_level_change"],
        lambda fit: fit.rain.projected(whole.rain.change_between(0.9, 1))["level"],
        lambda fit: fit.rain.check_tail(data)["observed"],
    ):
        found, right = ask(joined), ask(whole)
        np.testing.assert_allclose(found.transpose(*right.dims), right)


def test_the_units_of_a_covariate_change_no_level_and_no_p_value():
    data, ppm = random_rain(30), pd.Series(np.linspace(340, 414, 30), range(1981, 2011))
    right = data.rain.fit_extremes(covariate=ppm)
    with pytest.warns(RainDataWarning, match="spans only 7.4e-05"):
        found = data.rain.fit_extremes(covariate=ppm * 1e-6)
    for name in ("level", "sensitivity_pvalue"):
        np.testing.assert_allclose(found[name], right[name], rtol=1e-3)
