import numpy as np
import pytest
import xarray as xr

import xrain
from tests.helpers import random_rain

GAUGES = random_rain().assign_coords(
    name=("station", ["Ash", "Birch", "Cedar"]),
    lat=("station", [40.123456, 41.1, 42.2]),
    lon=("station", [-3.3, 0.0, 5.5]),
)


@pytest.fixture(scope="module")
def model():
    return GAUGES.rain.fit_urn()


def chances(data, model):
    return data.rain.forecast(model).prob_wet.values


@pytest.mark.parametrize("unknown", [[], ["name"], ["lat", "lon"]])
@pytest.mark.parametrize("chosen", [[2, 0, 1], [1], 2])
def test_places_are_found_without_an_index(model, unknown, chosen):
    data = GAUGES.drop_vars(unknown).isel(station=chosen)
    np.testing.assert_array_equal(chances(data, model), chances(GAUGES, model)[:, chosen])


def test_rounding_and_numbering_are_no_difference(model):
    data = GAUGES.drop_vars("name").isel(station=[2, 1, 0])
    data = data.assign_coords(lat=data.lat.round(3), lon=(data.lon % 360).astype("f4"))
    counted = {"station": [0, 1, 2]}
    np.testing.assert_array_equal(
        chances(data.assign_coords(counted), model.assign_coords(counted)),
        chances(GAUGES, model)[:, ::-1],
    )


def test_a_grid_saved_as_float32():
    grid = xrain.sample().isel(time=slice(3000), lat=[0, 1], lon=[0, 1])
    grid = grid.assign_coords(lat=grid.lat + 0.1)
    model = grid.rain.fit_urn()
    saved = model.assign_coords(lat=model.lat.astype("f4")).isel(lon=[1, 0])
    np.testing.assert_array_equal(chances(grid, saved), chances(grid, model))
    with pytest.raises(xrain.RainDataError, match="differ in 'lat'"):
        chances(grid, model.isel(lat=0))


@pytest.mark.parametrize("name", ["name", "lat"])
def test_other_places_are_refused(model, name):
    other = GAUGES.assign_coords({name: GAUGES[name].copy(data=[7.0, 8.0, 9.0])})
    with pytest.raises(xrain.RainDataError, match=f"the model .* differ in '{name}'"):
        other.rain.forecast(model)
    with pytest.raises(xrain.RainDataError, match=f"the forecast .* differ in '{name}'"):
        other.rain.verify(GAUGES.rain.forecast(model))


def test_the_model_of_one_place(model):
    ash, birch = model.isel(station=0), GAUGES.isel(station=1)
    with pytest.raises(xrain.RainDataError, match="reset_coords"):
        birch.rain.forecast(ash)
    everywhere = GAUGES.rain.forecast(ash)
    xr.testing.assert_equal(
        birch.rain.forecast(ash.reset_coords(drop=True)), everywhere.isel(station=1)
    )
    with pytest.raises(xrain.RainDataError, match="the forecast"):
        GAUGES.rain.verify(everywhere.isel(station=0))
