"""The errors of a change, its options, and the order of projected levels."""

import numpy as np
import pytest
import scipy
import xarray as xr

from tests.helpers import monthly, random_rain
from xrain import RainDataWarning, Status
from xrain.comparison import uncertainty
from xrain.core.stats.resampling import Bootstrap
from xrain.extremes import tail
from xrain.trends import slopes

NEW, OLD = random_rain(14), random_rain(12, seed=1)


def test_the_test_of_the_total_is_welchs_on_its_root():
    found = NEW.rain.change(OLD, statistics="total")
    new, old = (side["pr"].groupby("time.year").sum().values for side in (NEW, OLD))
    summaries = [
        (x.mean(0) ** 0.5, x.std(0, ddof=1) / (2 * x.mean(0) ** 0.5), len(x)) for x in (new, old)
    ]
    right = scipy.stats.ttest_ind_from_stats(*summaries[0], *summaries[1], equal_var=False)
    np.testing.assert_allclose(found["total_pvalue"], right.pvalue)
    np.testing.assert_array_equal(found["total_change_interval"], found["total_interval"])


def test_an_error_that_rests_on_one_year_has_few_degrees_of_freedom():
    bootstrap, influence = Bootstrap(199, 0, 0.9), np.array([19.0] + [-1.0] * 19)
    replicates = 500 + influence @ bootstrap.multiplicities(20)
    found = uncertainty.satterthwaite_degrees_of_freedom(replicates, bootstrap, 20)
    assert found == pytest.approx(40 * (influence**2).mean() ** 2 / (influence**2).var())
    error = uncertainty.root_error_from_replicates(replicates**2, 20)
    assert error == pytest.approx(replicates.std(ddof=1) * np.sqrt(20 / 19))


def test_a_change_uses_those_degrees_of_freedom(monkeypatch):
    months = np.random.default_rng(0).gamma(4, 15, (2, 20, 12))
    months[:, 0, 5] = 400

    def width():
        change = monthly(months[0]).rain.change(monthly(months[1]), statistics="wet_level")
        return change["wet_level_change_interval"].diff("bound").values[0, -1]

    corrected = width()
    monkeypatch.setattr(
        "xrain.comparison.statistics.satterthwaite_degrees_of_freedom", lambda *_: 19.0
    )
    assert corrected > 1.1 * width()


def test_the_basis_is_that_of_fit_extremes():
    options = {"return_periods": [2], "basis": "years"}
    change = NEW.rain.change(OLD, statistics="daily_level", **options)
    fit = NEW.rain.fit_extremes(**options)
    np.testing.assert_allclose(change["daily_level"], fit["level"])
    chance = fit.rain.exceedance(change["daily_level_reference"], basis="years")
    np.testing.assert_allclose(change["new_return_period"].sel(event="daily"), 1 / chance)
    with pytest.warns(
        RainDataWarning, match="the fit count storms, and those of the change count years"
    ):
        OLD.rain.fit_extremes(return_periods=[2]).rain.projected(change)


def test_the_rules_for_years_and_gaps_and_the_name_of_time():
    short = NEW.rain.change(OLD, statistics="total", min_years=13)
    assert short["total_change"].isnull().all()
    assert (short["status"] == Status.TOO_SHORT).all()
    gappy = NEW.where(NEW["time"].dt.day > 5).rename(time="day")
    assert gappy.rain.bias(OLD, statistics="total", dim="day")["total"].isnull().all()
    assert gappy.rain.bias(OLD, statistics="total", min_coverage=0.8)["total"].notnull().all()


def test_projected_levels_never_fall_and_join_both_errors():
    options = {"days": (2, 1), "return_periods": (10, 11)}
    fit, change = (
        OLD.rain.fit_extremes(**options),
        NEW.rain.change(OLD, statistics="daily_level", **options),
    )
    first = {"days": 1, "return_period": 10}
    found, own, factor = (r.sel(first) for r in (fit.rain.projected(change), fit, change))
    distances = (
        np.log(own["level_interval"] / own["level"]),
        np.log(
            (100 + factor["daily_level_change_interval"]) / (100 + factor["daily_level_change"])
        ),
    )
    np.testing.assert_allclose(
        abs(np.log(found["level_interval"] / found["level"])), np.hypot(*distances)
    )
    change["daily_level_change"] = xr.full_like(change["daily_level_change"], -50)
    change["daily_level_change"].loc[first] = 100
    assert (fit.rain.projected(change)["level"] == 2 * own["level"]).all()


