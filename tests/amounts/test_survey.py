import itertools

import numpy as np
import pytest
import xarray as xr
from scipy import optimize, stats

import xrain
from tests.climates import heavy_rain
from tests.experiments import amounts as amounts_validation
from tests.helpers import dataset, days, no_compute, random_rain, run, steady
from xrain import RainDataError, Status
from xrain.amounts.seasonality import runs_test

each_fit = pytest.mark.parametrize("method", ["fit_gg", "fit_burr"])


def test_both_families_and_their_errors_match_the_reference(world, reference):
    compared = world.rain.compare_fits()
    for (station, expected), family in itertools.product(reference.items(), ("gg", "burr")):
        ours, theirs = compared.sel(station=station, family=family), expected[f"fit_{family}"]
        assert ours.inside == theirs["inside"]
        if theirs["inside"]:
            errors = [ours[f"er{k}"].item() for k in (1, 2, 3, 4)]
            assert errors == pytest.approx(theirs["er1_to_er4"], rel=1e-2)
            rel = 1e-2 if station == "IS000009972" else 1e-4
            for name in ("gamma1", "gamma2"):
                assert ours[name].item() == pytest.approx(theirs[name], rel=rel)
    xr.testing.assert_allclose(
        world.rain.fit_burr().beta, compared.beta.sel(family="burr", drop=True)
    )


def test_the_survey_of_the_us_stations(us):
    compared = us.rain.compare_fits()
    both = compared.inside.all("family")
    assert compared.inside.sum("station").values == pytest.approx([401, 339], abs=1)
    assert int((compared.best[both] == "gg").sum()) == pytest.approx(316, abs=1)
    assert (compared.best[~compared.inside.sel(family="gg")] == "burr").all()


@each_fit
def test_questions_agree_with_scipy(method):
    fit = run(heavy_rain(), method).isel(station=0)
    law, x, p = fit.rain.to_scipy(), [0.0, 0.5, 10, 200], [0, 0.01, 0.5, 0.9999, 1]
    assert law.mean() == pytest.approx(fit.l1.item())
    np.testing.assert_allclose(fit.rain.cdf(x), law.cdf(x))
    np.testing.assert_allclose(fit.rain.density(x[1:]), law.pdf(x[1:]))
    np.testing.assert_allclose(fit.rain.quantile(p), law.ppf(p))
    np.testing.assert_allclose(fit.rain.exceedance(x), law.sf(x) * fit.wet_freq.item())
    assert fit.j_shaped == (law.pdf(1e-6) > law.pdf(1e-3))


def test_a_comparison_answers_for_each_family_or_the_best():
    data = heavy_rain(stations=8)
    compared = data.rain.compare_fits()
    levels = compared.rain.return_level(50)
    np.testing.assert_allclose(
        levels.sel(family="burr"), data.rain.fit_burr().rain.return_level(50)
    )
    mixed = xr.DataArray(["gg", "burr"] * 4, dims="station")
    np.testing.assert_allclose(
        compared.sel(family=mixed).rain.return_level(50), levels.sel(family=mixed)
    )


@pytest.mark.parametrize(("method", "tail"), [("fit_gg", 0.53), ("fit_burr", 0.22)])
def test_a_fixed_tail_matches_the_mean_and_the_variation(method, tail):
    from xrain.amounts.families import FAMILIES

    fit = run(heavy_rain(), method, gamma2=tail)
    assert (fit.gamma2 == tail).all()
    np.testing.assert_allclose(
        FAMILIES[method[4:]].l_ratios(fit.gamma1.values, tail)[0], fit.tau2, atol=1e-7
    )
    assert run(heavy_rain(), method, gamma2=tail, prior=True).gamma1.values == pytest.approx(
        fit.gamma1.values, rel=0.01
    )


def test_the_prior_helps_short_records(us):
    errors = amounts_validation.short_record_errors(us, "fit_gg", 0.53)
    assert errors["prior"] < 0.85 * errors["plain"]


def test_the_prior_brings_a_short_burr_fit_nearer_to_the_long_one(us):
    """Not nearer to the observed tail, which is lighter than Burr's: see docs/amounts.md."""
    errors = amounts_validation.short_record_errors(us, "fit_burr", 0.22, against="fitted")
    assert errors["prior"] < errors["plain"]


def test_the_prior_yields_to_a_long_record_and_owns_up_to_a_misfit():
    data = heavy_rain(years=200, stations=1)
    assert data.rain.fit_gg(prior=True).gamma2.item() == pytest.approx(
        data.rain.fit_gg().gamma2.item(), rel=0.01
    )
    uniform = dataset(np.random.default_rng(0).uniform(0, 9, 3652), days(10))
    assert uniform.rain.fit_burr(prior=True).status == Status.OUTSIDE_RANGE


@each_fit
def test_intervals_cover_the_truth(method):
    assert 0.85 <= amounts_validation.coverage(method) <= 0.95


def test_a_replicate_is_the_fit_of_its_years():
    data = heavy_rain(years=12, stations=1).convert_calendar("noleap")
    fit = data.rain.fit_gg(by="season", bootstrap=10, seed=3, outside="nearest")
    years = np.random.default_rng(3).integers(12, size=(12, 10))[:, 4]
    again = data.copy(data={"pr": data["pr"].values.reshape(12, 365, 1)[years].reshape(-1, 1)})
    expected = again.rain.fit_gg(by="season", outside="nearest")
    for name in ("beta", "gamma1", "wet_freq"):
        np.testing.assert_allclose(fit[f"{name}_replicates"][4], expected[name], rtol=1e-6)


