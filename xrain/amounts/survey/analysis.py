"""`survey`: the screening, statistics and fits of a whole network, summed up by region."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import xarray as xr

from xrain.amounts.families import families_named
from xrain.amounts.origin import Origin
from xrain.amounts.quantile_errors import ERRORS, Comparer
from xrain.amounts.results import FitOptions
from xrain.amounts.samples import By, Sampler, plan_samples
from xrain.amounts.screening import SCREEN, Criteria, Failure
from xrain.amounts.seasonality import SEASONALITY, STATISTICS, describe_year, statistics_of
from xrain.amounts.survey.regions import all_places_at_once, read_regions
from xrain.amounts.survey.tables import COORDS, DEVIATIONS, TABLES, tabulate
from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.errors import RainDataError
from xrain.core.inputs.beside.values import ByPlace
from xrain.core.inputs.doubt import DOUBTS
from xrain.core.inputs.pool import Pool
from xrain.core.inputs.season import Months
from xrain.core.inputs.series import Series, read_series
from xrain.core.inputs.types import RainData
from xrain.core.interface.registry import analysis
from xrain.core.results.kinds import Kind, Var, coordinate, refuse_clashes
from xrain.core.results.status import Status, first_reason
from xrain.core.stats.resampling import plan_bootstrap
from xrain.core.types import Array, Arrays

_OF_FITS = ("inside", "gamma1", "gamma2", *ERRORS)
# What the tables are made from, and the result does not keep for each place.
_SUMMED_UP = {
    "value": ("statistic", "month"),
    "tried": ("month",),
    **dict.fromkeys(("n_runs", *DEVIATIONS), ("statistic",)),
    **dict.fromkeys(_OF_FITS, ("family", "month")),
}
SURVEY = Kind(
    "survey",
    "Survey of daily rain and its distributions",
    {
        "passed": SCREEN.variables["passed"],
        "failed": Var("limits that the record fails", bits=[str(f.name).lower() for f in Failure]),
        "record_length": SCREEN.variables["record_length"],
        "tau2": Var("L-variation of the fitted amounts", "1", ("month",)),
        "tau3": Var("L-skewness of the fitted amounts", "1", ("month",)),
        "region": Var("region", None),
        "month": Var("calendar month, or 0 for all months together", None),
        "statistic": SEASONALITY.variables["statistic"],
        "family": Var("family of distributions", None),
        "measure": Var("summary statistic over the places (tau2 and tau3 have no units)", None),
        "error": Var("measure of error", None),
        "runs": Var("number of runs round the year, above and below the median"),
        "n_months": Var("number of months"),
        **{name: Var(name, None, dims) for name, dims in _SUMMED_UP.items()},
    },
)
_FEWEST_TO_FIT = 3
_REMEDIES = {
    Failure.LENGTH: "shorter than {min_years:g} years, so lower min_years=",
    Failure.MISSING: "with over {max_missing:.1%} of the days missing, so raise max_missing=, or "
    "give months= for data of one season",
    Failure.FLAGGED: "with over {max_flagged:.2%} of the values flagged, so raise max_flagged=",
    Failure.WET_DAYS: "with under {min_wet} wet days in some month, so lower min_wet=, or give months=",
    Failure.WEEKDAYS: "that seem not to be read on some weekday, so see weekday_share in screen",
    Failure.DOUBT: "that may not be daily rain, so follow the warning that screen gives",
}


@analysis(
    command="survey",
    summary="What are the wet days like across a network?",
    trials=[{"min_years": 10}],
    shown=("n_places", "value", "inside_share", "gamma1", "gamma2"),
    shown_at={"measure": "median"},
)
def survey(
    data: RainData,
    *,
    regions: ByPlace = None,
    weights: ByPlace = None,
    families: Sequence[str] = ("gg", "burr"),
    min_years: float = 50,
    max_missing: float = 0.2,
    max_flagged: float = 0.001,
    min_wet: int = 20,
    flags: Hashable | None = None,
    threshold: float | str = 0.1,
    origin: Origin = "auto",
    largest: int = 10,
    months: Months = None,
    pool: Pool = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Repeat the global survey of Papalexiou and Koutsoyiannis on your stations or cells.

    It screens the records as `screen` does, and uses only those that pass. It then sums up what
    `seasonality` and `compare_fits` find at each of them, for each month and for all months together.

    Args:
        data: Daily rain.
        regions: A label for each place, as the name of a variable of the data or as a DataArray. The
            result has these regions and `"all"`. By default it has `"north"`, `"south"` and
            `"globe"`, or only the last if the data has no latitudes.
        weights: How much each place counts, such as the area of its cell, as the name of a variable
            of the data or as a DataArray. Without them, every place counts alike.
        families: The distributions to fit, among `"gg"`, `"burr"`, `"gamma"`, `"weibull"` and
            `"pareto"`.
        min_years: The shortest record that passes, in years from its first valid day to its last.
        max_missing: The largest share of a record's days that may be missing.
        max_flagged: The largest share of a record's values that may be flagged by a quality check.
        min_wet: The fewest wet days that each calendar month needs, counted over all years.
        flags: The name of the variable of quality flags, if it is not `quality_flag`.
        threshold: The least rain of a wet day, in mm or as a string with units. Use 1 for climate
            models, which drizzle.
        origin: Where the distributions start. `"zero"` fits the amounts as they are, and
            `"threshold"` their excess over the threshold. `"auto"` takes the threshold if that is
            above 0.1 mm.
        largest: How many of the wettest days count in `er2`, the mean error of the tail.
        months: Use only these months, such as `(12, 1, 2)` or `"DJF"`. The season then stands for the
            year, and may run across New Year. There is then no test for a yearly cycle.
        pool: Dimensions, such as `"member"`, that hold more samples of one climate. They are analysed
            together, and the result no longer has them.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        Tables by `region` and `month`, where month 0 is all months together. `measure` holds the
        median, mean, standard deviation, percentiles and L-ratios over the `n_places` that are used.
        Table 1 is `value`. Table 2 is `n_fitted`, `gamma1` and `gamma2`. Table 3 is `n_compared`,
        `er1` to `er4`, and `best_share`. The figures also use `runs_share`, `runs_null`, the
        deviations `d_min` and its like, `inside_share`, `j_shaped_share` and `months_inside_share`.
        Each place has `passed`, the limits that it `failed`, the regions in which it is `used`,
        `record_length`, `tau2` and `tau3`.

    Raises:
        RainDataError: If no record passes. A lazy result raises it when it is computed.

    Examples:
        >>> tables = xrain.sample().rain.survey()
        >>> int(tables["n_places"].sel(region="globe"))
        45
    """
    criteria = Criteria.read(min_years, max_missing, max_flagged, min_wet)
    fewest, once = max(min_wet, _FEWEST_TO_FIT), plan_bootstrap(0, 0, 0.9)
    fitting = FitOptions.read(None, threshold, origin, fewest, "nan", False, once)
    fitters = tuple(fitting.fitter(family, None) for family in families_named(families))
    largest = checks.integer("largest", largest, 1)
    series = _without_region(read_series(data, var, units, dim, months=months, pool=pool))
    refuse_clashes([*TABLES, *COORDS, "region", "used"], series.cells)
    series = series.in_season()

    def plan(by: By) -> _Grouping:
        samples = partial(plan_samples, series, by, fitting.threshold)
        return _Grouping(Comparer(samples(fitting.origin_mm), fitters, largest, once), samples())

    fields = passes.whole_series(series, partial(_examine, plan(None), plan("month")))
    screened = criteria.apply(series, fitting.threshold, var, flags)
    for name, field in passes.map_cells(_verdict, screened, len(series.cells.dims)).items():
        fields[name] = passes.chunked_like(field, fields["n_invalid"])
    names = [fitter.family.name for fitter in fitters]
    options = vars(criteria) | {
        "threshold": fitting.threshold,
        "origin": fitting.origin,
        "largest": largest,
        "families": names,
        "regions": _recorded(regions),
        "weights": _recorded(weights),
    }
    coords = {"month": np.arange(13), "statistic": STATISTICS, "family": names}
    places = SURVEY.label(fields, series, options, **coords)

    grouped = read_regions(series.source, regions, weights, places["status"])
    weight = _weight_if_used(criteria, places, grouped.weight)
    tables = tabulate(places, grouped, weight, series.season.months.tolist())
    axes = {
        name: coordinate(name, labels, SURVEY.describe(name))
        for name, labels in (COORDS | {"region": grouped.names}).items()
    }
    own = places.drop_vars(list(_SUMMED_UP))
    return xr.Dataset(tables, axes, own.attrs).assign_coords(own.coords).assign(own.data_vars)


