"""What no result may depend on."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers import CORE, no_compute, random_rain, run, small_blocks
from xrain.core.interface.registry import ANALYSES

CALLS = [(method, options) for method, known in ANALYSES.items() for options in known.trials]
each_call = pytest.mark.parametrize(
    ("method", "options"), CALLS, ids=lambda part: part if isinstance(part, str) else "-".join(part)
)
seeds = st.integers(0, 2**16)
calendars = st.sampled_from(["standard", "noleap", "360_day", "all_leap", "julian"])


def assert_same(a, b, rtol=1e-6):
    order = sorted(a.dims)
    xr.testing.assert_allclose(a.transpose(*order), b.transpose(*order), rtol=rtol, atol=1e-9)


@each_call
@pytest.mark.parametrize("chunks", [7, 365, -1, (100, 1, 2000, 31, 2251)])
def test_time_chunks(method, options, chunks):
    data = random_rain(missing=0.005)
    with small_blocks(), no_compute():
        lazy = run(data.chunk(time=chunks, station=2), method, **options)
    assert lazy["status"].chunks is not None
    computed = lazy.compute()
    assert_same(computed, run(data, method, **options))
    assert {k: v.dtype for k, v in lazy.items()} == {k: v.dtype for k, v in computed.items()}


@pytest.mark.parametrize("method", CORE)
def test_blocks_of_one_day(method):
    data = random_rain(years=3, stations=1).isel(station=0)
    options = {"min_years": 3} if method in ("convolve_annual", "wet_freq_trend") else {}
    with small_blocks("8B"):
        lazy = run(data.chunk(time=1), method, **options)
    assert_same(lazy.compute(), run(data, method, **options))


@pytest.mark.parametrize("method", CORE)
@given(seeds, calendars, st.sets(st.integers(1, 4000), max_size=6))
@settings(max_examples=6)
def test_any_cuts_in_any_calendar(method, seed, calendar, cuts):
    data = random_rain(seed=seed, calendar=calendar, missing=0.01)
    chunks = tuple(np.diff([0, *sorted(cuts), data.sizes["time"]]).tolist())
    with small_blocks():
        assert_same(run(data.chunk(time=chunks), method).compute(), run(data, method))


@each_call
@given(st.permutations(["time", "lat", "lon"]), st.booleans())
@settings(max_examples=5)
def test_order_of_dimensions(grid, method, options, order, lazy):
    turned = grid.transpose(*order)
    turned["pr"] = turned["pr"].copy(data=np.ascontiguousarray(turned["pr"]))
    turned = turned.chunk(lon=2) if lazy else turned
    assert_same(run(turned, method, **options).compute(), run(grid, method, **options))


@each_call
@given(seeds, st.sampled_from([("m", 1e3), ("inches", 25.4), ("kg m-2 s-1", 86_400)]))
@settings(max_examples=3)
def test_units(method, options, seed, units):
    data = random_rain(seed=seed)
    converted = run(data / units[1], method, units=units[0], **options)
    assert_same(converted, run(data, method, **options), rtol=1e-5)


@each_call
@given(seeds, st.sampled_from([np.nan, 0.0, 5.0, 1999.0]))
@settings(max_examples=4)
def test_neighbours(method, options, seed, neighbour):
    data = random_rain(seed=seed)
    alone = run(data.isel(station=1), method, **options)
    data["pr"][:, [0, 2]] = neighbour
    among = run(data, method, **options)
    if method == "survey":  # Its tables are of all the places together.
        alone, among = alone.drop_dims("region"), among.drop_dims("region")
    assert_same(among.isel(station=1), alone)


@pytest.mark.parametrize("method", CORE)
@pytest.mark.parametrize("layout", ["stations first", "strided", "integers"])
def test_many_cells_in_any_layout(method, layout):
    data = np.round(random_rain(stations=300))
    values = data["pr"].values
    other = {
        "stations first": np.asfortranarray(values),
        "strided": np.repeat(values, 2, axis=1)[:, ::2],
        "integers": values.astype(np.int16),
    }[layout]
    assert_same(
        run(data.copy(data={"pr": other}), method, units="mm"), run(data, method, units="mm")
    )


@pytest.mark.parametrize("method", CORE)
def test_input_is_left_as_it_was(method):
    data = random_rain(missing=0.01)
    before = data.copy(deep=True)
    run(data, method)
    xr.testing.assert_identical(data, before)
    assert data["pr"].values.flags.writeable
