"""The design table, in Python and from the command."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

from tests.climates import RAIN, WARMING, downpours
from tests.helpers import random_rain
from xrain.reporting import workbook

NAMES = ["=1+1", "#N/A", "Zürich\x07"]


@pytest.fixture
def gauges(xrain_cli):
    data = random_rain().assign_coords(name=("station", NAMES), lat=("station", [1.0, 2, 3]))
    data["pr"][400:, 1] = np.nan
    data.to_netcdf("gauges.nc")
    return data


def test_a_row_for_each_place_and_duration(gauges):
    fit = gauges.rain.fit_extremes(days=(1, 3), return_periods=(2.5, 100))
    found = fit.rain.table()
    ends = ("", " lower", " upper")
    levels = [f"level {period}-year{end} (mm)" for period in (2.5, 100) for end in ends]
    largest = ["largest_storm (mm)", "largest_storm_date", "largest_storm_fitted"]
    lifted = [f"from_shorter_duration {period}-year" for period in (2.5, 100)]
    labels = ["station", "days", "name", "lat"]
    assert [*found] == [*labels, *levels, "n_years", *largest, *lifted, "status", "doubt"]
    assert found["status"].tolist() == ["ok", "ok", "too_short", "too_short", "ok", "ok"]
    last = fit.isel(station=2, days=1, return_period=1)
    assert found.loc[5, levels[3:]].tolist() == [last["level"], *last["level_interval"].values]
    assert len(fit.isel(station=0, days=0).rain.table()) == 1
    tree = xr.DataTree.from_dict({"a": fit, "b": fit.chunk()}).rain.table()
    assert tree["node"].tolist() == ["/a"] * 6 + ["/b"] * 6


def test_the_command_writes_that_table_and_text_stays_text(gauges, xrain_cli):
    right = gauges.rain.fit_extremes(days=(1, 3)).rain.table()
    for name in ("out.csv", "out.xlsx", "out.nc"):
        assert xrain_cli(f"design gauges.nc --days 1,3 -o {name}")[0] == 0
    for found in pd.read_csv("out.csv"), pd.read_excel("out.xlsx"):
        assert [*found] == [*right]
        np.testing.assert_allclose(found.filter(like="level"), right.filter(like="level"), 1e-7)
    assert pd.read_csv("out.csv")["name"][0] == "'=1+1"
    book = openpyxl.load_workbook("out.xlsx")
    names = [(cell.value, cell.data_type) for cell in book["Table"]["C"][1::2]]
    assert names == [("=1+1", "s"), ("#N/A", "s"), ("Zürich ", "s")]
    told = {row[0]: row[1] for row in book["Method"].values}
    assert (told["Input"], told["Option days"]) == ("gauges.nc", "1, 3")
    assert xr.load_dataset("out.nc").rain.return_level(200).shape == (2, 3)


def test_too_many_rows_are_refused_before_the_work(gauges, xrain_cli, monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_ROWS", 5)
    code, text = xrain_cli("design gauges.nc --days 1,3 -o out.xlsx")
    assert (code, "6 rows, and a sheet holds 5" in text, "Computing" in text) == (2, True, False)


def test_a_fit_gives_levels_and_says_where_the_record_refutes_them(xrain_cli):
    downpours().to_netcdf("wet.nc")
    code, text = xrain_cli("fit wet.nc --return-periods 10,50 --bootstrap 10 -o out.nc")
    assert (code, text.count("At 1 of 2 places"), "fit_extremes" in text) == (0, 1, True)
    fit = xr.load_dataset("out.nc").isel(station=1)
    np.testing.assert_allclose(fit["level"], fit.rain.return_level([10, 50]))
    assert fit["level_interval"].sizes == {"bound": 2, "return_period": 2}


def test_a_table_for_each_climate_or_from_a_change(xrain_cli):
    RAIN.to_netcdf("run.nc")
    WARMING.rename_axis("year").to_frame().assign(other=1).to_csv("w.csv")
    assert (
        xrain_cli("design run.nc --covariate w.csv:warming --covariate-values 1,2.5 -o a.csv")[0]
        == 0
    )
    fit, found = RAIN.rain.fit_extremes(covariate=WARMING), pd.read_csv("a.csv")
    assert found["covariate"].tolist() == [1, 2.5] * 4
    right = fit.rain.return_level(100, covariate=[1, 2.5]).T.values.ravel()
    np.testing.assert_allclose(found["level 100-year (mm)"], right, 1e-6)
    fit.rain.change_between(1, 3).to_netcdf("change.nc")
    assert xrain_cli("design run.nc --change change.nc -o b.xlsx")[0] == 0
    assert pd.read_excel("b.xlsx")["climate"].tolist() == ["warming = 3"] * 4
    assert xrain_cli("trend run.nc --covariate w.csv:warming -o c.nc")[0] == 0
    for flags, words in [
        ("--covariate w.csv", "Name one of warming, other"),
        ("--covariate none.csv:a", "no file none.csv"),
        ("--covariate-values 1", "needs --covariate"),
    ]:
        code, text = xrain_cli(f"design run.nc {flags} -o d.csv")
        assert (code, words in text) == (2, True)


def test_a_covariate_as_a_spreadsheet_saves_it(xrain_cli):
    RAIN.to_netcdf("run.nc")
    rows = [f"{year},{value}" for year, value in WARMING.items()]
    Path("w.csv").write_text("\n".join(["YEAR,WARMING", *rows[:5], ",", *rows[5:]]))
    assert xrain_cli("design run.nc --covariate w.csv:warming -o a.nc")[0] == 0
    right = RAIN.rain.fit_extremes(covariate=WARMING)["level"]
    np.testing.assert_allclose(xr.load_dataset("a.nc")["level"], right)


def test_a_projected_workbook_says_how_both_parts_were_made(xrain_cli):
    random_rain(24, 1).assign_coords(lat=("station", [1.0]), lon=("station", [2.0])).to_netcdf(
        "a.nc"
    )
    periods = "--return-periods 10"
    assert (
        xrain_cli(f"change a.nc {periods} --reference-years 1981-1992 --years 1993-2004 -o c.nc")[0]
        == 0
    )
    assert xrain_cli(f"design a.nc {periods} --confidence 0.8 --change c.nc -o a.xlsx")[0] == 0
    rows = list(openpyxl.load_workbook("a.xlsx")["Method"].values)
    said = {row[0]: row[1] for row in rows}
    assert (said["Option method"], said["Of the change: return_periods"]) == ("pareto", "10")
    assert "80% interval" in said["Columns lower, upper"]
    assert "wettest 24 hours" in said["Method"]
