"""The compiled pass of the rain equation over the days."""

import numpy as np

from xrain.core.engine.compiled import kernel
from xrain.core.stats.values import Limits, is_valid, rain_of
from xrain.core.types import Array


@kernel
def keep_largest(
    block: Array,
    n_cells: int,
    period: Array,
    day_bit: Array,
    limits: Limits,
    largest: Array,
    squares: Array,
    seen: Array,
) -> None:
    """Keep the largest values by (rank, cell), falling. Add to the sum of squares, and to the bits of
    the valid days by (month, cell).
    """
    least = largest[len(largest) - 1]
    for step in range(len(block)):
        if period[step] < 0:
            continue
        bits, bit = seen[period[step] % 12], day_bit[step]
        for cell in range(n_cells):
            rain = rain_of(block[step, cell], limits)
            squares[cell] += rain * rain
            bits[cell] |= bit if is_valid(block[step, cell], limits) else np.int32(0)
        for cell in range(n_cells):
            value = block[step, cell]
            if value > least[cell] and value <= limits.highest:
                rank = len(largest) - 1
                while rank and largest[rank - 1, cell] < value:
                    largest[rank, cell] = largest[rank - 1, cell]
                    rank -= 1
                largest[rank, cell] = value
