import numpy as np
import pytest
from scipy import stats

from tests.helpers import monthly, random_rain
from xrain.annual import experiment


def test_the_true_distribution_is_right_far_into_both_tails():
    pmf = experiment._true_pmf(np.full(12, 2.0), np.full(12, 10.0), np.zeros(12))
    bins = [60, 100, 240, 600, 900]
    np.testing.assert_allclose(pmf[bins], stats.gamma(24, scale=10).pdf(bins), rtol=0.08)


def test_beer_sheva_has_the_papers_limits(world):
    result = world.sel(station="IS000051690").rain.convolution_limits(
        record_lengths=[72, 144, 288, 576, 1152]
    )
    median = result.recurrence.sel(factor=2, record_length=72, quartile=2)
    assert 400 < median.sel(side="wet") < 3000
    assert median.sel(side="dry") > 5000
    assert -2.5 < result.exponent.sel(side="wet", factor=2) < -1


@pytest.mark.parametrize("model", ["gamma", "exponential"])
def test_longer_records_and_larger_factors_reach_farther(model):
    result = random_rain(stations=1).rain.convolution_limits(model=model, realisations=100)
    assert result.record_length.values.tolist() == [12, 24, 48, 96, 192]
    wet = result.limit.sel(side="wet")
    for dim in ("record_length", "factor", "quartile"):
        assert (wet.diff(dim) >= 0).all()


def test_where_the_densities_never_part_the_dry_limit_is_zero():
    rng = np.random.default_rng(0)
    desert = monthly(rng.exponential(9, (50, 12)) * (rng.random((50, 12)) < 0.15))
    dry = desert.rain.convolution_limits(realisations=50).sel(
        side="dry", factor=3, record_length=800
    )
    assert (dry.limit == 0).all()
    assert np.isinf(dry.recurrence).all()
