"""A table: the names of its columns, and a first look at what they hold."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xrain.core.errors import RainDataError
from xrain.core.types import Array
from xrain.io.stations.tables.numbers import loose_numbers
from xrain.io.stations.tables.sheet import Sheet, key
from xrain.io.stations.tables.words import POSITIONS, bare, role_of

_TOP_ROWS, _SPREAD_ROWS = 100, 200
_NEVER_GAUGES = re.compile(r"probab|^duration")


@dataclass(frozen=True)
class Table:
    names: list[str]
    above: list[str]  # The text above the header, from the nearest row.
    body: Sheet
    has_header: bool = True

    @cached_property
    def keys(self) -> list[str]:
        return [key(name) for name in self.names]

    @property
    def width(self) -> int:
        """The number of columns up to the last that has a name."""
        return int(np.flatnonzero(self.names).max()) + 1

    @cached_property
    def sample(self) -> Array:
        """The first rows and some of all the others, by (column, row)."""
        n = len(self.body.cells)
        rows = np.union1d(np.arange(min(n, _TOP_ROWS)), np.arange(0, n, max(n // _SPREAD_ROWS, 1)))
        return np.asarray(self.body.cells[rows].T)

    @cached_property
    def numbers(self) -> Array:
        """The sample as numbers, with NaN for other text."""
        return loose_numbers(self.sample)

    @cached_property
    def roles(self) -> list[str | None]:
        """Each column's role by its name, or None if its values are clearly rain, as at Flag Pond."""
        roles = [role_of(name) for name in self.names]
        for i, numbers in enumerate(self.numbers):
            fractions = np.unique(numbers[(numbers % 1 > 0) & (numbers > 0)])
            if (
                fractions.size > 2
                and (numbers == 0).any()
                and not _NEVER_GAUGES.search(self.keys[i])
            ):
                is_position = roles[i] in POSITIONS and (
                    "station" in roles or "name" in roles or np.mean(numbers == 0) < 0.2
                )
                roles[i] = roles[i] if is_position else None
        return roles

    def all_having(self, role: str) -> list[int]:
        return [i for i, own in enumerate(self.roles) if own == role]

    def having(self, role: str) -> int | None:
        return next(iter(self.all_having(role)), None)

    def named(self, names: str | Sequence[str], option: str) -> list[int]:
        """Return the columns that an option names, in any case, or by their place as "column 4"."""
        found = []
        for name in [names] if isinstance(names, str) else names:
            places = (
                [i for i, own in enumerate(self.names) if own == name]
                or [
                    i for i, own in enumerate(self.names) if key(name) in (key(own), key(bare(own)))
                ]
                or [i for i in range(len(self.names)) if key(name) == f"column{i + 1}"]
            )
            if len(places) != 1:
                raise RainDataError(
                    f"{self.body.source} has no one column {name!r}. Give {option}= one of {self.listed()}."
                )
            found += places
        return found

    def listed(self, columns: Sequence[int] | None = None) -> str:
        """Return the columns as text for a message, each by a name that `var=` and the like accept."""
        columns = columns or [i for i, name in enumerate(self.names) if name or any(self.sample[i])]
        names = [
            repr(name)
            if name and self.names.count(name) == 1
            else f"'column {i + 1}'" + f" ({name})" * bool(name)
            for i, name in ((i, self.names[i]) for i in columns[:20])
        ]
        return ", ".join(names) + ", …" * (len(columns) > 20)
