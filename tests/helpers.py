"""Builders of test data."""

import inspect
from contextlib import contextmanager
from pathlib import Path

import dask
import numpy as np
import pytest
import xarray as xr

from xrain.core.interface.registry import ANALYSES

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"
CORE = ("convolve_annual", "record_fano", "fit_gg", "wet_freq_trend")


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"the real data in ../shared/{name} is absent")
    return SHARED / name


def days(years, calendar="standard", start=1981):
    return xr.date_range(
        f"{start:04d}-01-01",
        f"{start + years:04d}-01-01",
        inclusive="left",
        calendar=calendar,
        use_cftime=calendar != "standard" or not 1700 < start < 2250 - years,
    )


def dataset(values, time, units="mm"):
    values = np.asarray(values)
    dims = ("time", "station")[: values.ndim]
    return xr.Dataset({"pr": (dims, values, {"units": units})}, {"time": time})


def steady(amount=2.0, years=12, calendar="standard", units="mm", start=1981):
    time = days(years, calendar, start)
    return dataset(np.full(len(time), amount), time, units)


def random_rain(years=12, stations=3, seed=0, calendar="standard", missing=0.0, wet=0.4):
    """Independent days in tenths of a mm, as gauges give them."""
    rng = np.random.default_rng(seed)
    time = days(years, calendar)
    shape = (len(time), stations)
    values = np.round(rng.gamma(0.7, 8, shape) * (rng.random(shape) < wet), 1)
    values[rng.random(shape) < missing] = np.nan
    return dataset(values, time)


def monthly(totals, start=1951):
    """From totals by (year, month) or (year, month, station)."""
    totals = np.asarray(totals, float)
    time = xr.date_range(f"{start}-01-01", periods=12 * len(totals), freq="MS", use_cftime=True)
    return dataset(totals.reshape(len(time), *totals.shape[2:]), time)


def monthly_totals(data):
    """By (year, month, station), with the rule for gaps."""
    months = [data.rain.convolve_annual(months=[m], distribution=False) for m in range(1, 13)]
    return xr.concat([m.total for m in months], "month", join="outer").values.swapaxes(0, 1)


def run(data, method, /, **options):
    """An option that is a function is made from the data, as in the trials of an analysis."""
    options = {name: value(data) if callable(value) else value for name, value in options.items()}
    return getattr(data.rain, method)(**options)


@contextmanager
def no_compute(but=None):
    """Fails on any compute, except of graphs that hold only arrays named after `but`."""

    def scheduler(graph, keys, **options):
        tasks = graph if isinstance(graph, dict) else graph.__dask_graph__()
        names = {str(key) for key in tasks}
        assert but, "an array was computed"
        assert not any("pr-" in name for name in names), "the rain was computed"
        assert any(but in name for name in names)
        return dask.get(graph, keys, **options)

    with dask.config.set(scheduler=scheduler):
        yield


def small_blocks(size="20kB"):
    """Makes small test data take the paths of large data: many blocks, and split columns."""
    return dask.config.set({"array.chunk-size": size})


def largest_block(call):
    """What a lazy call returns, and the bytes of the largest block in any array that it makes."""
    sizes = []

    def note(array):
        if array.name.startswith("rechunk") or "rain-" in " ".join(array.dask.layers):
            sizes.append(np.prod(array.chunksize) * array.itemsize)

    with dask.config.set(array_plugins=[note]):
        result = call()
    return result, max(sizes)


def takes(option):
    """The analyses that have this option, and trials to run it with."""
    return [
        name
        for name, known in ANALYSES.items()
        if known.trials and option in inspect.signature(known.function).parameters
    ]


def ensemble(members=3, years=12, **options):
    runs = [random_rain(years, seed=seed, **options) for seed in range(members)]
    return xr.concat(runs, "member").assign_coords(member=[f"r{i + 1}" for i in range(members)])


# The stations of `random_rain` are independent, and so may stand for members.
pools_stations = pytest.mark.filterwarnings("ignore:The pool 'station' holds places")
