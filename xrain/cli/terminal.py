"""What a command tells its user while it works. All of it goes to standard error."""

from collections.abc import Iterator
from contextlib import contextmanager

import click
import numpy as np
import xarray as xr

from xrain.core.engine.compiled import NOTICE
from xrain.core.inputs.doubt import warn_of_doubt
from xrain.core.results.status import Status


def say(line: str) -> None:
    click.echo(line, err=True)


@contextmanager
def announce_compilation() -> Iterator[None]:
    """A command says so in a log too."""
    NOTICE.always = True
    try:
        yield
    finally:
        NOTICE.always = False


def describe_cells(results: list[xr.Dataset]) -> str:
    """How many estimates have each status, and how many values were impossible."""
    if "status" not in results[0]:
        return ""
    statuses = np.concatenate([result["status"].values.ravel() for result in results])
    counts = np.bincount(statuses, minlength=len(Status))
    parts = [f"{counts[status]:,} {status.name.lower()}" for status in Status if counts[status]]
    if n_invalid := sum(
        int(result["n_invalid"].sum()) for result in results if "n_invalid" in result
    ):
        parts.append(f"{n_invalid:,} impossible values treated as missing (check the units)")
    if counts[Status.TOO_SHORT] and not counts[Status.OK]:
        parts.append("and no answer (if the record covers only a season, give --months)")
    return ": " + ", ".join(parts)


def warn_of_doubts(results: list[xr.Dataset]) -> None:
    """Data in memory has warned already, and the same warning is shown only once."""
    if "doubt" in results[0]:
        warn_of_doubt(np.concatenate([result["doubt"].values.ravel() for result in results]))
