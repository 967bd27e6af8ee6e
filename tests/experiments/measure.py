"""Timing, test data and tables."""

import time
from contextlib import contextmanager

import dask
import numpy as np
import xarray as xr

from tests.helpers import SHARED, dataset, days

missed = []


@contextmanager
def one_thread():
    with dask.config.set(num_workers=1):
        yield


def seconds(function, repeats=5):
    """The best of several runs."""
    return min(timed(function)[0] for _ in range(repeats))


def timed(function):
    start = time.perf_counter()
    result = function()
    return time.perf_counter() - start, result


def in_turns(*functions, repeats=7):
    """The best time of each, taking turns so that a noisy moment cannot favour one."""
    return np.min([[timed(f)[0] for f in functions] for _ in range(repeats)], axis=0)


def standard_case(cells=2000, years=60, calendar="standard"):
    """Float32, time first, with 40% wet days."""
    rng = np.random.default_rng(0)
    time = days(years, calendar, start=1961)
    values = rng.standard_gamma(0.75, (len(time), cells), np.float32)
    values *= 7
    values += 0.1
    values *= rng.random(values.shape, np.float32) < 0.4
    return dataset(values, time)


def stations(name):
    path = SHARED / "data" / f"{name}_stations.nc"
    if not path.exists():
        raise SystemExit(f"This needs the real data in ../shared/data/{path.name}.")
    return xr.load_dataset(path)


def judge(what, value, low=-np.inf, high=np.inf, style="{:.2f}×"):
    """The figure as text, marked and remembered if it misses its target."""
    if low <= value <= high:
        return style.format(value)
    missed.append(what)
    return style.format(value) + " MISSED"


def header(title, *columns):
    print(f"\n{title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
