"""Run a command, and turn whatever stops it into one line and an exit code."""

import _thread
import gc
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, suppress
from pathlib import Path
from typing import Any, TextIO, cast

import click

from xrain.cli.commands import commands
from xrain.cli.flags import in_flag_words
from xrain.cli.terminal import announce_compilation, say
from xrain.core.errors import RainDataError, RainDataWarning
from xrain.core.extras import MissingExtraError

BAD_INPUT = 2
INTERRUPTED = 130


def program() -> int:
    """`main`, in a process of its own.

    The libraries that a command loads are many objects that never become garbage. Searching
    them for it, while they load and again at the exit, would take a second.
    """
    gc.set_threshold(200_000)
    try:
        return main()
    finally:
        gc.freeze()


def main(arguments: Sequence[str] | None = None) -> int:
    with redirect_stderr(sys.stderr and cast(TextIO, _Forgiving(sys.stderr))):
        return _run(arguments)


def _run(arguments: Sequence[str] | None) -> int:
    try:
        with _interruptible(), warnings.catch_warnings(), announce_compilation():
            warnings.simplefilter("default", RainDataWarning)
            warnings.showwarning = lambda message, *_, **__: _report("Warning", str(message))
            # On Windows click would expand a quoted pattern, and give its flag only the first file.
            commands.main(
                arguments, prog_name="xrain", standalone_mode=False, windows_expand_args=False
            )
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return BAD_INPUT
    except click.ClickException as error:
        _report("Error", error.format_message())
        return BAD_INPUT
    except (RainDataError, MissingExtraError, OSError) as error:
        _report("Error", str(error))
        return BAD_INPUT
    except click.Abort:
        say("Interrupted.")
        return INTERRUPTED
    return 0


class _Forgiving:
    """A standard error whose loss stops neither the work nor the cleaning up."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._or_nowhere():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._or_nowhere():
            self._stream.flush()

    @contextmanager
    def _or_nowhere(self) -> Iterator[None]:
        try:
            yield
        except OSError:
            # Python flushes the stream again as it exits, and a failure then changes the exit code.
            with suppress(OSError), Path(os.devnull).open("w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


class _Interrupt(KeyboardInterrupt):
    """Once the plain one has left an `exec`, as in a library's import, Python ignores the exit code."""


def _interrupt(*_: Any) -> None:
    raise _Interrupt


@contextmanager
def _interruptible() -> Iterator[None]:
    """Make SIGTERM and a closed terminal clean up as Ctrl-C does, and lose none of them."""

    def repeat_lost_interrupt(lost: Any) -> None:
        # Python drops an exception that is raised inside a callback of the compiler.
        if isinstance(lost.exc_value, KeyboardInterrupt):
            threading.Timer(0.05, _thread.interrupt_main, [signal.SIGTERM]).start()
        else:
            hook(lost)

    def hang_up(number: int, _: Any) -> None:
        # The shell and the system each send one, and the second must not stop the cleaning up.
        signal.signal(number, lambda *_: None)
        _interrupt()

    handlers = {signal.SIGTERM: signal.signal(signal.SIGTERM, _interrupt)}
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        handlers[signal.SIGINT] = signal.signal(signal.SIGINT, _interrupt)
    # Windows has no SIGHUP, and nohup asks that it be ignored.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        handlers[signal.SIGHUP] = signal.signal(signal.SIGHUP, hang_up)
    hook, sys.unraisablehook = sys.unraisablehook, repeat_lost_interrupt
    try:
        yield
    finally:
        sys.unraisablehook = hook
        for number, handler in handlers.items():
            signal.signal(number, handler)


def _report(level: str, message: str) -> None:
    say(f"{level}: {in_flag_words(' '.join(message.split()))}")
