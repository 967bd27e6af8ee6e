"""The reference years that new rain is judged by: those of a saved fit, or some of the rain's own."""

import re
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.errors import RainDataError, warn
from xrain.core.inputs.pool import Pool, warn_if_places
from xrain.core.inputs.season import Months
from xrain.core.inputs.series import Series, read_series
from xrain.core.inputs.types import RainData
from xrain.core.interface.intact import intact, rain_for
from xrain.core.places.matching import on_cells
from xrain.core.results.kinds import options_of, require
from xrain.core.types import Array, Fields
from xrain.totals import questions
from xrain.totals.fitting import PARAMETERS
from xrain.totals.months import calendar_months

_BY_LENGTH = (*PARAMETERS, "seen_variance")

Years = tuple[int, int] | None


class Saved(NamedTuple):
    """A fit on the cells of new rain."""

    fit: xr.Dataset
    series: Series
    years: Array  # Of one member.

    @property
    def n_members(self) -> int:
        return int(self.fit.sizes["year"] // self.years.size)

    def fields(self, *names: str) -> Fields:
        """Return variables by (*their own dimensions, *cells), with all `calendar_months`."""
        require(self.fit, *names)
        found = {}
        for name in names:
            field = self.fit[name]
            own = [dim for dim in ("year", "length", "month") if dim in field.dims]
            if "month" in own:  # A month outside the season has no rain, and no distribution.
                fill = 0 if name == "total" else np.nan
                field = field.reindex(month=calendar_months(self.series.season), fill_value=fill)
            found[name] = on_cells(field, own, self.series.cells, self.series.shape, "the fit").data
        return found


def read_with_fit(
    data: RainData,
    fit: xr.Dataset,
    call: str,
    reading: tuple[Hashable | None, str | None, Hashable | None],
    of_fit: dict[str, Any],
) -> Saved:
    """Return the rain, read as that of the fit was. The options `of_fit` must not have been given."""
    for name, value in of_fit.items():
        if value is not None:
            raise RainDataError(f"The fit has its own {name}=. Leave that option out, or the fit.")
    if isinstance(fit, xr.Dataset) and "length" in fit.coords and not fit["length"].ndim:
        by_length = {
            n: f.variable.set_dims(("length", *f.dims))  # type: ignore[no-untyped-call]
            for n, f in fit.items()
            if n in _BY_LENGTH
        }
        fit = fit.assign_coords(length=[fit["length"].item()]).assign(by_length)
    fit = intact(fit, call, questions.KINDS)
    require(fit, "total", "status", "year", "month", "length")
    options = options_of(fit)
    if fit.sizes.get("month") != len(options["months"] or range(12)) or "year" not in fit.dims:
        raise RainDataError(
            "This needs every month and year of the fit. Select only places and lengths."
        )
    shared = {name: options[name] for name in ("months", "year_start")}
    fit, series = rain_for(fit, data, *reading, monthly=True, **shared)
    return Saved(fit, series, np.unique(fit["year"]))


def read_without_fit(
    data: RainData,
    reading: tuple[Hashable | None, str | None, Hashable | None],
    months: Months,
    year_start: int | None,
    pool: Pool,
) -> Series:
    start = 1 if year_start is None else year_start
    series = read_series(data, *reading, monthly=True, months=months, year_start=start, pool=pool)
    warn_if_places(series.members, pool)
    return series


def reference_rows(asked: Years | str, years: Array) -> slice:
    """Return where the reference years lie among the `years` of a record."""
    if asked is None:
        return slice(0, years.size)
    ends: Any = re.split(r"[-–]", asked) if isinstance(asked, str) else np.ravel(asked).tolist()
    if isinstance(asked, range):
        ends = ends[:1] + ends[-1:]
    if len(ends) != 2:
        raise RainDataError(
            f"reference_years must be a first and a last year, such as (1991, 2020), not {asked!r}."
        )
    first, last = (int(end) if str(end).strip().isdecimal() else end for end in ends)
    first = checks.integer("The first of reference_years", first, -10_000)
    last = checks.integer("The last of reference_years", last, first)
    rows = slice(*np.searchsorted(years, [first, last + 1]).tolist())
    if rows.start == rows.stop:
        raise RainDataError(
            f"The data covers {years[0]}-{years[-1]}, and none of the reference years {first}-{last}. "
            "Give other reference_years=, or a fit."
        )
    if (years[rows][0], years[rows][-1]) != (first, last):
        warn(
            f"Of the reference years {first}-{last}, the data has only {years[rows][0]}-{years[rows][-1]}."
        )
    return rows


def by_member(series: Series, field: Any) -> Any:
    """Return a field of `series.apart()` by (member, ..., *cells)."""
    moved = series.members_first(field)
    return moved.reshape((series.n_members, *moved.shape[len(series.pooled) :]))


def as_cells(series: Series, field: Any) -> Any:
    """Return a field by (member, ..., *cells) with its members among the cells again."""
    sizes = [series.values.shape[axis] for axis in series.pooled]
    field = field.reshape((*sizes, *field.shape[1:]))
    n_own = field.ndim - (series.values.ndim - 1)
    places = [n_own + axis - 1 for axis in series.pooled]
    return np.moveaxis(field, range(len(sizes)), places) if sizes else field


def month_stamps(series: Series, first: int, count: int) -> Array:
    """Return the first days of `count` months from month `first`, which is 12 × year + month − 1."""
    months = first + np.arange(count)
    if series.time.dtype.kind == "M" or (
        series.dates.calendar == "standard" and months[0] > 12 * 1700
    ):
        return np.asarray((months - 12 * 1970).astype("datetime64[M]").astype("datetime64[s]"))
    import cftime

    calendar = series.dates.calendar
    return np.array(
        [cftime.datetime(m // 12, m % 12 + 1, 1, calendar=calendar) for m in months.tolist()]
    )
