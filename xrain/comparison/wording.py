"""What the figures and the report call each statistic."""

import xarray as xr

from xrain.comparison.results import CLIMATES
from xrain.comparison.uncertainty import CONFIDENCE
from xrain.core.results.kinds import options_of
from xrain.plotting.wording import Span, storm_of

_NAMES = {
    "total": "total of a {year}",
    "wet_freq": "share of wet days",
    "intensity": "rain on a wet day",
    "daily_level": "{period:g}-year {storm}",
    "dry_level": "{period:g}-year dry {year}",
    "wet_level": "{period:g}-year wet {year}",
    "dry_spell": "longest dry spell",
}


def name_of(statistic: str, result: xr.Dataset) -> str:
    """Return what a statistic is called. `result` is at one return period, if the statistic has any."""
    period = float(result["return_period"]) if statistic.endswith("_level") else 0
    return _NAMES[statistic].format(
        year=Span.of(result).noun, period=period, storm=storm_of(result)
    )


def confidence_of(result: xr.Dataset) -> float:
    """Return the confidence of the intervals.

    Results that were saved before there was a choice do not state it.
    """
    return float(options_of(result).get("confidence", CONFIDENCE))


def sides_of(result: xr.Dataset) -> tuple[str, str]:
    """Return what the reference and the other side are called."""
    if all(name in result.coords and not result[name].ndim for name in CLIMATES):
        return result["reference_climate"].item(), result["climate"].item()
    old, new = (result.attrs.get(key, "").replace("-", "–") for key in ("reference_years", "years"))
    if word_of(result) == "bias":
        return f"observations {old}".strip(), f"model {new}".strip()
    return (old, new) if old != new else ("the reference", "the new climate")


def word_of(result: xr.Dataset) -> str:
    """Return whether it is of a "change" or of a "bias"."""
    kind = result.attrs["xrain_kind"]
    return str(options_of(result).get("of", "change" if kind == "wet_freq_trend" else kind))


def contrast_of(result: xr.Dataset) -> str:
    if options_of(result).get("is_trend"):
        return "change over the record"
    old, new = sides_of(result)
    return (
        f"bias of {new} against {old}"
        if word_of(result) == "bias"
        else f"change from {old} to {new}"
    )
