"""Where a command computes: on threads, on a cluster that it starts, or on one that is running."""

import logging
import os
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import click
import xarray as xr

import xrain
from xrain.cli.output import PAGE_SUFFIXES, write
from xrain.cli.table import TABLE_SUFFIXES, TableForm
from xrain.cli.terminal import TOLD, say
from xrain.core.errors import NeedsClusterWarning, RainDataError
from xrain.core.progress import is_wanted, progress
from xrain.io.writing import write_text, writing

# A result up to this size is written by the command itself: workers need no access to the
# output, and one that dies cannot damage it.
_GATHER_BYTES = 10**9
_CONNECT_SECONDS = 10

ENGINE_FLAGS = [
    click.Option(["--workers"], type=click.IntRange(1), help="Start a local cluster of this size."),
    click.Option(["--memory-limit"], help="Memory for each worker of that cluster, such as 2GB."),
    click.Option(["--scheduler"], metavar="ADDRESS", help="Use a dask cluster that is running."),
]


@dataclass
class Engine:
    stack: ExitStack
    workers: int | None
    memory_limit: str | None
    client: Any = None

    def plan(self, analyse: Callable[[], Any]) -> Any:
        """Return the lazy result, on a local cluster if one was asked for or the job needs one."""
        with warnings.catch_warnings():
            warnings.simplefilter("error", NeedsClusterWarning)
            try:
                result = analyse()
            except NeedsClusterWarning:
                say("Starting a local cluster, to shuffle the data through disk.")
                self._start_cluster()
                return analyse()
        if self.client is None and (self.workers or self.memory_limit):
            self._start_cluster()
        return result

    def save(
        self, result: xr.Dataset | xr.DataTree, path: Path, form: TableForm
    ) -> list[xr.Dataset]:
        """Write the result, and return what each of its nodes says about its cells."""
        if isinstance(result, xr.Dataset):
            return [self._save(result, path, form)]
        if path.suffix.lower() not in (".nc", ".nc4"):
            raise RainDataError(
                "The input has groups, and so has the result. End the output in .nc."
            )
        nodes = {node.path: node.to_dataset() for node in result.subtree if node.data_vars}
        computed = self.compute(*nodes.values())
        with writing(path):
            tree = xr.DataTree.from_dict(dict(zip(nodes, computed, strict=True)))
            tree.to_netcdf(path, engine="netcdf4")
        return list(computed)

    def _save(self, result: xr.Dataset, path: Path, form: TableForm) -> xr.Dataset:
        if form.suffix in PAGE_SUFFIXES:
            result = cast(xr.Dataset, self.compute(result)[0])
            write_text(xrain.report(result), path)
            return result
        if form.suffix in TABLE_SUFFIXES:
            result = cast(xr.Dataset, self.compute(form.needed(result))[0])
            form.write(result, path)
            return result
        if result.nbytes <= _GATHER_BYTES:
            result = cast(xr.Dataset, self.compute(result)[0])
            write(result, path)
            return result
        flags = result[[name for name in TOLD if name in result]]
        with writing(path):
            return cast(xr.Dataset, self.compute(flags, write(result, path, compute=False))[0])

    def compute(self, *lazy: Any) -> tuple[Any, ...]:
        """Compute together, with a progress bar."""
        from dask.base import compute, persist
        from dask.callbacks import Callback

        with progress("Computing", logged=is_wanted()) as work:
            if self.client is not None:
                from distributed import as_completed, futures_of

                lazy = persist(*lazy)
                futures = futures_of(lazy)
                for done, _ in enumerate(as_completed(futures), 1):
                    work.advance(done, len(futures))
                return tuple(compute(*lazy))

            def count(_key: Any, _value: Any, _graph: Any, state: Any, _worker: Any) -> None:
                done = len(state["finished"])
                work.advance(
                    done, done + sum(len(state[k]) for k in ("ready", "waiting", "running"))
                )

            with Callback(posttask=count):
                return tuple(compute(*lazy))

    def _start_cluster(self) -> None:
        from distributed import Client, LocalCluster

        cluster = LocalCluster(
            n_workers=self.workers or min(os.cpu_count() or 1, 8),
            threads_per_worker=1,
            memory_limit=self.memory_limit or "auto",
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=self.stack.enter_context(tempfile.TemporaryDirectory(prefix="xrain-")),
            silence_logs=logging.CRITICAL,  # The command reports what fails, in one line.
        )
        self.client = self.stack.enter_context(Client(self.stack.enter_context(cluster)))


@contextmanager
def open_engine(flags: dict[str, Any]) -> Iterator[Engine]:
    from dask.utils import parse_bytes

    workers, memory_limit, address = flags["workers"], flags["memory_limit"], flags["scheduler"]
    if address and (workers or memory_limit):
        raise RainDataError("A running cluster has its own size. Give --scheduler alone.")
    try:
        enough = memory_limit is None or parse_bytes(memory_limit) >= parse_bytes("500MB")
    except ValueError:
        enough = False
    if not enough:
        raise RainDataError(
            f"--memory-limit must be 500MB or more, such as 2GB, not {memory_limit}."
        )
    with ExitStack() as stack:
        engine = Engine(stack, workers, memory_limit)
        if address:
            from distributed import Client

            try:
                engine.client = stack.enter_context(Client(address, timeout=_CONNECT_SECONDS))
            except (OSError, ValueError) as error:
                raise RainDataError(f"No scheduler answers at {address}. Check it.") from error
        yield engine
