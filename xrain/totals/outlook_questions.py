"""Questions on an outlook."""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy
import xarray as xr

from xrain.core.results.answers import elementwise, label_answer
from xrain.core.results.kinds import Var, require
from xrain.core.types import Array
from xrain.totals.distribution import Total
from xrain.totals.fitting import PARAMETERS
from xrain.totals.remainder import Outlook

HAS_DRY_SIDE = True
OF_REST = tuple(f"rest_{name}" for name in PARAMETERS)
_NEEDED = ("so_far", "score_shift", "score_spread", *OF_REST)


def exceedance(result: xr.Dataset, amount: xr.DataArray, side: str) -> xr.DataArray:
    score = _ask(Outlook.score, result, amount)
    return elementwise(scipy.special.ndtr, score if side == "dry" else -score)


def return_level(result: xr.Dataset, years: xr.DataArray, side: str) -> xr.DataArray:
    score = elementwise(scipy.special.ndtri, 1 / years)
    return _ask(Outlook.amount, result, score if side == "dry" else -score)


def quantile(result: xr.Dataset, probability: xr.DataArray) -> xr.DataArray:
    amount = _ask(Outlook.amount, result, elementwise(scipy.special.ndtri, probability))
    return label_answer(amount, "quantile", Var("quantile of the period's total", "mm"), result)


def _ask(
    formula: Callable[[Outlook, Array], Array], result: xr.Dataset, argument: xr.DataArray
) -> xr.DataArray:
    require(result, *_NEEDED)
    return elementwise(partial(_on_arrays, formula), argument, *(result[name] for name in _NEEDED))


def _on_arrays(
    formula: Callable[[Outlook, Array], Array],
    argument: Array,
    so_far: Array,
    shift: Array,
    spread: Array,
    *rest: Array,
) -> Array:
    answer = formula(Outlook(so_far, Total._make((*rest, False)), shift, spread), argument)
    return np.where(np.isnan(spread), np.nan, answer)
