import numpy as np
import pytest
import xarray as xr

from tests.climates import dependent, independent
from tests.helpers import monthly, no_compute, shared, small_blocks
from xrain import RainDataError, RainDataWarning

LEVELS = ["dry_level", "wet_level"]


def network(months):
    steps = np.arange(months.shape[-1])
    return monthly(months).assign_coords(lat=("station", 0.0 * steps), lon=("station", steps / 10))


def borrowing(data, neighbours=20, **options):
    return data.rain.convolve_annual(
        dependence="factor", neighbours=neighbours, bins=256, **options
    )


@pytest.mark.parametrize("rho", [0, 0.2])
def test_copies_of_a_station_are_worth_one(rho):
    copies = network(np.repeat(dependent(rho, 30), 20, axis=-1))
    result = borrowing(copies)
    xr.testing.assert_allclose(result[LEVELS], borrowing(copies, 0)[LEVELS], rtol=1e-3)
    np.testing.assert_allclose(result["effective_neighbours"], 1, rtol=1e-5)


def test_independent_neighbours_steady_the_ratio_and_leave_the_months():
    data = network(dependent(0.1, 30, 100))
    result, own = borrowing(data), borrowing(data, 0)
    assert result["effective_neighbours"].mean() > 17
    assert result["variance_ratio_borrowed"].std() < 0.4 * own["variance_ratio"].std()
    assert result["variance_ratio_borrowed"].mean() == pytest.approx(1.98, rel=0.08)
    xr.testing.assert_allclose(result["annual_mean"], own["annual_mean"])


def test_a_place_that_clearly_differs_keeps_to_its_own():
    months = np.concatenate([dependent(0.4, 300), independent(300, 8)], axis=-1)
    result = borrowing(network(months)).isel(station=0)
    assert result["variance_ratio_borrowed"] == pytest.approx(
        result["variance_ratio"].item(), rel=0.1
    )


def test_neighbours_are_nearest_on_the_sphere():
    data = network(dependent(0.1, 30, 4)).assign_coords(lon=("station", [179.9, -179.9, 179, 0]))
    pair = borrowing(data.isel(station=[0, 1]), 1)
    xr.testing.assert_allclose(borrowing(data, 1).isel(station=[0, 1]), pair)


def test_places_without_sound_data_or_a_position_lend_nothing():
    data = network(dependent(0.1, 30, 9))
    data["pr"][:, 1] = np.nan
    data["pr"][60:, 2] = np.nan
    data["pr"][:48, 3] = 0
    data["lon"] = data["lon"].where(data["station"] != 4)
    sound = [0, 5, 6, 7, 8]
    with pytest.warns(RainDataWarning, match="only zeros"):
        result = borrowing(data, 3)
    xr.testing.assert_allclose(result.isel(station=sound), borrowing(data.isel(station=sound), 3))
    xr.testing.assert_allclose(
        result[LEVELS].isel(station=4), borrowing(data.isel(station=4), 0)[LEVELS]
    )
    assert result["effective_neighbours"][[1, 2]].isnull().all()


def test_members_never_lend_to_each_other():
    runs = [network(dependent(0.3, 30, 6)), network(independent(30, 6))]
    both = borrowing(xr.concat(runs, "member", coords="all"))
    for i, one in enumerate(runs):
        xr.testing.assert_allclose(both.isel(member=i), borrowing(one))


@pytest.mark.parametrize("options", [{}, {"bootstrap": 10, "reference_year": 2010}])
def test_chunks_and_layout_are_of_no_account_and_the_rain_is_read_once(grid, options):
    grid, reads = grid.transpose("time", "lat", "lon"), []

    def read(block):
        reads.append(block.size)
        return block

    rain = grid["pr"].chunk(time=999, lon=2)
    rain = rain.copy(data=rain.data.map_blocks(read, meta=rain.data))
    with small_blocks(), no_compute():
        lazy = borrowing(rain.transpose("lon", "time", "lat"), 1, **options)
    eager = borrowing(grid["pr"], 1, **options)
    xr.testing.assert_allclose(lazy.compute().transpose(..., "lat", "lon"), eager)
    assert sum(reads) == rain.size


def test_an_interval_holds_its_level():
    result = borrowing(network(dependent(0.1, 30, 30)), bootstrap=50, return_periods=[20])
    low, high = result["dry_level_interval"]
    assert ((low < result["dry_level"]) & (result["dry_level"] < high)).all()


def test_what_neighbours_need():
    with pytest.raises(RainDataError, match="position of each place"):
        borrowing(monthly(independent(stations=3)))
    with pytest.raises(RainDataError, match="'factor' for dependence="):
        network(independent(stations=3)).rain.convolve_annual(neighbours=2)


def test_the_levels_hold_in_ceara():
    from tests.benchmarks import annual_validation as validation

    record = validation.usable_years(xr.load_dataset(shared("data/ceara_stations.nc")), 40)
    table = validation.compare(*record, repeats=5)
    assert np.less(table[validation.NEIGHBOURS], [0.016, 0.016, 1.02, 1.02]).all()
    assert (table[validation.FACTOR][:2] < 0.021).all()
