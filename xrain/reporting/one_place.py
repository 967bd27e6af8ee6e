"""The findings at one place, in plain sentences."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from xrain.core.results.kinds import options_of
from xrain.core.results.status import Status
from xrain.extremes.left_out import left_out_in_words
from xrain.plotting.wording import Span
from xrain.records.questions import well_sampled
from xrain.reporting.design import METHOD, MOST_EXTRAPOLATION, design_table, misfit, table_legend
from xrain.reporting.sections import (
    ANSWERED,
    REASONS,
    SIGNIFICANT,
    Picture,
    Section,
    between,
    mm,
    p_value,
)
from xrain.reporting.study import Results
from xrain.urn.questions import spell_continues

_SHORT_YEARS = 30


def _years(section: Section, results: Results) -> None:
    annual = results["annual"]
    n_years, noun = int(annual["n_years"]), Span.of(annual).noun
    section.findings.append(
        f"An average {noun} has {mm(annual['annual_mean'])} mm, by {n_years} complete {noun}s."
    )
    for period in (10, 100):
        at = annual.sel(return_period=period)
        for side, word in (("dry", "below"), ("wet", "above")):
            level, chance = at[f"{side}_level"], f"{1 / period:.0%}"
            section.findings.append(
                f"A {noun} {word} {mm(level)} mm has a {chance} chance"
                f"{between(at[f'{side}_level_interval'])}."
                if level > 0
                else f"A {noun} without rain has a {float(annual['prob_zero']):.0%} chance."
            )
    if annual["variance_ratio_pvalue"] < SIGNIFICANT:
        effect = (
            "The levels allow for that. Those of independent months "
            "would be too mild, and passed too often"
            if annual["variance_ratio"] > 1
            else "The levels are therefore on the wide side"
        )
        section.warnings.append(
            f"The months are not independent: the totals have {float(annual['variance_ratio']):.2f} "
            "times the variance that independent months would give "
            f"({p_value(annual['variance_ratio_pvalue'])}). {effect}."
        )
    if "trend" in results and results["trend"]["total_pvalue"] < SIGNIFICANT:
        section.warnings.append(
            "The totals have a trend, so these levels mix earlier and later climates. "
            "The manual's page on annual totals shows how to get those of today's climate."
        )
    if n_years < _SHORT_YEARS:
        section.warnings.append(f"With {n_years} complete {noun}s, the 1% levels are rough.")
    section.pictures += [
        Picture(
            annual, "density", f"The distribution of a {noun}'s total, over the observed {noun}s."
        ),
        Picture(annual, "log", "The same on a logarithmic scale, which shows the tails."),
    ]


def _wet_days(section: Section, results: Results) -> None:
    fits = results["fits"]
    span, fit = Span.of(fits), fits.sel(family="gg")
    section.findings.append(
        f"{float(fit['wet_freq']):.0%} of the days{span.within} have "
        f"{options_of(fit)['threshold']:g} mm or more, "
        f"and those bring {mm(fit['l1'])} mm on average."
    )
    if fits["inside"].all():
        best = "Burr XII" if fits["best"] == "burr" else "The Generalized Gamma"
        section.findings.append(f"{best} is the distribution that fits the bulk of them best.")
    if fits["days_per_year"] < 30 * len(span.months) - 2 * span.is_season:
        section.warnings.append("Some months are never observed. This is for the others alone.")
    section.pictures.append(
        Picture(fits, "probability", f"The wet days{span.within}, and the fits to them.")
    )
    if "seasons" in results and results["seasons"]["status"] == Status.OK:
        section.pictures.append(Picture(results["seasons"], "months", "The rain through the year."))


def _levels(design: xr.Dataset, durations: tuple[int, ...], what: str) -> list[str]:
    """`what` is a sentence's start, with room for the mm and the days."""
    return [
        f"{what.format(mm(one['level']), days)} comes{Span.of(design).within} once in {years} years "
        f"on average{between(one['level_interval'])}."
        for years in (10, 100)
        for days in durations
        if (one := design.sel(days=days, return_period=years))["level"] > 0
        and years <= MOST_EXTRAPOLATION * one["n_years"]
    ]


def _days(section: Section, results: Results) -> None:
    design = results["design"]
    section.findings += [*_levels(design, (1,), "A day above {} mm"), METHOD]
    if design["n_years"] < _SHORT_YEARS:
        section.warnings.append("The record is short, so rare days are poorly known.")
    section.warnings += misfit(results["tail"].sel(days=1)) + left_out_in_words(design)
    caption = "The rain of a day against its return period."
    section.pictures.append(Picture(design.sel(days=1), "levels", caption))


