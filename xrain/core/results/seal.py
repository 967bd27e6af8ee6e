"""Check values for each cell, which tell whether a result still is what its attributes say.

`seal` depends on the kind and on the options that its questions read, so it breaks where unlike results
were concatenated. It is a curved function of variables that describe the sample, so it breaks under
sums, means and interpolation, but not where a user sets a parameter on purpose. And it is tiny, so that
any rounding wipes it out, whereas float32 keeps it.

Results of different seasons, or read in different units, may be concatenated and asked for levels. Only
a question that goes back to the rain must tell them apart, and `input_seal` is for that.
"""

import json
import zlib
from collections.abc import Mapping
from functools import partial
from typing import Any, Literal

import numpy as np
import xarray as xr

from xrain.core.engine import passes
from xrain.core.types import Array, Arrays

_MEANINGS = {
    "seal": "check value that arithmetic on the result breaks",
    "input_seal": "check value for the months, variable and units that were read",
}
SEALS = tuple(_MEANINGS)
_SIZE = 1e-20
_TOLERANCE = 1e-5  # Of float32, through the formula.
_READ_IN_FORMAT_2 = "bins by confidence correct origin threshold"
_BASE, _UNIT = (
    2**12,
    2.0**-90,
)  # float32 holds two such digits exactly, in a unit as tiny as the seal.


def seals_of(variables: Mapping[Any, xr.Variable], attrs: Mapping[Any, Any]) -> dict[str, Any]:
    """As tasks of their own: `dask.compute` loses an output that it can fuse into a question."""
    fields, digits = [variables[name] for name in attrs["xrain_sealed"].split()], _digits(attrs)
    sizes = {dim: size for field in fields for dim, size in field.sizes.items()}
    arrays = {str(i): field.set_dims(sizes).data for i, field in enumerate(fields)}  # type: ignore[no-untyped-call]
    code = _UNIT * (digits["season"] + _BASE * digits["reading"])
    seals = passes.map_cells(partial(_seals, _key(attrs), code), arrays, len(sizes))
    return {
        name: xr.Variable(
            sizes,
            passes.chunked_like(seal, arrays["0"]),
            {"long_name": _MEANINGS[name], "units": "1"},
        )
        for name, seal in seals.items()
    }


def _seals(key: float, code: float, fields: Arrays) -> Arrays:
    seal = _seal(*fields.values(), key=key)
    return {"seal": seal, "input_seal": np.where(np.isnan(seal), np.nan, code)}


def seal_holds(result: xr.Dataset) -> xr.Variable | None:
    """By cell, and True where one is masked. None if the result, or what is left of it, has no seal."""
    names = result.attrs.get("xrain_sealed", "").split()
    if not names or not {"seal", *names} <= set(result.variables):
        return None
    right = xr.apply_ufunc(
        partial(_seal, key=_key(result.attrs)),
        *(result.variables[name] for name in names),
        dask="parallelized",
        output_dtypes=[float],
    )
    broken: Any = abs(result.variables["seal"] - right) > _TOLERANCE * _SIZE
    return ~broken  # type: ignore[no-any-return]


def input_holds(result: xr.Dataset, part: Literal["season", "reading"]) -> xr.Variable | None:
    """By cell: whether the attributes give its own months, or its own variable and units."""
    if (code := result.variables.get("input_seal")) is None:
        return None
    digit: Any = code / _UNIT % _BASE if part == "season" else code / _UNIT // _BASE
    return ~(abs(digit - _digits(result.attrs)[part]) > 0)  # type: ignore[no-any-return]


def _digits(attrs: Mapping[Any, Any]) -> dict[str, int]:
    months = json.loads(attrs["xrain_options"]).get("months") or range(1, 13)
    return {
        "season": sum(2 ** (month - 1) for month in months),
        "reading": zlib.crc32(attrs.get("xrain_reading", "").encode()) % _BASE,
    }


def _key(attrs: Mapping[Any, Any]) -> float:
    options = json.loads(attrs["xrain_options"])
    read = attrs.get("xrain_sealed_options", _READ_IN_FORMAT_2).split()
    meaning = [attrs["xrain_kind"], *(options.get(name) for name in read)]
    return zlib.crc32(json.dumps(meaning).encode()) / 2**32


def _seal(*fields: Array, key: float) -> Array:
    """NaN where the first field is."""
    with np.errstate(divide="ignore", invalid="ignore"):
        waves = [np.nan_to_num(np.cos(40 * np.log(np.abs(field, dtype=float)))) for field in fields]
    return np.where(np.isnan(fields[0]), np.nan, _SIZE * (2 + key + sum(waves) / len(waves)))
