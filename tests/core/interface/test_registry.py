"""An analysis is declared once, and the rest follows."""

import inspect

import pytest

import xrain
from xrain.accessor import RainAccessor
from xrain.cli.commands import commands
from xrain.core.interface.registry import ANALYSES


@pytest.mark.parametrize("name", sorted(set(ANALYSES) - {"convolve_windows"}))
def test_an_analysis_is_public_and_its_method_has_its_signature(name):
    assert getattr(xrain, name) is ANALYSES[name].function
    assert inspect.signature(getattr(RainAccessor, name)) == inspect.signature(getattr(xrain, name))


@pytest.mark.parametrize(
    "known", [k for k in ANALYSES.values() if k.command], ids=lambda k: k.command
)
def test_a_command_has_a_flag_with_help_for_every_option(known):
    command = commands.commands[known.command]
    helps = {flag.name: getattr(flag, "help", "") for flag in command.params}
    options = [
        p.name
        for p in inspect.signature(known.function).parameters.values()
        if p.kind is p.KEYWORD_ONLY
    ]
    assert command.help == known.summary != ""
    assert [name for name in options if not helps[name].partition("  [default")[0]] == []
