"""One read of the rain, which keeps the largest storms of each year.

The days lie on a *timeline*, where one missing day stands for each gap in the dates. A total is judged
some days after its end, once all that overlap it are known. So a block needs only the last few days of
the one before, and the years of blocks are joined afterwards.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from xrain.core.engine import passes
from xrain.core.engine.compiled import as_is, kernel
from xrain.core.engine.lanes import (
    LANES,
    Lanes,
    add_to,
    astype,
    lanes,
    load,
    prefetch,
    store,
    where,
)
from xrain.core.engine.strips import rows_of
from xrain.core.inputs.series import Series
from xrain.core.stats.storms import find_rivals, in_steps, lengthen, storm_at
from xrain.core.stats.values import Limits
from xrain.core.types import Array, Arrays, Fields

KEPT = 12  # Of a year's storms. Where 2.5 a year are fitted, one year in a million has more.
_SWEEP = 64  # So many days of eight cells are worked on at once.
# And so many cells are fetched together, since long rows evict each other from the cache.
_TILE = 64


def largest_storms(series: Series, year: Array, durations: Array) -> Fields:
    """Return the summary of each member. `year` numbers each step's, or is -1 outside the months.

    It has `largest` by (*pooled, year, duration, rank, *cells), in micrometres: the largest storms, and
    last the year's largest total, which is -1 if it has none. The durations must rise. There are also
    `n_valid` by year, a bit for each month that was `seen`, and `n_invalid`. The `record` is the largest
    total of all, by (*pooled, duration, *cells), and `record_date` its last day as YYYYMMDD, or 0.
    """
    series, year = series.only(year >= 0), year[year >= 0]
    gap = ~series.dates.follows_day_before & (np.arange(year.size) > 0)
    place = np.arange(year.size) + np.cumsum(gap)
    year_ends = place[np.searchsorted(year, np.arange(year[-1] + 1), "right") - 1] + 1
    follower = _Follower(durations, year_ends, series.limits(), float(series.units.mm))
    next_place = np.append(place[1:], place[-1] + 1 + follower.lag)
    labels = np.column_stack([place, next_place, 2 ** (series.dates.month - 1)]).astype(np.int32)
    date_at = np.zeros(place[-1] + 1, np.int32)
    date_at[place] = 10_000 * series.dates.year + 100 * series.dates.month + series.dates.day
    finish = partial(_finished, date_at)
    restart = passes.Restart("recent", follower.memory, _joined)
    fields = passes.carry(series.apart(), labels, follower.start, follower.advance, finish, restart)
    return {name: series.members_first(field) for name, field in fields.items()}


def _finished(date_at: Array, state: Arrays) -> Arrays:
    kept = {name: state[name] for name in ("largest", "n_valid", "seen", "n_invalid", "record")}
    return kept | {"record_date": np.where(state["record"] > 0, date_at[state["record_place"]], 0)}


def _joined(parts: Sequence[Arrays]) -> Arrays:
    """Return the summary of successive blocks. The running year of each goes on in the next."""
    first, n_years = parts[0], sum(len(part["largest"]) for part in parts) + 1
    largest = np.empty((n_years, *first["running"].shape), np.float32)
    n_valid = np.zeros((n_years, *first["running_valid"].shape), np.int16)
    record, record_place, year = first["record"], first["record_place"], 0
    for part in parts:
        years = [*part["largest"], part["running"]]
        for i, own in enumerate(years):
            if i == 0 and part is not first:
                _include(own, as_is(np.empty(KEPT * LANES, np.float32)), as_is(largest[year]))
            else:
                largest[year + i] = own
        n_valid[year : year + len(years)] += [*part["n_valid"], part["running_valid"]]
        record_place = np.where(part["record"] > record, part["record_place"], record_place)
        record, year = np.maximum(record, part["record"]), year + len(years) - 1
    return {
        "largest": largest[:-1],
        "running": largest[-1],
        "n_valid": n_valid[:-1],
        "running_valid": n_valid[-1],
        "seen": np.bitwise_or.reduce([part["seen"] for part in parts]),
        "n_invalid": np.add.reduce([part["n_invalid"] for part in parts], dtype=np.int32),
        "record": record,
        "record_place": record_place,
    }


@kernel
def _include(other: Array, storms: Array, largest: Array) -> None:
    """Add the storms of another part of a year, by (duration, rank, cell), to its largest."""
    n_cells = largest.shape[2]
    for d in range(len(largest)):
        for cell in range(0, n_cells, LANES):
            count = n_cells - cell
            for rank in range(KEPT):
                store(storms, rank * LANES, LANES, load(other, (d, rank, cell), count))
            _keep_largest(storms, KEPT * LANES, largest[d], cell, count)
            own, its = load(largest, (d, KEPT, cell), count), load(other, (d, KEPT, cell), count)
            store(largest, (d, KEPT, cell), count, where(its > own, its, own))


@dataclass(frozen=True)
class _Follower:
    """The steps of a `carry` pass. A day's labels are its place, the next day's, and its month's bit."""

    durations: Array
    year_ends: Array  # On the timeline.
    limits: Limits
    to_mm: float

    @property
    def lag(self) -> int:
        return max(int(self.durations[-1]) - 1, 1)

    @property
    def memory(self) -> int:
        """How many days before a block its storms depend on."""
        return int(self.durations[-1]) - 1 + 2 * self.lag

    def start(self, n_cells: int) -> Arrays:
        largest, n_valid = self._empty_years(1, n_cells)
        return {
            "recent": np.full((self.memory, n_cells), np.nan, np.float32),
            "running": largest[0],
            "running_valid": n_valid[0],
            "seen": np.zeros(n_cells, np.int32),
            "n_invalid": np.zeros(n_cells, np.int32),
            "record": np.full((self.durations.size, n_cells), -1, np.float32),
            "record_place": np.zeros((self.durations.size, n_cells), np.int32),
        }

    def _empty_years(self, count: int, n_cells: int) -> tuple[Array, Array]:
        largest = np.zeros((count, self.durations.size, KEPT + 1, n_cells), np.float32)
        largest[:, :, KEPT] = -1
        return largest, np.zeros((count, n_cells), np.int16)

    def advance(self, state: Arrays, block: Array, labels: Array) -> Arrays:
        start, stop = (labels[0, 0], labels[-1, 1]) if len(labels) else (0, 0)
        rows = np.full(stop - start, -1)
        rows[labels[:, 0] - start] = np.arange(len(labels))
        # A year is over when its last day has been judged.
        over = self.year_ends + self.lag - start
        over = over[(over > 0) & (over <= rows.size)]
        length = max(_SWEEP, 2 * len(state["recent"]))
        cuts = np.union1d(np.append(over, rows.size), np.arange(0, rows.size, length))
        sweeps = np.column_stack([cuts[:-1], cuts[1:], np.searchsorted(over, cuts[:-1], "right")])

        largest, n_valid = self._empty_years(over.size + 1, block.shape[1])
        largest[0], n_valid[0] = state["running"], state["running_valid"]
        room = np.empty((4, (len(state["recent"]) + length) * LANES), np.float32)
        tile = np.empty((length, _TILE), block.dtype)
        carried = (
            state[name] for name in ("recent", "seen", "n_invalid", "record", "record_place")
        )
        outputs = tile, *room, largest, n_valid, *carried
        plan = rows, labels[:, 2], sweeps, self.durations, self.lag, self.limits, self.to_mm
        days, n_cells = rows_of(block)
        _follow(days, n_cells, int(start), *plan, *map(as_is, outputs))
        running = {"running": largest[-1].copy(), "running_valid": n_valid[-1].copy()}
        # A view would keep the running year alive too, which for short blocks is all that there is.
        done = largest[:-1] if over.size > 4 else largest[:-1].copy()
        return state | running | {"largest": done, "n_valid": n_valid[:-1].copy()}


