"""Exact chances of dry spells, which run on through the fortnights of a 365-day year.

`curves` are by (cell, fortnight, parameter).
"""

import numpy as np

from xrain.core.engine.compiled import kernel
from xrain.core.types import Array
from xrain.urn.generator import dry_chance
from xrain.urn.seasons import FORTNIGHT_OF_DAY, FORTNIGHTS

YEAR = FORTNIGHT_OF_DAY.size
_SPIN_UP_YEARS = 4


@kernel
def stays_dry(curves: Array, age: int, lengths: Array) -> Array:
    """By (cell, length, day): the chance of so many dry days from that day on, after `age` before it.

    The lengths must rise.
    """
    result = np.empty((len(curves), lengths.size, YEAR))
    by_fortnight, by_day = np.empty(FORTNIGHTS), np.empty(2 * YEAR)
    for cell in range(len(curves)):
        own, done = curves[cell], 0
        chance = np.ones(YEAR) + 0 * own[0, 0]
        for i, length in enumerate(lengths):
            for k in range(done, length):
                for t in range(FORTNIGHTS):
                    by_fortnight[t] = dry_chance(own[t, 0], own[t, 1], own[t, 2], age + k)
                for day in range(YEAR):
                    by_day[day] = by_day[day + YEAR] = by_fortnight[FORTNIGHT_OF_DAY[day]]
                ahead = by_day[k % YEAR :]
                for day in range(YEAR):
                    # Denormal numbers are slow.
                    chance[day] = 0.0 if chance[day] < 1e-200 else chance[day] * ahead[day]
            result[cell, i], done = chance, length
    return result


@kernel
def wet_chances(curves: Array) -> Array:
    """By (cell, day): the chance of rain once the start is forgotten."""
    result = np.empty((len(curves), YEAR))
    for cell in range(len(curves)):
        by_age = np.zeros(_SPIN_UP_YEARS * YEAR + 1)
        by_age[0] = 1.0
        for step in range(_SPIN_UP_YEARS * YEAR):
            result[cell, step % YEAR] = advance(
                by_age[: step + 2], curves[cell, FORTNIGHT_OF_DAY[step % YEAR]]
            )
    return result


@kernel
def advance(by_age: Array, parameters: Array) -> float:
    """Move the chances of each age of the spell on by a day. Returns the chance that it was wet."""
    wet = 0.0
    for k in range(by_age.size - 2, -1, -1):
        by_age[k + 1] = by_age[k] * dry_chance(parameters[0], parameters[1], parameters[2], k)
        wet += by_age[k] - by_age[k + 1]
    by_age[0] = wet
    return wet
