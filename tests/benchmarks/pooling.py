"""What `pool=` costs, against the same call with each member on its own."""

from functools import partial

import numpy as np

from tests.experiments.measure import header, in_turns, judge, one_thread, row, standard_case
from tests.helpers import run, takes

MEMBERS = 5


def computed(data, method, **options):
    return run(data, method, **options).compute()


@one_thread()
def main():
    runs = standard_case().coarsen(station=2000 // MEMBERS).construct(station=("member", "station"))
    first = runs.transpose("member", ...)
    first["pr"] = first["pr"].copy(data=np.ascontiguousarray(first["pr"]))
    layouts = {
        "Time first": runs,
        "Members first": first,
        "One member a chunk": first.chunk(member=1),
    }
    header(f"{MEMBERS} members × 400 cells × 60 years", "Method", *layouts)
    slow = {"convolution_limits", "record_test", "record_statistics"}
    for method in (name for name in takes("pool") if name not in slow):
        times = [
            in_turns(
                partial(computed, data, method, pool="member"),
                partial(computed, data, method),
                repeats=7,
            )
            for data in layouts.values()
        ]
        row(f"`{method}`", *(judge(method, pooled / apart, high=1.3) for pooled, apart in times))
