"""Tell a result from rain, and from a result of another kind."""

from collections.abc import Collection
from typing import Any

import xarray as xr

from xrain._version import __version__
from xrain.core.errors import RainDataError
from xrain.core.inputs.rain.variable import holds_rain
from xrain.core.inputs.time.model_time import time_dim
from xrain.core.results.kinds import ASK_FIRST, FORMAT_VERSION

_USUAL = {
    "fit_extremes": "rare storms",
    "convolve_annual": "dry and wet years",
    "fit_gg": "all wet days",
    "wet_freq_trend": "trends",
}


def is_rain(data: Any) -> bool:
    """Return whether this is a record that has not been analysed. Synthetic rain is one too."""
    if not isinstance(data, xr.Dataset | xr.DataArray):
        return False
    whole = data if isinstance(data, xr.Dataset) else data.to_dataset(name="pr")
    if "xrain_kind" in whole.attrs:
        return bool(whole.attrs["xrain_kind"] == "simulate")
    return "n_invalid" not in whole and time_dim(whole) is not None and holds_rain(whole, None)


def kind_of(result: Any, allowed: Collection[str], question: str) -> str:
    """Return the kind of a result, which must be one that can answer the question."""
    kind = result.attrs.get("xrain_kind") if isinstance(result, xr.Dataset) else None
    if kind not in allowed:
        raise RainDataError(_refusal(result, kind, allowed, question))
    if "xrain_options" not in result.attrs:
        raise RainDataError(f"This is a mix of results with different options. {ASK_FIRST}")
    if result.attrs.get("xrain_format", FORMAT_VERSION) > FORMAT_VERSION:
        raise RainDataError(
            f"This result has format {result.attrs['xrain_format']}, and xrain {__version__} reads "
            f"up to {FORMAT_VERSION}. Upgrade xrain."
        )
    return str(kind)


def _refusal(given: Any, kind: str | None, allowed: Collection[str], question: str) -> str:
    names = _any_of(allowed)
    if is_rain(given):
        usual = [f"{name} (for {use})" for name, use in _USUAL.items() if name in allowed]
        return (
            f"This is rain, and {question} needs the result of an analysis. Call "
            f"{_any_of(usual or allowed)} first, and ask its result."
        )
    needs = (
        f"{question} needs the Dataset that {names if len(allowed) < 20 else 'an analysis'} returns"
    )
    if kind:
        return f"{needs}, and this is a result of {kind}. Print its .rain to see what it answers."
    if isinstance(given, xr.DataArray):
        return f"{needs}, and this is one variable, not a whole result. Ask the Dataset that it came from."
    return (
        f"{needs}, and this is not a whole result of xrain. "
        + f"Arithmetic may have dropped its attributes. {ASK_FIRST}"
    )


def _any_of(names: Collection[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} or {last}" if others else last
