"""What layouts, threads and size cost."""

import tracemalloc
from functools import partial

import numpy as np

from tests.experiments.measure import header, in_turns, judge, one_thread, row, standard_case
from tests.helpers import CORE, run


@one_thread()
def layouts(plain):
    values = plain["pr"].values
    gappy = np.where(np.random.default_rng(1).random(values.shape) < 0.05, np.nan, values)
    cases = {
        "Stations first": plain.copy(data={"pr": np.asfortranarray(values)}).transpose(),
        "5% missing": plain.copy(data={"pr": gappy}),
        "float64": plain.copy(data={"pr": values.astype(float)}),
        "cftime": standard_case(calendar="noleap"),
    }
    for name, data in cases.items():
        times = [in_turns(partial(run, data, m), partial(run, plain, m)) for m in CORE]
        most = 1.3 if name == "Stations first" else 2
        row(name, f"≤ {most}×", *(judge(name, a / b, high=most) for a, b in times))


def threads(plain):
    large = standard_case(cells=8000)
    for name, data in (("2,000 cells in memory", plain), ("8,000 cells in memory", large)):
        calls = [partial(run, data, method) for method in CORE]
        times = [in_turns(one_thread()(call), call, repeats=5) for call in calls]
        what = f"Speed of all cores, {name}"
        row(what, "≥ 1.6×", *(judge(what, a / b, low=1.6) for a, b in times))
    for name, data in (
        ("8,000 cells in 8 chunks", large.chunk(station=1000)),
        ("8,000 cells by decade", large.chunk(time=3653)),
    ):
        lazy = [run(data, method) for method in CORE]
        times = [
            in_turns(
                *(partial(r.compute, scheduler="threads", num_workers=n) for n in (1, 2)), repeats=5
            )
            for r in lazy
        ]
        what = f"Speed of two threads, {name}"
        row(what, "≥ 1.6×", *(judge(what, a / b, low=1.6) for a, b in times))


def peak_bytes(function):
    tracemalloc.start()  # It sees the arrays of both NumPy and numba.
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


@one_thread()
def growth(plain):
    for name, size in (("cells", {"cells": 20_000}), ("years", {"years": 600})):
        # One calendar on both sides: 600 years do not fit in nanoseconds.
        small = plain if name == "cells" else standard_case(calendar="noleap")
        large = standard_case(**size, calendar="standard" if name == "cells" else "noleap")
        calls = [(partial(run, large, m), partial(run, small, m)) for m in CORE]
        times = [in_turns(*pair, repeats=3) for pair in calls]
        peaks = [map(peak_bytes, pair) for pair in calls]
        for what, pairs in ((f"10× the {name}: time", times), (f"10× the {name}: memory", peaks)):
            row(what, "≤ 13×", *(judge(what, a / b, high=13, style="{:.1f}×") for a, b in pairs))


def main():
    header("Relative to the plain case", "Case", "Target", *(f"`{m}`" for m in CORE))
    plain = standard_case()
    layouts(plain)
    threads(plain)
    growth(plain)
