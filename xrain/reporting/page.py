"""`report`."""

import base64
import io
import warnings
from collections.abc import Callable, Hashable
from importlib import resources

import xarray as xr

from xrain._version import __version__
from xrain.core.errors import RainDataError
from xrain.core.extras import MissingExtraError, need_extra
from xrain.core.inputs.types import RainData
from xrain.core.interface.trees import over_trees
from xrain.core.results.positions import place_name
from xrain.plotting.plot import draw
from xrain.reporting import many_places, one_place
from xrain.reporting.overview import overview
from xrain.reporting.sections import Picture
from xrain.reporting.study import Results, Study, study

_DOTS_PER_INCH = 130


@over_trees
def report(
    data: RainData,
    *,
    title: str | None = None,
    year_start: int = 1,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> str:
    """Write up the rain of a gauge, a network or a grid as one HTML page, and return its text.

    The page describes the data, gives the findings with their figures and uncertainty, and warns
    where an assumption fails. It needs no network connection to be read. Unlike an analysis, it is
    computed at once. Without the `plot` extra it has no figures, and says so.

    Args:
        data: Daily or monthly rain of one gauge, a network or a grid.
        title: The title at the top of the page.
        year_start: The month in which a year starts, from 1 to 12. Such a year is labelled by the
            calendar year in which it ends.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.
    """
    return render(study(data, year_start, var, units, dim, _compute), title)


def _compute(plan: Callable[[], Results]) -> Results:
    from dask.base import compute

    return dict(compute(plan())[0])


def render(found: Study, title: str | None) -> str:
    import jinja2

    try:
        need_extra("matplotlib", "plot", "This page has no figures: a figure")
        lacking = ""
    except MissingExtraError as error:
        lacking = str(error)
    name = place_name(found.place)
    template = resources.files(__package__).joinpath("page.html").read_text("utf-8")
    page: str = jinja2.Template(
        template, autoescape=True, trim_blocks=True, lstrip_blocks=True
    ).render(
        title=title or ("Rain at " + name if name and not found.everywhere else "Rain report"),
        overview=overview(found),
        everywhere=many_places.sections(found.everywhere),
        table=many_places.table(found.everywhere) if found.everywhere else [],
        place=name or "the place with the longest record",
        there=one_place.sections(found.there),
        lacking=lacking,
        image=lambda picture: _image(picture, found.place),
        version=__version__,
    )
    return page


def _image(picture: Picture, place: xr.Dataset) -> dict[str, str | bool]:
    """The figure as a data address, or why there is none."""
    from matplotlib.figure import Figure

    buffer = io.BytesIO()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # The page has the name as text.
            figure = draw(
                picture.result,
                picture.kind,
                lambda inches: Figure(inches, layout="compressed").add_subplot(),
                data=place,
            )
            figure.savefig(
                buffer,
                format="png",
                dpi=_DOTS_PER_INCH,
                bbox_inches="tight",
                metadata={"Software": None},
            )
    except RainDataError as error:
        return {"problem": str(error)}
    address = "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
    return {"address": address, "wide": figure.get_figwidth() > 8}
