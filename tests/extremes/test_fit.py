"""`fit_extremes`, against plain NumPy and known truths."""

import dask
import numpy as np
import pytest
import scipy
import xarray as xr

import xrain
from tests.climates import downpours, storms_of
from tests.experiments import storms as validation
from tests.helpers import days, ensemble, random_rain, shared, steady
from xrain import RainDataError, RainDataWarning, Status
from xrain.extremes import samples
from xrain.extremes.l_moments import l_moments


@pytest.mark.parametrize("n", [1, 2, 5])
def test_the_fit_is_that_of_the_manual(n):
    data = random_rain(years=20, stations=1, missing=0.002).isel(station=0)
    fit = data.rain.fit_extremes(days=n)
    top = np.sort(storms_of(data["pr"].values, n))[::-1]
    excess = top[:50] - top[50]
    l2 = abs(excess - excess[:, None]).sum() / (2 * 50 * 49)
    shape = (50 * (2 - excess.mean() / l2) + 100 * (0.1 - 0.02 * np.log(n))) / 150
    rate = 50 * 365.25 / data["pr"].count().item()
    tail = scipy.stats.genpareto(shape + 1 / 50, top[50], excess.mean() * (1 - shape))
    np.testing.assert_allclose(fit["level"], tail.isf(1 / (rate * fit["return_period"])), 1e-6)
    yearly = data["pr"].rolling(time=n).sum().groupby("time.year").max()
    np.testing.assert_allclose(fit["maximum"], yearly, 1e-6)


def test_the_gev_is_hoskings():
    data = random_rain(years=30)
    fit = data.rain.fit_extremes(
        days=(1, 3, 5), method="gev", basis="years", return_periods=(1.1, 10)
    )
    maxima = np.sort(validation.yearly_maxima(data["pr"]).values.swapaxes(0, 1), axis=0)
    right = np.maximum.accumulate(validation.gev_levels(maxima, np.array([1.1, 10])), axis=1)
    np.testing.assert_allclose(fit["level"].transpose("return_period", ...), right, rtol=5e-4)


def test_the_influence_of_a_year_is_what_leaving_it_out_changes():
    values = np.random.default_rng(0).gamma(2, 9, (15, 1)).round().astype(np.float32)
    every, fewer = (
        l_moments(samples.ranked_maxima(some, np.ones(some.shape, bool)), 3)
        for some in (values, np.delete(values, 4, 0))
    )
    for whole, without in zip(every, fewer, strict=True):
        np.testing.assert_allclose(whole.influence[4], (whole.value - without.value) * 14 / 15)


def test_a_storm_crosses_new_year_but_no_gap_and_no_member():
    data = ensemble(2, stations=1).isel(station=0)
    data["pr"].loc["r1", ["1984-12-31", "1985-01-01"]] = 300
    data["pr"].loc["r1", "1992-12-31"] = data["pr"].loc["r2", "1981-01-01"] = 500
    data["pr"].loc["r2", ["1988-05-01", "1988-05-03"]] = 200
    data = data.drop_sel(time="1988-05-02")
    largest = data.chunk(time=365).rain.fit_extremes(days=2, pool="member")["maximum"].values
    assert largest[4] == 600
    assert largest.max() == 600
    assert 200 <= largest[12 + 7] < 300


@pytest.mark.parametrize("method", ["pareto", "gev"])
@pytest.mark.parametrize("basis", ["storms", "years"])
def test_exceedance_inverts_the_level(method, basis):
    fit = random_rain(20, 30).rain.fit_extremes(days=(1, 2, 3), method=method, basis=basis)
    period = fit["return_period"]
    a_year = 1 / period if basis == "storms" else -np.log1p(-1 / period)
    ratio = fit.rain.exceedance(fit["level"]) * 365.25 / a_year
    np.testing.assert_allclose(ratio, 1, 1e-6)
    level = fit.rain.return_level(period, basis="years")
    np.testing.assert_allclose(fit.rain.exceedance(level, basis="years") * period, 1, 1e-6)


def test_levels_never_fall_and_a_selection_answers_alike():
    fit = random_rain(12, 200, wet=0.05).rain.fit_extremes(days=(2, 1, 3))
    for name in ("level", "level_interval"):
        assert fit[name].sortby("days").diff("days").min() == 0  # So some fits do cross.
        assert fit[name].diff("return_period").min() > 0
    assert (fit["level_interval"].diff("bound") > 0).all()
    xr.testing.assert_allclose(
        fit.sel(days=3).rain.return_level(100), fit["level"].sel(days=3, return_period=100)
    )


def test_drizzle_plays_no_part():
    data = random_rain()
    damp = data.assign(pr=data["pr"].where(data["pr"] > 0, 0.05))
    xr.testing.assert_allclose(damp.rain.fit_extremes()["level"], data.rain.fit_extremes()["level"])


