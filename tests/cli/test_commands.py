from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

from tests.climates import dependent, independent
from tests.helpers import ensemble, monthly, run


@pytest.mark.parametrize(
    ("line", "method", "options"),
    [
        (
            "annual --year-start 9 --return-periods 5,50 --no-distribution",
            "convolve_annual",
            {"year_start": 9, "return_periods": (5, 50), "distribution": False},
        ),
        ("records --pool lat,lon", "record_fano", {"pool": ["lat", "lon"]}),
        ("fit --by season --threshold '0.1 cm'", "fit_gg", {"by": "season", "threshold": 1}),
        ("fit --days 1,3", "fit_gg", {"days": (1, 3)}),
        (
            "annual --dependence factor --neighbours 2",
            "convolve_annual",
            {"dependence": "factor", "neighbours": 2},
        ),
        ("equation --correct-with 1.2,0.07", "rain_equation", {"correct": (1.2, 0.07)}),
        ("fit --family weibull --no-prior", "fit_weibull", {}),
        ("compare --families gamma,gg", "compare_fits", {"families": ("gamma", "gg")}),
        ("survey --min-years 20 --weights lat", "survey", {"min_years": 20, "weights": "lat"}),
        ("trend --threshold 2", "wet_freq_trend", {"threshold": 2}),
    ],
)
def test_a_command_gives_what_python_gives(xrain_cli, grid, line, method, options):
    code, text = xrain_cli(f"{line} in.nc -o out.nc")
    assert code == 0
    assert "100%" in text
    xr.testing.assert_allclose(xr.load_dataset("out.nc"), run(grid, method, **options))


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("annual lost.nc -o out.nc", "No file matches"),
        ("annual in.nc", "--output"),
        ("annual in.nc -o out.nc --units K", "with --units"),
        ("annual in.nc -o out.nc --bins many", "--bins"),
        ("annual in.nc -o out.nc --return-periods 1,x", "10,100"),
        ("annual in.nc -o nowhere/out.nc", "does not exist"),
        ("annual in.nc -o out.txt", ".nc"),
        ("annual in.nc -o in.nc --force", "one of the inputs"),
        ("fit in.nc -o out.nc --var snow", "'pr'"),
        ("fit in.nc -o out.nc --memory-limit lots", "2GB"),
        ("drizzle", "No such command"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(xrain_cli, line, remedy):
    code, text = xrain_cli(line)
    assert (code, text.count("\n")) == (2, 0)
    assert remedy in text
    assert [path.name for path in Path().iterdir()] == ["in.nc"]


def test_only_force_replaces_a_file(xrain_cli):
    Path("out.nc").write_text("precious")
    assert xrain_cli("trend in.nc -o out.nc")[0] == 2
    assert Path("out.nc").read_text() == "precious"
    assert xrain_cli("trend in.nc -o out.nc --force")[0] == 0
    assert "total_trend" in xr.load_dataset("out.nc")


def test_an_interrupted_write_leaves_the_old_file(xrain_cli, monkeypatch):
    def interrupted(_, path, **options):
        Path(path).write_text("half")
        raise KeyboardInterrupt

    Path("out.nc").write_text("precious")
    monkeypatch.setattr(xr.Dataset, "to_netcdf", interrupted)
    assert xrain_cli("trend in.nc -o out.nc --force")[0] == 130
    assert Path("out.nc").read_text() == "precious"
    assert sorted(path.name for path in Path().iterdir()) == ["in.nc", "out.nc"]


def test_demo(xrain_cli):
    code, text = xrain_cli("demo")
    assert code == 0
    assert "100-year dry year" in text
    assert "nan" not in text
    assert xr.load_dataset("xrain-demo/fit.nc").rain.return_level(50).max() > 50


def test_members_and_seasons(xrain_cli):
    ensemble().to_netcdf("runs.nc")
    assert xrain_cli("fit runs.nc -o fit.nc --months 12,1,2 --pool member")[0] == 0
    xr.testing.assert_allclose(
        xr.load_dataset("fit.nc"), ensemble().rain.fit_gg(months=(12, 1, 2), pool="member")
    )
    assert xrain_cli("trend runs.nc -o trend.csv --pool member")[0] == 0
    last = ensemble()["pr"].sel(member="r3", time="1992").sum("time")
    assert pd.read_csv("trend.csv")["total year=1992 member=2 (mm)"].values == pytest.approx(last)


def test_a_file_with_groups_gives_one(xrain_cli, grid):
    tree = xr.DataTree.from_dict({"grid": grid, "models/runs": ensemble()})
    tree.to_netcdf("tree.nc")
    assert xrain_cli("annual tree.nc -o out.nc --pool member")[1].endswith("6 ok, 3 no_data")
    with xr.open_datatree("out.nc") as saved:
        xr.testing.assert_allclose(saved["grid"].to_dataset(), grid.rain.convolve_annual())
        assert (saved["models/runs"]["n_years"] == 36).all()
    assert "End the output in .nc" in xrain_cli("annual tree.nc -o out.csv")[1]


def test_doubts_are_said_in_words_once_and_their_remedy_works(xrain_cli, grid):
    (grid / 1000).assign(pr=lambda d: d["pr"].assign_attrs(units="mm")).to_netcdf("metres.nc")
    code, text = xrain_cli("annual metres.nc -o out.csv")
    assert (
        code,
        text.count("At 3 of 6 places it rains often, but the amounts are far too small"),
    ) == (0, 1)
    assert "with --units" in text
    assert pd.read_csv("out.csv")["doubt"].dropna().tolist() == ["too_small"] * 3
    assert "Warning" not in xrain_cli("annual metres.nc -o right.nc --units m")[1]


def test_a_masked_season_is_pointed_to_its_flag(xrain_cli, grid):
    grid.where(grid["time"].dt.month < 4).to_netcdf("winter.nc")
    assert "give --months" in xrain_cli("annual winter.nc -o out.nc")[1]


def test_a_survey_as_a_table(xrain_cli, grid):
    code, text = xrain_cli("survey in.nc -o out.csv --min-years 20")
    assert (code, text.splitlines()[-1]) == (0, "Wrote out.csv: 3 ok, 3 no_data")
    table = pd.read_csv("out.csv").set_index(["region", "month"])
    assert len(table) == 3 * 13
    median = grid.rain.fit_gg(by="month")["gamma2"].sel(month=7).median()
    assert table["gamma2 family=gg measure=median"]["north", 7] == pytest.approx(median)
    assert table["n_places"]["globe", 0] == 3


@pytest.mark.parametrize(
    ("line", "remedy"),
    [("survey", "lower --min-years"), ("fit --family gamma --gamma2 0.5", "--gamma2 is for gg")],
)
def test_refusals_on_amounts(xrain_cli, line, remedy):
    code, text = xrain_cli(f"{line} in.nc -o out.nc")
    assert code == 2
    assert remedy in text
    assert not Path("out.nc").exists()


def test_dependent_months_do_not_pass_without_a_word(xrain_cli):
    monthly(dependent(0.2, stations=3)).to_netcdf("together.nc")
    monthly(independent(stations=300)).to_netcdf("apart.nc")
    assert (
        "At 3 of 3 places the months are clearly dependent"
        in xrain_cli("annual together.nc -o a.csv")[1]
    )
    assert "dependent" not in xrain_cli("annual together.nc -o b.nc --dependence factor")[1]
    assert "dependent" not in xrain_cli("annual apart.nc -o c.nc")[1]


def test_the_tail_of_a_saved_fit_is_checked(xrain_cli, grid):
    assert xrain_cli("fit in.nc -o fit.nc --family burr --days 2")[0] == 0
    code, text = xrain_cli("check-tail in.nc --fit fit.nc -o tail.nc --return-periods 2,10")
    assert (code, "too light at" in text) == (0, True)
    expected = grid.rain.fit_burr(days=2).rain.check_tail(grid, return_periods=(2, 10))
    xr.testing.assert_allclose(xr.load_dataset("tail.nc"), expected)
    assert xrain_cli("check-tail in.nc -o tail.csv")[0] == 0
