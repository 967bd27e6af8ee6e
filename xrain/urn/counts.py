"""All that a fit needs from the days, in one compiled pass."""

import math
from typing import NamedTuple

import numpy as np

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.stats.values import Limits, is_invalid, is_valid, is_wet
from xrain.core.types import Array
from xrain.urn.seasons import FORTNIGHTS

# Where each class starts: the dry days between two wet ones, and the mm of a wet day.
SPELL_CLASSES = np.array([*range(20), 20, 22, 25, 30, 35, 40, 50, 60, 80, 100, 150, 200])
AMOUNT_CLASSES = np.array([1, 2, 3, 4, 6, 8, 10, 12, 15, 20, 25, 30, 40, 50, 75, 100, 150.0])
_CLASS_OF_SPELL = np.searchsorted(SPELL_CLASSES, np.arange(SPELL_CLASSES[-1] + 1), "right") - 1


class Days(NamedTuple):
    fortnight: Array
    follows: Array  # Whether the step before is the day before.
    tabulated: Array  # Whether a wet day counts in the tables.
    by_last_day: bool  # Whether a spell is tabulated by its closing wet day, or by its first day.


class Counts(NamedTuple):
    outcomes: Array  # Rows of (fortnight, k, dry days, wet days), for one cell after another.
    starts: Array  # The first row of each cell, and the end.
    wet: Array  # The count, Σ x and Σ ln x of the wet days, by (cell, fortnight, sum).
    spells: Array  # By (cell, fortnight, class).
    amounts: Array
    n_valid: Array  # By (cell, fortnight).
    n_invalid: Array


def count_days(series: Array, days: Days, limits: Limits, to_mm: float, edges: Array) -> Counts:
    """Return the counts of the days.

    `edges` are the stored values at which the classes of amounts start, but for the first.
    """
    n_cells, n_steps = series.shape
    counts = Counts(
        np.empty((n_cells * n_steps, 4), np.int32),
        np.zeros(n_cells + 1, np.int64),
        np.zeros((n_cells, FORTNIGHTS, 3)),
        np.zeros((n_cells, FORTNIGHTS, SPELL_CLASSES.size), np.int32),
        np.zeros((n_cells, FORTNIGHTS, edges.size + 1), np.int32),
        np.zeros((n_cells, FORTNIGHTS), np.int32),
        np.zeros(n_cells, np.int32),
    )
    tally = np.zeros((n_steps + 2, FORTNIGHTS, 2), np.int32)  # By k + 1, where k = −1 is unknown.
    wet_days = np.empty((n_steps + 1, 2), np.int64)  # The step and k of each.
    _count(series, days, limits, to_mm, edges, *map(as_is, (tally, wet_days, *counts)))
    return counts._replace(outcomes=counts.outcomes[: counts.starts[-1]].copy())


@kernel
def _count(
    series: Array,
    days: Days,
    limits: Limits,
    to_mm: float,
    edges: Array,
    tally: Array,
    wet_days: Array,
    outcomes: Array,
    starts: Array,
    wet: Array,
    spells: Array,
    amounts: Array,
    n_valid: Array,
    n_invalid: Array,
) -> None:
    fortnight, follows, tabulated, by_last_day = days
    for cell in range(series.shape[0]):
        k, longest, n_wet, invalid = -1, 0, 0, 0
        for step in range(series.shape[1]):
            # No branch depends on the weather, which the processor cannot guess.
            value, t = series[cell, step], fortnight[step]
            valid, rains = is_valid(value, limits), is_wet(value, limits)
            k = k if follows[step] & valid else -1
            tally[np.uint64(k + 1), t, np.uint64(rains)] += valid
            wet_days[n_wet, 0], wet_days[n_wet, 1] = step, k
            n_wet, invalid = n_wet + rains, invalid + is_invalid(value, limits)
            longest = k if k > longest else longest
            k = (k + (k >= 0)) * (not rains)
        for i in range(n_wet):
            step, k = wet_days[i, 0], wet_days[i, 1]
            value, t = series[cell, step], fortnight[step]
            wet[cell, t, 0] += 1
            wet[cell, t, 1] += value * to_mm
            wet[cell, t, 2] += math.log(value * to_mm)
            if tabulated[step]:
                passed = 0
                for edge in range(edges.size):
                    passed += value >= edges[edge]
                amounts[cell, t, passed] += 1
                if k >= 0:
                    when = t if by_last_day else fortnight[step - k]
                    spells[cell, when, _CLASS_OF_SPELL[k if k < _CLASS_OF_SPELL.size else -1]] += 1
        row = starts[cell]
        for t in range(FORTNIGHTS):
            for k in range(-1, longest + 1):
                n_dry, n_rainy = tally[k + 1, t, 0], tally[k + 1, t, 1]
                tally[k + 1, t, 0] = tally[k + 1, t, 1] = 0
                n_valid[cell, t] += n_dry + n_rainy
                if k >= 0 and n_dry + n_rainy:
                    outcomes[row, 0], outcomes[row, 1] = t, k
                    outcomes[row, 2], outcomes[row, 3] = n_dry, n_rainy
                    row += 1
        starts[cell + 1], n_invalid[cell] = row, invalid
