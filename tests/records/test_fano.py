import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from tests import plain
from tests.helpers import random_rain, shared, steady
from xrain import Status
from xrain.records.kernels import mixture_moments


def test_reference(world, reference):
    results = world.rain.record_fano()
    for station, expected in reference.items():
        for n, values in expected["record_fano"].items():
            for name, value in values.items():
                assert results[name].sel(station=station, n=int(n)) == pytest.approx(
                    value, rel=1e-6
                )


@pytest.mark.parametrize("chunks", [None, {"station": 10, "time": 2000}])
def test_pooled_german_stations(chunks):
    with xr.open_dataset(shared("data/german_stations.nc")) as data:
        data = data.chunk(chunks) if chunks else data
        result = data.rain.record_fano(pool="station", p_range=(0.48, 0.52)).compute()
    assert result.n_cells == 17
    assert result.fano.sel(n=[1, 5, 30]).values == pytest.approx(
        [0.47921, 0.35266, 0.53394], abs=5e-6
    )


def test_a_dry_season_needs_the_seasonal_expectation(world):
    result = world.sel(station="IS000051690").rain.record_fano().sel(n=60)
    assert [result.fano_bernoulli, result.fano_seasonal] == pytest.approx([0.45, 1.49], abs=0.01)


@pytest.mark.parametrize(
    ("n", "q", "mean", "variance"),
    [
        (2, 0.5, 0.875, 0.359375),
        (10, 0.5, 2.2359033978, 0.8992354221),
        (40, 0.5, 3.5853958584, 2.0158169197),
        (40, 0.9, 1.9786949298, 0.8651977566),
    ],
)
def test_check_values(n, q, mean, variance):
    moments = mixture_moments(np.array([[1 - q]]), np.ones((1, 1)), n)
    assert [m[-1, 0] for m in moments] == pytest.approx([mean, variance], abs=1e-10)


@given(st.integers(0, 999), st.integers(2, 80), st.sampled_from(["standard", "360_day"]))
def test_kernel_agrees_with_a_plain_loop(seed, years, calendar):
    data = random_rain(years, 1, seed, calendar, missing=0.1).isel(station=0)
    result = data.rain.record_fano()
    counts = [plain.record_flags(s).cumsum() for s in plain.calendar_day_series(data["pr"])]
    for n in {1, years // 2, int(0.8 * years)}:
        reached = [count[n - 1] for count in counts if len(count) >= n]
        assert result.n_series.sel(n=n) == len(reached)
        assert result.records_mean.sel(n=n) == pytest.approx(np.mean(reached))
        assert result.records_var.sel(n=n) == pytest.approx(np.var(reached, ddof=1))


def test_a_tie_is_no_record_and_a_gap_is_skipped():
    data = steady(np.nan, years=6, calendar="noleap")
    data["pr"][40::365] = [5, 5, 7, np.nan, 7, 9]
    np.testing.assert_array_equal(data.rain.record_fano().records_mean, [1, 1, 2, 2, 3, np.nan])


def test_cells_outside_the_range_and_short_records_say_so(grid):
    assert (
        grid.rain.record_fano(pool=["lat", "lon"], p_range=(0.9, 1)).status == Status.OUTSIDE_RANGE
    )
    assert grid.rain.record_fano(p_range=(0.9, 1)).fano.isnull().all()
    assert steady(years=1).rain.record_fano().status == Status.TOO_SHORT
