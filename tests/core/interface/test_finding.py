"""What an object says of itself, and what a wrong first try is told."""

import inspect
import io
import re
import sys
import time

import pytest
import xarray as xr

import xrain
from tests.helpers import random_rain
from tests.results import SAVED
from xrain import RainDataError
from xrain.core import progress
from xrain.core.interface.registry import ANALYSES

RAIN = random_rain().isel(station=0)
FILES = sorted(SAVED.glob("format-*/*.nc"))


def test_a_fit_lists_only_what_it_answers():
    fit = RAIN.rain.fit_extremes()
    assert {"return_level", "table", "projected"} < set(dir(fit.rain))
    assert not {"fit_gg", "density", "summary"} & set(dir(fit.rain))
    for shown in (repr(fit.rain), fit.rain._repr_html_()):
        assert "result of fit_extremes" in shown
        assert "once in so many years" in shown
    assert dir(xr.DataTree.from_dict({"a": fit}).rain) == sorted([*dir(fit.rain), "combine"])
    assert "<b>" not in fit.assign_attrs(title="a<b>").rain._repr_html_()


@pytest.mark.parametrize("rain", [RAIN, RAIN["pr"], xr.DataTree.from_dict({"a": RAIN})])
def test_rain_lists_the_analyses(rain):
    assert {name for name, known in ANALYSES.items() if known.trials} < set(dir(rain.rain))
    assert not {"return_level", "plot", "table"} & set(dir(rain.rain))


def test_synthetic_rain_is_both():
    assert {"fit_gg", "plot"} < set(dir(xrain.modena().rain.simulate(years=1).rain))


@pytest.mark.parametrize("rain", [RAIN, RAIN["pr"]])
@pytest.mark.parametrize("call", [("return_level", 100), ("plot",), ("table",), ("exceedance", 5)])
def test_a_question_to_rain_names_the_fits(rain, call):
    with pytest.raises(RainDataError, match=r"This is rain.*fit_extremes.*convolve_annual"):
        getattr(rain.rain, call[0])(*call[1:])


def test_a_result_is_told_that_it_is_no_rain():
    fit = RAIN.rain.fit_gg()
    for call in (fit.rain.report, fit.rain.fit_extremes):
        with pytest.raises(RainDataError, match="This is a result of fit_gg"):
            call()
    with pytest.raises(RainDataError, match=r"^return_level with interval=True needs"):
        RAIN.rain.rain_equation().rain.return_level(10, interval=True)


@pytest.mark.parametrize(
    "name", [n for n in xrain.__all__ if inspect.isfunction(getattr(xrain, n))]
)
def test_a_signature_names_no_module(name):
    assert not re.search(r"[a-z]\.[A-Za-z_]|\b_[A-Z]", str(inspect.signature(getattr(xrain, name))))


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_every_saved_result_has_a_short_table(path):
    result = xr.load_dataset(path)
    table = result.rain.table()
    assert (
        table.select_dtypes("number").drop(columns=["lat", "lon"], errors="ignore").count().sum()
        > 0
    )
    assert table.shape[1] <= 70
    assert not table.filter(regex="seal|replicate|pmf").shape[1]
    assert "table" in dir(result.rain)


def test_an_answer_has_a_table_too():
    levels = RAIN.rain.fit_gg().rain.return_level([10, 50])
    assert levels.rain.table().to_dict("list") == {
        f"return_level {period}-year (mm)": [levels.sel(return_period=period).item()]
        for period in (10, 50)
    }
    summary = random_rain().rain.change(random_rain(seed=1), bootstrap=0).rain.summary()
    assert summary.rain.table()["median (percent)"].tolist() == summary["median"].values.tolist()


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "setting", "is_shown"),
    [(Terminal, "", True), (Terminal, "0", False), (io.StringIO, "", False)],
)
def test_long_work_shows_its_progress_to_a_person(stream, setting, is_shown, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr(progress, "_PATIENCE", 0)
    monkeypatch.setattr(progress, "_PAUSE", 0.001)
    monkeypatch.setenv("XRAIN_PROGRESS", setting)
    with progress.progress("outer"), progress.progress("inner"):
        for step in progress.counted(range(4)):
            for _ in progress.counted(range(3)):
                deadline = time.monotonic() + (10 if is_shown else 0.01)
                while (
                    step == 2 and "50%" not in sys.stderr.getvalue() and time.monotonic() < deadline
                ):
                    time.sleep(0.001)
    written = sys.stderr.getvalue()
    assert bool(re.search(r"outer \[#+ +\] +50%", written)) == is_shown == bool(written)
    assert "inner" not in written
