"""A Zarr store that lacks a chunk."""

import numpy as np
import pytest

import xrain
from tests.helpers import random_rain

PACKED = {"dtype": "i2", "scale_factor": 0.01, "_FillValue": -32767}


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
@pytest.mark.parametrize(
    ("days", "encoding", "read_as"),
    [
        (30, PACKED | {"add_offset": 160.0}, "missing"),
        (30, PACKED, "dry"),
        (30, {"fill_value": 0.0}, "dry"),
        (365, {"fill_value": 0.0}, "missing"),
        (365, {"dtype": "i2"}, "missing"),
    ],
)
def test_it_is_read_by_what_its_fill_value_decodes_to(tmp_path, days, encoding, read_as):
    rain, path = random_rain(3, 2), tmp_path / "pr.zarr"
    rain["pr"] = rain["pr"].copy(
        data=rain["pr"].values.astype("i2" if encoding == {"dtype": "i2"} else float)
    )
    rain.to_zarr(path, zarr_format=3, encoding={"pr": {"chunks": (days, 2), **encoding}})
    (path / "pr" / "c" / "1" / "0").unlink()
    with pytest.warns(xrain.RainDataWarning, match=f"They are read as {read_as}"):
        found = xrain.open_archive(path)["pr"].values
    right = rain["pr"].values.astype(float)
    right[days : 2 * days] = 0 if read_as == "dry" else np.nan
    np.testing.assert_allclose(found, right, atol=0.006)
