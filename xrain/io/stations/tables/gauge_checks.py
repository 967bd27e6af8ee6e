"""The checks that need each gauge whole: of its steps, and of its name."""

import re
import unicodedata
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from xrain.core.errors import RainDataError, warn
from xrain.core.types import Array
from xrain.io.stations.gauges import Gauge

_ENOUGH_ALONE = 10  # Values. A gauge with fewer may be a scrap in a sound table.
_MARKUP = re.compile(r"</?[a-z]{1,6}>|&[a-z]+;|\x1b\[[\d;]*m")  # As pasting leaves it.
_SPELLING = re.compile(r"^0+(?=\d)|\.0$|(?<!\d)\.|[.-](?!\d)|[\s_*'’\u0300-\u036f]")


def refuse_long_steps(gauges: list[Gauge]) -> None:
    days = {group[0].id: _days_with_values(group) for group in _alike(gauges)}
    days = {name: own for name, own in days.items() if own.size}
    long = [name for name, own in days.items() if _has_long_steps(own)]
    for name in long:
        if len(long) == len(days) or days[name].size >= _ENOUGH_ALONE:
            raise RainDataError(
                f"{gauges[0].source}: station {name} has one value in about "
                f"{np.median(np.diff(days[name]).astype(int)):.0f} days, which is not daily rain. "
                "Give the totals of single days or of months, or leave the station out."
            )


def with_one_spelling(gauges: list[Gauge]) -> list[Gauge]:
    """Give one id to gauges whose typed names differ only in spelling, unless they have days in common."""
    renamed: dict[str, str] = {}
    for group in _alike([gauge for gauge in gauges if gauge.typed_name and gauge.days.size]):
        lengths: Counter[str] = Counter()
        for gauge in group:
            lengths[gauge.id] += gauge.days.size
        if len(lengths) < 2:
            continue
        usual, names = lengths.most_common(1)[0][0], " and ".join(map(repr, lengths))
        apart = sum(_days_with_values([g for g in group if g.id == name]).size for name in lengths)
        if apart == _days_with_values(group).size:
            renamed |= dict.fromkeys(lengths, usual)
            outcome = f"were read as one station, {usual!r}. If they are not, rename one"
        else:
            outcome = "have days in common, and were read as different stations"
        warn(f"{group[0].source}: {names} {outcome}.")
    return [replace(g, id=renamed.get(g.id, g.id)) if g.typed_name else g for g in gauges]


def _alike(gauges: list[Gauge]) -> list[list[Gauge]]:
    """Group gauges by name, ignoring case, accents, width, spaces, markup, leading zeros and punctuation."""
    groups = defaultdict(list)
    for gauge in gauges:
        letters = unicodedata.normalize("NFKD", gauge.id).casefold()
        groups[_SPELLING.sub("", _MARKUP.sub("", letters))].append(gauge)
    return list(groups.values())


def _days_with_values(gauges: list[Gauge]) -> Array:
    days = [gauge.days[np.isfinite(gauge.mm)] for gauge in gauges]
    return np.unique(np.concatenate(days)) if days[1:] else days[0]


def _has_long_steps(days: Array) -> bool:
    """Return whether these look like totals of weeks, dekads or years.

    A list of wet days has uneven steps.
    """
    if days.size < 3 or (steps := np.diff(days).astype(int)).min() < 2:
        return False
    usual = np.median(steps)
    is_even = days.size > 3 and usual >= 5 and (abs(steps - usual) <= 1 + usual / 10).mean() >= 0.7
    return bool(is_even or np.unique(days.astype("datetime64[Y]")).size > 0.8 * days.size)
