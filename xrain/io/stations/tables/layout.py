"""Decide what each column of a table holds."""

import re
from dataclasses import dataclass

import numpy as np

from xrain.core.errors import RainDataError, warn
from xrain.io.stations.gauges import NoRainError, ReadOptions
from xrain.io.stations.tables.dates import is_clock, looks_like_date
from xrain.io.stations.tables.dating import Dating, find_dating
from xrain.io.stations.tables.likeness import counts_rows, has_fractions
from xrain.io.stations.tables.numbers import is_code
from xrain.io.stations.tables.sheet import key
from xrain.io.stations.tables.spreads import Spread, find_spreads
from xrain.io.stations.tables.table import Table
from xrain.io.stations.tables.words import (
    bare,
    flagged_name,
    is_other_weather,
    is_rain,
    may_be_place,
    mentions_rain,
)

_NO_STATION_NAME = re.compile(
    r"|value|amount|total|mm|inch(es)?|column\d+|valor|valeur|wert|valore"
)
_DEPTH = re.compile(r"mm|inch(es)?")
_ROW_NUMBER = re.compile(
    r"(s|sl|sr|serial|row|rec|record|lfd)?(no|nr|num|number)?|n|index|idx|unnamed\d+"
)
_SUMMARY = re.compile(r"total|sum|mean|average")
_RUNNING = re.compile(r"cumul|running|todate")


@dataclass(frozen=True)
class Layout:
    dating: Dating
    amounts: list[int]
    station: int | None
    is_wide: bool  # Whether each column of amounts is a gauge, and names it.
    is_guess: bool  # Whether no name says that the amounts are rain.
    flags: list[tuple[int, int]]  # Pairs of an index into `amounts` and a column of its flags.
    counts: list[tuple[int, int]]  # Such pairs for columns that may count a total's days or hours.
    unused: list[int]


def find_layout(table: Table, options: ReadOptions) -> Layout:
    dating = find_dating(table, options)
    station = _station(table, dating, options)
    taken = {*dating.parts.values(), station}
    free = [i for i in range(len(table.names)) if i not in taken]
    if dating.spread:
        amounts, is_wide, is_guess = dating.spread.columns, False, False
        flags, counts = _beside_spread(table, dating.spread), []
    else:
        amounts = _amounts(table, free, station is not None, options)
        name = bare(table.names[amounts[0]])
        says_rain = mentions_rain(name) or is_rain(name) or _DEPTH.fullmatch(key(name))
        is_named = not (is_rain(name) or _NO_STATION_NAME.fullmatch(key(name)))
        is_wide = len(amounts) > 1 or (station is None and is_named and bool(name))
        is_guess = not options.var and (len(amounts) > 1 or not says_rain)
        free = [i for i in free if i not in amounts]
        flags = _companions(table, amounts, [i for i in free if _is_flag(table, i, amounts)])
        maybe = [
            i for i in free if table.roles[i] == "count" or (table.roles[i] is None and not is_wide)
        ]
        counts = _companions(table, amounts, maybe, by_name=False)
    used = {*amounts, *(i for _, i in flags)}
    unused = [i for i in free if i not in used]
    return Layout(dating, amounts, station, is_wide, is_guess, flags, counts, unused)


def _station(table: Table, dating: Dating, options: ReadOptions) -> int | None:
    if options.station:
        return table.named(options.station, "station")[0]
    # An "id" may number the rows, unless they are all of one day.
    dated_by = [*dating.parts.values()]
    one_day = all(len(set(table.sample[i])) == 1 for i in dated_by)
    named = [i for role in ("station", "name") for i in table.all_having(role) if i not in dated_by]
    return next((i for i in named if one_day or not counts_rows(table.numbers[i], least=3)), None)


def _amounts(table: Table, free: list[int], is_long: bool, options: ReadOptions) -> list[int]:
    source = table.body.source
    if options.var:
        columns = table.named(options.var, "var")
    else:
        columns = _guess_rain(
            table, [i for i in free if table.names[i] and not table.roles[i]], options
        )
    if is_long and len(columns) > 1:
        raise RainDataError(
            f"The rain of {source} may be any of {table.listed(columns)}. Choose one with var=."
        )
    if running := [i for i in columns if _RUNNING.search(table.keys[i]) and not options.var]:
        raise RainDataError(
            f"{table.listed(running)} in {source} looks like running totals. Take their differences, "
            "or if each is one day's rain, name it with var=."
        )
    if len({bare(table.names[i]) for i in columns}) < len(columns):
        raise RainDataError(
            f"{source} has several columns of one name: {table.listed(columns)}. "
            "Choose one with var=, or give each station its own name."
        )
    return columns


