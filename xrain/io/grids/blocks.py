"""Put the variables of a file on dask, in blocks of whole chunks on disk."""

from collections.abc import Hashable, Mapping
from itertools import accumulate, pairwise, product
from math import ceil, prod
from typing import Any

import xarray as xr

from xrain.core.inputs.time.model_time import time_dim

Blocks = dict[Hashable, tuple[int, ...]]

_BLOCK_BYTES = 2**25  # The allocator reuses memory up to this size, and maps larger blocks afresh.
_FEWEST_STEPS = 32  # With fewer steps, an analysis's state would be about as large as the block.
_LONGEST_READ = 4096  # Consecutive values: enough to make one read from disk worth its overhead.


def put_on_dask(data: xr.Dataset, sources: Mapping[Hashable, Any], token: str, getter: Any) -> None:
    """Make the numeric variables dask arrays, in place. `chunk` would take longer than opening the file."""
    import dask.array as da
    from dask.task_spec import DataNode, Task, TaskRef

    numeric = {name: v for name, v in _numeric(data).items() if name in sources}
    if not numeric:
        return
    time = time_dim(data)
    shared = _blocks(max(numeric.values(), key=lambda variable: variable.size), time)
    for name, variable in numeric.items():
        blocks = {d: shared.get(d, (n,)) for d, n in variable.sizes.items()}
        if _cuts_chunks(blocks, variable):
            blocks = _blocks(variable, time)
        chunks = tuple(blocks[dim] for dim in variable.dims)
        spans = [enumerate(slice(*ends) for ends in pairwise([0, *accumulate(c)])) for c in chunks]
        label = f"read-{name}-{token}{abs(hash(chunks)):x}"
        source = TaskRef(key := f"file-{label}")
        tasks: dict[Any, Any] = {key: DataNode(key, sources[name])}
        for piece in product(*spans):
            index, box = zip(*piece, strict=True)
            # Dask moves a later selection into its own getters, so that less is read.
            tasks[label, *index] = Task((label, *index), getter, source, box)
        variable.data = da.Array(tasks, label, chunks, dtype=variable.dtype)


def rest_on_dask(data: xr.Dataset) -> xr.Dataset:
    """Put the remaining variables on dask, in place: the bounds stay in memory until files are joined."""
    numeric = _numeric(data).values()
    lazy = sorted((v for v in numeric if v.chunks), key=lambda variable: variable.size)
    blocks = lazy[-1].chunksizes if lazy else {}
    for variable in numeric:
        if not variable.chunks:
            variable.data = variable.chunk({d: blocks.get(d, -1) for d in variable.dims}).data
    return data


def _numeric(data: xr.Dataset) -> dict[Hashable, xr.Variable]:
    return {n: v for n, v in data.data_vars.variables.items() if v.dtype.kind in "fiu" and v.ndim}


def _on_disk(variable: xr.Variable) -> tuple[int, ...] | None:
    return variable.encoding.get("chunksizes") or variable.encoding.get("chunks")


def _cuts_chunks(blocks: Blocks, variable: xr.Variable) -> bool:
    sizes = zip(variable.dims, _on_disk(variable) or (), strict=False)
    return any(length % size for dim, size in sizes for length in blocks[dim][:-1])


def _blocks(variable: xr.Variable, time: Hashable | None) -> Blocks:
    """Return the block sizes along each dimension.

    Chunks are merged along time first, then in their disk order.
    """
    import dask
    from dask.utils import parse_bytes

    if not variable.size:
        return {dim: (size,) for dim, size in variable.sizes.items()}
    dims, shape, on_disk = variable.dims, variable.shape, _on_disk(variable)
    first = dims.index(time) if time in dims else 0
    itemsize, step = variable.dtype.itemsize, variable.size // shape[first]
    if not on_disk and first == 0 and step * itemsize * _FEWEST_STEPS > _BLOCK_BYTES:
        # A large map without chunks is read in bands, so that one is done before the next begins.
        on_disk = (*[1] * (len(shape) - 1), min(shape[-1], _LONGEST_READ))
    block = list(map(min, on_disk or [1] * len(shape), shape))
    step = prod(block) // block[first] if on_disk else step
    allowed = parse_bytes(dask.config.get("array.chunk-size")) // itemsize
    wanted = min(allowed, max(_BLOCK_BYTES // itemsize, _FEWEST_STEPS * step))
    blocks: Blocks = {}
    for axis in sorted(range(len(dims)), key=lambda i: (not on_disk or i != first, -i)):
        unit, count = block[axis], ceil(shape[axis] / block[axis])
        pieces = ceil(count / max(1, wanted // prod(block)))
        edges = [min(count * i // pieces * unit, shape[axis]) for i in range(pieces + 1)]
        blocks[dims[axis]] = tuple(stop - start for start, stop in pairwise(edges))
        block[axis] = max(blocks[dims[axis]])
    return blocks
