import itertools

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import xrain
from tests.climates import dependent, independent
from tests.helpers import monthly, no_compute, random_rain, steady
from xrain import RainDataError, Status


def test_checks_of_independence_agree_with_numpy():
    months = dependent(0.1)[..., 0]
    result = monthly(months).rain.convolve_annual()
    total = months.sum(axis=1)
    np.testing.assert_allclose(result.window_quartiles, np.percentile(months, [25, 50, 75], axis=0))
    assert result.r2_years == pytest.approx(np.corrcoef(total[1:], total[:-1])[0, 1] ** 2)
    for window, a, b in ((1, months[:, 0], months[:, 1]), (12, months[:-1, 11], months[1:, 0])):
        assert result.r2_windows.sel(window=window) == pytest.approx(np.corrcoef(a, b)[0, 1] ** 2)


@pytest.mark.parametrize("shape", [0.15, 3])
def test_the_variance_ratio_test_keeps_its_level(shape):
    months = np.random.default_rng(0).gamma(shape, 20, (40, 12, 3000))
    pvalue = monthly(months).rain.convolve_annual(bins=16).variance_ratio_pvalue
    assert 0.03 < (pvalue < 0.05).mean() < 0.07
    assert monthly(dependent(0.2)).rain.convolve_annual().variance_ratio_pvalue < 0.001


def test_the_gamma_fit_agrees_with_scipy():
    annual = monthly(independent()[..., 0]).rain.convolve_annual()
    fit = annual.rain.gamma_fit()
    expected = stats.gamma(*stats.gamma.fit(annual.total, floc=0))
    assert fit.rain.return_level(100, side="dry") == pytest.approx(expected.ppf(0.01))
    assert fit.rain.return_level(100) == pytest.approx(expected.isf(0.01))
    assert fit.rain.exceedance(700) == pytest.approx(expected.sf(700))
    assert fit.rain.density(700) == pytest.approx(expected.pdf(700))


def test_the_gamma_fit_keeps_rainless_years():
    months = independent(20)[..., 0]
    months[:5] = 0
    with pytest.warns(xrain.RainDataWarning, match="only zeros in a wet climate"):
        fit = monthly(months).rain.convolve_annual().rain.gamma_fit()
    assert fit.rain.exceedance(0, side="dry") == 0.25
    assert fit.rain.return_level(10, side="dry") == 0
    assert fit.rain.exceedance(fit.rain.return_level(10)) == pytest.approx(0.1)
    assert steady().rain.convolve_annual().rain.gamma_fit().status == Status.DEGENERATE


def test_the_histogram_equals_the_papers_experiment():
    months, edges = independent(72)[..., 0], np.arange(300, 1000, 100)
    result = monthly(months).rain.convolve_annual().rain.histogram(edges)
    np.testing.assert_array_equal(result.n_observed, np.histogram(months.sum(axis=1), edges)[0])
    years = np.random.default_rng(0).integers(72, size=(4000, 72, 12))
    counts = [np.histogram(total, edges)[0] for total in months[years, np.arange(12)].sum(axis=2)]
    drawn = result.drawn.transpose("quartile", "amount") * 72 * 100
    np.testing.assert_allclose(drawn, np.percentile(counts, [25, 50, 75], axis=0), atol=1.001)
    np.testing.assert_allclose(result.drawn_std * 72 * 100, np.std(counts, axis=0), rtol=0.05)


@pytest.mark.parametrize("length", [15, 30, 45, 60])
def test_windows_of_days_keep_the_totals(length):
    data = random_rain()
    result = data.rain.convolve_annual(windows=length)
    assert result.sizes["window"] == round(365 / length)
    xr.testing.assert_allclose(result.total, data.rain.convolve_annual().total)


def test_a_season_across_new_year():
    result = steady(calendar="noleap").rain.convolve_annual(months=[1, 2, 12])
    assert result.window.values.tolist() == [12, 1, 2]
    assert result.total.dropna("year").year.values.tolist() == list(range(1982, 1993))
    assert result.annual_mean == pytest.approx(180)


@pytest.mark.parametrize("rho", [0, 0.1, 0.5])
def test_the_factor_keeps_the_mean_and_reaches_the_spread(rho):
    months = dependent(rho, years=400)[..., 0]
    result = monthly(months).rain.convolve_annual(dependence="factor", bins=4096)
    amount = result.bin * result.bin_width
    assert (result.pmf * amount).sum() == pytest.approx(months.sum(axis=1).mean(), rel=1e-4)
    variance = (result.pmf * (amount - result.annual_mean) ** 2).sum()
    assert variance**0.5 == pytest.approx(float(result.annual_std), rel=2e-3)
    assert result.annual_std == pytest.approx(months.sum(axis=1).std(), rel=0.1)
    assert result.factor_rho == pytest.approx(rho, abs=0.02 + 0.2 * rho)


