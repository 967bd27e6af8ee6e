"""What a report says of design rainfall, at one place or at many."""

import numpy as np
import xarray as xr

from xrain.core.places.positions import place_dims, place_name
from xrain.core.results.columns import date_in_words
from xrain.core.types import Array
from xrain.extremes.left_out import LARGEST_STORM
from xrain.reporting.sections import counted, mm, p_value

METHOD = (
    "The levels come from a Generalized Pareto distribution, fitted to the largest storms. They are "
    "for calendar days, which hold less than the wettest 24 hours."
)
MOST_EXTRAPOLATION = 10  # Times the record's length.


def design_table(fit: xr.Dataset) -> list[list[str]]:
    """Return a row for each duration of one place, or of each station. A grid gets none."""
    if len(dims := place_dims(fit)) > 1:
        return []
    periods = fit["return_period"].values
    rows = [["Place"] * len(dims) + ["Days", *(f"{period:g}-year (mm)" for period in periods)]]
    rows[0].append("Largest storm (mm)")
    for i in range(fit["n_years"].size):
        one = fit.isel(dict.fromkeys(dims, i))
        numbers = np.stack([one["level"].values, *one["level_interval"].values], axis=-1)
        numbers[:, periods > MOST_EXTRAPOLATION * one["n_years"].item()] = np.nan
        numbers[(one["level"] < one["threshold"]).values] = np.nan
        marks = np.where(one.get("from_shorter_duration", np.zeros(one["level"].shape)), "*", "")
        for row, days in enumerate(one["days"].values):
            cells = map(level_in_words, numbers[row], marks[row])
            largest = _storm_in_words(*(one[name].values[row] for name in LARGEST_STORM))
            rows.append([place_name(one) or str(i)] * len(dims) + [str(days), *cells, largest])
    return rows


def table_legend(rows: list[list[str]]) -> str:
    legend = "The table gives each level with its 90% interval."
    if any(cell.endswith(")*") for row in rows for cell in row):
        legend += " A * marks the level of a shorter duration, whose fit gives more."
    return legend


def level_in_words(level_and_ends: Array, mark: str) -> str:
    if np.isnan(level_and_ends[0]):
        return "–"
    return "{} ({}–{})".format(*map(mm, level_and_ends)) + mark


def _storm_in_words(total: float, date: int, is_fitted: bool) -> str:
    if not date:
        return "–"
    return f"{mm(total)} ({date_in_words(date)}{'' if is_fitted else ', not fitted'})"


def misfit(check: xr.Dataset) -> list[str]:
    """Return a warning if `check_tail` rejects the fit of one place, or of a network."""
    if check["tail"].ndim or not check["tail"]:
        return []
    clearest = check.sel(return_period=check["level_pvalue"].idxmin())
    tail, levels = ("light", "low") if check["tail"] == 1 else ("heavy", "high")
    return [
        f"The fitted tail is too {tail}: {counted(clearest['observed'], 'storm')} passed the "
        f"{int(clearest['return_period'])}-year level, where {mm(clearest['expected'])} were "
        f"expected ({p_value(check['pvalue'])}). So levels near that one are probably too {levels}."
    ]
