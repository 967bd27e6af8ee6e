"""`fit_totals`, against docs/methods.md and known truths."""

import numpy as np
import pytest
import scipy
import xarray as xr

from tests.climates import dependent
from tests.experiments import totals
from tests.helpers import ensemble, monthly, random_rain, shared
from xrain import RainDataError, Status
from xrain.totals.distribution import Total

MONTHS = np.random.default_rng(0).gamma(3, 20, (30, 12, 4))


@pytest.mark.parametrize("shape", [1, 4, 300])
def test_the_saddle_point_is_near_the_gamma(shape):
    total = Total(*np.array([50, 0.1, shape, shape, 1e9])[:, None])
    amounts = scipy.stats.gamma.ppf([0.002, 0.3, 0.6, 0.9999], shape, scale=50 / 0.9 / shape)
    right = scipy.stats.norm.ppf(0.1 + 0.9 * np.array([0.002, 0.3, 0.6, 0.9999]))
    np.testing.assert_allclose(total.score(amounts), right, atol=0.01)
    np.testing.assert_allclose(total.amount(total.score(amounts)), amounts)


def test_the_widening_is_students():
    total = Total(*np.array([50, 0, 1e6, 1e6, 20])[:, None])
    found = (total.amount(scipy.stats.norm.ppf([0.01, 0.9])) - 50) / 0.05
    np.testing.assert_allclose(found, scipy.stats.t.ppf([0.01, 0.9], 20), atol=0.01)


def test_one_month_has_the_variance_and_the_dry_tail_of_the_manual():
    fit = monthly(MONTHS).rain.fit_totals(lengths=1).isel(length=0, month=0, station=0)
    january, hurst = MONTHS[:, 0, 0], fit["hurst"].item()
    slow = 30 ** (2 * hurst - 2)
    of_mean = 1 / 30 + (slow - 1 / 30) / 12
    widening = (1 + of_mean - 2 * hurst * (2 * hurst - 1) * slow / 12) / (1 - of_mean)
    assert fit["wet_shape"] == pytest.approx(
        january.mean() ** 2 / january.var() / widening, rel=1e-5
    )
    shape, tilt = fit["dry_shape"].item() * widening, 2 / january.std()
    assert (1 + tilt * january.mean() / shape) ** -shape == pytest.approx(
        np.exp(-tilt * january).mean(), rel=1e-4
    )


def persistent(hurst, years=80, stations=150):
    lag = np.arange(years)
    correlation = (
        abs(lag + 1) ** (2 * hurst) - 2 * lag ** (2.0 * hurst) + abs(lag - 1) ** (2 * hurst)
    ) / 2
    rng = np.random.default_rng(0)
    wetness = np.linalg.cholesky(scipy.linalg.toeplitz(correlation)) @ rng.normal(
        size=(years, stations)
    )
    months = np.zeros((years, 12, stations))
    months[:, 0] = 1000 + 100 * wetness
    return monthly(months)


def test_the_record_moves_the_hurst_exponent_and_that_the_long_totals():
    low, high = (persistent(hurst).rain.fit_totals(lengths=(12, 60)) for hurst in (0.5, 0.8))
    assert 0.53 < low["hurst"].mean() < 0.57
    assert 0.67 < high["hurst"].mean() < 0.75
    one = high.isel(month=0, station=0)
    hurst = one["hurst"].item()
    of_mean = 80 ** (2 * hurst - 2) * (1 - 2 * hurst * (2 * hurst - 1))
    variances = (one["normal"] ** 2 / one["wet_shape"]).values
    assert variances[1] / variances[0] == pytest.approx(
        (5 ** (2 * hurst) + 25 * of_mean) / (1 + of_mean), rel=1e-4
    )


def test_twelve_months_agree_with_the_convolution():
    data = monthly(dependent(0.1, years=40, stations=20))
    annual = data.rain.convolve_annual(dependence="factor", return_periods=[100])
    fit = data.rain.fit_totals(lengths=12, return_periods=[100]).sel(length=12, month=12)
    for name in ("dry_level", "wet_level"):
        assert abs(((fit[name] - annual[name]) / annual["annual_std"]).median()) < 0.2


@pytest.mark.parametrize("side", ["dry", "wet"])
@pytest.mark.parametrize("method", ["months", "gamma"])
def test_a_saved_fit_answers(side, method, tmp_path):
    monthly(MONTHS).rain.fit_totals(method=method).to_netcdf(tmp_path / "fit.nc")
    fit = xr.load_dataset(tmp_path / "fit.nc")
    level = fit.rain.return_level(100, side=side)
    np.testing.assert_allclose(level, fit[f"{side}_level"].sel(return_period=100), rtol=1e-5)
    np.testing.assert_allclose(fit.rain.exceedance(level, side=side), 0.01)
    assert sum(field.nbytes for field in fit.values()) / 4 < 4000


def test_a_dry_season_is_rainless_as_often_as_it_was():
    months = MONTHS.copy()
    months[:20, 6], months[:, 7] = 0, 0
    fit = monthly(months).rain.fit_totals(lengths=(1, 2))
    assert fit["prob_zero"].sel(month=8, length=2).values == pytest.approx(2 / 3)
    assert (fit["dry_level"].sel(month=[7, 8], length=1) == 0).all()
    assert np.isfinite(fit["wet_level"]).all()


def test_a_month_counts_though_its_year_has_gaps():
    months = MONTHS.copy()
    months[np.arange(30), np.arange(30) % 12] = np.nan
    fit = monthly(months).rain.fit_totals(lengths=24)
    np.testing.assert_allclose(
        fit["normal"][0, 0], 2 * np.nanmean(months, axis=0).sum(axis=0), rtol=1e-6
    )
    assert fit["dry_level"].notnull().all()


def test_seasons_years_and_members():
    data = random_rain(20)
    winter = data.rain.fit_totals(lengths=(3, 12), months=(12, 1, 2))
    assert winter["month"].values.tolist() == [1, 2, 12]
    np.testing.assert_allclose(
        winter["normal"].sel(length=12, month=1), winter["normal"].sel(length=3, month=2)
    )
    shifted, plain = (data.rain.fit_totals(year_start=start) for start in (10, 1))
    np.testing.assert_allclose(shifted["dry_level"], plain["dry_level"], rtol=2e-3)
    assert (ensemble().rain.fit_totals(pool="member")["n_years"] == 36).all()


def test_places_without_an_answer_and_refusals():
    months = MONTHS.copy()
    months[..., 0], months[5:, :, 1], months[..., 2] = np.nan, np.nan, 0
    fit = monthly(months).rain.fit_totals()
    assert fit["status"].values.tolist() == [
        Status.NO_DATA,
        Status.TOO_SHORT,
        Status.ALL_DRY,
        Status.OK,
    ]
    assert fit["dry_level"][..., :3].isnull().all()
    for lengths in (0, 121, (3, 3), 1.5):
        with pytest.raises(RainDataError, match="lengths"):
            monthly(MONTHS).rain.fit_totals(lengths=lengths)


def test_the_dry_levels_hold_on_unseen_years_of_ceara():
    months = totals.months_of(xr.load_dataset(shared("data/ceara_stations.nc")))
    passed, by_spi, loss = totals.dry_levels(months, [3, 12, 60]).T
    assert ((passed > 0.004) & (passed < 0.022) & (passed < by_spi) & (loss < 1)).all()
