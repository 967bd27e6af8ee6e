"""`plot`."""

import inspect
import textwrap
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.errors import RainDataError, warn
from xrain.core.extras import need_extra
from xrain.core.inputs.series import Series
from xrain.core.inputs.types import RainData
from xrain.core.interface.intact import rain_for
from xrain.core.interface.recognition import kind_of
from xrain.core.interface.registry import ANALYSES, question
from xrain.core.places.matching import OtherPlacesError, find_places
from xrain.core.places.positions import place_dims, place_name
from xrain.core.results.seal import input_holds
from xrain.core.results.status import Status
from xrain.plotting.catalogue import MAP, Drawing, at_period, drawings_of
from xrain.plotting.wording import Span

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SIGNED = (
    "_slope",
    "_trend",
    "_change",
    "_bias",
    "_cause",
    "_remainder",
    "_skill",
    "excess",
    "er4",
)
_MOST_BYTES_AT_ONCE = 2**28


@question(ANALYSES)
def plot(
    result: xr.Dataset,
    kind: str | None = None,
    *,
    ax: "Axes | None" = None,
    var: Hashable | None = None,
    data: RainData | None = None,
    return_period: float | Sequence[float] | None = None,
    coasts: bool = True,
) -> "Figure":
    """Draw a result, as curves for one place or as a map for many. This needs the `plot` extra.

    Args:
        result: Any result of xrain. One that is still lazy is computed.
        kind: The name of the figure to draw instead of the default, such as `"levels"`. An unknown
            name raises an error that lists the choices.
        ax: The matplotlib axes to draw in. A figure of several panels divides their space.
            For a map they may be cartopy's, in any projection.
        var: The name of a variable of the result, to map in place of the default one.
        data: The rain that was fitted. `kind="probability"` needs it, and the `"levels"` of a fit
            draw its largest values beside the curve.
        return_period: The period in years that a map of levels, or of their changes, is for.
            The figure `"durations"` draws every period of the result, or the one or more given here.
        coasts: Whether a map has coasts and borders. They come with the `plot` extra.

    Returns:
        The matplotlib figure.

    Examples:
        >>> figure = xrain.sample().rain.wet_freq_trend().rain.plot()
        >>> figure.savefig("trend.png")
    """
    need_extra("matplotlib", "plot", "A figure")
    given: dict[str, Any] = {
        "var": var,
        "data": data,
        "return_period": return_period,
        "coasts": coasts,
    }
    if ax is not None:
        return draw(result, kind, lambda _: ax, **given)
    import matplotlib.pyplot as plt

    before = set(plt.get_fignums())
    try:
        return draw(
            result,
            kind,
            lambda inches: plt.subplots(figsize=inches, layout="compressed")[1],
            **given,
        )
    except BaseException:
        for number in set(plt.get_fignums()) - before:
            plt.close(number)
        raise


def draw(
    result: xr.Dataset,
    kind: str | None,
    axes_of_size: Callable[[tuple[float, float]], "Axes"],
    var: Hashable | None = None,
    data: RainData | None = None,
    return_period: float | Sequence[float] | None = None,
    coasts: bool = True,
) -> "Figure":
    from xrain.plotting.outlines import outlines
    from xrain.plotting.style import plain, refuse_projection

    if isinstance(result, xr.Dataset) and {"alpha", "intercept", "slope"} <= set(result):
        raise RainDataError('To draw a correction, call plot("correction") on its rain_equation.')
    drawings = drawings_of(kind_of(result, ANALYSES, "plot"))
    result = result.squeeze([dim for dim in place_dims(result) if result.sizes[dim] == 1])
    dims = place_dims(result)
    suitable = [
        name for name, d in drawings.items() if d.places in ("any", "many" if dims else "one")
    ]
    if kind is not None and kind not in suitable:
        hint = f" For the others, select one place along {dims}." if dims else ""
        raise RainDataError(f"kind must be one of {suitable} here, not {kind!r}.{hint}")
    name = kind or suitable[0]
    drawing = drawings[name]
    if var is not None:
        if not dims or var not in result.data_vars or result[var].dtype.kind not in "fiub":
            raise RainDataError(
                f"var={var!r} must name a numeric variable of a result with many places."
            )
        if kind not in (None, "map", var):
            warn(f"With var=, the figure is a map of that variable, so kind={kind!r} is not used.")
        name, drawing = str(var), Drawing(partial(_variable_map, var), "many", MAP)
        drawing = drawings[name] if name in suitable else drawing
    # A large result is computed variable by variable, as the figure needs them.
    result = result.compute() if result.nbytes < _MOST_BYTES_AT_ONCE else result
    if not dims:
        _refuse_without_estimate(result)
    extra = _arguments(name, drawing, result, data, return_period)
    ax = axes_of_size(drawing.inches)
    if not dims:
        refuse_projection(ax)
    try:
        with outlines(coasts):
            drawing.draw(ax, result, **extra)
    except RainDataError:
        raise
    except (KeyError, IndexError, ValueError) as error:
        raise RainDataError(
            "This figure needs more of the result. Select only places before you plot."
        ) from error
    if not dims and not ax.get_title():
        ax.set_title(plain(place_name(result)[:60]), loc="left")
    if (own := input_holds(result, "season")) is not None and not own.all():
        warn("This result was joined with one of other months, so the figure names no season.")
    elif season := Span.of(result).name:
        # On a line of its own, above any titles of the panel.
        titled = any(ax.get_title(side) for side in ("left", "center", "right"))
        ax.set_title(textwrap.fill(season, 48) + f"\n{ax.get_title('left')}" * titled, loc="left")
    return cast("Figure", ax.figure)


