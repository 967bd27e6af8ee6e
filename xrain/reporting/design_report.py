"""The design report: the table of a fit or an estimate, and what a checker needs beside it."""

import warnings
from itertools import pairwise, product

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError, RainDataWarning
from xrain.core.inputs.doubt import in_words
from xrain.core.places.points import EARTH_KM, nearest_of, unit_vectors
from xrain.core.places.positions import flat_positions, place_dims, place_name, place_names
from xrain.core.results.answers import as_axis
from xrain.core.results.columns import date_in_words
from xrain.core.results.kinds import options_of
from xrain.core.results.status import Status
from xrain.core.types import Array
from xrain.extremes.left_out import left_out_in_words
from xrain.extremes.results import with_levels
from xrain.plotting.wording import length_of
from xrain.reporting.design import level_in_words
from xrain.reporting.design_method import formula_in_words, method_in_words
from xrain.reporting.sections import REASONS, Page, Picture, Section, counted, mm, spread
from xrain.ungauged import sources
from xrain.ungauged.analysis import cross_validate

_MOST_LISTED, _MOST_DRAWN = 500, 6  # Places.
_PERIODS_ACROSS = 7  # More do not fit on a page of A4.
_REASONS = REASONS | {Status.OUTSIDE_RANGE: "it lies too far outside the network of gauges"}


def design_page(design: xr.Dataset) -> Page:
    design = design.squeeze([dim for dim in place_dims(design) if design.sizes[dim] == 1])
    name = "" if place_dims(design) else place_name(design)
    gauges = sources.gauges_of(design)
    sections = [*_levels(design), _figures(design)]
    if gauges is not None:
        lenders = gauges.isel(gauge=gauges["lends"].values.astype(bool))
        near = nearest_of(*flat_positions(lenders), *flat_positions(design))
        sections += [_gauges(lenders.isel(gauge=near), design), _validation(gauges, design)]
    elif "maximum" in design:
        sections.append(_gauges(sources.along_gauges(design), None))
    steps = method_in_words(design) + ([formula_in_words(design)] if "fits" in design else [])
    footer = "A chance of 1% holds anew in each year: it promises no pause of a hundred years."
    sections = [
        section for section in sections if section.findings or section.pictures or section.table
    ]
    return Page(
        f"Design rainfall at {name}" if name else "Design rainfall",
        [*sections, Section("The method", steps)],
        footer=footer,
    )


def _levels(design: xr.Dataset) -> list[Section]:
    """Return the table of levels, in as many parts as its periods need."""
    first = Section("The design levels", warnings=in_words(design) + left_out_in_words(design))
    worst = design["status"].max({"days"} & set(design["status"].dims)).values
    for code, reason in _REASONS.items():
        if count := np.count_nonzero(worst == code):
            first.warnings.append(
                f"{f'At {count:,} places there' if worst.ndim else 'There'} is no answer, because {reason}."
            )
    design = design.expand_dims(
        [dim for dim in ("days", "return_period") if dim not in design.dims]
    )
    if design["n_invalid"].size > _MOST_LISTED:
        rarest = design.isel(days=0).sel(return_period=design["return_period"].max())
        if rarest["level"].count():
            first.findings.append(
                f"The {float(rarest['return_period']):g}-year level of {length_of(rarest)} is "
                f"{spread(rarest['level'])}."
            )
        first.findings.append("The places are too many to list. The workbook has every level.")
        return [first]
    first.findings.append(
        f"Each level is in mm, with its {options_of(design)['confidence']:.0%} interval in brackets."
    )
    if "from_shorter_duration" in design and design["from_shorter_duration"].any():
        first.findings.append("A * marks the level of a shorter duration, whose fit gives more.")
    if "distance" in design and design["distance"].size == 1:
        first.findings.append(f"The nearest gauge is {mm(design['distance'])} km away.")
    starts = range(0, design.sizes["return_period"], _PERIODS_ACROSS)
    sections = [first, *(Section("The design levels, continued") for _ in starts[1:])]
    for section, start in zip(sections, starts, strict=True):
        section.table = _table(design.isel(return_period=slice(start, start + _PERIODS_ACROSS)))
    return sections


def _table(design: xr.Dataset) -> list[list[str]]:
    places = place_dims(design)
    climates = ["covariate"] if "covariate" in design.dims else []
    order = [*places, *climates, "days", "return_period"]
    level, ends = (
        design["level"].transpose(*order),
        design["level_interval"].transpose(*order, "bound"),
    )
    shape = design["n_invalid"].size, -1, design.sizes["return_period"]
    numbers = np.concatenate([level.values[..., None], ends.values], axis=-1).reshape(*shape, 3)
    is_lifted = (
        design.get("from_shorter_duration", xr.zeros_like(level))
        .broadcast_like(level)
        .transpose(*order)
    )
    marks = np.where(is_lifted.values.reshape(shape) == 1, "*", "")
    lengths = [
        length_of(design["days"][i].coords.to_dataset()) for i in range(design.sizes["days"])
    ]
    labels = list(
        product(*([f"{value:g}" for value in design[dim].values] for dim in climates), lengths)
    )
    header = ["Place"] if places else []
    header += [*(options_of(design)["covariate"] for _ in climates), "Duration"]
    rows = [header + [f"{period:g}-year" for period in design["return_period"].values]]
    for name, own_numbers, own_marks in zip(place_names(design), numbers, marks, strict=True):
        for label, *cells in zip(labels, own_numbers, own_marks, strict=True):
            rows.append([*([name] if places else []), *label, *map(level_in_words, *cells)])
    return rows


