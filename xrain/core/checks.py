"""Checks of options, made at call time so that a mistake never waits for a compute."""

import math
import reprlib
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

from xrain.core.errors import RainDataError
from xrain.core.types import Array

_MOST_LISTED = 100_000  # Of an option, where each becomes an entry of the result for every cell.
_LONGEST_RANGE = 1_000_000


def refuse_huge(name: str, values: Any, most: float = math.inf) -> None:
    """Raise for more than `most` values, or for a vast range, before any of it is made."""
    if isinstance(values, range):
        is_huge = bool(values[int(min(most, _LONGEST_RANGE)) :])  # Its length may overflow.
    else:
        is_huge = getattr(values, "size", len(values) if isinstance(values, list) else 1) > most
    if is_huge:
        raise RainDataError(
            f"{name} lists too many values: {_brief(values)}. Give only those that you need."
        )


def _brief(values: Any) -> str:
    return repr(values) if isinstance(values, range | np.ndarray) else reprlib.repr(values)


def integer(name: str, value: Any, low: int, high: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        bounds = f"of {low:,} or more" if high == math.inf else f"from {low:,} to {high:,}"
        raise RainDataError(f"{name} must be a whole number {bounds}, not {value!r}.")
    return int(value)


def number(name: str, value: Any, low: float, high: float, *, ends: bool = True) -> float:
    """Return a number between `low` and `high`, which `ends` allows or not."""
    if isinstance(value, Real) and not isinstance(value, bool):
        real = float(value)
        if low < real < high or (ends and real in (low, high)):
            return real
    bounds = f"from {low:g} to {high:g}" if ends else f"above {low:g} and below {high:g}"
    raise RainDataError(f"{name} must be a number {bounds}, not {value!r}.")


def numbers(name: str, values: Any, *, above: float) -> Array:
    """One or more distinct finite numbers, fit to be a coordinate."""
    refuse_huge(name, values, _MOST_LISTED)
    try:
        array = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError):
        array = np.empty(0)
    usable = array.ndim == 1 and 0 < array.size == np.unique(array).size
    if not (usable and np.isfinite(array).all() and (array > above).all()):
        raise RainDataError(
            f"{name} must be one or more distinct numbers above {above:g}, not {_brief(values)}."
        )
    return array


def integers(name: str, values: Any, low: int, high: float = math.inf) -> Array:
    """One or more distinct whole numbers, fit to be a coordinate."""
    listed = numbers(name, values, above=low - 1).tolist()
    whole = (int(value) if value.is_integer() else value for value in listed)
    return np.array([integer(f"Each of {name}", value, low, high) for value in whole])


def switch(name: str, value: Any) -> bool | None:
    if not (np.ndim(value) == 0 and value in (None, 0, 1)):
        raise RainDataError(f"{name} must be True or False, not {value!r}.")
    return None if value is None else bool(value)


def choice(name: str, value: Any, allowed: Collection[Any]) -> None:
    if not any(
        value is option or (isinstance(value, str) and value == option) for option in allowed
    ):
        listed = ", ".join(map(repr, allowed))
        raise RainDataError(f"{name} must be one of {listed}, not {value!r}.")
