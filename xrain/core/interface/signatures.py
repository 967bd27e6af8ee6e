"""What a function says of itself: a signature that `help` can show, and the meaning of each option."""

import inspect
import re
from collections.abc import Callable, Iterable
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

import numpy.typing as npt

Function = Callable[..., Any]

_ARRAY_LIKE = get_args(npt.ArrayLike) or (npt.ArrayLike,)


class _Spelled(str):
    __repr__ = str.__str__


def shorten_signature(function: Function) -> None:
    """Its `__annotations__` keep the types themselves."""
    signature = inspect.signature(function)
    function.__signature__ = signature.replace(  # type: ignore[attr-defined]
        parameters=[
            p.replace(annotation=_Spelled(_spell(p.annotation)))
            for p in signature.parameters.values()
        ],
        return_annotation=_Spelled(_spell(signature.return_annotation)),
    )


def _spell(kind: Any) -> str:
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        is_array = all(part in parts for part in _ARRAY_LIKE)
        names = ("ArrayLike" if is_array and p in _ARRAY_LIKE else _spell(p) for p in parts)
        return " | ".join(dict.fromkeys(names))
    if origin is Literal:
        return " | ".join(map(repr, parts))
    if origin and origin.__name__ not in ("ndarray", "NDArray", "PathLike"):
        return f"{origin.__name__}[{', '.join(map(_spell, parts))}]"
    plain = {NoneType: "None", ...: "..."}
    return plain.get(kind) or str(getattr(kind, "__name__", kind))


def help_of(function: Function, option: str, others: Iterable[Function]) -> str:
    """From its own docstring, or else from that of the nearest of `others` that has the option."""
    topic = function.__module__.rpartition(".")[0]
    kin = sorted(others, key=lambda other: not other.__module__.startswith(topic))
    return next(
        (_described(other)[option] for other in (function, *kin) if option in _described(other)), ""
    )


@cache
def _described(function: Function) -> dict[str, str]:
    arguments = (inspect.getdoc(function) or "").partition("Args:\n")[2].partition("\n\n")[0]
    entries = re.findall(r"^    (\w+): (.*(?:\n {8}.*)*)", arguments, re.MULTILINE)
    return {name: _plain(text) for name, text in entries}


def _plain(text: str) -> str:
    """Python's spelling as that of a shell: `(12, 1, 2)` becomes 12,1,2."""
    text = re.sub(r"`[(\[]([^`]*)[)\]]`", lambda match: "".join(match[1].split()), text)
    return " ".join(text.replace("`", "").split())
