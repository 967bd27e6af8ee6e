"""One line on standard error that shows how far the work is. XRAIN_PROGRESS=0 turns it off."""

import os
import sys
import threading
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

_PATIENCE, _PAUSE = 2.0, 0.25  # Seconds before the line appears, and between its updates.
_WIDTH = 30


class Work:
    def __init__(self, label: str) -> None:
        self.label, self.start = label, time.monotonic()
        self.shares: dict[int, float] = {}  # What each thread has done of its outermost loop.

    def advance(self, done: int, total: int) -> None:
        self.shares[threading.get_ident()] = done / max(total, 1)

    def line(self) -> str:
        shares = [*self.shares.values()]
        share = sum(shares) / max(len(shares), 1)
        bar = f"[{'#' * round(share * _WIDTH):{_WIDTH}}] {share:4.0%} " * bool(shares)
        return f"{self.label} {bar}{time.monotonic() - self.start:.0f} s"


_WORK: ContextVar[Work | None] = ContextVar("work", default=None)


def is_wanted() -> bool:
    return os.environ.get("XRAIN_PROGRESS", "").strip().lower() not in ("0", "false", "no", "off")


@contextmanager
def progress(label: str, *, logged: bool = False) -> Iterator[Work]:
    """Show work that takes a while in a terminal or a notebook, unless it is part of other work.

    `logged` work leaves its last line, wherever standard error goes.
    """
    work, over = Work(label), threading.Event()
    watcher = threading.Thread(target=_show, args=(work, over), daemon=True)
    is_shown = _WORK.get() is None and (logged or is_wanted()) and _is_watched()
    token = _WORK.set(work if is_shown else _WORK.get())
    try:
        if is_shown:
            watcher.start()
        yield work
    finally:
        _WORK.reset(token)
        over.set()
        if watcher.is_alive():
            watcher.join()
    if logged:
        work.shares = {0: 1.0}
        _write(work.line() + "\n")


def counted(items: Collection[Item]) -> Iterator[Item]:
    """Yield the items. Unless the loop lies in another such, it moves the bar of the work that is shown."""
    work, thread = _WORK.get(), threading.get_ident()
    if work is None or thread in work.shares or len(items) < 2:
        yield from items
        return
    try:
        for done, item in enumerate(items):
            work.advance(done, len(items))
            yield item
    finally:
        work.shares.pop(thread, None)


def _is_watched() -> bool:
    with suppress(AttributeError, OSError, ValueError):  # There may be no standard error.
        return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")
    return False


def _show(work: Work, over: threading.Event) -> None:
    width = 0
    while not over.wait(_PAUSE if width else _PATIENCE):
        width = max(width, len(line := work.line()))
        _write(f"\r{line:{width}}\r")  # Back at the start, a warning writes over it.
    if width:
        _write(f"\r{'':{width}}\r")


def _write(text: str) -> None:
    with suppress(AttributeError, OSError, ValueError):
        sys.stderr.write(text)
        sys.stderr.flush()
