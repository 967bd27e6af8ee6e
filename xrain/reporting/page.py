"""`report`."""

import base64
import io
import warnings
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from importlib import resources
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from xrain._version import __version__
from xrain.comparison.results import KINDS
from xrain.core.errors import RainDataError
from xrain.core.extras import MissingExtraError, need_extra
from xrain.core.inputs.pool import Pool
from xrain.core.inputs.season import Months
from xrain.core.inputs.types import RainData
from xrain.core.interface.intact import intact
from xrain.core.interface.recognition import is_rain
from xrain.core.interface.registry import question
from xrain.core.places.positions import place_name
from xrain.core.progress import counted
from xrain.plotting.plot import draw
from xrain.reporting import comparison, drought, many_places, one_place
from xrain.reporting.design_report import design_page
from xrain.reporting.overview import overview
from xrain.reporting.sections import Page, Picture, Section
from xrain.reporting.study import Results, Study, study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DOTS_PER_INCH = 130
_COLUMN_INCHES, _WIDE_INCHES, _NARROW = 5.0, 8.0, (4.4, 3.4)
_FOOTER = (
    "A chance of 1% holds anew in each {noun}: it promises no pause of a hundred years. Intervals "
    "come from resampling whole {noun}s. Methods: Ashkenazy and Smith; Papalexiou and "
    "Koutsoyiannis; Benestad and others; Majumdar, von Bomhard and Krug; Morelli and Santangelo."
)


def _comparison_page(result: xr.Dataset) -> Page:
    parts = comparison.title(result), comparison.sections(result), comparison.table(result)
    return Page(*parts, "Over all places", comparison.FOOTER)


# The kinds of result that have a report of their own.
PAGES: dict[str, Callable[[xr.Dataset], Page]] = {
    **dict.fromkeys(KINDS, _comparison_page),
    "fit_extremes": design_page,
    "projected": design_page,
    "drought": drought.drought_page,
    "outlook": drought.outlook_page,
}


