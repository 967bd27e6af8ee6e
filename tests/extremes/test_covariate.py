"""Storms that follow a covariate, and what is asked of such a fit."""

import dask
import numpy as np
import pandas as pd
import pytest
import scipy
import xarray as xr
from matplotlib.figure import Figure

import xrain
from tests.climates import RAIN, WARMING, storms_of
from tests.experiments.warming import honesty, warming_rain
from tests.helpers import no_compute, pools_stations, small_blocks
from xrain import RainDataError, RainDataWarning

BY_YEAR = xr.DataArray(WARMING.values, {"year": WARMING.index.values}, name="warming")


@pytest.fixture(scope="module")
def fit():
    return RAIN.rain.fit_extremes(covariate=WARMING, days=(1, 3))


def test_the_slope_is_that_of_the_five_largest_and_the_tail_that_of_one_climate(fit):
    rain, x = RAIN["pr"][:, 0], WARMING.values - WARMING.mean()
    top = np.array(
        [np.sort(storms_of(year.values, 1))[-5:].sum() for _, year in rain.groupby("time.year")]
    )
    slope = scipy.optimize.brentq(
        lambda b: np.average(x, weights=top) - np.average(x, weights=np.exp(b * x)), -1, 1
    )
    one = fit.isel(station=0, days=0)
    np.testing.assert_allclose(one["sensitivity"], 100 * np.expm1(slope), 5e-3)
    undone = rain.copy(
        data=rain.values * np.exp(-one["scale_slope"].item() * x[rain.time.dt.year - 1951])
    )
    np.testing.assert_allclose(
        one.rain.return_level([2, 100], covariate=WARMING.mean()),
        undone.rain.fit_extremes().rain.return_level([2, 100]),
        2e-3,
    )


@pytest.mark.parametrize("truth", [0, 7])
def test_the_sensitivity_is_honest(truth):
    data, x = warming_rain(40, 400, truth, span=4)
    median, held, rejected = honesty(data.rain.fit_extremes(covariate=x), truth)
    assert (median, held) == (pytest.approx(truth, abs=0.5), pytest.approx(0.9, abs=0.04))
    assert (rejected < 0.08) == (truth == 0)


@pools_stations
def test_rare_storms_may_rise_faster():
    data, x = warming_rain(100, 40, 3, 7, span=6)
    fit = data.rain.fit_extremes(
        covariate=x, pool="station", tail_trend=True, return_periods=(1, 100)
    )
    np.testing.assert_allclose(fit["sensitivity"], [3, 7], atol=1)


@pytest.mark.parametrize(
    "options", [{}, {"tail_trend": True, "neighbours": 2}, {"pool": "station"}, {"method": "gev"}]
)
@pools_stations
def test_chunks_play_no_part(options):
    x = BY_YEAR * xr.DataArray([1, 2, 3, 4], dims="station")
    with small_blocks(), no_compute():
        lazy = RAIN.assign(
            pr=RAIN["pr"].variable.chunk({"time": 5000, "station": 3})
        ).rain.fit_extremes(covariate=x, **options)
        change = lazy.rain.change_between(1, 3)
    right = RAIN.rain.fit_extremes(covariate=x, **options)
    for found, wanted in zip(
        dask.compute(lazy, change), (right, right.rain.change_between(1, 3)), strict=True
    ):
        xr.testing.assert_allclose(found, wanted)


