"""Time bounds after everyday xarray calls."""

from datetime import timedelta

import numpy as np
import pytest
import xarray as xr

from xrain import RainDataError, RainDataWarning

pytestmark = pytest.mark.filterwarnings("error::xrain.RainDataWarning")


@pytest.fixture(params=["standard", "noleap"])
def calendar(request):
    return request.param


@pytest.fixture(params=[False, True], ids=["memory", "dask"])
def held(request):
    return lambda data: data.chunk(time=400) if request.param else data


def record(calendar, freq, stamp):
    """In 2001 to 2003 it rains as many mm a day as the number of the month."""
    edges = xr.date_range("2001", "2004", freq=freq, calendar=calendar)
    start, end = edges[:-1], edges[1:]
    time = {"start": start, "end": end, "noon": start + timedelta(hours=12)}[stamp]
    rain = np.outer(start.month, [1.0, 1.0])
    return xr.Dataset(
        {
            "pr": (("time", "x"), rain, {"units": "mm/day"}),
            "edges": (("time", "nv"), np.column_stack([start, end])),
        },
        {"time": ("time", time, {"bounds": "edges"}), "x": [0, 1]},
    )


def march(data):
    result = data.rain.convolve_annual(months=[3], distribution=False)
    return result.total.isel(x=-1).max([d for d in result.total.dims if d == "run"]).to_series()


def is_right(data, years=(2001, 2002, 2003)):
    return march(data).dropna().to_dict() == pytest.approx(dict.fromkeys(years, 93))


@pytest.mark.parametrize("freq", ["D", "MS"])
@pytest.mark.parametrize(
    "call",
    [
        lambda d: d.where(d.x > 0),
        lambda d: xr.concat([d, d], "run", data_vars="all"),
        lambda d: d.where(d.time.dt.month.isin([3, 4])),
        lambda d: d.where(d.time.dt.month.isin([3, 4]) & (d.x > 0)),
        lambda d: d.where(d.pr == 3),
        lambda d: d.convert_calendar("proleptic_gregorian", use_cftime=True),
    ],
)
def test_end_stamps_keep_their_dates(calendar, held, freq, call):
    assert is_right(call(held(record(calendar, freq, "end"))))


@pytest.mark.parametrize(("how", "units"), [("mean", "mm/day"), ("sum", "mm")])
@pytest.mark.parametrize("label", ["MS", "ME"])
def test_resampled_bounds_give_way(calendar, held, how, units, label):
    days = held(record(calendar, "D", "noon"))
    months = days.resample(time=label).mean()  # Without flox, xarray cannot add up the bounds.
    if "edges" not in months.variables:
        pytest.skip("this xarray drops the bounds itself")
    months["pr"] = getattr(days["pr"].resample(time=label), how)().assign_attrs(units=units)
    assert is_right(months)


def test_hours_averaged_to_days(calendar):
    assert is_right(record(calendar, "6h", "start").resample(time="D").mean(keep_attrs=True))


def moved(data):
    later = data.indexes["time"] + timedelta(days=8 * 365 + 2 * (data.time.dtype.kind == "M"))
    return data.assign_coords(time=("time", later, data.time.attrs))


def test_moved_dates_overrule_their_bounds(calendar):
    assert is_right(moved(record(calendar, "D", "noon")), (2009, 2010, 2011))


def test_moved_midnights_are_doubted():
    data = moved(record("noleap", "MS", "end"))
    with pytest.warns(RainDataWarning, match="'edges' do not fit 'time'.*Move the bounds"):
        march(data)
    data["edges"] = data["edges"] + timedelta(days=8 * 365)
    assert is_right(data, (2009, 2010, 2011))


@pytest.mark.parametrize("freq", ["D", "MS"])
def test_end_stamps_whose_bounds_were_left_behind(calendar, freq):
    data = record(calendar, freq, "end")
    with pytest.warns(RainDataWarning, match="Keep 'edges' beside the rain"):
        march(data[["pr"]])
    assert is_right(data[["pr", "edges"]])


def test_start_stamps_can_be_declared():
    data = record("noleap", "MS", "start")[["pr"]]
    with pytest.warns(RainDataWarning, match="delete the attribute 'bounds'"):
        march(data)
    del data.time.attrs["bounds"]
    assert is_right(data)


def test_a_day_from_six_to_six_may_be_stamped_before_it():
    data = record("standard", "D", "start")
    data["edges"] = data["edges"] + np.timedelta64(6, "h")
    assert is_right(data)


def test_months_with_the_bounds_of_a_day():
    data = record("standard", "D", "noon")
    data = data.sel(time=data.time.dt.day == 15)
    with pytest.warns(RainDataWarning, match="If they are months.*drop 'edges'"):
        march(data)
    assert is_right(data.drop_vars("edges"))


def test_repeated_dates_are_not_to_be_dropped_unseen():
    data = record("standard", "D", "noon")
    with pytest.raises(RainDataError, match=r"pool=.*copies may differ") as caught:
        march(xr.concat([data, data], "time"))
    assert "drop" not in str(caught.value)
