"""Zarr stores behind URLs and mappers, and files that differ in their gauges."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import fsspec
import numpy as np
import pytest
import xarray as xr

import xrain
from tests.helpers import random_rain
from xrain import RainDataError, RainDataWarning
from xrain.cli import main

RAIN = random_rain(12, 4).assign_coords(station=list("abcd"), lat=("station", [1.0, 2, 3, 4]))
TOKEN = {"headers": {"X-Token": "open"}}


class Guarded(SimpleHTTPRequestHandler):
    def send_head(self):
        return super().send_head() if self.headers["X-Token"] else self.send_error(403)

    def log_message(self, *_):
        pass


@pytest.fixture
def url(tmp_path):
    encoding = {"pr": {"chunks": (1000, 4)}}
    RAIN.to_zarr(tmp_path / "pr.zarr", zarr_format=2, encoding=encoding)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Guarded, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield f"http://127.0.0.1:{server.server_port}/pr.zarr"
        server.shutdown()


def test_by_url_and_by_mapper(url, tmp_path):
    folder = tmp_path / "pr.zarr"
    for data in (
        xrain.open_archive(url, storage_options=TOKEN),
        xrain.open_archive(folder.as_uri()),
        xrain.open_archive(fsspec.get_mapper(str(folder))),
        xrain.open_archive(dict(fsspec.get_mapper(str(folder)))),
    ):
        assert data["pr"].chunks
        np.testing.assert_array_equal(data["pr"], RAIN["pr"])


def test_a_refusal_names_no_secret(url):
    with pytest.raises(RainDataError, match="storage_options=") as caught:
        xrain.open_archive(url.replace("//", "//me:secret@"))
    assert "secret" not in str(caught.value)


def test_a_command_takes_a_url(url, tmp_path):
    flags = ["--storage-options", '{"headers": {"X-Token": "open"}}', "--months", "DJF"]
    assert main(["equation", url, *flags, "-o", str(tmp_path / "out.nc")]) == 0
    found, right = xr.load_dataset(tmp_path / "out.nc"), RAIN.rain.rain_equation(months=(12, 1, 2))
    np.testing.assert_allclose(found["intensity"], right["intensity"])


def test_a_lost_chunk_is_not_dry(url, tmp_path):
    RAIN.to_zarr(
        tmp_path / "pr.zarr",
        mode="w",
        zarr_format=2,
        encoding={"pr": {"chunks": (1000, 4), "_FillValue": None}},
    )
    (tmp_path / "pr.zarr" / "pr" / "1.0").unlink()
    with pytest.warns(RainDataWarning, match="lacks 1 of the 5 chunks"):
        data = xrain.open_archive(url, storage_options=TOKEN)
    assert data["pr"].isnull().sum() == 4000


@pytest.mark.parametrize("indexed", [True, False])
def test_files_that_differ_in_their_gauges(tmp_path, indexed):
    parts = (
        RAIN.isel(time=slice(31), station=[0, 1, 2]),
        RAIN.isel(time=slice(31, 59), station=[3, 2, 0]),
    )
    for i, part in enumerate(parts):
        part = (
            part if indexed else part.assign_coords(station_id=part["station"]).drop_vars("station")
        )
        part.to_netcdf(tmp_path / f"{i}.nc")
    found, right = xrain.open_archive(tmp_path), RAIN["pr"][:59].copy()
    right[:31, 3] = right[31:, 1] = np.nan
    np.testing.assert_array_equal(found["pr"], right)
    assert found["lat"].values.tolist() == [1, 2, 3, 4]


def test_a_gauge_that_has_moved_is_an_error(tmp_path):
    RAIN.isel(time=slice(31)).to_netcdf(tmp_path / "0.nc")
    later = RAIN.isel(time=slice(31, 59), station=[1, 0])
    later.assign_coords(lat=later["lat"] + 1).to_netcdf(tmp_path / "1.nc")
    with pytest.raises(RainDataError, match="'lat' differs"):
        xrain.open_archive(tmp_path)
