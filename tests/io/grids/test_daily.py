import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xrain
from tests.helpers import dataset, no_compute, random_rain, shared
from xrain import RainDataError, RainDataWarning
from xrain.core.inputs.series import read_series


def hourly(values, start="2020-01-01", freq="h", units="mm", calendar="standard"):
    time = xr.date_range(
        start, periods=len(values), freq=freq, calendar=calendar, use_cftime=calendar != "standard"
    )
    return dataset(values, time, units)


def dates(data):
    return data.time.dt.strftime("%m-%d").values.tolist()


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
@pytest.mark.parametrize(
    ("stamp", "hour", "first"), [("start", 0, 0), ("end", 0, 1), ("end", 9, 10)]
)
def test_stamps_and_the_first_hour(calendar, stamp, hour, first):
    values = np.random.default_rng(0).random(90)
    with no_compute():
        daily = (
            hourly(values, calendar=calendar)
            .chunk(time=17)
            .rain.to_daily(stamp=stamp, first_hour=hour)
        )
    np.testing.assert_allclose(daily["pr"], values[first : first + 72].reshape(3, 24).sum(axis=1))
    assert dates(daily) == ["01-01", "01-02", "01-03"]


def test_rates_bounds_and_gaps():
    flux = hourly(np.full(32, 1 / 3600), "2020-01-01 01:30", "3h", "kg m-2 s-1").drop_isel(
        time=[0, 20]
    )
    daily = flux.rain.to_daily(stamp="middle")
    np.testing.assert_allclose(daily["pr"], [24, np.nan, 24])
    assert dates(daily)[0] == "01-02"
    flux["bnds"] = ("time", "nv"), flux.time.values[:, None] + np.array([-90, 90], "timedelta64[m]")
    flux.time.attrs["bounds"] = "bnds"
    xr.testing.assert_equal(flux.rain.to_daily(), daily)


def test_running_totals():
    running = hourly(np.tile(np.arange(1, 25) / 10, 30), "2020-01-01 01:00")
    assert running.rain.to_daily(stamp="end", accumulated=True)["pr"].values.tolist() == [2.4] * 30
    with pytest.warns(RainDataWarning, match="accumulated="):
        running.rain.to_daily(stamp="end")
    amounts = np.random.default_rng(0).random(96)
    running = hourly(amounts.reshape(4, 24).cumsum(axis=1).ravel(), "2020-01-01 01:00").chunk(
        time=30
    )
    plain = hourly(amounts, "2020-01-01 01:00")
    xr.testing.assert_allclose(
        running.rain.to_daily(stamp="end", accumulated=True, first_hour=7),
        plain.rain.to_daily(stamp="end", first_hour=7),
    )


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (hourly(np.ones(48)), {}, "stamp="),
        (hourly(np.ones(20)), {"stamp": "end"}, "no complete day"),
        (hourly(np.ones(48), freq="7h"), {"stamp": "end"}, "divide"),
        (
            hourly(np.ones(96)).isel(time=[*range(0, 48, 3), *range(48, 96)]),
            {"stamp": "end"},
            "changes",
        ),
        (hourly(np.ones(48), freq="6h"), {"stamp": "end", "first_hour": 7}, "first_hour="),
        (hourly(np.arange(48) % 3), {"stamp": "start", "accumulated": True}, "fall within"),
    ],
)
def test_refusals(data, options, words):
    with pytest.raises(RainDataError, match=words):
        xrain.to_daily(data, **options)


def test_era5_and_era5_land():
    with xrain.open_archive(shared("data/netcdf") / "data_stream*") as era5:
        daily = era5.rain.to_daily(stamp="end")
        assert dates(daily) == [f"09-0{day}" for day in range(1, 7)]
        np.testing.assert_allclose(daily.tp[0], 1000 * era5.tp[1:25].sum("valid_time"), rtol=1e-5)
    with xrain.open_archive(shared("data/netcdf") / "ERA5land*") as land:
        daily = land.rain.to_daily(stamp="end", accumulated=True)
        assert dates(daily) == ["12-31"]
        np.testing.assert_allclose(daily.tp[0], 1000 * land.tp[0], atol=1e-9)


