"""`simulate`."""

import math
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.engine import passes
from xrain.core.inputs.rain.variable import DAILY_ATTRS
from xrain.core.inputs.time.axis import MAX_YEARS, ONE_DAY, as_stamps, dates_of, time_attrs
from xrain.core.interface.registry import analysis
from xrain.core.results.kinds import Kind, Var, options_of
from xrain.core.types import Array, Arrays
from xrain.urn.generator import generate
from xrain.urn.model import read_model
from xrain.urn.seasons import FORTNIGHT_OF_DAY, fortnight_of
from xrain.urn.spatial import simulate_network
from xrain.urn.together import NetworkGenerator

_MAX_MEMBERS = 100_000


@analysis(
    command="simulate",
    summary="Synthetic rain from a result of 'xrain urn', or from 'modena'.",
    shown=["pr"],
    of=["fit_urn"],
)
def simulate(
    model: xr.Dataset,
    *,
    years: int = 100,
    members: int | None = None,
    seed: int = 0,
    start: int = 2001,
) -> xr.Dataset:
    """Generate synthetic daily rain from a fitted urn model.

    The result is a Dataset that every analysis accepts, and is computed only when it is needed.
    If the model was fitted with `spatial=True`, rain falls on neighbours together. Otherwise the
    cells are independent, so sums over an area vary too little. A cell without a fit is NaN.

    Args:
        model: A result of `fit_urn`, or `modena()`.
        years: The number of years to simulate.
        members: The number of independent series for each cell. Giving it adds the dimension
            `member`.
        seed: The seed of the random numbers. The same seed gives the same result, however the data is
            chunked.
        start: The first year of the time axis. It is only a label, since the model has no trend.

    Examples:
        >>> rain = xrain.modena().rain.simulate(years=1000, members=2)
        >>> rain.rain.convolve_annual()["annual_mean"].dims
        ('member',)
    """
    curves, threshold, cells = read_model(model, "simulate")
    checks.integer("years", years, 1, MAX_YEARS)
    first = np.datetime64(f"{checks.integer('start', start, 1, 9999):04d}")
    time = np.arange(first, first + np.timedelta64(years, "Y"), ONE_DAY, dtype="datetime64[D]")
    fortnight = np.append(FORTNIGHT_OF_DAY, fortnight_of(dates_of(time))).astype(np.int8)
    count = 1 if members is None else checks.integer("members", members, 1, _MAX_MEMBERS)
    given = fortnight, float(threshold), checks.integer("seed", seed, 0)
    spatial = options_of(model).get("spatial") or "spatial_range" in model
    if spatial and cells.dims:
        rain = simulate_network(model, curves, cells, NetworkGenerator(*given), count)
        how = "with correlated places"
    else:
        rain, how = _independent(curves, partial(_draw, *given), count), "each cell on its own"
    variables = {
        "pr": Var(
            "synthetic daily rain", "mm", ("time",) if members is None else ("time", "member")
        ),
        "time": Var("time", None),
        "member": Var("number of the independent series", None),
    }
    result = Kind("simulate", "Synthetic daily rain", variables).label(
        {"pr": rain[:, 0] if members is None else rain},
        cells,
        {"years": years, "members": members, "seed": seed, "start": start},
        time=as_stamps(time),
        member=np.arange(count),
    )
    result["pr"].attrs = DAILY_ATTRS | result["pr"].attrs
    result["time"].attrs |= time_attrs(time)
    return result.assign_attrs(source=f"synthetic: drawn from an urn model, {how}")


def _independent(curves: xr.DataArray, draw: passes.Estimate, members: int) -> Any:
    shape = (members, *curves.shape[2:])
    fields = {
        "curves": np.broadcast_to(curves.data[:, :, None], (*curves.shape[:2], *shape)),
        "stream": np.indices((members, math.prod(shape[1:]))).reshape(2, *shape),
    }
    return passes.map_cells(draw, fields, len(shape), lazy=True)["pr"]


def _draw(fortnight: Array, threshold: float, seed: int, fields: Arrays) -> Arrays:
    spin_up = FORTNIGHT_OF_DAY.size  # So that the first day need not follow a wet one.
    rain = np.empty((fields["stream"].shape[1], fortnight.size - spin_up), np.float32)
    for i, (curves, stream) in enumerate(zip(fields["curves"].T, fields["stream"].T, strict=True)):
        if np.isfinite(curves).all():
            rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=stream.tolist()))
            rain[i] = generate(rng, curves, fortnight, threshold)[spin_up:]
        else:
            rain[i] = np.nan
    return {"pr": rain.T}
