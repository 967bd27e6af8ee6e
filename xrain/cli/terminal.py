"""What a command tells its user while it works. All of it goes to standard error."""

from collections.abc import Iterator
from contextlib import contextmanager

import click
import numpy as np
import xarray as xr

from xrain.amounts.refutation import warn_of_tail
from xrain.core.engine.compiled import NOTICE
from xrain.core.errors import warn
from xrain.core.inputs.doubt import DOUBTS, warn_of_doubt
from xrain.core.results.kinds import options_of
from xrain.core.results.status import Status
from xrain.core.stats.dependence import clearly_dependent
from xrain.extremes import left_out

# The variables of a result that a command speaks of.
TOLD = (
    "status",
    "n_invalid",
    *DOUBTS,
    "variance_ratio",
    "variance_ratio_pvalue",
    "tail",
    "passed",
    "refuted",
    *left_out.NEEDED,
)


def say(line: str) -> None:
    click.echo(line, err=True)


@contextmanager
def announce_compilation() -> Iterator[None]:
    """Yield a command says so in a log too."""
    NOTICE.always = True
    try:
        yield
    finally:
        NOTICE.always = False


def describe_cells(results: list[xr.Dataset]) -> str:
    """Return how many estimates have each status, and how many values were impossible."""
    if "status" not in results[0]:
        return ""
    statuses = np.concatenate([result["status"].values.ravel() for result in results])
    counts = np.bincount(statuses, minlength=len(Status))
    parts = [f"{counts[status]:,} {status.name.lower()}" for status in Status if counts[status]]
    if n_invalid := sum(
        int(result["n_invalid"].sum()) for result in results if "n_invalid" in result
    ):
        parts.append(f"{n_invalid:,} impossible values treated as missing (check the units)")
    if "tail" in results[0]:
        tails = np.concatenate([result["tail"].values.ravel() for result in results])
        parts.append(
            f"with a tail too light at {(tails == 1).sum():,} and too heavy at {(tails == 2).sum():,}"
        )
    if counts[Status.TOO_SHORT] and not counts[Status.OK]:
        flags = click.get_current_context().params
        hints = {
            "min_years": "the record may have fewer whole years than --min-years",
            "months": "if the record covers only a season, give --months",
        }
        hint = "; ".join(text for flag, text in hints.items() if flag in flags)
        parts.append("and no answer" + f" ({hint})" * bool(hint))
    if results[0].attrs.get("xrain_kind") == "screen":
        parts.append(f"of which {sum(int(result['passed'].sum()) for result in results):,} passed")
    return ": " + ", ".join(parts)


def warn_of_doubts(results: list[xr.Dataset]) -> None:
    """Data in memory has warned already, and the same warning is shown only once."""
    if "doubt" in results[0]:
        held = [name for name in DOUBTS if name in results[0]]
        warn_of_doubt(
            {n: np.concatenate([result[n].values.ravel() for result in results]) for n in held}
        )


def warn_of_tails(results: list[xr.Dataset]) -> None:
    if "refuted" in results[0]:
        for result in results:
            places = result["n_invalid"].dims
            warn_of_tail(result["refuted"].transpose(..., *places).values, len(places))


def warn_of_storms_left_out(results: list[xr.Dataset]) -> None:
    for result in results:
        left_out.warn_of_left_out(result)


def warn_of_dependence(results: list[xr.Dataset]) -> None:
    if "variance_ratio" not in results[0] or options_of(results[0])["dependence"] != "none":
        return
    ratio, pvalue = (
        np.concatenate([result[name].values.ravel() for result in results])
        for name in ("variance_ratio", "variance_ratio_pvalue")
    )
    if (clear := clearly_dependent(ratio, pvalue)).any():
        warn(
            f"At {clear.sum():,} of {clear.size:,} places the months are clearly dependent: they are "
            "wet or dry together. These levels take them as independent, so they are too mild there, "
            "and a 100-year level may be passed every 20 years. Give --dependence factor."
        )
