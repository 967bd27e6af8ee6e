"""Gamma, Weibull and Pareto II, against their own L-moment formulas and SciPy."""

import io

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure
from scipy import optimize, special, stats

from tests.climates import heavy_rain
from tests.helpers import dataset, days, no_compute, run
from xrain import RainDataError, Status

CASES = ("gamma", "weibull", "pareto")
ALL = ("gg", "burr", *CASES)
each_case = pytest.mark.parametrize("name", CASES)


def by_formula(name, wet, origin=0.0):
    """Hosking's estimators."""
    x = np.sort(wet) - origin
    mean = x.mean()
    tau2 = 2 * (x * np.arange(x.size)).mean() / (x.size - 1) / mean - 1
    if name == "gamma":
        a = optimize.brentq(lambda a: special.poch(a + 1, -0.5) / np.sqrt(np.pi) - tau2, 0.01, 200)
        return stats.gamma(a, origin, mean / a)
    if name == "weibull":
        k = -np.log(2) / np.log1p(-tau2)
        return stats.weibull_min(k, origin, mean / special.gamma(1 + 1 / k))
    xi = 2 - 1 / tau2
    return stats.genpareto(xi, origin, mean * (1 - xi))


@pytest.fixture(scope="module")
def gauge():
    return heavy_rain().isel(station=0)


def wet_days(gauge, threshold=0.1):
    return gauge["pr"].values[gauge["pr"].values >= threshold]


@each_case
@pytest.mark.parametrize(("threshold", "origin"), [(0.1, 0), (1, 1)])
@pytest.mark.filterwarnings("ignore:.*the record refutes")
def test_every_question_agrees_with_scipy(gauge, name, threshold, origin):
    wet = wet_days(gauge, threshold)
    right, fit = by_formula(name, wet, origin), run(gauge, f"fit_{name}", threshold=threshold)
    x, share = np.array([1.5, 10, 80]), wet.size / gauge.sizes["time"]
    for answer, expected in (
        (fit.rain.cdf(x), right.cdf(x)),
        (fit.rain.density(x), right.pdf(x)),
        (fit.rain.exceedance(x), share * right.sf(x)),
        (fit.rain.quantile([0.1, 0.99]), right.ppf([0.1, 0.99])),
        (fit.rain.return_level(50), right.isf(1 / (50 * 365.25 * share))),
        (fit.rain.to_scipy().sf(x), right.sf(x)),
    ):
        np.testing.assert_allclose(answer, expected, rtol=1e-7)
    assert fit["j_shaped"] == (right.pdf(origin + 1e-6) > right.pdf(origin + 1e-5))
    assert fit.rain.to_scipy().dist.name == {"weibull": "weibull_min", "pareto": "lomax"}.get(
        name, name
    )


@pytest.mark.parametrize(
    ("name", "source"),
    [
        ("gamma", stats.gamma(0.15, 0, 50)),
        ("gamma", stats.gamma(60, 0, 0.1)),
        ("weibull", stats.weibull_min(0.4)),
        ("weibull", stats.weibull_min(8)),
        ("pareto", stats.lomax(1.5)),
        ("pareto", stats.lomax(30, 0, 100)),
    ],
)
def test_the_ends_of_the_range(name, source):
    time = days(3)
    wet = source.ppf(np.arange(1, len(time) + 1) / (len(time) + 1)) + 1e-3
    np.random.default_rng(0).shuffle(wet)
    fit = run(dataset(wet, time), f"fit_{name}", threshold=0)
    assert fit.rain.quantile(0.99) == pytest.approx(by_formula(name, wet).ppf(0.99), rel=1e-7)


def test_pareto_cannot_be_lighter_than_an_exponential():
    time = days(5)
    data = dataset(np.random.default_rng(0).gamma(3, 2, len(time)), time)
    fit, nearest = data.rain.fit_pareto(), data.rain.fit_pareto(outside="nearest")
    assert fit["status"] == Status.OUTSIDE_RANGE
    assert fit[["beta", "gamma1", "gamma2"]].to_dataarray().isnull().all()
    assert [nearest["gamma1"], nearest["gamma2"]] == pytest.approx([1, 0.001])


