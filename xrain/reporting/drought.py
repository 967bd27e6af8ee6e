"""What a report says of the latest months, and of the outlook for a period."""

import numpy as np
import xarray as xr

from xrain.core.inputs.doubt import in_words
from xrain.core.places.positions import place_dims, place_name
from xrain.core.results.kinds import options_of
from xrain.plotting.wording import month_name
from xrain.reporting.sections import Page, Picture, Section, counted, mm, named_places, spread
from xrain.totals.index import CATEGORIES, EDGES

_CHANCE = (
    "The chance is that of so low a total, in the climate of {}–{}. Totals overlap, so it is no "
    "interval between droughts. The index is the chance's normal score, on the scale of the SPI."
)
_CLIMATOLOGY = (
    "This is climatology, and no forecast of the weather. It says how such periods ended in "
    "{}–{}, allowing for dry months that follow dry months."
)
_SEVERE = EDGES[2]


def drought_page(result: xr.Dataset) -> Page:
    section = standing(result)
    section.warnings += in_words(result)
    return Page(_titled("Drought", result), [section])


def standing(result: xr.Dataset) -> Section:
    """Return how the last month with an index stands, at one place or at many."""
    result = result.squeeze([dim for dim in place_dims(result) if result.sizes[dim] == 1])
    result = result.expand_dims([dim for dim in ("length", "time") if dim not in result.dims])
    section = Section("How do the last months stand?")
    is_known = result["index"].notnull().any(set(result["index"].dims) - {"time"}).values
    if not is_known.any():
        section.warnings.append(
            "This has no answer, because the record is too short or too broken."
        )
        return section
    latest = result.isel(time=np.flatnonzero(is_known)[-1])
    when = f"{month_name(int(latest['time'].dt.month))} {int(latest['time'].dt.year)}"
    is_one = not place_dims(result)
    for i, length in enumerate(latest["length"].values):
        one, months = latest.isel(length=i), counted(length, "month")
        if one["index"].count():
            section.findings.append(
                f"The {months} to {when} had {(_at_one if is_one else _at_many)(one)}."
            )
    section.findings.append(_CHANCE.format(*options_of(result)["reference_years"]))
    if is_one and result.sizes["time"] > 1:
        section.pictures.append(Picture(result, "index", "The index of each length through time."))
    elif not is_one:
        section.pictures.append(Picture(latest, "map", f"The class of each place in {when}."))
        header = ["Place", *(counted(length, "month") for length in latest["length"].values)]
        rows = [
            [name, *map(_index_in_words, one["index"].values)] for name, one in named_places(latest)
        ]
        section.table = [header, *rows] if rows else []
    return section


def _at_one(one: xr.Dataset) -> str:
    share = float(one["percent_of_normal"])
    of_normal = f", or {share:.0f}% of the normal" if np.isfinite(share) else ""
    category = CATEGORIES[int(one["category"])].replace("_", " ")
    return f"{mm(one['total'])} mm{of_normal}. That is {category}, with a chance of {_percent(one['chance'])}"


def _at_many(one: xr.Dataset) -> str:
    n_places, n_dry = int(one["index"].count()), int((one["index"] <= _SEVERE).sum())
    return (
        f"{float(one['percent_of_normal'].median()):.0f}% of the normal at the median place. "
        f"{n_dry:,} of {counted(n_places, 'place')} were severely dry or worse"
    )


def _index_in_words(index: float) -> str:
    return "–" if np.isnan(index) else f"{index:+.1f}".replace("-", "−")


def outlook_page(result: xr.Dataset) -> Page:
    result = result.squeeze([dim for dim in place_dims(result) if result.sizes[dim] == 1])
    options = options_of(result)
    section = Section(
        f"How will {options['since']} to {options['until']} end?", warnings=in_words(result)
    )
    known = f"Up to {options['last_known']}" if options["last_known"] else "So far"
    if not result["so_far"].count():
        section.warnings.append(
            "This has no answer: the period has no rain data, or the reference years are too few."
        )
    elif not place_dims(result):
        low, median, high = (mm(result["total"].sel(percentile=p)) for p in (10, 50, 90))
        section.findings += [
            f"{known}, {mm(result['so_far'])} mm has fallen, "
            f"where {mm(result['normal_so_far'])} mm is normal.",
            f"It takes {mm(result['needed'])} mm more to reach the period's "
            f"normal of {mm(result['normal'])} mm. "
            f"The chance of that is {_percent(result['chance_of_normal'])}.",
            f"The total will be about {median} mm, "
            f"and between {low} and {high} mm in eight cases out of ten.",
        ]
        section.pictures.append(Picture(result, "fan", "The rain so far, and where it may go."))
    else:
        section.findings += [
            f"{known}, the rain is {spread(result['so_far'])}.",
            "At the median place, the chance of reaching the normal is "
            f"{_percent(result['chance_of_normal'].median())}.",
        ]
        section.pictures.append(Picture(result, "map", "The chance of reaching the normal."))
        header = [
            "Place",
            "So far (mm)",
            "Normal (mm)",
            "Needed (mm)",
            "Chance of normal",
            "Likely total (mm)",
        ]
        rows = [[name, *_outlook_in_words(one)] for name, one in named_places(result)]
        section.table = [header, *rows] if rows else []
    section.findings.append(_CLIMATOLOGY.format(*options["reference_years"]))
    return Page(
        _titled("Outlook for the rain", result),
        [section],
        footer="A likely total holds eight cases out of ten.",
    )


def _outlook_in_words(one: xr.Dataset) -> list[str]:
    if one["so_far"].isnull():
        return ["–"] * 5
    likely = "–".join(mm(one["total"].sel(percentile=p)) for p in (10, 90))
    return [
        *(mm(one[name]) for name in ("so_far", "normal", "needed")),
        _percent(one["chance_of_normal"]),
        likely,
    ]


def _percent(chance: xr.DataArray) -> str:
    value = float(chance)
    if 0 < value < 0.001 or 0.999 < value < 1:
        return "under 0.1%" if value < 0.5 else "over 99.9%"
    return f"{value:.1%}" if 0 < min(value, 1 - value) < 0.02 else f"{value:.0%}"


def _titled(subject: str, result: xr.Dataset) -> str:
    name = place_name(result.squeeze([dim for dim in place_dims(result) if result.sizes[dim] == 1]))
    return f"{subject} at {name}" if name else subject
