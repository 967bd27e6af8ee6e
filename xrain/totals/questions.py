"""Questions on a fit of totals."""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy
import xarray as xr

from xrain.core.results.answers import elementwise
from xrain.core.results.kinds import options_of, require
from xrain.core.types import Array
from xrain.totals.distribution import Total
from xrain.totals.fitting import PARAMETERS

KINDS = ("fit_totals",)
HAS_DRY_SIDE = True


def exceedance(fit: xr.Dataset, amount: xr.DataArray, side: str) -> xr.DataArray:
    def chance(total: Total, amount: Array) -> Array:
        score = np.where((amount < 0) & np.isfinite(total.normal), -np.inf, total.score(amount))
        return np.asarray(scipy.special.ndtr(score if side == "dry" else -score))

    return _ask(chance, fit, amount)


def return_level(fit: xr.Dataset, years: xr.DataArray, side: str) -> xr.DataArray:
    def level(total: Total, years: Array) -> Array:
        return total.amount(scipy.special.ndtri(1 / years) * (1 if side == "dry" else -1))

    return _ask(level, fit, years)


def _ask(
    formula: Callable[[Total, Array], Array], fit: xr.Dataset, argument: xr.DataArray
) -> xr.DataArray:
    require(fit, *PARAMETERS)
    on_arrays = partial(_on_arrays, formula, options_of(fit)["method"] == "gamma")
    return elementwise(on_arrays, argument, *(fit[name].astype(float) for name in PARAMETERS))


def _on_arrays(
    formula: Callable[[Total, Array], Array], is_plain: bool, argument: Array, *parameters: Array
) -> Array:
    return formula(Total._make((*parameters, is_plain)), argument)
