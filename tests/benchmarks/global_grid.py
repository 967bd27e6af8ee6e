"""The memory that a global grid takes. Needs 20 minutes and 16 GB of memory.

It writes 2 GB of files, and keeps them in the folder XRAIN_BENCHMARK_DATA if that is set.
"""

import multiprocessing
import os
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import dask.array as da
import numpy as np
import xarray as xr

import xrain
from tests.benchmarks.archive import peak_gb
from tests.benchmarks.compressed import CALLS, generate
from tests.experiments.measure import header, judge, row, timed
from tests.helpers import days, run

GRID, BLOCK = (721, 1440), 32


def made_up(years, rows, band):
    """Lazy rain that needs no disk, in chunks of `BLOCK` days and `band` rows."""
    rng = np.random.default_rng(0)
    size = BLOCK * band * GRID[1]
    pool = (rng.standard_gamma(0.75, size + 10**6, np.float32) * 7 + 0.1).astype("f4")
    pool *= rng.random(pool.size, np.float32) < 0.6

    def block(block_info):
        shape, place = block_info[None]["chunk-shape"], block_info[None]["chunk-location"]
        start = np.random.default_rng(place).integers(10**6)
        return pool[start : start + np.prod(shape)].reshape(shape).copy()

    time = days(years)
    chunks = da.core.normalize_chunks((BLOCK, band, -1), (len(time), rows, GRID[1]))
    values = da.map_blocks(block, chunks=chunks, meta=np.empty((0, 0, 0), "f4"))
    return xr.DataArray(values, {"time": time}, ("time", "y", "x"), attrs={"units": "mm"})


def time_and_peak(source, method, scratch):
    data = xrain.open_archive(source) if isinstance(source, list) else made_up(*source)
    options = {} if method == "fit_extremes" else CALLS[method]
    with warnings.catch_warnings(action="ignore"):
        result = run(data, method, **options)
        return timed(lambda: result.to_netcdf(scratch / "result.nc"))[0], peak_gb()


def main():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(os.environ.get("XRAIN_BENCHMARK_DATA", scratch))
        # Two years are too few for an estimate, but are read and summed like any others.
        cases = {
            "Two years, one map to a chunk (≤ 2.5 GB)": (
                generate(folder / "maps", 2, 365, GRID),
                2.5,
            ),
            "Two years in ten bands (≤ 2.5 GB)": ((2, GRID[0], 73), 2.5),
            "80 years of one band": ((80, 73, 73), np.inf),
            "80 years of whole maps (≤ 8 GB)": ((80, GRID[0], GRID[0]), 8),
        }
        header("721 × 1440 cells, written to a file", "Call", *cases)
        for method in CALLS:
            cells = []
            for source, most in cases.values():
                with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                    time, peak = pool.submit(time_and_peak, source, method, Path(scratch)).result()
                cells.append(f"{time:.0f} s, {judge(method, peak, high=most, style='{:.1f} GB')}")
            row(f"`{method}`", *cells)
