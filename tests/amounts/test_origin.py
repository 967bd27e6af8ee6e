"""Fits that start at the threshold, against SciPy and against fits to the excess itself."""

import json

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from scipy import optimize, stats

import xrain
from tests import plain
from tests.experiments.amounts import held_out, real_rain, xrain_level
from tests.helpers import ROOT, dataset, days, no_compute, run, shared

FITS = ("fit_gg", "fit_burr")
SHAPES = ["beta", "gamma1", "gamma2"]
AMOUNTS = np.array([-1, 0, 0.5, 1, 1.5, 10, 80])


def rain(years=20, decimals=1, seed=0):
    """One gauge, with drizzle below 1 mm, and wet days that both families can fit."""
    rng = np.random.default_rng(seed)
    time = days(years)
    wet = 1 + stats.burr12(0.95, 7, scale=40).rvs(len(time), random_state=rng)
    values = np.where(rng.random(len(time)) < 0.4, wet, 0.9 * rng.random(len(time)))
    return dataset(values.round(decimals), time)


def excess_of(data):
    return data.assign(pr=(data.pr - 1).clip(min=0).assign_attrs(units="mm"))


def in_scipy(fit, family):
    """The days above 1 mm."""
    beta, g1, g2 = (fit[name].item() for name in SHAPES)
    if family.endswith("gg"):
        return stats.gengamma(g1 / g2, g2, loc=1, scale=beta)
    return stats.burr12(g1, 1 / (g1 * g2), loc=1, scale=beta / g2 ** (1 / g1))


def options(fit):
    return json.loads(fit.attrs["xrain_options"])


@pytest.mark.parametrize("method", [*FITS, "compare_fits"])
@pytest.mark.parametrize(
    ("threshold", "origin"), [(0, "zero"), (0.1, "zero"), ("0.01 cm", "zero"), (0.2, "threshold")]
)
def test_auto_leaves_zero_above_the_papers_threshold(method, threshold, origin):
    fit = run(rain(), method, threshold=threshold)
    assert options(fit)["origin"] == origin
    assert ("at_origin" in fit) == (origin == "threshold")
    xr.testing.assert_identical(fit, run(rain(), method, threshold=threshold, origin=origin))


def test_an_unknown_origin_is_refused():
    with pytest.raises(xrain.RainDataError, match="origin"):
        rain().rain.fit_gg(origin="one")


@pytest.mark.parametrize("method", FITS)
def test_the_fit_has_the_l_moments_of_the_excess(method):
    pytest.importorskip("scipy", minversion="1.15")
    values = rain().pr.values
    wet, excess = values[values >= 1], values[values > 1] - 1
    fit = run(rain(), method, threshold=1)
    assert [fit.n_wet, fit.wet_freq] == [wet.size, wet.size / values.size]
    assert [fit.l1, fit.at_origin] == pytest.approx([wet.mean(), (wet == 1).mean()])
    l1, l2, l3 = stats.lmoment(excess, [1, 2, 3], standardize=False)
    assert [fit.mean_excess, fit.tau2, fit.tau3] == pytest.approx([l1, l2 / l1, l3 / l2])
    truth = in_scipy(fit, method)
    weights = (lambda p: 1, lambda p: 2 * p - 1, lambda p: 6 * p * (p - 1) + 1)
    fitted = [truth.expect(lambda x, w=w: (x - 1) * w(truth.cdf(x))) for w in weights]
    assert fitted == pytest.approx([l1, l2, l3], rel=1e-5)


def test_origin_zero_fits_the_wet_days_as_they_are():
    values = rain().pr.values
    fit = rain().rain.fit_burr(threshold=1, origin="zero")
    assert [fit.l1, fit.tau2, fit.tau3] == pytest.approx(plain.l_moments(values[values >= 1]))
    assert fit.rain.to_scipy().mean() == pytest.approx(fit.l1)
    assert fit.rain.quantile(0) == 0


