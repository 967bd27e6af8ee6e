"""Run a function of one Dataset on each node of a DataTree that it suits."""

import functools
import inspect
from collections.abc import Callable, Hashable, Mapping
from pathlib import PurePosixPath
from typing import Any, TypeVar, cast, get_args

import xarray as xr

from xrain.core import checks
from xrain.core.errors import NoAnswerError, RainDataError, concerning, warn
from xrain.core.inputs.pool import listed
from xrain.core.inputs.quantities import dequantified
from xrain.core.inputs.rain.variable import holds_rain
from xrain.core.interface.recognition import is_rain
from xrain.core.places.cells import bounds_name, grid_mappings
from xrain.core.progress import progress

Function = TypeVar("Function", bound=Callable[..., Any])

_BY_NODE = ("covariate", "reference", "weights")  # These may be dicts, with an entry for each node.


def over_trees(function: Function) -> Function:
    """Given a tree, return a tree. Other arguments that are trees are matched to it by path.

    A function whose first argument is called `data` runs on the nodes that hold rain. One that does
    not return xarray data, such as `report`, takes a tree that has just one node for it. One whose
    first argument is annotated as a DataTree gets the tree whole.
    Every public function passes through here, so this also checks the options that are `bool` or a
    range, takes pint's quantities out of xarray data, and shows the progress of a long call.
    """
    signature = inspect.signature(function)
    first = next(iter(signature.parameters))
    annotation = signature.parameters[first].annotation
    takes_tree = xr.DataTree in (annotation, *get_args(annotation))
    switches = {name for name, p in signature.parameters.items() if p.annotation is bool}

    @functools.wraps(function)
    def public(*args: Any, **kwargs: Any) -> Any:
        args = tuple(map(_plain, signature.parameters, args)) + args[len(signature.parameters) :]
        kwargs = {name: _plain(name, value) for name, value in kwargs.items()}
        kwargs |= {n: bool(checks.switch(n, kwargs[n])) for n in switches & set(kwargs)}
        with progress(function.__name__.strip("_")):
            if takes_tree or not isinstance(args[0] if args else kwargs.get(first), xr.DataTree):
                return function(*args, **kwargs)
            return _map(function, signature, signature.bind(*args, **kwargs).arguments)

    return cast(Function, public)


def _plain(name: str, value: Any) -> Any:
    checks.refuse_huge(name, value if isinstance(value, range) else None)
    return dequantified(value)


def _map(function: Callable[..., Any], signature: inspect.Signature, given: dict[str, Any]) -> Any:
    first, tree = next(iter(given.items()))
    nodes = {node.path: dataset_of(node) for node in tree.subtree if node.data_vars}
    if first == "data":
        nodes = {path: data for path, data in nodes.items() if holds_rain(data, given.get("var"))}
        if not nodes:
            raise RainDataError("No node of this tree holds rain. Name its variable with var=.")
    elif not _takes_array(signature.parameters[first]):
        nodes = {path: data for path, data in nodes.items() if "xrain_kind" in data.attrs}
    if not nodes:
        raise RainDataError("No node of this tree holds a result of xrain. Run an analysis first.")
    returns = signature.return_annotation
    gives_tree = returns in (xr.Dataset, xr.DataArray) or isinstance(returns, TypeVar)
    if not gives_tree and len(nodes) > 1:
        raise RainDataError(
            f"{function.__name__} takes one node at a time. Select one of {list(nodes)} first."
        )
    answers = {}
    for path, data in nodes.items():
        with concerning(f"In the node {path}"):
            arguments = {
                name: _at(path, value, signature.parameters[name]) for name, value in given.items()
            }
            if given.get("pool") is not None:
                arguments["pool"] = _own_pool(listed(given["pool"]), data, nodes)
            try:
                answers[path] = function(**arguments)
            except NoAnswerError as error:
                if not answers and path == list(nodes)[-1]:
                    raise
                warn(f"This node is left out. {error}")
    return tree_of(answers, tree) if gives_tree else answers.popitem()[1]


def results_of(tree: xr.DataTree) -> dict[str, xr.Dataset]:
    """Return the nodes that hold a result, by path. Without any, return the leaves that hold an answer."""
    nodes = [node for node in tree.subtree if "xrain_kind" in node.attrs] or [
        leaf for leaf in tree.leaves if leaf.data_vars and not is_rain(dataset_of(leaf))
    ]
    if not nodes:
        raise RainDataError("No node of this tree holds a result of xrain. Run an analysis first.")
    return {node.path: dataset_of(node) for node in nodes}


def name_in(tree: xr.DataTree, path: str) -> str:
    return path.removeprefix(tree.path).lstrip("/") or tree.name or "/"


def dataset_of(node: xr.DataTree) -> xr.Dataset:
    """With the coordinates that it inherits, and with their bounds, which xarray leaves behind."""
    data = node.to_dataset(inherit=True)
    wanted = {bounds_name(coord) for coord in data.coords.values()}
    wanted |= {name for variable in data.values() for name in grid_mappings(variable)}
    for parent in node.parents:
        for name in wanted & set(parent.variables) - set(data.variables):
            data[name] = parent.variables[name]
    return data


def _takes_array(parameter: inspect.Parameter) -> bool:
    allowed = get_args(parameter.annotation) or (parameter.annotation,)
    return xr.DataArray in allowed and xr.Dataset not in allowed


def _at(path: str, value: Any, parameter: inspect.Parameter) -> Any:
    if isinstance(value, dict) and parameter.name in _BY_NODE:
        return _entry_for(path, value, parameter.name)
    if not isinstance(value, xr.DataTree):
        return value
    twins = {node.path: node for node in value.subtree if node.data_vars}
    if path not in twins:
        raise RainDataError(
            f"{parameter.name} has nothing there, only at {list(twins)}. Give trees of one shape."
        )
    data = dataset_of(twins[path])
    if not _takes_array(parameter):
        return data
    if len(data) != 1:
        raise RainDataError(
            f"{parameter.name} must have one variable in each node. "
            "Select it first, with the tree's map_over_datasets."
        )
    return next(iter(data.values()))


def _entry_for(path: str, entries: dict[Any, Any], option: str) -> Any:
    """Return the entry for a node: by its path, its name, or the path of a group that holds it."""
    known, node = {str(key).strip("/"): v for key, v in entries.items()}, PurePosixPath(path)
    for key in (path, node.name, *map(str, node.parents[:-1])):
        if key.strip("/") in known:
            return known[key.strip("/")]
    raise RainDataError(f"{option} has no entry for it, only for {list(entries)}. Add one.")


def _own_pool(
    pool: list[Hashable], data: xr.Dataset, nodes: Mapping[str, xr.Dataset]
) -> list[Hashable]:
    """A model may have one run, and no dimension for it. A name that no node has stays an error."""
    return [
        dim for dim in pool if dim in data.dims or all(dim not in n.dims for n in nodes.values())
    ]


def tree_of(answers: Mapping[str, xr.Dataset | xr.DataArray], like: xr.DataTree) -> xr.DataTree:
    nodes = {
        "/" + path.removeprefix(like.path).lstrip("/"): (
            answer if isinstance(answer, xr.Dataset) else answer.to_dataset()
        )
        for path, answer in answers.items()
    }
    try:
        return xr.DataTree.from_dict(nodes, name=like.name)
    except ValueError as error:
        raise RainDataError(
            "The result of a node does not align with that of a node above it. "
            "Keep the rain in the leaves of the tree."
        ) from error
