"""A table of sites: their names, their positions, and any predictors."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from xrain.core.errors import RainDataError
from xrain.core.types import Array
from xrain.io.stations.sources import decode, is_workbook, unpack
from xrain.io.stations.tables.sheet import Sheet, key
from xrain.io.stations.tables.text import from_text
from xrain.io.stations.tables.workbook import from_workbook

_COLUMNS = {
    "lat": r"lat(itude?|itudine)?(deg(rees)?)?(n|north)?|breite",
    "lon": r"(lon|long|lng|longitude?|longitudine)(deg(rees)?)?(e|east)?|l(a|ae)nge",
    "name": r"(site|place|station)?name|site|place|station|location|nome?|nombre|id",
}
_LIMITS = {"lat": 90, "lon": 360}
_NUMBER = re.compile(r"[-+]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_BLANKS = ("", "na", "nan", "n/a", "null", "-")


def read_sites(path: Path) -> xr.Dataset:
    """Return the rows of a text table or a workbook, along `site`."""
    sheet = _sheet(path)
    sheet = sheet.rows(~np.array([row[0].startswith("#") for row in sheet.cells], bool))
    start = next(
        (i for i, row in enumerate(sheet.cells) if _column(row, "lat") and _column(row, "lon")),
        None,
    )
    if start is None or start + 1 == len(sheet.cells):
        raise RainDataError(
            f"{path} needs the columns lat and lon in decimal degrees, and a row for each site. Add them."
        )
    header, body = sheet.cells[start], sheet.rows(slice(start + 1, None))
    for row in np.flatnonzero((body.cells[:, header == ""] != "").any(axis=1))[:1]:
        raise body.fault(
            row, "it has more cells than the header. Put quotes around text with a comma."
        )
    coords, used = {}, []
    for name, limit in _LIMITS.items():
        column, *others = _column(header, name)
        if others:
            raise RainDataError(f"{path} has several columns for {name}. Keep one.")
        texts = body.cells[:, column]
        coords[name] = _numbers(texts)
        body.refuse(
            ~(abs(coords[name]) <= limit), texts, f"is no {name} in decimal degrees. Mend it."
        )
        used.append(column)
    for column in _column(header, "name")[:1]:
        coords["name"] = body.cells[:, column].astype(str)
        used.append(column)
    for column, title in enumerate(header):
        texts = body.cells[:, column]
        if title and column not in used and title not in (*coords, "site"):
            is_blank, numbers = (
                np.array([text.lower() in _BLANKS for text in texts]),
                _numbers(texts),
            )
            coords[title] = (
                numbers if (np.isfinite(numbers) | is_blank).all() else texts.astype(str)
            )
    return xr.Dataset(coords={name: ("site", values) for name, values in coords.items()})


def _sheet(path: Path) -> Sheet:
    if not path.is_file():
        raise RainDataError(f"There is no file {path}. Check the path.")
    files = list(unpack(path))
    if len(files) != 1:
        raise RainDataError(f"{path} holds {len(files)} files. Give the one table of the sites.")
    name, content = files[0]
    return (
        from_workbook(name, content, None)[0]
        if is_workbook(content)
        else from_text(name, decode(name, content, None))
    )


def _column(header: Array, meaning: str) -> list[int]:
    found = [i for i, title in enumerate(header) if re.fullmatch(_COLUMNS[meaning], key(title))]
    return sorted(found, key=lambda i: "name" not in key(str(header[i])))


def _numbers(texts: Array) -> Array:
    """Return the cells as numbers, with a point or a comma for the decimals, or else NaN."""
    plain = (text.replace("−", "-").removesuffix("°") for text in texts)
    return np.array([float(t.replace(",", ".")) if _NUMBER.fullmatch(t) else np.nan for t in plain])