def _guess_rain(table: Table, others: list[int], options: ReadOptions) -> list[int]:
    source = table.body.source
    rain = [i for i in others if is_rain(table.names[i])]
    mention = [i for i in others if mentions_rain(table.names[i])]
    if len(rain) == 1 and set(mention) <= set(rain):
        return rain
    others = _may_be_gauges(table, others, options)
    weather = _other_weather(table, others)
    if not rain and not mention and len(weather) == len(others):
        raise NoRainError(
            f"{source} has no precipitation among {table.listed()}. Name it with var=."
        )
    if len(mention) == 1 and set(others) <= {*mention, *weather}:
        return mention
    summaries = [i for i in others if _SUMMARY.fullmatch(key(bare(table.names[i])))]
    if rain or mention or weather or 0 < len(summaries) < len(others):
        raise RainDataError(
            f"The rain of {source} cannot be told among {table.listed(mention if mention[1:] else others)}. "
            "Give var= its column, or the columns of all the stations."
        )
    return others


def _other_weather(table: Table, columns: list[int]) -> list[int]:
    """Return the columns of other weather.

    A few names such as Snow Hill are gauges; cm beside mm is snow.
    """
    names = {i: table.names[i] for i in columns}
    weather = [i for i in columns if is_other_weather(names[i])]
    if len(weather) <= len(columns) / 4 and all(may_be_place(names[i]) for i in weather):
        weather = []
    in_mm, in_cm = (
        [i for i in columns if re.search(rf"\b{u}\W*$", names[i])] for u in ("mm", "cm")
    )
    return sorted({*weather, *(in_cm if in_mm else ())})


def _may_be_gauges(table: Table, columns: list[int], options: ReadOptions) -> list[int]:
    """Return the columns that may be gauges: not text, row numbers, or ids before a headerless table's
    dates.
    """
    kept = []
    for i in columns:
        is_named = not table.has_header or bool(_ROW_NUMBER.fullmatch(table.keys[i]))
        if counts_rows(table.numbers[i], least=2 if is_named and table.has_header else 8):
            if not is_named and len(columns) > 1:
                warn(f"{table.body.source}: {table.names[i]!r} counts the rows, and was left out.")
        elif not _is_text(table, i, options):
            kept.append(i)
    if not table.has_header:
        dated = next((i for i, name in enumerate(table.names) if name and i not in columns), 0)
        kept = [i for i in kept if i > dated] or kept
    return kept or columns


def _is_text(table: Table, column: int, options: ReadOptions) -> bool:
    texts = set(table.sample[column])
    if np.isfinite(table.numbers[column]).any():
        return False
    if not any(texts):  # Flags may be so rare that the sample has none.
        texts = set(table.body.cells[:, column])
    words = [text for text in texts if not is_code(text, options)]
    return bool(words) and all(
        is_clock(t) or looks_like_date(t) or not re.match(r"\W*\d", t) for t in words
    )


def _is_flag(table: Table, column: int, amounts: list[int]) -> bool:
    """Return whether a column holds flags: by its name, such as Flag or QRR, or as letters after the
    amounts.
    """
    if table.roles[column] is not None:
        return table.roles[column] == "flag"
    if column - 1 not in amounts:
        return False
    is_short = all(len(text) <= 3 for text in table.sample[column])
    is_letters = is_short and not np.isfinite(table.numbers[column]).any()
    return is_letters or table.keys[column] in (
        f"q{table.keys[column - 1]}",
        f"{table.keys[column - 1]}q",
    )


def _companions(
    table: Table, amounts: list[int], columns: list[int], *, by_name: bool = True
) -> list[tuple[int, int]]:
    """Pair columns of flags or counts with the amounts that they describe, as (index in amounts, column).

    Each goes with the column that its name points to, or else with the one before it. A lone one with a
    general name, such as Flag, goes with all the amounts.
    """
    found = []
    names = [key(bare(name)) for name in table.names]
    for i in columns:
        stem = flagged_name(table.names[i]) if by_name and table.roles[i] else ""
        owners = [
            j for j, name in enumerate(names) if stem and j not in columns and name.startswith(stem)
        ]
        owners = [j for j in owners if names[j] == stem] or owners
        before = next((j for j in range(i - 1, -1, -1) if j not in columns), None)
        is_alone = (
            not stem and table.roles[i] and names.count(names[i]) == 1 and table.keys[i].isalpha()
        )
        if not owners:
            serves_all = (not by_name and len(amounts) == 1) or (
                is_alone and (len(amounts) == 1 or len(columns) == 1)
            )
            owners = amounts if serves_all else [before] if before is not None else []
        found += [(amounts.index(j), i) for j in owners if j in amounts]
    return found


def _beside_spread(table: Table, spread: Spread) -> list[tuple[int, int]]:
    """Return the flags of each day: in the columns between the days, or in a spread of their own."""
    step = min(np.diff(spread.columns), default=1)
    found = {(k, i + j) for k, i in enumerate(spread.columns) for j in range(1, step)}
    for other in find_spreads(table.names) if table.has_header else ():
        if other.role == spread.role and other != spread:
            found |= {
                (spread.labels.index(label), i)
                for label, i in zip(other.labels, other.columns, strict=True)
                if label in spread.labels
            }
    return sorted(
        (k, i) for k, i in found if i < len(table.names) and not has_fractions(table.numbers[i])
    )
