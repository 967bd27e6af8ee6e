import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.integrate import trapezoid

import xrain
from tests.helpers import monthly, random_rain
from tests.results import SAVED
from xrain.annual import experiment


def test_the_true_distribution_is_right_far_into_both_tails():
    pmf = experiment._true_pmf(np.full(12, 2.0), np.full(12, 10.0), np.zeros(12))
    bins = [60, 100, 240, 600, 900]
    np.testing.assert_allclose(pmf[bins], stats.gamma(24, scale=10).pdf(bins), rtol=0.08)


def test_beer_sheva_has_the_papers_limits(world):
    result = world.sel(station="IS000051690").rain.convolution_limits(
        record_lengths=[72, 144, 288, 576, 1152]
    )
    median = result.recurrence.sel(factor=2, record_length=72, quartile=2)
    assert 400 < median.sel(side="wet") < 3000
    assert median.sel(side="dry") > 5000
    assert -2.5 < result.exponent.sel(side="wet", factor=2) < -1


@pytest.mark.parametrize("model", ["gamma", "exponential"])
def test_longer_records_and_larger_factors_reach_farther(model):
    result = random_rain(stations=1).rain.convolution_limits(model=model, realisations=100)
    assert result.record_length.values.tolist() == [12, 24, 48, 96, 192]
    wet = result.limit.sel(side="wet")
    for dim in ("record_length", "factor", "quartile"):
        assert (wet.diff(dim) >= 0).all()


def test_where_the_densities_never_part_the_dry_limit_is_zero():
    rng = np.random.default_rng(0)
    desert = monthly(rng.exponential(9, (50, 12)) * (rng.random((50, 12)) < 0.15))
    dry = desert.rain.convolution_limits(realisations=50).sel(
        side="dry", factor=3, record_length=800
    )
    assert (dry.limit == 0).all()
    assert np.isinf(dry.recurrence).all()


@pytest.fixture(scope="module")
def months():
    """Twelve months with one fitted exponential, whose sum is a gamma of shape 12."""
    values = np.random.default_rng(0).exponential(size=(40, 12))
    return 30 * values / values.mean(axis=0)


@pytest.fixture(scope="module")
def curves(months):
    return monthly(months).rain.convolution_limits(
        model="exponential", record_lengths=[40, 400, 8000], realisations=50, distribution=True
    )


def test_the_densities_are_the_truth_and_the_convolutions(months, curves):
    amount = (curves.bin * curves.bin_width).values
    body, truth = (amount > 150) & (amount < 700), stats.gamma(12, scale=30).pdf(amount)
    np.testing.assert_allclose(curves.true_density[body], truth[body], rtol=0.01)
    np.testing.assert_allclose(curves.simulated_density[-1, body], truth[body], rtol=0.1)
    real = monthly(months).rain.convolve_annual().rain.density(amount[body])
    np.testing.assert_allclose(curves.record_density[body], real, rtol=0.01)
    ratio = (truth[body] / curves.simulated_density[:, body]).values
    np.testing.assert_allclose(curves.density_ratio[:, body], ratio, rtol=0.01)
    mean = (curves.simulated_density[0] * amount * curves.bin_width).sum()
    assert curves.simulated_total.size == 40
    assert mean == pytest.approx(float(curves.simulated_total.mean()))


def test_rainless_years_have_no_density():
    rng = np.random.default_rng(0)
    values = rng.exponential(9, (50, 12)) * (rng.random((50, 12)) < 0.1)
    result = monthly(values).rain.convolution_limits(realisations=1, distribution=True)
    for name in ("true_density", "record_density"):
        area = trapezoid(result[name], dx=float(result.bin_width))
        assert area == pytest.approx(1 - (values == 0).mean(axis=0).prod())


def test_the_power_law_is_the_line_through_the_median_rates(curves):
    wet = curves.sel(side="wet", factor=2, quartile=2)
    slope, intercept = np.polyfit(np.log(wet.record_length), -np.log(wet.recurrence), 1)
    np.testing.assert_allclose([wet.exponent, wet.prefactor], [slope, np.exp(intercept)])


def test_each_place_has_the_limit_of_its_own_length(months):
    values = np.stack([months, months], axis=-1)
    values[25:, :, 1] = np.nan
    result = monthly(values).rain.convolution_limits(realisations=30, record_lengths=[25])
    assert "bin" not in result.dims
    assert result.own_length.values.tolist() == [40, 25]
    short, totals = result.isel(station=1, record_length=0), months[:25].sum(axis=1)
    np.testing.assert_array_equal(short.own_limit, short.limit)
    np.testing.assert_array_equal(short.own_recurrence, short.recurrence)
    np.testing.assert_allclose(short.observed_extreme, [totals.min(), totals.max()])
    assert short.annual_mean == pytest.approx(totals.mean())
    assert (result.own_limit != result.limit).isel(station=0).any()


def test_the_limits_of_a_release_stay():
    saved = xr.load_dataset(SAVED / "format-2" / "convolution_limits.nc")
    cells = xrain.sample().isel(lat=[1], lon=[0, 1]).sel(time=slice("2001", None))
    result = cells.rain.convolution_limits(
        realisations=8, record_lengths=(20, 40), distribution=True
    )
    xr.testing.assert_allclose(result[list(saved)], saved)
