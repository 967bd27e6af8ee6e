"""The findings at one place, in plain sentences."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from xrain.core.interface.questions import return_level
from xrain.core.results.kinds import options_of
from xrain.core.results.status import Status
from xrain.plotting.wording import Span
from xrain.records.questions import well_sampled
from xrain.reporting.sections import (
    ANSWERED,
    REASONS,
    SIGNIFICANT,
    Picture,
    Section,
    between,
    counted,
    mm,
    no_remedy,
    p_value,
)
from xrain.reporting.study import Results
from xrain.urn.questions import spell_continues

_SHORT_YEARS = 30
_MOST_EXTRAPOLATION = 10  # Times the record's length.
_TAIL_MISS_PERCENT = 30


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
            "The levels allow for that. Those of independent months, which convolve_annual gives "
            "by default, would be too mild, and passed too often"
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
            "The option reference_year gives those of one year."
        )
    if n_years < _SHORT_YEARS:
        section.warnings.append(f"With {n_years} complete {noun}s, the 1% levels are rough.")
    section.pictures += [
        Picture(
            annual, "density", f"The distribution of a {noun}'s total, over the observed {noun}s."
        ),
        Picture(annual, "log", "The same on a logarithmic scale, which shows the tails."),
    ]


def _days(section: Section, results: Results) -> None:
    fits = results["fits"]
    span = Span.of(fits)
    fit, n_years = (
        fits.sel(family="gg"),
        float(results["screen"]["n_valid"].sum() / fits["days_per_year"]),
    )
    section.findings.append(
        f"{float(fit['wet_freq']):.0%} of the days{span.within} have "
        f"{options_of(fit)['threshold']:g} mm or more, "
        f"and those bring {mm(fit['l1'])} mm on average."
    )
    section.findings += [
        f"A day above {mm(return_level(fit, years))} mm comes{span.within} once in "
        f"{years} years on average"
        f"{between(return_level(fit, years, interval=True))}."
        for years in (10, 100)
        if years <= _MOST_EXTRAPOLATION * n_years
    ]
    section.findings.append("The levels come from the Generalized Gamma distribution.")
    if fits["inside"].all() and fits["best"] == "burr":
        section.findings.append(
            "Burr XII, whose tail is heavier, fits the bulk of the wet days better."
        )
    if not fit["inside"]:
        section.warnings.append(
            "That family cannot quite match these wet days, so its nearest shapes are used."
        )
    if n_years < _SHORT_YEARS:
        section.warnings.append("The record is short, so rare days are poorly known.")
    if fits["days_per_year"] < 30 * len(span.months) - 2 * span.is_season:
        section.warnings.append(
            "Some months are never observed. The levels are for the others alone."
        )
    if results["tail"]["tail"]:
        section.warnings.append(
            _misfit(results["tail"], fits, 100 if _MOST_EXTRAPOLATION * n_years >= 100 else 10)
        )
    elif abs(miss := float(fit["er4"])) > _TAIL_MISS_PERCENT:
        section.warnings.append(
            f"The fit puts the wettest day on record {abs(miss):.0f}% too {'high' if miss > 0 else 'low'}. "
            "The intervals do not hold the error of the family itself."
        )
    section.pictures.append(
        Picture(fits, "probability", f"The wet days{span.within}, and the fits to them.")
    )
    if "seasons" in results and results["seasons"]["status"] == Status.OK:
        section.pictures.append(Picture(results["seasons"], "months", "The rain through the year."))


def _misfit(check: xr.Dataset, fits: xr.Dataset, years: int) -> str:
    clearest = check.sel(return_period=check["level_pvalue"].idxmin())
    tail, levels = ("light", "low") if check["tail"] == 1 else ("heavy", "high")
    gg, burr = (return_level(fits.sel(family=name), years) for name in ("gg", "burr"))
    rarest = check.isel(return_period=-1)
    agrees = (rarest["observed"] > rarest["expected"]) == (check["tail"] == 1)
    which = "the levels are" if agrees else "the levels near that one, though not the rarest, are"
    return (
        f"The fitted tail is too {tail}: {counted(clearest['observed'], 'storm')} passed its "
        f"{int(clearest['return_period'])}-year level, where {float(clearest['expected']):.1f} were "
        f"expected ({p_value(check['pvalue'])}). So {which} probably too {levels}, by more than "
        f"their intervals show. For the {years}-year day Burr XII gives {mm(burr)} mm, beside {mm(gg)} mm"
        f"{no_remedy(levels, burr, gg)}."
    )


def _storms(section: Section, results: Results) -> None:
    storms = results["storms"]
    n_years = float(results["screen"]["n_valid"].sum() / storms["days_per_year"])
    for years in (10, 100):
        level, interval = (return_level(storms, years, interval=i) for i in (False, True))
        section.findings += [
            f"A storm with more than {mm(level.sel(days=days))} mm in {days} days comes"
            f"{Span.of(storms).within} once in {years} years on average{between(interval.sel(days=days))}."
            for days in (3, 5)
            if years <= _MOST_EXTRAPOLATION * n_years and level.sel(days=days).notnull()
        ]
    if results["tail"]["tail"]:
        section.warnings.append(
            "The tail of single days fits poorly here, so these may be off too."
        )
    bands = ", with 90% intervals" * bool(interval.count())
    section.pictures.append(
        Picture(storms, "durations", f"The rain of a storm against its duration{bands}.")
    )


def _change(section: Section, results: Results) -> None:
    trend = results["trend"]
    span = Span.of(trend)
    slope, margin = 10 * trend["total_slope"], 19.6 * trend["total_stderr"]
    real = trend["total_pvalue"] < SIGNIFICANT
    verdict = "Chance is an unlikely cause" if real else "Chance alone could well give that"
    frequency, intensity = 10 * trend["total_trend"]
    section.findings += [
        f"The total{span.within} changes by {mm(slope, '+')} mm a decade "
        f"(95% interval about {mm(slope - margin, '+')} to "
        f"{mm(slope + margin, '+')} mm). {verdict} ({p_value(trend['total_pvalue'])}).",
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
    ("How heavy can a day{span.within} get?", "fits", _days),
    ("How much can fall in several days{span.within}?", "storms", _storms),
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
            if (status := Status(int(code.sel(days=3) if code.ndim else code))) in ANSWERED:
                write(section, results)
            else:
                section.warnings.append(f"This has no answer, because {REASONS[status]}.")
    return found