@kernel
def _follow(
    block: Array,
    n_cells: int,
    first_place: int,
    rows: Array,
    month_bit: Array,
    sweeps: Array,
    durations: Array,
    lag: int,
    limits: Limits,
    to_mm: float,
    tile: Array,
    daily: Array,
    totals: Array,
    rivals: Array,
    storms: Array,
    largest: Array,
    n_valid: Array,
    recent: Array,
    seen: Array,
    n_invalid: Array,
    record: Array,
    record_place: Array,
) -> None:
    memory, none = len(recent), lanes(np.int32(0))
    for sweep in range(len(sweeps)):
        start, n, year = sweeps[sweep, 0], sweeps[sweep, 1] - sweeps[sweep, 0], sweeps[sweep, 2]
        first, last = (memory - lag) * LANES, (memory - lag + n) * LANES  # What is judged.
        for cell in range(0, n_cells, LANES):
            count, months, invalid, valid = n_cells - cell, none, none, none
            if cell % _TILE == 0:
                _fetch(block, rows[start : start + n], cell, count, tile)
            for t in range(memory):
                store(daily, t * LANES, LANES, load(recent, (t, cell), count))
            for t in range(n):
                row, rain = rows[start + t], lanes(np.float32(np.nan))
                if row >= 0:
                    stored = load(tile, (t, cell % _TILE), LANES)
                    rain = in_steps(stored, limits, to_mm)
                    months |= where(rain >= 0, lanes(month_bit[row]), 0)
                    invalid += (stored == stored) & (rain != rain)
                store(daily, (memory + t) * LANES, LANES, rain)
            for t in range(memory):
                store(recent, (t, cell), count, load(daily, (n + t) * LANES, LANES))
            for at in range(first, last, LANES):
                valid += load(daily, at, LANES) >= 0
            add_to(n_valid, (year, cell), count, astype(valid, np.int16))
            add_to(n_invalid, cell, count, invalid)
            store(seen, cell, count, load(seen, cell, count) | months)
            for d in range(durations.size):
                days, known = durations[d], durations[d - 1] if d else 0
                lengthen(totals, daily, first - lag * LANES, last + lag * LANES, known, days, LANES)
                most = load(largest, (year, d, KEPT, cell), count)
                overlap = max(days - 1, 1)
                find_rivals(
                    totals, rivals, first - overlap * LANES, last + overlap * LANES, overlap, LANES
                )
                found, most, when = _find_storms(totals, rivals, first, last, overlap, most, storms)
                held, held_place = (
                    load(record, (d, cell), count),
                    load(record_place, (d, cell), count),
                )
                place = when + lanes(np.int32(first_place + start - lag))
                store(record, (d, cell), count, where(most > held, most, held))
                store(record_place, (d, cell), count, where(most > held, place, held_place))
                store(largest, (year, d, KEPT, cell), count, most)
                _keep_largest(storms, found, largest[year, d], cell, count)


