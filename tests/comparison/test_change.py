import itertools
import warnings

import numpy as np
import pytest
import scipy.stats
import xarray as xr

import xrain
from tests.experiments import change as change_validation
from tests.helpers import ensemble, no_compute, pools_stations, random_rain, shared, small_blocks
from xrain import Status
from xrain.comparison.recipe import STATISTICS
from xrain.comparison.uncertainty import Side, contrast


@pytest.fixture(scope="module")
def past():
    return random_rain(20, missing=0.002)


@pytest.fixture(scope="module")
def future():
    rain = random_rain(15, seed=1, wet=0.3)
    return rain.assign(pr=rain["pr"].copy(data=1.5 * rain["pr"].values))


def longest_spell(days):
    return max((len(list(run)) for dry, run in itertools.groupby(days < 1) if dry), default=0)


@pytest.mark.parametrize("options", [{}, {"months": (12, 1, 2)}, {"pool": "station"}])
@pools_stations
def test_the_estimates_are_those_of_the_single_analyses(future, past, options):
    change = future.rain.change(past, resamples=0, **options)
    for side, suffix in ((future, ""), (past, "_reference")):
        equation = side.rain.rain_equation(**options)
        annual = side.rain.convolve_annual(dependence="factor", return_periods=(10, 100), **options)
        expected = {
            "total": annual["annual_mean"],
            "wet_freq": equation["wet_freq"],
            "intensity": equation["intensity"],
            "daily_level": side.rain.fit_extremes(return_periods=(10, 100), **options)["level"],
            "dry_level": annual["dry_level"],
            "wet_level": annual["wet_level"],
        }
        for name, values in expected.items():
            np.testing.assert_allclose(change[name + suffix], values, rtol=1e-9)
    for name in STATISTICS:
        np.testing.assert_allclose(
            change[f"{name}_change"], 100 * (change[name] / change[f"{name}_reference"] - 1)
        )
    assert not [name for name in change if name.endswith(("_pvalue", "_interval"))]


@pytest.mark.parametrize("chunks", [{}, {"time": 50, "member": 1}])
def test_a_spell_ends_with_its_year_its_member_or_a_gap(chunks):
    runs = ensemble(2, stations=1, calendar="noleap", wet=0.1, missing=0.01).isel(station=0)
    with small_blocks("1kB"):
        data = runs.chunk(chunks) if chunks else runs
        change = data.rain.change(runs, statistics="dry_spell", pool="member", resamples=0)
    expected = np.mean([longest_spell(year) for year in runs["pr"].values.reshape(24, 365)])
    assert change["dry_spell"].compute() == pytest.approx(expected)


def test_the_causes_add_up_and_name_the_cause(past):
    harder = past.assign(pr=past["pr"].where(past["pr"] < 1, past["pr"] * 1.3))
    change = harder.rain.change(past, statistics="total", resamples=0)
    difference = change["total"] - change["total_reference"]
    np.testing.assert_allclose(change["total_cause"].sum("cause"), difference)
    np.testing.assert_allclose(change["total_cause"].sel(cause="frequency"), 0, atol=1e-9)
    np.testing.assert_allclose(change["total_cause"].sel(cause="intensity"), difference, rtol=2e-3)


def test_a_place_with_a_level_by_its_wet_days_keeps_one():
    data = random_rain(stations=5)
    rain, month = data["pr"].values, data["time"].dt.month.values
    rain[150:, 0] = rain[month > 3, 1] = rain[::3, 2] = np.nan
    rain[np.random.default_rng(0).random(len(rain)) > 0.02, 3] = 0
    for daily_fit in ("gg", "extremes"):
        with warnings.catch_warnings(action="ignore"):
            change = data.rain.change(data, statistics="daily_level", daily_fit=daily_fit)
        assert (change["daily_level"] > 0).all()


