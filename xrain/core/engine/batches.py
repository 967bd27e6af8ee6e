"""Few cells at a time, so that temporaries stay in the cache and need no fresh memory."""

from collections.abc import Callable

import numpy as np

from xrain.core.engine.strips import at_cells
from xrain.core.progress import counted
from xrain.core.types import Arrays

_VALUES = 190_000
_FEWEST = 720  # However short its record, a cell's results take room.


def in_batches(estimate: Callable[[slice], Arrays], n_cells: int, n_values: int) -> Arrays:
    """Join `estimate(cells)` for cells of so many values. Each array keeps its layout in memory."""
    width = max(1, _VALUES // max(n_values, _FEWEST) // 8) * 8
    if n_cells <= width:
        return estimate(slice(None))
    joined: Arrays = {}
    for start in counted(range(0, n_cells, width)):
        cells = slice(start, start + width)
        for name, part in estimate(cells).items():
            if name not in joined:
                joined[name] = np.empty_like(part, shape=(*part.shape[:-1], n_cells))
            joined[name][..., cells] = part
    return joined


def in_batches_of_fields(
    estimate: Callable[[Arrays], Arrays], n_values: int, fields: Arrays
) -> Arrays:
    """Return `in_batches` of an estimate that takes the fields of some cells."""
    n_cells = next(iter(fields.values())).shape[-1]
    return in_batches(lambda cells: estimate(at_cells(fields, cells)), n_cells, n_values)