def _without_region(series: Series) -> Series:
    """Return the data without a coordinate `region`.

    That name is the natural one for the labels of `regions=`, and the result needs it.
    """
    cells = series.cells
    if "region" in cells.dims or "region" not in cells.coords:
        return series
    return replace(series, cells=replace(cells, coords=cells.coords.rename(region="place_region")))


def _recorded(given: ByPlace) -> str | None:
    return given if isinstance(given, str | None) else "a DataArray"


@dataclass(frozen=True)
class _Grouping:
    comparer: Comparer
    from_zero: Sampler  # Table 1 describes the rain itself, wherever the fits start.

    def examine(self, series: Array) -> tuple[Arrays, Arrays]:
        """Return the fits, and the statistics of the wet days."""
        fits = self.comparer.compare(series)
        return fits, self.from_zero.statistics(series) if self.comparer.sampler.origin else fits


def _examine(whole_year: _Grouping, by_month: _Grouping, series: Array) -> Arrays:
    (whole, sample), (monthly, samples) = whole_year.examine(series), by_month.examine(series)
    whole["value"], monthly["value"] = statistics_of(sample), statistics_of(samples)
    joined = {
        name: np.concatenate([whole[name], monthly[name]], axis=-2)
        for name in ("value", "tau2", "tau3", "status", *_OF_FITS)
    }
    status, cycle = joined.pop("status"), describe_year(samples)
    return joined | {
        "tried": (status == Status.OK) | (status == Status.OUTSIDE_RANGE),
        "n_runs": cycle["runs"],
        **{name: cycle[name] for name in (*DEVIATIONS, "n_invalid")},
    }