@each_case
def test_the_whole_year_and_intervals(gauge, name):
    fit = run(gauge, f"fit_{name}", by="season", bootstrap=40)
    level = float(fit.rain.return_level(20, whole_year=True))
    seasons = [gauge.sel(time=gauge["time"].dt.season == s) for s in fit["season"].values]
    passed = sum(wet_days(s).size * by_formula(name, wet_days(s)).sf(level) for s in seasons)
    assert passed / 30 == pytest.approx(1 / 20, rel=1e-3)
    low, high = fit.rain.return_level(20, whole_year=True, interval=True)
    assert 0.8 * level < low < level < high < 1.25 * level


def test_a_shape_that_is_set_by_hand_reaches_scipy(gauge):
    fit = gauge.rain.fit_gamma().assign(gamma2=0.8)
    assert fit.rain.to_scipy().cdf(9) == pytest.approx(fit.rain.cdf(9))


def test_the_errors_and_the_best(gauge):
    compared, wet = gauge.rain.compare_fits(families=CASES), np.sort(wet_days(gauge))
    errors = {}
    for name in CASES:
        off = by_formula(name, wet).ppf(np.arange(1, wet.size + 1) / (wet.size + 1)) - wet
        errors[name] = abs(off).mean()
        own = compared[["er1", "er2", "er3", "er4"]].sel(family=name).to_dataarray()
        expected = [errors[name], abs(off[-10:]).mean(), abs(off).max(), 100 * off[-1] / wet[-1]]
        np.testing.assert_allclose(own, expected, rtol=1e-3)
    assert compared["best"] == min(errors, key=errors.get)


@pytest.mark.filterwarnings("ignore:.*the record refutes")
def test_each_place_can_have_its_own_family():
    data = heavy_rain(stations=5)
    with no_compute():
        compared = data.chunk(station=2).rain.compare_fits(families=ALL, bootstrap=10)
        levels = compared.sel(family=xr.DataArray(list(ALL), dims="station")).rain.return_level(50)
    for i, name in enumerate(ALL):
        assert levels.values[i] == pytest.approx(run(data, f"fit_{name}").rain.return_level(50)[i])
    compared = compared.compute()
    chosen = compared.sel(family=compared["best"]).rain.return_level(50, interval=True)
    each = compared.rain.return_level(50, interval=True)
    np.testing.assert_allclose(chosen, each.sel(family=compared["best"]).transpose(*chosen.dims))


def test_tails_and_priors_are_for_the_general_families(gauge):
    compared = gauge.rain.compare_fits(families=["pareto2", "burr"], gamma2=[0.22], prior=True)
    assert compared["family"].values.tolist() == ["pareto", "burr"]
    np.testing.assert_allclose(compared["gamma2"], [gauge.rain.fit_pareto()["gamma2"], 0.22])


@pytest.mark.parametrize("kind", ["levels", "density", "probability", "ratios"])
@pytest.mark.filterwarnings("ignore:.*the record refutes")
def test_five_families_in_a_figure(gauge, kind):
    ax = Figure().add_subplot()
    data = gauge if kind in ("levels", "probability") else None
    gauge.rain.compare_fits(families=ALL).rain.plot(kind, ax=ax, data=data).savefig(io.BytesIO())
    assert {"Gamma", "Weibull", "Pareto II", "Burr XII"} <= {*ax.get_legend_handles_labels()[1]}


def test_the_map_has_the_level_of_the_best_family(grid):
    compared = grid.rain.compare_fits(families=("pareto", "gamma", "weibull"))
    ax = Figure().add_subplot()
    compared.rain.plot(ax=ax)
    best = compared["best"].where(compared["best"] != "none", "pareto")
    np.testing.assert_allclose(
        ax.collections[0].get_array().filled(np.nan),
        compared.rain.return_level(50).sel(family=best),
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"families": "lognormal"}, "one of 'gg', 'burr', 'gamma'"),
        ({"families": None}, "one of"),
        ({"families": ()}, "one or more"),
        ({"families": ("pareto", "pareto2")}, "each once"),
        ({"families": "gamma", "prior": True}, "Only 'gg' and 'burr'"),
        ({"families": ("gg", "gamma"), "gamma2": (0.5, 1)}, "one number"),
    ],
)
def test_refusals(gauge, options, words):
    with pytest.raises(RainDataError, match=words):
        gauge.rain.compare_fits(**options)
