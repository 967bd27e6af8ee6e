import dask
import numpy as np
import pytest
import xarray as xr

import xrain
from tests.helpers import shared
from xrain import RainDataError, RainDataWarning, Status, at


def stations(lat, lon):
    return xr.Dataset(coords={"lat": ("station", np.array(lat)), "lon": ("station", np.array(lon))})


def numbered(lat, lon):
    """Each cell holds its flat index."""
    dims = ("y", "x") if np.ndim(lat) == 2 else ("cell",)
    values = np.arange(np.size(lat)).reshape(np.shape(lat))
    return xr.Dataset({"pr": (dims, values)}, {"lat": (dims, lat), "lon": (dims, lon)})


def regular(lat, lon):
    values = np.arange(len(lat) * len(lon)).reshape(len(lat), -1)
    return xr.Dataset({"pr": (("lat", "lon"), values)}, {"lat": lat, "lon": lon})


def haversine(grid, places):
    a, b = (np.deg2rad(v.values.ravel())[:, None] for v in xr.broadcast(grid.lat, grid.lon))
    c, d = np.deg2rad(places.lat.values), np.deg2rad(places.lon.values)
    h = np.sin((a - c) / 2) ** 2 + np.cos(a) * np.cos(c) * np.sin((b - d) / 2) ** 2
    return 2 * 6371 * np.arcsin(np.sqrt(h))


def global_grids():
    n = np.arange(2000)
    gauss = np.rad2deg(np.arcsin(np.polynomial.legendre.leggauss(32)[0]))
    rings = [20 + 4 * min(i, 31 - i) for i in range(32)]
    yield regular(gauss, np.arange(64) * 5.625)
    yield regular(np.arange(90, -91, -10), np.arange(-180, 181, 10))
    yield numbered(np.rad2deg(np.arcsin((n + 0.5) / 1000 - 1)), n * 137.50776 % 360)
    yield numbered(np.repeat(gauss, rings), np.concatenate([np.arange(k) * 360 / k for k in rings]))


@pytest.mark.parametrize("grid", list(global_grids()))
def test_a_global_grid_has_the_nearest_cell_everywhere(grid):
    rng = np.random.default_rng(0)
    places = stations([90, -90, *rng.uniform(-90, 90, 998)], rng.uniform(-180, 360, 1000))
    picked, km = at(grid, places), haversine(grid, places)
    np.testing.assert_allclose(picked.distance, km.min(0), atol=1e-6)
    np.testing.assert_allclose(km[picked.pr.astype(int), range(1000)], km.min(0), atol=1e-6)


@pytest.mark.parametrize("west", [10, -4, 176])
@pytest.mark.parametrize("layout", ["regular", "sorted", "stacked", "sheared", "unstructured"])
def test_edges_and_corners_of_oblong_cells(layout, west):
    shear = 0.05 * (layout in ("sheared", "unstructured"))

    def position(i, j):
        return 0.5 * i + shear * j, west + j + shear * i

    lat, lon = position(*np.mgrid[:6, :9])
    grid = numbered(lat, lon % 360)
    if layout in ("regular", "sorted", "stacked"):
        grid = regular(lat[:, 0], lon[0] % 360)
        grid = grid.sortby("lon") if layout == "sorted" else grid
        grid = grid.stack(cell=["lat", "lon"]) if layout == "stacked" else grid
    elif layout == "unstructured":
        grid = numbered(lat.ravel(), lon.ravel())
    i = np.array([-0.45, 5.45, 2, 2, -0.4, 5.4, -0.55, 5.55, 2, 2, -0.4, 5.6, np.nan])
    j = np.array([4, 4, -0.45, 8.45, -0.4, 8.4, 4, 4, -0.55, 8.55, -0.6, 8.4, 4])
    if layout == "unstructured":  # The outline is estimated, and its corners are rounded.
        i[4:6], j[4:6] = (-0.2, 5.2), (-0.2, 8.2)
    picked = grid.rain.at(stations(*position(i, j)))
    np.testing.assert_array_equal(picked.pr, [4, 49, 18, 26, 0, 53, *[np.nan] * 7])
    np.testing.assert_array_equal(picked.distance.isnull(), picked.pr.isnull())


def test_cells_that_were_left_out_are_outside():
    grid = regular(np.arange(9.0), [0.0, 1, 2, 10, 11, 12])
    np.testing.assert_array_equal(at(grid, stations([0, 0], [2.4, 6])).pr, [2, np.nan])
    land = grid.stack(cell=["lat", "lon"]).drop_isel(cell=7)
    np.testing.assert_array_equal(at(land, stations([1, 2], [1, 1])).pr, [np.nan, 13])


