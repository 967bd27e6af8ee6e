"""What the data is, and what it lacks."""

import numpy as np
import xarray as xr

from xrain.core.inputs.doubt import in_words
from xrain.core.results.kinds import options_of
from xrain.reporting.sections import Picture, Section, counted
from xrain.reporting.study import Study

_MOST_PERIODS = 40


def overview(study: Study) -> Section:
    dates, results = study.series.dates, study.everywhere or study.there
    section = Section("The data")
    n_places = results["annual"]["status"].size
    where = "one place" if n_places == 1 else f"{n_places:,} places"
    first, last = (dates.text(step)[: None if "screen" in results else -3] for step in (0, -1))
    units = study.place[study.variable].attrs["units"]
    section.findings.append(
        f"The variable “{study.variable}” holds {'daily' if 'screen' in results else 'monthly'} rain in "
        f"{units} at {where}, from {first} to {last}."
    )
    if source := study.series.cells.attrs.get("source"):
        section.findings.append(f"Its source: {str(source)[:300]}")
    if n_invalid := int(results["annual"]["n_invalid"].sum()):
        section.warnings.append(
            f"{n_invalid:,} values cannot be rain, and were treated as missing. "
            "If they are many, check the units."
        )
    section.warnings += [
        f"The findings below may be wrong. {doubt}"
        for doubt in in_words(results["annual"]["doubt"].values)
    ]
    if "screen" not in results:
        section.warnings.append("Monthly data answers only the question on annual totals.")
        return section
    screen = results["screen"]
    typical = "The record" if n_places == 1 else "The median record"
    section.findings.append(
        f"{typical} spans {counted(np.nanmedian(screen['record_length']), 'year')}, and lacks "
        f"{np.nanmedian(screen['missing_share']):.1%} of its days. A missing day never counts as dry."
    )
    if empty := int((screen["n_valid"] == 0).sum()):
        section.findings.append(f"{empty:,} of the places have no data at all.")
    if (screen["flagged_share"] > 0).any():
        section.findings.append(
            f"{np.nanmean(screen['flagged_share']):.2%} of the values failed a quality check."
        )
    section.warnings += _shortfalls(screen, n_places)
    if (results["fits"]["wet_freq"] > 0.99).any() and not results["annual"]["doubt"].any():
        section.warnings.append(
            "Next to no day is dry, as in a model that drizzles. The findings on wet days then "
            "count the drizzle too."
        )
    if n_places > 1:
        few = screen["passed"].ndim == 1 and n_places <= _MOST_PERIODS
        section.pictures.append(
            Picture(screen, "periods" if few else "map", "The length of each record.")
        )
    return section


def _shortfalls(screen: xr.Dataset, n_places: int) -> list[str]:
    """Against the limits of the global survey."""
    limits = options_of(screen)
    faults = {
        f"is shorter than {limits['min_years']:g} years": screen["record_length"].round(1)
        < limits["min_years"],
        f"lacks more than {limits['max_missing']:.0%} of its days": screen["missing_share"]
        > limits["max_missing"],
        f"has flags on more than {limits['max_flagged']:.1%} of its values": screen["flagged_share"]
        > limits["max_flagged"],
        f"has a calendar month with fewer than {limits['min_wet']} wet days in all": (
            (screen["fewest_wet"] < limits["min_wet"]) & (screen["n_valid"] > 0)
        ),
    }
    found = [
        fault if n_places == 1 else f"{fault} at {counted(where.sum(), 'place')}"
        for fault, where in faults.items()
        if where.any()
    ]
    return (
        [f"By the limits of the global survey, the record {'; and '.join(found)}."] if found else []
    )
