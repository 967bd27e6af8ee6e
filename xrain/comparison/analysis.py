"""`change` and `bias`."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, get_args

import numpy as np
import xarray as xr

from xrain.comparison.pairing import Pairing, in_common_years, read_pair
from xrain.comparison.recipe import OF_MONTHS, STATISTICS, DailyFit, Recipe
from xrain.comparison.results import CAUSES, EVENTS, REFERENCE, SHOWN, Comparer, kind_for
from xrain.comparison.statistics import describe
from xrain.comparison.uncertainty import CONFIDENCE
from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.errors import RainDataError, concerning
from xrain.core.inputs.beside.amounts import amount_in_mm
from xrain.core.inputs.doubt import doubts_of, warn_of_doubt
from xrain.core.inputs.durations import is_daily, read_days
from xrain.core.inputs.part_year import warn_of_season
from xrain.core.inputs.pool import Pool
from xrain.core.inputs.season import Months
from xrain.core.inputs.series import Series
from xrain.core.inputs.time.calendar import mean_months
from xrain.core.inputs.types import RainData
from xrain.core.interface.registry import analysis
from xrain.core.places.matching import OtherPlacesError
from xrain.core.results import climates
from xrain.core.results.answers import Basis
from xrain.core.stats.resampling import Bootstrap, plan_bootstrap
from xrain.core.types import Array, Fields
from xrain.io.grids.nearest import at

_RESAMPLES = 199


@analysis(
    command="change",
    summary="How does the rain of one period differ from that of another?",
    trials=[
        {"reference": lambda data: data.isel(time=slice(400, None)), "resamples": 10},
        {
            "reference": lambda data: data.isel(time=slice(400, None)),
            "resamples": 10,
            "days": (3, 1),
            "statistics": "daily_level",
        },
        {
            "reference": lambda data: data.isel(time=slice(400, None)),
            "resamples": 10,
            "statistics": "daily_level",
            "daily_fit": "gg",
        },
    ],
    shown=SHOWN,
)
def change(
    data: RainData,
    reference: RainData,
    *,
    statistics: Sequence[str] | None = None,
    threshold: float | str = 1.0,
    return_periods: Sequence[float] = (10, 100),
    days: int | Sequence[int] = 1,
    daily_fit: DailyFit = "extremes",
    bootstrap: int | None = None,
    confidence: float = CONFIDENCE,
    resamples: int | None = None,
    seed: int = 0,
    basis: Basis = "storms",
    min_years: int | None = None,
    min_coverage: float | None = None,
    months: Months = None,
    pool: Pool = None,
    year_start: int = 1,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """How will the rain change? Compare one period with another at the same places.

    It compares the total of a year, how often and how hard it rains, rare wet days, rare dry and wet
    years, and dry spells. Each change has an interval and a p-value, from the scatter of whole years. The
    two sides may differ in units, calendar, length and number of members.

    Args:
        data: Daily rain of the period in question, such as the future. Monthly rain gives only the
            statistics of totals.
        reference: The rain that it is compared with, such as the past.
        statistics: Only some of `total`, `wet_freq`, `intensity`, `daily_level`, `dry_level`,
            `wet_level` and `dry_spell`, which is quicker.
        threshold: The least rain of a wet day, which also ends a dry spell: in mm, or a number with
            units. It plays no part in `daily_level`.
        return_periods: For how many years the rare days and years are worked out.
        days: Make `daily_level` that of storms of so many running days, as in `fit_extremes`. Several
            give the dimension `days`.
        daily_fit: Where `daily_level` comes from: `fit_extremes`, or with `"gg"` from `fit_gg`.
        bootstrap: How often the years are resampled for the errors of the dry and wet levels, and
            of `daily_fit="gg"`: by default 199 times. 0 leaves out all intervals and p-values.
        confidence: The chance that an interval holds the true value.
        resamples: An older name for `bootstrap`.
        seed: The seed of the random numbers. The same seed gives the same result, however the data is
            chunked.
        basis: What the return period of `daily_level` means, as in `fit_extremes`.
        min_years: The fewest years with data that each side needs. By default the levels of totals
            need ten, and the other statistics one.
        min_coverage: The share of its days that must be valid for a month or a year to count. By
            default 0.95, and 0.9 for `daily_level`.
        months: Use only these months, such as `(12, 1, 2)` or `"DJF"`. The season then stands for the
            year, and may run across New Year.
        pool: Dimensions, such as `"member"`, that hold more samples of one climate. They are analysed
            together, and the result no longer has them.
        year_start: The month in which a year starts, from 1 to 12. Such a year is labelled by the
            calendar year in which it ends.
        var: The name of the rain variable, if xrain cannot tell which it is. It holds for each side
            that has it.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong. If only
            one side states none, they hold for that side alone.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        For each statistic S: `S`, `S_reference`, `S_change` in percent of the reference, its
        `S_change_interval`, and `S_pvalue`. `total_cause` splits the change of the total, in mm, into
        frequency, intensity and a remainder. `new_return_period` says how often the reference's rare
        events now come.

    Examples:
        >>> north = xrain.sample().isel(lat=-1, lon=0)
        >>> early, late = north.sel(time=slice("1990")), north.sel(time=slice("1991", None))
        >>> bool(late.rain.change(early)["intensity_change"] > 10)
        True
    """
    shared: dict[str, Any] = {"months": months, "year_start": year_start}
    pair = read_pair(
        {"the data": data, "the reference": reference}, var, units, pool, dim, **shared
    )
    recipe = _recipe(
        pair,
        statistics,
        threshold,
        return_periods,
        days,
        daily_fit,
        _plan(bootstrap, resamples, seed, confidence),
    )
    recipe = _with_rules(recipe, basis, min_years, min_coverage)
    try:
        pairing = Pairing(*pair)
    except OtherPlacesError as error:
        raise RainDataError(
            f"The places of the reference are not those of the data: {error}. Select the same places "
            "in both, or use bias, which takes the nearest cells. For members, give pool=."
        ) from None
    return _compare("change", pair, pairing, recipe, read_days(days), {})


@analysis(
    command="bias",
    summary="How does a model's rain differ from that of gauges?",
    trials=[{"observed": lambda data: data.isel(time=slice(400, None)), "resamples": 0}],
    shown=SHOWN,
)
def bias(
    data: RainData,
    observed: RainData,
    *,
    common_years: bool = True,
    statistics: Sequence[str] | None = None,
    threshold: float | str = 1.0,
    return_periods: Sequence[float] = (10, 100),
    days: int | Sequence[int] = 1,
    daily_fit: DailyFit = "extremes",
    bootstrap: int | None = None,
    confidence: float = CONFIDENCE,
    resamples: int | None = None,
    seed: int = 0,
    basis: Basis = "storms",
    min_years: int | None = None,
    min_coverage: float | None = None,
    months: Months = None,
    pool: Pool = None,
    year_start: int = 1,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Is the model any good? Compare it with gauges or an observed grid, at their places.

    Where the places differ, each observed one gets the model's nearest cell, as `at` picks it. A cell is
    an average over an area, so even a perfect model has more wet days and lower extremes than a gauge.
    The other options are those of `change`.

    Args:
        data: The rain of the model.
        observed: The rain of gauges, or of an observed grid.
        common_years: Use only the years that the time axes of both sides have.

    Returns:
        The variables of `change`, with `_bias` for `_change`. `S_reference` is what was observed. If
        cells were picked, `distance` says how far each lies from its place, in km.
    """
    shared: dict[str, Any] = {"months": months, "year_start": year_start}
    pair = read_pair(
        {"the model": data, "the observations": observed}, var, units, pool, dim, **shared
    )
    recipe = _recipe(
        pair,
        statistics,
        threshold,
        return_periods,
        days,
        daily_fit,
        _plan(bootstrap, resamples, seed, confidence),
    )
    recipe = _with_rules(recipe, basis, min_years, min_coverage)
    try:
        pairing = Pairing(*pair)
    except OtherPlacesError:
        model: Any = pair[0].source
        picked = at(model, pair[1].cells.coords)
        pair = read_pair(
            {"the model": picked, "the observations": observed}, var, units, pool, dim, **shared
        )
        try:
            pairing = Pairing(*pair)
        except OtherPlacesError as error:
            raise RainDataError(
                f"The model and the observations cannot be paired: {error}. For members, give pool=."
            ) from None
    pair = in_common_years(*pair) if common_years else pair
    return _compare("bias", pair, pairing, recipe, read_days(days), {"common_years": common_years})