def test_every_form_of_a_covariate(fit):
    months = pd.date_range("1951", "2010-12", freq="MS")
    by_month = pd.Series(np.repeat(WARMING.values, 12) + np.tile([1, -1], 360), months)
    forms = (
        BY_YEAR,
        WARMING[::-1],
        by_month,
        by_month.rename_axis("time").to_xarray(),
        by_month.to_period(),
    )
    for form in forms:
        found = RAIN.rain.fit_extremes(covariate=form, days=(1, 3))
        xr.testing.assert_allclose(found["level"], fit["level"])
    named = RAIN.assign_coords(station=list("abcd"))
    own = (BY_YEAR * xr.DataArray([1, 2, 3, 4], {"station": list("abcd")})).isel(
        station=[3, 2, 1, 0]
    )
    slopes = named.rain.fit_extremes(covariate=own)["scale_slope"] * [1, 2, 3, 4]
    np.testing.assert_allclose(slopes, fit["scale_slope"][0], 1e-5)
    tree, both = xr.DataTree.from_dict({"a": RAIN, "b": RAIN}), {"b": 2 * BY_YEAR, "a": BY_YEAR}
    found = tree.rain.fit_extremes(
        covariate=xr.DataTree.from_dict({k: v.to_dataset() for k, v in both.items()})
    )
    np.testing.assert_allclose(found["a"]["scale_slope"], 2 * found["b"]["scale_slope"], 1e-5)


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("method", ["fit_extremes", "wet_freq_trend"])
def test_only_years_with_rain_need_a_covariate(lazy, method):
    rain, x = RAIN.chunk() if lazy else RAIN, WARMING.drop(range(1970, 1990))
    with pytest.raises(RainDataError, match=r"no value for 1970, 1971, .* up to 1989"):
        getattr(xrain, method)(rain, covariate=x)
    two_periods = rain.sel(time=rain["time"].dt.year.isin(x.index))
    assert (getattr(xrain, method)(two_periods, covariate=x)["n_years"] == 40).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"covariate": WARMING.values}, "covariate must be"),
        ({"covariate": 0 * WARMING}, "same in every year"),
        ({"covariate": pd.concat([WARMING] * 2)}, "twice"),
        ({"covariate": BY_YEAR.expand_dims(model=2)}, "Select one"),
        ({"tail_trend": True}, "needs a covariate"),
    ],
)
def test_bad_covariates(options, words):
    with pytest.raises(RainDataError, match=words):
        RAIN.rain.fit_extremes(**options)


def test_a_question_says_which_climate_it_answers_for(fit):
    level = fit.rain.return_level(100)
    assert ("last year" in level.attrs["comment"], level["covariate"].values.tolist()) == (
        True,
        [4] * 4,
    )
    np.testing.assert_allclose(level, fit.rain.return_level(100, covariate=4))
    level = fit.rain.return_level(100, covariate=[1, 2])
    np.testing.assert_allclose(fit.rain.exceedance(level, covariate=[1, 2]) * 36525, 1)
    with pytest.warns(RainDataWarning, match="covariate 7 lies far outside"):
        fit.rain.return_level(100, covariate=[5, 7])
    with pytest.raises(RainDataError, match="steady climate"):
        RAIN.rain.fit_extremes().rain.return_level(100, covariate=2)


def test_one_short_record_cannot_tell_its_slope():
    with pytest.warns(RainDataWarning, match="too uncertain.*neighbours="):
        RAIN.isel(station=0).sel(time=slice("1975")).rain.fit_extremes(covariate=WARMING)
    assert RAIN.isel(station=0).rain.fit_extremes(covariate=WARMING)["sensitivity"].notnull().all()


def test_each_year_is_checked_against_its_own_levels():
    data, x = warming_rain(60, 30, 20, span=4)
    late = data.sel(time=slice("1996", None))
    fit = data.rain.fit_extremes(covariate=x)
    assert fit.rain.check_tail(late, network=True)["tail"] == 0
    assert data.rain.fit_extremes().rain.check_tail(late, network=True)["tail"] == 1
    early = data.sel(time=slice("1995")).rain.fit_extremes(covariate=x)
    with pytest.raises(RainDataError, match="no value for 1996"):
        early.rain.check_tail(late)
    assert early.rain.check_tail(late, covariate=x, network=True)["observed"][0] == pytest.approx(
        450, rel=0.2
    )


def test_a_change_between_two_climates(fit):
    change = fit.rain.change_between(1, 3)
    old, new = (
        fit.rain.return_level(fit["return_period"], covariate=x, basis="storms") for x in (1, 3)
    )
    np.testing.assert_allclose(change["daily_level_change"], 100 * (new / old - 1))
    ratio = fit.rain.exceedance(old, covariate=3) * 365.25 * fit["return_period"]
    np.testing.assert_allclose(change["probability_ratio"], ratio.transpose("return_period", ...))
    np.testing.assert_allclose(
        change["new_return_period"][0] * change["probability_ratio"] / change["return_period"], 1
    )
    lower, upper = change["probability_ratio_interval"]
    assert ((lower < change["probability_ratio"]) & (change["probability_ratio"] < upper)).all()
    assert ((lower > 1) == (change["daily_level_pvalue"] < 0.1)).all()
    assert change.rain.summary()["median"].min() > 8
    assert xr.concat([change] * 2, "model").rain.agreement("model")["daily_level_agrees"].all()
    assert (
        "The climate with warming = 3 is compared with that with warming = 1"
        in change.rain.report()
    )


