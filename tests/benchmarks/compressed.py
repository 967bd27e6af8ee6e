"""Compressed NetCDF-4, beside CDO and xarray, with opening included. Needs `cdo` and 2 GB of disk.

The files are made in the folder that XRAIN_BENCHMARK_DATA names, and kept there for the next run.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import dask
import netCDF4
import numpy as np
import xarray as xr

import xrain
from tests.experiments.measure import header, in_turns, judge, row
from tests.helpers import CORE, run

CALLS = {
    "wet_freq_trend": {},
    "record_fano": {},
    "convolve_annual": {"distribution": False},
    "fit_gg": {},
    "fit_extremes": {"days": (1, 3, 5)},
}
COMMANDS = {"wet_freq_trend": "trend", "record_fano": "records"}
ARCHIVES = {
    "yearly": {"count": 20, "days": 365, "grid": (192, 288)},
    "many": {"count": 1000, "days": 30, "grid": (48, 72)},
}


def write(path, first_day, values):
    """As in CMIP6: zlib at level 1 with shuffle, one day to a chunk, and bounds on every axis."""
    days, rows, columns = values.shape
    axes = {
        "time": (first_day + np.arange(days + 1), "days since 1981-01-01"),
        "lat": (np.linspace(-90, 90, rows + 1), "degrees_north"),
        "lon": (np.linspace(0, 360, columns + 1), "degrees_east"),
    }
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"source_id": "A", "experiment_id": "historical", "variant_label": "r1"})
        file.createDimension("bnds", 2)
        for name, (edges, units) in axes.items():
            file.createDimension(name, None if name == "time" else edges.size - 1)
            bounds = np.stack([edges[:-1], edges[1:]], axis=1)
            file.createVariable(name, "f8", [name])[:] = bounds.mean(axis=1)
            file.createVariable(f"{name}_bnds", "f8", [name, "bnds"])[:] = bounds
            file[name].setncatts({"units": units, "bounds": f"{name}_bnds"})
        file["time"].calendar = "noleap"
        packing = {"zlib": True, "complevel": 1, "chunksizes": (1, rows, columns)}
        rain = file.createVariable("pr", "f4", list(axes), fill_value=1e20, **packing)
        rain.setncatts({"units": "kg m-2 s-1", "standard_name": "precipitation_flux"})
        rain[:] = values


def generate(folder, count, days, grid):
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"pr_{i:04d}.nc" for i in range(count)]
    for i, path in enumerate(paths):
        if not path.exists():
            rng = np.random.default_rng(i)
            values = np.empty((days, *grid), np.float32)
            for day in values:
                day[:] = (rng.standard_gamma(0.75, grid, np.float32) * 7 + 0.1) / 86400
                day *= rng.random(grid, np.float32) < 0.6
            write(unfinished := folder / ".unfinished", i * days, values)
            unfinished.rename(path)
    return paths


def analyse(paths, *methods):
    with xrain.open_archive(paths) as data:
        dask.compute(*(run(data, method, **CALLS[method]) for method in methods))


def open_with_xarray(paths):
    rules = {"data_vars": "minimal", "coords": "minimal", "compat": "override"}
    return xr.open_mfdataset(paths, **rules)


def add_up(opener, paths):
    with opener(paths) as data:
        data["pr"].sum("time").compute()


def call(*words):
    installed = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}  # An installation has bytecode.
    subprocess.run(list(map(str, words)), check=True, capture_output=True, env=installed)


def yearly(paths, scratch):
    cdo = partial(call, "cdo", "-s", "-O", "timsum", "-cat", "[", *paths, "]", scratch / "sum.nc")
    cases = [
        ('`xr.open_mfdataset(...).sum("time")`', partial(add_up, open_with_xarray, paths), 0),
        ('`open_archive(...).sum("time")`', partial(add_up, xrain.open_archive, paths), 0),
    ]
    for method in CALLS:
        least = 2.5 if method in COMMANDS else float(method == "fit_extremes")
        cases.append((f"`{method}`", partial(analyse, paths, method), least))
    for name in COMMANDS.values():
        words = [sys.executable, "-m", "xrain", name, *paths, "-o", scratch / "out.nc", "--force"]
        cases.append((f"`xrain {name}`", partial(call, *words), 2.5))
    words = [sys.executable, "-m", "xrain", "change", *paths[10:], "--reference", *paths[:10]]
    command = partial(call, *words, "-o", scratch / "out.nc", "--force")
    cases.append(("`xrain change`, with intervals", command, 1 / 3))
    cases.append(("All four in one `dask.compute`", partial(analyse, paths, *CORE), 1 / 0.75))
    peer, *times = in_turns(cdo, *(function for _, function, _ in cases), repeats=2)
    header("20 yearly files of 192 × 288 cells", "Call", "Time", "As fast as CDO", "Target")
    row("`cdo timsum`", f"{peer:.1f} s", "", "")
    for (name, _, least), time in zip(cases, times, strict=True):
        target = f"≥ {least:.2f}×" if least else ""
        row(name, f"{time:.1f} s", judge(name, peer / time, low=least), target)


def many(paths):
    plain = partial(xr.open_mfdataset, data_vars="all", coords="different", compat="no_conflicts")
    ours, default, unchecked = in_turns(
        *(lambda f=f: f(paths).close() for f in (xrain.open_archive, plain, open_with_xarray)),
        repeats=2,
    )
    header(f"Opening {len(paths):,} files", "Call", "Time", "Of `open_archive`")
    row("`open_archive`", f"{ours:.1f} s", "")
    row("`xr.open_mfdataset` (≥ 3×)", f"{default:.1f} s", judge("opening", default / ours, low=3))
    row('The same with `compat="override"`', f"{unchecked:.1f} s", f"{unchecked / ours:.2f}×")


def main():
    if not shutil.which("cdo"):
        raise SystemExit("This needs the program cdo.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(os.environ.get("XRAIN_BENCHMARK_DATA", scratch))
        files = {name: generate(folder / name, **sizes) for name, sizes in ARCHIVES.items()}
        yearly(files["yearly"], Path(scratch))
        many(files["many"])
