import html
from pathlib import Path

import pytest
import xarray as xr

QUICK = "--resamples 10 --statistics total,daily_level"
OPTIONS = {"resamples": 10, "statistics": ("total", "daily_level")}


@pytest.fixture
def halves(grid):
    return grid.sel(time=slice("2006", None)), grid.sel(time=slice("2005"))


def page(name):
    return " ".join(html.unescape(Path(name).read_text("utf-8")).split())


def test_two_periods_or_two_sets_of_files(xrain_cli, halves):
    expected = halves[0].rain.change(halves[1], **OPTIONS)
    for name, half in zip(("late", "early"), halves, strict=True):
        half.to_netcdf(f"{name}.nc")
    for inputs in (
        "in.nc --years 2006-2020 --reference-years 1991-2005",
        "late.nc --reference early.nc",
    ):
        assert xrain_cli(f"change {inputs} -o out.nc --force {QUICK}")[0] == 0
        xr.testing.assert_allclose(xr.load_dataset("out.nc"), expected)


@pytest.mark.parametrize(
    ("inputs", "overlap"),
    [
        ("--years 2005-2020 --reference-years 1991-2005", True),
        ("--years 1991-2005 --reference-years 2005-2020", True),
        ("--years 2006-2020 --reference-years 1991-2005", False),
        ("--years 2005-2020 --reference-years 1991-2005 --reference other.nc", False),
    ],
)
def test_periods_of_one_record_that_overlap(xrain_cli, grid, inputs, overlap):
    grid.to_netcdf("other.nc")
    code, text = xrain_cli(f"change in.nc {inputs} -o out.nc {QUICK}")
    assert (code, "share years" in " ".join(text.split())) == (0, overlap)


def test_members_in_files_of_their_own(xrain_cli, grid):
    for member in ("r1", "r2"):
        grid.assign_attrs(variant_label=member).to_netcdf(f"pr_{member}.nc")
    line = "change 'pr_*.nc' --years 2006-2020 --reference-years 1991-2005 -o out.nc --resamples 0"
    assert "--along" in xrain_cli(line)[1]
    assert xrain_cli(f"{line} --along variant_label --pool variant_label")[0] == 0
    assert xr.load_dataset("out.nc")["n_years"].max() == 30


def test_a_report_of_a_change(xrain_cli, halves):
    assert (
        xrain_cli(
            f"change in.nc --years 2006-2020 --reference-years 1991-2005 -o out.html {QUICK}"
        )[0]
        == 0
    )
    change = halves[0].rain.change(halves[1], **OPTIONS)
    period = float(change["new_return_period"].sel(event="daily", return_period=10).median())
    assert f"The 10-year day becomes a {period:.2g}-year day." in page("out.html")
    assert "The rain of 2006–2020 is compared with that of 1991–2005, at 6 places" in page(
        "out.html"
    )
    assert "data:image/png" in page("out.html")


def test_a_report_of_the_bias_at_a_gauge_in_a_table(xrain_cli, grid):
    rain = (grid["pr"].isel(lat=1, lon=1) / 25.4 / 1.25).to_series().rename("rain").to_frame()
    rain.assign(station="<b>", lat=44.01, lon=9.5).to_csv("gauge.csv")
    assert (
        xrain_cli(
            f"bias in.nc --observed gauge.csv --units inch --months 6,7,8 -o out.html {QUICK}"
        )[0]
        == 0
    )
    assert "The total of a season is 25% too large" in page("out.html")
    assert "nearest cell, up to 1.1 km away" in page("out.html")


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("change in.nc --years 2006-2020", "--reference-years"),
        ("bias in.nc", "Give files with --observed."),
        (
            "change in.nc --years 2071-2100 --reference-years 1991-2005",
            "cover 1991-2020, and nothing of",
        ),
        ("change in.nc --years 2020-2006 --reference-years 1991-2005", "such as 1981-2010"),
    ],
)
def test_what_is_lacking_is_named(xrain_cli, line, remedy):
    code, text = xrain_cli(f"{line} -o out.nc")
    assert (code, remedy in text) == (2, True)
