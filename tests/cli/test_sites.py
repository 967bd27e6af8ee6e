"""`xrain design` at sites, on a grid and over regions."""

import geopandas
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

import xrain
from xrain.cli import main
from xrain.io.sites import read_sites


@pytest.fixture
def fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rain = xrain.sample().isel(lat=slice(2, 5), lon=slice(3)).sel(time=slice("2001", None))
    rain.to_netcdf("rain.nc")
    return rain.rain.fit_extremes(return_periods=[100])


def design(*arguments):
    assert main(["design", "rain.nc", "--return-periods", "100", *arguments]) == 0


def test_sites_as_points(fit, tmp_path):
    (tmp_path / "sites.csv").write_text("Name;Latitude;Longitude\n007;45,1;9,4\n")
    design("--at", "sites.csv", "-o", "dam.gpkg")
    found = geopandas.read_file("dam.gpkg").iloc[0]
    right = fit.rain.estimate_at(pd.DataFrame({"lat": [45.1], "lon": [9.4]}))["level"].item()
    assert (found["name"], found.geometry.x, found.geometry.y) == ("007", 9.4, 45.1)
    assert found["level 100-year (mm)"] == pytest.approx(right, rel=1e-4)


def test_a_raster_lies_in_the_right_place(fit):
    design("--grid", "0.25", "-o", "map.tif")
    with rasterio.open("map.tif") as raster:
        found = next(raster.sample([(9.25, 45.5)]))[0]
    right = fit.rain.estimate_at(pd.DataFrame({"lat": [45.5], "lon": [9.25]}))["level"].item()
    assert found == pytest.approx(right, rel=1e-4)


@pytest.mark.usefixtures("fit")
def test_over_a_region():
    box = shapely.box(9, 44.6, 9.9, 45.3)
    geopandas.GeoDataFrame({"name": ["A"]}, geometry=[box], crs=4326).to_file("basins.geojson")
    design("--over", "basins.geojson", "-o", "basins.csv")
    right = xrain.open_archive("rain.nc").load().rain.area_mean(box).rain.fit_extremes()["level"]
    np.testing.assert_allclose(
        pd.read_csv("basins.csv")["level 100-year (mm)"], right.sel(return_period=100), rtol=1e-3
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,x,y\nA,1,2\n", "needs the columns lat and lon"),
        ("name,lat,lon\nA,95,2\n", "no lat in decimal degrees"),
    ],
)
def test_a_bad_table_of_sites(tmp_path, text, message):
    (tmp_path / "sites.csv").write_text(text)
    with pytest.raises(xrain.RainDataError, match=message):
        read_sites(tmp_path / "sites.csv")