def test_a_saved_fit_without_an_origin_starts_at_zero():
    fit = rain().rain.fit_burr(threshold=1, origin="zero", bootstrap=10)
    earlier = {name: value for name, value in options(fit).items() if name != "origin"}
    saved = fit.drop_vars("seal").assign_attrs(xrain_options=json.dumps(earlier))
    for interval in (False, True):
        levels = (one.rain.return_level(50, interval=interval) for one in (fit, saved))
        xr.testing.assert_identical(*levels)
    assert xr.load_dataset(ROOT / "tests/saved/format-1/fit_gg.nc").rain.quantile(0).max() == 0


@pytest.mark.parametrize("method", FITS)
@pytest.mark.parametrize("decimals", [0, 1, 12])
def test_the_questions_agree_with_scipy(method, decimals):
    data = rain(decimals=decimals)
    fit = run(data, method, threshold=1, outside="nearest")
    truth, values = in_scipy(fit, method), data.pr.values
    rest = (values > 1).sum() / (values >= 1).sum()
    above = np.where(AMOUNTS < 1, 1, rest * truth.sf(AMOUNTS))
    chances = np.array([0, (1 - rest) / 2, 0.5, 0.999])
    quantiles = truth.ppf(np.maximum(1 - (1 - chances) / rest, 0))
    smooth, frozen = AMOUNTS[AMOUNTS != 1], fit.rain.to_scipy()
    level = truth.isf(1 / (50 * fit.days_per_year.item() * (values > 1).mean()))
    for found, expected in [
        (fit.rain.cdf(AMOUNTS), 1 - above),
        (frozen.cdf(AMOUNTS), 1 - above),
        (frozen.sf(AMOUNTS), above),
        (fit.rain.exceedance(AMOUNTS), np.where(AMOUNTS < 0, 1, above * (values >= 1).mean())),
        (fit.rain.density(smooth), rest * truth.pdf(smooth)),
        (frozen.pdf(smooth), rest * truth.pdf(smooth)),
        (fit.rain.quantile(chances), quantiles),
        (frozen.ppf(chances), quantiles),
        (frozen.isf(1 - chances), quantiles),
        (fit.rain.return_level([1e-3, 50]), [0, level]),
        (frozen.mean(), values[values >= 1].mean()),
        (frozen.moment(2), 1 - rest + rest * truth.moment(2)),
    ]:
        np.testing.assert_allclose(found, expected, rtol=1e-8, atol=1e-12)
    drawn = frozen.rvs(5000, random_state=0)
    assert (drawn == 1).mean() == pytest.approx(1 - rest, abs=0.02)


@pytest.mark.parametrize("method", [*FITS, "compare_fits"])
@pytest.mark.parametrize("way", [{}, {"by": "season"}, {"prior": True}, {"gamma2": 0.5}])
def test_every_option_acts_on_the_excess(method, way):
    if method == "compare_fits" and "gamma2" in way:
        way = {"gamma2": (0.7, 0.1)}
    way = way | {"bootstrap": 20, "outside": "nearest"}
    fit = run(rain(), method, threshold=1, **way)
    reference = run(excess_of(rain()), method, threshold=0, **way)
    for name in [*SHAPES, "beta_replicates", "gamma2_interval", "status"]:
        np.testing.assert_allclose(fit[name], reference[name], rtol=1e-5)
    for asked in ({}, {"interval": True}, {"interval": True, "whole_year": True}):
        level, expected = (one.rain.return_level(50, **asked) for one in (fit, reference))
        np.testing.assert_allclose(level, 1 + expected, rtol=1e-5)


def test_pooled_members_of_a_season_share_one_excess():
    members = xr.concat([rain(seed=seed) for seed in range(3)], "member")
    way = {"pool": "member", "months": (12, 1, 2), "by": "month", "bootstrap": 10}
    fit = members.rain.fit_gg(threshold=1, **way)
    january = members.pr.values[:, members.time.dt.month == 1]
    assert fit.at_origin.sel(month=1) == pytest.approx((january == 1).sum() / (january >= 1).sum())
    reference = excess_of(members).rain.fit_gg(threshold=0, **way)
    asked = {"whole_year": True, "interval": True}
    level, expected = (one.rain.return_level(50, **asked) for one in (fit, reference))
    np.testing.assert_allclose(level, 1 + expected, rtol=1e-5, equal_nan=False)


