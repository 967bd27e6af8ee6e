"""What every reader of station files takes and gives."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from xrain.core.errors import RainDataError
from xrain.core.types import Array
from xrain.io.grids.clock import Stamp

Flagged = Literal["drop", "survey", "keep"]

# The meaning of each value of `quality_flag`, by GHCN-Daily's letter. The last two are ours.
QUALITY = {
    " ": "none",
    "D": "duplicate",
    "G": "gap",
    "I": "internal_consistency",
    "K": "streak",
    "L": "multiday_length",
    "M": "megaconsistency",
    "N": "naught",
    "O": "climatological_outlier",
    "R": "lagged_range",
    "S": "spatial_consistency",
    "T": "temporal_consistency",
    "W": "too_warm_for_snow",
    "X": "bounds",
    "Z": "datzilla",
    "!": "suspect",
    "?": "other",
}
_CODE_OF_LETTER = np.full(256, len(QUALITY) - 1, np.int8)
_CODE_OF_LETTER[[0, *map(ord, QUALITY)]] = [0, *range(len(QUALITY))]
_DROPPED = {"drop": "".join(QUALITY)[1:], "survey": "GX!", "keep": ""}


class NoRainError(RainDataError):
    """A sound file that holds no precipitation. It is only a warning if other files have some."""


@dataclass(frozen=True)
class ReadOptions:
    units: str | None
    flagged: Flagged
    presumed_zero: Literal["zero", "missing"]
    var: str | Sequence[str] | None
    date: str | Sequence[str] | None
    station: str | None
    missing: Sequence[str]
    trace: Sequence[str]
    dayfirst: bool | None
    date_format: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    missing_flags: Sequence[str] | None
    stamp: Stamp | None
    first_hour: int


@dataclass(frozen=True)
class Gauge:
    """Some days of one station, or only what is known about it."""

    id: str
    source: str
    facts: dict[str, Any] = field(default_factory=dict)  # Its name, lat, lon and elevation.
    days: Array = field(default_factory=lambda: np.empty(0, "datetime64[D]"))
    mm: Array = field(default_factory=lambda: np.empty(0))
    quality: Array | None = None
    monthly: bool = False
    typed_name: bool = False  # Whether the id is from a plain table, where spellings may vary.


def listed_facts(name: str, lat: float, lon: float, height: str) -> dict[str, str | float]:
    """Return a `Gauge`'s facts from one line of a station list, where an unknown height may be blank."""
    metres = float(height) if height.strip() else np.nan
    return {"name": name.strip(), "lat": lat, "lon": lon, "elevation": metres}


def apply_flags(
    mm: Array, measured: Array, checked: Array, options: ReadOptions
) -> tuple[Array, Array]:
    """Return the amounts that are kept, and their quality codes, from flags given as ASCII codes."""
    quality = np.where(np.isnan(mm), np.int8(0), _CODE_OF_LETTER[checked])
    dropped = np.isin(list(QUALITY), list(_DROPPED[options.flagged]))[quality]
    if options.presumed_zero == "missing":
        dropped |= measured == ord("P")
    if letters := [ord(flag.upper()) for flag in options.missing_flags or () if len(flag) == 1]:
        dropped |= np.isin(measured, letters) | np.isin(checked, letters)
    return np.where(dropped, np.nan, mm), quality