@pytest.mark.parametrize("method", ["ols", "theil-sen"])
def test_the_interval_of_a_trend_is_scipys(method):
    trend = NEW.isel(station=0).rain.wet_freq_trend(method=method, confidence=0.8)
    line = scipy.stats.linregress(np.arange(14), trend["total"])
    right = {
        "ols": scipy.stats.t.interval(0.8, 12, line.slope, line.stderr),
        "theil-sen": scipy.stats.theilslopes(trend["total"].values, alpha=0.8)[2:],
    }[method]
    np.testing.assert_allclose(trend["total_slope_interval"], right)
    np.testing.assert_allclose(
        trend["total_change_interval"], 1300 * np.array(right) / trend["total_mean"].item()
    )


def welch(new, old):
    """From (value, error, years) of each side."""
    roots = [(value**0.5, error * n**0.5 / (2 * value**0.5), n) for value, error, n in (new, old)]
    return scipy.stats.ttest_ind_from_stats(*roots[0], *roots[1], equal_var=False).pvalue


@pytest.mark.parametrize("name", ["wet_freq", "intensity", "dry_spell"])
def test_each_mean_has_the_error_of_a_ratio_of_yearly_sums(name):
    def described(side):
        years = [year.values[:, 0] for _, year in side["pr"].groupby("time.year")]
        top, bottom = np.transpose(
            [
                {
                    "wet_freq": ((y >= 1).sum(), y.size),
                    "intensity": (y[y >= 1].sum(), (y >= 1).sum()),
                    "dry_spell": (np.diff(np.flatnonzero(np.r_[1, y >= 1, 1])).max() - 1, 1),
                }[name]
                for y in years
            ]
        )
        value = top.sum() / bottom.sum()
        return value, scipy.stats.sem(top - value * bottom) / bottom.mean(), len(years)

    found = NEW.rain.change(OLD, statistics=name)[f"{name}_pvalue"][0]
    assert found == pytest.approx(welch(described(NEW), described(OLD)))


def test_the_error_of_a_daily_level_is_the_fits_without_that_of_the_prior():
    def described(side):
        fit = side.rain.fit_extremes(return_periods=[100]).isel(station=0, duration=0)
        parameters, n = fit["fits"].values, fit["n_storms"].item()
        weight, shape = n / (n + 100), parameters[2] - 1 / n
        of_prior = np.sqrt(weight * (1 - weight) * 4 / (3 * n)) * np.array(
            [0, -1 / (1 - shape), 1, 0]
        )
        gradient = scipy.optimize.approx_fprime(parameters, lambda p: tail.level(p, 100))
        variance = gradient @ (fit["covariance"].values - np.outer(of_prior, of_prior)) @ gradient
        return fit["level"].item(), variance**0.5, fit["n_years"].item()

    found = NEW.rain.change(OLD, statistics="daily_level")["daily_level_pvalue"][1, 0]
    assert found == pytest.approx(welch(described(NEW), described(OLD)), rel=2e-3)


def test_the_causes_meet_at_the_midpoint():
    found = NEW.rain.change(OLD, bootstrap=0)
    intensity = (found["intensity"] + found["intensity_reference"]) / 2
    right = 365.25 * intensity * (found["wet_freq"] - found["wet_freq_reference"])
    np.testing.assert_allclose(found["total_cause"].sel(cause="frequency"), right)


def test_a_projection_does_not_depend_on_the_confidence_of_the_change():
    fit, new = OLD.rain.fit_extremes(return_periods=[10]), random_rain(60, seed=2)
    old = random_rain(60, seed=3).assign_coords(time=new["time"])
    ends = [
        fit.rain.projected(new.rain.change(old, statistics="daily_level", confidence=c))[
            "level_interval"
        ]
        for c in (0.5, 0.9)
    ]
    np.testing.assert_allclose(*ends, rtol=3e-3)


def test_serial_correlation_is_corrected_for_its_bias():
    values = np.sin(np.arange(20.0))[:, None]
    residuals = scipy.signal.detrend(values[:, 0])
    r = (20 * np.corrcoef(residuals[1:], residuals[:-1])[0, 1] + 2) / 16
    plain, serial = (slopes.theil_sen(values, serial=s)["score_variance"] for s in (False, True))
    assert serial / plain == pytest.approx((1 + r) / (1 - r))
