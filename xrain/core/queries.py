"""What the questions on a result share: their arguments, and the labels of their answers."""

from collections.abc import Callable
from typing import Any

import numpy as np
import numpy.typing as npt
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.results import Var, coordinate

Values = npt.ArrayLike | xr.DataArray


def as_axis(
    values: Values, dim: str, *, above: float = -np.inf, var: Var | None = None
) -> xr.DataArray:
    """A number stays a scalar, a list becomes the dimension `dim`, and a DataArray broadcasts."""
    if not isinstance(values, xr.DataArray):
        try:
            array = np.asarray(values, dtype=float)
        except (TypeError, ValueError):
            array = np.empty((0, 0))
        if array.ndim > 1:
            raise RainDataError(
                f"{dim} must be a number, a list of numbers or a DataArray, not {values!r}."
            )
        axis = xr.DataArray(np.atleast_1d(array), {dim: coordinate(dim, np.atleast_1d(array), var)})
        values = axis if array.ndim else axis.isel({dim: 0})
    if values.chunks is None and (values <= above).any():
        raise RainDataError(f"{dim} must be above {above:g}, not {float(values.min()):g}.")
    return values.astype(float)


def elementwise(function: Callable[..., Any], *arguments: Any, **options: Any) -> xr.DataArray:
    """Apply a formula on plain arrays to labelled ones, lazily where they are lazy."""
    answer: xr.DataArray = xr.apply_ufunc(
        function, *arguments, dask="parallelized", output_dtypes=[float], keep_attrs=True, **options
    )
    return answer


def label_answer(answer: xr.DataArray, name: str, var: Var, result: xr.Dataset) -> xr.DataArray:
    """Name an answer, with the dimensions of the cells last."""
    like = result.get("status", answer)
    answer = answer.transpose(..., *(dim for dim in like.dims if dim in answer.dims)).rename(name)
    answer.attrs = var.attrs | {k: v for k, v in like.attrs.items() if k == "grid_mapping"}
    answer.encoding = {}
    return answer
