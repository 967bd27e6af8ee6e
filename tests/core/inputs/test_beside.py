"""Amounts, covariates and names that come in beside the rain."""

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr

from tests.helpers import random_rain
from xrain import RainDataError, RainDataWarning

RAIN = random_rain(20).assign_coords(station=list("abc"))
YEARS = pd.Series(np.linspace(0, 1, 20) + np.cos(np.arange(20)) / 5, range(1981, 2001))


@pytest.fixture(scope="module")
def fit():
    return RAIN.rain.fit_extremes()


def stated(value, units):
    return xr.DataArray(value, attrs={"units": units})


@pytest.mark.parametrize(
    "amount",
    [
        stated(3, "inch"),
        stated(0.0762, "m"),
        stated(76.2 / 86400, "kg m-2 s-1"),
        pint.Quantity(3, "inch"),
    ],
)
def test_an_amount_is_converted(fit, amount):
    np.testing.assert_allclose(fit.rain.exceedance(amount), fit.rain.exceedance(76.2))


def test_an_amount_that_kept_its_old_units_is_taken_as_mm(fit):
    with pytest.warns(RainDataWarning, match="kg m-2 s-1"):
        found = fit.rain.exceedance(stated(76.2, "kg m-2 s-1"))
    np.testing.assert_allclose(found, fit.rain.exceedance(76.2))


def test_quantified_rain_is_read(fit):
    rain = RAIN["pr"].drop_attrs().copy(data=pint.Quantity(RAIN["pr"].values / 25.4, "inch"))
    np.testing.assert_allclose(rain.rain.fit_extremes()["level"], fit["level"])


def test_amounts_are_matched_to_places_by_their_labels(fit):
    amounts = xr.DataArray([60.0, 70, 80], {"station": list("abc")})
    xr.testing.assert_allclose(fit.rain.exceedance(amounts[::-1]), fit.rain.exceedance(amounts))
    with pytest.raises(RainDataError, match="lack some places"):
        fit.rain.exceedance(amounts[:2])


def sensitivity(covariate, **options):
    return RAIN.rain.fit_extremes(covariate=covariate, **options)["sensitivity"]


def test_a_winter_that_is_stamped_with_its_first_day_meets_its_own_rain():
    stamped = YEARS.set_axis(pd.to_datetime([f"{year - 1}-12-01" for year in YEARS.index]))
    winters = {"months": (12, 1, 2)}
    np.testing.assert_allclose(sensitivity(stamped, **winters), sensitivity(YEARS, **winters))


def test_decimal_years_and_the_mean_of_cdo_are_read():
    right = sensitivity(YEARS)
    np.testing.assert_allclose(sensitivity(YEARS.set_axis(YEARS.index + 0.5)), right)
    mean = YEARS.rename_axis("year").to_xarray().expand_dims(lat=[0.0], lon=[0.0])
    np.testing.assert_allclose(sensitivity(mean.assign_coords(step=pd.Timedelta(0))), right)


def test_a_code_for_missing_is_never_fitted():
    with pytest.raises(RainDataError, match="1990"), pytest.warns(RainDataWarning, match="-99.99"):
        sensitivity(YEARS.where(YEARS.index != 1990, -99.99))


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("level", lambda data: data.rain.fit_extremes()),
        ("bound", lambda data: data.rain.fit_extremes()),
        ("sensitivity", lambda data: data.rain.fit_extremes(covariate=YEARS)),
        ("climate", lambda data: data.rain.fit_extremes(covariate=YEARS).rain.change_between(0, 1)),
        ("amount", lambda data: data.rain.fit_gg().rain.exceedance([5, 6])),
        ("return_period", lambda data: data.rain.fit_gg().rain.return_level(5)),
        ("fortnight_dates", lambda data: data.rain.fit_urn()),
    ],
)
def test_no_name_of_the_user_is_replaced_in_silence(name, call):
    with pytest.raises(RainDataError, match=f"coordinate or dimension '{name}'"):
        call(RAIN.assign_coords({name: ("station", [1.0, 2, 3])}))


def test_a_huge_range_is_refused_at_once():
    with pytest.raises(RainDataError, match="days"):
        RAIN.rain.fit_extremes(days=range(1, 10**9))
