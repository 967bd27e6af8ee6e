"""The factor α(T) = a + b ln T that lifts the equation's return levels: the authors', or your own."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.inputs.beside.values import ByPlace, place_weights
from xrain.core.interface.intact import intact
from xrain.core.interface.registry import question
from xrain.core.interface.significance import Dims, described, map_dims
from xrain.core.results.answers import elementwise
from xrain.core.results.kinds import Var, require
from xrain.core.types import Array
from xrain.trends.formulas import Correction, alpha

Correct = bool | Sequence[float] | xr.Dataset

_TERMS = ("intercept", "slope")


@question(["rain_equation"])
def fit_correction(
    equation: xr.Dataset, *, dim: Dims = None, weights: ByPlace = None
) -> xr.Dataset:
    """Fit the rain equation's correction α(T) = a + b ln T to your own places.

    For each return period T, α is the mean observed level over the mean uncorrected one. The line is
    fitted to those by least squares. Only places that have an observed level for every period count.

    Args:
        equation: A result of `rain_equation` with several `return_periods`, such as
            `(1, 2, 5, 10, 20)`. The longest should fit into most records twice or more.
        dim: The dimensions to fit over. By default, all those of the places.
        weights: How much each place counts, such as its area: a DataArray, or a coordinate's name.

    Returns:
        `intercept` (a) and `slope` (b), from `n_places` places, and `alpha` for each period. Give the
        whole Dataset to `correct=`.

    Examples:
        >>> ds = xrain.sample()
        >>> own = ds.rain.rain_equation(return_periods=(1, 2, 5, 10)).rain.fit_correction()
        >>> ds.rain.rain_equation(correct=own)["return_level"].dims
        ('return_period', 'lat', 'lon')
    """
    equation = intact(equation, "fit_correction")
    names = "return_level_observed", "return_level_uncorrected"
    require(equation, *names, "status", remedy="Use the whole result of rain_equation.")
    if equation.sizes.get("return_period", 1) < 2:
        raise RainDataError(
            "A line needs several return periods. Run rain_equation with return_periods=(1, 2, 5, 10)."
        )
    observed, estimated = (equation[name] for name in names)
    dims = map_dims(equation["status"], dim)
    usable = (observed.notnull() & (estimated > 0)).all("return_period")
    weight = place_weights(weights, equation, equation["status"]) * usable
    if weight.chunks is None and not weight.any():
        raise RainDataError(
            "No place has an observed level for every return period. Choose periods that are "
            "shorter than the records, and long enough to hold some wet days."
        )
    whole = (weight * estimated).sum(dims)
    factor = (weight * observed).sum(dims) / whole.where(whole > 0)
    log = elementwise(np.log, equation["return_period"])
    centred = log - log.mean()
    slope = (centred * factor).sum("return_period", skipna=False) / (centred**2).sum()
    return described(
        intercept=(
            factor.mean("return_period", skipna=False) - slope * log.mean(),
            Var("correction of the one-year level"),
        ),
        slope=(slope, Var("rise of the correction with the logarithm of the return period")),
        alpha=(factor, Var("observed return level over the uncorrected one")),
        n_places=((weight > 0).sum(dims), Var("number of places that were used")),
    )


def read_correction(correct: Any, periods: Array) -> Correction:
    if isinstance(correct, xr.Dataset):
        require(correct, *_TERMS, remedy="correct= takes the result of fit_correction.")
        if correct["slope"].size > 1:
            raise RainDataError(
                f"correct= takes one line. Select one along {list(correct['slope'].dims)} first."
            )
        correct = [term.values.item() for term in correct[list(_TERMS)].compute().values()]
    elif not isinstance(correct, str) and np.ndim(correct) == 0 and correct in (None, 0, 1):
        return bool(correct)
    try:
        a, b = map(float, () if isinstance(correct, str) else correct)
    except (TypeError, ValueError):
        a = b = np.nan
    if not np.isfinite(alpha((a, b), periods)).all():
        raise RainDataError(
            "correct must be True, False, the result of fit_correction, or two numbers a and b that "
            f"make a + b ln T positive, not {correct!r}."
        )
    return a, b
