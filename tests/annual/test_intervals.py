from unittest import mock

import numpy as np
import pytest
import xarray as xr

from tests.helpers import monthly
from xrain import RainDataError
from xrain.annual.convolution import Convolver

RNG = np.random.default_rng(0)
CLIMATES = {
    "humid": RNG.gamma(4, 20, (50, 12, 4)),
    "one season": RNG.gamma([[1.5]] * 4 + [[0.1]] * 8, 80, (40, 12, 4))
    * RNG.gamma(12, 1, (40, 1, 4)),
    "with gaps": np.where(RNG.random((50, 12, 4)) < 0.04, np.nan, RNG.gamma(2, 30, (50, 12, 4))),
}
ENDS = ["dry_level_interval", "wet_level_interval"]


def both_ways(totals, **options):
    quick = monthly(totals).rain.convolve_annual(bootstrap=200, **options)
    with mock.patch.object(Convolver, "is_linear", False):
        return quick, monthly(totals).rain.convolve_annual(bootstrap=200, **options)


@pytest.mark.filterwarnings("ignore:.*wet or dry together")
@pytest.mark.parametrize("dependence", ["none", "factor"])
@pytest.mark.parametrize("climate", CLIMATES)
def test_the_formula_is_nearer_to_the_convolution_than_another_seed(climate, dependence):
    quick, exact = both_ways(CLIMATES[climate], dependence=dependence)
    other = both_ways(CLIMATES[climate], dependence=dependence, seed=1)[1]
    width = exact[ENDS].diff("bound").squeeze(drop=True)
    moved, by_chance = (
        (((r[ENDS] - exact) / width) ** 2).to_dataarray().mean() for r in (quick, other)
    )
    assert 0 < moved < by_chance


def test_a_desert_is_convolved_in_full():
    desert = RNG.gamma(1, 10, (40, 12)) * (RNG.random((40, 12)) < 0.1)
    xr.testing.assert_identical(*both_ways(desert))


def test_a_bootstrap_changes_no_estimate():
    data = monthly(CLIMATES["humid"])
    plain = data.rain.convolve_annual(dependence="factor")
    xr.testing.assert_equal(
        data.rain.convolve_annual(dependence="factor", bootstrap=20)[list(plain)], plain
    )


@pytest.mark.parametrize("side", ["dry", "wet"])
@pytest.mark.parametrize("years", [1.5, 2, 37, 5000])
def test_any_period_has_the_interval_that_asking_for_it_gives(side, years):
    data = monthly(CLIMATES["humid"])
    direct = data.rain.convolve_annual(bootstrap=100, return_periods=[years])[
        f"{side}_level_interval"
    ]
    for given in (data, data.chunk(station=2)):
        later = given.rain.convolve_annual(bootstrap=100).rain.return_level(
            [years], side=side, interval=True
        )
        np.testing.assert_allclose(later.transpose(*direct.dims), direct, rtol=1e-3)


def test_a_period_beyond_the_kept_bounds_is_refused():
    result = monthly(CLIMATES["humid"]).rain.convolve_annual(bootstrap=20)
    with pytest.raises(RainDataError, match="return_periods="):
        result.rain.return_level(1e7, interval=True)