@pytest.mark.parametrize("daily_fit", ["extremes", "gg"])
def test_the_new_return_period_is_that_of_the_old_level(future, past, daily_fit):
    change = future.rain.change(past, resamples=0, daily_fit=daily_fit)
    new, fit = change["new_return_period"], getattr(future.rain, f"fit_{daily_fit}")()
    rate = fit.rain.exceedance(change["daily_level_reference"]) * 365.25
    np.testing.assert_allclose(new.sel(event="daily"), 1 / rate)
    annual = future.rain.convolve_annual(dependence="factor")
    for side in ("dry", "wet"):
        chance = annual.rain.exceedance(change[f"{side}_level_reference"], side=side)
        np.testing.assert_allclose(new.sel(event=side), 1 / chance, rtol=1e-6)
    unchanged = past.rain.change(past, resamples=10)
    np.testing.assert_allclose(
        unchanged["new_return_period"] / unchanged["return_period"], 1, rtol=1e-4
    )
    assert (unchanged["daily_level_pvalue"] == 1).all()


def test_the_test_of_totals_is_welchs(future):
    past = random_rain(25, seed=2)
    change = future.rain.change(past, statistics="total", resamples=2000)
    totals = [side["pr"].groupby("time.year").sum() for side in (future, past)]
    t = scipy.stats.ttest_ind(*totals, equal_var=False)
    np.testing.assert_allclose(
        scipy.stats.t.isf(change["total_pvalue"] / 2, t.df), abs(t.statistic), rtol=0.07
    )


def test_the_interval_ends_where_the_test_turns():
    new = Side(np.array([36.0]), np.array([0.3]), np.array([20]))
    old = Side(np.array([25.0]), np.array([0.2]), np.array([20]))
    for ratio in contrast(new, old, 0.9).interval:
        scaled = old._replace(value=25 * ratio, root_error=0.2 * ratio**0.5)
        assert contrast(new, scaled, 0.9).pvalue == pytest.approx(0.1, abs=0.002)
    tiny = np.array([0.01])
    open_ended = contrast(new._replace(value=tiny), old._replace(value=tiny), 0.9).interval
    assert open_ended.ravel().tolist() == [0, np.inf]


def test_real_stations_against_themselves(us):
    same = change_validation.changes(
        us, 1, 25, statistics=("total", "wet_freq", "intensity", "dry_spell")
    )
    for name in ("total", "wet_freq", "intensity", "dry_spell"):
        assert 0.85 <= change_validation.holds(same, name, 0) <= 0.95


def test_units_calendars_lengths_layouts_and_members_may_differ(past):
    model = ensemble(2, 30, calendar="360_day")
    flux = model.assign(pr=(model["pr"] / 86_400).assign_attrs(units="kg m-2 s-1"))
    with no_compute():
        lazy = (
            flux.transpose("station", ...)
            .chunk(member=1, time=1000)
            .rain.change(past.chunk(station=1), pool="member", resamples=10)
        )
    change = model.rain.change(past, pool="member", resamples=10)
    xr.testing.assert_allclose(lazy.compute(), change)
    np.testing.assert_allclose(change["total"], 365.25 * model["pr"].mean(["time", "member"]))
    assert (change["n_years"][0], change["n_years_reference"][0]) == (60, 20)


def test_each_member_is_compared_with_the_one_reference(past):
    runs = ensemble()
    change = runs.rain.change(past, resamples=0)
    xr.testing.assert_allclose(
        change.isel(member=2), runs.isel(member=2).rain.change(past, resamples=0)
    )
    turned = past.rain.change(runs, resamples=0)
    xr.testing.assert_allclose(turned["total_reference"].transpose("member", ...), change["total"])


def test_places_in_another_order_are_matched(future, past):
    future, past = (side.assign_coords(station=["a", "b", "c"]) for side in (future, past))
    xr.testing.assert_allclose(
        future.rain.change(past.sel(station=["c", "a", "b"]), resamples=0),
        future.rain.change(past, resamples=0),
    )


@pytest.mark.parametrize(
    "other",
    [
        lambda grid: grid.isel(lat=[0]),
        lambda grid: grid.isel(lat=0, lon=0),
        lambda grid: grid.assign_coords(lon=grid["lon"] + 0.1),
        lambda grid: random_rain(),
    ],
)
def test_other_places_are_pointed_to_bias(grid, other):
    for a, b in ((grid, other(grid)), (other(grid), grid)):
        with pytest.raises(xrain.RainDataError, match="or use bias"):
            a.rain.change(b)


