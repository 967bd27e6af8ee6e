"""Run a command, and turn whatever stops it into one line and an exit code."""

import _thread
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import click

from xrain.cli.commands import commands
from xrain.cli.flags import in_flag_words
from xrain.cli.terminal import announce_compilation, say
from xrain.core.errors import RainDataError, RainDataWarning
from xrain.core.extras import MissingExtraError

BAD_INPUT = 2
INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        with _interruptible(), warnings.catch_warnings(), announce_compilation():
            warnings.simplefilter("default", RainDataWarning)
            warnings.showwarning = lambda message, *_, **__: _report("Warning", str(message))
            commands.main(arguments, prog_name="xrain", standalone_mode=False)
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


@contextmanager
def _interruptible() -> Iterator[None]:
    """Make a batch system's SIGTERM clean up as Ctrl-C does, and lose neither."""

    def repeat_lost_interrupt(lost: Any) -> None:
        # Python drops an exception that is raised inside a callback of the compiler.
        if isinstance(lost.exc_value, KeyboardInterrupt):
            threading.Timer(0.05, _thread.interrupt_main, [signal.SIGTERM]).start()
        else:
            hook(lost)

    handler = signal.signal(signal.SIGTERM, signal.default_int_handler)
    hook, sys.unraisablehook = sys.unraisablehook, repeat_lost_interrupt
    try:
        yield
    finally:
        sys.unraisablehook = hook
        signal.signal(signal.SIGTERM, handler)


def _report(level: str, message: str) -> None:
    say(f"{level}: {in_flag_words(' '.join(message.split()))}")
