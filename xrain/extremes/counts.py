"""The storms above the levels of a fitted tail, year by year."""

from functools import partial

import numpy as np
import xarray as xr

from xrain.core.engine import passes
from xrain.core.errors import RainDataError
from xrain.core.inputs.beside.covariate import GivenCovariate, read_covariate
from xrain.core.inputs.series import Series
from xrain.core.inputs.windows import cut_windows
from xrain.core.places.matching import on_cells
from xrain.core.results.kinds import options_of
from xrain.core.stats.monotone import never_falling
from xrain.core.stats.storms import STEPS_PER_MM
from xrain.core.types import Array, Arrays, Fields
from xrain.extremes.largest import KEPT
from xrain.extremes.model import Model
from xrain.extremes.questions import level_of
from xrain.extremes.results import sliding_factor

SHORTEST_PERIOD = 4 / KEPT  # A year could have more storms above a lower level than are kept.


def count_storms(
    fit: xr.Dataset,
    series: Series,
    rows: xr.Variable,
    beside: Fields,
    estimate: passes.Estimate,
    periods: Array,
    covariate: GivenCovariate,
) -> Fields:
    """Return the `estimate` of the yearly counts, whose fields `comparison.tail` lists.

    `rows` has the dimensions of the fits of one cell.
    """
    days = (rows + fit["days"].variable).values
    cut = cut_windows(series, "year", options_of(fit)["min_coverage"])
    model = Model.plan(series, cut, days, min_years=1)
    summary, asked = model.summary(series), np.searchsorted(model.durations, days)
    if follows := read_covariate(
        _own_covariate(fit) if covariate is None else covariate, series, cut
    ):
        summary["covariate"] = follows.on(summary["seen"])
        for name, dims in (("fits", ["parameter", "duration"]), ("covariate_mean", [])):
            summary[name] = on_cells(fit[name], dims, series.cells, series.shape, "the fit").data
    in_fit = np.searchsorted(fit["duration"].values, days)
    count = partial(_count, model, asked, in_fit, sliding_factor(fit).values, periods, estimate)
    return model.over_cells(count, summary | beside, len(series.shape))


def _own_covariate(fit: xr.Dataset) -> xr.DataArray | None:
    if "yearly_covariate" not in fit:
        return None
    if options_of(fit)["covariate_by_member"]:
        raise RainDataError(
            "Each pooled member had a covariate of its own. Give it again, as covariate=."
        )
    return (
        fit["yearly_covariate"].drop_vars("member_number", errors="ignore").groupby("year").mean()
    )


def _count(
    model: Model,
    asked: Array,
    in_fit: Array,
    factor: Array,
    periods: Array,
    estimate: passes.Estimate,
    fields: Arrays,
) -> Arrays:
    record, counts = model.record(fields)
    storms, exposure = (
        model.by_duration(f)[..., asked, :] for f in (record.storms, record.exposure)
    )
    storms, level = storms * factor[..., None], fields["level"]
    if "covariate" in fields:  # Each year has levels of its own.
        shift = (fields["covariate"] - fields["covariate_mean"])[:, None, None]
        level = level_of(np.moveaxis(fields["fits"], 0, -1), periods[:, None, None], shift)
        level = never_falling(level, axis=2)[:, :, in_fit][:, None]
    found = {
        "observed": (storms[:, :, None] > STEPS_PER_MM * level).sum(axis=1, dtype=float),
        "exposure": exposure[:, None],
        "has_data": counts["days_per_year"] > 0,
        "own_year": counts["days_per_year"] * exposure.any(axis=0),
        "n_invalid": counts["n_invalid"],
    }
    return estimate(fields | found)
