"""`regions=`: which places are summed up together, and how much each counts."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.inputs.beside.values import ByPlace, on_places, place_weights
from xrain.core.inputs.types import RainData
from xrain.core.places.positions import as_text, in_degrees
from xrain.core.types import Array

Statistic = Callable[[Array, Array], list[float]]

_GLOBE, _ALL = "globe", "all"


@dataclass(frozen=True)
class Regions:
    names: list[str]  # The last one holds every place.
    number: xr.Variable  # Of each place's region, or -1 for none.
    weight: xr.Variable

    @property
    def members(self) -> xr.Variable:
        """By region and place."""
        region, last = xr.Variable("region", np.arange(len(self.names))), len(self.names) - 1
        return ((region == self.number) | (region == last)) & (self.weight > 0)

    def reduce(self, statistic: Statistic, field: xr.Variable) -> xr.Variable:
        """Return the statistics by region and `measure`, of the places that have a value and a weight."""
        dims = self.number.dims
        n_measures = len(statistic(np.empty(0), np.empty(0)))
        reduced: xr.Variable = xr.apply_ufunc(
            partial(_by_region, statistic, len(self.names), n_measures),
            *(all_places_at_once(part, dims) for part in (field, self.number, self.weight)),
            input_core_dims=[dims] * 3,
            output_core_dims=[["region", "measure"]],
            dask="parallelized",
            output_dtypes=[float],
            dask_gufunc_kwargs={"output_sizes": {"region": len(self.names), "measure": n_measures}},
            kwargs={"n_dims": len(dims)},
        )
        return reduced


def all_places_at_once(field: xr.Variable, dims: tuple[Hashable, ...]) -> xr.Variable:
    if field.chunks is None or not field.ndim:
        return field
    return field.chunk({dim: -1 if dim in dims else "auto" for dim in field.dims})


def _by_region(
    statistic: Statistic, n_regions: int, n_measures: int, *fields: Array, n_dims: int
) -> Array:
    values, number, weight = fields[0], np.ravel(fields[1]), np.ravel(fields[2])
    own_shape = values.shape[: values.ndim - n_dims]
    rows = values.reshape(-1, number.size)
    result = np.empty((len(rows), n_regions, n_measures))
    for region in range(n_regions):
        places = np.flatnonzero((weight > 0) & ((number == region) | (region == n_regions - 1)))
        for i, row in enumerate(rows):
            known = places[np.isfinite(row[places])]
            result[i, region] = statistic(row[known].astype(float), weight[known])
    return result.reshape(*own_shape, n_regions, n_measures)


def read_regions(data: RainData, regions: ByPlace, weights: ByPlace, like: xr.DataArray) -> Regions:
    """Return the regions for the places of `like`."""
    if regions is not None:
        names, number = _numbered(on_places("regions", regions, data, like))
    elif (lat := in_degrees(like, "latitude")) is not None:
        names = ["north", "south", _GLOBE]
        number = (lat.variable >= 0) * 1 + (lat.variable < 0) * 2 - 1
    else:
        names, number = [_GLOBE], xr.Variable((), -1)
    weight = place_weights(weights, data, like).variable
    sizes = dict(like.sizes)
    return Regions(names, *(part.set_dims(sizes) for part in (number, weight)))  # type: ignore[no-untyped-call]


def _numbered(labels: xr.DataArray) -> tuple[list[str], xr.Variable]:
    number, found = pd.factorize(labels.values.ravel(), sort=True)
    texts = [_text(label) for label in found]
    if _ALL in texts:
        raise RainDataError(f"The region {_ALL!r} is that of every place. Rename yours.")
    names = [text for text in dict.fromkeys(texts) if text]
    # A missing label has the number -1, and so takes the last.
    renumbered = np.array([*(names.index(text) if text else -1 for text in texts), -1])
    return [*names, _ALL], xr.Variable(labels.dims, renumbered[number].reshape(labels.shape))


def _text(label: Any) -> str:
    if isinstance(label, float | np.floating):
        if not float(label).is_integer():
            raise RainDataError(
                f"regions must be names or whole numbers, not {label:g}. Put the places into classes."
            )
        label = int(label)
    return as_text(label)
