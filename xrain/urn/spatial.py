"""Join the fit and the simulation of a network to xarray."""

from typing import Any

import numpy as np
import xarray as xr

from xrain.core.engine import passes
from xrain.core.errors import RainDataError
from xrain.core.inputs.series import Series
from xrain.core.places.cells import Cells
from xrain.core.places.network import Network, network_of
from xrain.core.results.answers import unpack
from xrain.core.results.kinds import Var, require
from xrain.core.types import Fields
from xrain.urn.dependence import ASPECTS, DISTANCES, DependenceFitter
from xrain.urn.seasons import PARAMETERS, fortnight_of
from xrain.urn.spells import YEAR
from xrain.urn.together import DECAY, NetworkGenerator

_ASPECT, _CLASS = ("aspect",), ("pair_class",)
VARIABLES = {
    "aspect": Var("what is correlated between places", None),
    "pair_class": Var("least distance of a pair of places in the class", "km"),
    "spatial_sill": Var("correlation of the random numbers of two very close places", "1", _ASPECT),
    "spatial_range": Var(
        "distance over which the spatial correlation falls by a factor e", "km", _ASPECT
    ),
    "spatial_power": Var("exponent of the distance in the spatial correlation", "1", _ASPECT),
    "spatial_coupling": Var("correlation of an amount with the depth inside the rain area"),
    "pair_count": Var("number of pairs of places that were fitted", "1", _CLASS),
    "pair_distance": Var("mean distance of the pairs", "km", _CLASS),
    "pair_observed": Var("mean observed correlation of the pairs", "1", _ASPECT + _CLASS),
    "pair_expected": Var("mean correlation of the pairs in the model", "1", _ASPECT + _CLASS),
}
COORDS = {"aspect": ASPECTS, "pair_class": DISTANCES}

_MOST_PLACES = 10_000
_MOST_VALUES = 2**26  # Of one network, which must be in memory at once.


def places_to_fit(series: Series) -> Network:
    network = _network(series.cells, series.shape)
    if network.n_places < 2:
        raise RainDataError(
            "A spatial model needs two places or more, with lat and lon along their dimension. "
            "Give it a network or a grid, or fit without spatial=."
        )
    return network


def fit_network(series: Series, network: Network, urns: Fields, threshold: float) -> Fields:
    """Return the variables that `spatial=True` adds to the fitted `urns`."""
    values, fortnight = series.by_member, fortnight_of(series.dates).astype(np.int8)
    # Only the same day of two places is compared, so a sample of the days will do.
    count = max(_MOST_VALUES // (network.n_places * series.n_members), YEAR // 5)
    if count < len(values):
        steps = np.sort(np.random.default_rng(0).choice(len(values), count, replace=False))
        values, fortnight = values[steps], fortnight[steps]
    fields = {"values": values, "curves": np.stack([urns[name] for name in PARAMETERS], axis=1)}
    fitter = DependenceFitter(
        np.repeat(fortnight, series.n_members), series.limits(threshold), series.units.mm, threshold
    )
    return network.at_once(fitter.fit, fields, urns["status"])


def simulate_network(
    model: xr.Dataset,
    curves: xr.DataArray,
    cells: Cells,
    generator: NetworkGenerator,
    members: int,
) -> Any:
    """Return lazy rain by (time, member, *cells)."""
    own_dims = dict.fromkeys(DECAY, _ASPECT) | {"spatial_coupling": (), "n_wet": ()}
    require(model, *own_dims, remedy="Use the whole result, or fit without spatial=.")
    if not np.array_equal(model.get("aspect", ()), ASPECTS):
        raise RainDataError("simulate needs every aspect. Ask before you select along it.")
    network = _network(cells, curves.shape[2:])
    # What a user has set to one number holds for all places.
    whole = model.assign({name: model[name].broadcast_like(model["status"]) for name in own_dims})
    fields = unpack(whole, own_dims)[0]
    rain = passes.unroll(
        generator.prepare,
        generator.draw,
        network.laid_out(fields | {"curves": curves.data}),
        len(network.others),
        (generator.fortnight.size - YEAR, members, *(curves.sizes[d] for d in network.places)),
        YEAR,
    )
    return network.restored(rain)


def _network(cells: Cells, shape: tuple[int, ...]) -> Network:
    network = network_of(cells, shape, "spatial")
    if network.n_places > _MOST_PLACES:
        raise RainDataError(
            f"A spatial model takes at most {_MOST_PLACES:,} places, and these are "
            f"{network.n_places:,}. Select a region, coarsen the grid, or fit without spatial=."
        )
    return network
