"""The `xrain` command."""

from xrain.cli.entry import main

__all__ = ["main"]
