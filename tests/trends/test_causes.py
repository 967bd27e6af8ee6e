from functools import partial

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import xrain
from tests.experiments import false_alarms
from tests.helpers import dataset, days, no_compute, random_rain, steady
from xrain.trends import formulas
from xrain.trends.slopes import least_squares, theil_sen


@pytest.mark.parametrize(
    "quantity",
    [
        partial(formulas.total, days=365.25),
        partial(formulas.exceedance, amount=30.0),
        partial(formulas.return_level, years=10.0, days=365.25, correct=True),
        formulas.variance,
    ],
)
@given(st.floats(0.01, 0.99), st.floats(2, 30))
def test_every_term_is_a_derivative(quantity, f, mu):
    h, exact = 1e-6, quantity(np.float64(f), np.float64(mu))
    assert exact.by_frequency == pytest.approx(
        (quantity(f + h, mu).value - quantity(f - h, mu).value) / (2 * h), rel=1e-5
    )
    assert exact.by_intensity == pytest.approx(
        (quantity(f, mu + h).value - quantity(f, mu - h).value) / (2 * h), rel=1e-5
    )


def exponential_rain(frequency=0.0, intensity=0.0, years=60, stations=20):
    rng, time = np.random.default_rng(0), days(years)
    ramp, shape = np.linspace(-0.5, 0.5, len(time))[:, None], (len(time), stations)
    wet = rng.random(shape) < 0.45 * (1 + frequency * ramp)
    return dataset(wet * rng.exponential(7, shape) * (1 + intensity * ramp), time)


def test_the_equation_is_right_where_its_model_is():
    result = exponential_rain(stations=100).rain.rain_equation(threshold=0, amounts=(10, 30))
    mean = result.mean("station")
    assert mean.variance.item() == pytest.approx(34.2, rel=0.01)
    np.testing.assert_allclose(mean.variance_observed, mean.variance, rtol=0.01)
    np.testing.assert_allclose(mean.exceedance_observed, mean.exceedance, rtol=0.03)
    np.testing.assert_allclose(mean.return_level_observed, mean.return_level_uncorrected, rtol=0.03)
    np.testing.assert_allclose(
        result.return_level / result.return_level_uncorrected, 1.256 + 0.064 * np.log(10)
    )
    np.testing.assert_allclose(result.rain.return_level([10]), result.return_level)
    np.testing.assert_allclose(result.rain.exceedance([10, 30]), result.exceedance)


def test_observations_beside_the_equation():
    data = random_rain(years=30, stations=1, missing=0.1).isel(station=0)
    result = (
        (data / 86_400)
        .astype("f4")
        .rain.rain_equation(units="mm/s", months=(12, 1), return_periods=(2, 99))
    )
    winter = data["pr"][data.time.dt.month.isin([12, 1])].dropna("time").values
    assert result.exceedance_observed.values == pytest.approx(
        [(winter > x).mean() for x in result.amount.values]
    )
    assert result.variance_observed.item() == pytest.approx(winter.var(ddof=1))
    level = np.quantile(winter, 1 - 1 / (2 * 62), method="weibull")
    assert result.return_level_observed.values == pytest.approx([level, np.nan], nan_ok=True)
    dry = steady(0.0).rain.rain_equation()
    assert (dry.status, dry.return_level, dry.exceedance.max()) == (xrain.Status.ALL_DRY, 0, 0)


