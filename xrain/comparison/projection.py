"""`projected`: a gauge's design levels, times a model's change."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy
import xarray as xr

from xrain.comparison.allowance import Allowance, read_allowance
from xrain.comparison.results import CLIMATES
from xrain.comparison.wording import confidence_of
from xrain.core.errors import RainDataError, warn
from xrain.core.interface.intact import intact
from xrain.core.interface.registry import analysis
from xrain.core.interface.trees import dataset_of, tree_of
from xrain.core.places.cells import cells_of
from xrain.core.places.matching import OtherPlacesError, find_places
from xrain.core.places.network import is_run
from xrain.core.places.points import EARTH_KM, unit_vectors
from xrain.core.places.positions import positions, true_positions
from xrain.core.results import climates
from xrain.core.results.answers import elementwise, whole_along
from xrain.core.results.derived import label_derived
from xrain.core.results.kinds import STATUS, Kind, Var, options_of, refuse_clashes, require
from xrain.core.results.status import Status
from xrain.core.stats.monotone import never_falling
from xrain.core.stats.resampling import BOUNDS
from xrain.core.types import Array
from xrain.extremes import questions
from xrain.extremes.results import with_hours
from xrain.io.grids.nearest import at

_LEVELS = ("days", "return_period")
_PROJECTED = Kind(
    "projected",
    "Design rainfall in another climate",
    {
        "level": Var("return level in the new climate", "mm", _LEVELS),
        "level_interval": Var(
            "interval of the return level in the new climate", "mm", ("bound", *_LEVELS)
        ),
        "level_reference": Var("return level of the record", "mm", _LEVELS),
        "level_change": Var("change of the level", "percent", _LEVELS),
        "n_years": Var("number of years of the record that count"),
        "status": replace(STATUS, dims=("days",)),
    },
    warns_of_invalid=False,
)
# Between the middle of the record, and the years from which the change starts.
_MOST_YEARS_APART = 10
_FAR_KM = 250


@analysis(
    shown=("level", "level_interval", "level_reference", "level_change", "n_years"),
    of=questions.KINDS,
)
def projected(
    fit: xr.Dataset, change: xr.Dataset | None = None, *, percent: Allowance | None = None
) -> xr.Dataset:
    """What do a gauge's design levels become? Multiply each by a model's change at the nearest cell.

    The record gives the size of the storms, which a model's cell cannot, and the model gives their change.
    The interval joins the uncertainties of both, but does not hold the error of the model itself.

    Args:
        fit: A result of `fit_extremes`, mostly of gauges.
        change: A result of `change` or `change_between`, with all the durations of the fit. The result has
            the return periods that both have. It must start from the climate of the gauges' years.
            A tree of models gives a tree.
        percent: A prescribed allowance for climate, in place of a change: one number, a DataArray by
            `days`, `return_period` or place, or a DataFrame with a row for each duration and a column for
            each period.

    Returns:
        The new `level` and its `level_interval`, the record's `level_reference`, and the model's
        `level_change` in percent. The coordinates `reference_climate` and `climate` name the two
        climates. Dimensions of the change, such as its models, are kept.
    """
    if (change is None) == (percent is None):
        raise RainDataError("Give either a model's change, or an allowance as percent=.")
    if change is None:
        return _with_allowance(intact(fit, "projected"), percent)
    if isinstance(change, xr.DataTree):
        nodes = {
            n.path: projected(fit, dataset_of(n)) for n in change.subtree if "xrain_kind" in n.attrs
        }
        if nodes:
            return tree_of(nodes, change)
    if isinstance(change, xr.Dataset) and change.attrs.get("xrain_kind") in questions.KINDS:
        raise RainDataError("The change is a fit. Ask it for change_between two climates first.")
    fit, change = intact(fit, "projected"), intact(change, "projected", ["change"])
    require(fit, "level", "level_interval", "days", "return_period", "status", "doubt")
    require(
        change,
        "daily_level_change",
        "return_period",
        remedy="Have daily_level among its statistics.",
    )
    options = options_of(fit)
    if sorted(options["months"] or range(1, 13)) != sorted(
        options_of(change)["months"] or range(1, 13)
    ):
        raise RainDataError(
            "The fit and the change are for different months. Give both the same months=."
        )
    own, start = climates.named_in(fit), change.coords.get("reference_climate")
    if own is not None and start is not None and climates.differ(own.values, start.values):
        warn(
            f"The fit is for {np.ravel(own)[0]}, and the change starts from {np.ravel(start)[0]}. "
            "Start it from the climate of the fit."
        )
    fit = climates.unnamed(fit)
    refuse_clashes(CLIMATES, cells_of(fit, fit["n_invalid"], ()))
    if (basis := options_of(change).get("basis", "storms")) != options["basis"]:
        warn(
            f"The return periods of the fit count {options['basis']}, and those of the change count "
            f"{basis}. The levels of short periods get the change of a slightly different storm. "
            "Give both the same basis=."
        )
    fit = _with_common_periods(fit, change)
    change = _at_places(_at_levels(_named(change), fit), fit)
    found = _multiplied(fit, change)
    if own is None:
        found["level"] = elementwise(_warned, found["level"], _own_year(fit), *_start(change))

    places = xr.broadcast(fit["n_invalid"], change["n_invalid"])[0]
    places = places.assign_coords(change["n_invalid"].coords).assign_coords(fit["n_invalid"].coords)
    return _labelled(found, fit, places, {"change": options_of(change)})


def _with_allowance(fit: xr.Dataset, given: Any) -> xr.Dataset:
    require(fit, "level", "level_interval", "days", "return_period", "status", "doubt")
    percent = read_allowance(given, fit)
    found = {name: fit[name] * (1 + percent / 100) for name in ("level", "level_interval")}
    found |= {
        "level_reference": fit["level"],
        "level_change": percent.where(fit["level"].notnull()),
    }
    found |= {name: fit[name] for name in ("n_years", "status", "n_invalid", "doubt")}
    one_number = float(percent) if not percent.ndim else "by duration, period or place"
    return _labelled(found, fit, fit["n_invalid"], {"percent": one_number})


def _labelled(
    found: dict[str, xr.DataArray], fit: xr.Dataset, places: xr.DataArray, own: dict[str, Any]
) -> xr.Dataset:
    found = found | {name: _in_order(found[name]) for name in ("level", "level_interval")}
    kept = ("method", "basis", "confidence", "months", "year_start", "sliding", "estimated_from")
    options = {name: value for name, value in options_of(fit).items() if name in kept} | own
    labels = {dim: np.ravel(fit[dim]) for dim in _LEVELS}
    places = places.drop_vars("hours", errors="ignore")
    result = with_hours(
        label_derived(_PROJECTED, found, fit, places, options, bound=BOUNDS, **labels)
    )
    return result.isel({dim: 0 for dim in _LEVELS if dim not in fit.dims})


def _named(change: xr.Dataset) -> xr.Dataset:
    """Return what a projection needs of the change, with its two climates as coordinates."""
    wanted = ("daily_level_change", "daily_level_interval", "n_invalid", "doubt", "status")
    kept = change[[n for n in change if n in wanted or str(n).endswith("_reference_year")]]
    kept = kept.assign_coords(cells_of(change, change["n_invalid"], ()).coords.coords)
    if "reference_years" in change.coords and "first_reference_year" not in change:
        # Each of the combined models has its own.
        spans = (
            change["reference_years"].reset_coords(drop=True).str.split("end", "-").astype(float)
        )
        kept["first_reference_year"], kept["last_reference_year"] = spans.transpose("end", ...)
    years = {"reference_climate": "reference_years", "climate": "years"}
    for name, key in years.items():
        if name not in change.coords:
            kept.coords[name] = change.coords.get(key, str(change.attrs.get(key, "?")))
    return kept.drop_vars(years.values(), errors="ignore")


def _with_common_periods(fit: xr.Dataset, change: xr.Dataset) -> xr.Dataset:
    """Return the fit with the return periods that the change has too, if there are any."""
    periods = np.ravel(fit["return_period"])
    is_common = np.isin(periods, change["return_period"])
    if is_common.all() or not is_common.any():
        return fit
    warn(
        f"The change has no return period of {_listed(periods[~is_common])} years, so the result "
        "leaves those levels out. To keep them, give the change the fit's return_periods=."
    )
    return fit.isel(return_period=is_common)


def _listed(values: Array) -> str:
    return ", ".join(f"{value:g}" for value in values)


def _at_levels(change: xr.Dataset, fit: xr.Dataset) -> xr.Dataset:
    change = change if "days" in change.coords else change.assign_coords(days=1)
    for dim, option in zip(_LEVELS, ("days", "return_periods"), strict=True):
        has, wanted = np.ravel(change[dim]), np.ravel(fit[dim])
        if (lacking := wanted[~np.isin(wanted, has)]).size:
            raise RainDataError(
                f"The change has no {dim} of {_listed(lacking)}, only of {_listed(has)}. "
                f"Give it and the fit the same {option}=."
            )
        if dim in change.dims:
            change = change.sel({dim: fit[dim].values})
    return change


def _at_places(change: xr.Dataset, fit: xr.Dataset) -> xr.Dataset:
    """Return the change at the places of the fit, without their labels. One place serves all."""
    where, gauges = true_positions(change), fit["n_invalid"].drop_vars(_LEVELS, errors="ignore")
    spanned = {dim for coord in where or () for dim in coord.dims} or set(gauges.dims)
    dims = [dim for dim in change["n_invalid"].dims if dim in spanned and not is_run(dim)]
    if not dims:
        _warn_if_far(change, fit)
    else:
        try:
            change = change.isel(
                find_places(change, {d: change.sizes[d] for d in dims}, gauges, gauges.sizes)
            )
        except OtherPlacesError:
            change = at(change, gauges.coords.to_dataset())
    own: list[Hashable] = ["climate", "reference_climate", "distance", *_LEVELS]
    own += [n for n, c in change.coords.items() if is_run(n) or not set(c.dims) <= set(gauges.dims)]
    change = change.drop_vars([name for name in change.coords if name not in own])
    shared = {d: gauges[d].values for d in gauges.indexes if d in change.indexes}
    try:
        return change.sel(shared)
    except KeyError:
        raise RainDataError(
            f"The change lacks some of the fit's {list(shared)}. Select the same."
        ) from None


def _warn_if_far(change: xr.Dataset, fit: xr.Dataset) -> None:
    if (cell := positions(change)) and (gauges := positions(fit)):
        one, many = (
            unit_vectors(*(c.values.ravel() for c in xr.broadcast(*w))) for w in (cell, gauges)
        )
        km = EARTH_KM * np.arccos(np.clip(np.fmin.reduce(many @ one[0]), -1, 1))
        if km > _FAR_KM:
            warn(
                f"The change is that of one place, which lies up to {km:,.0f} km from those of the fit."
            )


def _multiplied(fit: xr.Dataset, change: xr.Dataset) -> dict[str, xr.DataArray]:
    factor = 1 + change["daily_level_change"] / 100
    if "daily_level_interval" not in change:
        warn(
            "The change has no intervals, so the levels get none. Compute the change with resampling."
        )
    ends = 1 + change.get("daily_level_interval", xr.full_like(factor, np.nan)) / 100
    confidences = [options_of(fit)["confidence"], confidence_of(change)]
    stretch = np.divide(*scipy.special.ndtri((1 + np.array(confidences)) / 2))
    level, is_upper = fit["level"] * factor, fit["bound"] == "upper"
    interval = elementwise(
        _joined, fit["level"], fit["level_interval"], factor, ends, is_upper, stretch
    )
    has_none = level.isnull().any({"return_period"} & set(level.dims))
    reason = (
        change["status"]
        .where(change["status"] != Status.OK, Status.TOO_SHORT)
        .fillna(Status.NO_DATA)
    )
    return {
        "level": level,
        "level_interval": interval,
        "level_reference": fit["level"],
        "level_change": change["daily_level_change"],
        "n_years": fit["n_years"].max({"days"} & set(fit["n_years"].dims)),
        "status": xr.where(
            has_none & (fit["status"] == Status.OK), reason, fit["status"].fillna(Status.NO_DATA)
        ).astype(np.int8),  # type: ignore[no-untyped-call]
        "n_invalid": fit["n_invalid"],
        "doubt": fit["doubt"].fillna(0).astype("i2") | change["doubt"].fillna(0).astype("i2"),
    }


def _joined(
    level: Array, end: Array, factor: Array, its_end: Array, is_upper: Array, stretch: float
) -> Array:
    """Return an end of the product's interval: the errors of the two logarithms add in quadrature."""
    with np.errstate(divide="ignore", invalid="ignore"):
        half_width = np.hypot(np.log(end / level), stretch * np.log(its_end / factor))
        return np.where(
            level == 0,
            end * factor,
            level * factor * np.exp(np.where(is_upper, half_width, -half_width)),
        )


