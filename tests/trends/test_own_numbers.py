"""A correction of one's own, the equation from two numbers, and the trends of heavy rain."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import xrain
from tests.helpers import no_compute, random_rain, shared
from xrain.cli import main

PERIODS = (1, 2, 5)


@pytest.fixture(scope="module")
def data():
    return random_rain(years=30, stations=5)


@pytest.fixture(scope="module")
def equation(data):
    return data.rain.rain_equation(return_periods=PERIODS)


def test_a_known_line_is_found_again(equation):
    line = 1.1 + 0.2 * np.log(equation.return_period)
    made = equation.assign(return_level_observed=equation.return_level_uncorrected * line)
    made["return_level_observed"][-1, 0] = np.nan
    made["return_level_observed"][0, 0] = 999  # A place that lacks a period has no say in any.
    with no_compute():
        lazy = made.chunk(station=2).rain.fit_correction()
    for fit in (made.rain.fit_correction(), lazy.compute()):
        np.testing.assert_allclose([fit.intercept, fit.slope, fit.n_places], [1.1, 0.2, 4])


def test_weights_choose_the_places(equation):
    weights = xr.DataArray([0, 0, 3, 0, 0], dims="station")
    alone = equation.isel(station=2).rain.fit_correction()
    xr.testing.assert_allclose(equation.rain.fit_correction(weights=weights), alone)


def test_a_fitted_line_serves_levels_trends_and_later_questions(data, equation, tmp_path):
    fit = equation.rain.fit_correction()
    factor = (fit.intercept + fit.slope * np.log(10)).item()
    data.rain.rain_equation(correct=fit).to_netcdf(tmp_path / "own.nc")
    own = xr.load_dataset(tmp_path / "own.nc")
    np.testing.assert_allclose(own.return_level / own.return_level_uncorrected, factor)
    np.testing.assert_allclose(own.rain.return_level([10]), own.return_level)
    ours, plain = (data.rain.wet_freq_trend(correct=c).return_level_trend for c in (fit, False))
    np.testing.assert_allclose(ours, factor * plain)


@pytest.mark.parametrize(
    ("flags", "factor"), [([], 1.40337), (["--no-correct"], 1), (["--correct-with", "1.5,0"], 1.5)]
)
def test_the_flags(data, tmp_path, flags, factor):
    data.to_netcdf(tmp_path / "in.nc")
    assert main(["equation", str(tmp_path / "in.nc"), "-o", str(tmp_path / "out.nc"), *flags]) == 0
    result = xr.load_dataset(tmp_path / "out.nc")
    np.testing.assert_allclose(
        result.return_level / result.return_level_uncorrected, factor, rtol=1e-5
    )


@pytest.mark.parametrize("correct", ["12", 1.3, (1,), (1, -1), (np.nan, 0)])
def test_what_is_no_correction(data, correct):
    with pytest.raises(xrain.RainDataError, match="two numbers"):
        data.rain.rain_equation(correct=correct)


@pytest.mark.parametrize(("periods", "words"), [((10,), "several"), ((10, 100), "shorter than")])
def test_periods_that_give_no_line(data, periods, words):
    with pytest.raises(xrain.RainDataError, match=words):
        data.rain.rain_equation(return_periods=periods).rain.fit_correction()


@pytest.mark.parametrize("network", ["us", "ceara"])
def test_an_own_line_holds_on_unseen_years(network):
    rain = xr.load_dataset(shared(f"data/{network}_stations.nc"))
    seen, unseen = (rain.where(rain.time.dt.year % 2 == i) for i in (0, 1))
    fit = seen.rain.rain_equation(return_periods=PERIODS).rain.fit_correction()

    def error(correct):
        result = unseen.rain.rain_equation(return_periods=(5,), correct=correct)
        return abs(float((result.return_level / result.return_level_observed).median()) - 1)

    assert error(fit) < min(0.03, error(True))


def test_two_numbers_give_what_the_record_gives(equation):
    with no_compute():
        lazy = xrain.rain_equation_from(
            equation.wet_freq.chunk(2), equation.intensity, return_periods=PERIODS
        )
    for name in ("total", "exceedance", "return_level", "variance", "status"):
        xr.testing.assert_allclose(lazy[name].compute(), equation[name])
    xr.testing.assert_allclose(lazy.rain.return_level(50).compute(), equation.rain.return_level(50))


def test_two_scalars():
    result = xrain.rain_equation_from(0.3, 8, correct=False, days_per_year=90)
    assert result.rain.exceedance(24).item() == pytest.approx(0.3 * np.exp(-3))
    assert result.return_level.item() == pytest.approx(8 * np.log(270))
    assert result.total.item() == pytest.approx(216)
    assert result.rain.plot(ax=Figure().add_subplot()).axes[0].has_data()
    with pytest.raises(xrain.RainDataError, match="scaled"):
        (result * 2).assign_attrs(result.attrs).rain.return_level(10)


def test_units_gaps_and_deserts():
    f = xr.DataArray([30, 0, np.nan, 30], dims="x", attrs={"units": "%"})
    mu = xr.DataArray([8, np.nan, 8, np.nan], dims="x", attrs={"units": "kg m-2 s-1"})
    result = xrain.rain_equation_from(f, mu.copy(data=mu / 86_400))
    np.testing.assert_allclose(result.total, [365.25 * 2.4, 0, np.nan, np.nan])
    assert result.status.values.tolist() == [0, 3, 1, 1]


@pytest.mark.parametrize(
    ("f", "mu", "words"),
    [
        (30, 8, "30% as 0.3"),
        (8.0, 0.3, "share from 0 to 1"),
        (0.3, 0.008, "units="),
        (xr.DataArray(0.5, attrs={"units": "days"}), 8, "share of the days"),
        (xr.DataArray([0.3], {"x": [1]}), xr.DataArray([8], {"x": [2]}), "different places"),
        ("often", 8, "must be a number"),
    ],
)
def test_numbers_that_cannot_be(f, mu, words):
    with pytest.raises(xrain.RainDataError, match=words):
        xrain.rain_equation_from(f, mu)


def test_the_change_and_the_class_of_heavy_rain():
    time = xr.date_range("1961", "2021", calendar="noleap", inclusive="left")
    ramp = (np.asarray(time.year)[:, None] - 1990.5) / 59
    f, mu = 0.4 + ramp * [0.2, 0, -0.2, 0, 0], 8 + ramp * [0, 2, 0, -2, 0]
    rain = mu * (np.asarray(time.dayofyear)[:, None] <= np.round(365 * f)) * [1, 1, 1, 1, 0]
    rain = xr.DataArray(rain, {"time": time}, ("time", "station"), attrs={"units": "mm"})
    with pytest.warns(xrain.RainDataWarning, match="too smooth"):
        trend = rain.rain.wet_freq_trend(amounts=(40,)).sel(amount=40)
    expected = [50, 100 * 40 * 2 / 64, -50, -125, np.nan]
    np.testing.assert_allclose(trend.exceedance_equation_change, expected, rtol=0.01)
    names = trend.exceedance_class.flag_meanings.split()
    assert [names[i] for i in trend.exceedance_class.values] == [
        "rising_by_frequency",
        "rising_by_intensity",
        "falling_by_frequency",
        "falling_by_intensity",
        "none",
    ]


@pytest.mark.parametrize("wrap", [np.asarray, lambda a: xr.DataArray(a, dims=("y", "x"))])
def test_plain_arrays_broadcast_as_in_numpy(wrap):
    shares, means = np.array([[0.1, 0.2], [0.3, 0.4]]), np.array([5.0, 10.0])
    equation = xrain.rain_equation_from(wrap(shares), means, amounts=20)
    np.testing.assert_allclose(equation["exceedance"].squeeze(), shares * np.exp(-20 / means))
