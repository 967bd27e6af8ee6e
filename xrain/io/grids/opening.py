"""Open one NetCDF file or Zarr store, so that any damage is reported under its name."""

import hashlib
import operator
import os
import re
import uuid
import warnings
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.extras import need_extra
from xrain.core.types import Array
from xrain.io.grids.absent import Absent, absent_chunks
from xrain.io.grids.blocks import put_on_dask
from xrain.io.grids.classic import is_cut_short
from xrain.io.grids.remote import open_store
from xrain.io.grids.unpacking import Packed, packed, unpack
from xrain.io.paths import Source, Store, Version, is_archive

try:
    from xrain.io.grids import internals
except ImportError:  # A private name has moved, so xarray opens and reads the files.
    internals = None  # type: ignore[assignment]


def open_file(path: Source, use_cftime: bool = False, group: str = "/") -> xr.Dataset:
    """Open one file or store, with its numeric variables on dask. For the bounds, see `rest_on_dask`."""
    if not is_archive(path):
        raise RainDataError(
            f"{path} is neither NetCDF nor Zarr. Leave it out, or fetch it again. "
            "Station files and tables are for read_stations."
        )
    if is_store := isinstance(path, Store) or path.is_dir():
        need_extra("zarr", "zarr", "Reading Zarr")
    whole = path.name if isinstance(path, Store) else os.path.abspath(path)  # noqa: PTH100
    version = None if is_store else _version(whole)
    with _reading(path), warnings.catch_warnings():
        if isinstance(path, Path) and not is_store and is_cut_short(path):
            raise RainDataError(f"{path} is shorter than its header says. Fetch it again.")
        warnings.filterwarnings("ignore", "Unable to decode time axis", xr.SerializationWarning)
        warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated")
        times = _TimesIfCF(use_cftime or None)
        if isinstance(path, Store):
            data, file = open_store(path, times), None
            on_disk = set(data.variables)
        else:
            data, on_disk, file = _contents(whole, version, group, times)
        sources: dict[Hashable, _Guarded] = {}
        for name in on_disk - set(data.xindexes):
            variable = data.variables[name]
            quick = packed(file, name, variable) if file else None
            absent = absent_chunks(path, data[name]) if is_store else None
            sources[name] = _Guarded(variable.copy(deep=False), path, whole, version, quick, absent)
            if absent and variable.dtype.kind != "f":  # It will hold NaN.
                variable.data = np.broadcast_to(np.nan, variable.shape)
                variable.encoding.pop("dtype", None)
            if internals:
                variable.data = internals.lazily(sources[name].__getitem__, variable)
    # Nothing tells whether a Zarr store has changed, so no two openings of it share their blocks.
    token = hashlib.sha256(repr((whole, group, version or uuid.uuid4())).encode()).hexdigest()
    put_on_dask(data, sources, token[:32], internals.getter if internals else operator.getitem)
    return data


def groups_of(path: Source) -> list[str]:
    """Return the groups of a NetCDF file, with its root."""
    if isinstance(path, Store) or path.is_dir():
        return ["/"]
    with _reading(path), netCDF4.Dataset(path) as root:
        groups: list[Any] = [root]
        for group in groups:
            groups += group.groups.values()
        return [group.path for group in groups]


def _contents(
    path: str, version: Version | None, group: str, times: xr.coders.CFDatetimeCoder
) -> tuple[xr.Dataset, set[Hashable], "internals.File | None"]:
    if version and internals:
        with suppress(AttributeError, TypeError):  # Something private works in another way now.
            file = internals.File(path, version, group)
            return *file.open(times), file
    options: dict[str, Any] = {"decode_times": times, "decode_timedelta": False, "cache": False}
    engine = "netcdf4" if version else "zarr"
    data = xr.open_dataset(path, engine=engine, group=group.strip("/") or None, **options)
    return data, set(data.variables), None


def _version(path: str) -> Version:
    """Return the file's size and time of change. Its inode may differ between the machines of a cluster."""
    status = Path(path).stat()
    return status.st_size, status.st_mtime_ns


@contextmanager
def _reading(path: Source) -> Iterator[None]:
    try:
        yield
    except (RainDataError, MemoryError, Warning):
        raise
    except Exception as error:  # Each codec has an error of its own.
        if isinstance(path, Store):  # The error may quote the whole URL.
            cause = re.sub(r"(?<=://)[^/\s]*@|\?\S*", "", str(error) or type(error).__name__)
            remedy = "Check that it is a Zarr store, its address, and storage_options=."
            raise RainDataError(f"{path} cannot be read ({cause}). {remedy}") from error
        raise RainDataError(f"{path} cannot be read ({error}). Fetch it again.") from error


class _TimesIfCF(xr.coders.CFDatetimeCoder):
    """Decodes CF times, and leaves other times as numbers for `date_steps`."""

    def decode(self, variable: xr.Variable, name: Hashable = None) -> xr.Variable:
        is_axis = "since" in str(variable.attrs.get("units")) and prod(variable.shape[1:]) <= 2
        if is_axis and internals:
            with suppress(ValueError, TypeError, OverflowError, LookupError):
                return self._at_once(variable)
        try:
            return super().decode(variable, name)
        except ValueError:
            return variable

    def _at_once(self, axis: xr.Variable) -> xr.Variable:
        """Decode each distinct time once, and skip xarray's trial decoding of the first and the last."""
        attrs = dict(axis.attrs)
        said = {key: attrs.pop(key) for key in ("units", "calendar") if key in attrs}
        numbers, places = np.unique(axis.values, return_inverse=True)
        dates = internals.decode_cf_datetime(numbers, use_cftime=self.use_cftime, **said)
        values = dates[places.ravel()].reshape(axis.shape)
        return xr.Variable(axis.dims, values, attrs, axis.encoding | said)


@dataclass(eq=False, repr=False)
class _Guarded:
    """A stored array whose reads, in any thread or worker, report a damaged or changed file by name."""

    stored: xr.Variable
    path: Source  # As the user gave it.
    whole_path: str
    version: Version | None
    quick: Packed | None
    absent: Absent | None

    def __getitem__(self, key: tuple[Any, ...]) -> Array:
        with _reading(self.path):
            try:
                values = unpack(self.quick, key) if self.quick else None
                values = self.stored[key].values if values is None else values
                return self.absent.blank(values, key) if self.absent else values
            finally:  # Afterwards, which also catches a change during the read, and explains a failure.
                if self.version and _version(self.whole_path) != self.version:
                    raise RainDataError(
                        f"{self.path} has changed since it was opened. Open it again."
                    )
