"""From the histories of records to their statistics, beside what the Bernoulli model expects."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from xrain.core.engine.compiled import as_is
from xrain.core.engine.strips import rows_of
from xrain.core.engine.sweeps import SWEEP, plan_sweeps
from xrain.core.results.status import Status, first_reason, only_where
from xrain.core.stats.ratio import ratio
from xrain.core.stats.values import Limits
from xrain.core.types import Array, Arrays
from xrain.records import kernels


@dataclass(frozen=True)
class Tracker:
    """Follows the records of every series through time, and counts them at the end."""

    month_of_slot: Array  # From 0.
    n_max: int
    limits: Limits
    weak: bool = False

    def start(self, n_cells: int) -> Arrays:
        n_slots, n_words = len(self.month_of_slot), -(-self.n_max // kernels.WORD)
        return {
            "peak": np.zeros((n_slots, n_cells), type(self.limits.wet)),
            "length": np.zeros((n_slots, n_cells), np.min_scalar_type(self.n_max)),
            "history": np.zeros((n_slots, n_words, n_cells), np.int32),
            "n_wet": np.zeros((12, n_cells), np.int32),
            "n_invalid": np.zeros(n_cells, np.int32),
        }

    def advance(self, state: Arrays, block: Array, slot: Array) -> Arrays:
        order = np.argsort(slot, kind="stable")
        kernels.follow_records(
            *rows_of(block),
            plan_sweeps(slot[order]),
            np.append(order, np.zeros(SWEEP, int)),
            self.month_of_slot,
            self.limits,
            self.weak,
            *map(as_is, state.values()),
        )
        return state

    def count(self, state: Arrays) -> Arrays:
        """Return counts, which add up when cells are pooled."""
        n_series, total, squares = kernels.sum_counts(state["history"], state["length"], self.n_max)
        return {"n_series": n_series, "total": total, "squares": squares} | self.days(state)

    def days(self, state: Arrays) -> Arrays:
        """Return the counts of values that every analysis of records has."""
        months = np.split(state["length"], np.searchsorted(self.month_of_slot, np.arange(1, 12)))
        n_valid = np.stack([month.sum(axis=0, dtype=np.int32) for month in months])
        return {"n_wet": state["n_wet"], "n_valid": n_valid, "n_invalid": state["n_invalid"]}


def wet_frequency(counts: Arrays) -> Array:
    return ratio(counts["n_wet"].sum(axis=0), counts["n_valid"].sum(axis=0))


def models(month_of_slot: Array, counts: Arrays) -> dict[str, tuple[Array, Array]]:
    """Return the wet probabilities that each expectation mixes, and their weights, by (model, cell)."""
    wet_freq, n_valid = wet_frequency(counts)[None], counts["n_valid"]
    slots = np.bincount(month_of_slot, minlength=12)[:, None] * (n_valid > 0)
    return {
        "bernoulli": (wet_freq, np.ones_like(wet_freq)),
        "seasonal": (counts["n_wet"] / np.maximum(n_valid, 1), ratio(slots, slots.sum(axis=0))),
    }


def classical_counts(most: int) -> Iterator[Array]:
    """Return the chances of 0 … `most` records among 0, 1, 2 … wet values: Stirling numbers over k!."""
    chances = np.eye(1, most + 1)[0]
    for k in itertools.count():
        yield chances
        chances = (k * chances + np.append(0, chances[:-1])) / (k + 1)


def conclude(counts: Arrays, estimates: Arrays, too_short: Array | np.bool_) -> Arrays:
    """Return the estimates where they mean something, and what every result on records holds."""
    wet_freq = wet_frequency(counts)
    status = first_reason(
        outside_range=(counts["n_cells"] == 0) & (counts["n_left_out"] > 0),
        no_data=np.isnan(wet_freq),
        too_short=too_short,
        all_dry=wet_freq == 0,
    )
    return {
        **only_where((status == Status.OK) | (status == Status.ALL_DRY), estimates),
        "wet_freq": wet_freq,
        "n_cells": counts["n_cells"].astype(np.int32),
        "status": status,
        "n_invalid": counts["n_invalid"],
    }


def fano_statistics(month_of_slot: Array, counts: Arrays) -> Arrays:
    n_series = counts["n_series"].astype(np.int32)
    mean = ratio(counts["total"], n_series)
    variance = ratio(counts["squares"] - mean * counts["total"], np.maximum(n_series - 1, 0))
    estimates = {"records_mean": mean, "records_var": variance, "fano": ratio(variance, mean)}
    for name, (p, weight) in models(month_of_slot, counts).items():
        mean, variance = kernels.mixture_moments(p, weight, len(n_series))
        estimates |= {f"mean_{name}": mean, f"fano_{name}": ratio(variance, mean)}
    return conclude(counts, estimates, ~n_series[1:].any(axis=0)) | {"n_series": n_series}