def _verdict(screened: Arrays) -> Arrays:
    failed = screened["failed"]
    status = first_reason(
        no_data=screened["n_valid"] == 0,
        too_short=failed & int(Failure.LENGTH | Failure.MISSING | Failure.WET_DAYS) != 0,
        outside_range=failed != 0,
    )
    kept = ("passed", "failed", "record_length", *DOUBTS)
    return {name: screened[name] for name in kept} | {"status": status}


def _weight_if_used(criteria: Criteria, places: xr.Dataset, weight: xr.Variable) -> xr.Variable:
    """Return the weight of the places that are used.

    Every table depends on this, so that none can be computed from no place at all.
    """
    fields = (places["failed"].variable, places["record_length"].variable, weight)
    used: xr.Variable = xr.apply_ufunc(
        partial(_refuse_if_none, criteria),
        *(all_places_at_once(field, weight.dims) for field in fields),
        input_core_dims=[weight.dims] * len(fields),
        output_core_dims=[weight.dims],
        dask="parallelized",
        output_dtypes=[float],
    )
    return used


def _refuse_if_none(criteria: Criteria, failed: Array, length: Array, weight: Array) -> Array:
    used = np.where(failed == 0, weight, 0.0)
    if used.any():
        return used
    if np.any(failed == 0):
        raise RainDataError("Every record that passes has the weight 0 or none. Check weights=.")
    if not (has_data := np.isfinite(length)).any():
        raise RainDataError("No place has a valid day, so there is no survey. Check the data.")
    reasons = [
        f"{count:,} {remedy.format(**vars(criteria))}"
        for failure, remedy in _REMEDIES.items()
        if (count := np.count_nonzero(has_data & (failed & int(failure) != 0)))
    ]
    raise RainDataError(
        f"No record passes the screening. Of {has_data.sum():,} with data, the longest has "
        f"{np.nanmax(length):.1f} years. Those that fail: {'; '.join(reasons)}."
    )
