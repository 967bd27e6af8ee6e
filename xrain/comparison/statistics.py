"""The statistics of one record, each with the standard error of its root under the name `S_error`."""

from dataclasses import replace
from functools import partial

import numpy as np

from xrain.annual.convolution import Convolver
from xrain.annual.intervals import Resampler
from xrain.annual.pmf import PMF_PARAMETERS
from xrain.comparison.daily import daily_levels
from xrain.comparison.recipe import ANNUAL_LEVELS, MEANS, Recipe
from xrain.comparison.spells import longest_spells
from xrain.comparison.uncertainty import (
    MIN_YEARS,
    root_error_from_influence,
    root_error_from_replicates,
    satterthwaite_degrees_of_freedom,
)
from xrain.core.engine import passes
from xrain.core.engine.batches import in_batches_of_fields
from xrain.core.inputs.series import Series
from xrain.core.inputs.windows import cut_windows
from xrain.core.results.status import first_reason
from xrain.core.stats.coverage import Coverage
from xrain.core.stats.moments import moments
from xrain.core.stats.ratio import ratio
from xrain.core.stats.totals import sum_rain
from xrain.core.types import Array, Arrays, Fields

# The defaults of the single analyses.
_COVERAGE, _MIN_YEARS, _BINS = 0.95, 10, 1024
_REPLICATE_BINS = 128  # Only the spread of the replicates is used, for which these are enough.


def describe(series: Series, recipe: Recipe, stretch: float, keep_pmf: bool) -> Fields:
    """Return the statistics. `stretch` brings the totals to the length of the other record's year."""
    cut = cut_windows(series, "month", recipe.coverage(_COVERAGE))
    coverage = replace(cut.coverage, to_total=cut.coverage.to_total * stretch)
    summarise = partial(
        sum_rain, limits=series.limits(recipe.threshold), levels=series.levels(np.empty(0))
    )
    estimate = partial(
        in_batches_of_fields,
        partial(_from_months, recipe, coverage, series.units.mm, keep_pmf),
        cut.n_members * cut.n_periods,
    )
    fields = passes.reduce_then_merge(series, cut.period, cut.n_periods, summarise, estimate)
    if recipe.wants("daily_level"):
        fields |= daily_levels(series, recipe)
    if recipe.wants("dry_spell"):
        years = cut_windows(series, "year", recipe.coverage(_COVERAGE))
        spells = longest_spells(series, years, recipe.threshold)
        fields |= passes.map_cells(
            partial(_from_spells, recipe, years.coverage), spells, len(series.cells.dims)
        )
    return fields


def _from_months(
    recipe: Recipe, coverage: Coverage, to_mm: float, keep_pmf: bool, sums: Arrays
) -> Arrays:
    totals = coverage.totals(sums["sum"], sums["n_valid"])
    months = moments(totals)
    n_valid, n_wet, wet_sum = (
        coverage.by_year(sums[name]).sum(axis=1) for name in ("n_valid", "n_wet", "wet_sum")
    )
    total, present = months.mean.sum(axis=0), n_valid > 0
    fields = {
        "total": total,
        "wet_freq": ratio(n_wet.sum(axis=0), n_valid.sum(axis=0)),
        "intensity": ratio(wet_sum.sum(axis=0) * to_mm, n_wet.sum(axis=0)),
        "n_years": present.sum(axis=0, dtype=np.int32),
        "n_invalid": sums["n_invalid"],
    }
    has_data = np.asarray(present.any(axis=0))
    fields["status"] = first_reason(no_data=~has_data, all_dry=~sums["sum"].any(axis=0))
    if recipe.bootstrap.count and recipe.wants(*MEANS):
        # A month that a year lacks has no influence.
        on_total = np.nan_to_num(ratio(totals - months.mean, months.n)).sum(axis=1)
        on_wet_freq = ratio(n_wet - fields["wet_freq"] * n_valid, n_valid.sum(axis=0))
        on_intensity = ratio(wet_sum * to_mm - fields["intensity"] * n_wet, n_wet.sum(axis=0))
        for name, influence, years in (
            ("total", on_total, present),
            ("wet_freq", on_wet_freq, present),
            ("intensity", on_intensity, n_wet > 0),
        ):
            fields[f"{name}_error"] = root_error_from_influence(fields[name], influence, years)
    if recipe.wants(*ANNUAL_LEVELS):
        fields |= _annual_levels(recipe, totals, has_data, keep_pmf)
    return fields


def _annual_levels(recipe: Recipe, totals: Array, has_data: Array, keep_pmf: bool) -> Arrays:
    periods, bootstrap = recipe.return_periods, recipe.bootstrap
    min_years = recipe.fewest_years(_MIN_YEARS)
    convolver = Convolver(periods, _BINS, keep_pmf, min_years, factor=True, is_rain=True)
    result = Resampler(convolver, bootstrap).wider.levels(totals, has_data)
    fields = {name: result[name][: periods.size] for name in ANNUAL_LEVELS}
    if keep_pmf:
        fields |= {"pmf": result.pop("pmf")} | {name: result[name] for name in PMF_PARAMETERS}
    if not bootstrap.count:
        return fields
    coarse = replace(convolver, bins=_REPLICATE_BINS, distribution=False)
    resampler = Resampler(coarse, bootstrap, as_observed=False)
    n_years = np.isfinite(totals).any(axis=1).sum(axis=0)
    error, degrees = np.full((2, len(ANNUAL_LEVELS), periods.size, has_data.size), np.nan)
    for cells, levels, _ in resampler.replicates(totals, np.arange(len(totals)), result):
        if cells.size and (n := n_years[cells[0]]) >= MIN_YEARS:
            error[..., cells] = root_error_from_replicates(np.moveaxis(levels, -1, 0), n)
            degrees[..., cells] = satterthwaite_degrees_of_freedom(levels, bootstrap, n)
    for i, name in enumerate(ANNUAL_LEVELS):
        fields |= {f"{name}_error": error[i], f"{name}_degrees_of_freedom": degrees[i]}
    return fields


def _from_spells(recipe: Recipe, coverage: Coverage, fields: Arrays) -> Arrays:
    shape = len(coverage.to_total), fields["longest"].shape[-1]
    counts = coverage.counts(fields["n_valid"].reshape(shape))[:, 0]
    longest = np.where(counts, fields["longest"].reshape(shape), np.nan)
    result = {"dry_spell": moments(longest).mean}
    if recipe.bootstrap.count:
        influence = ratio(longest - result["dry_spell"], counts.sum(axis=0))
        result["dry_spell_error"] = root_error_from_influence(
            result["dry_spell"], influence, counts
        )
    return result
