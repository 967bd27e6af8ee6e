"""`fit_extremes`."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, get_args

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.errors import RainDataError
from xrain.core.inputs.beside.covariate import Covariate, GivenCovariate, read_covariate
from xrain.core.inputs.doubt import doubts_of
from xrain.core.inputs.durations import read_days
from xrain.core.inputs.pool import Pool, warn_if_places
from xrain.core.inputs.season import Months
from xrain.core.inputs.series import Series, read_series
from xrain.core.inputs.types import RainData
from xrain.core.inputs.windows import cut_windows
from xrain.core.interface.registry import analysis
from xrain.core.places.neighbours import regions
from xrain.core.places.network import network_of
from xrain.core.results.answers import Basis, as_axis
from xrain.core.types import Array, Arrays, Fields
from xrain.extremes import questions
from xrain.extremes.estimation import Method
from xrain.extremes.left_out import LARGEST_STORM, warn_of_left_out
from xrain.extremes.model import MIN_COVERAGE, Model
from xrain.extremes.results import kind_with, named_parameters, with_hours, with_levels
from xrain.extremes.sliding import Sliding, read_sliding, scaled
from xrain.extremes.tail import PARAMETERS, SLOPES


@analysis(
    command="design",
    summary="How much rain falls in the storm of so many years?",
    questions=questions,
    trials=[
        {"days": (3, 1)},
        {"method": "gev", "basis": "years", "year_start": 10},
        {"days": 2, "months": (12, 1, 2)},
    ],
    shown=(
        "level",
        "level_interval",
        "level_gauge",
        "level_error",
        "distance",
        "covariate_last",
        "sensitivity",
        "sensitivity_interval",
        "n_years",
        *LARGEST_STORM,
        "from_shorter_duration",
    ),
)
def fit_extremes(
    data: RainData,
    *,
    days: int | Sequence[int] = 1,
    return_periods: Sequence[float] = (2, 5, 10, 20, 50, 100),
    method: Method = "pareto",
    basis: Basis = "storms",
    sliding: Sliding = False,
    covariate: GivenCovariate = None,
    tail_trend: bool = False,
    confidence: float = 0.9,
    seed: int = 0,
    neighbours: int | None = None,
    min_years: int = 10,
    min_coverage: float = MIN_COVERAGE,
    year_start: int = 1,
    months: Months = None,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """How much rain falls in the storm of 100 years? Fit the largest storms, for a design table.

    A storm is a total of running days that no overlapping total passes. The largest 2.5 a year, on
    average, are fitted with a Generalized Pareto distribution, whose shape is drawn towards the heavy
    tail that rain has around the world. Ordinary days and drizzle play no part. With the method "gev",
    each year's largest total is fitted with a GEV instead.

    The levels are for calendar days, which hold less than the wettest 24 hours, unless `sliding` is given.

    Args:
        data: Daily rain.
        days: The length of the storms, up to 90 days. Several, such as `(1, 3, 5)`, give the
            dimension `days`.
        return_periods: The return periods, in years, of the levels in the result.
        method: `"gev"` fits a GEV to each year's largest total by L-moments instead, as many
            standards ask. It is noisier. `"gumbel"` fits one with the shape 0, whose rare levels are
            mostly too low.
        basis: What a return period of T years means. By `"storms"`, one storm in T years passes the
            level, on average. By `"years"`, a year passes it with the chance 1/T, as in most tables.
        sliding: Whether to give the wettest 24, 48, … hours instead of calendar days, by the factor
            1 + 0.13/days. A mapping, such as `{1: 1.13, 2: 1.04}`, gives a standard's own factors.
        covariate: A number for each year that the storms may follow, such as the global temperature
            smoothed over 11 years, or `"year"`. All storms of a place then scale together with it.
        tail_trend: Whether rare storms may follow the covariate faster or slower than common ones.
            This needs an ensemble or neighbours, since one record is too noisy.
        confidence: The chance that an interval holds the true value.
        seed: It is accepted, and has no effect: the intervals need no random numbers.
        neighbours: How many of its nearest places, such as 20, help each to judge the shape of its
            tail, and its slopes. This needs positions.
        min_years: The fewest years that a fit needs.
        min_coverage: The share of its days that must be valid for a year or season to count. With 0,
            every valid day counts, and a part of a year weighs by its season's share of the storms.
        year_start: The month in which a year starts, from 1 to 12. Such a year is labelled by the
            calendar year in which it ends.
        months: Use only these months, such as `(12, 1, 2)` or `"DJF"`. The season then stands for the
            year, and may run across New Year.
        pool: Dimensions, such as `"member"`, that hold more samples of one climate. They are analysed
            together, and the result no longer has them.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        `level` and `level_interval` in mm, by `days` and `return_period`. The fitted tail: `rate`
        storms a year pass the `threshold`, and their excess has the `scale` and the `shape` ξ. For a
        GEV the rate is 1, and the threshold is its location. Also each year's `maximum`, and the
        numbers `n_years` and `n_storms` that were fitted. `largest_storm` is the largest total of
        any year, with its `largest_storm_date`, and `largest_storm_fitted` says whether its year
        counted. `from_shorter_duration` marks the levels that a shorter duration's fit has lifted.

        With a covariate, `level` is for the last year. `sensitivity` is the percent by which a level
        rises over one unit of the covariate, with its `sensitivity_interval` and `sensitivity_pvalue`.

    Examples:
        >>> fit = xrain.sample().rain.fit_extremes(days=(1, 3))
        >>> fit["level"].dims
        ('days', 'return_period', 'lat', 'lon')
    """
    checks.choice("method", method, get_args(Method))
    durations, periods = read_days(days), checks.numbers("return_periods", return_periods, above=0)
    questions.refuse_short_periods(periods, basis)
    seed, min_years = checks.integer("seed", seed, 0), checks.integer("min_years", min_years, 3)
    neighbours = checks.integer("neighbours", 0 if neighbours is None else neighbours, 0)
    options: dict[str, Any] = {
        "days": durations,
        "return_periods": periods,
        "method": method,
        "basis": basis,
        "confidence": checks.number("confidence", confidence, 0, 1, ends=False),
        "seed": seed,
        "neighbours": neighbours,
        "min_years": min_years,
        "min_coverage": min_coverage,
    }
    if tail_trend and (covariate is None or method != "pareto"):
        raise RainDataError(
            "tail_trend= needs a covariate=, and the method 'pareto'. Leave it out."
        )
    series = read_series(data, var, units, dim, months=months, year_start=year_start, pool=pool)
    warn_if_places(series.members, pool)
    cut = cut_windows(series, "year", min_coverage)
    model = Model.plan(series, cut, durations, min_years, method, tail_trend)
    if (factors := read_sliding(sliding, model.durations)) is not None:
        options["sliding"] = dict(zip(map(str, model.durations), factors, strict=True))
    if follows := read_covariate(covariate, series, cut):
        options |= follows.options | {"tail_trend": tail_trend}
    kind = kind_with(follows)
    if factors is not None:
        kind = replace(kind, reads=(*kind.reads, "sliding"))
    fit = kind.label(
        _fields(series, model, durations.ravel(), neighbours, follows, factors),
        series,
        options,
        days=durations.ravel(),
        duration=model.durations,
        parameter=PARAMETERS + SLOPES * bool(follows),
        **cut.coords,
    )
    fit = with_levels(with_hours(fit), as_axis(periods, "return_period"))
    if fit["status"].chunks is None:
        warn_of_left_out(fit)
    return fit if durations.ndim else fit.isel(days=0)


def _fields(
    series: Series,
    model: Model,
    days: Array,
    neighbours: int,
    covariate: Covariate | None,
    factors: Array | None,
) -> Fields:
    summary, n_cell_dims, doubts = model.summary(series), len(series.shape), doubts_of(series)
    if covariate:
        summary["covariate"] = covariate.on(summary["seen"])
    if neighbours:
        network = network_of(series.cells, series.shape, "neighbours")
        evidence = model.over_cells(model.evidence, summary, n_cell_dims)
        summary |= regions(network, neighbours, evidence, doubts["doubt"])
    return model.over_cells(partial(_estimate, model, days, factors), summary, n_cell_dims) | doubts


def _estimate(model: Model, days: Array, factors: Array | None, summary: Arrays) -> Arrays:
    fields, asked = model.fit(summary), np.searchsorted(model.durations, days)
    if factors is not None:
        fields |= scaled(fields, factors)
    by_days = ["maximum", "n_storms", "status", *LARGEST_STORM]
    by_days += [name for name in fields if name.startswith("own_")]
    return (
        named_parameters(fields["fits"][:, asked])
        | fields
        | {name: fields[name][..., asked, :] for name in by_days}
    )