def _figures(design: xr.Dataset) -> Section:
    section, dims = (
        Section("The place and its curves" if not place_dims(design) else "The places"),
        place_dims(design),
    )
    if "covariate" in design.dims:
        design = design.isel(covariate=-1)
    if len(dims) > 1:
        section.pictures.append(Picture(design, "map", "The rarest level of the longest duration."))
        return section
    if np.isfinite(np.add(*flat_positions(design))).any():
        around = " and the gauges nearest to it" if sources.DIM in design.dims else ""
        section.pictures.append(Picture(design, "site", f"Each place{around}."))
    if design["n_invalid"].size <= _MOST_DRAWN:
        for i, name in enumerate(place_names(design)):
            one, at = design.isel(dict.fromkeys(dims, i)), f" at {name}" if dims else ""
            if "fits" in one:
                section.pictures.append(Picture(one, "levels", f"The frequency curves{at}."))
            if one["days"].size > 1 and (not dims or "fits" not in one):
                section.pictures.append(
                    Picture(one, "durations", f"The levels against the duration{at}.")
                )
    return section


def _gauges(gauges: xr.Dataset, sites: xr.Dataset | None) -> Section:
    """Return the record of each gauge: its years, those left out, and its largest storm."""
    section = Section("The nearest gauges" if sites is not None else "The records")
    if gauges.sizes["gauge"] > _MOST_LISTED or "largest_storm" not in gauges:
        return section
    ends = gauges.isel(days=sorted({0, gauges.sizes["days"] - 1})).drop_vars(
        "hours", errors="ignore"
    )
    columns = {
        "Gauge": place_names(gauges),
        "Years": [str(int(n)) for n in np.nan_to_num(gauges["n_years"])],
    }
    if sites is not None:
        section.warnings += left_out_in_words(gauges)
        if sites["n_invalid"].size == 1:
            chord = np.linalg.norm(
                unit_vectors(*flat_positions(gauges)) - unit_vectors(*flat_positions(sites)), axis=1
            )
            columns["km"] = [f"{km:.0f}" for km in EARTH_KM * chord]
    counts = gauges["maximum"].notnull().any("days").transpose("gauge", "year").values
    years = [_years(gauges["year"].values, row) for row in counts]
    columns["Fitted"], columns["Left out"] = ([pair[i] for pair in years] for i in (0, 1))
    for i in range(ends.sizes["days"]):
        one = ends.isel(days=i)
        storms = (one[f"largest_storm{end}"].values for end in ("", "_date", "_fitted"))
        columns[f"Largest total of {length_of(one)}"] = list(map(_storm, *storms))
    section.findings.append(
        "A year is left out if it has too many gaps. The largest totals are of calendar days, in any year."
    )
    section.table = [list(columns), *map(list, zip(*columns.values(), strict=True))]
    return section


def _years(years: Array, counts: Array) -> tuple[str, str]:
    """Return the span of the fitted years, and those within it that do not count, as ranges."""
    if not counts.any():
        return "–", "–"
    fitted = np.unique(years[counts])
    gaps = [(before + 1, after - 1) for before, after in pairwise(fitted) if after > before + 1]
    return f"{fitted[0]}–{fitted[-1]}", ", ".join(
        f"{a}–{b}" if b > a else str(a) for a, b in gaps
    ) or "none"


def _storm(total: float, date: int, is_fitted: bool) -> str:
    if not date > 0:
        return "–"
    return f"{total:.1f} mm, {date_in_words(date)}{'' if is_fitted else ', not fitted'}"


def _validation(gauges: xr.Dataset, design: xr.Dataset) -> Section:
    section = Section("Cross-validation")
    periods = np.ravel(design["return_period"])
    try:
        with warnings.catch_warnings(action="ignore", category=RainDataWarning):
            fit = with_levels(gauges, as_axis(periods, "return_period"))
            found = cross_validate(fit, predictors=options_of(design)["predictors"]).isel(days=0)
    except RainDataError:
        section.findings.append("The gauges are too few to leave one out.")
        return section
    errors = found["level_error"].transpose("return_period", ...).values
    section.findings.append(
        f"Each of {counted(np.isfinite(errors[0]).sum(), 'gauge')} was estimated from the others, "
        "and set against its own fit for "
        f"{length_of(found)}. The differences hold the error of that fit too, which grows with "
        "the return period."
    )
    section.table = [["Return period", "Median difference", "Eight gauges in ten lie between"]]
    for period, error in zip(periods, errors, strict=True):
        if np.isfinite(error).any():
            low, median, high = (
                f"{v:+.0f}%".replace("-", "−") for v in np.nanpercentile(error, [10, 50, 90])
            )
            section.table.append([f"{period:g} years", median, f"{low} and {high}"])
    return section
