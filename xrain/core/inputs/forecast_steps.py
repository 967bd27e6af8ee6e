"""Forecast steps, as cfgrib lays them out."""

from xrain.core.inputs.types import Data


def steps_as_time(data: Data) -> Data:
    return data