def _arguments(
    name: str, drawing: Drawing, result: xr.Dataset, data: RainData | None, period: Any
) -> dict[str, Any]:
    """Those that the figure takes. It is said if another was given."""
    takes, found = inspect.signature(drawing.draw).parameters, dict[str, Any]()
    if "series" in takes and (data is not None or takes["series"].default is not None):
        found["series"] = _rain_of(result, data)
    if drawing.many_periods and period is not None:
        found["return_period"] = checks.numbers("return_period", period, above=0)
    elif "return_period" in takes and period is not None:
        found["return_period"] = checks.number("return_period", period, 0, np.inf, ends=False)
    for option, value, own in (
        ("data", data, "series"),
        ("return_period", period, "return_period"),
    ):
        if value is not None and own not in found:
            warn(f"The figure {name!r} has no use for {option}=. Leave it out.")
    return found


def _variable_map(
    var: Hashable, ax: "Axes", result: xr.Dataset, return_period: float | None = None
) -> None:
    from xrain.plotting.maps import draw_map

    by_period = "return_period" in result[var].coords and not result["return_period"].ndim
    if "return_period" in result[var].dims and return_period is not None:
        result, by_period = at_period(result, return_period), True
    elif return_period is not None and return_period != result[var].coords.get("return_period"):
        warn(f"The variable {var} is not by return period, so return_period= is not used.")
    field = result[var]
    if others := [dim for dim in field.dims if dim not in place_dims(result)]:
        hint = ", or give return_period=" * (others == ["return_period"])
        raise RainDataError(
            f"A map shows one value for each place. Select one along {others} first{hint}."
        )
    label = Span.of(result).reword(field.attrs.get("long_name", str(var)))
    if by_period and "level" in str(var):
        label += f", once in {float(field['return_period']):g} years"
    is_signed = str(var).endswith(_SIGNED)
    draw_map(
        ax, field.astype(float), label, diverging=is_signed, dries=str(var).startswith("dry_spell")
    )


def _refuse_without_estimate(result: xr.Dataset) -> None:
    if "status" not in result or (result["status"] == Status.OK).any():
        return
    if "gamma1" in result and result["gamma1"].notnull().any():  # The nearest shapes.
        return
    reason = Status(int(result["status"].max())).name.lower()
    raise RainDataError(f"This place has the status {reason}, and nothing to draw. Select another.")


def _rain_of(result: xr.Dataset, data: RainData | None) -> Series:
    if data is None:
        raise RainDataError("This figure shows the rain beside its fit. Give that rain with data=.")
    cells = (series := rain_for(result, data)[1]).cells
    sizes = dict(zip(cells.dims, series.shape, strict=True))
    try:
        many = {dim: size for dim, size in sizes.items() if size > 1}
        place = find_places(cells.coords, many, result, {}) if many else {}
    except OtherPlacesError as error:
        raise RainDataError(
            f"data must hold the one place of this fit, and {error}. Select it first."
        ) from None
    return (rain_for(result, data.isel(place))[1] if place else series).in_season()
