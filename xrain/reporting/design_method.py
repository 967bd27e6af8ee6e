"""The method of a design table in plain words, for its report and its workbook."""

import xarray as xr

from xrain.core.results.kinds import options_of
from xrain.plotting.wording import Span, about_year_start

_FITS = {
    "pareto": (
        "A storm is a total of running days that no overlapping total passes. The largest storms of each "
        "gauge, 2.5 a {year} on average, are fitted with a Generalized Pareto distribution by "
        "L-moments. One record "
        "says little of the shape of the tail, so the shape is drawn towards that of rain around the world."
    ),
    "gev": (
        "The largest total of each {year} is fitted with a Generalized Extreme Value "
        "distribution by L-moments."
    ),
    "gumbel": "The largest total of each {year} is fitted with a Gumbel distribution by L-moments.",
}
_BASES = {
    "storms": "The T-year level is passed by one storm in T years, on average.",
    "years": "The T-year level is passed in any one year with a chance of 1 in T.",
}


def method_in_words(design: xr.Dataset) -> list[str]:
    """Return the steps behind a fit, an estimate or projected levels."""
    options, span = options_of(design), Span.of(design)
    steps = [_FITS[options["method"]].format(year=span.noun)]
    if span.is_season:
        steps.append(f"Only the storms of {span.name} count.")
    if "min_coverage" in options:
        share = options["min_coverage"]
        steps.append(
            f"A {span.noun} counts if {share:.0%} of its days are valid."
            if share
            else "Every valid day counts."
        )
    steps += about_year_start(design)
    if options.get("neighbours") and "estimated_from" not in options:
        steps.append(
            f"The {options['neighbours']} nearest gauges help to judge the shape of each tail."
        )
    if covariate := options.get("covariate"):
        climate = (
            "the values in the table"
            if "covariate" in design.coords
            else "its value in the last year"
        )
        steps.append(f"The storms scale with “{covariate}”, and the levels are for {climate}.")
    if n_gauges := options.get("estimated_from"):
        steps.append(
            f"The size, the spread and the shape of the tail are carried from {n_gauges:,} gauges "
            "to each site by "
            "kriging. A gauge weighs by its years and its distance, and gauges that share their "
            "storms count as fewer."
        )
        if names := options.get("predictors"):
            steps.append(
                f"The kriging allows for {' and '.join(names)}, as far as the gauges show an effect."
            )
    steps += [_BASES[options["basis"]], _durations(options), *_climate(options)]
    error = "the error of the kriging" if n_gauges else "the chance of the years that were observed"
    steps.append(
        f"Each interval holds the true level with a chance of {options['confidence']:.0%}. It "
        f"allows for {error}, "
        "and not for faults of the gauges."
    )
    return steps


def formula_in_words(design: xr.Dataset) -> str:
    """Return how a checker gets any level from the parameters."""
    options = options_of(design)
    years = (
        "the return period"
        if options["basis"] == "storms"
        else "−1/ln(1 − 1/P) for the return period P"
    )
    formula = (
        "threshold + scale × ln(rate × T)"
        if options["method"] == "gumbel"
        else "threshold + scale × ((rate × T)^shape − 1)/shape"
    )
    words = (
        f"A level is {formula}, where T is {years}. It is never below that of a shorter duration."
    )
    if options.get("covariate"):
        words += (
            " First multiply the threshold and the scale by exp(their slope × (covariate − "
            "covariate_mean))."
        )
    if options.get("sliding"):
        words += " The parameters hold the factors for sliding hours, and the yearly maxima do not."
    return words


def _durations(options: dict[str, dict[str, float]]) -> str:
    if not (factors := options.get("sliding")):
        return "The levels are for calendar days, which hold less than the wettest 24 hours."
    listed = ", ".join(
        f"{factor:.3f} for {24 * int(days)} hours" for days, factor in factors.items()
    )
    return (
        "Totals of calendar days are turned into the wettest hours at any time of day, by the "
        f"factors {listed}."
    )


def _climate(options: dict[str, object]) -> list[str]:
    if "change" in options:
        return [
            "Each level is multiplied by the change that a climate model gives for it. The "
            "model's own error is not in the intervals."
        ]
    if (percent := options.get("percent")) is not None:
        size = f"of {percent:g}%" if isinstance(percent, float) else percent
        return [f"The levels are raised by an allowance for climate {size}."]
    return []
