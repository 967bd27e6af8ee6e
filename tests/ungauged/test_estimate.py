"""`estimate_at` and `cross_validate`, on a network whose true levels are known."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xrain
from tests.helpers import no_compute, random_rain
from xrain import RainDataError, Status
from xrain.core.places.points import unit_vectors
from xrain.ungauged.covariance import FieldModel, Observations
from xrain.ungauged.kriging import krige
from xrain.ungauged.network import Gauges, km_between


def network(count=30, years=25, by_height=0.0):
    """The rain of `random_rain`, times a factor that doubles from 45°N to 47°N."""
    rng, rain = np.random.default_rng(1), random_rain(years, count)
    lat, lon, height = 45 + 2 * rng.random(count), 10 + 2 * rng.random(count), rng.random(count)
    rain["pr"].values *= 2 ** ((lat - 46) / 2) * np.exp(by_height * (height - 0.5))
    labels = {
        "lat": lat,
        "lon": lon,
        "elevation": 2000 * height,
        "name": [f"g{i}" for i in range(count)],
    }
    return rain.assign_coords({name: ("station", values) for name, values in labels.items()})


def sites(lat, lon, **others):
    return pd.DataFrame({"lat": np.ravel(lat), "lon": lon, **others})


@pytest.fixture(scope="module")
def fit():
    return network().rain.fit_extremes(days=(1, 3), return_periods=(10, 100))


@pytest.fixture(scope="module")
def truth():
    return (
        random_rain(200, 20)
        .rain.fit_extremes(days=(1, 3), return_periods=(10, 100))["level"]
        .mean("station")
    )


def test_the_levels_follow_the_true_field(fit, truth):
    found = fit.rain.estimate_at(sites([45.4, 46.6], 11))
    right = truth * xr.DataArray([2**-0.3, 2**0.3], dims="site")
    assert (abs(found["level"] / right - 1) < 0.12).all()
    lower, upper = found["level_interval"].transpose("bound", ...)
    assert ((lower < right) & (right < upper)).all()
    assert (upper / lower).max() < 1.7


def test_at_a_gauge_the_estimate_beats_its_own_fit(fit, truth):
    right = truth * 2 ** ((fit["lat"] - 46) / 2)
    own, kriged = (
        abs(np.log(one["level"] / right)).mean() for one in (fit, fit.rain.estimate_at(fit))
    )
    assert kriged < 0.8 * own


def test_kriging_solves_its_equations():
    rng = np.random.default_rng(0)
    points = unit_vectors(45 + rng.random(7), 10 + rng.random(7))
    gauges = Gauges(points[1:], np.ones((6, 20), bool), np.empty((6, 0)))
    seen = Observations(rng.normal(size=(6, 1)), np.full(6, 0.3))
    model = FieldModel(np.array([[0.2]]), np.array([[0.05]]), np.array([40.0]), np.array([0.7]))
    found = krige(gauges, {"y": (seen, model)}, points[:1], np.empty((1, 0)))["y"]
    every = 0.7 * np.exp(-km_between(points, points) / 40)
    weights = np.linalg.solve(every[1:, 1:] + 0.09 * np.eye(6), every[0, 1:])
    assert found.mean.item() == pytest.approx(0.2 + weights @ (seen.values[:, 0] - 0.2))
    assert found.variance.item() == pytest.approx(
        0.7 - weights @ every[0, 1:] + 0.05 * (1 - weights.sum()) ** 2
    )


def test_a_map_has_no_seams():
    fit = network(60, 12).rain.fit_extremes(return_periods=[10])
    level = fit.rain.estimate_at(sites(np.linspace(45.2, 46.8, 4000), 11))["level"].values.ravel()
    assert abs(np.diff(np.log(level))).max() < 1e-3


@pytest.mark.parametrize("turn", [169, 349])
def test_the_date_line_changes_nothing(fit, turn):
    moved = fit.assign_coords(lon=(fit["lon"] + turn + 180) % 360 - 180)
    found, right = moved.rain.estimate_at(sites(46, 11 + turn)), fit.rain.estimate_at(sites(46, 11))
    np.testing.assert_allclose(found["level"], right["level"], rtol=0.01)


@pytest.mark.parametrize("lat", [90, 46])
def test_gauges_at_one_position(fit, lat):
    heaped = fit.assign_coords(lat=0 * fit["lat"] + lat, lon=0 * fit["lon"])
    level = heaped.rain.estimate_at(sites(lat, 0))["level"].squeeze("site")
    assert (abs(level / fit["level"].median("station") - 1) < 0.15).all()


def test_places_out_of_reach_get_a_status(fit):
    places = sites([46, 55, np.nan, 46], 11, elevation=[900, 900, 900, 6000])
    found = fit.rain.estimate_at(places, predictors="elevation").sel(days=1)
    assert found["status"].values.tolist() == [
        Status.OK,
        Status.OUTSIDE_RANGE,
        Status.NO_DATA,
        Status.OUTSIDE_RANGE,
    ]
    assert found["level"].count() == 2
    assert found["distance"][1] == pytest.approx(111.2 * (55 - fit["lat"].max().item()), rel=0.01)


def test_a_gauge_in_doubt_lends_nothing(fit):
    doubted = fit.assign(doubt=fit["doubt"].where(fit["name"] != "g0", 1))
    found, right = (
        one.rain.estimate_at(fit.isel(station=[0]))
        for one in (doubted, fit.isel(station=slice(1, None)))
    )
    np.testing.assert_allclose(found["level"], right["level"])


def test_a_predictor_acts_as_far_as_the_gauges_show(fit):
    places = sites([46, 46], 11, elevation=[200, 1800])
    for one, effect in ((fit, 1), (network(by_height=0.5).rain.fit_extremes(), np.exp(0.4))):
        low, high = (
            one.rain.estimate_at(places, predictors="elevation")["level"].sel(return_period=10).T
        )
        np.testing.assert_allclose(high / low, effect, rtol=0.06)


def test_a_covariate_goes_along():
    rain = network(12)
    rain["pr"].values *= np.exp(0.02 * (rain["time"].dt.year.values[:, None] - 1993))
    site = rain.rain.fit_extremes(covariate="year").rain.estimate_at(sites(46, 11))
    change = site.rain.change_between(1985, 2005)["daily_level_change"]
    np.testing.assert_allclose(change, 100 * np.expm1(0.4), atol=8)


def test_bad_requests_say_what_to_do(fit):
    with pytest.raises(RainDataError, match="needs 5 gauges or more, and only 4"):
        fit.isel(station=slice(4)).rain.estimate_at(sites(46, 11))
    with pytest.raises(RainDataError, match="no predictor 'elevation' in the places"):
        fit.rain.estimate_at(sites(46, 11), predictors="elevation")
    with pytest.raises(RainDataError, match="estimate already"):
        fit.rain.estimate_at(fit).rain.estimate_at(fit)


def test_a_lazy_grid_saved_and_asked(fit, tmp_path):
    grid = xr.Dataset(
        {"mask": (("lat", "lon"), np.ones((3, 2)))}, {"lat": [45.5, 46, 46.5], "lon": [10.5, 11.0]}
    )
    with no_compute():
        lazy = fit.rain.estimate_at(grid.chunk())
    lazy.to_netcdf(tmp_path / "map.nc")
    saved, right = xr.load_dataset(tmp_path / "map.nc"), fit.rain.estimate_at(grid)
    np.testing.assert_allclose(saved.rain.return_level(100), right["level"].sel(return_period=100))
    assert len(saved.rain.table()) == 12
    assert len(saved.rain.table(full=True)) == 6


def test_cross_validation_does_not_see_the_gauge():
    rain = network(12)
    before = rain.rain.fit_extremes().rain.cross_validate().isel(station=0)
    rain["pr"].values[:, 0] *= 1.5
    after = xrain.cross_validate(rain.rain.fit_extremes()).isel(station=0)
    np.testing.assert_allclose(after["level"], before["level"], rtol=0.02)
    np.testing.assert_allclose(
        1 + after["level_error"] / 100, after["level"] / (1.5 * before["level_gauge"]), rtol=1e-4
    )


def test_the_report_and_the_workbook_agree_with_the_table(fit, tmp_path):
    site = fit.rain.estimate_at(sites(46, 11, name=["<b>Dam"]))
    page, level = site.rain.report(), site["level"].sel(days=3, return_period=100).item()
    assert all(
        text in page
        for text in ("&lt;b&gt;Dam", "Cross-validation", "The nearest gauges", f"{level:.0f}")
    )
    assert not any(text in page for text in ("estimate_at", "fit_extremes", "<b>Dam"))
    site.rain.to_excel(tmp_path / "dam.xlsx")
    sheets = pd.read_excel(tmp_path / "dam.xlsx", sheet_name=None)
    row = sheets["Parameters"].rename(columns=lambda name: name.split()[0]).iloc[1]
    assert row["threshold"] + row["scale"] * ((row["rate"] * 100) ** row["shape"] - 1) / row[
        "shape"
    ] == pytest.approx(level, rel=1e-3)
    assert sheets["Yearly maxima"]["1990 (mm)"][0] == pytest.approx(
        fit["maximum"].sel(year=1990, days=1).values[0], abs=1e-3
    )
