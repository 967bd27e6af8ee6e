import numpy as np
import pytest
import xarray as xr
from scipy import stats

import xrain
from tests.experiments import urn as urn_validation
from tests.experiments import urn_baseline
from tests.helpers import dataset, days, random_rain, steady
from xrain import Status


@pytest.fixture(scope="module")
def modena_rain():
    return xrain.modena().rain.simulate(years=1000).compute()


def test_modena_has_its_published_climate(modena_rain):
    assert float((modena_rain["pr"] > 0).sum()) / 1000 == pytest.approx(109, abs=1.5)
    assert float(modena_rain["pr"].sum()) / 1000 == pytest.approx(670, abs=12)


@pytest.mark.parametrize("method", ["ml", "chi2"])
def test_both_methods_recover_modena(method):
    q, spells, _ = urn_validation.recovery(method, members=3).values()
    assert q < 0.015
    assert spells < 0.03


def test_the_fit_is_the_maximum_of_the_stated_likelihood(modena_rain):
    rain = modena_rain.sel(time=slice("2001", "2040"))
    day = rain.time.dt.dayofyear - 1 - (rain.time.dt.is_leap_year & (rain.time.dt.dayofyear > 59))
    expected = urn_baseline.fit_urn(rain["pr"].values, np.minimum(day.values // 14, 25))
    fit = rain.rain.fit_urn()
    np.testing.assert_allclose(fit[list(fit.parameter.values)].to_dataarray(), expected, rtol=5e-3)


@pytest.mark.parametrize("method", ["ml", "chi2"])
def test_auto_keeps_only_the_harmonics_that_are_there(modena_rain, method):
    seasonal = modena_rain.rain.fit_urn(method=method, harmonics="auto").coefficients
    assert (seasonal.sel(parameter="q") != 0).all()
    assert (seasonal.sel(parameter="amount_scale", term=["cos1", "sin1"]) != 0).all()
    flat = random_rain(years=30, stations=20).rain.fit_urn(method=method, harmonics="auto")
    assert (flat.coefficients.sel(term=["cos1", "cos2"]) != 0).mean() < 0.15
    assert (modena_rain.rain.fit_urn(method=method, harmonics=1).coefficients[:, 3:] == 0).all()


@pytest.mark.parametrize("method", ["ml", "chi2"])
def test_chi_square_is_near_its_degrees_of_freedom(modena_rain, method):
    fit = modena_rain.sel(time=slice("2001", "2150")).rain.fit_urn(method=method)
    for name, classes in (("spell", "spell_length"), ("amount", "amount")):
        assert 0.8 < fit[f"{name}_chi2"].sum() / fit[f"{name}_dof"] < 1.3
        np.testing.assert_allclose(
            *(fit[f"{name}_{k}"].sum(classes) for k in ("expected", "observed")), rtol=1e-5
        )


@pytest.mark.parametrize("absent", [False, True])
def test_a_spell_crosses_new_year_and_chunks_but_no_gap(absent):
    data = steady(0.0, years=3)
    data["pr"].loc[["1981-12-25", "1982-01-05", "1982-06-01", "1982-06-03"]] = 5.0
    data["pr"].loc["1982-03-01"] = np.nan
    data = (data.dropna("time") if absent else data).chunk(time=365)
    for method, fortnight in (("ml", 26), ("chi2", 1)):
        spells = data.rain.fit_urn(method=method).spell_observed.compute()
        assert spells.sum() == 2
        assert spells.sel(fortnight=fortnight, spell_length=10) == 1


def test_cells_without_a_fit_say_why():
    time = days(5)
    rain = np.tile(random_rain(5, 1)["pr"].values, 5)
    rain[:, 1], rain[:, 2], rain[:, 3] = np.nan, 0, 5
    rain[time.month == 7, 4] = np.nan
    model = dataset(rain, time).rain.fit_urn()
    assert model.status.values.tolist() == [
        0,
        Status.NO_DATA,
        Status.ALL_DRY,
        Status.DEGENERATE,
        Status.TOO_SHORT,
    ]
    assert (
        model.rain.simulate(years=1)["pr"].isnull().all("time").values.tolist()
        == [False] + [True] * 4
    )


def test_real_stations_converge_and_are_reproduced(us, world):
    assert (us.rain.fit_urn().status == Status.OK).mean() >= 0.99
    for options in ({}, {"harmonics": "auto"}, {"threshold": 0}, {"threshold": 10}):
        model = world.rain.fit_urn(**options)
        assert (model.status == Status.OK).all()
        assert ((model.q > 0) & (model.q < 1) & (model.alpha > 0) & (model.beta > 0)).all()
    some = us.isel(station=slice(None, None, 8))
    ratios = urn_validation.simulated_over_observed(some, some.rain.fit_urn()).to_dataarray()
    assert (abs(ratios - 1) < 0.05).all("variable").mean() >= 0.9


def test_simulation_is_lazy_and_the_same_under_any_chunks(grid):
    model = grid.rain.fit_urn()
    whole = model.rain.simulate(years=3, members=2, seed=5)
    assert whole["pr"].chunks
    xr.testing.assert_identical(
        model.chunk(lon=1).rain.simulate(years=3, members=2, seed=5).compute(), whole.compute()
    )
    xr.testing.assert_equal(
        model.rain.simulate(years=3, seed=5)["pr"], whole["pr"].isel(member=0, drop=True)
    )
    assert not whole["pr"][:, 0].equals(whole["pr"][:, 1].assign_coords(member=0))
    assert whole.rain.fit_gg().beta.dims == ("member", "lat", "lon")


def test_simulated_amounts_are_truncated_gamma(modena_rain):
    rain = modena_rain["pr"][modena_rain.time.dt.dayofyear <= 14].values
    first = xrain.modena().isel(fortnight=0)
    law = stats.gamma(first.amount_shape.item(), scale=first.amount_scale.item())
    assert stats.kstest(rain[rain > 0], lambda x: 1 - law.sf(x) / law.sf(0.1)).pvalue > 0.01


def test_spell_questions_agree_with_simulation(modena_rain):
    wet = np.flatnonzero(modena_rain["pr"].values)
    length, season = np.diff(wet) - 1, modena_rain.time.dt.season.values[wet[:-1] + 1]
    summer = length[(season == "JJA") & (length > 0)]
    exact = xrain.modena().rain.spell_lengths(longest=30).sel(season="JJA")
    np.testing.assert_allclose(np.bincount(summer)[1:31] / summer.size, exact, atol=0.008)
    assert xrain.modena().rain.spell_lengths(by=None, longest=400).sum() == pytest.approx(1)
    goes_on = xrain.modena().rain.spell_continues(5, 7)
    today = modena_rain.time.dt.dayofyear.values[wet[:-1][length >= 5] + 5].clip(max=365)
    assert (length[length >= 5] >= 12).mean() == pytest.approx(
        goes_on.values[today - 1].mean(), abs=0.01
    )
    assert xrain.modena().rain.spell_continues(5, 7, on="2024-03-01") == goes_on.sel(dayofyear=60)
