"""Unpack the chunks of a NetCDF-4 variable on any number of threads.

HDF5 unpacks under one lock. Here it only says where the chunks lie, and libdeflate or zlib unpacks.
"""

import functools
import sys
import zlib
from collections.abc import Hashable, Mapping
from dataclasses import replace
from itertools import product
from math import prod
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

import numpy as np
import xarray as xr

from xrain.core.engine.compiled import as_is, kernel
from xrain.core.types import Array

if TYPE_CHECKING:
    from xrain.io.grids.internals import File

try:
    from deflate import DeflateError, zlib_decompress
except ImportError:
    DeflateError = zlib.error

    def zlib_decompress(content: bytes, size: int) -> bytes:
        return zlib.decompress(content, bufsize=size)


_SMALLEST_CHUNK = 2000  # Values. Below this, a loop in Python costs more than it saves.
_DEFLATE, _SHUFFLE = 1, 2  # The numbers of HDF5's filters.
_KNOWN_FILTERS: list[list[int]] = [[], [_DEFLATE], [_SHUFFLE, _DEFLATE]]


class Packed(NamedTuple):
    """A variable in one version of one file, and how xarray turns its stored numbers into values."""

    file: "File"
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    fills: tuple[Any, ...]
    scale: Any
    offset: Any


class _Layout(NamedTuple):
    chunk: tuple[int, ...]
    dtype: np.dtype[Any]
    filters: list[int]
    places: Array  # The first byte and the length of each chunk, or 0 for one that HDF5 must read.


def packed(file: "File", name: Hashable, decoded: xr.Variable) -> Packed | None:
    """Return what `unpack` needs to read a variable, or None unless it is plain numbers in large chunks."""
    said: Mapping[Any, Any] = decoded.encoding
    fills = [x for key in ("_FillValue", "missing_value") for x in np.ravel(said.get(key, []))]
    scaling = [said.get(key) for key in ("scale_factor", "add_offset")]
    if (
        prod(said.get("chunksizes") or [0]) < _SMALLEST_CHUNK
        or decoded.dtype.kind not in ("f" if fills else "fiu")
        or "_Unsigned" in said
        or not all(isinstance(x, np.number) for x in (*fills, *scaling) if x is not None)
        or sys.byteorder != "little"
    ):
        return None
    distinct = tuple({x for x in fills if x == x})
    return Packed(file, str(name), decoded.shape, decoded.dtype, distinct, *scaling)


def unpack(variable: Packed, key: tuple[Any, ...]) -> Array | None:
    """The values in a box, or None if netCDF4 must read them. Chunks that look damaged are left to it."""
    if not all(isinstance(k, slice) and k.step in (None, 1) for k in key):
        return None
    key = tuple(slice(*k.indices(n)) for k, n in zip(key, variable.shape, strict=True))
    # The cache gets a copy, which keeps no file open.
    layout = _layout(replace(variable.file), variable.name, variable.shape)
    if layout is None or any(span.stop <= span.start for span in key):
        return None
    overlaps = [_overlaps(*along) for along in zip(key, layout.chunk, strict=True)]
    pieces = [tuple(zip(*piece, strict=True)) for piece in product(*overlaps)]
    if not all(layout.places[index][1] for index, _, _ in pieces):
        return None
    block = np.empty([span.stop - span.start for span in key], variable.dtype)
    spare = np.empty(layout.chunk, layout.dtype)
    with open(variable.file.path, "rb") as file:  # noqa: PTH123
        for index, within, into in pieces:
            target = block[into]
            fits = target.shape == spare.shape and target.dtype == spare.dtype
            # Each chunk is finished while the processor's cache holds it, and if possible in place.
            chunk = target if fits and target.flags.c_contiguous else spare
            try:
                _read_chunk(file, layout, index, chunk)
            except (DeflateError, ValueError):
                return None
            if chunk is spare:
                target[...] = spare[within]
            _decode(variable, target)
    return block


