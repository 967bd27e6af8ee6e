"""The sheets from which a checker can work out design levels again."""

import pandas as pd
import xarray as xr

from xrain.core.interface.table import tidy
from xrain.core.places.positions import place_dims
from xrain.core.results.columns import frame
from xrain.extremes.tail import SLOPES
from xrain.ungauged.sources import gauges_of

_PARAMETERS = ("threshold", "scale", "shape", "rate", *SLOPES, "covariate_mean", "covariate_last")
FOR_CHECKING = (*_PARAMETERS, "n_storms", "maximum", "n_invalid")
_MOST_MAXIMA = 2_000_000  # Those of a large grid would make a workbook too slow to open.


def checking_tables(parts: dict[str, xr.Dataset]) -> dict[str, pd.DataFrame]:
    """Return the further sheets by title, for the results by node. Only design rainfall has any."""
    by_title: dict[str, dict[str, pd.DataFrame]] = {}
    for node, part in parts.items():
        if part.attrs.get("xrain_kind") == "fit_extremes" and "threshold" in part:
            for title, table in _tables(part).items():
                by_title.setdefault(title, {})[node] = table
    return {
        title: tables[""] if "" in tables else pd.concat(tables, names=["node"]).reset_index("node")
        for title, tables in by_title.items()
    }


def _tables(design: xr.Dataset) -> dict[str, pd.DataFrame]:
    tables = {"Parameters": _parameters(design)}
    if (gauges := gauges_of(design)) is not None:
        design = gauges
        tables["Parameters of the gauges"] = _parameters(gauges)
    if "maximum" in design and "year" in design.dims and design["maximum"].size <= _MOST_MAXIMA:
        rows = [*place_dims(design), *({"days"} & set(design.dims))]
        members = design.get("member_number", xr.zeros_like(design["year"])).values
        columns = {
            f"{year}{f' member {member}' if members.any() else ''} (mm)": design["maximum"]
            .isel(year=i)
            .astype(float)
            .round(3)
            for i, (year, member) in enumerate(zip(design["year"].values, members, strict=True))
        }
        tables["Yearly maxima"] = frame(design, rows, columns)
    return tables


def _parameters(design: xr.Dataset) -> pd.DataFrame:
    names = [name for name in ("n_invalid", *_PARAMETERS, "n_storms", "n_years") if name in design]
    return tidy(design[names]).drop(columns="n_invalid", errors="ignore")
