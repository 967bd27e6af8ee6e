"""`pool=`: the dimensions whose members are more samples of one climate."""

from collections.abc import Hashable, Iterable, Sequence

from xrain.core.errors import RainDataError, warn
from xrain.core.places.cells import Cells
from xrain.core.places.network import is_run
from xrain.core.places.positions import positions

_PLACES = {"station", "stations", "station_id", "gauge", "site", "location", "place", "cell"}
_PLACES |= {"lat", "lon", "latitude", "longitude", "rlat", "rlon"}

Pool = str | Sequence[Hashable] | None


def listed(pool: Pool) -> list[Hashable]:
    if isinstance(pool, str) or not isinstance(pool, Iterable):
        return [] if pool is None else [pool]
    return list(pool)


def pooled_dims(cells: Cells, pool: Pool) -> list[Hashable]:
    """Return the dimensions that `pool` names, in the data's order.

    A scalar coordinate is allowed, and skipped.
    """
    selected = [name for name, coord in cells.coords.coords.items() if not coord.ndim]
    if any(name not in (*cells.dims, *selected) for name in listed(pool)):
        raise RainDataError(f"pool must name dimensions among {list(cells.dims)}, not {pool!r}.")
    return [dim for dim in cells.dims if dim in listed(pool)]


def warn_if_places(cells: Cells, pool: Pool) -> None:
    """Warn if `pool` names places, whose years are no independent samples."""
    located = {dim for coord in positions(cells.coords) or () for dim in coord.dims}
    for dim in pooled_dims(cells, pool):
        is_place = dim in located or str(dim).lower() in _PLACES
        if is_place and not is_run(dim) and cells.coords.sizes.get(dim) != 1:
            warn(
                f"The pool {dim!r} holds places, which share their weather. Their years count as "
                "independent, so the intervals are too narrow, and rare amounts are less well known "
                "than they seem. Analyse each place alone: fit_extremes takes neighbours= for that."
            )
            return
