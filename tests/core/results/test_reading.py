"""A question that is given the rain reads it as the result's own was read."""

import inspect

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import xrain
from tests.helpers import random_rain
from tests.results import SAVED

RAIN = random_rain(stations=1).isel(station=0)
TENTHS = RAIN.assign(tenths=(10 * RAIN["pr"]).assign_attrs(units="mm"), pr=0 * RAIN["pr"])
READING = {"var": "tenths", "units": "0.1 mm"}


def drawn(fit, data):
    figure = fit.rain.plot("probability", data=data, ax=Figure().add_subplot())
    return figure.axes[0].lines[0].get_xdata()


QUESTIONS = {
    "check_tail": ("fit_gg", lambda fit, data: fit.rain.check_tail(data)["observed"]),
    "plot": ("fit_gg", drawn),
    "forecast": ("fit_urn", lambda urn, data: data.rain.forecast(urn)["prob_wet"]),
    "verify": (
        "fit_urn",
        lambda urn, data: data.rain.verify(data.rain.forecast(urn))["mse_climate"],
    ),
}


@pytest.mark.parametrize("question", QUESTIONS)
def test_variable_and_units_are_remembered(question, tmp_path):
    method, ask = QUESTIONS[question]
    right = ask(getattr(xrain, method)(RAIN), RAIN)
    getattr(xrain, method)(TENTHS, **READING).to_netcdf(tmp_path / "fit.nc")
    fit = xr.load_dataset(tmp_path / "fit.nc")
    np.testing.assert_allclose(ask(fit, TENTHS), right, rtol=1e-4)
    # Other data states other units, which were never found wrong.
    other = RAIN.assign(pr=RAIN["pr"].assign_attrs(units="mm/day"))
    np.testing.assert_allclose(ask(fit, other), right, rtol=1e-4)


def test_the_options_of_the_question_win():
    found = TENTHS.rain.fit_gg(**READING).rain.check_tail(RAIN, units="mm")["observed"]
    np.testing.assert_array_equal(found, RAIN.rain.fit_gg().rain.check_tail(RAIN)["observed"])


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("other", [{"months": (6, 7, 8)}, {"units": "0.1 mm"}])
def test_joined_fits_give_levels_but_are_not_checked_as_the_first(other, lazy):
    fits = [RAIN.rain.fit_gg(), RAIN.rain.fit_gg(**other)]
    joined = xr.concat(fits, "part").astype("f4")
    joined = joined.chunk() if lazy else joined
    np.testing.assert_allclose(joined.rain.return_level(10)[1], fits[1].rain.return_level(10), 1e-4)
    assert joined.isel(part=0).rain.check_tail(RAIN)["pvalue"] > 0
    with pytest.raises(xrain.RainDataError, match="joined with one of other months"):
        joined.isel(part=1).rain.check_tail(RAIN).compute()


def test_a_figure_does_not_name_the_season_of_another_result():
    both = xr.concat(
        [RAIN.rain.convolve_annual(months=m) for m in ((1, 2), (6, 7))], "part", join="outer"
    )
    with pytest.warns(xrain.RainDataWarning, match="names no season"):
        figure = both.isel(part=1).rain.plot(ax=Figure().add_subplot())
    assert "January" not in figure.axes[0].get_title("left")


def test_the_seal_of_the_second_format_is_verified_by_its_own_rule():
    saved = xr.load_dataset(SAVED / "format-2" / "fit_gg.nc").drop_vars("inside")
    with xr.set_options(keep_attrs=True), pytest.raises(xrain.RainDataError, match="was scaled"):
        (saved * 1.1).rain.return_level(10)


SWITCHES = [
    (name, option)
    for name in xrain.__all__
    if inspect.isfunction(function := getattr(xrain, name))
    for option, kind in function.__annotations__.items()
    if kind in (bool, bool | None)
]


@pytest.mark.parametrize(("name", "option"), SWITCHES)
def test_a_word_is_no_switch(name, option):
    with pytest.raises(xrain.RainDataError, match=f"{option} must be True or False"):
        getattr(xrain, name)(RAIN, **{option: "no"})


@pytest.mark.parametrize("value", [0, 1, np.True_, np.int8(0)])
def test_numbers_are_switches(value):
    found, right = (RAIN.rain.wet_freq_trend(serial_correlation=v) for v in (value, bool(value)))
    xr.testing.assert_identical(found, right)
