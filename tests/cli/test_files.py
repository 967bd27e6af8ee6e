import csv
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import xrain
from tests.helpers import dataset, random_rain


@pytest.fixture
def table(xrain_cli):
    data = random_rain(stations=2).assign_coords(station=["=1+1", "Zürich"])
    data["pr"].to_pandas().to_csv("gauges.csv")
    return data


@pytest.mark.parametrize(
    "command",
    [
        "annual --dependence factor --months 12,1,2 --bootstrap 10",
        "compare --gamma2 0.53,0.22",
        "equation --amounts 5,15 --no-correct",
        "fit --family burr --by season --prior",
        "forecast --lead 2",
        "limits --realisations 8",
        "record-statistics --pool station",
        "record-test --shuffles 19 --period week",
        "records --ties weak",
        "screen --min-years 10",
        "seasonality",
        "trend --method theil-sen --serial-correlation",
        "urn --harmonics auto",
    ],
)
def test_every_command_takes_a_table_and_writes_one(xrain_cli, table, command):
    for output in ("out.nc", "out.csv"):
        code, text = xrain_cli(f"{command} gauges.csv --units mm -o {output}")
        assert code == 0, text
    assert xr.load_dataset("out.nc").attrs["xrain_kind"]
    rows = list(csv.DictReader(Path("out.csv").read_text("utf-8-sig").splitlines()))
    assert "pool" in command or (rows[0]["station"], rows[-1]["station"]) == ("'=1+1", "Zürich")


def test_the_table_holds_the_numbers(xrain_cli, table):
    assert "leaves out pmf" in xrain_cli("annual gauges.csv --units mm -o out.csv")[1]
    row = list(csv.DictReader(Path("out.csv").read_text("utf-8-sig").splitlines()))[1]
    expected = (
        table.rain.convolve_annual().dry_level.sel(return_period=100, station="Zürich").item()
    )
    assert float(row["dry_level return_period=100 (mm)"]) == pytest.approx(expected)
    assert row["status"] == "ok"


@pytest.mark.parametrize("output", ["all.nc", "all.csv"])
def test_convert_loses_nothing(xrain_cli, table, output):
    assert xrain_cli(f"convert gauges.csv --units mm -o {output}")[0] == 0
    xr.testing.assert_equal(xrain.read_stations(output), table)


def test_errors_speak_in_flags(xrain_cli, table):
    code, text = xrain_cli("fit gauges.csv -o out.nc")
    assert (code, text.count("\n"), "--units" in text) == (2, 0, True)
    assert "--dayfirst is for station files" in xrain_cli("fit in.nc --dayfirst -o out.nc")[1]


def test_fit_then_forecast_and_simulate(xrain_cli, grid):
    for line in (
        "urn in.nc -o urn.nc",
        "forecast in.nc --model modena -o other.nc",
        "forecast in.nc --model urn.nc --external other.nc --weight 0.2 -o forecast.nc",
        "simulate urn.nc --years 400 --members 2 --seed 3 -o rain.nc",
        "trend rain.nc -o trend.nc",
    ):
        code, text = xrain_cli(line)
        assert code == 0, text
    other = grid.rain.forecast(xrain.modena()).prob_wet
    expected = grid.rain.forecast(grid.rain.fit_urn(), external=other, weight=0.2)
    xr.testing.assert_allclose(xr.load_dataset("forecast.nc"), expected)
    assert xr.load_dataset("trend.nc").sizes["year"] == 400


def test_a_report(xrain_cli, table):
    assert xrain_cli("report gauges.csv --units mm --title Ours -o report.html")[0] == 0
    assert "<h1>Ours</h1>" in Path("report.html").read_text("utf-8")
    assert xrain_cli("report in.nc -o report.html")[0] == 2


def test_hours_to_days(xrain_cli):
    dataset(np.full(48, 0.5), xr.date_range("2020-01-01", periods=48, freq="h")).to_netcdf(
        "hours.nc"
    )
    assert xrain_cli("daily hours.nc --stamp start -o days.nc")[0] == 0
    assert xr.load_dataset("days.nc")["pr"].values.tolist() == [12, 12]


@pytest.mark.parametrize("command", ["daily", "convert"])
def test_a_table_of_hours_with_flags(xrain_cli, command):
    rows = [
        f"2020-01-{1 + h // 24:02d} {h % 24:02d}:00,{h % 3 // 2},{'A' * (h == 30)}"
        for h in range(1, 73)
    ]
    Path("hours.csv").write_text("\n".join(["time,rain (mm),flag", *rows]))
    assert "--stamp" in xrain_cli(f"{command} hours.csv -o out.nc")[1]
    code, text = xrain_cli(
        f"{command} hours.csv -o out.nc --stamp end --missing-flags A,C --var 'column 2'"
    )
    assert code == 0, text
    rain = xr.load_dataset("out.nc")["pr"][:, 0]
    np.testing.assert_array_equal([rain, rain["time"].dt.day], [[8, np.nan, 8], [1, 2, 3]])