def test_a_projection_multiplies_and_joins_the_errors(fit):
    model = (
        fit.sel(days=1)
        .rain.change_between(1, 3)
        .set_index(station=["lat", "lon"])
        .unstack("station")
    )
    gauges = RAIN.isel(station=[3, 0]).assign_coords(
        lat=("station", [40.9, 40.2]), station=["a", "b"]
    )
    own = gauges.rain.fit_extremes(return_periods=(100, 10))
    future = own.rain.projected(xr.concat([model] * 2, pd.Index(["A", "B"], name="model")))
    cell, one = (
        model.sel(lat=41, lon=1, return_period=100),
        future.sel(station="a", model="B", return_period=100),
    )
    factor, record = (
        1 + cell["daily_level_change"].item() / 100,
        own.sel(station="a", return_period=100),
    )
    assert one["level"] == pytest.approx(record["level"].item() * factor)
    errors = (
        np.log((1 + cell["daily_level_interval"].values / 100) / factor),
        np.log(record["level_interval"] / record["level"]),
    )
    np.testing.assert_allclose(abs(np.log(one["level_interval"] / one["level"])), np.hypot(*errors))
    table = future.rain.table()
    assert table[["station", "model", "reference_climate", "climate"]].values.tolist()[1] == [
        "a",
        "B",
        "warming = 1",
        "warming = 3",
    ]
    assert (
        len(own.rain.projected(xr.DataTree.from_dict({"A": model, "B": model})).rain.table()) == 4
    )


def test_a_projection_refuses_or_doubts_a_change_that_does_not_suit():
    early, late = RAIN.sel(time=slice("1970")), RAIN.sel(time=slice("1991", None))
    change = late.rain.change(early, statistics="daily_level")
    own = early.rain.fit_extremes(return_periods=(10, 100))
    np.testing.assert_allclose(own.rain.projected(change)["level"], change["daily_level"])
    with pytest.warns(RainDataWarning, match="around 2000, and the change starts from 1951-1970"):
        late.rain.fit_extremes(return_periods=[10]).rain.projected(change)
    with pytest.warns(RainDataWarning, match="no return period of 2, 5, 20, 50 years"):
        common = early.rain.fit_extremes().rain.projected(change)
    xr.testing.assert_allclose(common, own.rain.projected(change))
    for options, words in [
        ({"return_periods": (2, 5)}, "no return_period of 2, 5"),
        ({"days": 3}, "no days of 3"),
        ({"months": [1, 2, 3]}, "months"),
    ]:
        with pytest.raises(RainDataError, match=words):
            early.rain.fit_extremes(**{"return_periods": [10]} | options).rain.projected(change)


@pytest.mark.parametrize("method", ["ols", "theil-sen"])
def test_the_rain_equation_follows_a_covariate(method):
    x = BY_YEAR.round(1).assign_attrs(units="K")  # With ties.
    trend = RAIN.chunk().rain.wet_freq_trend(covariate=x, method=method).isel(station=0).compute()
    line = (
        scipy.stats.linregress(x, trend["total"])
        if method == "ols"
        else scipy.stats.theilslopes(trend["total"], x)
    )
    assert trend["total_slope"] == pytest.approx(line.slope)
    assert trend["total_trend"].attrs["units"] == "mm K-1"
    assert trend["leading_cause"] == "intensity"
    assert (
        "a unit of warming"
        in trend.rain.plot("causes", ax=Figure().add_subplot()).axes[0].get_ylabel()
    )


def test_the_figures(fit):
    ax = fit.isel(station=0).rain.plot("covariate", ax=Figure().add_subplot()).axes[0]
    np.testing.assert_allclose(ax.lines[0].get_xdata(), WARMING)
    assert ax.lines[1].get_ydata()[-1] == pytest.approx(
        fit["level"].sel(days=1, return_period=100)[0]
    )
    ax = fit.rain.plot("sensitivity", ax=Figure().add_subplot()).axes[0]
    np.testing.assert_allclose(ax.collections[1].get_array(), fit["sensitivity"][-1, -1])
