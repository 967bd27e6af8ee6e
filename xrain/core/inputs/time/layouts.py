"""Bring the many ways in which files lay out time to one axis of dates."""

from xrain.core.inputs.quantities import dequantified
from xrain.core.inputs.time.forecast_steps import steps_as_time
from xrain.core.inputs.time.model_time import with_dates
from xrain.core.inputs.time.ragged import unpack_ragged
from xrain.core.inputs.types import Data


def on_one_time_axis(data: Data) -> Data:
    """Return the data on one axis of dates, unchanged if it has one already. The rain stays lazy."""
    plain: Data = dequantified(data)
    return unpack_ragged(steps_as_time(with_dates(plain)))
