"""What is written out: tables, workbooks and files for other programs."""

import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import xrain
from tests.helpers import random_rain
from tests.results import one_of_each
from xrain.cli import main


def rows_of(path, sheet):
    return list(openpyxl.load_workbook(path)[sheet].values)


@pytest.mark.parametrize(
    ("codes", "attrs", "words"),
    [
        ([17, 16, 5], {"flag_values": [16, 17, 19]}, ["b", "a", "5"]),
        (np.uint8([3, 2, 1]), {"flag_values": "1, 2, 3"}, ["c", "b", "a"]),
        ([0, 12, 2], {"flag_masks": [2, 4, 8]}, ["", "b c", "a"]),
        ([1, 6, 4], {"flag_masks": [3, 3, 4], "flag_values": [1, 2, 4]}, ["a", "b c", "c"]),
        ([1, 2, 0], {}, ["1", "2", "0"]),
    ],
)
def test_a_code_means_what_its_attributes_say(codes, attrs, words):
    data = random_rain().assign_coords(
        region=("station", codes, attrs | {"flag_meanings": "a b c"})
    )
    assert data.rain.fit_extremes().rain.table()["region"].tolist() == words


def test_a_workbook_takes_an_interval_long_ids_and_any_name(tmp_path):
    ids = [1234567890123456789, 1234567890123456788, 7]
    data = random_rain().assign_coords(station=ids, name=("station", ["a\uffff", "M\udcfcn", "c"]))
    ends = data.rain.fit_extremes(confidence=0.8).rain.return_level(50, interval=True)
    ends.rain.to_excel(tmp_path / "ends.xlsx")
    header, *rows = rows_of(tmp_path / "ends.xlsx", "Table")
    assert [int(row[0]) for row in rows] == ids
    assert [row[header.index("name")] for row in rows] == ["a\ufffd", "M\ufffdn", "c"]
    assert "90%" not in str(rows_of(tmp_path / "ends.xlsx", "Method"))


def test_a_csv_keeps_every_digit_of_an_id(tmp_path):
    ids = [72503014732, 72503014734, 74486094789]
    random_rain().assign_coords(usaf=("station", np.array(ids, float))).to_netcdf(tmp_path / "a.nc")
    assert main(["design", str(tmp_path / "a.nc"), "-o", str(tmp_path / "a.csv")]) == 0
    assert pd.read_csv(tmp_path / "a.csv")["usaf"].tolist() == ids


def test_a_full_disk_keeps_the_old_file(tmp_path, monkeypatch, capsys):
    def fails(error):
        def write(_, path, **__):
            path.write_bytes(b"half")
            raise error

        return write

    random_rain().to_netcdf(tmp_path / "rain.nc")
    for name in ("old.xlsx", "old.nc"):
        (tmp_path / name).write_bytes(b"old")
    monkeypatch.setattr(openpyxl.Workbook, "save", fails(OSError(28, "No space left on device")))
    monkeypatch.setattr(xr.Dataset, "to_netcdf", fails(RuntimeError("NetCDF: HDF error")))
    with pytest.raises(OSError, match=r"Cannot write old\.xlsx: No space left"):
        random_rain().rain.fit_extremes().rain.to_excel(tmp_path / "old.xlsx")
    assert (
        main(["design", str(tmp_path / "rain.nc"), "-o", str(tmp_path / "old.nc"), "--force"]) == 2
    )
    assert "Error: Cannot write old.nc: NetCDF: HDF error." in capsys.readouterr().err
    assert [path.read_bytes() for path in sorted(tmp_path.glob("*old*"))] == [b"old"] * 2
    assert len(list(tmp_path.iterdir())) == 3


@pytest.mark.filterwarnings("ignore::xrain.RainDataWarning")
def test_every_kind_is_saved_without_strings_and_opens_in_cdo(tmp_path):
    grid = xrain.sample().isel(lat=[1, 2], lon=[0, 1]).sel(time=slice("2001", None))
    results = one_of_each(grid) | {
        "stations": random_rain().assign_coords(station=list("abc")).rain.fit_extremes()
    }
    for kind, result in results.items():
        result.to_netcdf(path := tmp_path / f"{kind}.nc")
        with xr.open_dataset(path, decode_cf=False) as stored:
            assert not [name for name, v in stored.variables.items() if v.dtype.kind in "OUT"], kind
        if shutil.which("cdo"):
            assert not subprocess.run(
                ["cdo", "-s", "showname", path], capture_output=True
            ).returncode, kind
    assert xr.load_dataset(tmp_path / "change.nc")["total_cause"].sel(cause="frequency").ndim == 2
