"""`predictors=`: what is known at both the gauges and the places, such as their elevation."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.inputs.beside.amounts import in_units
from xrain.core.inputs.beside.values import labelled
from xrain.core.inputs.pool import listed
from xrain.core.types import Array

Predictors = str | Sequence[str] | None

_MOST = 6
_LOG_UP_TO = 30  # A positive predictor that spans no more than this factor acts by its logarithm.
_BEYOND = 0.5  # Of its range, that a place may lie outside it.


def read_predictors(given: Predictors) -> list[Hashable]:
    names = listed(given)
    if (
        len(set(map(str, names))) < len(names)
        or len(names) > _MOST
        or not all(isinstance(n, str) for n in names)
    ):
        raise RainDataError(
            f"predictors must be the names of up to {_MOST} variables, such as 'elevation'."
        )
    return names


def values_of(
    holder: xr.Dataset, name: Hashable, sizes: dict[Hashable, int], what: str, units: Any
) -> Any:
    """Return a predictor by the places of `sizes`, in these units. It stays lazy if it is."""
    if name not in holder.variables:
        raise RainDataError(
            f"There is no predictor {name!r} in {what}. Add it with assign_coords: a fit keeps only "
            "the coordinates of its rain."
        )
    field = holder[name].squeeze(
        [dim for dim in holder[name].dims if dim not in sizes and holder.sizes[dim] == 1]
    )
    if not set(field.dims) <= set(sizes):
        raise RainDataError(
            f"The predictor {name!r} of {what} has the dimensions {field.dims}. Give one value "
            "for each place."
        )
    return in_units(str(name), labelled(str(name), field), units).variable.set_dims(sizes).data  # type: ignore[no-untyped-call]


class Scaling(NamedTuple):
    """How predictors by (place, predictor) are standardised."""

    is_log: Array
    mean: Array
    deviation: Array
    least: Array  # Of the gauges, before any logarithm.
    most: Array

    @classmethod
    def of(cls, values: Array) -> "Scaling":
        least, most = values.min(axis=0), values.max(axis=0)
        plain = cls(
            (least > 0) & (most <= _LOG_UP_TO * least), np.zeros(1), np.ones(1), least, most
        )
        transformed = plain.apply(values)
        # One that does not vary can have no effect.
        deviation = np.where(most > least, transformed.std(axis=0), np.inf)
        return plain._replace(mean=transformed.mean(axis=0), deviation=deviation)

    def apply(self, values: Array) -> Array:
        logs = np.log(np.maximum(values, self.least / 2), out=np.array(values), where=self.is_log)
        return np.asarray((logs - self.mean) / self.deviation)

    def is_outside(self, values: Array) -> Array:
        margin = np.where(self.most > self.least, _BEYOND * (self.most - self.least), np.inf)
        return np.asarray(
            ((values < self.least - margin) | (values > self.most + margin)).any(axis=1)
        )
