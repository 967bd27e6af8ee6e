"""Label estimates as a CF Dataset, and recognise such a Dataset again."""

import json
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from xrain._version import __version__
from xrain.core.engine import passes
from xrain.core.errors import RainDataError, warn
from xrain.core.inputs.doubt import DOUBTS, Doubt, doubts_of, warn_of_doubt
from xrain.core.inputs.part_year import warn_of_season
from xrain.core.inputs.series import Series
from xrain.core.places.cells import Cells
from xrain.core.results.columns import DATE_ATTRS
from xrain.core.results.seal import SEALS, seals_of
from xrain.core.results.status import Status
from xrain.core.stats.resampling import BOUNDS
from xrain.core.stats.values import MAX_DAILY_MM, MIN_DAILY_MM
from xrain.core.types import Fields

FORMAT_VERSION = 4
ASK_FIRST = "Ask each result first, and do the arithmetic on the answers."


@dataclass(frozen=True)
class Var:
    """What a result variable means, and its dimensions besides those of the cells."""

    long_name: str
    units: str | None = "1"
    dims: tuple[str, ...] = ()
    flags: Sequence[str] = ()  # The meanings of the values 0, 1, ...
    bits: Sequence[str] = ()  # The meanings of the masks 1, 2, 4, ...
    is_date: bool = False  # Whether it holds dates as YYYYMMDD.

    @property
    def attrs(self) -> dict[str, Any]:
        attrs: dict[str, Any] = {"long_name": self.long_name}
        if self.flags:
            attrs["flag_values"] = np.arange(len(self.flags), dtype=np.int8)
            attrs["flag_meanings"] = " ".join(self.flags)
        elif self.bits:
            attrs["flag_masks"] = 2 ** np.arange(
                len(self.bits), dtype="i1" if len(self.bits) < 8 else "i2"
            )
            attrs["flag_meanings"] = " ".join(self.bits)
        elif self.is_date:
            attrs |= DATE_ATTRS
        elif self.units is not None:
            attrs["units"] = self.units
        return attrs


STATUS = Var("why an estimate is missing", flags=[status.name.lower() for status in Status])
_SHARED = {
    "status": STATUS,
    "n_invalid": Var("number of impossible values that were treated as missing"),
    "doubt": Var("why the record may not be daily rain", bits=[str(d.name).lower() for d in Doubt]),
    "doubt_first_year": Var("first year of the part that is in doubt, or 0"),
    "doubt_last_year": Var("last year of the part that is in doubt, or 0"),
    "year": Var("calendar year in which the year or season ends", None),
    "month": Var("calendar month", None),
    "return_period": Var("return period", "year"),
    "days": Var("number of running days in a total", "day"),
    "amount": Var("amount of rain", "mm"),
    "bound": Var("end of the interval", None),
    "quartile": Var("quartile, of which the second is the median", None),
}
_MEMBER = Var("number of the pooled member that the year belongs to, from 0", None)
_FIXED_COORDS: dict[str, Any] = {
    "month": np.arange(1, 13, dtype=np.int32),
    "bound": BOUNDS,
    "quartile": np.arange(1, 4, dtype=np.int32),
}


