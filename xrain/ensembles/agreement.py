"""`agreement`. See "Many models" in docs/methods.md."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from xrain.comparison.results import CLIMATES, KINDS, MEANINGS
from xrain.comparison.summaries import OWN_DIMS, each_statistic, weighted_quantile
from xrain.comparison.wording import word_of
from xrain.core import checks
from xrain.core.errors import RainDataError, concerning, warn
from xrain.core.inputs.beside.values import labelled, place_weights
from xrain.core.inputs.doubt import Doubt
from xrain.core.interface.intact import intact
from xrain.core.interface.registry import analysis
from xrain.core.interface.trees import results_of, tree_of
from xrain.core.places.cells import RUN_ATTRS, cells_of
from xrain.core.results import climates
from xrain.core.results.kinds import Kind, Var, options_of, require
from xrain.core.results.status import Status
from xrain.ensembles.combining import combine

ByModel = str | xr.DataArray | Mapping[str, float] | Sequence[float] | None

CLASSES = ("too_few_models", "no_change", "robust_change", "conflicting_signals")
# The IPCC's rule: a change emerges where this share of the models pass their variability at this level.
_EMERGING_SHARE, _ALPHA = 0.66, 0.1
_ROUNDING = 1e-9


@analysis(shown=[*(f"{name}_*" for name in MEANINGS), "n_models"], of=(*KINDS, "wet_freq_trend"))
def agreement(
    result: xr.Dataset | xr.DataTree,
    dim: Hashable = "model",
    *,
    share: float = 0.8,
    weights: ByModel = None,
) -> xr.Dataset:
    """What do the models say together? Their median change, and where they agree on its sign.

    Args:
        result: A result of `change`, `bias` or `wet_freq_trend`, with the models along one dimension. Or
            a tree of models whose places agree.
        dim: That dimension, such as `"model"`.
        share: What share of the models must have the same sign. A model without a value at a place
            does not count there. It takes two to agree, and half of all the models.
        weights: How much each model counts: a dict by name, a DataArray, or a list in their order.

    Returns:
        `n_models` with a value, and for each statistic S: the median `S_change` or `S_bias` in percent,
        the range `S_spread` of the middle half of the models, the share `S_agreement` that have the
        commoner sign, and `S_agrees`, which is true where that share is reached. If the result has
        p-values, `S_class` is the IPCC's: no change, robust change, or conflicting signals.
    """
    if isinstance(result, xr.DataTree):
        nodes = results_of(result)
        if isinstance(dim, Hashable) and any(dim in node.dims for node in nodes.values()):
            for path, node in nodes.items():
                with concerning(f"In the node {path}"):
                    nodes[path] = agreement(node, dim, share=share, weights=weights)
            return tree_of(nodes, result)  # type: ignore[return-value]
        result = combine(result, dim)
    result = intact(result, "agreement")
    require(result, "status", "n_invalid", "doubt")
    share = checks.number("share", share, 0.5, 1)
    if not isinstance(dim, Hashable) or dim not in result["status"].dims:
        raise RainDataError(
            f"dim must name the models' dimension, among {list(result['status'].dims)}, not {dim!r}."
        )
    result = _with_one_climate(result, dim)
    word, weight = word_of(result), _read_weights(weights, result, dim)
    found, has_value = _shared_fields(result, dim), xr.zeros_like(result["status"], bool)
    variables = {"n_models": Var("number of models with a value")}
    for name in dict(each_statistic(result)):
        percent = result[f"{name}_{word}"].where(weight > 0)
        own = tuple(str(d) for d in percent.dims if d in OWN_DIMS)
        has_value = has_value | percent.notnull().any(own)
        described = _describe(word, MEANINGS[name].long_name, share)
        for end, field in _verdict(
            percent, result.get(f"{name}_pvalue"), weight, dim, share
        ).items():
            key = f"{name}_{word if end == 'median' else end}"
            found[key], variables[key] = (
                field.transpose(*own, ...),
                replace(described[end], dims=own),
            )
    found["n_models"] = has_value.sum([dim]).astype(np.int32)

    cells = cells_of(result, result["status"], [dim])
    cells = replace(cells, attrs={k: v for k, v in cells.attrs.items() if k not in RUN_ATTRS})
    arrays = {name: field.transpose(..., *cells.dims).data for name, field in found.items()}
    kind = Kind(
        "agreement", f"Agreement of models on the {word}", variables, warns_of_invalid=False
    )
    options = options_of(result) | {"of": word, "dim": dim, "share": share}
    options |= {"is_trend": True} if result.attrs["xrain_kind"] == "wet_freq_trend" else {}
    options |= {"weights": weight.values} if weights is not None and weight.ndim == 1 else {}
    labels = {dim: result[dim].values for dim in OWN_DIMS if dim in result.dims}
    return kind.label(arrays, cells, options, **labels)


def _verdict(
    percent: xr.DataArray,
    pvalue: xr.DataArray | None,
    weight: xr.DataArray,
    dim: Hashable,
    share: float,
) -> dict[str, xr.DataArray]:
    """Return what the models say of one statistic."""
    count, whole = percent.count([dim]), weight.where(percent.notnull()).sum([dim])

    def share_of(models: xr.DataArray) -> xr.DataArray:
        return (weight * models).sum([dim]) / whole.where(whole > 0)

    low, median, high = (weighted_quantile(percent, weight, q, [dim]) for q in (0.25, 0.5, 0.75))
    rising, falling = share_of(percent > 0), share_of(percent < 0)
    alike = rising.where(rising > falling, falling)
    is_enough = (count > 1) & (2 * count >= (weight > 0).sum([dim]))
    agrees = (alike >= share - _ROUNDING) & is_enough
    found = {
        "median": median,
        "spread": (high - low).where(count > 1),
        "agreement": alike,
        "agrees": agrees,
    }
    if pvalue is not None:
        emerges = share_of((pvalue < _ALPHA) & percent.notnull()) >= _EMERGING_SHARE
        if_emerging = agrees * CLASSES.index("robust_change") + ~agrees * CLASSES.index(
            "conflicting_signals"
        )
        classes = if_emerging.where(emerges, CLASSES.index("no_change"))
        found["class"] = classes.where(is_enough, CLASSES.index("too_few_models")).astype(np.int8)
    return found


def _describe(word: str, of: str, share: float) -> dict[str, Var]:
    return {
        "median": Var(f"median {word} of the {of}", "percent"),
        "spread": Var(f"interquartile range of the models' {word} of the {of}", "percent"),
        "agreement": Var(f"share of the models with the commoner sign, for the {of}"),
        "agrees": Var(f"whether {share:.0%} of the models agree on the sign, for the {of}"),
        "class": Var(f"robustness of the {word} of the {of}", flags=CLASSES),
    }


def _shared_fields(result: xr.Dataset, dim: Hashable) -> dict[str, xr.DataArray]:
    doubt = result["doubt"].fillna(0).astype(np.int16)
    return {
        "status": result["status"].fillna(Status.NO_DATA).astype(np.int8).min([dim]),
        "n_invalid": result["n_invalid"].sum([dim]).astype(np.int32),
        "doubt": xr.DataArray(sum((doubt & np.int16(bit)).max([dim]) for bit in Doubt)),
    }


def _read_weights(given: ByModel, result: xr.Dataset, dim: Hashable) -> xr.DataArray:
    if isinstance(given, Mapping):
        given = xr.DataArray(
            labelled("weights", [*given.values()]).values, {dim: list(given)}, [dim]
        )
    elif isinstance(given, list | tuple | np.ndarray):
        given = labelled("weights", given).rename(weights=dim)
    weight = place_weights(given, result, result["status"])  # type: ignore[arg-type]
    if not (weight > 0).any():
        raise RainDataError("All weights are 0. Give some model a weight.")
    return weight if dim in weight.dims else weight.expand_dims({dim: result.sizes[dim]})


def _with_one_climate(result: xr.Dataset, dim: Hashable) -> xr.Dataset:
    """Return the result with the climates that all models share, and warn if they share none."""
    for name in CLIMATES if "climate" in result.coords else ("reference_years", "years"):
        if name in result.coords and dim in result[name].dims:
            by_model = result[name].transpose(..., dim).values.reshape(-1, result.sizes[dim])
            if mixed := [names for names in by_model if climates.differ(names)]:
                warn(
                    f"The models' changes are between different climates: the {name} is "
                    f"{' or '.join(dict.fromkeys(map(str, mixed[0])))}. Compare them at the same "
                    "warming, or in the same years."
                )
            else:
                result = result.assign_coords({name: result[name].variable.isel({dim: 0})})
    return result
