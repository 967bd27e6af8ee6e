"""Choose cells by their wet probability, and join their series."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xrain.core import checks
from xrain.core.errors import RainDataError
from xrain.core.inputs.series import Series
from xrain.core.types import Arrays, Fields
from xrain.records.formulas import wet_frequency


@dataclass(frozen=True)
class Pooling:
    axes: tuple[int, ...]  # Counted from the end.
    p_range: tuple[float, float]

    def select(self, counts: Arrays) -> Arrays:
        """Mark the cells outside `p_range`, and keep them out of any pool."""
        wet_freq = wet_frequency(counts)
        inside = (wet_freq >= self.p_range[0]) & (wet_freq <= self.p_range[1])
        if self.axes:
            counts = {k: v if k == "n_invalid" else v * inside for k, v in counts.items()}
        left_out = ~inside & ~np.isnan(wet_freq)
        return counts | {
            "n_cells": inside.astype(np.int32),
            "n_left_out": left_out.astype(np.int32),
        }

    def join(self, counts: Fields) -> Fields:
        if not self.axes:
            return counts
        return {
            name: field.sum(axis=self.axes, dtype=np.int32 if name == "n_invalid" else None)
            for name, field in counts.items()
        }


def plan_pooling(series: Series, p_range: Sequence[float] | None) -> Pooling:
    limits = (0, 1) if p_range is None else np.ravel(p_range).tolist()
    if len(limits) != 2:
        raise RainDataError(f"p_range must be a pair such as (0.48, 0.52), not {p_range!r}.")
    low = checks.number("The start of p_range", limits[0], 0, 1)
    high = checks.number("The end of p_range", limits[1], low, 1)
    return Pooling(tuple(axis - series.values.ndim for axis in series.pooled), (low, high))
