"""`convolve_windows` with a reference year."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

from tests.helpers import no_compute
from xrain import RainDataError, Status, convolve_windows

YEARS = np.r_[1921:1940, 1960:2021]
SLOPES = np.array([0.08, -0.02, 0.03, 0.05])


def warming(*sites):
    noise = np.random.default_rng(0).normal(size=(*sites, YEARS.size, SLOPES.size))
    values = noise + [-9, -2, 6, 1] + SLOPES * (YEARS[:, None] - 2020)
    dims = (*["site"] * len(sites), "year", "window")
    return xr.DataArray(values, {"year": YEARS}, dims, attrs={"units": "degC"})


@pytest.mark.parametrize("how", ["sum", "mean"])
@pytest.mark.parametrize("dependence", ["none", "factor"])
def test_it_equals_the_convolution_of_values_shifted_beforehand(how, dependence):
    values = warming()
    values[3, 1] = values[70, 2] = np.nan
    slopes = values.polyfit("year", 1).polyfit_coefficients.sel(degree=1, drop=True)
    options = {"how": how, "dependence": dependence}
    expected = convolve_windows(values + slopes * (2010 - values.year), **options)
    result = convolve_windows(values, reference_year=2010, **options)
    for name in ("dry_level", "wet_level", "annual_mean", "annual_std", "window_quartiles"):
        np.testing.assert_allclose(result[name], expected[name])
    np.testing.assert_allclose(result.total_adjusted, expected.total)
    np.testing.assert_allclose(result.total, getattr(values, how)("window", skipna=False))
    np.testing.assert_allclose(result.rain.return_level(50), expected.rain.return_level(50))
    assert result.total_slope == pytest.approx(float(getattr(slopes, how)()))
    assert result.total_slope.units == "degC year-1"


def test_the_zero_of_the_scale_does_not_matter():
    cold, kelvin = (
        convolve_windows(warming() + zero, how="mean", reference_year=2020, bootstrap=20)
        for zero in (0, 273.15)
    )
    for name in ("dry_level", "wet_level_interval", "total_adjusted"):
        np.testing.assert_allclose(kelvin[name] - 273.15, cold[name], atol=1e-8)


def test_it_finds_the_true_climate_and_its_intervals_hold_the_error_of_the_trend():
    result = convolve_windows(warming(120), reference_year=2020, bootstrap=100, bins=128)
    truth = stats.norm(-4, 2)
    assert result.wet_level.sel(return_period=10).mean() == pytest.approx(truth.ppf(0.9), abs=0.15)
    low, high = result.rain.return_level(10, interval=True)
    assert 0.78 < ((low < truth.ppf(0.9)) & (truth.ppf(0.9) < high)).mean() < 0.97
    for amount in (-7, -1):
        low, high = result.rain.density(amount, interval=True)
        assert 0.78 < ((low < truth.pdf(amount)) & (truth.pdf(amount) < high)).mean() < 0.99


@pytest.mark.parametrize("cftime", [False, True])
def test_years_may_be_dates_in_any_order(cftime):
    dates = xr.date_range("1921", "2020", freq="YS", use_cftime=cftime)[YEARS - 1921]
    dated = warming().assign_coords(year=dates)[::-1]
    a, b = (convolve_windows(values, reference_year=2000) for values in (dated, warming()))
    np.testing.assert_allclose(a.dry_level, b.dry_level)


def test_it_stays_lazy_and_gives_each_cell_its_status():
    values = warming(4)
    values[1] = np.nan
    values[2, 2:, 0] = np.nan
    values[3] = 280 + SLOPES * YEARS[:, None]
    with no_compute():
        lazy = convolve_windows(values.chunk(site=3, year=9), reference_year=2000, min_years=1)
    result = convolve_windows(values, reference_year=2000, min_years=1)
    xr.testing.assert_allclose(lazy.compute(), result)
    expected = [Status.OK, Status.NO_DATA, Status.TOO_SHORT, Status.DEGENERATE]
    assert result.status.values.tolist() == expected
    assert result.dry_level[:, 1:3].isnull().all()


@pytest.mark.parametrize(
    ("values", "year", "words"),
    [
        (warming().values, 40, "assign_coords"),
        (warming().assign_coords(year=YEARS.astype(str)), 2000, "a year or a date"),
        (warming().assign_coords(year=np.where(YEARS > 1921, YEARS, np.nan)), 2000, "every"),
        (warming().assign_coords(year=np.arange(YEARS.size)), 2000, "reference_year must"),
        (warming(), 2000.5, "whole number"),
    ],
)
def test_unknown_years_are_refused(values, year, words):
    with pytest.raises(RainDataError, match=words):
        convolve_windows(values, reference_year=year)
