import cftime
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.helpers import CORE, dataset, days, random_rain, run, steady
from xrain import RainDataError, RainDataWarning
from xrain.core.inputs.time.axis import dates_of


@pytest.mark.parametrize("method", ["convolve_annual", "wet_freq_trend"])
@pytest.mark.parametrize(
    ("calendar", "year", "total"),
    [
        ("360_day", 2000, 720),
        ("noleap", 2000, 730),
        ("standard", 2000, 732),
        ("all_leap", 2001, 732),
        ("julian", 1900, 732),
        ("standard", 2300, 730),
        ("standard", 1582, 710),
    ],
)
def test_totals_in_every_calendar(method, calendar, year, total):
    result = run(steady(years=3, calendar=calendar, start=year - 1), method)
    assert result.total.sel(year=year) == pytest.approx(total)


@pytest.mark.parametrize("calendar", ["standard", "proleptic_gregorian", "julian", "360_day"])
def test_day_numbers_agree_with_cftime(calendar):
    numbers = np.arange(0, 200_000, 7)
    stamps = cftime.num2date(numbers, "days since 1500-01-01", calendar)
    np.testing.assert_array_equal(dates_of(stamps).ordinal, numbers)


def stamped_at_the_end(calendar="standard"):
    edges = days(3, calendar)[: 2 * 365 + 1]
    data = dataset(np.where(np.arange(730) == 364, 10.0, 0), edges[1:])
    data["time_bnds"] = (("time", "nv"), np.column_stack([edges[:-1], edges[1:]]))
    data["time"].attrs["bounds"] = "time_bnds"
    return data


@pytest.mark.parametrize("calendar", ["standard", "noleap"])
def test_bounds_decide_the_date(calendar):
    total = stamped_at_the_end(calendar).rain.convolve_annual().total
    assert total.to_series().to_dict() == {1981: 10, 1982: 0}


def test_a_data_array_warns_that_it_lost_its_bounds():
    with pytest.warns(RainDataWarning, match="bounds") as caught:
        stamped_at_the_end()["pr"].rain.convolve_annual()
    assert caught[0].filename == __file__


def test_bounds_that_name_nothing_are_ignored():
    data = steady(years=1)
    data["time"].attrs["bounds"] = "lost"
    assert data.rain.convolve_annual().total.item() == pytest.approx(730)


def test_a_step_of_several_days_is_no_days_rain():
    data = stamped_at_the_end().drop_isel(time=[5, 6])
    data["time_bnds"][5, 0] = data["time_bnds"][4, 1]
    with pytest.raises(RainDataError, match="longer than a day"):
        data.rain.fit_gg()


@pytest.mark.parametrize("method", CORE)
def test_absent_dates_are_missing_values(method):
    data = random_rain()
    gone = np.arange(400, 4000, 180)
    absent = data.drop_isel(time=gone)
    data["pr"][gone] = np.nan
    xr.testing.assert_allclose(run(absent, method), run(data, method))


@pytest.mark.parametrize("method", CORE)
def test_any_name_hour_order_or_encoding(method):
    data = random_rain()
    rng = np.random.default_rng(0)
    hours = rng.integers(0, 24, data.sizes["time"]).astype("timedelta64[h]")
    numbers = ("time", np.arange(data.sizes["time"]), {"units": "days since 1981-01-01"})
    for other in (
        data.assign_coords(time=data.time + hours).rename(time="TIME"),
        data.isel(time=rng.permutation(data.sizes["time"])),
        data.isel(time=slice(None, None, -1)).chunk(time=1000),
        data.assign_coords(time=numbers),
        data.swap_dims(time="step"),
    ):
        xr.testing.assert_allclose(run(other, method).compute(), run(data, method))


def test_repeated_dates_are_refused_by_the_first():
    data = steady()
    with pytest.raises(RainDataError, match="1981-04-11"):
        xr.concat([data, data.isel(time=slice(100, 110))], "time").rain.fit_gg()


@pytest.mark.parametrize(
    ("step", "remedy"),
    [("6h", "to_daily"), ("MS", "convolve_annual"), ("5D", "5 days"), ("YS", "one value a year")],
)
def test_other_steps_are_refused(step, remedy):
    with pytest.raises(RainDataError, match=remedy):
        dataset(np.ones(40), pd.date_range("2000", periods=40, freq=step)).rain.fit_gg()


def test_an_absurd_span_is_refused():
    time = [cftime.DatetimeNoLeap(year, 1, day) for year, day in ((1, 1), (1, 2), (200_000, 1))]
    with pytest.raises(RainDataError, match="100,000"):
        dataset(np.ones(3), np.array(time)).rain.convolve_annual()


def test_a_second_time_axis_needs_dim():
    data = steady().expand_dims(start=pd.date_range("1980", periods=2))
    with pytest.raises(RainDataError, match="dim="):
        data.rain.wet_freq_trend()
    assert data.rain.wet_freq_trend(dim="time").n_years.dims == ("start",)


@pytest.mark.parametrize("method", ["convolve_annual", "wet_freq_trend"])
def test_which_years_count(method):
    data = steady(years=12)
    date = data.time.dt
    whole = run(data.sel(time=date.dayofyear != 366), method)
    assert whole.n_years == 12
    assert whole.total.sel(year=1984) == pytest.approx(732)
    assert run(data.sel(time=slice(None, "1992-03")), method).n_years == 11
    assert run(data.sel(time=(date.year != 1992) | (date.month != 7)), method).n_years == 11


def test_a_water_year_is_labelled_by_its_end():
    data = steady(0.0, years=3)
    data["pr"].loc["1981-09-01"] = 7
    total = data.rain.convolve_annual(year_start=9).total
    np.testing.assert_allclose(total.sel(year=[1981, 1982, 1983, 1984]), [np.nan, 7, 0, np.nan])
