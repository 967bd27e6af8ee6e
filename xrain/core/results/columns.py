"""The variables of a result as the columns of a table."""

import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xrain.core.places.positions import as_text
from xrain.core.types import Array

# A variable with this attribute holds dates as whole numbers, which serve every calendar. 0 is none.
DATE_ATTRS = {"xrain_date": "YYYYMMDD"}
# What neither UTF-8 nor XML can hold. Python reads the bytes of a foreign file name as surrogates.
_NO_CHARACTER = re.compile("[\ud800-\udfff\ufffe\uffff]")


def frame(
    result: xr.Dataset, rows: Iterable[Hashable], fields: Mapping[str, xr.DataArray]
) -> pd.DataFrame:
    """Return a row for each entry of the dimensions `rows`: what labels it, and then the fields."""
    sizes = {dim: result.sizes[dim] for dim in rows}
    labels = {dim: result[dim] for dim in sizes} | {
        name: coord
        for name, coord in result.coords.items()
        if set(coord.dims) <= set(sizes) and "grid_mapping_name" not in coord.attrs
    }
    columns = {str(name): label for name, label in labels.items()} | dict(fields)
    return pd.DataFrame({name: _cells(field, sizes) for name, field in columns.items()})


def units_of(field: xr.DataArray) -> str:
    return "" if field.attrs.get("units", "1") == "1" else f" ({field.attrs['units']})"


def label_of(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def writable(text: str) -> str:
    """Return the text with a replacement character for each one that no file can hold."""
    return _NO_CHARACTER.sub("\ufffd", text)


def date_in_words(number: float) -> str:
    """Return 19870702 as 1987-07-02, and nothing for 0 or NaN."""
    if number == 0 or np.isnan(number):
        return ""
    year, month_and_day = divmod(int(number), 10_000)
    return f"{year:04}-{month_and_day // 100:02}-{month_and_day % 100:02}"


def _cells(field: xr.DataArray, sizes: dict[Hashable, int]) -> Any:
    values = field.values
    if values.dtype.kind in "iuf" and field.attrs.keys() & {"flag_meanings", *DATE_ATTRS}:
        codes, where = np.unique(values, return_inverse=True)
        words = [in_words(code, field.attrs) for code in codes]
        values = np.array(words, object)[where.ravel()].reshape(values.shape)
    elif values.dtype.kind == "M":
        values = np.datetime_as_string(values, "D").astype(object)
    elif values.dtype.kind in "OSUT":
        values = np.vectorize(_text, [object])(values)
    return xr.Variable(field.dims, np.asarray(values)).set_dims(sizes).values.ravel()  # type: ignore[no-untyped-call]


def _text(label: object) -> str:
    return writable(as_text(label) if isinstance(label, bytes) else str(label))


def in_words(code: float, attrs: Mapping[Hashable, Any]) -> str:
    """Return what a code means by CF 3.5. One that the attributes do not explain stays a number."""
    if attrs.keys() & DATE_ATTRS:
        return date_in_words(code)
    if not np.isfinite(code):  # The place was masked.
        return ""
    listed = attrs["flag_meanings"]
    meanings = (
        listed.split() if isinstance(listed, str) else [str(word) for word in np.ravel(listed)]
    )
    values, masks = (_codes(attrs.get(n), len(meanings)) for n in ("flag_values", "flag_masks"))
    if masks is not None:
        bits = int(code) & masks.astype(np.int64)
        holds = bits != 0 if values is None else bits == values
    else:
        holds = np.zeros(len(meanings), bool) if values is None else values == code
    words = " ".join(word for word, is_so in zip(meanings, holds, strict=True) if is_so)
    return words if words or (masks is not None and code == 0) else f"{code:.15g}"


def _codes(attribute: Any, count: int) -> Array | None:
    """Return the numbers of a flag attribute, unless there is not one for each meaning."""
    listed = attribute.replace(",", " ").split() if isinstance(attribute, str) else attribute
    try:
        codes = np.ravel(np.asarray(listed, float))
    except (TypeError, ValueError):
        return None
    return codes if codes.size == count and np.isfinite(codes).all() else None