@pytest.mark.parametrize("method", ["ols", "theil-sen"])
@pytest.mark.parametrize("cause", formulas.CAUSES)
def test_a_planted_change_is_put_down_to_its_cause(cause, method):
    trend = exponential_rain(**{cause: 0.4}).rain.wet_freq_trend(threshold=0, method=method)
    assert (trend.leading_cause == cause).all()
    mean = trend.drop_vars("leading_cause").mean("station")
    for name in ("total", "exceedance", "return_level", "variance"):
        parts = mean[f"{name}_trend"]
        assert (parts.sel(cause=cause) / parts.sum("cause") > 0.8).all()
    assert mean.total_change.item() == pytest.approx(40, abs=3)
    assert abs(mean.total_remainder) < 0.03 * mean.total_slope
    assert abs(mean.exceedance_remainder[0]) < 0.1 * mean.exceedance_slope[0]
    summary = trend.rain.trend_summary().sel(amount=10)
    assert (summary.more_likely, summary.significant_rise, summary.n_places) == (1, 1, 20)
    assert summary.cause_leading.sel(cause=cause) == 1


def test_observed_and_estimated_trends_of_real_stations_agree(us):
    trend = us.rain.wet_freq_trend()
    assert xr.corr(trend.total_slope, trend.total_trend.sum("cause", skipna=False)) > 0.95


def test_check_values_of_theil_sen():
    tied = theil_sen(np.array([1.0, 1, 2, 2, 3]))
    assert (tied["score"], tied["score_variance"]) == (8, pytest.approx(14.667, abs=1e-3))
    assert theil_sen(np.array([100, 102, 104, *[np.nan] * 4, 114, 116, 118]))["slope"] == 2


@pytest.mark.parametrize("serial", [False, True])
@pytest.mark.parametrize("method", [least_squares, theil_sen])
def test_constant_and_single_years(method, serial):
    constant = method(np.full((20, 1), 0.1), serial)
    assert (constant["slope"], constant["pvalue"]) == (0, 1)
    for values in ([np.nan, 3, np.nan], [3.0]):
        single = method(np.array(values)[:, None], serial)
        assert np.isnan([single["slope"], single["pvalue"]]).all()


@given(st.integers(0, 999))
def test_theil_sen_agrees_with_scipy(seed):
    rng = np.random.default_rng(seed)
    values = np.where(rng.random(50) < 0.2, np.nan, rng.poisson(9 + np.arange(50) / 9))
    years = np.flatnonzero(np.isfinite(values))
    ours, theirs = theil_sen(values), stats.theilslopes(values[years], years)
    assert ours["slope"] == pytest.approx(theirs.slope)
    assert ours["stderr"] == pytest.approx((theirs.high_slope - theirs.low_slope) / 3.92, rel=1e-4)
    assert ours["pvalue"] == pytest.approx(
        stats.kendalltau(years, values[years], method="asymptotic").pvalue
    )


@pytest.fixture(scope="module")
def shuffled(us):
    return false_alarms.shuffled_years(us, 4)


@pytest.mark.parametrize("test", false_alarms.TESTS.values(), ids=list(false_alarms.TESTS))
def test_shuffled_stations_raise_few_false_alarms(shuffled, test):
    assert 0.03 <= false_alarms.rejected(test(shuffled)) <= 0.07


@pytest.mark.parametrize("method", [least_squares, theil_sen])
def test_serial_correlation_is_allowed_for(method):
    plain, serial = (
        false_alarms.rejected(method(false_alarms.persistent_years(), s)["pvalue"])
        for s in (False, True)
    )
    assert 0.03 <= serial <= 0.07 < plain


def test_the_false_discovery_rate_agrees_with_scipy_and_skips_gaps():
    p = np.random.default_rng(0).random((2, 6, 7)) ** 4
    p[:, 0] = np.nan
    pvalues = xr.DataArray(p, dims=("amount", "y", "x"))
    with no_compute():
        result = pvalues.chunk(y=2).rain.field_significance(alpha=0.1)
    expected = stats.false_discovery_control(p[1, 1:].ravel())
    np.testing.assert_allclose(result.pvalue_adjusted[1, 1:].values.ravel(), expected)
    assert result.significant[1].sum() == (expected <= 0.1).sum()
    assert result.field_pvalue[1] == expected.min()
    with pytest.raises(xrain.RainDataError, match="not p-values"):
        xrain.field_significance(pvalues + 1)
