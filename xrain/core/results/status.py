"""Why a cell has no estimate."""

from enum import IntEnum

import numpy as np

from xrain.core.types import Array, Arrays


class Status(IntEnum):
    """Why a cell has no answer, or `OK` if it has one: the values of `status` in a result.

    `NO_DATA` means no valid value, `TOO_SHORT` too few years or wet days, and `ALL_DRY` no rain.
    `OUTSIDE_RANGE` means that the method cannot describe the cell, or that `p_range` leaves it out.
    `DEGENERATE` means that the values do not vary, and `NOT_CONVERGED` that the search for the best
    fit did not settle.
    """

    OK = 0
    NO_DATA = 1
    TOO_SHORT = 2
    ALL_DRY = 3
    OUTSIDE_RANGE = 4
    DEGENERATE = 5
    NOT_CONVERGED = 6


def first_reason(**holds: Array | np.bool_) -> Array:
    """For each cell, the first of the named statuses that holds, or else `ok`."""
    codes = [np.int8(Status[name.upper()]) for name in holds]
    return np.select(list(holds.values()), codes, np.int8(Status.OK))


def only_where(keep: Array, estimates: Arrays) -> Arrays:
    """Return the estimates, with NaN in the other cells."""
    return {name: np.where(keep, values, np.nan) for name, values in estimates.items()}
