"""What layouts, threads and size cost, and what importing and compiling cost."""

import os
import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial

import numpy as np

from tests.benchmarks.measure import header, in_turns, judge, row, standard_case
from tests.helpers import CORE, run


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
        row(name, "≤ 2×", *(judge(name, a / b, high=2) for a, b in times))


def threads(plain):
    large = standard_case(cells=8000)
    for name, data in (
        ("2,000 cells in 8 chunks", plain.chunk(station=250)),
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


def fresh_seconds(setup, statement, **environment):
    code = f"import time; {setup}; t = time.time(); {statement}; print(time.time() - t)"
    return float(
        subprocess.check_output([sys.executable, "-c", code], env=os.environ | environment)
    )


def start_up():
    setup = "import xrain; data = xrain.sample()"
    with tempfile.TemporaryDirectory() as cache:
        for name in ("First call ever (compiles)", "First call in a later process"):
            times = [fresh_seconds(setup, f"data.rain.{m}()", NUMBA_CACHE_DIR=cache) for m in CORE]
            row(name, "", *(f"{t:.1f} s" for t in times))
        # With bytecode, as in any installation.
        bytecode = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
        added = min(fresh_seconds("import xarray", "import xrain", **bytecode) for _ in range(4))
    print("\n`import xrain` adds", judge("import", added, high=0.3, style="{:.2f} s"), "to xarray.")


def main():
    header("Relative to the plain case", "Case", "Target", *(f"`{m}`" for m in CORE))
    plain = standard_case()
    layouts(plain)
    threads(plain)
    growth(plain)
    start_up()
