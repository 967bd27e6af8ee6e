"""The paths that a user gives: check them, and expand folders and patterns into files."""

import glob
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from xrain.core.errors import RainDataError

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
Version = tuple[int, int]  # The size of a file, and when it was last changed.

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", HDF5_SIGNATURE[:4])


@dataclass(frozen=True, order=True)
class Store:
    """A Zarr store that is no folder on this machine."""

    name: str  # For messages: without any password or token.
    source: Any = field(compare=False)  # A URL, a mapper, or a store of zarr.
    options: dict[str, Any] | None = field(default=None, compare=False, repr=False)

    def __str__(self) -> str:
        return self.name


Source = Path | Store


def is_url(entry: object) -> bool:
    return isinstance(entry, str) and "://" in entry and not entry.startswith("file://")


def find_sources(given: Any, storage_options: dict[str, Any] | None = None) -> list[Source]:
    """Return what `expand` does, and a `Store` for each URL or mapper."""
    is_many = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
    entries = list(given) if is_many and not hasattr(given, "read") else [given]
    stores: list[Source] = []
    local = []
    for entry in entries:
        if is_url(entry):
            stores.append(Store(re.sub(r"(?<=://)[^/]*@|\?.*", "", entry), entry, storage_options))
        elif isinstance(entry, Mapping) or hasattr(entry, "supports_listing"):
            stores.append(Store(f"the store {len(stores) + 1}", entry))
        else:
            local.append(entry)
    if storage_options and not any(map(is_url, entries)):
        raise RainDataError("storage_options= is for URLs, and there is none. Leave it out.")
    return [*(expand(local) if local or not stores else ()), *stores]


def is_zarr(path: Path) -> bool:
    return any((path / marker).is_file() for marker in ("zarr.json", ".zgroup"))


def is_archive(path: Source) -> bool:
    """Return whether it is NetCDF or Zarr."""
    if isinstance(path, Store):
        return True
    if path.is_dir():
        return is_zarr(path)
    with path.open("rb") as file:
        if (head := file.read(512)).startswith(_SIGNATURES):
            return True
        # HDF5 may begin at any power of two from 512, behind a user block. So may a member of a tar.
        for power in range(9, 0 if head[257:262] == b"ustar" else path.stat().st_size.bit_length()):
            file.seek(2**power)
            if file.read(8) == HDF5_SIGNATURE:
                return True
    return False


def expand(paths: Paths) -> list[Path]:
    """Return the files and Zarr stores behind files, folders and patterns, each once."""
    found: dict[Path, Path] = {}
    is_one = isinstance(paths, str | bytes) or hasattr(paths, "read")
    for entry in paths if isinstance(paths, Iterable) and not is_one else [paths]:
        if not isinstance(entry, str | os.PathLike):
            raise RainDataError(
                f"Expected a path, not {type(entry).__name__}. Give the name of a file on disk."
            )
        if is_url(entry):
            raise RainDataError("Only a Zarr store can be opened by its URL. Fetch the file first.")
        is_uri = str(entry).startswith("file://")
        path = Path(unquote(str(entry).removeprefix("file://")) if is_uri else entry).expanduser()
        # Path.glob takes no absolute patterns.
        matches = [path] if path.exists() else sorted(glob.glob(str(path), recursive=True))  # noqa: PTH207
        files = [file for match in matches for file in _contents(Path(match))]
        if not files:
            raise RainDataError(
                f"No file matches {str(entry)!r}. Check the path"
                + ", or write a list with commas, as in 1,3,5" * str(entry).isdecimal()
                + "."
            )
        found |= {file.resolve(): file for file in files}
    if not found:
        raise RainDataError("No files were given. Name a file, a folder or a pattern.")
    return list(found.values())


def _contents(path: Path) -> list[Path]:
    if not path.is_dir() or is_zarr(path):
        return [path]
    visible = (child for child in sorted(path.iterdir()) if not child.name.startswith("."))
    return [file for child in visible for file in _contents(child)]


def check_folder_of(target: Path) -> None:
    if not target.parent.is_dir():
        raise RainDataError(f"The folder {target.parent} does not exist. Make it first.")
