"""What the data is, and what it lacks."""

import numpy as np
import xarray as xr

from xrain.amounts.screening import WEEKDAYS
from xrain.core.inputs.doubt import in_words
from xrain.core.results.kinds import options_of
from xrain.plotting.wording import Span, about_year_start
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
    section.findings += about_year_start(results["annual"])
    _scope(section, study)
    if source := study.series.cells.attrs.get("source"):
        section.findings.append(f"Its source: {str(source)[:300]}")
    if n_invalid := int(results["annual"]["n_invalid"].sum()):
        section.warnings.append(
            f"{n_invalid:,} values cannot be rain, and were treated as missing. "
            "If they are many, check the units."
        )
    section.warnings += [
        f"The findings below may be wrong. {doubt}" for doubt in in_words(results["annual"])
    ]
    if "screen" not in results:
        section.warnings.append("Monthly data answers only the question on totals.")
        return section
    screen = results["screen"]
    span = study.span
    typical = "The record" if screen["passed"].size == 1 else "The median record"
    section.findings.append(
        f"{typical} spans {counted(np.nanmedian(screen['record_length']), span.noun)}, and lacks "
        f"{np.nanmedian(screen['missing_share']):.1%} of its days{span.within}. "
        "A missing day never counts as dry."
    )
    if empty := int((screen["n_valid"].sum(study.pooled) == 0).sum()):
        section.findings.append(f"{empty:,} of the places have no data{span.within or ' at all'}.")
    if (screen["flagged_share"] > 0).any():
        section.findings.append(
            f"{np.nanmean(screen['flagged_share']):.2%} of the values failed a quality check."
        )
    if (unread := screen["unread_weekday"].values[screen["unread_weekday"].values > 0]).size:
        where = f" at {counted(unread.size, 'place')}" * (screen["passed"].size > 1)
        section.warnings.append(
            f"The gauge seems often not to be read on {WEEKDAYS[np.bincount(unread).argmax() - 1]}s{where}. "
            "The next reading then holds the rain of several days, which makes daily levels too high."
        )
    section.warnings += _shortfalls(screen, bool(study.pooled))
    if (results["fits"]["wet_freq"] > 0.99).any() and not results["annual"]["doubt"].any():
        section.warnings.append(
            "Next to no day is dry, as in a model that drizzles. The findings on wet days then "
            "count the drizzle too."
        )
    if n_places > 1:
        section.pictures.append(_opening(study))
    return section


def _scope(section: Section, study: Study) -> None:
    """Which months and members the findings are for."""
    span, covered = study.span, study.covered
    if span.is_season:
        found = len(study.series.season.months) > len(span.months)
        why = f"The record is seasonal: it covers only {span.name} fully. " * found
        section.findings.append(
            f"{why}All findings are for the season of {span.name}, and not for the year. "
            "A return period counts one such season a year."
            + " The cycle through the year and the chance of rain tomorrow are left out."
            * ("screen" in study.there)
        )
    if len(covered.months) < len(span.months):
        section.warnings.append(
            f"The record covers only {covered.name} fully, so it has few or no complete "
            f"{span.noun}s. Ask for a report on those months."
        )
    if study.pooled:
        section.findings.append(
            f"The findings pool {counted(study.series.n_members, 'member')} along "
            f"{' and '.join(f'“{dim}”' for dim in study.pooled)}, as samples of one climate. "
            "Each has a record of its own."
        )


def _opening(study: Study) -> Picture:
    """Return the lengths of the records where they differ, and else the rain itself."""
    screen, annual = study.everywhere["screen"], study.everywhere["annual"]
    length = screen["record_length"]
    few = length.ndim == 1 and length.size <= _MOST_PERIODS
    if not study.pooled and (few or length.max() - length.min() >= 1):
        return Picture(screen, "periods" if few else "map", "The length of each record.")
    return Picture(annual, "map", f"The total of an average {study.span.noun}.", "annual_mean")


def _shortfalls(screen: xr.Dataset, pooled: bool) -> list[str]:
    """Against the limits of the global survey."""
    limits, span = options_of(screen), Span.of(screen)
    faults = {
        f"is shorter than {limits['min_years']:g} {span.noun}s": screen["record_length"].round(1)
        < limits["min_years"],
        f"lacks more than {limits['max_missing']:.0%} of its days{span.within}": screen[
            "missing_share"
        ]
        > limits["max_missing"],
        f"has flags on more than {limits['max_flagged']:.1%} of its values": screen["flagged_share"]
        > limits["max_flagged"],
        f"has a calendar month with fewer than {limits['min_wet']} wet days in all": (
            (screen["fewest_wet"] < limits["min_wet"]) & (screen["n_valid"] > 0)
        ),
    }
    at, each = ("in", "record") if pooled else ("at", "place")
    found = [
        fault if where.size == 1 else f"{fault} {at} {counted(where.sum(), each)}"
        for fault, where in faults.items()
        if where.any()
    ]
    return (
        [f"By the limits of the global survey, the record {'; and '.join(found)}."] if found else []
    )
