"""`combine`."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError, concerning
from xrain.core.interface.intact import intact
from xrain.core.interface.registry import ANALYSES
from xrain.core.interface.trees import name_in, over_trees, results_of
from xrain.core.places.cells import RUN_ATTRS
from xrain.core.places.matching import OtherPlacesError, find_places
from xrain.core.places.network import is_run
from xrain.core.places.positions import true_positions
from xrain.core.results.kinds import options_of
from xrain.core.results.portable import portable
from xrain.io.grids import nearest

Nodes = dict[str, xr.Dataset]

# The options that change neither what a variable means nor how a question reads it.
_MAY_DIFFER = {
    *("pool", "months", "year_start", "covariate", "covariate_by_member", "change", "neighbours"),
    *("seed", "bootstrap", "resamples", "min_years", "min_coverage", "common_years"),
    *("reference_years", "estimated_from", "record_year", "n_months"),
}
_OF_EACH_NODE = (*RUN_ATTRS, "years", "reference_years")


@over_trees
def combine(
    tree: xr.DataTree, dim: Hashable = "model", at: xr.Dataset | xr.DataArray | None = None
) -> xr.Dataset:
    """Make one result from a tree of them, with a new dimension for its nodes.

    Args:
        tree: Results of one analysis, or answers to one question. Lazy ones stay lazy.
        dim: The name of the new dimension. Its labels are the names of the nodes.
        at: The common places, as a grid or as points. Each gets every node's nearest cell, as in `at`.
            Without it, the nodes must have the same places.

    Returns:
        A result of the same kind, which answers the same questions. Attributes that name a run, such as
        `source_id`, become coordinates where they differ. Yearly series are left out if they cannot be
        aligned, as with pools of different sizes. So are variables that only some nodes have.
    """
    if not isinstance(tree, xr.DataTree):
        raise RainDataError("combine needs a tree of results. Make one with xr.DataTree.from_dict.")
    nodes = {name_in(tree, path): node for path, node in results_of(tree).items()}
    _refuse_unlike(nodes)
    first = next(iter(nodes.values()))
    for name, node in nodes.items():
        with concerning(f"In the node {name}"):
            if not isinstance(dim, str) or dim in node.dims or dim in node.data_vars:
                raise RainDataError(f"dim must be a new name, not {dim!r}. Choose another.")
            node = intact(node, "combine", ANALYSES) if "xrain_kind" in node.attrs else node
            node = _at_places_of(first, node) if at is None else nearest.at(node, at)
            nodes[name] = node.drop_vars(dim, errors="ignore")
    parts = _aligned(nodes)
    joined = xr.concat(
        parts,
        dim,
        data_vars="all",
        coords="different",
        compat="equals",
        join="exact",
        combine_attrs="override",
    )
    joined.attrs, labels = _attributes(parts)
    coords = {name: (dim, texts) for name, texts in labels.items() if name not in joined.variables}
    return portable(joined.assign_coords(coords | {dim: list(nodes)}))  # type: ignore[no-any-return]


def _refuse_unlike(nodes: Nodes) -> None:
    (first_name, first), *others = (
        (name, {"kind": node.attrs["xrain_kind"]} | options_of(node))
        if "xrain_options" in node.attrs
        else (name, {})
        for name, node in nodes.items()
    )
    for name, options in others:
        for key in (key for key in first | options if key not in _MAY_DIFFER):
            if options.get(key) != first.get(key):
                raise RainDataError(
                    f"The {key} is {first.get(key)!r} in {first_name} and {options.get(key)!r} in "
                    f"{name}. Run one analysis with the same options on all nodes."
                )


def _at_places_of(first: xr.Dataset, node: xr.Dataset) -> xr.Dataset:
    """Return the node in the order of the first, and with its labels of the places."""
    own, wanted = _places(node), _places(first)
    try:
        if own != wanted:
            raise OtherPlacesError(f"they have the sizes {own} and {wanted}")
        node = node.isel(find_places(node, own, first, wanted))
    except OtherPlacesError as error:
        raise RainDataError(
            f"The places are not those of the first node: {error}. Bring them to common places "
            "with combine(dim, at=grid)."
        ) from None
    labels = {
        name: coord.variable
        for name, coord in first.coords.items()
        if set(coord.dims) & set(wanted)
        and name in node.coords
        and name not in ("distance", "covariate")
    }
    return node.assign_coords(labels)


def _places(node: xr.Dataset) -> dict[Hashable, int]:
    dims = {dim for coord in true_positions(node) or () for dim in coord.dims}
    if not dims and "n_invalid" in node:
        dims = set(node["n_invalid"].dims)
    return {dim: node.sizes[dim] for dim in sorted(dims, key=str) if not is_run(dim)}


def _aligned(nodes: Nodes) -> list[xr.Dataset]:
    """Return the nodes with the same variables, and with each axis widened to hold those of all."""
    parts = list(nodes.values())
    for dim in {dim for part in parts for dim in part.dims}:
        if lacking := [name for name, node in nodes.items() if dim not in node.dims]:
            if is_run(dim) or any(dim in part.get("n_invalid", part[[]]).dims for part in parts):
                raise RainDataError(
                    f"Some nodes have the dimension {dim!r}, and {lacking[0]} has not. Pool it, "
                    "or select one along it."
                )
        elif dim == "time":
            parts = _in_one_calendar(parts)
        elif not _can_align(parts, dim):
            parts = [part.drop_dims([dim]) for part in parts]
    common = set.intersection(*(set(part.variables) for part in parts))
    parts = [part.drop_vars(set(part.variables) - common) for part in parts]
    fill = {
        name: nearest.fill_for(v, True)[()]
        for name, v in parts[0].variables.items()
        if v.dtype.kind in "iub"
    }
    return list(xr.align(*parts, join="outer", fill_value=fill))


def _can_align(parts: list[xr.Dataset], dim: Hashable) -> bool:
    axes = [part[dim].values for part in parts]
    if all(np.array_equal(axis, axes[0]) for axis in axes):
        return True
    if all(dim in part.indexes and part.indexes[dim].is_unique for part in parts):
        return True
    if is_run(dim):
        raise RainDataError(
            f"The nodes differ in the size of {dim!r}. Label its entries, or pool it."
        )
    return False


def _in_one_calendar(parts: list[xr.Dataset]) -> list[xr.Dataset]:
    if len({(part["time"].dt.calendar, part["time"].dtype.kind) for part in parts}) == 1:
        return parts
    if any((part["time"].dt.day > 28).any() for part in parts):
        raise RainDataError(
            "The nodes have days of different calendars. Use convert_calendar first."
        )
    return [part.convert_calendar("standard", align_on="date", use_cftime=True) for part in parts]


def _attributes(parts: list[xr.Dataset]) -> tuple[dict[Hashable, Any], dict[Hashable, list[str]]]:
    """Return the attributes that hold for all nodes, and those that name each one."""
    kept: dict[Hashable, Any] = {}
    labels = {}
    for key in dict.fromkeys(key for part in parts for key in part.attrs):
        texts = [str(part.attrs.get(key, "")) for part in parts]
        if len(set(texts)) == 1 or str(key).startswith("xrain_"):
            kept |= {key: parts[0].attrs[key]} if key in parts[0].attrs else {}
        elif key in _OF_EACH_NODE:
            labels[key] = texts
    return kept, labels