@pytest.mark.parametrize("form", ["contiguous", "indexed", "padded"])
def test_ragged_stations(form, tmp_path):
    data = random_rain(missing=0.01).assign_coords(lat=("station", [1.0, 2, 3]))
    data["pr"][:500, 1] = np.nan
    station, step = np.nonzero(data["pr"].notnull().values.T)
    time = data.time.values[step] + station * np.timedelta64(7, "h")
    variables = {
        "pr": ("obs", data["pr"].values[step, station], {"units": "mm"}),
        "time": ("obs", time),
    }
    if form == "contiguous":
        variables["row_size"] = "station", np.bincount(station), {"sample_dimension": "obs"}
    elif form == "indexed":
        variables["index"] = "obs", station, {"instance_dimension": "station"}
    else:
        place = station, np.arange(step.size) - np.searchsorted(station, station)
        for name, (_, values, *attrs) in dict(variables).items():
            padded = np.full(
                (3, data.sizes["time"]), "nan" if name == "pr" else "NaT", values.dtype
            )
            padded[place] = values
            variables[name] = ("station", "obs"), padded, *attrs
    xr.Dataset(variables, {"lat": data.lat}, {"featureType": "timeSeries"}).to_netcdf(
        tmp_path / "ragged.nc"
    )
    with xrain.open_archive(tmp_path / "ragged.nc") as ragged:
        xr.testing.assert_allclose(
            ragged.rain.wet_freq_trend().compute(), data.rain.wet_freq_trend()
        )
    np.testing.assert_array_equal(xrain.read_stations(tmp_path / "ragged.nc")["pr"], data["pr"])


def test_ragged_rain_stays_lazy():
    data = random_rain()
    variables = {
        "pr": xr.Variable("obs", data["pr"].values.T.ravel(), {"units": "mm"}).chunk(),
        "time": ("obs", np.tile(data.time.values, 3)),
        "row_size": ("station", [data.sizes["time"]] * 3, {"sample_dimension": "obs"}),
    }
    with no_compute():
        result = xr.Dataset(variables).rain.wet_freq_trend()
    np.testing.assert_allclose(result["wet_freq"], data.rain.wet_freq_trend()["wet_freq"])


def test_a_time_zone_keeps_its_own_days():
    rain = np.zeros(72)
    rain[24] = 5
    data = dataset(rain, pd.date_range("2020-01-01", periods=72, freq="h", tz="Asia/Tokyo"))
    if getattr(data.time.dtype, "tz", None) is None:
        pytest.skip("this xarray drops the zone itself")
    assert data.rain.to_daily(stamp="start")["pr"].values.tolist() == [0, 5, 0]


def showers(per_day, days=150):
    """The amounts after a first stamp at midnight, and their daily totals."""
    rng = np.random.default_rng(per_day)
    mm = rng.gamma(0.7, 6, (days, per_day, 4)) * (rng.random((days, per_day, 4)) < 0.4 / per_day)
    return mm, mm.sum(axis=1)


def counter(values, per_day):
    values = np.concatenate([np.zeros((1, 4)), values.reshape(-1, 4)])
    return hourly(values, freq=f"{24 // per_day}h")


@pytest.mark.parametrize("per_day", [1, 4, 24])
@pytest.mark.parametrize("kind", ["reset", "endless", "bucket", "counted"])
def test_running_totals_of_every_kind(kind, per_day):
    mm, expected = showers(per_day)
    data = counter(mm.cumsum(1) if kind == "reset" else mm.reshape(-1, 4).cumsum(0), per_day)
    if kind == "endless":
        data["pr"].values += 5000
    if kind == "counted":
        data["I_pr"] = data["pr"] // 100
    if kind in ("bucket", "counted"):
        data["pr"].values %= 100
        data.attrs["BUCKET_MM"] = 100.0
    for chunked in (data, data.chunk(time=7 * per_day + 1, station=3)):
        daily = xrain.to_daily(chunked, stamp="end", accumulated=True)
        np.testing.assert_allclose(daily["pr"][-150:], expected, atol=1e-8)


@pytest.mark.parametrize("per_day", [1, 24])
def test_a_bucket_of_unknown_size(per_day):
    data = counter(showers(per_day)[0].reshape(-1, 4).cumsum(0) % 100, per_day)
    with pytest.raises(RainDataError, match="BUCKET_MM"):
        xrain.to_daily(data.chunk(time=40), stamp="end", accumulated=True).compute()


@pytest.mark.parametrize("per_day", [4, 24])
def test_running_totals_taken_for_amounts(per_day):
    mm, expected = showers(per_day)
    np.testing.assert_allclose(counter(mm, per_day).rain.to_daily(stamp="end")["pr"], expected)
    data = counter(mm.reshape(-1, 4).cumsum(0), per_day).chunk(time=3 * per_day)
    with pytest.warns(RainDataWarning, match="accumulated="):
        data.rain.to_daily(stamp="end").compute()


@pytest.mark.parametrize("calendar", ["standard", "noleap"])
def test_days_have_bounds_and_keep_their_dates(calendar, tmp_path):
    daily = hourly(np.ones(96), calendar=calendar).rain.to_daily(stamp="end", first_hour=18)
    daily.to_netcdf(tmp_path / "daily.nc")
    saved = xr.load_dataset(tmp_path / "daily.nc")
    edges = saved["time_bnds"].dt.strftime("%d %H").values[0].tolist()
    assert edges == ["01 18", "02 18"]
    for data in (daily, saved, saved["pr"]):
        assert read_series(data, None, None, None).dates.text(0) == "2020-01-01"
