"""Read a fitted urn back from its result."""

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.interface.intact import intact
from xrain.core.places.cells import Cells, cells_of
from xrain.core.results.kinds import options_of, require
from xrain.urn.seasons import FORTNIGHTS, PARAMETERS


def read_model(model: xr.Dataset, question: str) -> tuple[xr.DataArray, float, Cells]:
    """Return the curves by (fortnight, parameter, *cells), the threshold, and the cells."""
    model = intact(model, question, ["fit_urn"])
    require(model, *PARAMETERS, "status")
    if not np.array_equal(model.get("fortnight", ()), np.arange(1, FORTNIGHTS + 1)):
        raise RainDataError(f"{question} needs every fortnight. Ask before you select along it.")
    cells = cells_of(model, model["status"], ())
    curves = model[list(PARAMETERS)].to_dataarray("parameter")
    return (
        curves.transpose("fortnight", "parameter", *cells.dims),
        options_of(model)["threshold"],
        cells,
    )
