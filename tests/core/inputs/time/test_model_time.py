import numpy as np
import pytest
import xarray as xr

from tests.helpers import random_rain
from xrain import RainDataError, open_archive
from xrain.core.inputs.time.model_time import with_dates

MM = {"units": "mm"}


def text(time):
    return [str(stamp)[:16].replace("T", " ") for stamp in time.values]


def wrfout(calendar="standard", start="2004-02-20", days=20):
    time = xr.date_range(start, periods=days, calendar=calendar, use_cftime=True)
    ones = (("Time", "y", "x"), np.ones((days, 1, 2)))
    times = np.array([stamp.strftime("%Y-%m-%d_%H:%M:%S") for stamp in time], "S19")
    return xr.Dataset({"rain": (*ones, MM), "Times": ("Time", times), "XLAT": ones}), time


def both_ways(data, folder, **options):
    data.to_netcdf(folder / "a.nc")
    with open_archive(folder) as opened:
        return opened.load(), with_dates(xr.load_dataset(folder / "a.nc", **options))


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
def test_text_shows_its_calendar_over_several_files(tmp_path, calendar):
    data, time = wrfout(calendar)
    for i in range(0, 20, 3):
        data.isel(Time=slice(i, i + 3)).to_netcdf(tmp_path / f"{i}.nc")
    with open_archive(tmp_path) as opened:
        for dated in (opened, with_dates(data)):
            assert text(dated["Time"]) == text(time)
            assert getattr(dated["Time"].values[0], "calendar", "standard") == calendar
            assert dated.coords["XLAT"].dims == ("y", "x")


def test_mpas_names_its_calendar_and_pads_its_text(tmp_path):
    xtime = np.array([f"0001-01-0{day}_00:00:00".ljust(64) for day in (1, 2)], "S64")
    data = xr.Dataset(
        {"xtime": ("Time", xtime)}, attrs={"config_calendar_type": "gregorian_noleap"}
    )
    for dated in both_ways(data, tmp_path, concat_characters=False):
        assert text(dated["Time"]) == ["0001-01-01 00:00", "0001-01-02 00:00"]
        assert dated["Time"].dt.calendar == "noleap"


@pytest.mark.parametrize("since", ["2004-02-20 06:00:00", "simulation start"])
def test_xtime_alone(tmp_path, since):
    data = wrfout(days=2)[0].drop_vars("Times")
    data["XTIME"] = ("Time", np.float32([0, 1440]), {"units": f"minutes since {since}"})
    data.attrs["SIMULATION_START_DATE"] = "2004-02-20_06:00:00"
    for dated in both_ways(data, tmp_path, decode_times=False):
        assert text(dated["Time"]) == ["2004-02-20 06:00", "2004-02-21 06:00"]


def test_a_moving_nest_and_a_blank_date_are_refused():
    data = wrfout()[0]
    with pytest.raises(RainDataError, match="XLAT changes with time"):
        with_dates(data.assign(XLAT=data["XLAT"].cumsum("Time")))
    data["Times"][3] = b""
    with pytest.raises(RainDataError, match=r"'Times' cannot be decoded \('' is no date\)"):
        with_dates(data)


@pytest.mark.parametrize(
    ("units", "calendar", "values", "dates"),
    [
        ("day as %Y%m%d.%f", "360_day", [19990230.75], ["1999-02-30 18:00"]),
        ("day as %Y%m%d.%f", "standard", [19991231 + 1 / 24], ["1999-12-31 01:00"]),
        ("month as %Y%m.%f", "standard", [199912], ["1999-12-01 00:00"]),
        ("months since 1960-01-01", "360", [-1, 13.5], ["1959-12-01 00:00", "1961-02-15 00:00"]),
        ("months since 1960-1-31", "noleap", [1, 2], ["1960-02-28 00:00", "1960-03-31 00:00"]),
    ],
)
def test_numbers_outside_cf(tmp_path, units, calendar, values, dates):
    time = ("time", values, {"units": units, "calendar": calendar})
    data = xr.Dataset({"pr": ("time", np.ones(len(values)), MM)}, {"time": time})
    for dated in (*both_ways(data, tmp_path, decode_times=False), with_dates(data["pr"])):
        assert text(dated["time"]) == dates


def test_bounds_in_months(tmp_path):
    time = ("time", [1], {"units": "months since 2000-01-01", "bounds": "edges"})
    data = xr.Dataset({"edges": (("time", "nv"), [[0, 1]])}, {"time": time})
    for dated in both_ways(data, tmp_path, decode_times=False):
        assert text(dated["edges"][0]) == ["2000-01-01 00:00", "2000-02-01 00:00"]


@pytest.mark.parametrize(
    "attrs",
    [
        {"RangeBeginningDate": "2010-05-06"},
        {"time_coverage_start": "20100506T000000Z"},
        {"FileHeader": "StartGranuleDateTime=2010-05-06T00:00:00.000Z;\nTimeInterval=DAY;"},
    ],
)
def test_a_date_in_an_attribute(tmp_path, attrs):
    for dated in both_ways(xr.Dataset({"pr": ("x", [1.0], MM)}, attrs=attrs), tmp_path):
        assert text(dated["pr"]["time"]) == ["2010-05-06 00:00"]


def test_a_period_in_attributes_becomes_bounds():
    attrs = {"BeginDate": "2010-05-05", "BeginTime": "22:30:00.000Z"}
    attrs |= {"EndDate": "2010-05-06", "EndTime": "22:29:59.999Z"}
    dated = with_dates(xr.Dataset({"pr": ("x", [1.0], MM)}, attrs=attrs))
    assert text(dated["time_bnds"][0]) == ["2010-05-05 22:30", "2010-05-06 22:30"]


def test_final_era5_values_win_over_early_ones():
    rain = random_rain()["pr"]
    final = rain["time"].dt.year < 1990
    both = xr.concat([rain.where(~final, 99), rain.where(final)], "expver")
    merged = with_dates(both.assign_coords(expver=[5, 1]).chunk())
    assert merged.chunks
    xr.testing.assert_identical(merged, rain)


def test_the_empty_root_of_a_file_with_groups_gets_no_date():
    root = xr.Dataset(attrs={"BeginDate": "2010-05-06"})
    assert with_dates(root) is root
