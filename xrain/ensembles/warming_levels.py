"""`at_warming`. See "Many models" in docs/methods.md."""

from collections.abc import Hashable

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from xrain.core import checks
from xrain.core.errors import NoAnswerError, RainDataError, warn
from xrain.core.inputs.beside.covariate import GivenCovariate, yearly_covariate
from xrain.core.inputs.beside.values import matched
from xrain.core.inputs.rain.variable import find_rain
from xrain.core.inputs.series import read_series
from xrain.core.inputs.types import RainData
from xrain.core.interface.trees import over_trees
from xrain.core.results import climates
from xrain.core.results.kinds import refuse_clashes
from xrain.core.types import Array

_ROUNDING = 1e-9


@over_trees
def at_warming(
    data: RainData,
    covariate: GivenCovariate,
    level: float,
    years: int = 20,
    *,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Select the first stretch of years whose mean warming reaches a level, as the IPCC does.

    Args:
        data: Daily or monthly rain of a model, or a tree of models. Lazy rain stays lazy.
        covariate: The warming by year or by time, as a pandas Series or a DataArray. It may differ by
            member. For a tree it may be a dict, with an entry for each node.
        level: The warming to reach, in the covariate's units and from its baseline.
        years: The length of the stretch, in calendar years.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        The data of those years, with a coordinate `climate` that its results keep. Where members differ,
        the rain of each is missing outside its own years. A model or member that never gets there
        is left out, with a warning.

    Examples:
        >>> import pandas as pd
        >>> warming = pd.Series(np.linspace(0, 3, 60), range(1961, 2021))
        >>> int(xrain.sample().rain.at_warming(warming, 2)["time"].dt.year[0])
        1991
    """
    level = checks.number("level", level, -np.inf, np.inf, ends=False)
    years = checks.integer("years", years, 1)
    series = read_series(data, var, units, dim, monthly=True)
    rain, time = find_rain(series.source, var), series.time.dims[0]
    name = rain.name or "pr"
    whole = series.source if isinstance(series.source, xr.Dataset) else rain.to_dataset(name=name)
    whole = climates.unnamed(whole)
    refuse_clashes(["climate"], whole[name])

    runs = whole[name].isel({time: 0}, drop=True)
    warming = matched("covariate", yearly_covariate(covariate, series, None), runs)
    first = _first_years(warming.transpose(..., "year"), level, years)
    year = np.empty(series.order.size, int)
    year[series.order] = series.dates.year
    since = xr.Variable(time, year) - first
    inside = (since >= 0) & (since < years)
    _check_cover(first, years, np.unique(year), level, runs)

    kept = {d: np.flatnonzero(inside.any(set(inside.dims) - {d})) for d in inside.dims}
    chosen, inside = whole.isel(kept), inside.isel(kept)
    if not inside.all():
        masked = chosen[name].where(inside)
        chosen[name] = masked.assign_attrs(chosen[name].attrs)
        chosen[name].encoding = rain.encoding if rain.dtype.kind == "f" else {}
    return chosen.assign_coords(climate=climates.label(f"warming = {level:g}"))


def _first_years(warming: xr.DataArray, level: float, years: int) -> xr.Variable:
    """Return the year in which each run's stretch begins, or NaN if it has none."""
    if warming.sizes["year"] < years:
        raise RainDataError(
            f"The covariate has fewer than {years} years. Give more, or lower years=."
        )
    means = sliding_window_view(warming.values, years, axis=-1).mean(axis=-1)
    reaches = means >= level - _ROUNDING * abs(level)
    start = reaches.argmax(axis=-1)[..., None]
    found, before = (np.take_along_axis(means, at, -1) for at in (start, start - 1))
    # Without a cooler stretch just before it, the level may have been passed long ago.
    largest_step = np.fmax.reduce(abs(np.diff(means)), axis=-1, initial=0, keepdims=True)
    if (is_late := ((start == 0) | np.isnan(before)) & (found - level > 2 * largest_step)).any():
        warn(
            f"The first {years} years of the covariate already have the mean "
            f"{found[is_late][0]:.3g}, well above the level {level:g}. Give its earlier years, "
            "and check that it is a warming over your baseline."
        )
    first = np.where(reaches.any(axis=-1), warming["year"].values[start[..., 0]], np.nan)
    return xr.Variable(warming.dims[:-1], first)


def _check_cover(
    first: xr.Variable, years: int, rain_years: Array, level: float, runs: xr.DataArray
) -> None:
    """Warn of the runs that lack their stretch or a part of it. Raise if all lack the whole."""
    problems, n_absent = [], 0
    for index in np.ndindex(first.shape):
        start = first.values[index]
        labels = (f"{d} {runs[d].values[i]}" for d, i in zip(first.dims, index, strict=True))
        run = f"For {', '.join(labels)}, the" if index else "The"
        n_held = np.count_nonzero((rain_years >= start) & (rain_years < start + years))
        n_absent += n_held == 0
        if np.isnan(start):
            problems.append(f"{run} covariate never reaches {level:g} as a mean of {years} years.")
        elif n_held < years:
            problems.append(
                f"{run} covariate reaches {level:g} in {start:.0f}-{start + years - 1:.0f}, and "
                f"the rain has {n_held} of those years."
            )
    if n_absent == first.size:
        raise NoAnswerError(f"{problems[0]} Choose another level, or give more years.")
    if problems:
        warn(
            " ".join(problems[:5])
            + f" {n_absent} of {first.size} runs are left out." * bool(n_absent)
        )
