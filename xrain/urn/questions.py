"""Questions on the dry spells of a fitted urn."""

from collections.abc import Callable
from functools import partial
from typing import Literal

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.errors import RainDataError
from xrain.core.inputs.time.calendar import COMMON_MONTHS, SEASONS, season_of_month
from xrain.core.interface.registry import question
from xrain.core.results.answers import label_answer
from xrain.core.results.kinds import Var, coordinate
from xrain.core.types import Array, Arrays
from xrain.urn.model import read_model
from xrain.urn.seasons import FORTNIGHT_OF_DAY
from xrain.urn.spells import YEAR, stays_dry, wet_chances

_MONTH_OF_DAY = np.repeat(np.arange(12), COMMON_MONTHS)
_GROUP_OF_DAY = {
    None: np.zeros(YEAR, int),
    "season": season_of_month()[_MONTH_OF_DAY],
    "month": _MONTH_OF_DAY,
    "fortnight": FORTNIGHT_OF_DAY,
}
_LONGEST = 3650


@question(["fit_urn"])
def spell_lengths(
    model: xr.Dataset,
    *,
    by: Literal["season", "month", "fortnight"] | None = "season",
    longest: int = 60,
) -> xr.DataArray:
    """How long do dry spells last? Give the model's chance of exactly 1, 2, … dry days.

    Args:
        model: A result of `fit_urn`.
        by: Group the spells by the season, month or fortnight of their first dry day. None takes
            the whole year together.
        longest: The longest spell to list, in days. The chances sum to less than 1, and the rest
            belongs to longer spells.
    """
    checks.choice("by", by, _GROUP_OF_DAY)
    lengths = np.arange(1, checks.integer("longest", longest, 1, _LONGEST) + 1)
    group, dim = _GROUP_OF_DAY[by], by or "season"
    labels = SEASONS[: group.max() + 1] if dim == "season" else np.arange(1, group.max() + 2)
    coords = {
        dim: coordinate(dim, labels, Var(f"{dim} in which the spell starts", None)),
        "spell_length": coordinate("spell_length", lengths, Var("length of the dry spell", "day")),
    }
    answer = _ask(model, "spell_lengths", partial(_lengths, group, longest), coords)
    answer = answer if by else answer.isel(season=0, drop=True)
    return label_answer(
        answer, "spell_probability", Var("chance of a dry spell of this length"), model
    )


@question(["fit_urn"])
def spell_continues(
    model: xr.Dataset, age: int, more: int, *, on: str | None = None
) -> xr.DataArray:
    """Will a dry spell go on? Give the chance that it lasts at least `more` further days.

    Args:
        model: A result of `fit_urn`.
        age: The number of dry days so far, including today. It is 0 if today is wet.
        more: The number of further dry days, counted from tomorrow.
        on: Today's date, such as `"08-15"` or `"2026-08-15"`. Without it, there is an answer for
            each `dayofyear`.
    """
    age, more = checks.integer("age", age, 0, 10**6), checks.integer("more", more, 0, _LONGEST)
    days = np.arange(YEAR) if on is None else np.array([_day_of(on)])
    coords = {
        "dayofyear": coordinate("dayofyear", days + 1, Var("today, in a year of 365 days", None))
    }
    answer = _ask(model, "spell_continues", partial(_continues, age, more, days), coords)
    answer = answer if on is None else answer.isel(dayofyear=0)
    return label_answer(answer, "spell_continues", Var("chance that the dry spell goes on"), model)


def _ask(
    model: xr.Dataset,
    question: str,
    formula: Callable[[Array], Array],
    coords: dict[str, xr.Variable],
) -> xr.DataArray:
    curves, _, cells = read_model(model, question)
    answer = passes.map_cells(
        partial(_cell_first, formula), {"curves": curves.data}, len(cells.dims)
    )
    labelled = xr.DataArray(answer["answer"], model["status"].coords, (*coords, *cells.dims))
    return labelled.assign_coords(coords)


def _cell_first(formula: Callable[[Array], Array], fields: Arrays) -> Arrays:
    return {"answer": np.moveaxis(formula(np.moveaxis(fields["curves"], -1, 0)), 0, -1)}


def _lengths(group: Array, longest: int, curves: Array) -> Array:
    result = np.empty((len(curves), group.max() + 1, longest))
    for cell, own in enumerate(curves[:, None]):  # One at a time, since the table by day is large.
        starts = stays_dry(own, 0, np.arange(1, longest + 2))[0] * np.roll(wet_chances(own), 1)
        reached = starts @ np.eye(group.max() + 1)[group]
        result[cell] = (-np.diff(reached, axis=0) / reached[0]).T
    return result


def _continues(age: int, more: int, days: Array, curves: Array) -> Array:
    return stays_dry(curves, age, np.array([more]))[:, 0, (days + 1) % YEAR]


def _day_of(text: str) -> int:
    """Return the day of the year, counted from 0. 29 February joins the day before."""
    try:
        month, day = map(int, str(text)[:10].split("-")[-2:])
    except ValueError:
        month = day = 0
    if not (1 <= month <= 12 and 1 <= day <= COMMON_MONTHS[month - 1] + (month == 2)):
        raise RainDataError(f'on must be a date such as "08-15" or "2026-08-15", not {text!r}.')
    return int(COMMON_MONTHS[: month - 1].sum() + min(day, COMMON_MONTHS[month - 1]) - 1)
