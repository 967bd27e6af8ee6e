"""The findings of a change or a bias, in plain sentences."""

import re
from collections.abc import Callable, Hashable, Sequence

import numpy as np
import xarray as xr

from xrain.comparison.results import MEANINGS, REFERENCE
from xrain.comparison.summaries import each_statistic, summary
from xrain.comparison.wording import confidence_of, name_of, sides_of, word_of
from xrain.core.inputs.doubt import in_words
from xrain.core.interface.significance import field_significance
from xrain.core.places.positions import LABELS, as_text, place_name, positions
from xrain.core.results.kinds import options_of
from xrain.core.results.status import Status
from xrain.plotting.wording import Span, about_year_start
from xrain.reporting.sections import REASONS, SIGNIFICANT, Picture, Section, counted, mm, p_value

FOOTER = (
    "Intervals and tests come from resampling whole years. They hold the chance of the weather, and "
    "not the error of the model itself."
)
_QUESTIONS = {
    "How much, how often and how hard?": ("total", "wet_freq", "intensity"),
    "Rare days, droughts and floods": ("daily_level", "dry_level", "wet_level"),
    "Dry spells": ("dry_spell",),
}
_LONGEST_PERIOD = 10_000
_SHORT_YEARS = 20
_FEW_PLACES = 12  # They make no map, and are named in tables.


def title(result: xr.Dataset) -> str:
    span = Span.of(result)
    subject = (
        "How does the rain change?" if word_of(result) == "change" else "Is the model any good?"
    )
    return subject + f" ({span.name})" * span.is_season


def sections(result: xr.Dataset) -> list[Section]:
    found = [_overview(result)]
    for question, names in _QUESTIONS.items():
        section = Section(question)
        for name, one in each_statistic(result):
            if name in names and one[f"{name}_{word_of(result)}"].count():
                section.findings.append(
                    _finding(name, one) + _follows(name, one) * (result["status"].size == 1)
                )
        if 1 < result["status"].size <= _FEW_PLACES:
            section.table = _by_place(result, names)
        found += [section] * bool(section.findings)
    return found


def _by_place(result: xr.Dataset, names: Sequence[str]) -> list[list[str]]:
    word, status = word_of(result), result["status"]
    sides = [side[0].upper() + side[1:] for side in sides_of(result)]
    rows = [["Place", "Statistic", *sides, word.title()]]
    rows[0] += [f"{confidence_of(result):.0%} interval"] * any(
        f"{n}_interval" in result for n in names
    )
    for at in np.ndindex(status.shape):
        place = result.isel(dict(zip(status.dims, at, strict=True)))
        for name, one in each_statistic(place):
            if name in names:
                percent = one[f"{name}_{word}"].item()
                row = [_label(place, result), name_of(name, one).capitalize()]
                row += [_amount(name, one[name + REFERENCE]), _amount(name, one[name])]
                row += ["–" if np.isnan(percent) else f"{mm(percent, '+')}%"]
                rows.append(row + [_reach(name, one) or "–"] * (len(rows[0]) > len(row)))
    return rows


def _located(result: xr.Dataset) -> set[Hashable]:
    """Return the dimensions along which the positions vary."""
    return {dim for coord in positions(result["status"]) or () for dim in coord.dims}


def _label(place: xr.Dataset, result: xr.Dataset) -> str:
    """With its model or member, which share the place's name."""
    located = _located(result)
    others = [
        d
        for d in result["status"].dims
        if d not in located and d not in LABELS and d in place.coords
    ]
    return (
        ", ".join(filter(None, [place_name(place), *(as_text(place[d].item()) for d in others)]))
        or "–"
    )


def table(result: xr.Dataset) -> list[list[str]]:
    """Return a row for each statistic, over many places."""
    if result["status"].size == 1:
        return []
    rows = summary(result)
    columns: dict[str, tuple[str, Callable[[float], str]]] = {
        "median": (f"Median {word_of(result)} (%)", lambda value: mm(value, "+")),
        "spread": ("Range of the middle half (%)", mm),
        "significant": ("Places where significant", "{:.0%}".format),
        "correlation": ("Correlation of the maps", "{:.2f}".format),
        "rmse": ("Root mean square error", "{:.3g}".format),
    }
    shown = {key: column for key, column in columns.items() if key in rows}
    return [["Statistic", *(head for head, _ in shown.values())]] + [
        [
            name_of(name, one).capitalize()
            + {"1": "", "day": " (days)"}.get(str(MEANINGS[name].units), " (mm)")
            * ("rmse" in rows),
            *(
                "–" if np.isnan(value := float(rows[key][i])) else write(value)
                for key, (_, write) in shown.items()
            ),
        ]
        for i, (name, one) in enumerate(each_statistic(result))
    ]