def test_cells_without_an_answer_say_why():
    new, old = random_rain(stations=4), random_rain(stations=4, seed=1)
    old["pr"][:, 1], new["pr"][:, 2], new["pr"][1500:, 3] = np.nan, 0, np.nan
    change = new.rain.change(old, resamples=10)
    assert change["status"].values.tolist() == [
        Status.OK,
        Status.NO_DATA,
        Status.ALL_DRY,
        Status.TOO_SHORT,
    ]
    assert change["total_change"][2] == -100
    assert change["total_cause"].sel(cause="intensity")[2] == 0
    assert np.isfinite(change["total_change"][3])
    assert np.isnan(change["dry_level_change"][:, 3]).all()


def test_monthly_rain_gives_the_statistics_of_totals(future, past):
    months = future.resample(time="MS").sum(keep_attrs=True)
    change = months.rain.change(past, resamples=10)
    names = ["total_change", "dry_level_pvalue", "wet_level_interval"]
    xr.testing.assert_allclose(change[names], future.rain.change(past, resamples=10)[names])
    assert "wet_freq" not in change
    with pytest.raises(xrain.RainDataError, match="wet_freq needs daily rain"):
        months.rain.change(past, statistics=["wet_freq"])


def test_an_option_holds_for_the_side_that_needs_it(future, past):
    expected = future.rain.change(past, resamples=0)
    bare = xr.Dataset({"a": (future["pr"] / 1000).drop_attrs(), "b": future["pr"]})
    xr.testing.assert_allclose(bare.rain.change(past, var="a", units="m", resamples=0), expected)
    with pytest.raises(xrain.RainDataError, match="state different ones"):
        future.rain.change(past["pr"].assign_attrs(units="inch"), units="mm")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"statistics": ["mean"]}, "Each of statistics must be one of 'total'"),
        ({"statistics": []}, "Each of statistics"),
        ({"resamples": 3}, "resamples=3 is too few"),
        ({"return_periods": [1]}, "return_periods"),
        ({"pool": "member"}, "pool must name"),
    ],
)
def test_bad_options_are_refused(future, past, options, message):
    with pytest.raises(xrain.RainDataError, match=message):
        future.rain.change(past, **options)


def test_a_seasonal_side_is_pointed_to_months(future, past):
    with pytest.warns(xrain.RainDataWarning, match="^In the reference: .* these months: 1, 2"):
        future.rain.change(past.sel(time=past["time"].dt.month < 3), resamples=0)


def test_a_model_against_plain_numpy():
    model = xr.load_dataset(shared("data/netcdf/CanESM2_1950-2100.nc"))
    sides = [model.sel(time=slice(*years)) for years in (("2071", "2100"), ("1981", "2010"))]
    change = sides[0].rain.change(sides[1], resamples=0)
    plain = []
    for side in sides:
        mm = side["pr"].transpose("time", ...).values.astype(float) * 86_400
        spells = np.apply_along_axis(longest_spell, 1, mm.reshape(30, 365, -1))
        wet = mm >= 1
        plain.append([mm.sum(0) / 30, wet.mean(0), (mm * wet).sum(0) / wet.sum(0), spells.mean(0)])
    found = [change[f"{name}_change"] for name in ("total", "wet_freq", "intensity", "dry_spell")]
    np.testing.assert_allclose(found, 100 * (np.divide(*plain) - 1), atol=1e-4)


def test_bootstrap_and_confidence_are_the_names_of_the_other_analyses():
    new, old = random_rain(20), random_rain(20, seed=1)
    usual = new.rain.change(old, bootstrap=50)
    xr.testing.assert_identical(usual, new.rain.change(old, resamples=50))
    wider = new.rain.change(old, bootstrap=50, confidence=0.99)
    for name in ("total", "daily_level", "wet_level", "dry_spell"):
        assert (
            wider[f"{name}_interval"].diff("bound") > usual[f"{name}_interval"].diff("bound")
        ).all()
        xr.testing.assert_equal(wider[f"{name}_pvalue"], usual[f"{name}_pvalue"])
    with pytest.raises(ValueError, match="bootstrap"):
        new.rain.change(old, bootstrap=50, resamples=60)
