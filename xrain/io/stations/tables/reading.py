"""What was read from a table, as the checks see it."""

from dataclasses import dataclass

from xrain.core.types import Array
from xrain.io.stations.tables.layout import Layout
from xrain.io.stations.tables.sheet import Sheet
from xrain.io.stations.tables.table import Table


@dataclass(frozen=True)
class Reading:
    table: Table
    layout: Layout
    body: Sheet
    numbers: Array  # By (row, column of the amounts).
    days: Array  # The same, or with one column for all.
    station: Array  # A number for each row.
    step_hours: float  # 24, less in a table of hours, and infinite in one of months.