def _in_order(levels: xr.DataArray) -> xr.DataArray:
    """Return levels that never fall with duration or period, though each has a change of its own."""
    for dim in (dim for dim in _LEVELS if dim in levels.dims):
        rising = partial(never_falling, axis=-1, labels=levels[dim].values)
        levels = elementwise(
            rising, whole_along(levels, [dim]), input_core_dims=[[dim]], output_core_dims=[[dim]]
        )
    return levels


def _own_year(fit: xr.Dataset) -> xr.DataArray:
    """Return the year whose climate the fit's levels are for."""
    if "maximum" not in fit:
        return xr.DataArray(options_of(fit).get("record_year", np.nan))
    counts = fit["maximum"].notnull().any({"days"} & set(fit.dims))
    if "covariate_mean" in fit:
        return fit["year"].where(counts, -np.inf).max("year").where(counts.any("year"))
    return (fit["year"] * counts).sum("year") / counts.sum("year").where(counts.any("year"))


def _start(change: xr.Dataset) -> tuple[xr.DataArray | float, ...]:
    if "first_reference_year" in change:
        return change["first_reference_year"], change["last_reference_year"]
    first, _, last = str(change.attrs.get("reference_years", "")).partition("-")
    return (float(first), float(last)) if last.isdecimal() else (np.nan, np.nan)


def _warned(level: Array, year: Array, first: Array, last: Array) -> Array:
    if np.any(apart := (year < first - _MOST_YEARS_APART) | (year > last + _MOST_YEARS_APART)):
        found = (np.broadcast_to(part, np.shape(apart))[apart][0] for part in (year, first, last))
        warn(
            "The change does not start from the gauges' own climate: a record is for the years around "
            "{:.0f}, and the change starts from {:.0f}-{:.0f}. The change between those is left out or "
            "counted twice. Start it from the years of the record.".format(*found)
        )
    return level
