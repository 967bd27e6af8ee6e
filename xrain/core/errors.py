"""The error and the warning that users see."""

import inspect
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import cast

_SUBJECT: ContextVar[str] = ContextVar("subject", default="")


class RainDataError(ValueError):
    """Raised when the data or an option cannot give a right answer. The message says what to do."""


class NoAnswerError(RainDataError):
    """This input has no answer, though others may. As a node of a tree it is left out."""


class RainDataWarning(UserWarning):
    """The analysis went ahead, but something about the data deserves a look."""


class RoughAnswerWarning(RainDataWarning):
    """An answer lies outside what the fit was made from."""


class NeedsClusterWarning(RainDataWarning):
    """Without a cluster, the analysis would hold too much of the input in memory."""


def warn(message: str, category: type[RainDataWarning] = RainDataWarning) -> None:
    """Warn at the first caller outside xrain, however deep the call."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "xrain":
        frame, level = frame.f_back, level + 1
    _warner()(_SUBJECT.get() + message, category, stacklevel=level)


def _warner() -> Callable[..., None]:
    """Return the function whose warning reaches the user: a worker's own stays in its log."""
    # A process that has not loaded distributed is no worker, and loading it would take a second.
    if (distributed := sys.modules.get("distributed")) and hasattr(distributed, "get_worker"):
        with suppress(ValueError):  # This thread runs no task.
            distributed.get_worker()
            return cast(Callable[..., None], distributed.warn)
    return warnings.warn


@contextmanager
def concerning(subject: str) -> Iterator[None]:
    """Say which of several inputs an error or a warning is about."""
    token = _SUBJECT.set(f"{_SUBJECT.get()}{subject}: ")
    try:
        yield
    except RainDataError as error:
        error.args = (f"{subject}: {error}",)
        raise
    finally:
        _SUBJECT.reset(token)
