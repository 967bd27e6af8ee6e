"""`summary`: what a comparison says over many places."""

from collections.abc import Hashable, Iterator

import numpy as np
import xarray as xr

from xrain.comparison.results import KINDS, MEANINGS, REFERENCE
from xrain.comparison.wording import word_of
from xrain.core.errors import RainDataError, warn
from xrain.core.inputs.beside.values import ByPlace, place_weights
from xrain.core.interface.intact import intact
from xrain.core.interface.registry import question
from xrain.core.interface.significance import Dims, described, field_significance, map_dims
from xrain.core.places.network import is_run
from xrain.core.places.positions import true_positions
from xrain.core.results.answers import elementwise, whole_along
from xrain.core.results.kinds import Var, coordinate, refuse_clashes, require
from xrain.core.stats import weighted
from xrain.core.types import Array
from xrain.io.areas.regions import Regions, shares_of

OWN_DIMS = ("days", "return_period")


@question(KINDS)
def summary(
    result: xr.Dataset,
    weights: ByPlace = None,
    dim: Dims = None,
    *,
    alpha: float = 0.05,
    regions: Regions | None = None,
) -> xr.Dataset:
    """A change or a bias over all places, with one row for each statistic and return period.

    `.to_dataframe()` prints it as a table.

    Args:
        result: A result of `change` or `bias`.
        weights: How much each place counts, such as the area of its cell: a DataArray, or the name
            of a coordinate. Without them, all count alike. A place of no weight counts nowhere.
        dim: The dimensions to summarise. By default all those of the places.
        alpha: The false discovery rate: the share of the significant places that may be so by chance.
        regions: A mask, or polygons as `area_mean` takes them. Each region gets its own rows, and so does
            each model or member. A cell counts by its share inside, times its weight.

    Returns:
        By `statistic`: the `median` change or bias in percent; its `spread`, which is the range of the
        middle half of the places; the share of them that are `significant`; and `n_places`. For a bias
        also the `correlation` of the two maps, and their root mean square error `rmse`, in the
        statistic's own units.
    """
    result = intact(result, "summary")
    require(result, "status")
    word, dims = result.attrs["xrain_kind"], map_dims(result["status"], dim)
    weight = place_weights(weights, result, result["status"])
    runs = [] if dim is not None else _runs_among(dims, result)
    if regions is not None:
        refuse_clashes(["region"], result["status"])
        places = result["status"].isel(dict.fromkeys(runs, 0), drop=True)
        share = shares_of(regions, result, places)
        weight, dims = share * weight, [d for d in dims if d not in runs or d in share.dims]
    elif lumped := [run for run in runs if result.sizes[run] > 1]:
        warn(
            f"The summary takes each entry of {lumped} for a place of its own. To keep them "
            f"apart, give dim={[d for d in dims if d not in runs]}."
        )

    def mean(field: xr.DataArray) -> xr.DataArray:
        whole = weight.where(field.notnull()).sum(dims)
        return (weight * field).sum(dims) / whole.where(whole > 0)

    rows = []
    for name, one in each_statistic(result):
        percent = one[f"{name}_{word}"].where(weight > 0)
        low, median, high = (
            weighted_quantile(percent, weight, chance, dims) for chance in (0.25, 0.5, 0.75)
        )
        row = {
            "median": (median, Var(f"median {word} of the places", "percent")),
            "spread": (high - low, Var(f"interquartile range of the {word}", "percent")),
        }
        if (pvalues := one.get(f"{name}_pvalue")) is not None:
            pvalues = pvalues.where(weight > 0)
            marks = field_significance(pvalues, alpha=alpha, dim=dims)["significant"]
            row["significant"] = (
                mean(marks.where(pvalues.notnull())),
                Var("share of the places with a significant difference"),
            )
        if word == "bias":
            error = one[name] - one[name + REFERENCE]
            x, y = (one[key].where(error.notnull()) for key in (name, name + REFERENCE))
            x, y = x - mean(x), y - mean(y)
            spreads = (mean(x**2) * mean(y**2)) ** 0.5
            row["correlation"] = (
                mean(x * y) / spreads.where(spreads > 0),
                Var("spatial correlation with the observations"),
            )
            row["rmse"] = (
                mean(error**2) ** 0.5,
                Var("root mean square error, in the statistic's units", None),
            )
        row["n_places"] = percent.count(dims), Var("number of places with a value")
        labels = [float(one.get(dim, np.nan)) for dim in OWN_DIMS]
        rows.append((name, *labels, described(**row).drop_vars(OWN_DIMS, errors="ignore")))
    names, days, periods, tables = zip(*rows, strict=True)
    table: xr.Dataset = xr.concat(
        tables, "statistic", data_vars="all", coords="minimal", compat="override"
    )
    if "days" in result.coords:
        table.coords["days"] = coordinate("statistic", days, Var("length of the storm", "day"))
    return table.transpose("region", ..., missing_dims="ignore").assign_coords(
        statistic=coordinate("statistic", names, Var("statistic that is compared", None)),
        return_period=coordinate("statistic", periods, Var("return period, for a level", "year")),
    )


def each_statistic(result: xr.Dataset) -> Iterator[tuple[str, xr.Dataset]]:
    """Yield the name of each statistic that the result has, and the result at each of its periods and
    days.
    """
    word = word_of(result)
    names = [name for name in MEANINGS if f"{name}_{word}" in result]
    if not names:
        raise RainDataError(
            f"This result has no variable such as total_{word}. Use the whole result."
        )
    for name in names:
        own = [dim for dim in OWN_DIMS if dim in MEANINGS[name].dims and dim in result.dims]
        unused = {dim: 0 for dim in OWN_DIMS if dim not in MEANINGS[name].dims}
        some = result.isel(unused, missing_dims="ignore").drop_vars(unused, errors="ignore")
        for index in np.ndindex(*(some.sizes[dim] for dim in own)):
            yield name, some.isel(dict(zip(own, index, strict=True)))


def weighted_quantile(
    field: xr.DataArray, weight: xr.DataArray, chance: float, dims: list[Hashable]
) -> xr.DataArray:
    def along_dims(values: Array, weights: Array) -> Array:
        flat = (
            part.reshape(*part.shape[: part.ndim - len(dims)], -1) for part in (values, weights)
        )
        return weighted.quantile(chance, *flat)

    weight = weight.expand_dims({dim: field.sizes[dim] for dim in dims if dim not in weight.dims})
    return elementwise(along_dims, whole_along(field, dims), weight, input_core_dims=[dims, dims])


def _runs_among(dims: list[Hashable], result: xr.Dataset) -> list[Hashable]:
    """Return the dimensions that hold models or members, and no places."""
    located = {dim for coord in true_positions(result) or () for dim in coord.dims}
    return [dim for dim in dims if is_run(dim) or (located and dim not in located)]
