"""Check that what was read from a table is the rain of gauges."""

from functools import partial

import numpy as np

from xrain.core.errors import RainDataError, warn
from xrain.core.types import Array
from xrain.io.stations.gauges import ReadOptions
from xrain.io.stations.tables.blanks import flagged, of_several_days
from xrain.io.stations.tables.likeness import has_fractions, unlike_rain
from xrain.io.stations.tables.numbers import loose_numbers
from xrain.io.stations.tables.reading import Reading
from xrain.io.stations.tables.sheet import DOOR, distinct
from xrain.io.stations.tables.words import is_other_weather, mentions_water_years, month_of

_FARTHEST_MOVE = 0.5  # Degrees.


def check(reading: Reading, options: ReadOptions) -> Array:
    """Refuse what is not the rain of gauges. Returns a mask of the values to make missing."""
    _refuse_water_years(reading)
    if reading.layout.is_guess:
        _refuse_other_weather(reading)
    if not options.station:
        _doubt_merged_gauges(reading)
    return np.asarray(flagged(reading, options) | of_several_days(reading, options))


def _refuse_water_years(reading: Reading) -> None:
    """Raise if the years seem to be water years: by their name, or as January follows December in one."""
    dating = reading.layout.dating
    if "date" in dating.parts and not dating.spread:
        return
    table = reading.table
    of_years = [table.names[dating.parts["year"]]] if "year" in dating.parts else table.above
    if "year" not in dating.parts and dating.spread and dating.spread.role == "year":
        of_years = [*of_years, table.names[dating.spread.columns[0]]]
    if any(map(mentions_water_years, of_years)):
        raise RainDataError(
            f"{reading.body.source} speaks of water years, which may start in any month. Give each "
            f"day its calendar year, in a column called Year. {DOOR}"
        )
    months = reading.days.astype("datetime64[M]")
    number, day = months.astype(int), (reading.days - months).astype(int)
    turns = [(np.diff(number, axis=a) == -11) & (np.diff(day, axis=a) <= 0) for a in (0, 1)]
    down = turns[0] & (np.diff(reading.station) == 0)[:, None] & (number[1:] % 12 == 0)
    along = turns[1] & (number[:, 1:] % 12 == 0)
    # A month that comes again is an error of its own.
    if along.any() or (down.any() and (number[0] % 12 > 0).all()):
        raise RainDataError(
            f"In {reading.body.source}, January follows December within one year. Such a year may be "
            f"named after its start or its end. Give each month its calendar year. {DOOR}"
        )


def _refuse_other_weather(reading: Reading) -> None:
    table, columns, numbers = reading.table, reading.layout.amounts, reading.numbers
    days = reading.days[:, 0]
    rows = np.argsort(days, kind="stable")
    if reading.layout.station is not None:
        rows = rows[reading.station[rows] == np.bincount(reading.station).argmax()]
    judge = partial(
        unlike_rain, is_narrow=len(columns) <= 4, among_fractions=has_fractions(numbers)
    )
    dates = None if np.isinf(reading.step_hours) else days[rows]
    reasons = {
        i: reason
        for i, own in zip(columns, numbers.T, strict=True)
        if (reason := judge(own[rows], dates))
    }
    if reasons:
        (first, reason), *others = reasons.items()
        rest = [i for i in columns if i not in reasons]
        also = f" Nor does {table.listed([i for i, _ in others])}." * bool(others)
        example = f", such as {table.listed(rest[:5])}" * bool(rest)
        raise RainDataError(
            f"{table.listed([first])} in {table.body.source} does not look like rain: {reason}.{also} "
            f"Give var= the rain's column, or those of all the stations{example}."
        )


def _doubt_merged_gauges(reading: Reading) -> None:
    table, station = reading.table, reading.layout.station
    has_ids = station is not None and table.roles[station] == "station"
    for i in reading.layout.unused:
        may_name = table.roles[i] is None and not has_ids and not is_other_weather(table.names[i])
        if not may_name and table.roles[i] not in ("lat", "lon", "name", "station"):
            continue
        if (rows := _turns_to_another_gauge(reading, i)).size:
            before, after = reading.body.cells[rows[0] - 1 : rows[0] + 1, i]
            warn(
                f"{table.body.source}, {reading.body.line(rows[0])}: {table.listed([i])} changes from "
                f"{before!r} to {after!r}, and the rows were read as one gauge. If they are several, "
                "give that column as station=."
            )
            return


def _turns_to_another_gauge(reading: Reading, column: int) -> Array:
    """Return the rows where a column changes as if it held the name or position of one gauge after
    another.
    """
    role, sample, none = reading.table.roles[column], reading.table.sample[column], np.empty(0, int)
    if len(set(sample)) > len(sample) / 2 or (
        role == "name" and reading.layout.station is not None
    ):
        return none
    codes, texts = distinct(reading.body.cells[:, column])
    numbers = loose_numbers(texts.to_numpy())
    rows = 1 + np.flatnonzero((np.diff(codes) != 0) & (np.diff(reading.station) == 0))
    if role in ("lat", "lon"):
        return np.asarray(
            rows[abs(numbers[codes[rows]] - numbers[codes[rows - 1]]) > _FARTHEST_MOVE]
        )
    is_id = all(texts) and not has_fractions(numbers) and not (numbers <= 0).any()
    months = reading.days[:, 0].astype("datetime64[M]").astype(int)
    labels = np.where(np.isnan(numbers), texts.map(month_of).to_numpy(float), numbers)[codes]
    is_date = any(np.mean(labels == part) > 0.5 for part in (months // 12 + 1970, months % 12 + 1))
    is_seldom = rows.size < len(texts) or rows.size <= len(codes) / 200
    return rows if is_id and is_seldom and not is_date else none