@dataclass(frozen=True)
class Kind:
    """A kind of result: named after the function that makes it."""

    name: str
    title: str
    variables: Mapping[str, Var]  # Its own coordinates too.
    warns_of_invalid: bool = True
    # For a kind that answers questions: variables that describe the sample, the options that the
    # questions read, and whether some of them are given the rain again.
    sealed: Sequence[str] = ()
    reads: Sequence[str] = ()
    meets_rain: bool = False
    needs_whole_years: bool = False
    added: Sequence[str] = ()  # The names that the result gets after it is labelled.

    def describe(self, name: str) -> Var:
        return self.variables.get(name) or _SHARED[name]

    def label(
        self, fields: Fields, source: Series | Cells, options: Mapping[str, Any], /, **coords: Any
    ) -> xr.Dataset:
        """Return the result. Of `coords`, it takes those that the fields use."""
        cells = source.cells if isinstance(source, Series) else source
        if isinstance(source, Series):
            found = fields if "doubt" in fields else doubts_of(source)
            like = fields["n_invalid"]
            fields = fields | {n: passes.chunked_like(found[n], like) for n in DOUBTS if n in found}
        described = {name: self.describe(name) for name in fields}
        own_dims = dict.fromkeys(dim for var in described.values() for dim in var.dims)
        refuse_clashes([*fields, *own_dims, *self.added, *SEALS * bool(self.sealed)], cells)
        if isinstance(source, Series):
            self._warn_of_record(fields, source)
        if self.warns_of_invalid:
            _warn_of_invalid(fields.get("n_invalid"))
        coords = _FIXED_COORDS | coords
        mapping = {"grid_mapping": cells.grid_mapping} if cells.grid_mapping else {}
        variables = {
            name: xr.Variable((*var.dims, *cells.dims), fields[name], var.attrs | mapping)
            for name, var in described.items()
        }
        own = {
            dim: coordinate(dim, coords[dim], self.describe(dim))
            for dim in own_dims
            if dim in coords
        }
        if "year" in own and "member_number" in coords:
            own["member_number"] = coordinate("year", coords["member_number"], _MEMBER)
        attrs = self._attrs(cells, options)
        if self.meets_rain and cells.reading:
            attrs["xrain_reading"] = json.dumps(cells.reading, default=str)
        if self.sealed:
            attrs["xrain_sealed"] = " ".join(self.sealed)
            attrs["xrain_sealed_options"] = " ".join(self.reads) or "none"
            for name, seal in seals_of(variables, attrs).items():
                variables[name] = xr.Variable(seal.dims, seal.data, seal.attrs | mapping)
        return xr.Dataset(variables, _joined(cells.coords, own), attrs)

    def _warn_of_record(self, fields: Fields, series: Series) -> None:
        in_memory = isinstance(fields["doubt"], np.ndarray | np.generic)
        if in_memory:
            warn_of_doubt(fields)
        if self.needs_whole_years and not (in_memory and (fields["status"] == Status.OK).any()):
            warn_of_season(series, self.name)

    def _attrs(self, cells: Cells, options: Mapping[str, Any]) -> dict[str, Any]:
        recorded = json.dumps(
            {**options, **cells.options}, default=lambda value: np.asarray(value).tolist()
        )
        call = ", ".join(f"{name}={value!r}" for name, value in json.loads(recorded).items())
        # No time of day, so that the same call gives an identical result.
        history = [cells.attrs.get("history"), f"xrain {__version__}: {self.name}({call})"]
        return cells.attrs | {
            "Conventions": "CF-1.11",
            "title": self.title,
            "history": "\n".join(str(line) for line in history if line),
            "xrain_kind": self.name,
            "xrain_format": np.int32(FORMAT_VERSION),
            "xrain_options": recorded,
        }


def _joined(cells: xr.Dataset, own: Mapping[str, xr.Variable]) -> xr.Coordinates:
    """Without the alignment of `assign_coords`, which takes a fifth of a call on one gauge."""
    added = xr.Coordinates(own)
    return xr.Coordinates(
        {**cells.variables, **added.variables}, {**cells.xindexes, **added.xindexes}
    )


def per(units: str | None) -> str | None:
    return units and (f"{units}-1" if units.isalpha() else f"1/({units})")


def coordinate(dim: str, values: Any, var: Var | None = None) -> xr.Variable:
    attrs = (var or _SHARED[dim]).attrs
    values = np.asarray(values)
    if values.dtype == np.int64:  # Older NetCDF tools know no 64-bit integers.
        values = values.astype(np.int32)
    return xr.Variable(dim, values, attrs, encoding={"_FillValue": None})


def refuse_clashes(names: Collection[Hashable], cells: Cells | xr.DataArray) -> None:
    """Raise if a name that a result or an answer needs is a coordinate or dimension of its input."""
    for name in names:
        if name in cells.dims or name in cells.coords.variables:
            raise RainDataError(
                f"The input has a coordinate or dimension {name!r}, and the result needs that name. "
                f"Rename it first, for example with .rename({{{name!r}: 'input_{name}'}})."
            )


def _warn_of_invalid(n_invalid: Any) -> None:
    if isinstance(n_invalid, np.ndarray | np.generic) and n_invalid.any():
        warn(
            f"{n_invalid.sum():,} values are below {MIN_DAILY_MM:g} or above {MAX_DAILY_MM:,g} mm a "
            "day, or outside the file's valid range, and were treated as missing; n_invalid counts "
            "them by cell. If they are real rain, the units are wrong: give the right ones with units=."
        )


def options_of(result: xr.Dataset) -> dict[str, Any]:
    return dict(json.loads(result.attrs["xrain_options"]))


def require(result: xr.Dataset, *names: str, remedy: str = "Use the whole result.") -> None:
    if missing := [name for name in names if name not in result.variables]:
        raise RainDataError(f"This result has no {', '.join(missing)}. {remedy}")
