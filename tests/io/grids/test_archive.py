import pytest
import xarray as xr

from tests.helpers import random_rain, steady
from xrain import RainDataError, open_archive


def saved(folder, *parts, **options):
    for number, part in enumerate(parts):
        part.to_netcdf(folder / f"{9 - number}.nc", **options)
    return folder


@pytest.mark.parametrize("dim", ["time", "station"])
def test_files_are_joined_in_any_order(tmp_path, dim):
    data = random_rain().assign_coords(station=[1, 2, 3])
    parts = data.isel({dim: slice(2)}), data.isel({dim: slice(2, None)})
    with open_archive(saved(tmp_path, *parts)) as joined:
        assert joined["pr"].chunks is not None
        xr.testing.assert_equal(joined, data)


def test_files_on_both_sides_of_2262(tmp_path):
    with open_archive(
        saved(tmp_path, steady(years=2, start=2259), steady(years=3, start=2261))
    ) as data:
        assert data.rain.wet_freq_trend().n_years == 5


@pytest.mark.parametrize(
    ("second", "reason"),
    [
        (steady(years=1, start=1982, units="kg m-2 s-1"), "same units"),
        (steady(years=1, start=1982, calendar="360_day"), "one calendar"),
        (steady(years=1, start=1982).assign_coords(lat=5.0), "one grid"),
        (steady(3.0, years=2), "both hold 1981-01-01, with different values of 'pr'"),
    ],
)
def test_files_that_disagree_are_refused(tmp_path, second, reason):
    first = steady(years=1).assign_coords(lat=1.0)
    second = second if "lat" in second.coords else second.assign_coords(lat=1.0)
    with (
        pytest.raises(RainDataError, match=reason),
        open_archive(saved(tmp_path, first, second)) as data,
    ):
        data.rain.fit_gg()


@pytest.mark.parametrize("layout", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_a_truncated_file_is_refused(tmp_path, layout):
    path = saved(tmp_path, random_rain(), format=layout) / "9.nc"
    path.write_bytes(path.read_bytes()[:-5000])
    with pytest.raises(RainDataError, match="Fetch it again"):
        open_archive(path)
