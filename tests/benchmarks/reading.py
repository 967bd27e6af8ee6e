"""Reading GHCN-Daily's .dly files, and plain tables."""

import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

import xrain
from tests.benchmarks.archive import peak_gb
from tests.experiments.measure import header, in_turns, judge, row, seconds, timed
from tests.helpers import random_rain
from tests.io.stations import writers


def with_pandas(path):
    table = pd.read_fwf(path, widths=[11, 4, 2, 4] + [5, 1, 1, 1] * 31, header=None)
    tenths = table[table[3] == "PRCP"].iloc[:, 4::4].to_numpy(float).ravel()
    return tenths[tenths != -9999] / 10


def time_and_memory(paths):
    xrain.read_stations(paths[:1])
    before = peak_gb()
    return timed(lambda: xrain.read_stations(paths))[0], peak_gb() - before


def tables():
    wide = random_rain(30, 200)["pr"].to_pandas().add_prefix("Gauge ").rename_axis("date")
    long = wide.iloc[:, :50].rename_axis(columns="station").stack().rename("rain")
    header("Plain tables of 30 years", "Table", "Time", "Over that of `pandas.read_csv`")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for name, table in {
            "One gauge": wide.iloc[:, 0],
            "Long, 50": long,
            "Wide, 200": wide,
        }.items():
            table.to_csv(path)
            ours, theirs = in_turns(
                lambda: xrain.read_stations(path, units="mm"),
                lambda: pd.read_csv(path, parse_dates=["date"]),
            )
            row(name, f"{ours:.3f} s", f"{ours / theirs:.1f}×")


def main():
    tables()
    text = writers.dly(
        writers.random_tenths(0, 21_915), elements=("TMAX", "TMIN", "PRCP", "SNOW", "SNWD")
    )
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"XX{i:09d}.dly") for i in range(1000)]
        for path in paths:
            path.write_text(text.replace(writers.GHCN_ID, path.stem))
        np.testing.assert_allclose(
            xrain.read_stations(paths[0])["pr"].dropna("time")[:, 0], with_pandas(paths[0])
        )
        theirs = seconds(lambda: [with_pandas(path) for path in paths[:10]], repeats=2) / 10
        found = []
        for count in (100, 1000):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                found.append(pool.submit(time_and_memory, paths[:count]).result())
    header(
        "Files of 60 years and five elements",
        "Files",
        "Time",
        "Memory",
        "Against `pandas.read_fwf`",
    )
    for count, (time, memory) in zip((100, 1000), found, strict=True):
        row(
            count,
            f"{time:.2f} s",
            f"{memory:.2f} GB",
            judge("speed", theirs * count / time, 20, style="{:.0f}×"),
        )
    row(
        "Growth",
        *(judge("growth", b / a, high=13, style="{:.1f}×") for a, b in zip(*found, strict=True)),
        "",
    )
