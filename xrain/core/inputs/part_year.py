"""Records that cover only a part of the year."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from xrain.core.errors import warn
from xrain.core.inputs.season import read_season
from xrain.core.inputs.series import Series
from xrain.core.inputs.time.calendar import mean_months
from xrain.core.types import Array

_SELDOM, _FULLY = 0.6, 0.9  # Shares of the coverage of the month that is best covered.


def season_of(series: Series, has_data: Array | None = None) -> Sequence[int] | None:
    """Return the months that a seasonal record covers fully, or None if it covers all that were asked for.

    `has_data` says by step whether any cell has a value. Without it, only the dates are judged.
    """
    days = np.bincount(series.dates.month - 1, has_data, 12)
    years = days / (mean_months(series.dates.calendar) if series.step == "day" else 1)
    asked = series.season.months
    share = years[asked - 1] / max(years[asked - 1].max(), 1e-9)
    # In a record of a year or two, some months are seen half as often anyway.
    if years.max() < 1.9 or share.min() >= (_SELDOM if years.max() > 2.5 else 1e-9):
        return None
    covered = asked[share >= _FULLY]
    return read_season(covered, int(covered[0])).months.tolist() if covered.size else None


def steps_with_data(values: Any) -> Any:
    return (~np.isnan(values)).any(axis=tuple(range(1, values.ndim)))


def warn_of_season(series: Series, name: str) -> None:
    """Warn that a seasonal record has few or no whole years. Lazy data is judged by its dates alone."""
    in_memory = isinstance(series.values, np.ndarray)
    if (months := season_of(series, steps_with_data(series.values) if in_memory else None)) is None:
        return
    spelled = ", ".join(map(str, months))
    warn(
        f"The record covers only part of the year, so {name} finds few or no whole years. "
        + (
            f"To study its season, give months= these months: {spelled}."
            if "months" in series.cells.options
            else f"It needs every month. The analyses that take months= can study these: {spelled}."
        )
    )
