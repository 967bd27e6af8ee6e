"""`to_excel`."""

import dask.array
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

from tests.helpers import no_compute, random_rain
from tests.results import SAVED
from xrain import RainDataError
from xrain.reporting import workbook

NAMES = ["=1+1", "#N/A", "Oslo"]
RAIN = random_rain().assign_coords(station=NAMES)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "design.xlsx"


@pytest.fixture(scope="module")
def fit():
    return RAIN.rain.fit_extremes(days=(1, 3))


def told(path):
    return [row[:2] for row in openpyxl.load_workbook(path)["Method"].values]


def test_the_workbook_has_the_table_and_its_method(fit, path):
    fit.rain.to_excel(str(path))
    found = pd.read_excel(path, keep_default_na=False).drop(columns="station")
    pd.testing.assert_frame_equal(found, fit.rain.table()[found.columns], check_dtype=False)
    assert ("Option days", "1, 3") in told(path)


def test_names_stay_text(fit, path):
    fit.rain.to_excel(path)
    cells = openpyxl.load_workbook(path)["Table"]["A"][1::2]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]


def test_an_answer_has_a_workbook_too(fit, path):
    levels = fit.rain.return_level(200)
    levels.rain.to_excel(path)
    np.testing.assert_allclose(pd.read_excel(path).iloc[:, -1], levels.rain.table().iloc[:, -1])


def test_each_node_of_a_tree_tells_its_own_method(fit, path):
    nodes = {"a": fit, "b": RAIN.rain.fit_extremes(days=5)}
    xr.DataTree.from_dict(nodes).rain.to_excel(path)
    assert pd.read_excel(path)["node"].tolist() == ["/a"] * 6 + ["/b"] * 3
    rows = [value for name, value in told(path) if name in ("Node", "Option days")]
    assert rows == ["/a", "1, 3", "/b", "5"]


def test_lazy_rain_is_read_once_and_its_doubt_is_told(path):
    def read(block):
        sizes.append(block.size)
        return block

    sizes, total = [], (RAIN["pr"].cumsum("time") / 100).assign_attrs(RAIN["pr"].attrs)
    lazy = dask.array.from_array(total.values).map_blocks(read, meta=total.values)
    total.copy(data=lazy).rain.fit_extremes().rain.to_excel(path)
    assert sum(sizes) == total.size
    assert "like a running total" in dict(told(path))["Take care"]


@pytest.mark.parametrize("saved", sorted(SAVED.glob("format-[13]/*.nc")), ids=lambda p: p.stem)
def test_every_kind_has_a_workbook(saved, path):
    result = xr.load_dataset(saved)
    result.rain.to_excel(path)
    assert pd.read_excel(path).shape == result.rain.table().shape


def test_what_is_refused_before_the_work(path, monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_ROWS", 2)
    lazy = RAIN.chunk().rain.fit_extremes()
    for data, target, message in [
        (lazy, path.with_suffix(".csv"), "ends in .xlsx"),
        (lazy, path.parent / "absent" / path.name, "does not exist"),
        (lazy, path, "3 rows, and a sheet holds 2"),
        (RAIN, path, "This is rain"),
    ]:
        with no_compute(), pytest.raises(RainDataError, match=message):
            data.rain.to_excel(target)
    assert not list(path.parent.iterdir())
