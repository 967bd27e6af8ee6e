"""`plot`."""

import inspect
import textwrap
from collections.abc import Hashable, Sequence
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
from xrain.plotting.catalogue import MAP, AxesOfSize, Drawing, Prepared, drawings_of
from xrain.plotting.variables import answer_in, answer_map, variable_map
from xrain.plotting.wording import Span

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure
    from matplotlib.text import Text

_MOST_BYTES_AT_ONCE = 2**28


@question(ANALYSES)
def plot(
    result: xr.Dataset | xr.DataArray | xr.DataTree,
    kind: str | None = None,
    *,
    ax: "Axes | None" = None,
    var: Hashable | None = None,
    data: RainData | None = None,
    return_period: float | Sequence[float] | None = None,
    coasts: bool = True,
    col: Hashable | None = None,
    row: Hashable | None = None,
    col_wrap: int | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: "str | Colormap | None" = None,
    levels: int | Sequence[float] | None = None,
    title: str | None = None,
) -> "Figure":
    """Draw a result, as curves for one place or as a map for many. This needs the `plot` extra.

    Args:
        result: Any result of xrain, or an answer for many places, such as that of `return_level`. One
            that is still lazy is computed. A tree gets a panel for each node.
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
        col: A dimension, such as `"model"`, whose entries each get a column of panels. Maps share
            one colour bar and one extent.
        row: The same for rows.
        col_wrap: The most panels in a row, if there is only `col` or a tree.
        vmin: The value at the low end of a map's colours.
        vmax: That at the high end.
        cmap: A colour map of matplotlib, or its name.
        levels: Make the colours steps: about so many, or between these values.
        title: The title of the figure.

    Returns:
        The matplotlib figure.

    Examples:
        >>> figure = xrain.sample().rain.wet_freq_trend().rain.plot()
        >>> figure.savefig("trend.png")
    """
    need_extra("matplotlib", "plot", "A figure")
    from xrain.plotting import colours, facets

    def drawn(axes_of_size: AxesOfSize) -> "Figure":
        with colours.chosen(vmin, vmax, cmap, levels):
            if col is None and row is None and not isinstance(result, xr.DataTree):
                if col_wrap is not None:
                    raise RainDataError("col_wrap= needs col=, or a tree. Leave it out.")
                one = _prepare(result, kind, var, data, return_period)
                return _alone(one, axes_of_size, coasts, title, owns_figure=ax is None)
            grid = facets.split(result, col, row, col_wrap)
            shown = var or _main_variable(grid.parts[0], kind)
            figures = [_prepare(part, kind, shown, data, return_period) for part in grid.parts]
            first = facets.draw_facets(grid, figures, axes_of_size, coasts)
            seasons = {_season_of(one.result, quiet=True) for one in figures}
            lines = [title, *(seasons if len(seasons) == 1 else ())]
            facets.title_above(first, [line for line in lines if line], owns_figure=ax is None)
            return cast("Figure", first.figure)

    if ax is not None:
        return drawn(lambda _: ax)
    import matplotlib.pyplot as plt

    before = set(plt.get_fignums())
    try:
        return drawn(lambda inches: plt.subplots(figsize=inches, layout="compressed")[1])
    except BaseException:
        for number in set(plt.get_fignums()) - before:
            plt.close(number)
        raise


def draw(
    result: xr.Dataset,
    kind: str | None,
    axes_of_size: AxesOfSize,
    var: Hashable | None = None,
    data: RainData | None = None,
    return_period: float | Sequence[float] | None = None,
    coasts: bool = True,
) -> "Figure":
    """Draw one figure without pyplot, as the reports do."""
    return _alone(_prepare(result, kind, var, data, return_period), axes_of_size, coasts)


def _prepare(
    result: xr.Dataset | xr.DataArray,
    kind: str | None,
    var: Hashable | None,
    data: RainData | None,
    return_period: Any,
) -> Prepared:
    """Return the figure that was asked for, with the result and the arguments that it takes."""
    if isinstance(result, xr.Dataset) and {"alpha", "intercept", "slope"} <= set(result):
        raise RainDataError('To draw a correction, call plot("correction") on its rain_equation.')
    if (answer := answer_in(result, var)) is not None:
        drawing = Drawing(answer_map, "many", MAP)
        if kind not in (None, "map"):
            raise RainDataError(
                f"One variable makes only a map. For {kind!r}, plot the whole result."
            )
        return Prepared(
            drawing, answer, _arguments("map", drawing, answer, data, return_period), True
        )
    drawings = drawings_of(kind_of(result, ANALYSES, "plot"))
    result = cast(xr.Dataset, result)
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
        name, drawing = str(var), Drawing(partial(variable_map, var), "many", MAP)
        drawing = drawings[name] if name in suitable else drawing
    # A large result is computed variable by variable, as the figure needs them.
    result = result.compute() if result.nbytes < _MOST_BYTES_AT_ONCE else result
    if not dims:
        _refuse_without_estimate(result)
    extra = _arguments(name, drawing, result, data, return_period)
    return Prepared(drawing, result, extra, bool(dims))


def _main_variable(result: Any, kind: str | None) -> str | None:
    """Return the one map for a panel, where the usual figure has several."""
    if kind is None and isinstance(result, xr.Dataset) and "n_invalid" in result:
        names = (name for name in ("total_change", "total_bias") if name in result)
        return next(names, None) if result["n_invalid"].size > 1 else None
    return None


def _alone(
    one: Prepared,
    axes_of_size: AxesOfSize,
    coasts: bool,
    title: str | None = None,
    owns_figure: bool = True,
) -> "Figure":
    """Draw a figure with its titles."""
    from xrain.plotting.outlines import outlines
    from xrain.plotting.style import plain, refuse_projection

    ax = axes_of_size(one.drawing.inches)
    if not one.has_places:
        refuse_projection(ax)
    with outlines(coasts):
        one.draw(ax)
    is_titled = any(ax.get_title(side) for side in ("center", "right"))
    if not one.has_places and not ax.get_title() and title is None:
        ax.set_title(plain(place_name(one.result)[:60]), loc="left")
    if title is not None and owns_figure and (is_titled or len(ax.figure.axes) > 2):
        ax.figure.suptitle(plain(title))
    elif title is not None:
        ax.set_title("\n".join(filter(None, [plain(title), ax.get_title()])))
    if season := _season_of(one.result):
        lines = filter(None, [textwrap.fill(season, 48), ax.get_title("left")])
        left = ax.set_title("\n".join(lines), loc="left")
        left.get_text = partial(_above_titles, ax, left)  # type: ignore[method-assign]
    return cast("Figure", ax.figure)


def _above_titles(ax: "Axes", left: "Text") -> str:
    """Return the left title with room below it for the others, which the user may set later."""
    text = type(left).get_text(left)
    n_lines = max(len(ax.get_title(side).splitlines()) for side in ("center", "right"))
    return text + "\n" * n_lines * bool(text)


def _season_of(result: xr.Dataset, quiet: bool = False) -> str:
    if "xrain_options" not in result.attrs:
        return ""
    if (own := input_holds(result, "season")) is not None and not own.all():
        if not quiet:
            warn("This result was joined with one of other months, so the figure names no season.")
        return ""
    return Span.of(result).name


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
