"""What the data is, and what it lacks."""

import numpy as np

from xrain.reporting.sections import Picture, Section
from xrain.reporting.study import Study

_MOST_PERIODS = 40


def overview(study: Study) -> Section:
    dates, results = study.series.dates, study.everywhere or study.there
    section = Section("The data")
    n_places = results["annual"]["status"].size
    where = "one place" if n_places == 1 else f"{n_places:,} places"
    units = study.place[study.variable].attrs["units"]
    section.findings.append(
        f"The variable “{study.variable}” holds {'daily' if 'screen' in results else 'monthly'} rain in "
        f"{units} at {where}, from {dates.text(0)} to {dates.text(-1)}."
    )
    if source := study.series.cells.attrs.get("source"):
        section.findings.append(f"Its source: {str(source)[:300]}")
    if n_invalid := int(results["annual"]["n_invalid"].sum()):
        section.warnings.append(
            f"{n_invalid:,} values cannot be rain, and were treated as missing. "
            "If they are many, check the units."
        )
    if "screen" not in results:
        section.warnings.append("Monthly data answers only the question on annual totals.")
        return section
    screen = results["screen"]
    typical = "The record" if n_places == 1 else "The median record"
    section.findings.append(
        f"{typical} spans {np.nanmedian(screen['record_length']):.0f} years, and lacks "
        f"{np.nanmedian(screen['missing_share']):.1%} of its days. A missing day never counts as dry."
    )
    if empty := int((screen["n_valid"] == 0).sum()):
        section.findings.append(f"{empty:,} of the places have no data at all.")
    if (screen["flagged_share"] > 0).any():
        section.findings.append(
            f"{np.nanmean(screen['flagged_share']):.2%} of the values failed a quality check."
        )
    if failed := int((~screen["passed"]).sum()) - empty:
        who = "The record falls" if n_places == 1 else f"Of the records, {failed:,} fall"
        section.warnings.append(
            f"{who} short of the limits of the global survey: 50 years, at most 20% missing, at most "
            "0.1% flagged, and 20 wet days in each calendar month."
        )
    if n_places > 1:
        few = screen["passed"].ndim == 1 and n_places <= _MOST_PERIODS
        section.pictures.append(
            Picture(screen, "periods" if few else "map", "The length of each record.")
        )
    return section
