"""An archive of 6 GB: on two small workers, and with no cluster. Needs 7 GB of scratch disk."""

import logging
import multiprocessing
import resource
import tempfile
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import dask.array as da
import numpy as np
import xarray as xr
from distributed import Client, LocalCluster

import xrain
from tests.experiments.measure import header, judge, row, timed
from tests.helpers import CORE, days, largest_block, run

SIDE, YEARS = 320, 40
WITHOUT_CLUSTER = {
    "convolve_annual": {"distribution": False},
    "record_fano": {},
    "wet_freq_trend": {},
    "fit_gg": {},
    "fit_extremes": {"days": (1, 3, 5)},
    "change": {},
}
ON_CLUSTER = [(method, {}) for method in CORE] + [
    ("fit_extremes", {"days": (1, 3, 5)}),
    ("change", {}),
    ("fit_gg", {"lmoments": "exact"}),
    ("fit_burr", {"by": "month"}),
    ("compare_fits", {}),
    ("seasonality", {}),
    ("screen", {}),
    ("fit_urn", {"distribution": False}),
    ("rain_equation", {}),
    ("record_test", {"shuffles": 19}),
]


def generate(folder):
    rng = np.random.default_rng(0)
    pool = rng.standard_gamma(0.75, 400 * SIDE**2, np.float32) * 7 + 0.1
    pool *= rng.random(pool.size, np.float32) < 0.4
    for year in range(1981, 1981 + YEARS):
        time = days(1, start=year)
        values = pool[rng.integers(30 * SIDE**2) :][: len(time) * SIDE**2].reshape(-1, SIDE, SIDE)
        coords = {"time": time, "y": np.arange(SIDE), "x": np.arange(SIDE)}
        rain = xr.DataArray(values, coords, attrs={"units": "mm"}, name="pr")
        rain.to_netcdf(folder / f"pr_{year}.nc")


def peak_gb():
    status = Path("/proc/self/status")
    if status.exists():  # On Linux, getrusage would count the memory of the parent too.
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e9
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def write_result(folder, method, options, years=YEARS):
    with xrain.open_archive(sorted(folder.glob("pr_*.nc"))[:years]) as data:
        if method == "change":
            options = options | {"reference": data.sel(time=slice("2000"))}
            data = data.sel(time=slice("2001", None))
        analyse = partial(run, data, method, **options) if method else lambda: data.sum("time")
        return timed(lambda: analyse().to_netcdf(folder / "result.nc"))[0], peak_gb()


def in_new_process(*arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(write_result, *arguments).result()


def without_cluster(folder):
    floor, peak = min(in_new_process(folder, None, {}) for _ in range(2))
    columns = "Time", "Of the sum (≤ 3×)", "Peak (≤ 2 GB)", "Of a tenth of the years (< 1.25×)"
    header("No cluster", "Call", *columns)
    row('`.sum("time")`', f"{floor:.1f} s", "", f"{peak:.2f} GB", "")
    times = {}
    for method, options in WITHOUT_CLUSTER.items():
        times[method], peak = min(in_new_process(folder, method, options) for _ in range(2))
        # On few years `auto` would be exact, which is another method.
        is_core = method in CORE
        same = {"lmoments": "binned"} if method == "fit_gg" else options
        _, small = in_new_process(folder, method, same, YEARS // 10) if is_core else (0, np.nan)
        row(
            f"`{method}`",
            f"{times[method]:.1f} s",
            judge(method, times[method] / floor, high=3 if is_core else np.inf),
            judge(method, peak, high=2.5 if method == "change" else 2, style="{:.2f} GB"),
            judge(method, peak / small, high=1.25) if is_core else "",
        )
    slower = judge("fit_gg", times["fit_gg"] / times["wet_freq_trend"], high=2)
    print(f"\n`fit_gg` takes {slower} the time of `wet_freq_trend` (≤ 2×).")


def on_cluster(folder, calls=ON_CLUSTER):
    header("Two workers of 2 GB", "Call", "Time", "Peak of a worker", "Workers killed")
    for method, options in calls:
        size = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": "2GB"}
        with (
            LocalCluster(
                **size,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                silence_logs=logging.ERROR,
            ) as cluster,
            Client(cluster) as client,
        ):
            before = client.run(peak_gb)
            time, _ = write_result(folder, method, options)
            after = client.run(peak_gb)
        killed = judge(method, len(before.keys() - after.keys()), high=0, style="{}")
        row(f"`{method}` {options or ''}", f"{time:.0f} s", f"{max(after.values()):.2f} GB", killed)


def global_grid():
    header(
        "A lazy 80-year 721 × 1440 grid",
        "Call",
        "Time (≤ 10 s)",
        "Tasks",
        "Largest block (≤ 256 MB)",
    )
    time = days(80)
    years = tuple(np.unique(time.year, return_counts=True)[1].tolist())
    values = da.zeros((len(time), 721, 1440), chunks=(years, -1, -1), dtype="f4")
    rain = xr.DataArray(values, {"time": time}, ("time", "y", "x"), attrs={"units": "mm"})
    for method in CORE:
        with warnings.catch_warnings(action="ignore"):
            seconds, (result, largest) = timed(partial(largest_block, partial(run, rain, method)))
        row(
            f"`{method}`",
            judge(method, seconds, high=10, style="{:.1f} s"),
            f"{len(result.__dask_graph__()):,}",
            judge(method, largest / 1e6, high=256, style="{:.0f} MB"),
        )


def main():
    global_grid()
    with tempfile.TemporaryDirectory() as name:
        generate(Path(name))
        without_cluster(Path(name))
        on_cluster(Path(name))
