import datetime

import numpy as np
import pytest
import xarray as xr

import xrain
from tests.helpers import CORE, no_compute, random_rain, run, shared

DAILY_FILES = {
    "CanESM2_*": True,
    "Salmon-River-*": True,
    "ahccd_*": True,
    "daily_surface_*": False,
    "pr_NAM-22_*": True,
    "rr_0.25deg*": True,
}


def opened(pattern):
    return xr.open_mfdataset(sorted(shared("data/netcdf").glob(pattern)), data_vars="all")


@pytest.mark.parametrize("method", CORE)
@pytest.mark.parametrize(("pattern", "long_enough"), DAILY_FILES.items())
def test_every_daily_file_runs_lazily_and_its_result_survives_netcdf(
    pattern, long_enough, method, tmp_path
):
    with opened(pattern) as data:
        with no_compute(but="time_bnds"):
            result = run(data, method)
        result.to_netcdf(tmp_path / "result.nc")
        result = result.compute()
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "result.nc"), result)
    if long_enough:
        assert (result.status == xrain.Status.OK).any()
    elif method in ("convolve_annual", "wet_freq_trend"):
        assert set(np.unique(result.status)) - {xrain.Status.NO_DATA} == {xrain.Status.TOO_SHORT}


def test_a_variable_called_rain():
    with opened("Salmon-River-*") as data:
        mean = float(data.rain.convolve_annual().annual_mean)
        assert mean / 365.25 == pytest.approx(1.07427, rel=1e-3)
        with pytest.raises(AttributeError, match=r'ds\["rain"\]'):
            data.rain.mean()


def test_a_rotated_grid_keeps_its_mapping_and_positions():
    with opened("pr_NAM-22_*") as data:
        result = data.rain.fit_gg()
        assert result.lat.dims == ("rlat", "rlon")
        assert result.beta.grid_mapping == "rotated_pole"
        assert result.rotated_pole.attrs == data.rotated_pole.attrs
        assert "time" not in result.dims


@pytest.mark.parametrize("pattern", ["data_stream*", "ERA5land*"])
def test_hourly_files_are_refused(pattern):
    with opened(pattern) as data, pytest.raises(xrain.RainDataError, match="to_daily"):
        data.rain.convolve_annual()


@pytest.mark.parametrize("method", CORE)
def test_a_model_file_of_360_days_runs_lazily(method, tmp_path):
    rain = random_rain(calendar="360_day")
    start, day = rain["time"].values, datetime.timedelta(days=1)
    model = (rain / 86_400).assign_coords(time=("time", start + day / 2, {"bounds": "time_bnds"}))
    model["pr"].attrs = {"units": "kg m-2 s-1", "standard_name": "precipitation_flux"}
    model["time_bnds"] = ("time", "bnds"), np.column_stack([start, start + day])
    model.to_netcdf(tmp_path / "model.nc", encoding={"time": {"units": "hours since 1859-12-01"}})
    with xr.open_mfdataset([tmp_path / "model.nc"]) as data:
        data["time_bnds"].load()
        with no_compute():
            result = run(data, method)
        result.to_netcdf(tmp_path / "result.nc")
    saved = xr.load_dataset(tmp_path / "result.nc")
    assert (saved.status == xrain.Status.OK).all()
    xr.testing.assert_allclose(saved, run(rain, method))
