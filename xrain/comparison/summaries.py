"""`summary` and `agreement`: what a comparison says over many places, and over many models."""

from collections.abc import Hashable, Iterator
from functools import partial

import numpy as np
import xarray as xr

from xrain.comparison.results import KINDS, MEANINGS, REFERENCE
from xrain.comparison.wording import word_of
from xrain.core import checks
from xrain.core.errors import RainDataError
from xrain.core.inputs.beside.values import ByPlace, place_weights
from xrain.core.inputs.doubt import Doubt
from xrain.core.interface.intact import intact
from xrain.core.interface.registry import analysis, question
from xrain.core.interface.significance import Dims, described, field_significance, map_dims
from xrain.core.places.cells import cells_of
from xrain.core.results.answers import elementwise
from xrain.core.results.kinds import Kind, Var, coordinate, options_of, require
from xrain.core.results.status import Status
from xrain.core.stats import weighted
from xrain.core.stats.resampling import sorted_quantiles
from xrain.core.types import Array, Fields

_OWN_DIMS = ("days", "return_period")


@question(KINDS)
def summary(
    result: xr.Dataset,
    weights: ByPlace = None,
    dim: Dims = None,
    *,
    alpha: float = 0.05,
) -> xr.Dataset:
    """A change or a bias over all places, with one row for each statistic and return period.

    `.to_dataframe()` prints it as a table.

    Args:
        result: A result of `change` or `bias`.
        weights: How much each place counts, such as the area of its cell: a DataArray, or the name
            of a coordinate. Without them, all count alike.
        dim: The dimensions to summarise. By default all those of the places.
        alpha: The false discovery rate: the share of the significant places that may be so by chance.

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

    def mean(field: xr.DataArray) -> xr.DataArray:
        whole = weight.where(field.notnull()).sum(dims)
        return (weight * field).sum(dims) / whole.where(whole > 0)

    rows = []
    for name, one in each_statistic(result):
        percent = one[f"{name}_{word}"]
        low, median, high = (
            _quantile(percent, weight, chance, dims) for chance in (0.25, 0.5, 0.75)
        )
        row = {
            "median": (median, Var(f"median {word} of the places", "percent")),
            "spread": (high - low, Var(f"interquartile range of the {word}", "percent")),
        }
        if (pvalues := one.get(f"{name}_pvalue")) is not None:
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
        labels = [float(one.get(dim, np.nan)) for dim in _OWN_DIMS]
        rows.append((name, *labels, described(**row).drop_vars(_OWN_DIMS, errors="ignore")))
    names, days, periods, tables = zip(*rows, strict=True)
    table: xr.Dataset = xr.concat(
        tables, "statistic", data_vars="all", coords="minimal", compat="override"
    )
    if "days" in result.coords:
        table.coords["days"] = coordinate("statistic", days, Var("length of the storm", "day"))
    return table.assign_coords(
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
        own = [dim for dim in _OWN_DIMS if dim in MEANINGS[name].dims and dim in result.dims]
        unused = {dim: 0 for dim in _OWN_DIMS if dim not in MEANINGS[name].dims}
        some = result.isel(unused, missing_dims="ignore").drop_vars(unused, errors="ignore")
        for index in np.ndindex(*(some.sizes[dim] for dim in own)):
            yield name, some.isel(dict(zip(own, index, strict=True)))


@analysis(shown=[f"{name}_*" for name in MEANINGS], of=KINDS)
def agreement(result: xr.Dataset, dim: Hashable, *, share: float = 0.8) -> xr.Dataset:
    """What do the models say together? Their median change, and where they agree on its sign.

    Args:
        result: A result of `change` or `bias`, with the models along one dimension.
        dim: That dimension, such as `"model"`.
        share: What share of the models must have the same sign. A model without a value at a place
            does not count there, and it takes two to agree.

    Returns:
        For each statistic S: the median `S_change` or `S_bias` in percent, the share `S_agreement` of the
        models that have the commoner sign, and `S_agrees`, which is true where that share is reached.
    """
    result = intact(result, "agreement")
    require(result, "status", "n_invalid", "doubt")
    share = checks.number("share", share, 0.5, 1)
    if not isinstance(dim, Hashable) or dim not in result["status"].dims:
        raise RainDataError(
            f"dim must name the models' dimension, among {list(result['status'].dims)}, not {dim!r}."
        )
    word, cells = result.attrs["xrain_kind"], cells_of(result, result["status"], [dim])
    status, doubt = (result[name].fillna(0).astype(np.int16) for name in ("status", "doubt"))
    fields: Fields = {
        "status": status.where(result["status"].notnull(), Status.NO_DATA)
        .astype(np.int8)
        .min([dim]),
        "n_invalid": result["n_invalid"].sum([dim]).astype(np.int32),
        "doubt": sum((doubt & np.int16(bit)).max([dim]) for bit in Doubt),
    }
    variables: dict[str, Var] = {}
    for name in dict(each_statistic(result)):
        percent = result[f"{name}_{word}"]
        own, of = (
            tuple(str(d) for d in percent.dims if d in _OWN_DIMS),
            MEANINGS[name].long_name,
        )
        count, alike = (
            percent.count([dim]),
            np.maximum((percent > 0).sum([dim]), (percent < 0).sum([dim])),
        )
        fields |= {
            f"{name}_{word}": _median(percent, dim),
            f"{name}_agreement": alike / count.where(count > 0),
            f"{name}_agrees": (alike >= share * count - 1e-9) & (count > 1),
        }
        variables |= {
            f"{name}_{word}": Var(f"median {word} of the {of}", "percent", own),
            f"{name}_agreement": Var(
                f"share of the models with the commoner sign, for the {of}", "1", own
            ),
            f"{name}_agrees": Var(
                f"whether {share:.0%} of the models agree on the sign, for the {of}", "1", own
            ),
        }
    arrays = {
        name: xr.DataArray(field).transpose(..., *cells.dims).data for name, field in fields.items()
    }
    kind = Kind(
        "agreement", f"Agreement of models on the {word}", variables, warns_of_invalid=False
    )
    options = options_of(result) | {"of": word, "dim": dim, "share": share}
    labels = {dim: result[dim].values for dim in _OWN_DIMS if dim in result.dims}
    return kind.label(arrays, cells, options, **labels)


def _quantile(
    field: xr.DataArray, weight: xr.DataArray, chance: float, dims: list[Hashable]
) -> xr.DataArray:
    field = field if field.chunks is None else field.chunk(dict.fromkeys(dims, -1))
    weight = weight.expand_dims(
        {dim: size for dim, size in field.sizes.items() if dim not in weight.dims}
    )
    of_places = partial(weighted.quantile, chance)
    return elementwise(of_places, field, weight, input_core_dims=[dims, dims], vectorize=True)


def _median(field: xr.DataArray, dim: Hashable) -> xr.DataArray:
    def middle(values: Array) -> Array:
        n = np.isfinite(values).sum(axis=-1)
        return sorted_quantiles(np.sort(values), n, (n - 1) / 2)

    whole = field if field.chunks is None else field.chunk({dim: -1})
    return elementwise(middle, whole, input_core_dims=[[dim]])
