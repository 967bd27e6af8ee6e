"""Lanes against NumPy, at every length of a row, and the strips and threads that feed them."""

import dask
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.helpers import CORE, ensemble, run
from xrain.core.engine import threads
from xrain.core.engine.strips import by_cell, by_day
from xrain.core.stats.totals import sum_rain
from xrain.core.stats.values import stored_limits

dtypes = st.sampled_from([np.float32, np.float64])


@given(st.integers(0, 999), st.integers(1, 40), st.integers(0, 19), dtypes)
@settings(max_examples=60)
def test_sums_of_any_columns(seed, n_steps, n_cells, dtype):
    rng = np.random.default_rng(seed)
    wide = rng.choice([0, 0.5, 1, 7, 30, -0.001, -5, 3000, np.nan, np.inf], (n_steps, 25)).astype(
        dtype
    )
    block, period = wide[:, 3 : 3 + n_cells], np.sort(rng.integers(-1, 3, n_steps))
    sums = sum_rain(
        block, period, 3, limits=stored_limits(dtype, 1, 1), levels=np.array([5, 30], dtype)
    )
    valid = (block >= -0.01) & (block <= 2000)
    rain, days = np.where(valid, np.maximum(block, 0), 0), period == np.arange(3)[:, None]
    expected = {
        "sum": days @ rain,
        "wet_sum": days @ (rain * (rain >= 1)),
        "n_valid": days @ (1 * valid),
        "n_wet": days @ (1 * (rain >= 1)),
        "n_above": np.stack([days @ (1 * (rain > level)) for level in (5, 30)], axis=1),
        "n_invalid": (~valid & ~np.isnan(block)).sum(axis=0),
    }
    for name, values in expected.items():
        np.testing.assert_array_equal(sums[name], values)


@given(
    st.tuples(*[st.integers(1, 20)] * 3),
    st.permutations(range(3)),
    dtypes,
    st.sampled_from([1, 2, -1]),
)
@settings(max_examples=60)
def test_strips_hold_the_values_in_any_layout(shape, order, dtype, step):
    block = np.arange(np.prod(shape), dtype=dtype).reshape(shape).transpose(order)[..., ::step]
    days = by_day([block, block], lambda strip, _: {"all": strip.copy()})["all"]
    np.testing.assert_array_equal(days, np.concatenate([block] * 2).reshape(2 * len(block), -1))
    series = by_cell(block, lambda strip, _: {"all": strip.T.copy()})["all"]
    np.testing.assert_array_equal(series, np.concatenate(block.swapaxes(0, 1)))


@pytest.mark.parametrize("method", CORE)
@pytest.mark.parametrize("pool", [None, "member"])
def test_threads_change_nothing_and_follow_dasks_setting(method, pool, monkeypatch):
    runs = ensemble(stations=30, missing=0.01)
    alone, sizes = run(runs, method, pool=pool), []
    executor = threads.ThreadPoolExecutor
    monkeypatch.setattr(threads, "_LEAST_BYTES", 1000)
    monkeypatch.setattr(threads, "ThreadPoolExecutor", lambda n: sizes.append(n) or executor(n))
    with dask.config.set(num_workers=3):
        xr.testing.assert_allclose(run(runs, method, pool=pool), alone, rtol=1e-12)
    assert max(sizes) == 3
