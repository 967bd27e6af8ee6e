import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from tests import plain
from tests.helpers import no_compute, random_rain, steady
from xrain import RainDataError


def test_reference(world, reference):
    results = world.rain.convolve_annual()
    for station, expected in reference.items():
        result = results.sel(station=station)
        slack = max(0.02 * float(result.annual_std), float(result.bin_width))
        for name, value in expected["convolve_annual"].items():
            tolerance = {"abs": slack} if "level" in name else {"rel": 1e-6}
            assert result[name].values == pytest.approx(value, **tolerance)


@given(st.integers(0, 999), st.integers(14, 1500), st.sampled_from([0.02, 0.4]))
def test_kernel_agrees_with_plain_numpy(seed, bins, wet):
    data = random_rain(15, 1, seed, missing=0.005, wet=wet).isel(station=0)
    result = data.rain.convolve_annual(bins=bins)
    months = plain.totals(data["pr"], "MS").reshape(-1, 12)
    np.testing.assert_allclose(result.total, months.sum(axis=1))
    np.testing.assert_allclose(result.pmf, plain.convolution(months, bins), rtol=1e-5, atol=1e-25)
    mean = (result.pmf * result.bin * result.bin_width).sum()
    assert mean == pytest.approx(float(result.annual_mean), rel=1e-6)


def test_questions_agree_with_each_other_after_a_trip_through_netcdf(grid, tmp_path):
    grid.rain.convolve_annual().to_netcdf(tmp_path / "annual.nc")
    result = xr.load_dataset(tmp_path / "annual.nc").isel(lat=1, lon=[1, 2])
    for side in ("dry", "wet"):
        levels = result.rain.return_level([10, 100, 1000], side=side)
        xr.testing.assert_allclose(levels, result[f"{side}_level"], rtol=1e-6)
        far = result.rain.return_level(1e9, side=side)
        np.testing.assert_allclose(result.rain.exceedance(far, side=side), 1e-9, rtol=1e-5)
    density = result.rain.density(np.arange(0, 4000.0))
    np.testing.assert_allclose(density.integrate("amount"), 1, rtol=1e-3)
    assert density.dims == ("amount", "lon")


def test_questions_stay_lazy(grid):
    with no_compute():
        answer = grid.chunk(lon=1).rain.convolve_annual().rain.exceedance([500, 700])
    xr.testing.assert_allclose(
        answer.compute(), grid.rain.convolve_annual().rain.exceedance([500, 700])
    )
    assert answer.isel(lat=0, lon=0).isnull().all()


def test_a_desert_has_an_atom_at_zero():
    result = random_rain(40, 1, wet=0.003).isel(station=0).rain.convolve_annual()
    assert result.prob_zero > 0.1
    assert (result.dry_level == 0).all()
    assert result.rain.exceedance(0, side="dry") == pytest.approx(float(result.prob_zero))
    assert result.rain.exceedance([-1, 1e4]).values.tolist() == [1, 0]


@pytest.mark.parametrize(("amount", "total"), [(0.0, 0), (2.0, 730)])
def test_a_steady_cell_has_one_total(amount, total):
    result = steady(amount, calendar="noleap").rain.convolve_annual()
    np.testing.assert_allclose([result.dry_level, result.wet_level], total)
    assert result.prob_zero == (total == 0)
    assert result.rain.exceedance([total - 0.1, total + 0.1]).values.tolist() == [1, 0]


def test_questions_need_the_whole_distribution(grid):
    with pytest.raises(RainDataError, match="distribution=True"):
        grid.rain.convolve_annual(distribution=False).rain.exceedance(100)
    with pytest.raises(RainDataError, match="every bin"):
        grid.rain.convolve_annual().isel(bin=slice(100)).rain.exceedance(100)
    with pytest.raises(RainDataError, match="convolve_annual"):
        grid.rain.exceedance(100)
    with pytest.raises(RainDataError, match="Upgrade"):
        grid.rain.convolve_annual().assign_attrs(xrain_format=99).rain.exceedance(100)
