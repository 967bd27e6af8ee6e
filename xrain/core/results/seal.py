"""`seal`: a check value for each cell, which tells a result from arithmetic on results.

It depends on the kind and on the options that questions read, so it breaks where unlike results were
concatenated. It is a curved function of variables that describe the sample, so it breaks under sums,
means and interpolation, but not where a user sets a parameter on purpose. And it is tiny, so that any
rounding wipes it out, whereas float32 keeps it.
"""

import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from xrain.core.types import Array

_SIZE = 1e-20
_TOLERANCE = 1e-5  # Of float32, through the formula.
_READ_OPTIONS = ("bins", "by", "confidence", "correct", "origin", "threshold")


def seal_of(variables: Mapping[Any, xr.Variable], attrs: Mapping[Any, Any]) -> xr.Variable:
    """From the variables that `xrain_sealed` names. It is NaN where the first of them is."""
    options = json.loads(attrs["xrain_options"])
    meaning = [attrs["xrain_kind"], *(options.get(name) for name in _READ_OPTIONS)]
    key = zlib.crc32(json.dumps(meaning).encode()) / 2**32
    fields = [variables[name] for name in attrs["xrain_sealed"].split()]
    seal = xr.apply_ufunc(
        _seal, *fields, kwargs={"key": key}, dask="parallelized", output_dtypes=[float]
    )
    described = {"long_name": "check value that arithmetic on the result breaks", "units": "1"}
    return xr.Variable(seal.dims, seal.data, described)


def seal_holds(result: xr.Dataset) -> xr.Variable | None:
    """By cell, and True where one is masked. None if the result, or what is left of it, has no seal."""
    names = result.attrs.get("xrain_sealed", "").split()
    if not names or not {"seal", *names} <= set(result.variables):
        return None
    broken: Any = (
        abs(result.variables["seal"] - seal_of(result.variables, result.attrs)) > _TOLERANCE * _SIZE
    )
    return ~broken  # type: ignore[no-any-return]


def _seal(*fields: Array, key: float) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        waves = [np.nan_to_num(np.cos(40 * np.log(np.abs(field, dtype=float)))) for field in fields]
    return np.where(np.isnan(fields[0]), np.nan, _SIZE * (2 + key + sum(waves) / len(waves)))
