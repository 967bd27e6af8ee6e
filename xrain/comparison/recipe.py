"""What a comparison is asked to work out."""

from dataclasses import dataclass
from typing import Literal

from xrain.core.results.answers import Basis
from xrain.core.stats.resampling import Bootstrap
from xrain.core.types import Array
from xrain.extremes.tail import between_storms

DailyFit = Literal["extremes", "gg"]

MEANS = ("total", "wet_freq", "intensity")
ANNUAL_LEVELS = ("dry_level", "wet_level")
STATISTICS = (*MEANS, "daily_level", *ANNUAL_LEVELS, "dry_spell")
OF_MONTHS = ("total", *ANNUAL_LEVELS)  # What monthly data can give.


@dataclass(frozen=True)
class Recipe:
    statistics: tuple[str, ...]
    threshold: float
    return_periods: Array
    days: Array  # Of the totals behind `daily_level`.
    daily_fit: DailyFit
    bootstrap: Bootstrap
    basis: Basis = "storms"
    min_years: int | None = None  # None leaves each statistic its own rule.
    min_coverage: float | None = None

    def coverage(self, usual: float) -> float:
        return usual if self.min_coverage is None else self.min_coverage

    def fewest_years(self, usual: int) -> int:
        return usual if self.min_years is None else self.min_years

    @property
    def years_between_storms(self) -> Array:
        return between_storms(self.return_periods, self.basis)

    def wants(self, *names: str) -> bool:
        return any(name in self.statistics for name in names)
