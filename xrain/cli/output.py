"""Output that appears only when it is complete."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from xrain.cli.table import TABLE_SUFFIXES
from xrain.core.errors import RainDataError
from xrain.core.extras import need_extra
from xrain.io.gis import GIS_SUFFIXES, check_gis
from xrain.io.paths import Source, check_folder_of, is_zarr
from xrain.io.writing import replacing, writing

RESULT_SUFFIXES = (".nc", ".nc4", ".zarr", *TABLE_SUFFIXES)
PAGE_SUFFIXES = (".html", ".htm")


def check_target(
    target: Path,
    force: bool,
    inputs: Sequence[Source] = (),
    suffixes: Sequence[str] = RESULT_SUFFIXES,
) -> None:
    """Refuse an output before any work is spent on it."""
    suffix = target.suffix.lower()
    if suffix not in suffixes:
        raise RainDataError(
            f"Cannot tell the format of {target}. End it in {' or '.join(suffixes)}."
        )
    if suffix == ".zarr":
        need_extra("zarr", "zarr", "Writing Zarr")
    if suffix in GIS_SUFFIXES:
        check_gis(suffix)
    check_folder_of(target)
    local = (path.resolve() for path in inputs if isinstance(path, Path))
    if any(path.is_relative_to(target.resolve()) for path in local):
        raise RainDataError(f"{target} is one of the inputs. Choose another output.")
    if target.is_dir() and not (suffix == ".zarr" and is_zarr(target)):
        raise RainDataError(f"{target} is a folder, and is never replaced. Choose another output.")
    if target.exists() and not force:
        raise RainDataError(f"{target} exists. Replace it with --force, or choose another output.")


@contextmanager
def staged(target: Path, force: bool) -> Iterator[Path]:
    """Yield a hidden path to write to, which replaces the target if that is still allowed."""
    with replacing(target) as draft:
        yield draft
        check_target(target, force, suffixes=[target.suffix.lower()])  # Hours may have passed.


def write(result: xr.Dataset, path: Path, *, compute: bool = True) -> Any:
    """Write in the format that the name ends in. Without `compute`, returns the work to be done."""
    options: dict[str, Any] = {"compute": compute}
    if path.suffix.lower() != ".zarr":
        with writing(path):
            return result.to_netcdf(path, engine="netcdf4", **options)
    # Zarr wants equal chunks, but for the last.
    even = {dim: max(sizes) for dim, sizes in result.unify_chunks().chunksizes.items()}
    with writing(path), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*Zarr (format|V)\\s?3")
        return (result.chunk(even) if even else result).to_zarr(path, **options)
