"""Eight values at once, inside a kernel.

The compiler vectorises a plain loop only while it is short and of one width, and takes seconds over
it. The loops over days are therefore written on lanes, which each hold eight neighbouring cells.
Lanes take arithmetic, comparisons and bit operators like an array. A number beside them takes their
type, a true lane counts as 1, and a shift by more than the width gives 0.

These functions exist only for the compiler: `lowering` says what they do.
"""

from typing import Any, TypeAlias

from xrain.core.types import Array

LANES = 8

Lanes: TypeAlias = Any
Index: TypeAlias = Any  # An integer, or a tuple of them.

_ONLY_COMPILED = "Lanes exist only inside a kernel."


def lanes(value: Any) -> Lanes:
    """Return the value in every lane."""
    raise TypeError(_ONLY_COMPILED)


def load(array: Array, index: Index, count: int) -> Lanes:
    """From `index` on along the last axis. Lanes from `count` on are not read, and hold NaN or 0."""
    raise TypeError(_ONLY_COMPILED)


def store(array: Array, index: Index, count: int, values: Lanes) -> None:
    """The first `count` lanes, in the type of the array."""
    raise TypeError(_ONLY_COMPILED)


def add_to(array: Array, index: Index, count: int, values: Lanes) -> None:
    """Like `store`, but adding to what is there."""
    raise TypeError(_ONLY_COMPILED)


def prefetch(array: Array, index: Index) -> None:
    """Start to fetch a value that will be needed soon. The index may lie outside the array."""
    raise TypeError(_ONLY_COMPILED)


def where(mask: Lanes, chosen: Lanes, otherwise: Lanes) -> Lanes:
    raise TypeError(_ONLY_COMPILED)


def astype(values: Lanes, dtype: type) -> Lanes:
    raise TypeError(_ONLY_COMPILED)


def ends(values: Lanes) -> tuple[int, int]:
    """Return the least and the greatest of whole numbers."""
    raise TypeError(_ONLY_COMPILED)


def turn(square: Array) -> None:
    """Transpose 8 × 8 values, which lie row after row in a flat array."""
    raise TypeError(_ONLY_COMPILED)
