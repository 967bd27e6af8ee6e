"""Questions that several kinds of result can answer."""

from types import ModuleType
from typing import Literal

import xarray as xr

from xrain.core import checks
from xrain.core.interface.registry import ANALYSES
from xrain.core.interface.trees import over_trees
from xrain.core.results.answers import Values, as_axis, label_answer
from xrain.core.results.kinds import Var, kind_of, per

Side = Literal["wet", "dry"]


@over_trees
def exceedance(result: xr.Dataset, amount: Values, *, side: Side = "wet") -> xr.DataArray:
    """The probability of more than an amount: in a year for totals, and otherwise on any day.

    Args:
        result: Annual totals, a fit or the rain equation.
        amount: In mm. A list becomes the dimension `amount`, and a DataArray broadcasts.
        side: `"dry"` gives the probability of that amount or less.
    """
    checks.choice("side", side, ("wet", "dry"))
    answer = _topic(result, "exceedance").exceedance(result, _amounts(result, amount), side)
    meaning = "more than the amount" if side == "wet" else "the amount or less"
    return label_answer(answer, "exceedance", Var(f"probability of {meaning}"), result)


@over_trees
def return_level(
    result: xr.Dataset,
    years: Values,
    *,
    side: Side = "wet",
    interval: bool = False,
    whole_year: bool = False,
) -> xr.DataArray:
    """The amount that is passed once in so many years, on average.

    Args:
        result: Annual totals, a fit or the rain equation.
        years: A list becomes the dimension `return_period`, and a DataArray broadcasts.
        side: `"dry"` gives the total of a drought. Only annual totals have a dry side.
        interval: Give the level's interval by `bound` instead. This needs `bootstrap=`.
        whole_year: Of a fit by month or season: one level from all of them together.
    """
    question = "whole_year_" * whole_year + "return_level" + "_interval" * interval
    topic = _topic(result, question)
    checks.choice("side", side, ("wet", "dry") if topic.HAS_DRY_SIDE else ("wet",))
    periods = as_axis(years, "return_period", above=1 if topic.HAS_DRY_SIDE else 0)
    answer = getattr(topic, question)(result, periods, side)
    return label_answer(answer, question, Var(f"{side} return level", _units(result)), result)


@over_trees
def density(result: xr.Dataset, amount: Values, *, interval: bool = False) -> xr.DataArray:
    """The probability density of the annual total, or of the amount on a wet day.

    Args:
        result: Annual totals or a fit.
        amount: In mm: an axis that all cells share, since each has its own bins.
        interval: Give the density's interval by `bound` instead. This needs `bootstrap=`.
    """
    question = "density_interval" if interval else "density"
    answer = getattr(_topic(result, question), question)(result, _amounts(result, amount))
    return label_answer(answer, question, Var("probability density", per(_units(result))), result)


def _topic(result: xr.Dataset, question: str) -> ModuleType:
    modules = {kind: known.questions for kind, known in ANALYSES.items() if known.questions}
    able = [kind for kind, module in modules.items() if hasattr(module, question)]
    return modules[kind_of(result, able, question)]


def _units(result: xr.Dataset) -> str | None:
    """Millimetres, but for the convolution of another quantity."""
    return result["bin_width"].attrs.get("units") if "bin_width" in result else "mm"


def _amounts(result: xr.Dataset, amount: Values) -> xr.DataArray:
    return as_axis(amount, "amount", var=Var("amount", _units(result)))