def _storms(section: Section, results: Results) -> None:
    design = results["design"]
    section.findings += _levels(design, (3, 5), "A storm with more than {} mm in {} days")
    section.table = design_table(design)
    section.findings.append(table_legend(section.table))
    section.pictures.append(
        Picture(design, "durations", "The rain of a storm against its duration.")
    )


def _change(section: Section, results: Results) -> None:
    trend = results["trend"]
    span = Span.of(trend)
    slope, (lower, upper) = 10 * trend["total_slope"], 10 * trend["total_slope_interval"]
    real = trend["total_pvalue"] < SIGNIFICANT
    verdict = "Chance is an unlikely cause" if real else "Chance alone could well give that"
    frequency, intensity = 10 * trend["total_trend"]
    section.findings += [
        f"The total{span.within} changes by {mm(slope, '+')} mm a decade "
        f"(90% interval {mm(lower, '+')} to "
        f"{mm(upper, '+')} mm). {verdict} ({p_value(trend['total_pvalue'])}).",
        f"Of that, {mm(frequency, '+')} mm comes from how often it rains "
        f"({p_value(trend['wet_freq_pvalue'])}), "
        f"and {mm(intensity, '+')} mm from how hard ({p_value(trend['intensity_pvalue'])}).",
    ]
    if (
        frequency * intensity < 0
        and max(trend["wet_freq_pvalue"], trend["intensity_pvalue"]) < SIGNIFICANT
    ):
        section.warnings.append(
            "Frequency and intensity move in opposite directions. A change in how small amounts "
            "were recorded does that too, so check the station's history."
        )
    section.pictures.append(
        Picture(trend, "series", f"Each {span.noun}, and the least-squares lines.")
    )


def _records(section: Section, results: Results) -> None:
    records, test = results["records"], results["test"]
    last = records.isel(n=int(well_sampled(records).sum()) - 1)
    verdict = (
        "as a steady climate could"
        if test["pvalue"] >= SIGNIFICANT
        else "which a steady climate would seldom do"
    )
    section.findings += [
        f"In {int(last['n'])} years a calendar day{Span.of(records).within} has set "
        f"{float(last['records_mean']):.2f} records on average. "
        f"A steady climate would give {float(last['mean_seasonal']):.2f}.",
        f"The days set {int(test['forward']):,} records forwards in time and "
        f"{int(test['backward']):,} backwards, "
        f"{verdict} ({p_value(test['pvalue'])}).",
    ]
    section.pictures.append(
        Picture(records, "fano", "The variance of the number of records over its mean.")
    )


def _spells(section: Section, results: Results) -> None:
    urn = results["urn"]
    after = [float(1 - spell_continues(urn, age, 1).mean()) for age in (0, 10)]
    section.findings.append(
        f"Over the year, the chance of rain is {after[0]:.0%} after a wet day, "
        f"and {after[1]:.0%} after ten dry ones."
    )
    if "forecast" in results and np.isfinite(tomorrow := results["forecast"]["prob_wet"][-1]):
        day = str(tomorrow["time"].values)[:10]
        section.findings.append(
            f"For {day}, the day after the data end, it is {float(tomorrow):.0%}."
        )
    if urn["spell_chi2"].sum() > 2 * urn["spell_dof"] > 0:
        section.warnings.append("The model fits the lengths of the dry spells poorly here.")
    section.pictures.append(
        Picture(urn, "spells", "The dry spells, and the urn model fitted to them.")
    )


_TOPICS: tuple[tuple[str, str, Callable[[Section, Results], None]], ...] = (
    ("How dry or wet can a {span.noun} get?", "annual", _years),
    ("How heavy can a day{span.within} get?", "design", _days),
    ("How much can fall in several days{span.within}?", "design", _storms),
    ("What does a wet day{span.within} bring?", "fits", _wet_days),
    ("Is the rain{span.within} changing?", "trend", _change),
    ("Are records{span.within} falling too often?", "records", _records),
    ("Will tomorrow be wet?", "urn", _spells),
)


def sections(results: Results) -> list[Section]:
    found = []
    for title, name, write in _TOPICS:
        if name in results:
            found.append(section := Section(title.format(span=Span.of(results[name]))))
            code = results[name]["status"]
            if (status := Status(int(code.min()))) in ANSWERED:
                write(section, results)
            else:
                section.warnings.append(f"This has no answer, because {REASONS[status]}.")
    return found
