"""`area_mean`."""

import geopandas
import numpy as np
import pytest
import regionmask
import shapely
import xarray as xr

import xrain
from tests.helpers import days, no_compute, random_rain, shared
from xrain import RainDataError, RainDataWarning


def grid(lat, lon):
    """Each cell has 1 mm, and 1 more for each row and 10 for each column."""
    values = 1.0 + np.add.outer(np.arange(len(lat)), 10 * np.arange(len(lon)))
    field = xr.DataArray(values, {"lat": lat, "lon": lon}, attrs={"units": "mm"})
    return field.expand_dims(time=days(1)).copy().to_dataset(name="pr")


def test_cells_weigh_by_their_area_inside():
    rain = grid([30.0, 60.0], [0.0, 10.0]).chunk(time=100)
    with no_compute():
        mean = rain.rain.area_mean(shapely.box(0, 30, 15, 60))
    rows = np.diff(np.sin(np.radians([30, 45, 60])))
    np.testing.assert_allclose(mean["pr"], 1 + rows[1] / rows.sum() + 10 * 2 / 3)
    assert mean["area"].item() == pytest.approx(6371**2 * np.radians(15) * rows.sum(), rel=1e-3)


def test_a_polygon_in_another_turn_or_projection(tmp_path):
    rain, box = grid([44.0, 45, 46], [350.0, 351, 352]), shapely.box(-9.9, 44.2, -8.2, 45.9)
    frame = geopandas.GeoDataFrame({"name": ["A"]}, geometry=[box.segmentize(0.05)], crs=4326)
    frame.to_crs(3035).to_file(tmp_path / "basin.gpkg")
    found, right = (
        rain.rain.area_mean(tmp_path / "basin.gpkg"),
        rain.rain.area_mean(shapely.affinity.translate(box, 360)),
    )
    np.testing.assert_allclose(found["pr"], right["pr"], rtol=1e-4)
    assert found["region"].values.tolist() == ["A"]


@pytest.mark.parametrize("method", ["mask", "mask_3D"])
def test_a_mask_of_regionmask(method):
    rain = grid([44.0, 45], [0.0, 1, 2])
    regions = regionmask.Regions(
        [shapely.box(x, 43.5, x + 1, 44.5) for x in (1.5, -0.5)],
        names=["E", "W"],
        abbrevs=["E", "W"],
    )
    mean = rain.rain.area_mean(getattr(regions, method)(rain["lon"], rain["lat"]))
    np.testing.assert_allclose(mean["pr"].sel(region=["W", "E"])[0], [1, 21])


def test_a_day_with_too_little_of_the_area_is_missing():
    rain = grid([44.0, 45], [0.0, 1])
    rain["pr"][:, 0, 0] = rain["pr"][5, 1, 1] = np.nan
    mean = rain.rain.area_mean(shapely.box(-0.5, 43.5, 1.5, 45.5))["pr"]
    assert np.flatnonzero(mean.isnull()).tolist() == [5]


def test_gauges_weigh_by_thiessen_and_make_no_trend_when_they_open():
    rain = (
        random_rain(4, 1)
        .isel(station=[0, 0])
        .assign_coords(lat=("station", [0.0, 0]), lon=("station", [0.0, 0.2]))
    )
    base = rain["pr"].values[:, 0].copy()
    rain["pr"][:, 1] *= 3
    rain["pr"][:500, 1] = rain["pr"][0] = np.nan
    mean = rain.rain.area_mean(shapely.box(0, -0.1, 0.4, 0.1)).squeeze("region")
    np.testing.assert_allclose(mean["pr"][500:], (0.25 + 0.75 * 3) * base[500:], rtol=1e-3)
    np.testing.assert_allclose(mean["pr"][1:500], 2.5 * base[1:500], rtol=0.04)
    assert mean["n_gauges"].values[[0, 1, 500]].tolist() == [0, 1, 2]
    assert np.isnan(mean["pr"][0])


def test_regions_that_miss_the_data():
    rain = grid([44.0, 45], [0.0, 1])
    with pytest.warns(RainDataWarning, match="'far' holds no place"):
        rain.rain.area_mean({"near": shapely.box(0, 44, 1, 45), "far": shapely.box(50, 0, 51, 1)})
    with pytest.raises(RainDataError, match="not in degrees"):
        rain.rain.area_mean(shapely.box(4e5, 5e6, 5e5, 6e6))


def test_the_growth_of_cearas_network_makes_no_trend():
    rain = xrain.open_archive(shared("data/ceara_stations.nc")).load()
    box = shapely.box(-40.8, -7.2, -38.3, -3.5)
    mean = rain.rain.area_mean(box)["pr"].squeeze("region")
    inside = rain["pr"].isel(
        station=shapely.contains_xy(box, rain["lon"].values, rain["lat"].values)
    )
    always_there = inside.isel(station=(inside.notnull().mean("time") > 0.95).values)
    steady = always_there.rain.area_mean(box)["pr"].squeeze("region")

    def drift(series):
        first, last = (series[s].sum() / steady[s].sum() for s in (slice(3650), slice(-3650, None)))
        return abs(first / last - 1).item()

    assert drift(mean) < 0.03
    assert drift(inside.mean("station")) > 0.06
