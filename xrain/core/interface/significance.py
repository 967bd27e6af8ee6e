"""`field_significance`: what the p-values of many places say together."""

from collections.abc import Hashable, Sequence

import numpy as np
import xarray as xr

from xrain.core import checks
from xrain.core.errors import RainDataError
from xrain.core.interface.trees import over_trees
from xrain.core.results.answers import elementwise
from xrain.core.results.kinds import Var, refuse_clashes
from xrain.core.types import Array

Dims = str | Sequence[Hashable] | None

# Along these, a result holds separate maps.
_NOT_PLACES = frozenset(
    {
        "amount",
        "statistic",
        "month",
        "length",
        "season",
        "return_period",
        "cause",
        "days",
        "family",
        "covariate",
    }
)


@over_trees
def field_significance(
    pvalues: xr.DataArray, *, alpha: float = 0.05, dim: Dims = None
) -> xr.Dataset:
    """Find the significant places of a map of p-values, allowing for how many were tested.

    Among many places, some have a small p-value by chance. This marks places so that, on average,
    at most the share `alpha` of the marks are false: the false discovery rate of Benjamini and
    Hochberg. Places without a p-value do not count. Where neighbours are strongly correlated, it
    errs on the side of caution.

    Args:
        pvalues: Any p-values, such as `trend["total_pvalue"]`.
        alpha: The false discovery rate: the share of the significant places that may, on average,
            be so by chance.
        dim: The dimensions that make up one map. By default, all except those that xrain adds to a
            result, such as `amount`.

    Returns:
        For each place, whether it is `significant`, and `pvalue_adjusted`, the least `alpha` at
        which it would be. `field_pvalue` tests the whole map against there being no effect
        anywhere.
    """
    alpha = checks.number("alpha", alpha, 0, 1, ends=False)
    if not isinstance(pvalues, xr.DataArray):
        raise RainDataError('field_significance needs one variable, such as trend["total_pvalue"].')
    dims = map_dims(pvalues, dim)
    adjusted = elementwise(
        _adjust,
        pvalues if pvalues.chunks is None else pvalues.chunk(dict.fromkeys(dims, -1)),
        input_core_dims=[dims],
        output_core_dims=[dims],
        kwargs={"n_dims": len(dims)},
    ).transpose(*pvalues.dims)
    field = adjusted.fillna(1).min(dims).where(adjusted.notnull().any(dims))
    return described(
        significant=(
            adjusted <= alpha,
            Var(f"significant at a false discovery rate of {alpha:g}"),
        ),
        pvalue_adjusted=(
            adjusted,
            Var("least false discovery rate that makes the place significant"),
        ),
        field_pvalue=(field, Var("p-value of no effect anywhere")),
    )


def described(**variables: tuple[xr.DataArray, Var]) -> xr.Dataset:
    for field, _ in variables.values():
        refuse_clashes(variables, field)
    return xr.Dataset(
        {
            name: xr.DataArray(xr.Variable(field.dims, field.data, var.attrs), field.coords)
            for name, (field, var) in variables.items()
        }
    )


def map_dims(field: xr.DataArray, dim: Dims) -> list[Hashable]:
    if dim is None:
        return [name for name in field.dims if name not in _NOT_PLACES]
    dims: list[Hashable] = [dim] if isinstance(dim, str) else list(dim)
    if not set(dims) <= set(field.dims):
        raise RainDataError(f"dim must name dimensions among {list(field.dims)}, not {dim!r}.")
    return dims


def _adjust(pvalues: Array, n_dims: int) -> Array:
    """SciPy's version takes no NaN."""
    if ((pvalues < 0) | (pvalues > 1)).any():
        raise RainDataError("These are not p-values: some lie outside 0 to 1. Give a p-value.")
    flat = pvalues.reshape(*pvalues.shape[: pvalues.ndim - n_dims], -1)
    order = np.argsort(flat)
    count = np.isfinite(flat).sum(axis=-1, keepdims=True)
    scaled = np.take_along_axis(flat, order, -1) * count / np.arange(1, flat.shape[-1] + 1)
    adjusted = np.empty(flat.shape)
    np.put_along_axis(adjusted, order, np.fmin.accumulate(scaled[..., ::-1], -1)[..., ::-1], -1)
    return adjusted.reshape(pvalues.shape)
