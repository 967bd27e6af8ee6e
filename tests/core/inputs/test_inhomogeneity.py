"""Sound years that look odd, and gaps that were filled."""

import numpy as np
import pytest
import xarray as xr

from tests.helpers import random_rain, shared
from xrain.core.inputs.doubt import Doubt, doubts_of
from xrain.core.inputs.series import read_series


def doubts(rain):
    found = doubts_of(read_series(rain.assign_attrs(units="mm"), None, None, None))
    return [np.asarray(field).tolist() for field in found.values()]


def gauge(seed=0):
    return random_rain(30, 1, seed)["pr"].isel(station=0)


def monsoon():
    rain = gauge()
    return rain.where(rain["time"].dt.month <= 4, (rain / 8).round(1))


def test_a_year_with_few_valid_days_is_sound():
    rain = gauge()
    is_lost = (rain["time"].dt.year == 1991) & ((rain["time"].dt.day > 8) | (rain > 1.5))
    assert doubts(rain.where(~is_lost)) == [0, 0, 0]


def test_traces_in_a_dry_season_are_sound():
    rain = monsoon()
    is_trace = (rain["time"].dt.year == 1991) & (rain["time"].dt.month > 4) & (rain > 0)
    assert doubts(rain.where(~is_trace, 0.01)) == [0, 0, 0]


def test_a_year_that_lacks_its_wet_season_is_sound():
    rain = monsoon()
    assert doubts(rain.where((rain["time"].dt.year != 1991) | (rain["time"].dt.month > 4)))[0] == 0


def test_a_drought_spares_a_month_and_other_units_do_not():
    rain = monsoon()
    time = rain["time"].dt
    assert doubts(rain.where((time.year != 1991) | (time.month == 2), rain / 30)) == [0, 0, 0]
    assert doubts(rain.where(time.year != 1991, rain / 10)) == [Doubt.SCALE_CHANGE, 1991, 1991]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("chunk", [-1, 45])
@pytest.mark.parametrize("how", ["last value", "line", "calendar day"])
def test_filled_gaps_are_noticed(how, chunk, seed):
    rain = gauge(seed).to_series()
    rain[["1994-10-19", "1995-03-11"]] = 7.5, 0
    rain["1994-10-20":"1995-03-10"] = np.nan
    usual = rain.groupby(rain.index.day_of_year).transform("mean")
    filled = {
        "last value": rain.ffill(),
        "line": rain.interpolate(),
        "calendar day": rain.fillna(usual),
    }
    found = doubts(filled[how].to_xarray().chunk(time=chunk))
    assert found == [Doubt.FILLED_GAPS, 1994, 1995]


def test_a_model_that_drizzles_has_no_filled_gaps():
    rain = gauge()
    is_steady = (rain["time"].dt.year % 7 == 0) & (rain["time"].dt.month < 4)
    assert doubts((rain + 0.01).where(~is_steady, 3 + rain / 50)) == [0, 0, 0]


@pytest.mark.parametrize("name", ["ireland_stations", "ceara_stations", "iberia/racmo_rcp85"])
def test_real_records_are_sound(name):
    assert not np.any(
        doubts_of(read_series(xr.load_dataset(shared(f"data/{name}.nc")), None, None, None))[
            "doubt"
        ]
    )
