"""The distributed path, on a small cluster on loopback."""

import os
import signal
import subprocess
import sys
import time

import dask
import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import xrain
from tests.helpers import CORE, random_rain, run, small_blocks
from xrain.cli import engine, main
from xrain.core.engine import graph

EXACT = {"fit_gg": {"lmoments": "exact"}}  # Which needs the shuffle.


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        yield cluster


@pytest.fixture
def archive(tmp_path, monkeypatch):
    """Yearly files in the working folder, which count as too large for memory."""
    monkeypatch.setattr(graph, "SHUFFLE_BYTES", 1000)
    data = random_rain(stations=8)
    for year, part in data.groupby("time.year"):
        part.to_netcdf(tmp_path / f"pr_{year}.nc")
    return data, str(tmp_path / "pr_*.nc")


def test_all_analyses_with_a_shuffle(cluster, archive):
    data, pattern = archive
    with Client(cluster), small_blocks("100kB"), xr.open_mfdataset(pattern) as opened:
        lazy = {method: run(opened, method, **EXACT.get(method, {})) for method in CORE}
        assert any("p2p" in name for name in lazy["fit_gg"].__dask_graph__().layers)
        (results,) = dask.compute(lazy)
    for method, result in results.items():
        xr.testing.assert_allclose(result, run(data, method))


@pytest.mark.parametrize("method", ["record_fano", "fit_gg"])
def test_a_worker_that_dies_changes_nothing(cluster, archive, tmp_path, method):
    data, pattern = archive
    marker = tmp_path / "died"

    def die_once(block, block_id=None):
        if block_id[0] == 8 and not marker.exists():
            marker.touch()
            os._exit(1)
        return block

    with Client(cluster), small_blocks("100kB"), xr.open_mfdataset(pattern) as opened:
        opened["pr"].data = opened["pr"].data.map_blocks(die_once, meta=np.empty((0, 0)))
        result = run(opened, method, **EXACT.get(method, {})).compute()
    assert marker.exists()
    xr.testing.assert_allclose(result, run(data, method))


@pytest.mark.parametrize("output", ["out.nc", "out.zarr"])
@pytest.mark.parametrize("gather_bytes", [0, 10**9])
def test_a_command_on_a_running_cluster(
    cluster, archive, tmp_path, monkeypatch, output, gather_bytes
):
    data, pattern = archive
    monkeypatch.setattr(engine, "_GATHER_BYTES", gather_bytes)
    target = str(tmp_path / output)
    with small_blocks("20kB"):
        assert (
            main(["annual", pattern, "-o", target, "--scheduler", cluster.scheduler_address]) == 0
        )
    with xrain.open_archive(target) as saved:
        xr.testing.assert_allclose(saved.compute(), data.rain.convolve_annual())


def test_a_command_starts_a_cluster_when_it_needs_one(archive, tmp_path, capsys):
    data, pattern = archive
    assert (
        main(
            [
                "fit",
                pattern,
                "-o",
                str(tmp_path / "out.nc"),
                "--workers",
                "1",
                "--lmoments",
                "exact",
            ]
        )
        == 0
    )
    assert "Starting a local cluster" in capsys.readouterr().err
    xr.testing.assert_allclose(xr.load_dataset(tmp_path / "out.nc"), data.rain.fit_gg())


def test_a_terminated_command_leaves_nothing(archive, tmp_path):
    folder = tmp_path / "results"
    folder.mkdir()
    command = [sys.executable, "-m", "xrain", "annual", archive[1], "-o", str(folder / "out.nc")]
    # An empty cache keeps it busy compiling.
    with subprocess.Popen(
        command, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    ) as process:
        while not any(folder.iterdir()) and process.poll() is None:
            time.sleep(0.01)
        time.sleep(0.05)
        process.send_signal(signal.SIGTERM)
    assert process.returncode == 130
    assert not any(folder.iterdir())
