"""The record storm of a year with gaps, which a fit leaves out with its year."""

import numpy as np
import xarray as xr

from xrain.core.errors import warn
from xrain.core.places.positions import place_name
from xrain.core.results.columns import date_in_words
from xrain.extremes import tail
from xrain.extremes.results import sliding_factor

LARGEST_STORM = ("largest_storm", "largest_storm_date", "largest_storm_fitted")
NEEDED = (*LARGEST_STORM, "threshold", "scale", "shape", "rate")
_PERIOD = 100


def left_out_in_words(
    fit: xr.Dataset, remedy: str = "Check it, and if it is real, fit every valid day."
) -> list[str]:
    """Return a warning if a storm that was not fitted passes all that were, and the 100-year level."""
    if not set(NEEDED) <= set(fit):
        return []
    values = {name: fit.variables[name].values for name in NEEDED}
    parameters = (
        values["threshold"],
        np.log(values["scale"]),
        values["shape"],
        np.log(values["rate"]),
    )
    level = tail.level(np.stack(parameters, axis=-1), np.array(_PERIOD))
    level = level / sliding_factor(fit).broadcast_like(fit["shape"]).values  # Of calendar days.
    is_hidden = (values["largest_storm_fitted"] == 0) & (values["largest_storm"] > level)
    if not is_hidden.any():
        return []
    storm = fit["largest_storm"]
    excess = np.where(is_hidden, values["largest_storm"] - level, -np.inf)
    worst = np.unravel_index(excess.argmax(), excess.shape)
    one = storm[worst]
    days = int(one["days"])
    told = (
        f"{float(one):.1f} mm {f'in {days} days up to' if days > 1 else 'on'} "
        f"{date_in_words(values['largest_storm_date'][worst])}"
    )
    by_place = is_hidden.any(axis=storm.dims.index("days")) if "days" in storm.dims else is_hidden
    lead = f"The largest storm of this record, {told},"
    if by_place.size > 1:
        name = place_name(one)
        lead = (
            f"At {by_place.sum():,} of {by_place.size:,} places the largest storm, such as {told}"
            f"{f' at {name}' if name else ''},"
        )
    return [
        f"{lead} was not fitted, because its year has too many gaps. It passes every fitted storm "
        f"and the {_PERIOD}-year level, so the levels may be too low. {remedy}"
    ]


def warn_of_left_out(fit: xr.Dataset) -> None:
    for sentence in left_out_in_words(
        fit, "Check largest_storm, and if it is real, give min_coverage=0."
    ):
        warn(sentence)
