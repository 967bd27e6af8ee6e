"""Results that a release has saved must open in every later one."""

import json

import pytest
import xarray as xr
from matplotlib.figure import Figure

import xrain
from tests.results import CATALOGUE, SAVED, answers, one_of_each
from xrain.core.results.kinds import FORMAT_VERSION


def test_every_kind_of_the_present_format_is_kept():
    assert {path.stem for path in (SAVED / f"format-{FORMAT_VERSION}").glob("*.nc")} == set(
        CATALOGUE
    )


@pytest.mark.parametrize(
    "path", sorted(SAVED.glob("*/*.nc")), ids=lambda path: f"{path.parent.name}/{path.stem}"
)
def test_a_saved_result_opens_answers_and_draws(path):
    expected = json.loads(path.with_name("answers.json").read_text())[path.stem]
    with xrain.open_archive(path) as result:
        assert [float(answer.sum()) for answer in answers(result)] == pytest.approx(
            expected, rel=1e-5
        )
        ax = Figure().add_subplot()
        result.isel(lon=1).rain.plot(ax=ax)
        assert ax.has_data()


def test_no_saved_variable_is_lost_from_new_results(grid):
    for kind, result in one_of_each(grid).items():
        for path in SAVED.glob(f"*/{kind}.nc"):
            for name, variable in xr.load_dataset(path).variables.items():
                assert result[name].dims == variable.dims
                assert result[name].attrs.get("units") == variable.attrs.get("units")


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::FutureWarning")  # Zarr's, on text.
@pytest.mark.parametrize("ending", ["nc", "zarr"])
def test_every_kind_survives_a_trip(grid, tmp_path, ending):
    for kind, result in one_of_each(grid).items():
        path = tmp_path / f"{kind}.{ending}"
        result.to_netcdf(path) if ending == "nc" else result.to_zarr(path)
        with xrain.open_archive(path) as again:
            xr.testing.assert_identical(again.compute(), result)
