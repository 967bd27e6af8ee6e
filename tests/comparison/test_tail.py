import numpy as np
import pytest
import xarray as xr
from scipy import stats

import xrain
from tests.experiments.storms import gg_rain
from tests.helpers import ensemble, no_compute, random_rain, shared
from xrain import RainDataError, Status


def test_counts_and_pvalues_by_hand():
    data = random_rain(30, 1, missing=0.05).isel(station=0)
    fit = data.rain.fit_gg()
    data["pr"][100:103] = 300  # One storm.
    check = fit.rain.check_tail(data)
    for period in (1, 5, 20):
        above = (data["pr"] > fit.rain.return_level(period)).values.astype(int)
        one, storms = check.sel(return_period=period), (np.diff(above, prepend=0) == 1).sum()
        expected = data["pr"].count().item() / 365.25 / period * storms / above.sum()
        assert (one["observed"], one["expected"]) == (storms, pytest.approx(expected))
        below = stats.poisson.cdf([storms - 1, storms], expected).mean()
        assert one["level_pvalue"] == pytest.approx(2 * min(below, 1 - below))
    assert check["pvalue"] == pytest.approx(
        stats.false_discovery_control(check["level_pvalue"]).min()
    )


@pytest.mark.parametrize("options", [{}, {"days": 3}, {"threshold": 1}])
def test_the_right_family_is_seldom_rejected(options):
    data = gg_rain(40, 400)
    check = data.rain.fit_gg(**options).rain.check_tail(data)
    assert check["pvalue"].count() > 380
    assert (check["pvalue"] < 0.05).mean() <= 0.06


def test_rain_that_persists_is_not_taken_for_a_heavy_tail():
    data = gg_rain(100, 100, persistence=0.7)
    assert (data.rain.fit_gg().rain.check_tail(data)["pvalue"] < 0.05).mean() <= 0.06


def test_another_part_of_the_year_gets_no_verdict():
    data = gg_rain(30, 2)
    spring = data.where((data["time"].dt.month <= 4) | xr.DataArray([False, True], dims="station"))
    check = data.rain.fit_gg().rain.check_tail(spring)
    assert check["status"].values.tolist() == [Status.TOO_SHORT, Status.OK]
    assert check["pvalue"].isnull().values.tolist() == [True, False]
    assert (spring.rain.fit_gg().rain.check_tail(spring)["status"] == Status.OK).all()


def test_the_wrong_family_is_found_on_its_side():
    data = gg_rain(60, 40)
    tails = data.rain.compare_fits(families=("gamma", "pareto")).rain.check_tail(data)["tail"]
    assert (tails.sel(family="gamma") == 1).mean() > 0.7
    assert (tails.sel(family="pareto") == 2).mean() > 0.7


def test_any_fit_is_checked_lazily_by_its_own_options():
    runs = ensemble(2, 20).assign_coords(station=list("abc"))
    runs["pr"][..., 2] = np.nan
    fit = runs.rain.fit_gg(
        days=[1, 3], by="season", pool="member", months=range(3, 9), outside="nearest"
    )
    check = fit.rain.check_tail(runs)
    np.testing.assert_allclose(check["expected"].sel(return_period=5, season="JJA")[:, :2], 8)
    assert check["observed"].sel(return_period=1, season="JJA")[:, :2].mean() == pytest.approx(
        40, abs=8
    )
    assert (check["status"].sel(station="c") == Status.NO_DATA).all()
    with no_compute():
        lazy = fit.chunk(station=1).rain.check_tail(runs.chunk(time=1000, member=1))
    xr.testing.assert_allclose(lazy.compute(), check)
    part = {"days": 3, "season": "MAM", "station": "b"}
    xr.testing.assert_allclose(
        fit.sel(part).rain.check_tail(runs.sel(station="b")), check.sel(part)
    )
    xr.testing.assert_allclose(
        fit.rain.check_tail(runs.sel(station=["b", "a"])), check.sel(station=["b", "a"])
    )
    with pytest.raises(RainDataError, match="not those of the data"):
        fit.rain.check_tail(runs.assign_coords(station=list("xyz")))


def test_de_bilt_needs_the_fit_to_its_largest_storms():
    gauge = xrain.read_stations(next(shared("data/station_files").rglob("RR_STAID000162.txt")))
    assert gauge.rain.fit_gg().rain.check_tail(gauge)["tail"] == 1
    fit = gauge.rain.fit_extremes()
    assert fit.rain.check_tail(gauge)["tail"] == 0
    level = fit["level"].sel(return_period=100).item()
    assert f"above {level:.0f} mm comes once in 100 years" in gauge.rain.report()


def test_the_storms_above_design_levels_are_counted():
    data = gg_rain(30, 4)
    fit = data.rain.fit_extremes(days=(3, 1), basis="years")
    check = fit.rain.check_tail(data.chunk(time=999), return_periods=(5, 1))
    rain, level = data["pr"], fit.sel(days=1).rain.return_level([5, 1], basis="storms")
    tops = (rain > rain.shift(time=1).fillna(0)) & (rain >= rain.shift(time=-1).fillna(0))
    np.testing.assert_array_equal(
        check["observed"].sel(days=1), ((level < rain) & tops).sum("time")
    )
    np.testing.assert_allclose(check["expected"].isel(days=0, station=0), [6, 30], 1e-3)


@pytest.mark.parametrize("method", ["fit_extremes", "fit_gg"])
def test_a_network_shows_a_bias_that_copies_of_one_gauge_do_not(method):
    data = gg_rain(30, 100)
    fit, wetter = getattr(xrain, method)(data), data.copy(data={"pr": 1.06 * data["pr"]})
    alone, check = (
        fit.rain.check_tail(wetter),
        fit.rain.check_tail(wetter.chunk(station=30), network=True),
    )
    assert (alone["tail"] == 1).mean() < 0.2
    assert (check["tail"], check["n_places"]) == (1, 100)
    np.testing.assert_allclose(check["observed"], alone["observed"].sum("station"))
    np.testing.assert_allclose(check["expected"], alone["expected"].sum("station"))
    same = {"station": [0] * 100}
    copies = fit.isel(same).rain.check_tail(wetter.isel(same), network=True)
    assert copies["pvalue"] > 0.05
    assert copies["dispersion"].min() > 40
