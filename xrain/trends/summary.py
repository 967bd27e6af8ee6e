"""`trend_summary`: the shares of a network."""

import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.inputs.beside.values import ByPlace, place_weights
from xrain.core.interface.intact import intact
from xrain.core.interface.registry import question
from xrain.core.interface.significance import Dims, described, field_significance, map_dims
from xrain.core.results.kinds import Var, require


@question(["wet_freq_trend"])
def trend_summary(
    trend: xr.Dataset, *, alpha: float = 0.05, dim: Dims = None, weights: ByPlace = None
) -> xr.Dataset:
    """At what share of the places has heavy rain become more likely, and by which cause?

    Args:
        trend: A result of `wet_freq_trend`.
        alpha: The false discovery rate: the share of the significant places that may, on average,
            be so by chance.
        dim: The dimensions to summarise over. By default, all those of the places.
        weights: How much each place counts in the shares, such as the area of its cell: a
            DataArray, or the name of a coordinate. Without them, every place counts alike.

    Returns:
        For each `amount`, the shares of the `n_places` places where a day with more has become more
        likely: `more_likely` by the rain equation, and `more_likely_observed` by the count of such
        days. `significant_rise` and `significant_fall` are the shares where that count has a
        significant trend. Among the places of `more_likely`, `cause_rising` is the share where each
        `cause` adds to the rise, and `cause_leading` the share where it adds more than the other.
    """
    trend = intact(trend, "trend_summary")
    require(trend, "exceedance_trend", "exceedance_slope", "exceedance_pvalue", "status")
    parts = trend["exceedance_trend"]
    if parts.sizes.get("cause") != 2:
        raise RainDataError("trend_summary needs both causes. Ask before you select one.")
    dims = map_dims(trend["status"], dim)
    estimated = parts.sum("cause", skipna=False)
    known, rising, observed = estimated.notnull(), estimated > 0, trend["exceedance_slope"]
    pvalues = trend["exceedance_pvalue"].where(known)
    significant = field_significance(pvalues, alpha=alpha, dim=dims)["significant"]

    weight = place_weights(weights, trend, trend["status"])

    def share(holds: xr.DataArray, among: xr.DataArray = known) -> xr.DataArray:
        whole = (weight * among).sum(dims)
        return (weight * (holds & among)).sum(dims) / whole.where(whole > 0)

    return described(
        n_places=(known.sum(dims), Var("number of places with a trend")),
        more_likely=(
            share(rising),
            Var("share of the places where the amount has become more likely"),
        ),
        more_likely_observed=(
            share(observed > 0),
            Var("share of the places where the amount was exceeded more often"),
        ),
        significant_rise=(
            share(significant & (observed > 0)),
            Var("share of the places with a significant rise"),
        ),
        significant_fall=(
            share(significant & (observed < 0)),
            Var("share of the places with a significant fall"),
        ),
        cause_rising=(share(parts > 0, rising), Var("share of the rises to which the cause adds")),
        cause_leading=(
            share(parts > estimated / 2, rising),
            Var("share of the rises in which the cause is the larger one"),
        ),
    )
