"""The compressed archive on two workers and on two threads, and a forecast for large clusters.

The files are made in the folder that XRAIN_BENCHMARK_DATA names. XRAIN_BENCHMARK_YEARS may list
other lengths.
"""

import os
import tempfile
from pathlib import Path

import dask
from distributed import Client

import xrain
from tests.benchmarks.compressed import ARCHIVES, generate
from tests.experiments import task_graph
from tests.experiments.measure import header, judge, row, timed

SUMMARIES = 1.35, 0.3, 25  # The most time and bytes, and the least speed-up.
CALLS = {
    "wet_freq_trend": (lambda data: data.rain.wet_freq_trend(), SUMMARIES),
    "convolve_annual": (lambda data: data.rain.convolve_annual(distribution=False), SUMMARIES),
    "fit_extremes": (lambda data: data.rain.fit_extremes(days=(1, 3, 5)), SUMMARIES),
    "fit_totals": (lambda data: data.rain.fit_totals(), SUMMARIES),
    "change": (lambda data: xrain.change(*halves(data)), SUMMARIES),
    "fit_gg": (lambda data: data.rain.fit_gg(), (1.35, 0.6, 15)),
    "record_fano": (lambda data: data.rain.record_fano(), (1.35, 0.8, 15)),
}
WORKERS, ERA5 = (16, 64, 256), 80 * 365 * 721 * 1440


def halves(data):
    middle = data.sizes["time"] // 2
    return data.isel(time=slice(middle, None)), data.isel(time=slice(middle))


def bytes_sent(client):
    return sum(client.run(lambda dask_worker: dask_worker.transfer_outgoing_bytes_total).values())


def compare(data, client, calls):
    """Print the three figures of each call, and return its measured tasks."""
    header(
        f"{data.sizes['time'] // 365} years",
        "Call",
        "Threads",
        "Two workers",
        "Bytes sent",
        "Most speed-up",
    )
    measured = {}
    for name, (call, (slowest, most_sent, least)) in calls.items():
        few = call(data.isel(lat=slice(1)).isel(time=slice(4 * 365)))  # Loads the compiled code.
        for scheduler in ("threads", client):
            dask.compute(few, scheduler=scheduler)
        result, before = call(data), bytes_sent(client)
        threads = timed(lambda result=result: dask.compute(result, scheduler="threads"))[0]
        workers = timed(lambda result=result: dask.compute(result, scheduler=client))[0]
        sent, measured[name] = (
            (bytes_sent(client) - before) / data["pr"].nbytes,
            task_graph.measure(result),
        )
        row(
            f"`{name}`",
            f"{threads:.1f} s",
            judge(f"{name} time", workers / threads, high=slowest),
            judge(f"{name} bytes", sent, high=most_sent, style="{:.2f}"),
            judge(
                f"{name} speed-up",
                task_graph.most_speed_up(measured[name]),
                low=least,
                style="{:.0f}",
            ),
        )
    return measured


def forecast(measured, scale):
    header("Simulated: 80 years of ERA5", "Call", "One worker", *(f"{n} workers" for n in WORKERS))
    for name, tasks in measured.items():
        row(f"`{name}`", *(f"{task_graph.simulate(tasks, n, scale):.0f} s" for n in (1, *WORKERS)))


def main(calls=CALLS):
    lengths = map(int, os.environ.get("XRAIN_BENCHMARK_YEARS", "20,60").split(","))
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with (
        tempfile.TemporaryDirectory() as scratch,
        Client(**options, set_as_default=False) as client,
    ):
        folder, before = Path(os.environ.get("XRAIN_BENCHMARK_DATA", scratch)) / "yearly", {}
        for years in lengths:
            with xrain.open_archive(
                generate(folder, **ARCHIVES["yearly"] | {"count": years})
            ) as data:
                measured = compare(data, client, calls)
            for name, tasks in before.items():
                growth = task_graph.most_speed_up(measured[name]) / task_graph.most_speed_up(tasks)
                print(f"The speed-up of {name} grows by", judge(f"{name} growth", growth, low=1))
            before = measured
        forecast(measured, ERA5 / data["pr"].size)
