"""Questions that several kinds of result can answer."""

from types import ModuleType
from typing import Literal

import xarray as xr

from xrain.amounts import questions as fits
from xrain.annual import questions as totals
from xrain.core import checks
from xrain.core.queries import Values, as_axis, label_answer
from xrain.core.results import Var, kind_of

Side = Literal["wet", "dry"]

_TOPICS = {"convolve_annual": totals, "fit_gg": fits}


def _topic(result: xr.Dataset, question: str) -> ModuleType:
    able = [kind for kind, topic in _TOPICS.items() if hasattr(topic, question)]
    return _TOPICS[kind_of(result, able, question)]


def exceedance(result: xr.Dataset, amount: Values, *, side: Side = "wet") -> xr.DataArray:
    """The probability of more than an amount: in a year for totals, and otherwise on any day.

    Args:
        result: Annual totals, a fit or the rain equation.
        amount: In mm. A list becomes the dimension `amount`, and a DataArray broadcasts.
        side: `"dry"` gives the probability of that amount or less.
    """
    checks.choice("side", side, ("wet", "dry"))
    answer = _topic(result, "exceedance").exceedance(result, as_axis(amount, "amount"), side)
    meaning = "more than the amount" if side == "wet" else "the amount or less"
    return label_answer(answer, "exceedance", Var(f"probability of {meaning}"), result)


def return_level(result: xr.Dataset, years: Values, *, side: Side = "wet") -> xr.DataArray:
    """The amount that is passed once in so many years, on average.

    Args:
        result: Annual totals, a fit or the rain equation.
        years: A list becomes the dimension `return_period`, and a DataArray broadcasts.
        side: `"dry"` gives the total of a drought. Only annual totals have a dry side.
    """
    topic = _topic(result, "return_level")
    checks.choice("side", side, ("wet", "dry") if topic is totals else ("wet",))
    periods = as_axis(years, "return_period", above=1 if topic is totals else 0)
    answer = topic.return_level(result, periods, side)
    return label_answer(answer, "return_level", Var(f"{side} return level", "mm"), result)


def density(result: xr.Dataset, amount: Values) -> xr.DataArray:
    """The probability density of the annual total, or of the amount on a wet day.

    Args:
        result: Annual totals or a fit.
        amount: In mm: an axis that all cells share, since each has its own bins.
    """
    answer = _topic(result, "density").density(result, as_axis(amount, "amount"))
    return label_answer(answer, "density", Var("probability density", "mm-1"), result)
