"""Sort positive values in linear time. NumPy's sort is quick on some processors, and slow on others."""

import numpy as np

from xrain.core.engine.compiled import kernel
from xrain.core.types import Array

_DIGIT_BITS = 11
_DIGITS = 2**_DIGIT_BITS
_MOST_MOVES = 16  # For each value, beyond which the values are too crowded for this method.


@kernel
def sort_positive(values: Array, spare: Array, counts: Array) -> bool:
    """Order by 22 leading bits in two counting passes, and finish by insertion. False if it gave up.

    `spare` is at least as long as `values`, and `counts` comes from `new_counts`.
    """
    if values.size < 2:
        return True
    low, high = _bits(values[0]), _bits(values[0])
    for value in values:
        low, high = min(low, _bits(value)), max(high, _bits(value))
    shift = np.uint64(0)
    while (high - low) >> shift >= _DIGITS**2:
        shift += np.uint64(1)
    upper, mask = shift + np.uint64(_DIGIT_BITS), np.uint64(_DIGITS - 1)
    minor, major = counts[0], counts[1]
    counts[:] = 0
    for value in values:
        minor[(_bits(value) - low) >> shift & mask] += 1
        major[(_bits(value) - low) >> upper] += 1
    _distribute(values, spare, minor, low, shift)
    _distribute(spare[: values.size], values, major, low, upper)
    return _insert(values)


@kernel
def new_counts() -> Array:
    return np.empty((2, _DIGITS), np.uint32)


@kernel
def _bits(value: float) -> np.uint64:
    """Positive floats are in the order of their bits."""
    return np.float64(value).view(np.uint64)


@kernel
def _distribute(
    source: Array, target: Array, counts: Array, low: np.uint64, shift: np.uint64
) -> None:
    start = 0
    for digit in range(_DIGITS):
        start, counts[digit] = start + counts[digit], start
    for i in range(source.size):
        place = (_bits(source[i]) - low) >> shift & np.uint64(_DIGITS - 1)
        target[counts[place]] = source[i]
        counts[place] += 1


@kernel
def _insert(values: Array) -> bool:
    moves = 0
    for i in range(1, values.size):
        value, place = values[i], i
        if values[i - 1] > value:
            while place and values[place - 1] > value:
                values[place] = values[place - 1]
                place -= 1
            values[place], moves = value, moves + i - place
            if moves > _MOST_MOVES * values.size:
                return False
    return True