@kernel
def _fetch(block: Array, rows: Array, cell: int, count: int, tile: Array) -> None:
    for t in range(rows.size):
        if rows[t] >= 0:
            for i in range(0, min(count, _TILE), LANES):
                prefetch(block, (rows[t] + 8, cell + i))
                store(tile, (t, i), LANES, load(block, (rows[t], cell + i), count - i))


@kernel
def _find_storms(
    totals: Array, rivals: Array, first: int, last: int, overlap: int, most: Lanes, storms: Array
) -> tuple[int, Lanes, Lanes]:
    """Fill `storms`, and return its length, the largest total so far, and the day that brought it.

    Storms lie more than `overlap` days apart, so each such stretch has one at most, or else 0.
    """
    found, when = 0, lanes(np.int32(0))
    for stretch in range(first, last, (overlap + 1) * LANES):
        storm = lanes(np.float32(0))
        for at in range(stretch, min(stretch + (overlap + 1) * LANES, last), LANES):
            storm += storm_at(totals, rivals, at, overlap, LANES)
            total = load(totals, at, LANES)
            when = where(total > most, lanes(np.int32((at - first) // LANES)), when)
            most = where(total > most, total, most)
        store(storms, found, LANES, storm)
        found += LANES
    return found, most, when


@kernel
def _keep_largest(storms: Array, found: int, largest: Array, cell: int, count: int) -> None:
    for rank in range(0, KEPT, 4):  # Four ranks fit the registers, and pass on what they beat.
        a, b = load(largest, (rank, cell), count), load(largest, (rank + 1, cell), count)
        c, d = load(largest, (rank + 2, cell), count), load(largest, (rank + 3, cell), count)
        for at in range(0, found, LANES):
            storm = load(storms, at, LANES)
            a, storm = where(storm > a, storm, a), where(storm < a, storm, a)
            b, storm = where(storm > b, storm, b), where(storm < b, storm, b)
            c, storm = where(storm > c, storm, c), where(storm < c, storm, c)
            d, storm = where(storm > d, storm, d), where(storm < d, storm, d)
            store(storms, at, LANES, storm)
        store(largest, (rank, cell), count, a)
        store(largest, (rank + 1, cell), count, b)
        store(largest, (rank + 2, cell), count, c)
        store(largest, (rank + 3, cell), count, d)