def _plan(bootstrap: int | None, resamples: int | None, seed: int, confidence: float) -> Bootstrap:
    if None not in (bootstrap, resamples) and bootstrap != resamples:
        raise RainDataError(
            "bootstrap= and resamples= are two names for one option. Give only one."
        )
    if resamples is not None:
        return plan_bootstrap(resamples, seed, confidence, "resamples")
    return plan_bootstrap(_RESAMPLES if bootstrap is None else bootstrap, seed, confidence)


def _recipe(
    pair: tuple[Series, Series],
    statistics: Sequence[str] | None,
    threshold: float | str,
    return_periods: Sequence[float],
    days: int | Sequence[int],
    daily_fit: DailyFit,
    bootstrap: Bootstrap,
) -> Recipe:
    possible = STATISTICS if all(series.step == "day" for series in pair) else OF_MONTHS
    asked: Any = possible if statistics is None else np.ravel(statistics).tolist()
    for name in asked or [statistics]:
        checks.choice("Each of statistics", name, STATISTICS)
        if name not in possible:
            raise RainDataError(
                f"{name} needs daily rain, and one side is monthly. Leave it out of statistics=."
            )
    checks.choice("daily_fit", daily_fit, ("extremes", "gg"))
    durations = read_days(days)
    if "daily_level" not in asked and not is_daily(durations):
        raise RainDataError(
            "Only daily_level takes days=. Give daily rain, and have it among the statistics=."
        )
    return Recipe(
        tuple(name for name in STATISTICS if name in asked),
        amount_in_mm("threshold", threshold),
        checks.numbers("return_periods", return_periods, above=1),
        durations.ravel(),
        daily_fit,
        bootstrap,
    )


