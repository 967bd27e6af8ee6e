"""Make sure that a result still is what its attributes say, before it answers a question."""

from collections.abc import Collection
from typing import Any

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.interface.registry import ANALYSES
from xrain.core.results.kinds import ASK_FIRST, kind_of
from xrain.core.results.seal import seal_holds
from xrain.core.types import Array


def intact(result: Any, kinds: Collection[str], question: str) -> xr.Dataset:
    """The result, to be used in its place: a lazy one is checked when it is computed.

    Besides the seal, which older results lack, a kind's module of questions may have a function
    `agrees(result, sealed)` that says by cell whether its variables agree with each other.
    """
    module = ANALYSES[kind_of(result, kinds, question)].questions
    checks = [seal := seal_holds(result)]
    if hasattr(module, "agrees"):
        checks.append(module.agrees(result, seal is not None))  # type: ignore[union-attr]
    checked: xr.Dataset = result
    for holds in (check for check in checks if check is not None):
        zero = xr.apply_ufunc(_zero_if, holds, dask="parallelized", output_dtypes=[np.float32])
        if zero.chunks is not None:
            checked = checked.assign(
                {
                    name: field.copy(data=(field + zero).transpose(*field.dims).data)
                    for name, field in checked.variables.items()
                    if name in checked.data_vars
                    and field.dtype.kind == "f"
                    and set(zero.dims) <= set(field.dims)
                }
            )
    return checked


def _zero_if(holds: Array) -> Array:
    if not np.all(holds):
        raise RainDataError(
            "This result was scaled, rounded, added to or averaged, or joined with one of another "
            f"family or threshold, so it no longer describes any rain. {ASK_FIRST}"
        )
    return np.zeros(np.shape(holds), np.float32)
