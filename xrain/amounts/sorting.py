"""Sort positive values in linear time. NumPy's sort takes three times as long without AVX-512."""

import numpy as np

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.types import Array

_DIGITS = 2**11
_DIGIT_BITS, _MASK, _ONE = np.uint64(11), np.uint64(_DIGITS - 1), np.uint64(1)
_MOST_MOVES = 16  # For each value, beyond which the values are too crowded for this method.
_FEW = 512  # In rows this short, the counts would cost more than the values.


def bits_of(values: Array) -> Array:
    """Positive floats are in the order of their bits, which are quicker to compare."""
    return values.view(f"u{values.itemsize}")


def sort_rows(rows: Array, sizes: Array) -> None:
    """Sort the first so many values of each row, in place."""
    left = sizes.astype(np.uint64)
    if rows.shape[1] > _FEW:
        keys = bits_of(rows)
        room = np.empty(rows.shape[1], keys.dtype), np.empty((2, _DIGITS), np.uint32)
        _sort(*map(as_is, (keys, left, *room)))
    for row in np.flatnonzero(left):
        rows[row, : sizes[row]].sort()


@kernel
def _sort(keys: Array, left: Array, spare: Array, counts: Array) -> None:
    """Order by 22 leading bits in two counting passes, and finish by insertion.

    `left` has the size of each row, and gets 0 unless the insertion gave up.
    """
    for row in range(left.size):
        n = left[row]
        low = high = keys[row, 0]
        for i in range(n):
            low = keys[row, i] if keys[row, i] < low else low
            high = keys[row, i] if keys[row, i] > high else high
        shift = _DIGIT_BITS  # Of the upper digit.
        while n and (high - low) >> shift > _MASK:
            shift += _ONE
        lower = shift - _DIGIT_BITS
        for digit in range(_DIGITS):
            counts[0, digit] = counts[1, digit] = 0
        for i in range(n):
            key = keys[row, i] - low
            counts[0, key >> lower & _MASK] += 1
            counts[1, key >> shift] += 1
        minor = major = 0
        for digit in range(_DIGITS):
            minor, counts[0, digit] = minor + counts[0, digit], minor
            major, counts[1, digit] = major + counts[1, digit], major
        for i in range(n):
            key = keys[row, i] - low
            place = counts[0, key >> lower & _MASK]
            counts[0, key >> lower & _MASK] = place + _ONE
            spare[place] = key
        for i in range(n):
            key = spare[i]
            place = counts[1, key >> shift]
            counts[1, key >> shift] = place + _ONE
            keys[row, place] = key + low
        moves = 0
        for i in range(_ONE, n):
            value, at = keys[row, i], np.uint64(i)
            if keys[row, at - _ONE] > value:
                while at and keys[row, at - _ONE] > value:
                    keys[row, at] = keys[row, at - _ONE]
                    at -= _ONE
                    moves += 1
                keys[row, at] = value
                if moves > _MOST_MOVES * spare.size:
                    break
        else:
            left[row] = 0