def _with_rules(
    recipe: Recipe, basis: Basis, min_years: int | None, min_coverage: float | None
) -> Recipe:
    checks.choice("basis", basis, get_args(Basis))
    if min_years is not None:
        min_years = checks.integer("min_years", min_years, 1)
    if min_coverage is not None:
        min_coverage = checks.number("min_coverage", min_coverage, 0, 1)
    return replace(recipe, basis=basis, min_years=min_years, min_coverage=min_coverage)


def _compare(
    word: str,
    pair: tuple[Series, Series],
    pairing: Pairing,
    recipe: Recipe,
    durations: Array,
    options: dict[str, Any],
) -> xr.Dataset:
    days = [mean_months(series.dates.calendar)[series.season.months - 1].sum() for series in pair]
    fields: Fields = {}
    for series, own_days, suffix in zip(pair, days, ("", REFERENCE), strict=True):
        side = describe(series, recipe, days[1] / own_days, keep_pmf=not suffix)
        side |= doubts_of(series)
        with concerning("In the reference" if suffix else "In the data"):
            _warn_of_record(series, side, word)
        spread = pairing.spread(side, series, reorder=bool(suffix))
        fields |= {name + suffix: field for name, field in spread.items()}
    comparer = Comparer(word, recipe, days[1], all(series.step == "day" for series in pair))
    options |= {
        "statistics": recipe.statistics,
        "threshold": recipe.threshold,
        "return_periods": recipe.return_periods,
        "daily_fit": recipe.daily_fit,
        "basis": recipe.basis,
        "min_years": recipe.min_years,
        "min_coverage": recipe.min_coverage,
        "resamples": recipe.bootstrap.count,
        **recipe.bootstrap.options,
    } | ({} if is_daily(durations) else {"days": durations})
    result = kind_for(word, recipe.statistics[0], recipe.days, recipe.bootstrap.confidence).label(
        passes.map_cells(comparer.compare, fields, len(pairing.cells.dims)),
        pairing.cells,
        options,
        return_period=recipe.return_periods,
        days=recipe.days,
        cause=CAUSES,
        event=EVENTS,
    )
    if not durations.ndim:
        result = result.isel(days=0, drop=is_daily(durations), missing_dims="ignore")
    own, of_reference = (climates.named_in(series.cells.coords) for series in pair)
    if own is not None or of_reference is not None:
        result = result.assign_coords(
            climate=climates.label(_span(pair[0])) if own is None else own,
            reference_climate=climates.label(_span(pair[1]))
            if of_reference is None
            else of_reference,
        )
    return result.assign_attrs(years=_span(pair[0]), reference_years=_span(pair[1]))


def _warn_of_record(series: Series, side: Fields, word: str) -> None:
    in_memory = isinstance(series.values, np.ndarray)
    if in_memory:
        warn_of_doubt(side)
    if not in_memory or np.isnan(side["total"]).all():
        warn_of_season(series, word)


def _span(series: Series) -> str:
    years = series.season.year_of(series.dates)[series.season.holds(series.dates)]
    return f"{years[0]}-{years[-1]}"