def test_the_density_plot_starts_above_the_origin():
    figure = rain().rain.compare_fits(threshold=1).rain.plot("density", ax=Figure().subplots())
    amount, density = figure.axes[0].lines[0].get_data()
    assert amount[0] > 1
    assert np.isfinite(density).all()


def test_the_whole_year_is_passed_once_by_all_its_seasons():
    fit = rain().rain.fit_gg(threshold=1, by="season")
    seasons = [fit.isel(season=i) for i in range(4)]

    def passes(x):
        rates = (s.days_per_year * s.wet_freq * (1 - s.at_origin) for s in seasons)
        return sum(r.item() * in_scipy(s, "gg").sf(x) for r, s in zip(rates, seasons, strict=True))

    level = optimize.brentq(lambda x: 50 * passes(x) - 1, 1, 1e4)
    assert fit.rain.return_level([1e-3, 50], whole_year=True).values == pytest.approx([0, level])


def test_months_without_a_fit_stand_in_by_their_excess():
    data = rain()
    month, day = data.time.dt.month, data.time.dt.day
    data["pr"] = data.pr.where(month != 6, 0).where(month != 7, 1).where((month != 8) | (day < 2))
    fit = data.rain.fit_gg(threshold=1, by="month")
    reference = excess_of(data).rain.fit_gg(threshold=0, by="month")
    assert fit.beta.sel(month=[6, 7, 8]).isnull().all()
    assert fit.l1.sel(month=7) == 1
    level, expected = (one.rain.return_level(50, whole_year=True) for one in (fit, reference))
    assert level.item() == pytest.approx(1 + expected.item())


@pytest.mark.parametrize("decimals", [0, 1, 12])
def test_the_errors_are_those_of_all_the_wet_days(decimals):
    data = rain(decimals=decimals)
    compared = data.rain.compare_fits(threshold=1, outside="nearest")
    wet = np.sort(data.pr.values[data.pr.values >= 1])
    above = np.arange(wet.size, 0, -1) / (wet.size + 1) / (wet > 1).mean()
    for family in ("gg", "burr"):
        fit = compared.sel(family=family)
        error = in_scipy(fit, family).isf(np.minimum(above, 1)) - wet
        size = abs(error)
        expected = [size.mean(), size[-10:].mean(), size.max(), 100 * error[-1] / wet[-1]]
        assert [fit[f"er{i}"].item() for i in (1, 2, 3, 4)] == pytest.approx(expected, rel=1e-3)


def test_days_on_the_threshold_are_found_in_a_lazy_float32_flux():
    data = rain()
    flux = dataset((data.pr.values / 86400).astype("f4"), data.time.values, "kg m-2 s-1")
    with no_compute():
        fit = flux.chunk(time=1000).rain.fit_gg(threshold=1, bootstrap=10)
        level = fit.rain.return_level(50, interval=True)
    reference = data.rain.fit_gg(threshold=1, bootstrap=10)
    assert fit.at_origin == reference.at_origin > 0
    xr.testing.assert_allclose(level, reference.rain.return_level(50, interval=True), rtol=1e-4)


@pytest.mark.parametrize(
    "name", ["netcdf/CanESM2_1950-2100.nc", "iberia/racmo_historical.nc", "us_stations.nc"]
)
def test_nearly_every_real_place_gets_a_fit(name):
    fit = xr.load_dataset(shared(f"data/{name}")).rain.fit_gg(threshold=1)
    assert (fit.status == 0).mean() >= 0.97


@pytest.mark.filterwarnings("ignore:.*the record refutes")
def test_the_50_year_level_is_passed_as_often_as_it_should_in_unseen_years():
    shared("data/us_stations.nc")
    beyond = held_out(real_rain("US"), lambda rain: xrain_level(rain, threshold=1))
    assert 0.013 <= (beyond[np.isfinite(beyond)] > 0).mean() <= 0.033
