"""From what a user typed to the files that it means."""

import glob
import os
from collections.abc import Iterable
from pathlib import Path

from xrain.core.errors import RainDataError

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def is_zarr(path: Path) -> bool:
    return any((path / marker).is_file() for marker in ("zarr.json", ".zgroup"))


def expand(paths: Paths) -> list[Path]:
    """The files and Zarr stores behind files, folders and patterns, each once."""
    found: dict[Path, Path] = {}
    for entry in [paths] if isinstance(paths, str | os.PathLike) else paths:
        path = Path(entry).expanduser()
        # Path.glob takes no absolute patterns.
        matches = [path] if path.exists() else sorted(glob.glob(str(path), recursive=True))  # noqa: PTH207
        files = [file for match in matches for file in _contents(Path(match))]
        if not files:
            raise RainDataError(f"No file matches {str(entry)!r}. Check the path.")
        found |= {file.resolve(): file for file in files}
    if not found:
        raise RainDataError("No files were given. Name a file, a folder or a pattern.")
    return list(found.values())


def _contents(path: Path) -> list[Path]:
    if not path.is_dir() or is_zarr(path):
        return [path]
    visible = (child for child in sorted(path.iterdir()) if not child.name.startswith("."))
    return [file for child in visible for file in _contents(child)]
