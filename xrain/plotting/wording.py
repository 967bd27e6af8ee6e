"""What figures and reports call the part of the year that a result is for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import xarray as xr

from xrain.core.inputs.season import read_season
from xrain.core.results.kinds import options_of

# Not from `calendar`, whose names follow the locale.
_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


@dataclass(frozen=True)
class Span:
    """The whole year, or a season."""

    months: Sequence[int] = range(1, 13)

    @classmethod
    def of(cls, result: xr.Dataset) -> "Span":
        return cls(options_of(result).get("months") or range(1, 13))

    @property
    def is_season(self) -> bool:
        return len(self.months) < len(_MONTHS)

    @property
    def noun(self) -> str:
        return "season" if self.is_season else "year"

    @property
    def within(self) -> str:
        """To follow words that would otherwise be taken for the whole year."""
        return " in the season" * self.is_season

    @property
    def name(self) -> str:
        """Such as "December to February", or nothing for the whole year."""
        if not self.is_season:
            return ""
        months = read_season(self.months, self.months[0]).months
        *others, last = (_MONTHS[month - 1] for month in months)
        if len(others) > 1 and (months[-1] - months[0]) % 12 == len(others):
            return f"{others[0]} to {last}"
        return f"{', '.join(others)} and {last}" if others else last

    def reword(self, label: str) -> str:
        """Return the name of a variable, which is written for whole years."""
        if not self.is_season:
            return label
        label = re.sub(r"\b(annual|yearly)\b", "seasonal", label)
        return re.sub(r"(?<!-)(?<!per )\byear(?=s?\b)(?! of the)", "season", label)


def storm_of(result: xr.Dataset) -> str:
    """Return what a result at one length of storm is for."""
    days = int(result.get("days", 1))
    return "day" if days == 1 and "hours" not in result.coords else f"storm of {length_of(result)}"


def length_of(result: xr.Dataset) -> str:
    """Return the one length of storm of a result, such as "3 days" or "72 hours"."""
    days = int(result.get("days", 1))
    return (
        f"{24 * days} hours" if "hours" in result.coords else f"{days} day{'s' if days > 1 else ''}"
    )


def about_year_start(result: xr.Dataset) -> list[str]:
    """Return a sentence, unless the years are those of the calendar, or seasons."""
    start = options_of(result).get("year_start", 1)
    if start == 1 or Span.of(result).is_season:
        return []
    return [
        f"A year runs from {_MONTHS[start - 1]} to {_MONTHS[start - 2]}, and is named after the "
        "calendar year in which it ends."
    ]


def month_name(month: int) -> str:
    return _MONTHS[month - 1]
