"""The rule for gaps: a window counts if enough of its days are valid, and is scaled to its length."""

from dataclasses import dataclass

import numpy as np

from xrain.core.engine.compiled import kernel
from xrain.core.types import Array


@dataclass(frozen=True)
class Coverage:
    """Decides which windows count, and scales their sums. Arrays are by (year, window, 1)."""

    steps_needed: Array
    to_total: Array  # From the mean stored value to the total in mm.

    def counts(self, n_valid: Array) -> Array:
        return np.asarray(self.by_year(n_valid) >= self.steps_needed)

    def totals(self, sums: Array, n_valid: Array) -> Array:
        """Totals in mm by (year, window, cell), from sums by (period, cell); NaN if too gappy."""
        return self.by_year(
            _scaled(sums, n_valid, self.steps_needed.ravel(), self.to_total.ravel())
        )

    def by_year(self, array: Array) -> Array:
        return array.reshape(*self.to_total.shape[:2], array.shape[-1])


@kernel
def _scaled(sums: Array, n_valid: Array, steps_needed: Array, to_total: Array) -> Array:
    totals = np.empty(sums.shape)
    for period in range(len(sums)):
        for cell in range(sums.shape[1]):
            n = n_valid[period, cell]
            total = sums[period, cell] * (to_total[period] / n)
            totals[period, cell] = total if n >= steps_needed[period] else np.nan
    return totals
