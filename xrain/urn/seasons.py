"""The 26 fortnights of the model's year, and Fourier series over them."""

import numpy as np

from xrain.core.inputs.time.calendar import Dates, usual_months
from xrain.core.types import Array

FORTNIGHTS = 26
TERMS = ("constant", "cos1", "sin1", "cos2", "sin2")
PARAMETERS = ("q", "alpha", "beta", "amount_shape", "amount_scale")

_ANGLE = 2 * np.pi * np.arange(1, FORTNIGHTS + 1) / FORTNIGHTS
# By (fortnight, term).
BASIS = np.column_stack(
    [np.ones(FORTNIGHTS), np.cos(_ANGLE), np.sin(_ANGLE), np.cos(2 * _ANGLE), np.sin(2 * _ANGLE)]
)

# The published model, by (parameter, term).
MODENA = np.array(
    [
        [0.503, -0.097, -0.019, 0.048, 0.037],
        [1.871, -0.875, -0.278, 0.438, 0.214],
        [0.353, -0.210, -0.010, 0.111, -0.067],
        [0.41, 0, 0, 0, 0],
        [12.94, -1.81, -1.83, 0, 0],
    ]
)
MODENA_THRESHOLD = 0.1

FORTNIGHT_OF_DAY = np.minimum(np.arange(365) // 14, FORTNIGHTS - 1)


def fortnight_of(dates: Dates) -> Array:
    """Return the fortnight, counted from 0. 29 February and 31 December join the day before, and a 360-day
    year is stretched.
    """
    day = dates.day_of_usual_year
    days = usual_months(dates.calendar).sum()
    if days == 360:
        return np.asarray(day * FORTNIGHTS // 360)
    if days == 366:
        day = day - (day >= 59)
    return np.asarray(FORTNIGHT_OF_DAY[day])


def date_spans(as_in_paper: bool) -> list[str]:
    """Return the dates, such as "01-15 to 01-28", for each fortnight."""
    days = [str(day)[5:] for day in np.arange("2001", "2002", dtype="datetime64[D]")]
    last = [*days[13:350:14], days[-2 if as_in_paper else -1]]
    return [f"{start} to {end}" for start, end in zip(days[:364:14], last, strict=True)]


def is_extra_day(dates: Dates) -> Array:
    """Return 29 February and 31 December, which the paper leaves out."""
    leap_day = (dates.month == 2) & (dates.day == 29) & (dates.calendar != "360_day")
    return np.asarray(leap_day | ((dates.month == 12) & (dates.day == 31)))
