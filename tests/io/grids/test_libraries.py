"""The reader beside xarray, and without the libraries' parts that it can spare."""

import subprocess
import sys
import threading

import dask
import numpy as np
import pytest
import xarray as xr
from distributed import Client
from xarray.backends.locks import CombinedLock, SerializableLock

from xrain import open_archive
from xrain.io.grids import internals


@pytest.fixture
def rain(tmp_path):
    """One file that xrain unpacks, and one that it leaves to netCDF4."""
    values = np.random.default_rng(1).random((120, 2000), "f4")
    days = xr.date_range("2000-01-01", periods=120)
    data = xr.Dataset({"pr": (("time", "x"), values, {"units": "mm"})}, {"time": days})
    for i in range(2):
        encoding = {"pr": {"zlib": True, "chunksizes": (1, 2000), "fletcher32": bool(i)}}
        data.isel(time=slice(60 * i, 60 * i + 60)).to_netcdf(
            tmp_path / f"in{i}.nc", encoding=encoding
        )
    return data


@pytest.mark.skipif(
    tuple(map(int, xr.__version__.split(".")[:2])) < (2026, 9),
    reason="this xarray takes its locks in any order, so its own reading and writing can hang",
)
@pytest.mark.parametrize("on_a_worker", [False, True])
def test_reading_beside_xarrays_reading_and_writing(tmp_path, rain, on_a_worker):
    with dask.config.set({"array.chunk-size": "48kB"}):
        ours = open_archive(tmp_path / "in*.nc")  # Before there is a client.
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        ours,
        xr.open_mfdataset(sorted(tmp_path.glob("in*.nc")), chunks={"time": 6}) as theirs,
        dask.config.set({"distributed.scheduler.allowed-failures": 0, "num_workers": 4}),
        Client(n_workers=1, threads_per_worker=4, **local) if on_a_worker else dask.config.set(),
    ):
        (ours + theirs).to_netcdf(tmp_path / "sum.nc")
    np.testing.assert_array_equal(xr.load_dataset(tmp_path / "sum.nc")["pr"], 2 * rain["pr"])


@pytest.mark.parametrize("order", [1, -1])
def test_a_writer_gets_its_locks_in_either_order(order):
    file = internals.File("rain.nc", (0, 0), "/")
    first, second = file.lock.locks[::order]

    def read():
        with file.locked():
            entered.append(first.locked() and second.locked())

    entered, reader = [], threading.Thread(target=read)
    with first:
        reader.start()
        reader.join(0.2)
        assert not entered
        assert second.acquire(timeout=10)
        second.release()
    reader.join()
    assert entered == [True]


def test_a_file_from_another_process_takes_both_locks(monkeypatch):
    file = internals.File("rain.nc", (0, 0), "/")
    own = CombinedLock([SerializableLock()])
    monkeypatch.setattr(internals, "NETCDF4_PYTHON_LOCK", own)
    with file.locked():
        assert all(lock.locked() for lock in (*own.locks, *file.lock.locks))


@pytest.mark.parametrize(
    ("damage", "check"),
    [
        ("del xarray.conventions.decode_cf_variables", "opening.internals is None"),
        ("sys.modules['deflate'] = None", "unpacking.DeflateError is zlib.error"),
    ],
)
def test_the_same_values_without(tmp_path, rain, damage, check):
    code = f"""
import sys, zlib, numpy, xarray, xarray.conventions
kept = xarray.conventions.decode_cf_variables
{damage}
import xrain
from xrain.io.grids import opening, unpacking
xarray.conventions.decode_cf_variables = kept
assert {check}
numpy.save("out.npy", xrain.open_archive("in*.nc")["pr"].values)
"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
    np.testing.assert_array_equal(np.load(tmp_path / "out.npy"), rain["pr"])


def test_xarray_takes_over_if_a_private_call_changes(tmp_path, rain, monkeypatch):
    monkeypatch.setattr(internals, "decode_cf_variables", lambda: None)
    with open_archive(tmp_path) as data:
        assert data["pr"].chunks
        xr.testing.assert_identical(data, rain)


def test_a_file_with_text_is_opened_again_and_again(tmp_path):
    xr.Dataset(
        {"pr": (("time", "station"), np.ones((3, 2)), {"units": "mm"})},
        {"time": xr.date_range("2000", periods=3), "name": ("station", ["a", "bc"])},
    ).to_netcdf(tmp_path / "a.nc")
    code = "import gc, xrain\nfor i in range(9):\n  data = xrain.open_archive('a.nc').load()\n"
    code += "  i % 2 and gc.collect()"
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=False).returncode == 0
