import numpy as np
import pytest
import xarray as xr

import xrain
from tests.helpers import no_compute, shared


@pytest.fixture(scope="module")
def gauges(grid):
    """Two of the grid's cells with a fifth less rain, and a place far away."""
    cells = [grid["pr"].isel(lat=1, lon=i, drop=True) for i in (1, 2, 2)]
    rain = (
        (xr.concat(cells, "station") / 1.25).assign_attrs(units="mm").sel(time=slice("2001", None))
    )
    positions = {"lat": ("station", [44.05, 43.9, 10.0]), "lon": ("station", [9.45, 10.1, 10.0])}
    return rain.assign_coords(station=["a", "b", "far"], **positions).to_dataset(name="rr")


def test_the_nearest_cells_over_the_common_years(grid, gauges):
    with no_compute():
        bias = grid.chunk(time=2000).rain.bias(gauges, resamples=10)
    bias = bias.compute()
    np.testing.assert_allclose(bias["total_bias"], [25, 25, np.nan], rtol=1e-5)
    assert bias["status"].values.tolist() == [0, 0, xrain.Status.NO_DATA]
    assert bias["n_years"].values.tolist() == [20, 20, 0]
    assert (bias["distance"][:2] < 15).all()
    assert bias.attrs["years"] == bias.attrs["reference_years"] == "2001-2020"


def test_a_bias_is_a_change_at_the_picked_cells(grid, gauges):
    bias = grid.rain.bias(gauges, common_years=False, resamples=10)
    change = grid.rain.at(gauges).rain.change(gauges, resamples=10)
    renamed = bias.rename({name: name.replace("_bias", "_change") for name in bias})
    xr.testing.assert_allclose(renamed.drop_vars("seal"), change.drop_vars("seal"))


def test_no_common_year_names_the_option(grid, gauges):
    with pytest.raises(
        xrain.RainDataError, match=r"1991 to 2000 and 2001 to 2020. .* common_years="
    ):
        grid.sel(time=slice("2000")).rain.bias(gauges)


def test_the_winters_of_a_regional_model():
    past, future, gauges = (
        xr.load_dataset(shared(f"data/iberia/{name}.nc"))
        for name in ("racmo_historical", "racmo_rcp85", "gauges")
    )
    bias = past.rain.bias(gauges, months=(12, 1, 2), resamples=0)
    change = future.rain.change(past, months=(12, 1, 2), resamples=0)
    for result in (bias, change):
        assert (result["status"] == xrain.Status.OK).all()
        assert result["daily_level"].notnull().all()
    np.testing.assert_allclose(
        bias["total_reference"], gauges["pr"].mean("time") * 90.25, rtol=2e-3
    )
