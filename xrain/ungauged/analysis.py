"""`estimate_at` and `cross_validate`."""

import json
from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xrain.core.engine import passes
from xrain.core.errors import RainDataError
from xrain.core.interface.intact import intact
from xrain.core.interface.registry import question
from xrain.core.places.cells import Cells, cells_of
from xrain.core.places.network import is_run
from xrain.core.places.positions import flat_positions, place_dims, place_names, true_positions
from xrain.core.results.answers import as_axis
from xrain.core.results.kinds import Var, options_of, require
from xrain.core.stats.moments import moments
from xrain.core.types import Arrays, Fields
from xrain.extremes import questions
from xrain.extremes.results import EXTREMES, named_parameters, variables_of, with_hours, with_levels
from xrain.io.grids.nearest import as_places, labels_of, located
from xrain.ungauged import sources
from xrain.ungauged.estimation import Estimator, left_out
from xrain.ungauged.observations import Evidence, read_gauges
from xrain.ungauged.predictors import Predictors, read_predictors, values_of

_LAZY_FROM, _BLOCK = 200_000, 25_000  # Places.
_OWN = {
    "distance": Var("distance to the nearest gauge that lends", "km"),
    "n_years": Var("number of years of the median gauge"),
}


@question(questions.KINDS)
def estimate_at(
    fit: xr.Dataset,
    places: xr.Dataset | xr.DataArray | pd.DataFrame,
    *,
    predictors: Predictors = None,
) -> xr.Dataset:
    """What is the design rainfall where there is no gauge? Estimate it from the gauges around.

    The size, the spread and the shape of the gauges' tails are each kriged. A gauge weighs by its years
    and its distance, and neighbours that share their storms count as fewer. At a gauge's own place its
    record counts too, and the estimate is better than its own fit.

    Args:
        fit: A result of `fit_extremes` for five gauges or more. One that is still lazy is computed.
        places: Points or a grid: anything with latitudes and longitudes. The result is lazy if they are
            chunked, or more than 200,000.
        predictors: The names of variables that both the fit and the places have, such as `"elevation"`.
            Each has an effect only as far as the gauges show one.

    Returns:
        A result like that of `fit_extremes`, which answers the same questions. Its intervals hold the
        error of the kriging. `distance` is the km to the nearest gauge. A place far outside the network,
        or outside the range of a predictor, has the status `outside_range`.

    Examples:
        >>> import pandas as pd
        >>> dam = pd.DataFrame({"name": ["Dam"], "lat": [45.2], "lon": [10.3]})
        >>> xrain.sample().rain.fit_extremes().rain.estimate_at(dam)["level"].dims
        ('return_period', 'site')
    """
    names, holder = read_predictors(predictors), as_places(places)
    is_lazy = bool(holder.chunks) or (isinstance(fit, xr.Dataset) and bool(fit.chunks))
    fit, gauges = _checked(fit, "estimate_at")
    evidence = read_gauges(gauges, names)
    lat, lon, stated = located(holder, "places")
    sizes = dict(lat.sizes)
    labels = labels_of(holder, lat, lon, stated)
    labels = labels.assign_coords(
        {n: holder.variables[n] for n in names if n in holder and set(holder[n].dims) <= set(sizes)}
    )
    mapping = next(
        (str(n) for n, v in labels.variables.items() if "grid_mapping_name" in v.attrs), None
    )
    like = xr.DataArray(lat.drop_encoding().copy(deep=False), labels.coords).drop_attrs(deep=False)
    cells = replace(cells_of(fit, like, ()), grid_mapping=mapping)

    known = [values_of(holder, n, sizes, "the places", fit[n].attrs.get("units")) for n in names]
    given = {
        "lat": lat.values,
        "lon": lon.values,
        "predictors": np.stack(known) if known else np.empty((0, *lat.shape)),
    }
    if is_lazy or lat.size > _LAZY_FROM:
        given = {name: _in_blocks(field, lat.shape) for name, field in given.items()}
    estimate = partial(_with_constants, Estimator.of(evidence).at, _constants(gauges, evidence))
    fields = passes.map_cells(estimate, given, lat.ndim, stands_for=lat.size * 10_000)
    result = _labelled(fields, fit, gauges, evidence, cells, names)
    north, east = flat_positions(gauges)
    for_maps = {"lends": evidence.lends, "north": north, "east": east, "label": place_names(gauges)}
    kept = gauges.assign({name: ("gauge", values) for name, values in for_maps.items()})
    return result.assign_coords(sources.as_coords(kept))


@question(questions.KINDS)
def cross_validate(fit: xr.Dataset, *, predictors: Predictors = None) -> xr.Dataset:
    """How good is `estimate_at` in this network? Estimate each gauge without its own record.

    Args:
        fit: A result of `fit_extremes` for six gauges or more. One that is still lazy is computed.
        predictors: The names of coordinates of the fit, such as `"elevation"`, as in `estimate_at`.

    Returns:
        The result of `estimate_at` at the gauges, each from the others. `level_gauge` is the gauge's own
        level, and `level_error` the percent by which the estimate passes it. That holds the error of the
        gauge's own fit too, which for rare levels is the larger part.
    """
    names = read_predictors(predictors)
    fit, gauges = _checked(fit, "cross_validate")
    evidence = read_gauges(gauges, names)
    if len(evidence.gauges) < 6:
        raise RainDataError(
            "Leaving one gauge out needs six that lend, and there are five. Add gauges."
        )
    cells, like = cells_of(fit, fit["n_invalid"], ()), gauges["n_years"]
    cells = replace(
        cells, coords=cells.coords.drop_vars(["days", "hours", "return_period"], errors="ignore")
    )
    lat, lon = (coord.broadcast_like(like).values for coord in true_positions(gauges) or ())
    known = [values_of(gauges, name, dict(like.sizes), "the fit", None) for name in names]
    given = {"lat": lat, "lon": lon, "predictors": np.reshape(known, (len(known), like.size))}
    found = _with_constants(partial(left_out, evidence), _constants(gauges, evidence), given)
    fields = {
        name: field.reshape(field.shape[:-1] + fit["n_invalid"].shape)
        for name, field in found.items()
    }
    result = _labelled(fields, fit, gauges, evidence, cells, names)
    own = fit["level"].where(fit["doubt"] == 0).drop_vars("covariate", errors="ignore")
    error = 100 * (result["level"] / own.where(own > 0) - 1)
    return result.assign(
        level_gauge=own.drop_attrs(deep=False).assign_attrs(
            Var("level of the gauge's own fit", "mm").attrs
        ),
        level_error=error.drop_attrs(deep=False).assign_attrs(
            Var("estimate over the gauge's own level", "percent").attrs
        ),
    )