def _overlaps(span: slice, size: int) -> list[tuple[int, slice, slice]]:
    """Return each chunk that a span touches, and where the shared part lies in the chunk and in the span."""
    found = []
    for index in range(span.start // size, -(-span.stop // size)):
        first = index * size
        start, stop = max(first, span.start), min(first + size, span.stop)
        within = slice(start - first, stop - first)
        found.append((index, within, slice(start - span.start, stop - span.start)))
    return found


def _read_chunk(file: BinaryIO, layout: _Layout, index: tuple[int, ...], chunk: Array) -> None:
    start, length = layout.places[index].tolist()
    file.seek(start)
    content = file.read(length)
    if _DEFLATE in layout.filters:
        content = zlib_decompress(content, chunk.nbytes)
    # This fails for a chunk of another length.
    planes = np.frombuffer(content, np.uint8).reshape(chunk.itemsize, chunk.size)
    words = chunk.reshape(-1).view(f"u{chunk.itemsize}")
    if _SHUFFLE in layout.filters:
        _unshuffle(tuple(planes), as_is(words))
    else:
        words[:] = np.frombuffer(content, words.dtype)


@kernel
def _unshuffle(planes: tuple[Array, ...], words: Array) -> None:
    """Undo HDF5's byte shuffle. `planes` is a tuple, whose fixed length lets the loop vectorise."""
    for i in range(words.size):
        word = np.uint64(0)
        for byte in range(len(planes)):
            word |= np.uint64(planes[byte][i]) << np.uint64(8 * byte)
        words[i] = word


def _decode(variable: Packed, values: Array) -> None:
    """Mask, scale and offset the values in place, in xarray's order and precision."""
    for fill in variable.fills:
        if (missing := values == fill).any():
            np.putmask(values, missing, np.nan)
    if variable.scale is not None:
        values *= variable.scale
    if variable.offset is not None:
        values += variable.offset


@functools.lru_cache(64)
def _layout(file: "File", name: str, shape: tuple[int, ...]) -> _Layout | None:
    """Return where a variable's chunks lie, or None.

    It is found at the first read, to keep opening fast.
    """
    with file.locked():  # h5py may share its HDF5 library with netCDF4.
        return _ask_hdf5(file.path, file.group, name, shape)


def _ask_hdf5(path: str, group: str, name: str, shape: tuple[int, ...]) -> _Layout | None:
    import h5py

    try:
        # Given a name, HDF5 would insist on the settings of any other handle on the file.
        with open(path, "rb") as file, h5py.File(file, "r") as root:  # noqa: PTH123
            # A variable is renamed if it has the name of a dimension and is not its coordinate.
            stored = root[group].get(f"_nc4_non_coord_{name}") or root[group][name]
            settings, dtype, chunk = stored.id.get_create_plist(), stored.dtype, stored.chunks
            filters = [settings.get_filter(i)[0] for i in range(settings.get_nfilters())]
            is_plain = dtype.kind in "fiu" and stored.id.get_type() == h5py.h5t.py_create(dtype)
            in_file = stored.file == root
            if not (is_plain and in_file and stored.shape == shape and filters in _KNOWN_FILTERS):
                return None
            # HDF5's newer format misplaces chunks if the only unlimited dimension is not the first,
            # and only some of its versions count a user block in their addresses.
            if (stored.maxshape.count(None) == 1 and stored.maxshape[0]) or root.userblock_size:
                return None
            written: list[Any] = []
            stored.id.chunk_iter(written.append)
        places = np.zeros((*-(-np.array(shape) // chunk), 2), np.int64)
        if written := [c for c in written if not c.filter_mask]:
            indices = np.array([c.chunk_offset for c in written]) // chunk
            places[tuple(indices.T)] = [(c.byte_offset, c.size) for c in written]
    except (OSError, LookupError, RuntimeError, AttributeError, TypeError, ValueError):
        return None  # Damage, or an HDF5 too old to list its chunks.
    return _Layout(chunk, dtype, filters, places)
