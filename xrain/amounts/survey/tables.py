"""From the statistics and fits of each place to the tables of a survey."""

from dataclasses import replace

import numpy as np
import xarray as xr

from xrain.amounts.quantile_errors import ERRORS
from xrain.amounts.survey.regions import Regions
from xrain.core.results.kinds import Var
from xrain.core.results.status import Status
from xrain.core.stats import weighted

DEVIATIONS = ("d_neg", "d_pos", "d_min", "d_max")
COORDS = {
    "measure": weighted.MEASURES,
    "error": ERRORS,
    "runs": np.arange(2, 13, 2),
    "n_months": np.arange(13),
}
_ARRANGEMENTS = np.array([12, 150, 400, 300, 60, 2])  # Of six high months and six low, by runs.

_FIT = ("region", "family", "month")
_SPREAD = ("region", "family", "measure", "month")
_CYCLE = ("region", "statistic", "measure")
_USED = Var("whether the place counts in the tables of the region")
TABLES = {
    "n_screened": Var("number of places that have data", "1", ("region",)),
    "n_places": Var("number of places that are used", "1", ("region",)),
    "value": Var("statistic of the month", None, (*_CYCLE, "month")),
    "runs_share": Var("share of the places with this number of runs", "1", (*_CYCLE[:2], "runs")),
    "runs_null": Var(
        "chance of this number of runs if the months were in random order", "1", ("runs",)
    ),
    "d_neg": Var("mean deviation of the months below the mean", "percent", _CYCLE),
    "d_pos": Var("mean deviation of the months above the mean", "percent", _CYCLE),
    "d_min": Var("deviation of the lowest month from the mean", "percent", _CYCLE),
    "d_max": Var("deviation of the highest month from the mean", "percent", _CYCLE),
    "inside_share": Var("share of the places in the family's range", "1", _FIT),
    "j_shaped_share": Var("share of the places with a J-shaped fit", "1", _FIT),
    "months_inside_share": Var(
        "share of the places with this number of months in the family's range",
        "1",
        (*_FIT[:2], "n_months"),
    ),
    "n_fitted": Var("number of places that the family fits", "1", _FIT),
    "gamma1": Var("shape of the left tail", "1", _SPREAD),
    "gamma2": Var("shape of the right tail", "1", _SPREAD),
    "n_compared": Var("number of places that every family fits", "1", ("region", "month")),
    "er1": Var("mean absolute error of all the wet days", "mm", _SPREAD),
    "er2": Var("mean absolute error of the largest wet days", "mm", _SPREAD),
    "er3": Var("largest absolute error", "mm", _SPREAD),
    "er4": Var("error of the largest wet day", "percent", _SPREAD),
    "best_share": Var(
        "share of the compared places where the family has the smallest error",
        "1",
        ("region", "family", "error", "month"),
    ),
}


def _only(field: xr.Variable, where: xr.Variable) -> xr.Variable:
    kept: xr.Variable = field.where(where)  # type: ignore[no-untyped-call]
    return kept


def tabulate(
    places: xr.Dataset, regions: Regions, weight: xr.Variable, months: list[int]
) -> dict[str, xr.Variable]:
    """Return the tables of a survey.

    `weight` is 0 at the places that are not used, and `months` are those of the season.
    """
    of = places.variables
    used = replace(regions, weight=weight)

    def spread(field: xr.Variable) -> xr.Variable:
        return used.reduce(weighted.describe, field)

    def share(holds: xr.Variable, among: xr.Variable) -> xr.Variable:
        return used.reduce(weighted.mean, _only(holds, among)).isel(measure=0)

    def count(holds: xr.Variable, within: Regions = used) -> xr.Variable:
        return within.reduce(weighted.count, _only(holds, holds)).isel(measure=0).astype(np.int32)

    def axis(dim: str) -> xr.Variable:
        return xr.Variable(dim, COORDS[dim])

    inside, tried = of["inside"], of["tried"]
    compared = inside.all("family")
    errors = abs(places[list(ERRORS)].to_dataarray("error"))
    smallest = errors.fillna(np.inf).variable.argmin("family")
    family = xr.Variable("family", np.arange(places.sizes["family"]))
    # The null holds for twelve months that differ.
    testable = of["value"].isel(month=slice(1, None)).notnull().all("month") & (of["n_runs"] > 1)
    tables = {
        "n_screened": count(
            of["status"] != Status.NO_DATA, replace(regions, weight=xr.ones_like(regions.weight))
        ),
        "n_places": count(of["passed"]),
        "value": spread(of["value"]),
        "runs_share": share(of["n_runs"] == axis("runs"), testable),
        "runs_null": xr.Variable("runs", _ARRANGEMENTS / _ARRANGEMENTS.sum()),
        **{name: spread(of[name]) for name in DEVIATIONS},
        "inside_share": share(inside, tried),
        "j_shaped_share": share(of["gamma1"] <= 1, tried),
        "months_inside_share": share(
            inside.isel(month=months).sum("month") == axis("n_months"),
            tried.isel(month=months).all("month"),
        ),
        "n_fitted": count(inside),
        **{name: spread(of[name]) for name in ("gamma1", "gamma2")},
        "n_compared": count(compared),
        **{name: spread(_only(of[name], compared)) for name in ERRORS},
        "best_share": share(xr.as_variable(smallest == family), compared),
    }
    return {"used": xr.Variable(used.members.dims, used.members.data, _USED.attrs)} | {
        name: xr.Variable(var.dims, tables[name].transpose(*var.dims).data, var.attrs)
        for name, var in TABLES.items()
    }
