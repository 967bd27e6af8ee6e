"""The measured tasks of a computation: their longest chain, and a simulation of a cluster."""

import heapq
import time
from collections import defaultdict
from typing import NamedTuple

import dask
from dask.callbacks import Callback
from dask.sizeof import sizeof

BYTES_A_SECOND = 1.25e9  # 10 Gbit/s into each worker.
LATENCY = 0.001  # Seconds for each transfer.
SCHEDULER = 0.0005  # Seconds of the one scheduler for each task.


class Measured(NamedTuple):
    seconds: float
    nbytes: int
    needs: frozenset


def measure(*results):
    """Return each task by its key, in the order in which they ran."""
    tasks, started = {}, {}

    def before(key, *_):
        started[key] = time.thread_time()

    def after(key, value, graph, state, _):
        seconds = time.thread_time() - started[key]
        tasks[key] = Measured(
            seconds, sizeof(value), frozenset(state["dependencies"][key] & tasks.keys())
        )

    with Callback(pretask=before, posttask=after):
        dask.compute(*results, scheduler="synchronous")
    return tasks


def most_speed_up(tasks):
    """Return the time of all tasks over that of their longest chain."""
    ends = {}
    for key, task in tasks.items():
        ends[key] = task.seconds + max((ends[need] for need in task.needs), default=0)
    return sum(task.seconds for task in tasks.values()) / max(ends.values())


def simulate(tasks, n_workers, scale=1.0):
    """Return the seconds on a cluster that starts each ready task where it can start soonest.

    Each task's time and size is multiplied by `scale`, as for so many times the cells.
    """
    rank, waiting = (
        {key: i for i, key in enumerate(tasks)},
        {k: len(t.needs) for k, t in tasks.items()},
    )
    keys, followers, holders = list(tasks), defaultdict(list), defaultdict(set)
    for key, task in tasks.items():
        for need in task.needs:
            followers[need].append(key)
    ready = [(0.0, rank[key]) for key in tasks if not waiting[key]]
    free, ends, scheduler = [0.0] * n_workers, {}, 0.0
    while ready:
        when, number = heapq.heappop(ready)
        key, scheduler = keys[number], max(scheduler, when) + SCHEDULER
        starts = {}
        for worker in {free.index(min(free))}.union(*(holders[need] for need in tasks[key].needs)):
            fetched = [
                tasks[need].nbytes for need in tasks[key].needs if worker not in holders[need]
            ]
            transfer = LATENCY * bool(fetched) + scale * sum(fetched) / BYTES_A_SECOND
            starts[worker] = max(free[worker], scheduler) + transfer
        worker = min(starts, key=starts.get)
        free[worker] = ends[key] = starts[worker] + scale * tasks[key].seconds
        for held in (key, *tasks[key].needs):
            holders[held].add(worker)
        for follower in followers[key]:
            waiting[follower] -= 1
            if not waiting[follower]:
                heapq.heappush(
                    ready, (max(ends[need] for need in tasks[follower].needs), rank[follower])
                )
    return max(ends.values())