def test_every_cell_gets_an_answer_or_a_reason():
    data = random_rain(stations=6)
    rain = data["pr"].values
    rain[:, 0], rain[:, 1], rain[:, 2], rain[1500:, 3] = np.nan, 0, 3, np.nan
    rain[:, 4:] = 0
    rain[100::900, 4], rain[100::300, 5] = [5, 9, 20, 3, 7], np.arange(1, 16) ** 1.5
    fit = data.chunk().rain.fit_extremes().compute()
    reasons = ["NO_DATA", "ALL_DRY", "DEGENERATE", "TOO_SHORT", "TOO_SHORT", "OK"]
    assert [Status(code).name for code in fit["status"].values] == reasons
    assert fit["level"].notnull().all("return_period").values.tolist() == [False] * 5 + [True]
    assert fit.isel(station=5).rain.return_level(0.05) == 0


@pytest.mark.parametrize("rain", ["Gamma", "Heavier Pareto"])
def test_intervals_hold_the_truth(rain):
    assert 0.84 < validation.coverage(validation.WET_DAYS[rain], 25, 300) < 0.96


def test_years_without_rain_on_the_axis_change_nothing():
    data = random_rain(20)
    fit = data.rain.fit_extremes()
    padded = data.reindex(time=days(30, start=1975)).rain.fit_extremes()
    xr.testing.assert_allclose(padded["level_interval"], fit["level_interval"])


@pytest.mark.parametrize("method", ["pareto", "gev"])
def test_neighbours_steady_the_shape_unless_they_are_copies(method):
    data = random_rain(25, 40).assign_coords(
        lat=("station", np.arange(40.0)), lon=("station", [0] * 40)
    )
    alone, helped = (data.rain.fit_extremes(method=method, neighbours=n) for n in (None, 20))
    assert helped["shape"].std() < 0.75 * alone["shape"].std()
    lazy = data.chunk(station=7).rain.fit_extremes(method=method, neighbours=20)
    xr.testing.assert_allclose(dask.compute(lazy)[0], helped)
    copies = data.copy(data={"pr": np.tile(data["pr"].values[:, :1], 40)})
    same = copies.rain.fit_extremes(method=method, neighbours=20)
    np.testing.assert_allclose(same["level"][:, 9], alone["level"][:, 0], 1e-5)
    np.testing.assert_allclose(
        same["level_interval"][..., 9], alone["level_interval"][..., 0], 0.15
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "frechet"}, "method must be"),
        ({"basis": "days"}, "basis must be"),
        ({"basis": "years", "return_periods": (1, 10)}, "above 1"),
        ({"days": 91}, "from 1 to 90"),
        ({"neighbours": 3}, "position"),
        ({"confidence": 90}, "confidence must be"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(RainDataError, match=words):
        steady().chunk().rain.fit_extremes(**options)


def test_questions_say_what_they_cannot_answer():
    data = random_rain()
    fit = data.rain.fit_extremes()
    with pytest.warns(RainDataWarning, match="below the threshold"):
        fit.rain.exceedance(5)
    with pytest.raises(RainDataError, match="no longer describes"):
        fit.assign(shape=fit["shape"] + 0.1).rain.return_level(10)
    with pytest.raises(RainDataError, match="fit_gg takes no basis"):
        data.rain.fit_gg().rain.return_level(10, basis="years")


def test_the_german_levels_hold_on_unseen_years():
    rain = xr.load_dataset(shared("data/german_stations.nc"))["pr"]
    table = validation.compare(
        validation.Network(rain, 20, 28, 6), {"own": validation.of_extremes()}
    )[1]
    assert table["own"][1].mean() < 0.018 < table["GEV"][1].mean()
    assert table["own"][3].mean() < 0.95


def test_a_warmer_kugluktuk_has_heavier_rare_days():
    run = xrain.open_archive(shared("data/netcdf/CanESM2_1950-2100.nc")).sel(location="Kugluktuk")
    past, future = run.sel(time=slice("1951", "2000")), run.sel(time=slice("2051", "2100"))
    change = future.rain.change(past, statistics="daily_level", resamples=0)
    assert (change["daily_level_change"] > 10).all()


@pytest.mark.parametrize("lmoments", ["exact", "binned"])
@pytest.mark.parametrize("lazy", [False, True])
def test_a_record_refutes_the_fit_to_its_wet_days(lmoments, lazy):
    data = downpours().chunk() if lazy else downpours()
    fit = data.rain.fit_gg(lmoments=lmoments, threshold=1)
    assert fit["refuted"].values.tolist() == [1, 0]
    where = "some" if lazy else "1 of 2"
    with pytest.warns(RainDataWarning, match=f"At {where} places .* too low.*fit_extremes"):
        fit.rain.return_level(50).compute()


def test_an_honest_fit_is_not_accused():
    assert validation.gg_rain(30, 400).rain.fit_gg()["refuted"].astype(bool).mean() <= 0.005