@question(PAGES)
def report(
    data: RainData,
    *,
    title: str | None = None,
    year_start: int = 1,
    months: Months = None,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> str:
    """Write up some rain or a result as one HTML page, and return its text.

    The page describes the data, gives the findings with their figures and uncertainty, and warns
    where an assumption fails. It needs no network connection to be read. Unlike an analysis, it is
    computed at once. Without the `plot` extra it has no figures, and says so.

    Args:
        data: Daily or monthly rain of one gauge, a network or a grid. Or a result of `fit_extremes`,
            `estimate_at`, `drought`, `outlook`, `change` or `bias`, for which only `title` counts.
        title: The title at the top of the page.
        year_start: The month in which a year starts, from 1 to 12. Such a year is labelled by the
            calendar year in which it ends.
        months: Use only these months, such as `(12, 1, 2)` or `"DJF"`. The season then stands for the
            year, and may run across New Year. By default a record that covers only some months is
            reported on for
            those.
        pool: Dimensions, such as `"member"`, that hold more samples of one climate. They are analysed
            together, and the result no longer has them.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.
    """
    if isinstance(data, xr.Dataset) and (make := PAGES.get(data.attrs.get("xrain_kind", ""))):
        page = make(intact(data, "report").compute())
        return write_page(
            title or page.title,
            page.sections,
            page.table,
            table_title=page.table_title,
            footer=page.footer,
        )
    if isinstance(data, xr.Dataset) and "xrain_kind" in data.attrs and not is_rain(data):
        raise RainDataError(
            f"This is a result of {data.attrs['xrain_kind']}. A report is made from the rain itself, or "
            f"from a result of {', '.join(PAGES)}. For this result, use table or plot."
        )
    return render(study(data, year_start, var, units, dim, _compute, months, pool), title)


def _compute(plan: Callable[[], Results]) -> Results:
    from dask.base import compute

    return dict(compute(plan())[0])


def render(found: Study, title: str | None) -> str:
    name, span = place_name(found.place), found.span
    subject = "Rain at " + name if name and not found.everywhere else "Rain report"
    there = one_place.sections(found.there)
    sections = many_places.sections(found.everywhere) if found.everywhere else there
    latest = (found.everywhere or found.there)["drought"]
    standing = replace(drought.standing(latest), table=[], pictures=[])
    return write_page(
        title or subject + f", {span.name}" * span.is_season,
        [overview(found), standing, *sections],
        many_places.table(found.everywhere) if found.everywhere else [],
        footer=_FOOTER.format(noun=span.noun),
        closer=there if found.everywhere else [],
        place=found.place,
    )


def write_page(
    title: str,
    sections: Sequence[Section],
    table: Sequence[Sequence[str]] = (),
    *,
    table_title: str = "Each place",
    footer: str = "",
    closer: Sequence[Section] = (),
    place: xr.Dataset | None = None,
) -> str:
    """Any page, with all text escaped. The first row of `table` is its header.

    The sections in `closer` follow the table, and are about the longest record. `place` is its rain.
    """
    import jinja2

    try:
        need_extra("matplotlib", "plot", "This page has no figures: a figure")
        lacking = ""
    except MissingExtraError as error:
        lacking = str(error)
    pictures = [picture for section in (*sections, *closer) for picture in section.pictures]
    images = {id(p): _image(p, place) for p in counted([] if lacking else pictures)}
    template = resources.files(__package__).joinpath("page.html").read_text("utf-8")
    page: str = jinja2.Template(
        template, autoescape=True, trim_blocks=True, lstrip_blocks=True
    ).render(
        title=title,
        sections=sections,
        table=table,
        table_title=table_title,
        closer=closer,
        place=place is not None and place_name(place),
        footer=footer,
        lacking=lacking,
        image=lambda picture: images[id(picture)],
        css_text=_css_text,
        version=__version__,
    )
    return page


def _css_text(text: str) -> str:
    """Return a string of CSS in which no character has a meaning."""
    return "'" + "".join(c if c.isalnum() else f"\\{ord(c):x} " for c in text) + "'"


def _image(picture: Picture, place: xr.Dataset | None) -> dict[str, str]:
    """Return the figure as a data address, or why there is none.

    A wide one is also drawn for a telephone.
    """
    from matplotlib.figure import Figure

    from xrain.plotting.style import NarrowFigure

    def drawn(make: Callable[[tuple[float, float]], "Figure"]) -> "Figure":
        rain = place if picture.kind == "probability" else None
        return draw(
            picture.result, picture.kind, lambda size: make(size).add_subplot(), picture.var, rain
        )

    def usual(inches: tuple[float, float]) -> "Figure":
        # Smaller than alone, so that its text can be read in a column.
        scale = 1 if inches[0] > _WIDE_INCHES else _COLUMN_INCHES / max(inches[0], _COLUMN_INCHES)
        return Figure((scale * inches[0], scale**0.5 * inches[1]), layout="compressed")

    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # The page has the name as text.
            if flat := _one_colour(figure := drawn(usual)):
                return {"problem": flat}
            found = {"address": _address(figure)}
            if figure.get_figwidth() > _WIDE_INCHES:
                found["narrow"] = _address(
                    drawn(lambda _: NarrowFigure(_NARROW, layout="compressed"))
                )
    except RainDataError as error:
        return {"problem": str(error)}
    return found


def _address(figure: "Figure") -> str:
    buffer = io.BytesIO()
    figure.savefig(
        buffer, format="png", dpi=_DOTS_PER_INCH, bbox_inches="tight", metadata={"Software": None}
    )
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def _one_colour(figure: "Figure") -> str:
    """Return what to say in place of maps that show no difference between places."""
    layers: list[Any] = [
        layer for ax in figure.axes for layer in ax.collections if layer.get_gid() == "field"
    ]
    known = [np.ma.masked_invalid(layer.get_array()).compressed() for layer in layers]
    if not known or any(
        values.size and not np.allclose(values, values[0], 1e-6, 1e-9) for values in known
    ):
        return ""
    if not any(values.size for values in known):
        return "No place has a value for it."
    shown = (f"{round(float(values[0]), 6) + 0:,.5g}" for values in known if values.size)
    return f"Every place that has a value has the same: {' and '.join(dict.fromkeys(shown))}."
