"""`convolve_annual`."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
import xarray as xr

from xrain.annual import questions
from xrain.annual.convolution import Convolver
from xrain.annual.intervals import estimate_with_intervals
from xrain.annual.results import (
    SEALED,
    SHOWN,
    DependenceModel,
    check_reference_year,
    plan_convolution,
    variables,
)
from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.engine.batches import in_batches_of_fields
from xrain.core.errors import RainDataError
from xrain.core.inputs.doubt import doubts_of
from xrain.core.inputs.pool import Pool, warn_if_places
from xrain.core.inputs.season import Months
from xrain.core.inputs.series import Series, read_series
from xrain.core.inputs.types import RainData
from xrain.core.inputs.windows import Windows, cut_windows
from xrain.core.interface.registry import analysis
from xrain.core.places.neighbours import regions
from xrain.core.places.network import network_of
from xrain.core.results.kinds import Kind
from xrain.core.results.status import only_where
from xrain.core.stats.resampling import Bootstrap, plan_bootstrap
from xrain.core.stats.shrinkage import Evidence, Region
from xrain.core.stats.totals import sum_rain
from xrain.core.stats.variance_ratio import with_neighbours
from xrain.core.types import Array, Arrays, Fields

ANNUAL = Kind(
    "convolve_annual",
    "Distribution of annual rain totals",
    variables("mm"),
    sealed=SEALED,
    reads=("bins", "confidence"),
    needs_whole_years=True,
)

WindowLength = Literal["month"] | int

# From the totals by (year, window, cell), the years, and which cells have any data.
_Estimate = Callable[[Array, Array, Array], Arrays]


@analysis(
    command="annual",
    summary="How dry or wet can a year get?",
    questions=questions,
    trials=[
        {
            "bins": 64,
            "bootstrap": 10,
            "dependence": "factor",
            "reference_year": 1995,
            "keep_windows": True,
        },
        {},
        {"windows": 20, "months": (11, 12, 1, 2)},
    ],
    shown=SHOWN,
)
def convolve_annual(
    data: RainData,
    *,
    year_start: int = 1,
    return_periods: Sequence[float] = (10, 100, 1000),
    bins: int = 1024,
    distribution: bool = True,
    keep_windows: bool = False,
    min_years: int = 10,
    min_coverage: float = 0.95,
    windows: WindowLength = "month",
    months: Months = None,
    dependence: DependenceModel = "none",
    neighbours: int = 0,
    reference_year: int | None = None,
    bootstrap: int = 0,
    confidence: float = 0.9,
    seed: int = 0,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """How dry or wet can a year get? Find the distribution of the annual total.

    A record has too few years to show a rare drought. So each month's totals over the years are
    taken as that month's distribution, and the year as the sum of one draw from each month. This is
    the convolution of Ashkenazy and Smith. For planning, use `dependence="factor"`.

    Args:
        data: Daily or monthly rain.
        year_start: The month in which a year starts, from 1 to 12. Such a year is labelled by the
            calendar year in which it ends.
        return_periods: The return periods, in years, of the dry and wet levels. A T-year level is
            passed with a chance of 1/T in each year.
        bins: The number of bins in each cell's distribution of the total.
        distribution: Whether to keep the whole distribution, `pmf`. It is large, but later
            questions such as `return_level` need it.
        keep_windows: Whether to keep the total of each month or window in each year,
            `window_total`. It is large, and the figure `"pairs"` needs it.
        min_years: The fewest years of usable data that each month or window needs.
        min_coverage: The share of its days that must be valid for a month or window to count.
        windows: The parts into which a year is cut: `"month"`, or a length of 15 to 60 days, which
            is rounded so that the parts are equal.
        months: Use only these months, such as `(12, 1, 2)` or `"DJF"`. The season then stands for the
            year, and may run across New Year.
        dependence: `"none"` takes the months as independent, as the paper does. Where they are
            not, its levels are too mild: a 100-year level may be passed every 20 years. `"factor"`
            lets them be wet or dry together, and allows for the error of a short record.
        neighbours: How many of its nearest places, such as 20, help each to judge how far its
            months go together. It keeps its own months. This needs positions, and the dependence
            `"factor"`.
        reference_year: Give the distribution for this year's climate, by scaling all years along
            the linear trend in the totals.
        bootstrap: The number of random resamples of whole years from which uncertainty intervals
            are found. With 0 there are no intervals.
        confidence: The chance that an interval holds the true value.
        seed: The seed of the random numbers. The same seed gives the same result, however the data is
            chunked.
        pool: Dimensions, such as `"member"`, that hold more samples of one climate. They are analysed
            together, and the result no longer has them.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        `dry_level` and `wet_level`, the totals of a dry and a wet year for each return period.
        `pmf` is the probability of each bin of the total, where bin k lies at k × `bin_width`.
        `annual_mean`, `annual_std` and `prob_zero`, the chance of a rainless year, sum it up, and
        `total` holds the observed totals. `variance_ratio` is near 1 if the months are independent,
        which `r2_windows` also checks. With `neighbours`, `variance_ratio_borrowed` is the ratio
        that is used, and `effective_neighbours` says how many independent records it rests on.

    Examples:
        >>> annual = xrain.sample().rain.convolve_annual(dependence="factor")
        >>> annual["dry_level"].sel(return_period=100).dims
        ('lat', 'lon')
    """
    series = read_series(
        data, var, units, dim, monthly=True, months=months, year_start=year_start, pool=pool
    )
    warn_if_places(series.members, pool)
    cut = cut_year(series, windows, min_coverage)
    resampling = plan_bootstrap(bootstrap, seed, confidence)
    convolver, options, coords = plan_convolution(
        cut.per_year,
        return_periods,
        bins,
        distribution,
        min_years,
        dependence,
        resampling,
        is_rain=True,
    )
    if reference_year is not None:
        year = check_reference_year(reference_year, cut.years, cut.years.size)
        convolver = replace(convolver, reference_year=year)
    convolver = replace(convolver, keep_windows=bool(keep_windows))
    neighbours = checks.integer("neighbours", 0 if neighbours is None else neighbours, 0)
    if neighbours and not convolver.factor:
        raise RainDataError(
            "Neighbours lend the dependence between months, and independent months have none. "
            "Choose 'factor' for dependence=, or leave neighbours= out."
        )
    options |= {
        "neighbours": neighbours,
        "min_coverage": min_coverage,
        "windows": windows,
        "keep_windows": convolver.keep_windows,
        "reference_year": reference_year,
    }
    return ANNUAL.label(
        _with_neighbours(series, cut, convolver, resampling, neighbours)
        if neighbours
        else from_window_totals(
            series, cut, partial(estimate_with_intervals, convolver, resampling)
        ),
        series,
        options,
        window=series.season.months if windows == "month" else np.arange(1, cut.per_year + 1),
        **coords,
        **cut.coords,
    )


def _with_neighbours(
    series: Series, cut: Windows, convolver: Convolver, bootstrap: Bootstrap, count: int
) -> Fields:
    """Return the estimates. The totals wait where they are, while a few numbers of each place meet."""
    network = network_of(series.cells, series.shape, "neighbours")
    fields = from_window_totals(series, cut, partial(_with_evidence, convolver))
    doubts, n_invalid = doubts_of(series), fields.pop("n_invalid")
    evidence = {name: fields.pop(name) for name in Evidence._fields}
    fields |= regions(network, count, evidence, doubts["doubt"]) | {"own": evidence["mean"]}
    estimate = partial(_from_borrowed, convolver, bootstrap, cut.coords["year"])
    fields = passes.map_cells(estimate, fields, len(series.shape), stands_for=series.values.nbytes)
    return fields | {"n_invalid": n_invalid} | doubts


def _with_evidence(convolver: Convolver, values: Array, years: Array, has_data: Array) -> Arrays:
    evidence = convolver.evidence(values, years[:, None])
    return evidence._asdict() | {"values": values, "has_data": has_data}


def _from_borrowed(
    convolver: Convolver, bootstrap: Bootstrap, years: Array, fields: Arrays
) -> Arrays:
    region = Region(*(fields[name] for name in Region._fields))
    borrowed = with_neighbours(fields["own"], region)
    values, has_data = fields["values"], fields["has_data"]
    result = estimate_with_intervals(convolver, bootstrap, values, years, has_data, borrowed)
    answered = np.isfinite(result["bin_width"])
    return result | only_where(answered, {"effective_neighbours": region.n_effective})


def cut_year(series: Series, windows: WindowLength, min_coverage: float) -> Windows:
    if windows != "month":
        checks.integer('windows, unless it is "month",', windows, 15, 60)
        if series.step == "month":
            raise RainDataError("Monthly data cannot be cut into days. Leave windows= out.")
    return cut_windows(series, windows, min_coverage)


def from_window_totals(series: Series, cut: Windows, estimate: _Estimate) -> Fields:
    summarise = partial(sum_rain, limits=series.limits())
    finish = partial(_from_sums, replace(cut, period=cut.period[:0]), estimate)
    return passes.reduce_then_merge(series, cut.period, cut.n_periods, summarise, finish)


def _from_sums(cut: Windows, estimate: _Estimate, sums: Arrays) -> Arrays:
    def of_cells(part: Arrays) -> Arrays:
        n_valid = np.ascontiguousarray(part["n_valid"])
        values = cut.coverage.totals(part["sum"], n_valid)
        return estimate(values, cut.coords["year"], np.asarray(n_valid.any(axis=0)))

    return in_batches_of_fields(of_cells, len(sums["sum"]), sums) | {"n_invalid": sums["n_invalid"]}
