"""The findings over a network or a grid, in plain sentences."""

from collections.abc import Callable

import numpy as np

from xrain.core.interface.significance import field_significance
from xrain.core.places.positions import place_name
from xrain.core.results.status import Status
from xrain.extremes.left_out import left_out_in_words
from xrain.plotting.wording import Span
from xrain.records.questions import at_last_n
from xrain.reporting.design import METHOD, design_table, misfit, table_legend
from xrain.reporting.sections import (
    ANSWERED,
    REASONS,
    Picture,
    Section,
    counted,
    mm,
    spread,
)
from xrain.reporting.study import Results
from xrain.trends.summary import trend_summary

_MOST_ROWS = 5000


def _years(section: Section, results: Results) -> None:
    annual = results["annual"]
    century, span = annual.sel(return_period=100), Span.of(annual)
    section.findings += [
        f"An average {span.noun} has {spread(annual['annual_mean'])}.",
        f"The dry {span.noun} that has a 1% chance has {spread(century['dry_level'])}.",
        f"The wet {span.noun} that has a 1% chance has {spread(century['wet_level'])}.",
    ]
    if dependent := int(field_significance(annual["variance_ratio_pvalue"])["significant"].sum()):
        section.warnings.append(
            f"The months are not independent at {counted(dependent, 'place')} or more. "
            "The levels allow for months that are wet or dry together. Those of independent months "
            "would be too mild there."
        )
    section.pictures.append(
        Picture(annual, "map", f"The total that a {span.noun} falls below with a 1% chance.")
    )


def _days(section: Section, results: Results) -> None:
    design = results["design"]
    span, day = Span.of(design), design.sel(days=1, return_period=50)
    if day["level"].count():
        section.findings.append(
            f"The day{span.within} that comes once in 50 years has {spread(day['level'])}."
        )
    section.findings.append(METHOD)
    section.warnings += misfit(results["tail"].sel(days=1)) + left_out_in_words(design)
    if ((design["n_years"] < 30) & day["level"].notnull()).any():
        section.warnings.append(
            f"Where a record is shorter than 30 {span.noun}s, the 50-year day is poorly known."
        )
    section.pictures.append(
        Picture(day, "map", f"The day{span.within} that comes once in 50 years.")
    )
    if design["n_years"].size <= _MOST_ROWS and (rows := design_table(design)):
        section.findings.append(table_legend(rows))
        section.table = rows


def _wet_days(section: Section, results: Results) -> None:
    fits = results["fits"]
    span = Span.of(fits)
    section.findings.append(f"An average wet day{span.within} has {spread(fits['l1'])}.")
    equation = results["equation"]
    observed = equation["return_level_observed"]
    if (share := equation["return_level"] / observed.where(observed > 0)).count():
        section.findings.append(
            f"The rain equation, which needs only two numbers, gives {float(share.median()):.0%} of the "
            f"observed 10-year day{span.within} at the median place."
        )
    caption = "The L-ratios of each place, and the areas that the families cover."
    section.pictures.append(Picture(fits, "ratios", caption))
    if "seasons" in results:
        caption = "The rain through the year. Whiskers hold nine places in ten."
        section.pictures.append(Picture(results["seasons"], "boxes", caption))


def _change(section: Section, results: Results) -> None:
    trend = results["trend"]
    within = Span.of(trend).within
    significant = field_significance(trend["total_pvalue"])["significant"]
    rises, falls = (
        int((significant & (sign * trend["total_slope"] > 0)).sum()) for sign in (1, -1)
    )
    heavy = trend_summary(trend).sel(amount=20)
    section.findings += [
        f"In a decade, the total{within} changes by {spread(10 * trend['total_slope'], '+')}.",
        f"At a false discovery rate of 5%, it rises at {counted(rises, 'place')} and falls at {falls:,}.",
        f"A day above 20 mm{within} has become more likely at "
        f"{float(heavy['more_likely']):.0%} of the places. "
        "Neighbours share their weather, so chance alone can give a share far from half.",
    ]
    if heavy["more_likely"] > 0:
        harder = float(heavy["cause_leading"].sel(cause="intensity"))
        section.findings.append(
            f"At {harder:.0%} of those, harder rain counts for more than more frequent rain."
        )
    section.pictures.append(Picture(trend, "map", f"The trend in the total{within}, by its cause."))


def _records(section: Section, results: Results) -> None:
    records = results["records"]
    observed, expected = (
        float(at_last_n(records[name], records).mean())
        for name in ("records_mean", "mean_seasonal")
    )
    section.findings.append(
        f"A calendar day{Span.of(records).within} has set {observed:.2f} records on average. "
        "A steady climate would give "
        f"{expected:.2f}."
        + " Ties of rounded values lower real counts a little."
        * (observed < expected)
    )
    section.pictures.append(Picture(records, "map", "Records, against those of a steady climate."))


_TOPICS: tuple[tuple[str, str, Callable[[Section, Results], None]], ...] = (
    ("How dry or wet can a {span.noun} get?", "annual", _years),
    ("How heavy can a day{span.within} get?", "design", _days),
    ("What does a wet day{span.within} bring?", "fits", _wet_days),
    ("Is the rain{span.within} changing?", "trend", _change),
    ("Are records{span.within} falling too often?", "records", _records),
)


def sections(results: Results) -> list[Section]:
    found = []
    for title, name, write in _TOPICS:
        if name in results:
            found.append(section := Section(title.format(span=Span.of(results[name]))))
            status = results[name]["status"].isel(days=0, missing_dims="ignore")
            counts = np.bincount(status.values.ravel(), minlength=len(Status))
            if counts[list(ANSWERED)].any():
                write(section, results)
            section.warnings += [
                f"At {counts[code]:,} of the places there is no answer, because {reason}."
                for code, reason in REASONS.items()
                if counts[code] and code != Status.NO_DATA
            ]
    return found


def table(results: Results) -> list[list[str]]:
    """Return a header and a row for each station, or nothing for a grid or a very large network."""
    annual = results["annual"]
    if annual["status"].ndim != 1 or annual["status"].size > _MOST_ROWS:
        return []
    century, span = annual.sel(return_period=100), Span.of(annual)
    columns = {
        f"Mean {span.noun} (mm)": annual["annual_mean"],
        f"1% dry {span.noun} (mm)": century["dry_level"],
        f"1% wet {span.noun} (mm)": century["wet_level"],
    }
    if "fits" in results:
        day = results["design"]["level"].sel(days=1, return_period=50)
        columns[f"50-year day{span.within} (mm)"] = day
        columns[f"Trend{span.within} (mm a decade)"] = 10 * results["trend"]["total_slope"]
    values = np.column_stack(list(columns.values()))
    return [["Place", f"Complete {span.noun}s", *columns]] + [
        [
            place_name(years) or str(i),
            str(years.item()),
            *("–" if np.isnan(v) else mm(v) for v in values[i]),
        ]
        for i, years in enumerate(annual["n_years"])
    ]