def _checked(fit: xr.Dataset, call: str) -> tuple[xr.Dataset, xr.Dataset]:
    """Return the fit in memory, as it is and with its places along `gauge`."""
    fit = intact(fit, call).compute()
    require(fit, "days", "return_period", "level", remedy="Select without drop=True.")
    if "estimated_from" in options_of(fit):
        raise RainDataError("This is an estimate already. Ask the fit of the gauges.")
    if (where := true_positions(fit)) is None:
        raise RainDataError(
            "The gauges have no positions. Add the coordinates lat and lon in degrees."
        )
    spanned = {dim for coord in where for dim in coord.dims if not is_run(dim)}
    if others := [dim for dim in place_dims(fit) if dim not in spanned and fit.sizes[dim] > 1]:
        raise RainDataError(
            f"The fit has {others} besides its places. Select one along those first, or pool them."
        )
    if not place_dims(fit):
        raise RainDataError(
            "An estimate needs 5 gauges or more, and this is the fit of one. Fit a network."
        )
    return fit, sources.along_gauges(fit)


def _in_blocks(field: Any, shape: tuple[int, ...]) -> Any:
    """Return the field as a lazy array, in blocks of whole rows of the places."""
    dims = [str(axis) for axis in range(field.ndim)]
    chunks = dict.fromkeys(dims, -1)
    if shape:
        chunks[dims[-len(shape)]] = max(1, _BLOCK * shape[0] // int(np.prod(shape)))
    return xr.Variable(dims, field).chunk(chunks).data


def _constants(gauges: xr.Dataset, evidence: Evidence) -> dict[str, Any]:
    """Return what all places take over from the gauges that lend."""
    lenders = gauges.isel(gauge=evidence.lends)
    found = {
        "n_years": np.int32(lenders["n_years"].median()),
        "days_per_year": np.float64(lenders["days_per_year"].median()),
        "n_invalid": np.int32(0),
        "doubt": np.int16(0),
    }
    if "covariate_mean" in gauges:
        yearly = moments(lenders["yearly_covariate"].transpose("gauge", "year").values).mean
        found |= {
            "covariate_mean": np.float64(evidence.covariate_mean),
            "covariate_min": np.nanmin(yearly),
            "covariate_max": np.nanmax(yearly),
            "covariate_last": yearly[
                np.nanargmax(np.where(np.isnan(yearly), np.nan, lenders["year"]))
            ],
        }
    return found


def _with_constants(estimate: passes.Estimate, constants: dict[str, Any], places: Arrays) -> Arrays:
    found = estimate(places)
    found |= named_parameters(found["fits"])
    return found | {
        name: np.full(found["distance"].shape, value) for name, value in constants.items()
    }


def _labelled(
    fields: Fields,
    fit: xr.Dataset,
    gauges: xr.Dataset,
    evidence: Evidence,
    cells: Cells,
    predictors: list[Hashable],
) -> xr.Dataset:
    lenders, days = gauges.isel(gauge=evidence.lends), gauges["days"].values
    counts = lenders["maximum"].notnull().any("days").sum("gauge")
    years = lenders["year"].values[counts.values > 0]
    options = options_of(fit) | {
        "days": days,
        "predictors": predictors,
        "estimated_from": len(evidence.gauges),
        # The year whose climate the levels are for.
        "record_year": years.max()
        if "covariate_mean" in fit
        else float(lenders["year"].weighted(counts).mean()),
    }
    variables = variables_of(fit) | _OWN
    cells = replace(cells, reading=json.loads(fit.attrs.get("xrain_reading", "{}")))
    kind = replace(
        EXTREMES,
        title="Design rainfall, estimated from the gauges around",
        variables=variables,
        reads=fit.attrs.get("xrain_sealed_options", "basis confidence").split(),
        added=(*EXTREMES.added, sources.DIM),
    )
    parameters = fit["parameter"].values.tolist()
    result = kind.label(fields, cells, options, days=days, duration=days, parameter=parameters)
    if "yearly_covariate" in gauges:
        yearly = lenders["yearly_covariate"]
        common = moments(yearly.transpose("gauge", "year").values).mean
        result["yearly_covariate"] = xr.DataArray(
            common, {"year": yearly["year"].variable}, attrs=yearly.attrs
        )
    result = with_levels(
        with_hours(result), as_axis(np.ravel(fit["return_period"]), "return_period")
    )
    if "days" in fit.dims:
        result = result.sel(days=fit["days"].values)
    return result.isel({dim: 0 for dim in ("days", "return_period") if dim not in fit.dims})
