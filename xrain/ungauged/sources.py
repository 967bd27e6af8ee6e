"""An estimate keeps the fit of its gauges, for its report and its workbook.

They are coordinates along `source_gauge`, which selecting and masking the places leave as they are.
"""

import json

import xarray as xr

from xrain.core.places.positions import place_dims
from xrain.core.results.kinds import options_of

PREFIX, DIM = "source_", "source_gauge"
_OF_ANSWERS = ("return_period", "bound")


def along_gauges(fit: xr.Dataset) -> xr.Dataset:
    """Return a fit with all its places along `gauge`, which has no index, and with rising `days`."""
    dims = place_dims(fit)
    if "days" not in fit.dims:
        by_days = {
            n: f.variable.set_dims(("days", *f.dims))  # type: ignore[no-untyped-call]
            for n, f in fit.items()
            if n in _BY_DAYS or str(n).startswith("own_")
        }
        fit = fit.assign_coords(days=[fit["days"].item()]).assign(by_days)
    fit = fit.drop_dims(_OF_ANSWERS, errors="ignore").drop_vars(
        [*_OF_ANSWERS, "seal", "input_seal"], errors="ignore"
    )
    if not dims:
        return fit.drop_vars("gauge", errors="ignore").expand_dims("gauge").sortby("days")
    if "gauge" in fit.variables:
        fit = fit.rename(gauge="gauge_id")
        dims = ["gauge_id" if dim == "gauge" else dim for dim in dims]
    if dims == ["gauge"]:
        return fit.sortby("days")
    fit = fit.reset_index([dim for dim in dims if dim in fit.xindexes])
    return fit.stack(gauge=dims, create_index=False).sortby("days")


_BY_DAYS = (
    *(
        "threshold",
        "scale",
        "shape",
        "rate",
        "threshold_slope",
        "scale_slope",
        "n_storms",
        "status",
    ),
    *("maximum", "largest_storm", "largest_storm_date", "largest_storm_fitted"),
)


def as_coords(gauges: xr.Dataset) -> dict[str, xr.Variable]:
    """Return the variables of a fit `along_gauges`, under names and dimensions of their own."""
    coords = {}
    for name, variable in gauges.variables.items():
        if "gauge" in variable.dims or name in gauges.dims or name in gauges.data_vars:
            dims = [PREFIX + str(dim) for dim in variable.dims]
            is_label = {"xrain_label": 1} if name in gauges.coords else {}
            # Under CF's names and units, other programs would take the gauges for the places.
            attrs = {
                "xrain_attrs": json.dumps(variable.attrs, default=lambda v: v.tolist()),
                **is_label,
            }
            coords[PREFIX + str(name)] = xr.Variable(dims, variable.values, attrs)
    return coords


def gauges_of(estimate: xr.Dataset) -> xr.Dataset | None:
    """Return the fit that an estimate was made from, without its levels, or None for any other."""
    if DIM not in estimate.dims:
        return None
    fields, labels = {}, []
    for name, variable in estimate.coords.variables.items():
        if "xrain_attrs" in variable.attrs:
            own_name, dims = (
                str(name).removeprefix(PREFIX),
                [str(d).removeprefix(PREFIX) for d in variable.dims],
            )
            fields[own_name] = xr.Variable(
                dims, variable.values, json.loads(variable.attrs["xrain_attrs"])
            )
            labels += [own_name] if "xrain_label" in variable.attrs else []
    options = {
        k: v for k, v in options_of(estimate).items() if k not in ("estimated_from", "record_year")
    }
    attrs = {k: v for k, v in estimate.attrs.items() if k != "xrain_sealed"} | {
        "xrain_options": json.dumps(options),
        "title": "Design rainfall",
    }
    return xr.Dataset(fields, attrs=attrs).set_coords(labels)
