"""Run a command, and turn whatever stops it into one line and an exit code."""

import signal
import warnings
from collections.abc import Sequence

import click

from xrain.cli.commands import commands
from xrain.cli.flags import in_flag_words
from xrain.cli.terminal import announce_compilation, say
from xrain.core.errors import RainDataError, RainDataWarning
from xrain.core.extras import MissingExtraError

BAD_INPUT = 2
INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    # A batch system's SIGTERM then cleans up as Ctrl-C does.
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings(), announce_compilation():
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
    finally:
        signal.signal(signal.SIGTERM, previous)
    return 0


def _report(level: str, message: str) -> None:
    say(f"{level}: {in_flag_words(' '.join(message.split()))}")
