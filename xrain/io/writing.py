"""The one way in which xrain writes a file: it replaces the old one only when it is complete."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from xrain.core.errors import RainDataError


class WriteError(RainDataError, OSError):
    """Raised when a file could not be written. An older file of its name is as it was."""


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Yield a hidden path to write to, which takes the target's place if all goes well."""
    target = target.resolve()  # A link stays one, and its file is replaced.
    with writing(target):
        folder = Path(tempfile.mkdtemp(prefix=".xrain-partial-", dir=target.parent))
    try:
        draft = folder / target.name
        yield draft
        with writing(target):
            _put_in_place(draft, target)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the failure of a library that writes `path` into one line."""
    try:
        yield
    except RainDataError:
        raise
    except OSError as error:
        raise _failure(path, error.strerror or str(error)) from error
    except Exception as error:
        # netCDF4 raises a RuntimeError, and lxml, which openpyxl uses if it is there, its own.
        if not str(error).startswith(("NetCDF:", "IO_")):
            raise
        raise _failure(path, str(error)) from error


def write_text(text: str, path: Path) -> None:
    """Write UTF-8. The bytes of a file name in another encoding become question marks."""
    with writing(path):
        path.write_text(text, "utf-8", "replace")


def _put_in_place(draft: Path, target: Path) -> None:
    if draft.is_file():
        with draft.open("r+b") as file:  # A network disk may say only now that it is full.
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, draft)
    if target.is_dir() or (draft.is_dir() and target.exists()):
        target.rename(draft.with_name("replaced"))
    draft.replace(target)


def _failure(path: Path, reason: str) -> WriteError:
    return WriteError(
        f"Cannot write {path.name}: {reason}. Check that the disk has room, and that you may "
        "write there. An older file of that name was kept."
    )
