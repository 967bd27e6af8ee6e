"""Flags, made from the annotations and docstrings of the functions, so that the two cannot disagree."""

import inspect
import re
from collections.abc import Iterator, Sequence
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

import click

import xrain
from xrain.cli import covariate
from xrain.cli.years import Years
from xrain.core.interface.signatures import Function, help_of

_ALONG = "open_archive's by="  # The fits have a --by of their own.
_EXAMPLES = {int: "12,1,2", float: "10,100", str: "a,b"}


class Listed(click.ParamType):  # type: ignore[type-arg]  # Older click takes no argument.
    """Values with commas between them. Where the option takes one `alone`, it stays a scalar."""

    def __init__(self, item: type, alone: bool, or_word: bool = False) -> None:
        self.item, self.alone, self.or_word = item, alone, or_word
        self.name = "names" if item is str else "numbers"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if self.or_word and value.isalpha():
            return value
        try:
            items = tuple(map(self.item, value.split(",")))
        except ValueError:
            self.fail(f"{value!r} is not a list such as {_EXAMPLES[self.item]}.", param, ctx)
        return items[0] if self.alone and len(items) == 1 else items


def number_or_word(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def flag_of(option: str) -> str:
    return "--" + option.replace("_", "-")


def options_of(function: Function) -> dict[str, inspect.Parameter]:
    parameters = inspect.signature(function).parameters
    return {
        name: p.replace(annotation=function.__annotations__[name])
        for name, p in parameters.items()
        if p.kind is p.KEYWORD_ONLY
    }


def flags_for(function: Function) -> list[click.Parameter]:
    """Return a function's flags. One that is not given is None, and the default then holds."""
    options, public = options_of(function).items(), _public()
    return [
        flag for name, option in options for flag in _flags(option, help_of(function, name, public))
    ]


def given(function: Function, flags: dict[str, Any]) -> dict[str, Any]:
    """Return the flags that were given, and that this function takes."""
    values = {name: flags.get(f"{name}_with") or flags.get(name) for name in options_of(function)}
    return {name: value for name, value in values.items() if value is not None}


def in_flag_words(message: str) -> str:
    """Messages name Python options such as `units=`; on the command line these are flags."""
    names = "|".join({name for function in _public() for name in options_of(function)})
    return re.sub(rf"{_ALONG}|(?<=\s)({names})=(True|False)?(?=[\s,.;:]|$)", _spelled, message)


def _spelled(option: re.Match[str]) -> str:
    flag = flag_of(option[1] or "along")
    off = f"--no-{flag[2:]}"
    return off if option[2] == "False" else f"{flag} or {off}" if option[1] == "dayfirst" else flag


def _public() -> list[Function]:
    return list(filter(inspect.isfunction, (getattr(xrain, name) for name in xrain.__all__)))


def _flags(parameter: inspect.Parameter, text: str) -> Iterator[click.Option]:
    """One for an option, or two if it is a switch that also takes a value."""
    flag, default = flag_of(parameter.name), parameter.default
    if parameter.name == "covariate":
        text = covariate.HELP
    if default not in (None, (), parameter.empty):
        shown = ",".join(map(str, default)) if isinstance(default, tuple) else default
        text += f"  [default: {shown}]"
    kind = _type_of(parameter.annotation)
    if bool in _alternatives(parameter.annotation):
        yield click.Option([f"{flag}/--no-{flag[2:]}"], default=None, help=text)
        flag, text = f"{flag}-with", f"Like {flag}, with a value of your own."
    if kind is not bool:
        yield click.Option([flag], type=kind, help=text, required=default is parameter.empty)


def _type_of(annotation: Any) -> Any:
    """Text, unless the annotation allows nothing but a switch, choices, numbers or a list."""
    kinds = set(_alternatives(annotation)) - {NoneType}
    if kinds == {tuple[int, int]}:
        return Years()
    if listed := next((kind for kind in kinds if get_origin(kind) is Sequence), None):
        item = get_args(listed)[0]
        if item is int and str in kinds:
            return Listed(int, alone=int in kinds, or_word=True)
        return Listed(item if item in _EXAMPLES else str, alone=len(kinds) > 1)
    words = {kind for kind in kinds if get_origin(kind) is Literal}
    if kinds == words:
        return click.Choice([word for kind in words for word in get_args(kind)])
    if words and kinds - words == {int}:
        return number_or_word
    return kinds.pop() if kinds in ({bool}, {int}, {float}) else str


def _alternatives(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) in (Union, UnionType):
        for part in get_args(annotation):
            yield from _alternatives(part)
    else:
        yield annotation
