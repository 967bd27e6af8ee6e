"""The shape of the dask graphs."""

import collections
import os
import pickle
import subprocess
import sys
import weakref

import dask
import dask.array as da
import numpy as np
import pytest
import xarray as xr
from dask.task_spec import Task

from tests.helpers import CORE, days, largest_block, random_rain, run, small_blocks
from xrain import RainDataWarning
from xrain.core.engine import compiled
from xrain.core.stats import values


def lazy_grid(years, shape, time_chunks):
    time = days(years, "noleap")
    values = da.zeros((len(time), *shape), chunks=(time_chunks, -1, -1), dtype="f4")
    return xr.DataArray(values, {"time": time}, ("time", "y", "x"), attrs={"units": "mm"})


def test_results_computed_together_read_each_chunk_once():
    reads = collections.Counter()

    def read(block, block_id=None):
        reads[block_id] += block.size > 0
        return block

    data = random_rain(stations=6).chunk(time=365, station=3)
    data["pr"].data = data["pr"].data.map_blocks(read, meta=np.empty((0, 0)))
    with small_blocks():
        results = [run(data, method) for method in CORE]
    dask.compute(*results, scheduler="sync")
    assert list(reads.values()) == [1] * data["pr"].data.npartitions


@pytest.mark.parametrize("method", CORE)
def test_the_graph_does_not_grow_with_years_or_cells(method):
    small = run(lazy_grid(10, (2, 2), 1825), method)
    large = run(lazy_grid(40, (20, 20), 7300), method)
    assert len(large.__dask_graph__()) == len(small.__dask_graph__())


@pytest.mark.filterwarnings("ignore:This analysis needs each cell")
@pytest.mark.parametrize("method", CORE)
@pytest.mark.parametrize(("years", "time_chunks"), [(8, 365), (2, 1)])
def test_blocks_stay_small_on_a_global_grid(method, years, time_chunks):
    rain = lazy_grid(years, (721, 1440), time_chunks)
    assert largest_block(lambda: run(rain, method))[1] <= 256e6


def test_a_fit_that_would_hold_the_archive_warns():
    with pytest.warns(RainDataWarning, match="Client"):
        lazy_grid(40, (320, 320), 365).rain.fit_gg(lmoments="exact")


def test_a_kernel_is_pickled_by_name():
    assert pickle.loads(pickle.dumps(values.is_wet)) is values.is_wet


def test_a_kernel_runs_where_nothing_can_be_cached():
    namespace = {}
    exec("def double(x): return 2 * x", namespace)  # It has no file to be cached beside.
    assert compiled.kernel(namespace["double"])(2) == 4


def test_importing_loads_nothing_slow_and_a_second_process_compiles_nothing(tmp_path):
    slow = {"numba", "dask.array", "distributed", "pint", "matplotlib", "scipy.special", "rich"}
    code = "import xarray, sys; old = set(sys.modules); import xrain; "
    code += f"print({slow} & (set(sys.modules) - old))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"

    random_rain().to_netcdf(tmp_path / "in.nc")
    command = [sys.executable, "-m", "xrain", "trend", "in.nc", "-o", "out.nc", "--force"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    said = [
        subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, check=True
        ).stderr
        for _ in range(2)
    ]
    assert [b"Compiling" in text for text in said] == [True, False]


@pytest.mark.parametrize("method", CORE)
def test_no_task_is_a_legacy_tuple(method):
    with small_blocks():
        graph = run(random_rain().chunk(time=365), method)["status"].data.dask
    ours = [layer for name, layer in graph.layers.items() if name.startswith(("rain-", "status-"))]
    assert {type(task) for layer in ours for task in layer.values()} == {Task}


def test_a_changed_kernel_in_another_file_leaves_no_stale_cache(tmp_path):
    head = "from xrain.core.engine.compiled import kernel\n"
    (tmp_path / "outer.py").write_text(
        head + "from inner import step\n@kernel\ndef run(x): return step(x)\n"
    )
    said = []
    for added in (1, 20):
        (tmp_path / "inner.py").write_text(
            head + f"ADDED = {added}\n@kernel\ndef step(x): return x + ADDED\n"
        )
        code = "import outer; print(outer.run(1))"
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-c", code]
        said.append(subprocess.check_output(command, cwd=tmp_path, env=environment, text=True))
    assert said == ["2\n", "21\n"]
    assert list(tmp_path.rglob("outer.run*.nbi"))


def test_a_disabled_compiler_is_named(monkeypatch):
    monkeypatch.setattr("numba.config.DISABLE_JIT", 1)
    monkeypatch.setattr(compiled, "_numba", compiled._numba.__wrapped__)
    with pytest.raises(ValueError, match="Unset NUMBA_DISABLE_JIT"):
        compiled.kernel(lambda: 1)()


@pytest.mark.parametrize("method", ["fit_gg", "fit_extremes", "convolve_annual"])
def test_a_result_is_computed_together_with_its_answer(method):
    result = run(random_rain().chunk(), method)
    result, level = dask.compute(result, result.rain.return_level(10))
    np.testing.assert_allclose(level, result.rain.return_level(10))


def global_grid(rows):
    time = days(80, "noleap")
    values = da.zeros((len(time), 721, 1440), chunks=(365, rows, -1), dtype="f4")
    return xr.DataArray(values, {"time": time}, ("time", "y", "x"), attrs={"units": "mm"})


def test_a_grid_of_whole_maps_says_what_it_will_need_and_one_of_bands_need_not():
    with pytest.warns(RainDataWarning, match="up to 15 GB"):
        global_grid(721).rain.convolve_annual(distribution=False)
    assert global_grid(60).rain.convolve_annual(distribution=False)["dry_level"].chunks


def halves_change(data):
    return data.isel(time=slice(6000, None)).rain.change(data.isel(time=slice(6000)), bootstrap=0)


@pytest.mark.parametrize(
    "calls",
    [
        ["wet_freq_trend"],
        ["convolve_annual"],
        ["fit_extremes"],
        ["record_fano"],
        ["rain_equation"],
        ["wet_freq_trend", "fit_extremes", "rain_equation"],
        [halves_change],
    ],
)
def test_few_blocks_are_held_at_once(calls):
    """Summaries may be made in any order, but a running state must not make blocks wait."""
    data, alive, counts = random_rain(60, 8).chunk(time=200), [], []

    def read(block):
        alive.append(weakref.ref(block := block.copy()))
        counts.append(sum(ref() is not None for ref in alive))
        return block

    data["pr"].data = data["pr"].data.map_blocks(read, meta=data["pr"].data._meta)
    with small_blocks("40kB"):
        results = [call(data) if callable(call) else run(data, call) for call in calls]
        dask.compute(results, scheduler="synchronous")
    assert len(counts) >= 110
    assert max(counts) <= 14


@pytest.mark.parametrize("steps", [97, 365, 1000])
@pytest.mark.parametrize("months", [None, "NDJ"])
def test_summaries_of_blocks_merge_to_the_result_in_memory(steps, months):
    data = random_rain(14, 19, missing=0.01)
    data["pr"][:, 0] = data["pr"][:, 0].cumsum()  # A doubt that looks at pairs of days.
    options = {"days": (1, 3), "months": months, "min_coverage": 0.9}
    with pytest.warns(RainDataWarning):
        right = data.rain.fit_extremes(**options)
    with small_blocks("100kB"):
        lazy = data.chunk(time=steps).rain.fit_extremes(**options)
    assert any("rain-tail" in str(key) for key in lazy["level"].data.dask)
    xr.testing.assert_allclose(lazy.compute(), right, rtol=1e-9)
