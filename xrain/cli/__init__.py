"""The `xrain` command."""

from xrain.cli.entry import main, program

__all__ = ["main", "program"]
