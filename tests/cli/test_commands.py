from pathlib import Path

import pytest
import xarray as xr

from tests.helpers import run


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
