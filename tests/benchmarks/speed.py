"""The four core analyses against the alternatives: in memory, on one thread."""

import math
from functools import partial

from tests.benchmarks import baselines
from tests.experiments.measure import (
    header,
    judge,
    one_thread,
    row,
    seconds,
    standard_case,
    stations,
)
from tests.helpers import run

REQUIRED = {"convolve_annual": 12, "record_fano": 12, "fit_gg": 200, "wet_freq_trend": 25}
MOST_SUMS = {"convolve_annual": 8, "record_fano": 3, "fit_gg": 12, "wet_freq_trend": 3}


def table(title, data, required, most_sums):
    rain = data["pr"]
    floor = seconds(lambda: rain.values.sum(axis=0), repeats=15)
    header(
        f"{title}; one sum takes {1e3 * floor:.0f} ms",
        "Method",
        "xrain",
        "Sums",
        "Alternative",
        "Ratio",
    )
    for method in REQUIRED:
        # In turns, so that a noisy moment cannot fall on one side alone.
        calls = partial(run, data, method), partial(getattr(baselines, method), rain)
        turns = [(seconds(calls[0], repeats=3), seconds(calls[1], repeats=1)) for _ in range(5)]
        ours, theirs = map(min, zip(*turns, strict=True))
        if method == "fit_gg":
            theirs *= rain.sizes["station"] / baselines.FIT_CELLS
        ratio = judge(method, theirs / ours, low=required.get(method, 0), style="{:.0f}×")
        sums = judge(method, ours / floor, high=most_sums.get(method, math.inf), style="{:.1f}")
        row(f"`{method}`", f"{1e3 * ours:.0f} ms", sums, f"{theirs:.2f} s", ratio)


@one_thread()
def main():
    data = standard_case()
    for method in REQUIRED:
        check = getattr(baselines, f"check_{method}")
        check(getattr(baselines, method)(data["pr"]), run(data, method))
    table("2,000 cells × 60 years", data, REQUIRED, MOST_SUMS)
    # The alternatives mishandle gaps, so here they are only timed.
    table("us_stations.nc", stations("us"), {"wet_freq_trend": 25}, {})
