import pickle

import netCDF4
import numpy as np
import pytest
from distributed import Client

from tests.helpers import random_rain
from xrain import RainDataError, open_archive


@pytest.mark.parametrize("layout", ["CLASSIC", "64BIT_OFFSET", "64BIT_DATA"])
@pytest.mark.parametrize(("length", "names"), [(6, "ab"), (None, "a"), (None, "ab")])
def test_a_classic_file_may_not_lose_one_byte(tmp_path, layout, length, names):
    path = tmp_path / "rain.nc"
    with netCDF4.Dataset(path, "w", format=f"NETCDF3_{layout}") as file:
        file.setncatts({"title": "seven..", "levels": np.arange(3, dtype="i2")})
        file.createDimension("day", length)
        file.createDimension("x", 3)
        for name, dtype in zip(names, ("i2", "f4"), strict=False):
            file.createVariable(name, dtype, ("day", "x"))[:6] = np.ones((6, 3))
    with open_archive(path) as data:
        assert data["a"].sum() == 18
    content = path.read_bytes()
    for kept in (len(content) - 1, 30):
        path.write_bytes(content[:kept])
        with pytest.raises(RainDataError, match=r"rain\.nc is shorter than its header says"):
            open_archive(path)


@pytest.fixture(params=["nc", "zarr"])
def damaged(tmp_path, request):
    data, path = random_rain(stations=60), tmp_path / f"rain.{request.param}"
    if request.param == "nc":
        data.to_netcdf(file := path, encoding={"pr": {"zlib": True}})
    else:
        pytest.importorskip("zarr")
        data.to_zarr(path, zarr_format=2)
        file = path / "pr" / "0.0"
    content = file.read_bytes()
    half = len(content) // 2
    file.write_bytes(content[:half] + (b"\xff" * 999 + content[half + 999 :]) * (file == path))
    return path


def test_a_damaged_chunk_names_its_file(damaged):
    message = rf"^{damaged} cannot be read \(.*\)\. Fetch it again\.$"
    with open_archive(damaged) as data:
        with pytest.raises(RainDataError, match=message):
            pickle.loads(pickle.dumps(data["pr"])).compute()
        with (
            Client(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"),
            pytest.raises(RainDataError, match=message),
        ):
            data["pr"].sum().compute()