def test_the_whole_year_from_its_months():
    data = heavy_rain(stations=1).isel(station=0)
    data["pr"] = data["pr"].where(data.time.dt.month != 7, 0)
    fit = data.rain.fit_gg(by="month", outside="nearest", bootstrap=20)

    def surplus(amount):
        return float((fit.rain.exceedance(amount) * fit.days_per_year).sum()) - 1 / 50

    level = fit.rain.return_level(50, whole_year=True).item()
    assert level == pytest.approx(optimize.brentq(surplus, 1, 1e4))
    with no_compute():
        interval = fit.chunk(month=5).rain.return_level([50], whole_year=True, interval=True)
    assert interval.sel(bound="lower") < level < interval.sel(bound="upper")
    with pytest.raises(RainDataError, match="every month"):
        fit.sel(month=[1, 2]).rain.return_level(50, whole_year=True)


def test_the_whole_year_of_a_dry_climate_and_of_too_short_a_record(world):
    place = world.sel(station="IS000051690")
    level = place.rain.fit_gg(by="month").rain.return_level(50, whole_year=True).item()
    assert level == pytest.approx(place.rain.fit_gg().rain.return_level(50).item(), rel=0.25)
    short = place.sel(time=slice("1990", "1992")).rain.fit_gg(by="month")
    assert short.rain.return_level(50, whole_year=True).isnull()


def test_the_null_of_the_runs_is_exact():
    for size, n_high in ((12, 6), (12, 4), (9, 3)):
        choices = itertools.combinations(range(size), n_high)
        values = np.array([np.isin(np.arange(size), high) for high in choices], float).T
        gappy = np.insert(values, [0] * (12 - size), np.nan, axis=0)
        result = runs_test(gappy + 1)
        runs = (values != np.roll(values, 1, axis=0)).sum(axis=0)
        np.testing.assert_array_equal(result["runs"], runs)
        np.testing.assert_allclose(result["pvalue"], [(runs <= r).mean() for r in runs])
        if n_high == 6:
            assert np.bincount(runs)[2::2].tolist() == [12, 150, 400, 300, 60, 2]


def test_seasonality_of_a_clean_cycle():
    data = steady()
    data["pr"] = data["pr"] * data.time.dt.month
    with pytest.warns(xrain.RainDataWarning, match="one value for each month"):
        result = data.rain.seasonality(units="mm")
    mean = result.sel(statistic="wet_mean")
    assert mean.value.values == pytest.approx(2 * np.arange(1, 13))
    assert (mean.runs, mean.pvalue) == (2, pytest.approx(12 / 924))
    assert [mean[k].item() for k in ("d_neg", "d_pos", "d_min", "d_max")] == pytest.approx(
        100 * np.array([-3, 3, -5.5, 5.5]) / 6.5
    )
    assert result.pvalue.sel(statistic="dry_prob") == 1


def test_seasonality_uses_the_l_moments_of_each_month():
    data = heavy_rain(stations=1).isel(station=0)
    march = data["pr"].values[data.time.dt.month == 3]
    wet = np.sort(march[march >= 0.1])
    pairs = abs(wet[:, None] - wet).sum() / (wet.size * (wet.size - 1)) / 2
    expected = [1 - wet.size / march.size, stats.tmean(wet), pairs / wet.mean()]
    assert data.rain.seasonality().value.sel(month=3).values[:3] == pytest.approx(expected)


def test_each_limit_of_the_screening():
    data = random_rain(years=50, stations=6)
    flags = np.zeros(data["pr"].shape, np.int8)
    data["pr"][:400, 1] = np.nan
    data["pr"][100:4000, 2] = np.nan
    flags[:30, 3] = 1
    data["pr"][data.time.dt.month == 7, 4] = 0
    data["pr"][:, 5] = np.nan
    data["quality_flag"] = data["pr"].dims, flags
    result = data.chunk(time=999).rain.screen().compute()
    assert result.passed.values.tolist() == [True] + [False] * 5
    assert result.record_length[1] == pytest.approx(50 - 400 / 365.25, abs=0.01)
    assert result.missing_share[2] == pytest.approx(3900 / 18262)
    assert result.flagged_share[3] == pytest.approx(30 / 18262)
    assert (result.fewest_wet[4], result.first_year[1], result.status[5]) == (
        0,
        1982,
        Status.NO_DATA,
    )
    assert data["pr"].rain.screen().passed[3]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda d: d.rain.fit_burr(gamma2=1.5), "gamma2 of Burr"),
        (lambda d: d.rain.compare_fits(gamma2=0.5), "pair"),
        (lambda d: d.rain.screen(flags="nope"), "flags="),
        (lambda d: d.rain.fit_gg().rain.to_scipy(), "Select one"),
        (lambda d: d.rain.fit_gg().rain.quantile(99), "0.99"),
        (lambda d: d.rain.fit_gg().rain.return_level(50, interval=True), "bootstrap="),
    ],
)
def test_refusals(call, words):
    with pytest.raises(RainDataError, match=words):
        call(random_rain())


def test_a_summer_gauge_gets_the_levels_of_its_summer():
    data = heavy_rain()
    summer = data.where(data.time.dt.season == "JJA")
    expected = data.rain.fit_gg(by="season").sel(season="JJA").rain.return_level(50)
    np.testing.assert_allclose(summer.rain.fit_gg().rain.return_level(50), expected)
    np.testing.assert_allclose(
        summer.rain.rain_equation().return_level,
        data.rain.rain_equation(months=(6, 7, 8)).return_level,
    )