def test_the_factor_widens_independent_months_but_little():
    data = monthly(independent(stations=300))
    plain, factor = (data.rain.convolve_annual(dependence=d, bins=64) for d in ("none", "factor"))
    assert 1 < (factor.annual_std / plain.annual_std).mean() < 1.15


def test_the_factor_is_calibrated_on_real_stations(us):
    from tests.benchmarks.annual_validation import FACTOR, compare, usable_years

    passed, losses = compare(*usable_years(us, 60), repeats=5)[FACTOR].reshape(2, 2)
    assert ((passed > 0.008) & (passed < 0.013)).all()
    assert (losses < 0.98).all()


def test_a_reference_year_takes_the_trend_out():
    base = independent(2000)[..., 0]
    data = monthly(base * np.linspace(1, 2, 2000)[:, None], start=1001)
    flat = monthly(base).rain.convolve_annual()
    for year, scale in ((1001, 1), (3000, 2)):
        result = data.rain.convolve_annual(reference_year=year)
        np.testing.assert_allclose(result.dry_level, scale * flat.dry_level, rtol=0.03)
        np.testing.assert_allclose(result.total, data.rain.convolve_annual().total)


def test_a_trend_that_runs_out_of_rain_is_refused():
    data = monthly(np.linspace(100, 20, 30)[:, None] * np.ones(12))
    assert data.rain.convolve_annual(reference_year=2000).status == Status.OUTSIDE_RANGE


@pytest.mark.parametrize("dependence", ["none", "factor"])
def test_intervals_cover_the_truth(dependence):
    result = monthly(independent(stations=200)).rain.convolve_annual(
        bootstrap=100, bins=128, distribution=False, dependence=dependence
    )
    for side, chance in (("dry", 0.1), ("wet", 0.9)):
        low, high = result.rain.return_level(10, side=side, interval=True)
        truth = stats.gamma(24, scale=25).ppf(chance)
        assert 0.85 <= ((low < truth) & (truth < high)).mean() <= 0.95


def test_intervals_of_the_density_hold_it_and_ignore_empty_years():
    months = independent()[..., 0]
    padded = np.concatenate([np.full((7, 12), np.nan), months])
    result, same = (monthly(m).rain.convolve_annual(bootstrap=50) for m in (months, padded))
    amounts = [400, 600, 800]
    low, high = result.rain.density(amounts, interval=True)
    assert ((low < result.rain.density(amounts)) & (result.rain.density(amounts) < high)).all()
    xr.testing.assert_allclose(result.wet_level_interval, same.wet_level_interval)


@pytest.mark.parametrize(("how", "divisor"), [("sum", 1), ("mean", 4)])
def test_any_quantity_equals_the_enumeration(how, divisor):
    values = np.array([[-3, 0, 2, -8], [1, 4, 2, -7], [0, 9, 5, -1], [-3, 1, 3, -2]], float)
    span = int(np.ptp(values, axis=0).sum())
    result = xrain.convolve_windows(values, how=how, bins=span + 5, min_years=4)
    sums = np.array([sum(choice) for choice in itertools.product(*values.T)])
    expected = np.bincount((sums - sums.min()).astype(int), minlength=span + 5) / sums.size
    np.testing.assert_allclose(result.pmf, expected, rtol=1e-7, atol=0)
    assert (result.min_total, result.bin_width) == (sums.min() / divisor, 1 / divisor)
    assert result.rain.exceedance(-5.5 / divisor) == pytest.approx((sums > -5.5).mean())
    assert result.rain.return_level(10) == pytest.approx(result.wet_level[0])


def test_any_quantity_keeps_its_units_and_stays_lazy():
    kelvin = xr.DataArray(280 + independent(stations=4) / 30, dims=("yr", "month", "site"))
    kelvin.attrs["units"] = "K"
    with no_compute():
        result = xrain.convolve_windows(
            kelvin.chunk(yr=7, site=2), how="mean", dims=("yr", "month")
        )
        level = result.rain.return_level(2)
    assert level.units == "K"
    np.testing.assert_allclose(level, kelvin.mean(("yr", "month")), atol=0.05)


@pytest.mark.parametrize(
    "options",
    [
        {"windows": 7},
        {"windows": "week"},
        {"months": [13]},
        {"dependence": "ar1"},
        {"bootstrap": 2},
        {"reference_year": 20200},
        {"confidence": 90},
        {"seed": -1},
    ],
    ids=str,
)
def test_bad_options_are_named(options):
    with pytest.raises(RainDataError, match=next(iter(options))):
        steady().rain.convolve_annual(**options)
