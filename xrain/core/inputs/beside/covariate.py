"""`covariate=`: a number for each year, such as the global temperature, that the rain may follow."""

from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.inputs.beside.values import labelled
from xrain.core.inputs.beside.yearly import by_year, own_years
from xrain.core.inputs.series import Series
from xrain.core.inputs.time.axis import holds_times
from xrain.core.inputs.windows import Windows
from xrain.core.places.cells import Cells
from xrain.core.places.matching import on_cells
from xrain.core.places.network import is_run
from xrain.core.types import Array

GivenCovariate: TypeAlias = pd.Series | xr.DataArray | Literal["year"] | None

_MOST_NAMED = 6


@dataclass(frozen=True)
class Covariate:
    name: str
    units: str | None
    # By (year, *cells), with pooled members end to end. Axes that it lacks have size 1.
    values: Array
    by_member: bool

    @property
    def options(self) -> dict[str, Any]:
        return {"covariate": self.name, "covariate_by_member": self.by_member}

    def on(self, field: Any) -> Any:
        """Return the covariate broadcast to all the cells of `field`. It is lazy if `field` is."""
        return self.values + 0 * field[(0,) * (field.ndim + 1 - self.values.ndim)]


def read_covariate(given: GivenCovariate, series: Series, cut: Windows) -> Covariate | None:
    if given is None:
        return None
    cells, shape = series.members, series.values.shape[1:]
    field = yearly_covariate(given, series, cut.years)
    by_member = any(cells.dims[axis - 1] in field.dims for axis in series.pooled)
    values = on_cells(field, ["year"], cells, shape, "the covariate").values
    shared = [
        i > 0 and i not in series.pooled and not step for i, step in enumerate(values.strides)
    ]
    values = values[tuple(slice(1) if is_shared else slice(None) for is_shared in shared)]
    values = np.moveaxis(values, series.pooled, range(len(series.pooled)))
    values = values.reshape(cut.n_members * cut.years.size, *values.shape[1 + len(series.pooled) :])
    if (
        not np.fmax.reduce(values, None) > np.fmin.reduce(values, None)
        and np.isfinite(values).all()
    ):
        raise RainDataError("The covariate is the same in every year. Give one that varies.")
    if not isinstance(series.values, np.ndarray):  # Lazy rain is unread, so go by its dates.
        steps = np.bincount(cut.period[cut.period >= 0], minlength=cut.years.size)
        counts = cut.coverage.counts(np.tile(steps, cut.n_members)[:, None])[:, 0]
        most = np.fmax.reduce(values.reshape(cut.n_members, cut.years.size, -1), (0, 2))
        refuse_gaps(most[:, None], counts[: cut.years.size], cut.years)
    return Covariate(str(field.name or "covariate"), field.attrs.get("units"), values, by_member)


def yearly_covariate(given: GivenCovariate, series: Series, years: Array | None) -> xr.DataArray:
    """Return the covariate by (year, ...), for these years or else for all of its own."""
    cells = series.members
    field = _labelled(given, np.unique(series.dates.year) if years is None else years)
    field = _without_single_entries(field, cells).compute()
    field = by_year(
        field, series.season, own_years(field, series.season) if years is None else years
    )
    if others := [dim for dim in field.dims if dim not in ("year", *cells.dims)]:
        raise RainDataError(f"The covariate has {others}, and the rain has not. Select one first.")
    return field


def refuse_gaps(values: Array, used: Array, years: Array) -> None:
    """Raise if the covariate is NaN in a year that is `used`. Both arrays are by (year, cell)."""
    if (lacking := np.unique(years[(np.isnan(values) & used).any(axis=1)])).size:
        named = ", ".join(map(str, lacking[:_MOST_NAMED]))
        more = f", and others up to {lacking[-1]}" * (lacking.size > _MOST_NAMED)
        raise RainDataError(
            f"The covariate has no value for {named}{more}, where there is rain. "
            "Give it those years as its index, or leave them out of the rain."
        )


def _labelled(given: Any, years: Array) -> xr.DataArray:
    if isinstance(given, str) and given == "year":
        return xr.DataArray(years, {"year": years}, name="year", attrs={"units": "year"})
    if isinstance(given, pd.Series) and given.index.nlevels == 1:
        index = (
            given.index.to_timestamp() if isinstance(given.index, pd.PeriodIndex) else given.index
        )
        index = index.tz_localize(None) if isinstance(index, pd.DatetimeIndex) else index
        dim = "year" if pd.api.types.is_numeric_dtype(index) else "time"
        is_numeric = pd.api.types.is_numeric_dtype(given)
        values = given.to_numpy(float, na_value=np.nan) if is_numeric else given.to_numpy()
        given = xr.DataArray(values, {dim: np.asarray(index)}, dim, name=given.name)
    if not isinstance(given, xr.DataArray) or given.dtype.kind not in "fiub":
        raise RainDataError(
            "covariate must be 'year', or a pandas Series or a DataArray of numbers by year or by time."
        )
    return labelled("covariate", given)


def _without_single_entries(field: xr.DataArray, cells: Cells) -> xr.DataArray:
    """Return the covariate without scalar labels, and without axes that a mean has left behind.

    CDO's `fldmean` keeps one latitude and longitude. One named station or member is no such axis.
    """
    single = [
        dim
        for dim, size in field.sizes.items()
        if size == 1
        and dim != "year"
        and not holds_times(field[dim].variable)
        and not (dim in cells.dims and (is_run(dim) or field[dim].dtype.kind in "OSUT"))
    ]
    field = field.squeeze(single)
    return field.drop_vars([name for name, coord in field.coords.items() if not coord.ndim])
