"""The figures of each kind of result, which each topic lists as `FIGURES` in its module `figures`."""

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.interface.questions import return_level
from xrain.core.interface.registry import ANALYSES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

AxesOfSize = Callable[[tuple[float, float]], "Axes"]  # From the inches of the figure.

MAP, SQUARE, PANELS, WIDE = (6.4, 5.2), (5.2, 5.0), (7.2, 5.4), (9.0, 4.4)


class Drawing(NamedTuple):
    """`draw(ax, result)` also gets `series` and `return_period`, if it has arguments of those names."""

    draw: Callable[..., None]
    places: Literal["one", "many", "any"]
    inches: tuple[float, float] = (6.4, 4.2)
    many_periods: bool = False  # Whether `return_period` may be a list.


class Prepared(NamedTuple):
    """A figure with all that it needs but its axes."""

    drawing: Drawing
    result: xr.Dataset
    arguments: dict[str, Any]
    has_places: bool

    def draw(self, ax: "Axes") -> None:
        try:
            self.drawing.draw(ax, self.result, **self.arguments)
        except RainDataError:
            raise
        except (KeyError, IndexError, ValueError) as error:
            raise RainDataError(
                "This figure needs more of the result. Select only places before you plot."
            ) from error


def drawings_of(kind: str) -> dict[str, Drawing]:
    """By name. The first that suits the number of places is the natural one."""
    return dict(import_module(f"{ANALYSES[kind].topic}.figures").FIGURES[kind])


def at_period(result: xr.Dataset, return_period: float | None, usual: float = np.inf) -> xr.Dataset:
    """Return the result at one of its return periods: by default, that nearest to the `usual` one."""
    periods = np.ravel(result["return_period"])
    if return_period is not None and return_period not in periods:
        raise RainDataError(
            f"This result has the return periods {', '.join(f'{p:g}' for p in periods)}. "
            f"Choose one of those, or compute it with {return_period:g} among them."
        )
    wanted = min(return_period or usual, periods.max())
    return result.isel(return_period=abs(np.log(periods / wanted)).argmin(), missing_dims="ignore")


def level_at(
    result: xr.Dataset, name: str, period: float | None, usual: float, **asked: Any
) -> xr.DataArray:
    """Return the variable `name` at a return period, or else the answer of `return_level`."""
    if period is None or period in np.ravel(result["return_period"]):
        return at_period(result, period, usual)[name]
    return return_level(result, period, **asked)