def _overview(result: xr.Dataset) -> Section:
    section, status, years = Section("What is compared"), result["status"], Span.of(result).noun
    periods = (
        str(result.attrs.get(key, "?")).replace("-", "–") for key in ("years", "reference_years")
    )
    pattern = (
        "The rain of {} is compared with that of {}"
        if word_of(result) == "change"
        else "The model's rain of {} is compared with that observed in {}"
    )
    lengths = [
        float(result[key].where(result[key] > 0).median())
        for key in ("n_years", "n_years_reference")
    ]
    if "climate" in result.coords:
        new, old = (
            " or ".join(np.unique(result[name])) for name in ("climate", "reference_climate")
        )
        section.findings.append(
            f"The climate with {new} is compared with that with {old}, at {counted(status.size, 'place')}. "
            f"Both come from one fit to the storms of {next(periods)}. "
            "Such a regression does not show what causes the change."
        )
    else:
        section.findings.append(
            f"{pattern.format(*periods)}, at {counted(status.size, 'place')}. A wet day has "
            f"{options_of(result)['threshold']:g} mm or more."
        )
        if np.isfinite(lengths).all():
            section.findings.append(
                f"The two sides have {lengths[0]:.0f} and {counted(lengths[1], years)} with data."
            )
    section.findings += about_year_start(result)
    if min(lengths) < _SHORT_YEARS:
        section.warnings.append(f"With so few {years}s, rare events are poorly known.")
    if "distance" in result.coords and result["distance"].count():
        section.findings.append(
            f"Each place has the model's nearest cell, up to {mm(result['distance'].max())} km away. A cell "
            "is an average over an area, so it has more wet days and lower extremes than a gauge."
        )
    counts = np.bincount(status.values.ravel().astype(int), minlength=len(Status))
    section.warnings += [
        f"At {counts[code]:,} of the places some answers are missing, because on one side {reason}."
        for code, reason in REASONS.items()
        if counts[code]
    ]
    section.warnings += [f"The findings below may be wrong. {doubt}" for doubt in in_words(result)]
    if status.size == 1:
        section.pictures.append(
            Picture(result, "intervals", f"The {word_of(result)} of each statistic.")
        )
    elif status.size > _FEW_PLACES or len(_located(result)) > 1:  # A small grid still makes a map.
        section.pictures.append(Picture(result, "map", f"The {word_of(result)} of each statistic."))
        section.pictures += [
            Picture(
                result,
                "scatter",
                "The model against the observations, with a point for each place.",
            )
        ] * (word_of(result) == "bias")
    return section


def _finding(name: str, one: xr.Dataset) -> str:
    percent, pvalue = one[f"{name}_{word_of(one)}"], one.get(f"{name}_pvalue")
    size = float(percent.median())
    words = ("larger", "smaller") if word_of(one) == "change" else ("too large", "too small")
    claim = f"the {name_of(name, one)} is {mm(abs(size))}% {words[size < 0]}"
    if percent.size > 1:
        text, is_many = f"At the median place, {claim}.", percent.size > _FEW_PLACES
        if is_many:
            usual = one[name + REFERENCE].median()
            old, new = (_amount(name, usual * factor) for factor in (1, 1 + size / 100))
            text += f" That turns the reference's median of {old} into {new}."
        text += _follows(name, one)
        if pvalue is None:
            return text
        if is_many and (reach := _reach(name, one)):
            text += f" A typical place has a {confidence_of(one):.0%} interval of {reach}."
        marks = field_significance(pvalue)["significant"]
        up, down = (int((marks & (sign * percent > 0)).sum()) for sign in (1, -1))
        where = [f"{word} at {n:,}" for word, n in zip(words, (up, down), strict=True) if n]
        if not where:
            return f"{text} Chance alone could give what is seen at any place."
        among = f"of the {int(percent.count()):,} places, at a false discovery rate of 5%"
        return f"{text} It is significantly {' and '.join(where)} {among}."
    text = (
        f"T{claim[1:]}: {_amount(name, one[name])} against {_amount(name, one[name + REFERENCE])}"
    )
    if pvalue is None or pvalue.isnull().all():
        return text + "."
    reach = _reach(name, one)
    verdict = (
        "Chance is an unlikely cause"
        if pvalue.item() < SIGNIFICANT
        else "Chance alone could well give that"
    )
    return (
        f"{text} ({confidence_of(one):.0%} interval {reach}). {verdict} ({p_value(pvalue.item())})."
    )


def _reach(name: str, one: xr.Dataset) -> str:
    """Return the interval of one place, or the medians of its ends. Nothing if there is none."""
    if (ends := one.get(f"{name}_interval")) is None or not ends.count():
        return ""
    lower, upper = (float(end.median()) for end in ends.transpose("bound", ...))
    return f"{mm(lower, '+')}% " + (f"to {mm(upper, '+')}%" if np.isfinite(upper) else "or more")


def _amount(name: str, value: xr.DataArray) -> str:
    if value.isnull().all():
        return "–"
    units = MEANINGS[name].units
    return (
        f"{value.item():.1%}"
        if units == "1"
        else f"{mm(value.item())} {'days' if units == 'day' else units}"
    )


def _follows(name: str, one: xr.Dataset) -> str:
    """Return what the total's causes, or a level's new return period, add."""
    if name == "total" and "total_cause" in one:
        frequency, intensity = (
            mm(one["total_cause"].sel(cause=cause).median(), "+")
            for cause in ("frequency", "intensity")
        )
        return f" How often it rains accounts for {frequency} mm, and how hard for {intensity} mm."
    if not name.endswith("_level"):
        return ""
    period = float(one["new_return_period"].sel(event=name.removesuffix("_level")).median())
    new = "too rare to estimate"
    if period < _LONGEST_PERIOD:
        new = name_of(name, one.assign_coords(return_period=float(f"{period:.2g}")))
        new = ("an " if re.match(r"8|1[18](00)?-", new) else "a ") + new
    if word_of(one) == "change":
        return f" The {name_of(name, one)} becomes {new}."
    return f" In the model, the observed {name_of(name, one)} is {new}."
