"""The rule for gaps: a window counts if enough of its days are valid, and is scaled to its length."""

from dataclasses import dataclass

import numpy as np

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.engine.strips import rows_of
from xrain.core.types import Array


@dataclass(frozen=True)
class Coverage:
    """Decides which windows count, and scales their sums. Arrays are by (year, window, 1)."""

    steps_needed: Array
    to_total: Array  # From the mean stored value to the total in mm.

    def counts(self, n_valid: Array) -> Array:
        return np.asarray(self.by_year(n_valid) >= self.steps_needed)

    def totals(self, sums: Array, n_valid: Array) -> Array:
        """Return totals in mm by (year, window, cell), from sums by (period, cell); NaN if too gappy."""
        totals, rule = np.empty(sums.shape), (self.steps_needed.ravel(), self.to_total.ravel())
        _scale(rows_of(sums)[0], n_valid, *rule, as_is(totals))
        return self.by_year(totals)

    def by_year(self, array: Array) -> Array:
        return array.reshape(*self.to_total.shape[:2], array.shape[-1])


@kernel
def _scale(
    sums: Array, n_valid: Array, steps_needed: Array, to_total: Array, totals: Array
) -> None:
    for period in range(totals.shape[0]):
        needed, factor = steps_needed[period], to_total[period]
        for cell in range(totals.shape[1]):
            n = n_valid[period, cell]
            total = sums[period, cell] * (factor / n)
            totals[period, cell] = total if n >= needed else np.nan
