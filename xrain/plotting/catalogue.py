"""The figures of each kind of result, which each topic lists as `FIGURES` in its module `figures`."""

from collections.abc import Callable
from importlib import import_module
from typing import Literal, NamedTuple

from xrain.core.interface.registry import ANALYSES

MAP, SQUARE, PANELS, WIDE = (6.4, 5.2), (5.2, 5.0), (7.2, 5.4), (9.0, 4.4)


class Drawing(NamedTuple):
    draw: Callable[..., None]
    places: Literal["one", "many", "any"]
    inches: tuple[float, float] = (6.4, 4.2)
    needs_data: bool = False


def drawings_of(kind: str) -> dict[str, Drawing]:
    """By name. The first that suits the number of places is the natural one."""
    return dict(import_module(f"{ANALYSES[kind].topic}.figures").FIGURES[kind])
