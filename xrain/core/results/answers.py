"""What the questions on a result share: their arguments, and the labels of their answers."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, Literal

import numpy as np
import numpy.typing as npt
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.places.cells import Cells, cells_of
from xrain.core.results.kinds import Var, coordinate, refuse_clashes, require
from xrain.core.types import Fields

Basis = Literal["storms", "years"]  # What a return period counts.
Values = npt.ArrayLike | xr.DataArray

NEEDS_BOOTSTRAP = "An interval needs it: compute with bootstrap=, such as 200."


def as_axis(values: npt.ArrayLike, dim: str) -> xr.DataArray:
    """Return checked numbers along the dimension `dim`, whose coordinate they also are."""
    axis = coordinate(dim, np.asarray(values, float))
    return xr.DataArray(axis.values, {dim: axis})


def elementwise(function: Callable[..., Any], *arguments: Any, **options: Any) -> xr.DataArray:
    """Apply a formula on plain arrays to labelled ones, lazily where they are lazy."""
    answer: xr.DataArray = xr.apply_ufunc(
        function, *arguments, dask="parallelized", output_dtypes=[float], keep_attrs=True, **options
    )
    return answer


def whole_along(field: xr.DataArray, dims: Iterable[Hashable]) -> xr.DataArray:
    """In one chunk along these dimensions, if it is lazy. Its coordinates stay as they are."""
    if field.chunks is None:
        return field
    return field.copy(deep=False, data=field.variable.chunk(dict.fromkeys(dims, -1)).data)


def chance_on_side(above: xr.DataArray, amount: xr.DataArray, side: str) -> xr.DataArray:
    """From the chance of a day above `amount`. Every day, dry or wet, is above a negative one."""
    above = above.where((amount >= 0) | above.isnull(), 1)
    return above if side == "wet" else 1 - above


def label_answer(answer: xr.DataArray, name: str, var: Var, result: xr.Dataset) -> xr.DataArray:
    """Name an answer, with the dimensions of the cells last."""
    like = result.get("status", answer)
    if "n_invalid" in result:
        refuse_clashes([name], result["n_invalid"])
    answer = answer.transpose(..., *(dim for dim in like.dims if dim in answer.dims)).rename(name)
    if (
        answer.chunks is not None
    ):  # `dask.compute` loses an output that another answer is made from.
        answer = answer.copy(data=1 * answer.data)
    told = (
        {"comment": answer.attrs["comment"]}
        if "covariate" in answer.coords and "comment" in answer.attrs
        else {}
    )
    answer.attrs = var.attrs | told | {k: v for k, v in like.attrs.items() if k == "grid_mapping"}
    answer.encoding = {}
    return answer


def unpack(result: xr.Dataset, own_dims: Mapping[str, tuple[str, ...]]) -> tuple[Fields, Cells]:
    """Variables of a result as plain arrays, each with its `own_dims` first, and their cells."""
    require(result, "status", *own_dims)
    cells = cells_of(result, result["status"], ())
    fields = {}
    for name, dims in own_dims.items():
        if lost := [dim for dim in dims if dim not in result[name].dims]:
            raise RainDataError(f"This needs all of {lost[0]!r}. Ask before you select along it.")
        field = result[name].transpose(*dims, *cells.dims)
        fields[name] = field.values if field.chunks is None else field.data
    return fields, cells
