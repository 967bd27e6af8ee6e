"""What a report is made of, and how it writes numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from xrain.core.places.positions import place_dims, place_name
from xrain.core.results.status import Status

SIGNIFICANT = 0.05
MANY_PLACES = 20
_MOST_ROWS = 500
ANSWERED = (Status.OK, Status.OUTSIDE_RANGE)  # A fit outside the range takes the nearest shapes.
REASONS = {
    Status.NO_DATA: "there is no data",
    Status.TOO_SHORT: "the record is too short or too broken",
    Status.ALL_DRY: "it never rains",
    Status.DEGENERATE: "the values do not vary",
    Status.NOT_CONVERGED: "the fit did not converge",
}


class Picture(NamedTuple):
    result: xr.Dataset
    kind: str
    caption: str
    var: str | None = None  # A variable to map, as in `plot`.


@dataclass
class Section:
    title: str
    findings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    table: list[list[str]] = field(default_factory=list)  # The first row is its header.


class Page(NamedTuple):
    """The report of a result."""

    title: str
    sections: list[Section]
    table: Sequence[Sequence[str]] = ()
    table_title: str = ""
    footer: str = ""


def named_places(result: xr.Dataset) -> list[tuple[str, xr.Dataset]]:
    """Return each place of a list with its name. A grid, or a very long list, gives none."""
    dims = place_dims(result)
    if len(dims) != 1 or result.sizes[dims[0]] > _MOST_ROWS:
        return []
    places = [result.isel({dims[0]: i}) for i in range(result.sizes[dims[0]])]
    return [(place_name(place) or str(i), place) for i, place in enumerate(places)]


def mm(value: Any, sign: str = "") -> str:
    """To the digits that an estimate of rain deserves."""
    number = float(value)
    return format(number, f"{sign},.{0 if abs(number) >= 10 else 1}f").replace("-", "−")


def between(interval: xr.DataArray) -> str:
    if interval.isnull().any():
        return ""
    return f" (90% interval {mm(interval[0])} to {mm(interval[1])} mm)"


def p_value(value: Any) -> str:
    return "p < 0.01" if float(value) < 0.01 else f"p = {float(value):.2f}"


def spread(values: xr.DataArray, sign: str = "") -> str:
    """Over the places that have a value."""
    many = values.count() >= MANY_PLACES
    low, median, high = (
        mm(v, sign) for v in np.nanpercentile(values, [5, 50, 95] if many else [0, 50, 100])
    )
    where = "nine places in ten" if many else "all places"
    return f"{median} mm at the median place, and {low} to {high} mm at {where}"


def counted(number: Any, noun: str) -> str:
    return f"{round(float(number)):,} {noun}" + "s" * (round(float(number)) != 1)
