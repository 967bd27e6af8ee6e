"""Label a result that is worked out from other results, and not from rain."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from xrain.core.places.cells import cells_of
from xrain.core.results.kinds import Kind


def label_derived(
    kind: Kind,
    answers: Mapping[str, xr.DataArray],
    source: xr.Dataset,
    places: xr.DataArray,
    options: Mapping[str, Any],
    **labels: Any,
) -> xr.Dataset:
    """Return a result of this kind, with the attributes of `source` and the coordinates of `places`.

    Each answer is broadcast to the places and to its own dimensions, which `labels` describes.
    """
    cells = cells_of(source, places, ())
    cells = replace(cells, coords=cells.coords.drop_vars(list(labels), errors="ignore"))
    fields = {}
    for name, answer in answers.items():
        own_dims = kind.describe(name).dims
        sizes = {dim: answer.sizes.get(dim) or np.size(labels[dim]) for dim in own_dims}
        field = answer.variable.set_dims(sizes | dict(places.sizes)).data  # type: ignore[no-untyped-call]
        # As a task of its own: `dask.compute` loses an output that another is made from.
        fields[name] = field if answer.chunks is None or field.dtype.kind != "f" else 1 * field
    return kind.label(fields, cells, options, **{dim: np.ravel(v) for dim, v in labels.items()})