def test_radians():
    grid = numbered(*np.deg2rad([[50, 50, 51, 51], [7, 8, 7, 8]])).rename(lat="clat", lon="clon")
    grid.clat.attrs["units"] = grid.clon.attrs["units"] = "radian"
    picked = at(grid, stations([50.9], [7]))
    assert (picked.pr.item(), picked.distance.item()) == (2, pytest.approx(11.1195, rel=1e-4))


@pytest.mark.parametrize("chunks", [{"time": 400}, {"lat": 2, "lon": 3}])
def test_lazy_picks_of_another_grid(chunks):
    data = xrain.sample().isel(time=slice(800)).expand_dims(member=2)
    lat, lon = (np.append(np.repeat(data[n].values, 2) + 0.01, 89) for n in ("lat", "lon"))
    places = regular(lat, lon)
    with dask.config.set({"array.chunk-size": "64KiB"}):
        lazy = at(data.chunk(chunks), places)
    assert np.prod(lazy.pr.data.chunksize) * lazy.pr.dtype.itemsize <= 2**16
    xr.testing.assert_identical(lazy.compute(), at(data, places))
    wanted = data.pr.sel(lat=lat[:-1], lon=lon[:-1], method="nearest")
    np.testing.assert_array_equal(lazy.pr[..., :-1, :-1], wanted)
    assert lazy.pr[..., -1].isnull().all()
    assert lazy.pr.attrs == data.pr.attrs


def test_results_trees_and_arrays():
    data = xrain.sample()
    places = stations([data.lat[1] + 0.01, -89], [data.lon[2], 0]).assign_coords(station=["a", "b"])
    first, last = at(data, places).rain.fit_gg(), at(data.rain.fit_gg(), places)
    xr.testing.assert_allclose(first.drop_vars("days_per_year"), last.drop_vars("days_per_year"))
    assert last.status[1] == Status.NO_DATA
    assert last.rain.return_level(10).isnull().values.tolist() == [False, True]
    tree = xr.DataTree.from_dict({"rain": data, "fit": data.rain.fit_gg()}).rain.at(places)
    xr.testing.assert_identical(tree["fit"].to_dataset(), last)
    xr.testing.assert_identical(tree["rain"]["pr"], data.pr.rain.at(places))
    one = at(data.chunk(time=999), places.isel(station=0))
    xr.testing.assert_identical(one, at(data, places).isel(station=0))
    xr.testing.assert_identical(at(last, places), last)


def test_a_station_stands_only_for_its_own_place():
    gauges = numbered([0.0, 5, 1], [0.0, 1, 5]).rename(cell="station")
    np.testing.assert_array_equal(at(gauges, stations([5, 2], [1, 2])).pr, [1, np.nan])


def test_bad_positions():
    grid = regular([0.0, 1], [0.0, 1])
    with pytest.raises(RainDataError, match="no positions in the places"):
        at(grid, stations([np.nan], [np.nan]))
    with pytest.raises(RainDataError, match="no positions in the data"):
        at(grid.drop_vars("lat"), grid)
    with pytest.raises(RainDataError, match="swapped"):
        at(grid, stations([120], [30]))
    with pytest.raises(RainDataError, match="Rename"):
        at(grid.expand_dims(station=2), stations([0], [0]))
    with pytest.warns(RainDataWarning, match="outside the grid"):
        assert at(grid.chunk(), stations([0], [180])).pr.isnull().all()


def test_iberian_gauges():
    model = xrain.open_archive(shared("data/iberia/racmo_historical.nc"))
    gauges = xrain.open_archive(shared("data/iberia/gauges.nc"))
    picked, km = at(model, gauges), haversine(model, gauges)
    np.testing.assert_allclose(picked.distance, km.min(0))
    np.testing.assert_array_equal(picked.pr, model.pr.values.reshape(1805, -1)[:, km.argmin(0)])
    assert set(picked.coords) == {"time", "station", "lat", "lon", "distance"}


def test_a_rotated_grid_that_has_only_its_pole(tmp_path):
    model = xrain.open_archive(shared("data/netcdf") / "pr_NAM-22*.nc")
    bare = model.drop_vars(["lat", "lon"])
    places = stations(model.lat.values.ravel() + 0.1, model.lon.values.ravel())
    picked = at(bare, places)
    np.testing.assert_allclose(picked.distance, 11.12, atol=0.05)
    np.testing.assert_array_equal(picked.pr, model.pr.values.reshape(-1, 12))
    assert set(picked.data_vars) == {"pr", "time_bnds"}
    assert "grid_mapping" not in picked.pr.attrs
    picked.to_netcdf(tmp_path / "at.nc")
    onto = at(model, bare)
    np.testing.assert_array_equal(onto.pr, model.pr)
    assert onto.pr.grid_mapping == "rotated_pole"
