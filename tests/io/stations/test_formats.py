import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import xrain
from tests.helpers import shared
from tests.io.stations import writers
from xrain import RainDataError, RainDataWarning

REAL = {
    "CA006158350.dly": (60_767, 136_071.8),
    "USC00042319.dly": (23_340, 3_624.4),
    "USC00454748.dly": (17_078, 96_009.1),
    "Eilat_daily.csv": (25_650, 1_886.1),
    "USC00210559.csv": (18_357, 39_855.1),
    "weather.csv": (19_287, 57_742.8),
    "produkt_nieder_tag_*.txt": (22_029, 39_861.4),
    "produkt_klima_tag_*.txt": (26_298, 42_312.9),
    "RR_STAID000162.txt": (40_664, 88_789.9),
    "RR_SOUID132730.txt": (2_191, 5_194.3),
    "AJ000037850_precipitation.csv": (39_087, 23_382.7),
}


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(f"{name}.txt", content)
    return buffer.getvalue()


@pytest.mark.parametrize(("name", "expected"), REAL.items())
def test_real_files(name, expected):
    units = "inch" if name == "weather.csv" else None
    rain = xrain.read_stations(shared("data/station_files") / name, units=units)["pr"]
    assert (int(rain.count()), round(float(rain.sum()), 1)) == expected


def test_the_whole_folder_and_the_files_that_are_refused_alone():
    folder = shared("data/station_files")
    for name, words in (
        ("AGE*", "no precipitation"),
        ("weather.csv", "units="),
        ("ghcnd-*", "list of stations"),
    ):
        with pytest.raises(RainDataError, match=words):
            xrain.read_stations(folder / name)
    with pytest.warns(RainDataWarning) as caught:
        data = xrain.read_stations(folder, units="inch")
    assert any("AGE00147704" in str(warning.message) for warning in caught)
    assert data["pr"].count() == sum(count for count, _ in REAL.values())
    assert data["pr"].sum() == pytest.approx(sum(total for _, total in REAL.values()), abs=0.1)
    assert data.sel(station="IS000009972").lat == 29.55


@pytest.mark.parametrize("write", writers.FORMATS)
@given(
    st.integers(0, 9999), st.sampled_from([bytes, gzip.compress, lambda content: zipped(a=content)])
)
@settings(max_examples=6)
def test_every_format_comes_back(tmp_path_factory, write, seed, pack):
    tenths, path = writers.random_tenths(seed), tmp_path_factory.mktemp("formats") / "no-ending"
    path.write_bytes(pack(write(tenths).encode()))
    rain = xrain.read_stations(path, units="mm")["pr"].squeeze().to_series().dropna()
    np.testing.assert_array_equal(rain.index, tenths.dropna().index)
    np.testing.assert_allclose(rain, tenths.dropna() / 10)


@pytest.mark.parametrize("write", writers.FORMATS)
def test_a_file_that_ends_in_mid_row_is_refused(read, write):
    text = write(writers.random_tenths(0))
    with pytest.raises(RainDataError, match=r"gauge\.csv, line \d+"):
        read(text[: text.rindex("\n", 0, -1) + 9], units="mm")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (np.random.default_rng(0).bytes(5000), "binary"),
        (gzip.compress(b"date,mm\n" * 999)[:-20], "unpacked"),
        (zipped(a="date,mm\n" * 999)[:-30], "unpacked"),
        (b"Dear reader,\nthis is a letter.\n", "no column of dates"),
        (writers.dly(writers.random_tenths(0), elements=["TMAX", "MDPR"]), "no precipitation"),
        (writers.dly(writers.random_tenths(0)).replace("-9999", "-99x9"), "line 2: a value"),
    ],
    ids=range(7),
)
def test_bad_files_get_one_line(read, content, words):
    with pytest.raises(RainDataError, match=words) as caught:
        read(content)
    assert "\n" not in str(caught.value)


def test_flags(read):
    tenths = pd.Series([10.0, 20, 30, 0, 0], pd.date_range("2000-01-01", periods=5))
    flags = {"2000-01-02": " G", "2000-01-03": " O", "2000-01-04": "P ", "2000-01-05": "T "}
    text, nan = writers.dly(tenths, flags=flags), np.nan
    for options, expected in (
        ({}, [1, nan, nan, 0, 0]),
        ({"flagged": "survey"}, [1, nan, 3, 0, 0]),
        ({"flagged": "keep"}, [1, 2, 3, 0, 0]),
        ({"flagged": "keep", "presumed_zero": "missing"}, [1, 2, 3, nan, 0]),
    ):
        np.testing.assert_array_equal(read(text, **options)["pr"][:5, 0], expected)
    for rule in ("drop", "survey", "keep"):
        assert read(text, flagged=rule).rain.screen().flagged_share == 0.4


def test_places_come_from_the_files_beside_the_data(read):
    tenths = writers.random_tenths(0)
    data = read(
        zipped(
            a=writers.dly(tenths),
            b=f"{writers.GHCN_ID}  51.9506    7.5914   62.0    MUENSTER  \n",
            produkt=writers.dwd(tenths),
            Metadaten_Geographie="Stations_id;Stationshoehe;Geogr.Breite;Geogr.Laenge;von_datum;bis_datum;"
            "Stationsname\n  1526;   25.00; 53.1; 13.2;19490101;        ;Fürstenberg\n".encode(
                "latin-1"
            ),
            Metadaten_Parameter="Stations_ID;Von_Datum;Bis_Datum\n1526;19490101;20171231\n",
            RR=writers.ecad(tenths),
            stations="STAID,STANAME  ,CN,      LAT,       LON,HGHT\n"
            "  162,DE BILT  ,NL,+52:06:00,-000:30:00,   2\n",
        )
    )
    assert data["name"].values.tolist() == ["MUENSTER", "Fürstenberg", "DE BILT"]
    assert data.lon.values.tolist() == [7.5914, 13.2, -0.5]


def test_parts_of_a_station_join_unless_they_disagree(read):
    tenths = writers.random_tenths(0)
    joined = read(zipped(old=writers.dwd(tenths[:300]), recent=writers.dwd(tenths[200:])))
    np.testing.assert_allclose(joined["pr"][:, 0], tenths / 10)
    with pytest.raises(RainDataError, match="disagree on"):
        read(zipped(old=writers.dwd(tenths), recent=writers.dwd(2 * tenths)))


def test_saved_stations_read_back(read, tmp_path):
    data = read(writers.access(writers.random_tenths(0)))
    data.to_netcdf(tmp_path / "saved.nc")
    xr.testing.assert_identical(xrain.read_stations(tmp_path / "saved.nc"), data)


def test_limits(read, monkeypatch):
    with pytest.raises(RainDataError, match=r"line 3: '9020-01-02' is not"):
        read("date,mm\n2020-01-01,1\n9020-01-02,1\n")
    many = "".join(f"s{i},2020-01-01,1\n" for i in range(4000))
    with pytest.raises(RainDataError, match="mistyped year"):
        read(f"station,date,mm\n{many}s0,1702-01-01,1\n")
    monkeypatch.setattr("xrain.io.stations.sources.MAX_UNPACKED", 10_000)
    for pack in (gzip.compress, lambda content: zipped(a=content)):
        with pytest.raises(RainDataError, match="GiB unpacked"):
            read(pack(b"0" * 20_000))
