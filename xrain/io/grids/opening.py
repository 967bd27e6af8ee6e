"""Open one NetCDF file or Zarr store, so that any damage is reported under its name."""

import hashlib
import os
import uuid
import warnings
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.coding.times import decode_cf_datetime
from xarray.core import indexing
from xarray.indexes import PandasIndex

from xrain.core.errors import RainDataError
from xrain.core.extras import need_extra
from xrain.core.types import Array
from xrain.io.grids.blocks import Reader, put_on_dask
from xrain.io.grids.classic import WIDTHS, is_cut_short
from xrain.io.grids.netcdf import HDF5_SIGNATURE, Contents, read_contents
from xrain.io.grids.unpacking import Packed, Version, packed, unpack
from xrain.io.paths import is_zarr

_SIGNATURES = (*WIDTHS, HDF5_SIGNATURE)


def is_archive(path: Path) -> bool:
    if path.is_dir():
        return is_zarr(path)
    with path.open("rb") as file:
        return file.read(4) in _SIGNATURES


def open_file(path: Path, use_cftime: bool = False, group: str | None = None) -> xr.Dataset:
    """As it is stored, with its numbers on dask, except for bounds: see `rest_on_dask`."""
    if not is_archive(path):
        raise RainDataError(f"{path} is neither NetCDF nor Zarr. Leave it out, or fetch it again.")
    if is_store := path.is_dir():
        need_extra("zarr", "zarr", "Reading Zarr")
    whole = os.path.abspath(path)  # noqa: PTH100
    version = None if is_store else _version(whole)
    times = _TimesIfCF(use_cftime=use_cftime or None)
    with _reading(path), warnings.catch_warnings():
        if not is_store and is_cut_short(path):
            raise RainDataError(f"{path} is shorter than its header says. Fetch it again.")
        warnings.filterwarnings("ignore", "Unable to decode time axis", xr.SerializationWarning)
        warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated")
        if version:
            found = read_contents(whole, version, group, times)
        else:
            found = _zarr_contents(whole, group, times)
        readers: dict[Hashable, Reader] = {}
        for name, variable in found.variables.items():
            if name not in found.on_disk or variable.dims == (name,):
                continue
            quick = packed(whole, version, f"{group or ''}/{name}", variable) if version else None
            guarded = _Guarded(variable.copy(deep=False), path, whole, version, quick)
            variable.data, readers[name] = indexing.LazilyIndexedArray(guarded), guarded.read
        opened = _assembled(found)
    # Nothing tells whether a Zarr store has changed, so no two openings of it share their blocks.
    identity = repr((whole, group, version or uuid.uuid4()))
    put_on_dask(opened, readers, hashlib.sha256(identity.encode()).hexdigest()[:32])
    return opened


def _assembled(found: Contents) -> xr.Dataset:
    """Without the alignment in `xr.Dataset(...)`, which the variables of one file do not need."""
    variables = dict(sorted(found.variables.items(), key=lambda item: item[0] in found.coords))
    indexes: dict[Hashable, xr.Index] = {}
    for name, variable in found.variables.items():
        if variable.dims == (name,):
            indexes[name] = PandasIndex.from_variables({name: variable}, options={})
            variables |= indexes[name].create_variables({name: variable})
    return xr.Dataset._construct_direct(
        variables, found.coords, None, found.attrs, indexes, found.encoding, found.close
    )


def _zarr_contents(path: str, group: str | None, times: xr.coders.CFDatetimeCoder) -> Contents:
    data = xr.open_dataset(
        path, engine="zarr", decode_times=times, decode_timedelta=False, cache=False, group=group
    )
    variables, on_disk = dict(data.variables), set(data.variables) - set(data.xindexes)
    return Contents(variables, set(data.coords), data.attrs, data.encoding, on_disk, data.close)


def _version(path: str) -> Version:
    """Without the inode, which may differ between the machines of a cluster."""
    status = Path(path).stat()
    return status.st_size, status.st_mtime_ns


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (RainDataError, MemoryError, Warning):
        raise
    except Exception as error:  # Each codec has an error of its own.
        reason = str(error).partition("\n")[0]
        raise RainDataError(f"{path} cannot be read ({reason}). Fetch it again.") from error


class _TimesIfCF(xr.coders.CFDatetimeCoder):
    """Leaves other times as numbers, for `date_steps`."""

    def decode(self, variable: xr.Variable, name: Hashable = None) -> xr.Variable:
        if "since" in str(variable.attrs.get("units")) and prod(variable.shape[1:]) <= 2:
            with suppress(ValueError, TypeError, OverflowError, LookupError):
                return self._at_once(variable)
        try:
            return super().decode(variable, name)
        except ValueError:
            return variable

    def _at_once(self, axis: xr.Variable) -> xr.Variable:
        """Without xarray's trial on the ends, and only once for an edge that two steps share."""
        attrs = dict(axis.attrs)
        said = {key: attrs.pop(key) for key in ("units", "calendar") if key in attrs}
        numbers, places = np.unique(axis.values, return_inverse=True)
        dates = decode_cf_datetime(numbers, use_cftime=self.use_cftime, **said)
        values = dates[places.ravel()].reshape(axis.shape)
        return xr.Variable(axis.dims, values, attrs, axis.encoding | said, fastpath=True)


@dataclass(eq=False, repr=False)
class _Guarded(BackendArray):
    """A stored array that knows its file, in whichever thread or worker it is read."""

    stored: xr.Variable
    path: Path  # As the user gave it.
    whole_path: str
    version: Version | None
    quick: Packed | None

    def __post_init__(self) -> None:
        self.shape, self.dtype = self.stored.shape, self.stored.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._by_xarray)

    def read(self, key: tuple[Any, ...]) -> Array:
        if self.quick and all(isinstance(k, slice) and k.step in (None, 1) for k in key):
            box = tuple(slice(*k.indices(n)) for k, n in zip(key, self.shape, strict=True))
            with self._unchanged():
                if (values := unpack(self.quick, box)) is not None:
                    return values
        return self._by_xarray(key)

    def _by_xarray(self, key: tuple[Any, ...]) -> Array:
        with self._unchanged():
            return self.stored[key].values

    @contextmanager
    def _unchanged(self) -> Iterator[None]:
        """Checked afterwards, which also catches a change during the read, and explains a failure."""
        with _reading(self.path):
            try:
                yield
            finally:
                if self.version and _version(self.whole_path) != self.version:
                    raise RainDataError(
                        f"{self.path} has changed since it was opened. Open it again."
                    )
