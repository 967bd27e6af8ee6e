"""`months=` and `year_start=`: which months make a year, and where it starts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xrain.core import checks
from xrain.core.errors import RainDataError
from xrain.core.inputs.time.calendar import Dates
from xrain.core.types import Array

Months = Sequence[int] | str | None

_INITIALS = "JFMAMJJASOND"


@dataclass(frozen=True)
class Season:
    months: Array  # In the order in which a year has them.
    start: int

    def holds(self, dates: Dates) -> Array:
        """Return whether each date is in the season. Raises if none is."""
        inside = np.isin(dates.month, self.months)
        if not inside.any():
            raise RainDataError(
                f"The data has no day in months={self.months.tolist()}. Choose other months."
            )
        return inside

    def year_of(self, dates: Dates) -> Array:
        """Return the calendar year in which the year of each date ends."""
        return np.asarray(dates.year + ((dates.month >= self.start) & (self.start > 1)))


def read_season(months: Months, year_start: int) -> Season:
    start = checks.integer("year_start", year_start, 1, 12)
    months = _from_initials(months, start) if isinstance(months, str) else months
    listed = range(1, 13) if months is None else np.ravel(months).tolist()
    chosen = {checks.integer("Each of months", month, 1, 12) for month in listed}
    if not chosen or len(chosen) < len(listed):
        raise RainDataError(f"months must list distinct months from 1 to 12, not {months!r}.")
    firsts = [month for month in chosen if (month - 2) % 12 + 1 not in chosen]
    if len(firsts) == 1 and start in chosen:
        # A season stays in one piece, even where it crosses the start of the year.
        start = firsts[0]
    return Season(np.array(sorted(chosen, key=lambda month: (month - start) % 12)), start)


def _from_initials(initials: str, year_start: int) -> list[int]:
    """Return the months that follow each other with these initials, such as "DJF"."""
    firsts = [i for i in range(12) if (_INITIALS[i:] + _INITIALS[:i]).startswith(initials.upper())]
    if len(firsts) != 1:
        raise RainDataError(
            "months must be the initials of one run of months, such as 'DJF' or 'JJAS', not "
            f"{initials!r}. Or give their numbers."
        )
    if len(initials) == 12 and firsts[0] + 1 != year_start:
        raise RainDataError(f"For a whole year from month {firsts[0] + 1}, give year_start= too.")
    return [(firsts[0] + step) % 12 + 1 for step in range(len(initials))]
