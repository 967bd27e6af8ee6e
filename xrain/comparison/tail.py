"""`check_tail`: are a fit's levels passed as often as it says?

The fit's topic counts. For each year, period and fit of a cell it gives the `observed` storms, and the
`exposure` in years. For each fit: whether the record `has_data`, and the days of its `own_year`.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import scipy
import xarray as xr

from xrain.amounts import counts as of_wet_days
from xrain.amounts import questions
from xrain.amounts.refutation import TAILS
from xrain.amounts.results import COORDS
from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.errors import RainDataError
from xrain.core.inputs.beside.covariate import GivenCovariate
from xrain.core.inputs.doubt import any_doubts, doubts_of
from xrain.core.inputs.series import Series
from xrain.core.inputs.types import RainData
from xrain.core.interface.intact import intact, rain_for
from xrain.core.interface.registry import analysis
from xrain.core.places.matching import on_cells
from xrain.core.places.network import is_run
from xrain.core.results.answers import as_axis
from xrain.core.results.kinds import STATUS, Kind, Var, options_of, require
from xrain.core.results.status import Status, first_reason
from xrain.core.stats.ratio import ratio
from xrain.core.types import Array, Arrays, Fields
from xrain.extremes import counts as of_extremes
from xrain.extremes import questions as extremes

_LEVELS = ("return_period",)
_VARIABLES = {
    "level": Var("fitted return level", "mm", _LEVELS),
    "observed": Var("number of storms above the level", "1", _LEVELS),
    "expected": Var("number of storms that the fit expects above the level", "1", _LEVELS),
    "dispersion": Var("variance of the storm count, relative to independent places", "1", _LEVELS),
    "level_pvalue": Var("two-sided p-value of the number of storms above the level", "1", _LEVELS),
    "pvalue": Var("p-value of all the levels together"),
    "tail": Var("verdict on the fitted tail, from the storm counts", flags=TAILS),
    "n_places": Var("number of places whose storms were counted"),
    "status": STATUS,
}
OWN_DIMS = ("family", "days", "month", "season")
_LEAST_YEAR_SHARE = 0.8  # Data with much less of the year than the fit, or more, has other storms.
_FEWEST_YEARS = 5  # To tell how much years vary.


@analysis(
    shown=("level", "observed", "expected", "pvalue", "tail"),
    of=(*extremes.KINDS, *questions.KINDS),
)
def check_tail(
    fit: xr.Dataset,
    data: RainData,
    *,
    return_periods: Sequence[float] = (1, 5, 20),
    alpha: float = 0.05,
    network: bool = False,
    covariate: GivenCovariate = None,
    var: Hashable | None = None,
    units: str | None = None,
    dim: Hashable | None = None,
) -> xr.Dataset:
    """Does the tail fit? Count the storms above the fitted levels, against the number expected.

    An interval knows nothing of the error of the distribution itself. This shows that error. Days in
    a row above a level are one storm. Each count is tested as a Poisson number.

    Args:
        fit: A result of `fit_extremes`, `fit_gg`, its like, or `compare_fits`. Its months, members
            and days hold here.
        data: The daily rain that was fitted, or other years at the same places. A place whose data
            covers another part of the year than its fit has the status `too_short`.
        return_periods: The return periods, in years, of the levels at which to count.
        alpha: The p-value below which the tail is called too light or too heavy.
        network: Add up the counts of all places, which shows a bias that no single gauge can. Gauges
            share storms, so the test then goes by how much whole years vary.
        covariate: For a fit with a covariate, its values, if the data has other years. Each year is
            held against its own levels, and `level` is that of the fit's last year.
        var: The name of the rain variable, if xrain cannot tell which it is.
        units: The units of the rain, such as `"mm"`, if the data lacks them or has them wrong.
        dim: The name of the time dimension, if xrain cannot find it.

    Returns:
        For each return period: the `level`, the `observed` and the `expected` number of storms above
        it, and their `level_pvalue`. For each place: the `pvalue` of all levels together, and `tail`.
        That is 1 if the fit's tail is too light, so that its levels are too low, and 2 if it is too heavy.
        A network has no `level`, but `n_places` and the `dispersion` of its counts.

    Examples:
        >>> ds = xrain.sample()
        >>> ds.rain.fit_extremes().rain.check_tail(ds)["observed"].dims
        ('return_period', 'lat', 'lon')
    """
    fit = intact(fit, "check_tail")
    is_extremes, by = fit.attrs["xrain_kind"] in extremes.KINDS, options_of(fit).get("by")
    periods = checks.numbers(
        "return_periods", return_periods, above=of_extremes.SHORTEST_PERIOD * is_extremes
    )
    alpha = checks.number("alpha", alpha, 0, 1, ends=False)
    if covariate is not None and "covariate_mean" not in fit:
        raise RainDataError("This fit is of a steady climate. Leave covariate= out.")
    fit, series = rain_for(fit, data, var, units, dim)
    require(fit, "status", "days_per_year", like := "shape" if is_extremes else "beta")
    mine = [name for name in OWN_DIMS if name in fit.coords and name in ("family", "days", by)]
    own, asked = [name for name in mine if name in fit.dims], as_axis(periods, "return_period")

    fitted = {name: fit[name].broadcast_like(fit[like]) for name in ("status", "days_per_year")}
    if is_extremes:
        fitted["level"] = extremes.return_level(fit, asked, "wet", "storms").drop_vars(
            "covariate", errors="ignore"
        )
    else:
        fitted["level"] = questions.return_level(fit, asked, "wet")
    beside = {
        name: on_cells(
            field,
            [*_LEVELS, *own] if name == "level" else own,
            series.cells,
            series.shape,
            "the fit",
        ).data
        for name, field in fitted.items()
    }
    rows = xr.Variable(own, np.zeros([fit.sizes[name] for name in own], int))
    estimate = partial(_by_year, periods) if network else partial(_of_places, periods, alpha)
    if is_extremes:
        fields = of_extremes.count_storms(fit, series, rows, beside, estimate, periods, covariate)
    else:
        fields = of_wet_days.count_storms(fit, series, rows, beside, estimate)
    if network:
        fields, series = _added_up(fields, series, alpha)

    variables = {name: replace(v, dims=(*v.dims, *own)) for name, v in _VARIABLES.items()}
    recorded = {"return_periods": periods, "alpha": alpha, "of": fit.attrs["xrain_kind"]}
    result = Kind("check_tail", "Storms above the fitted levels", variables | COORDS).label(
        fields,
        series,
        recorded | {"network": network},
        return_period=periods,
        **{name: fit[name].values for name in own},
    )
    return result.assign_coords({name: fit[name].variable for name in mine if not fit[name].ndim})


def _by_year(periods: Array, counts: Arrays) -> Arrays:
    """Return the observed and the expected storms of each year, which are NaN without a level."""
    level, status = counts["level"], counts["status"]
    year_lengths = counts["own_year"], counts["days_per_year"]
    same_year = np.fmin(*year_lengths) >= _LEAST_YEAR_SHARE * np.fmax(*year_lengths)
    expected = np.where(same_year, counts["exposure"], np.nan) / periods.reshape(
        -1, *(1,) * status.ndim
    )
    has_data = counts["has_data"] & np.isfinite(status)
    return {
        "level": level,
        "observed": np.where(np.isfinite(level), counts["observed"], np.nan),
        "expected": np.where(np.isfinite(level), expected, np.nan),
        "status": np.select(
            [~has_data, ~same_year, np.isfinite(level[0]), status == Status.OK],
            [Status.NO_DATA, Status.TOO_SHORT, Status.OK, Status.OUTSIDE_RANGE],
            status,
        ).astype(np.int8),
        "n_invalid": counts["n_invalid"],
    }


def _of_places(periods: Array, alpha: float, counts: Arrays) -> Arrays:
    """Return the test of each place, by the mid-p values of Poisson counts."""
    counts = _by_year(periods, counts)
    counts |= {name: counts[name].sum(axis=0) for name in ("observed", "expected")}
    observed, expected = counts["observed"], counts["expected"]
    # A level of 0 says only that storms are rarer than its period.
    poisson = scipy.stats.poisson(
        np.where((expected > 0) & (counts["level"] > 0), expected, np.nan)
    )
    half = poisson.pmf(observed) / 2
    each = 2 * np.minimum(poisson.sf(observed) + half, poisson.cdf(observed - 1) + half)
    return _judged(counts, each, alpha)


def _added_up(fields: Fields, series: Series, alpha: float) -> tuple[Fields, Series]:
    """Return the test of all places together. Each member or model keeps a network of its own."""
    dims = series.cells.dims
    places = [dim for dim in dims if not is_run(dim)]
    axes = tuple(dims.index(dim) - len(dims) for dim in places)
    counted = (fields["status"] == Status.OK) & (fields["level"] > 0)
    sums = {name: np.where(counted, fields[name], 0).sum(axes) for name in ("observed", "expected")}
    sums |= {
        "n_places": counted.any(axis=0).sum(axes, dtype=np.int32),
        "n_invalid": fields["n_invalid"].sum(axes, dtype=np.int32),
        **any_doubts(doubts_of(series), axes),
    }
    judged = passes.map_cells(partial(_of_network, alpha), sums, len(dims) - len(places))
    return judged, replace(series, cells=series.cells.without(places))


def _of_network(alpha: float, sums: Arrays) -> Arrays:
    """Return the quasi-Poisson test: each count's deviance, over the dispersion between its years."""
    yearly, due = sums["observed"], sums["expected"]
    observed, expected, n_years = yearly.sum(axis=0), due.sum(axis=0), (due > 0).sum(axis=0)
    variance = ((yearly - due * ratio(observed, expected)) ** 2).sum(axis=0)
    dispersion = ratio(variance * n_years, observed * (n_years - 1))
    # Storms in a few years cannot show how far they are shared. Those above the lowest level can.
    commonest = np.take_along_axis(dispersion, observed.argmax(axis=0)[None], 0)
    few = (yearly > 0).sum(axis=0) < _FEWEST_YEARS
    dispersion = np.fmax(np.where(few, np.fmax(dispersion, commonest), dispersion), 1)
    deviance = 2 * scipy.special.kl_div(
        observed, np.where(n_years >= _FEWEST_YEARS, expected, np.nan)
    )
    counts = sums | {"observed": observed, "expected": expected, "dispersion": dispersion}
    counts = _judged(counts, scipy.special.fdtrc(1, n_years - 1, deviance / dispersion), alpha)
    status = first_reason(no_data=sums["n_places"] == 0, too_short=np.isnan(counts["pvalue"]))
    return counts | {"status": status}


def _judged(counts: Arrays, each: Array, alpha: float) -> Arrays:
    """Return the counts with a verdict. The p-values of `each` level are joined by Simes's rule."""
    ranks = np.arange(1, len(each) + 1).reshape(-1, *(1,) * (each.ndim - 1))
    pvalue = np.fmin.reduce(np.sort(each, axis=0) * np.isfinite(each).sum(axis=0) / ranks)
    clearest = np.nan_to_num(each, nan=2).argmin(axis=0)[None]
    too_many = np.take_along_axis(counts["observed"] > counts["expected"], clearest, axis=0)[0]
    tail = (pvalue < alpha) * np.where(too_many, 1, 2)
    return counts | {"level_pvalue": each, "pvalue": pvalue, "tail": tail.astype(np.int8)}
