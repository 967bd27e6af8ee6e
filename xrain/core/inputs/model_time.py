"""Time as models write it."""

from xrain.core.inputs.types import Data


def with_dates(data: Data) -> Data:
    return data
