"""The map of any one variable of a result, or of an answer."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import xarray as xr

from xrain.core.errors import RainDataError, warn
from xrain.core.interface.recognition import is_rain
from xrain.core.interface.significance import field_significance
from xrain.core.places.positions import place_dims, true_positions
from xrain.core.results.kinds import options_of
from xrain.plotting.catalogue import at_period
from xrain.plotting.wording import Span

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIGNED = (
    *("_slope", "_trend", "_change", "_bias", "_cause", "_remainder", "_skill", "excess", "er4"),
)


def marks_for(result: xr.Dataset, statistic: str) -> tuple[xr.DataArray | None, str]:
    """Return the places at which the change of a statistic is marked, and what a mark means."""
    if f"{statistic}_agrees" in result:
        share = options_of(result)["share"]
        return result[
            f"{statistic}_agrees"
        ], f"Marks: where {share:.0%} of the models agree on the sign"
    if f"{statistic}_pvalue" in result:
        marked = field_significance(result[f"{statistic}_pvalue"])["significant"]
        return marked, "Marks: significant at a false discovery rate of 5%"
    return None, ""


def variable_map(
    var: Hashable, ax: "Axes", result: xr.Dataset, return_period: float | None = None
) -> None:
    result = _at_period(result, var, return_period)
    field = result[var]
    if others := [dim for dim in field.dims if dim not in place_dims(result)]:
        hint = ", or give return_period=" * (others == ["return_period"])
        raise RainDataError(
            f"A map shows one value for each place. Select one along {others} first{hint}."
        )
    statistic, _, end = str(var).rpartition("_")
    marked, note = marks_for(result, statistic) if end in ("change", "bias") else (None, "")
    label = field.attrs.get("long_name", str(var)).replace("year or season", "year")
    _draw(ax, field, Span.of(result).reword(label), marked, note)


def answer_in(given: Any, var: Hashable | None) -> xr.Dataset | None:
    """Return an answer for many places as a Dataset of that one variable, or None for anything else."""
    if (
        isinstance(given, xr.Dataset)
        and "xrain_kind" not in given.attrs
        and "n_invalid" not in given
    ):
        given = given.get(var or next(iter(given), None)) if var or len(given) == 1 else None
    if not isinstance(given, xr.DataArray) or given.size < 2 or is_rain(given):
        return None
    return given.squeeze().to_dataset(name=given.name or "value")


def answer_map(ax: "Axes", answer: xr.Dataset, return_period: float | None = None) -> None:
    (name,) = answer
    field = _at_period(answer, name, return_period)[name]
    if (where := true_positions(answer)) and not where[0].ndim + where[1].ndim:
        raise RainDataError(
            "This answer is for one place, and makes no map. Plot the whole result."
        )
    label = field.attrs.get("long_name", str(name))
    if "amount" in field.coords and not field["amount"].ndim:
        label += f", for {float(field['amount']):g} mm"
    _draw(ax, field, label, None, "")


def _at_period(result: xr.Dataset, var: Hashable, period: float | None) -> xr.Dataset:
    if "return_period" in result[var].dims and period is not None:
        return at_period(result, period)
    if period is not None and period != result[var].coords.get("return_period"):
        warn(f"The variable {var} is not by return period, so return_period= is not used.")
    return result


def _draw(
    ax: "Axes", field: xr.DataArray, label: str, marked: xr.DataArray | None, note: str
) -> None:
    from xrain.plotting.maps import draw_map

    name = str(field.name)
    if "level" in name and "return_period" in field.coords and not field["return_period"].ndim:
        label += f", once in {float(field['return_period']):g} years"
    label += f". {note}" * bool(note)
    is_signed, dries = name.endswith(_SIGNED), name.startswith("dry_spell")
    draw_map(ax, field.astype(float), label, diverging=is_signed, dries=dries, marked=marked)
