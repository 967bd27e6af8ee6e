import numpy as np
import pytest

import xrain
from xrain import record_theory as theory


@pytest.mark.parametrize(
    ("n", "q", "mean", "variance"),
    [
        (2, 0.5, 0.875, 0.359375),
        (10, 0.5, 2.2359033978, 0.8992354221),
        (40, 0.5, 3.5853958584, 2.0158169197),
        (40, 0.9, 1.9786949298, 0.8651977566),
    ],
)
def test_check_values(n, q, mean, variance):
    steps = np.arange(1, n + 1)
    assert (theory.mean(n, q), theory.rate(steps, q).sum()) == pytest.approx((mean, mean))
    assert theory.variance(n, q) == pytest.approx(variance)
    assert theory.correlation(steps[:, None], steps, q).sum() == pytest.approx(variance)


def test_scaling_forms():
    assert theory.scaled_fano([0, 1, 100, 4.357509]) == pytest.approx(
        [1, 0.6622458, 0.6864701, 0.4514976]
    )
    assert theory.fano(100_000, 1 - 3e-5) == pytest.approx(theory.scaled_fano(3), rel=1e-4)
    assert theory.mean(10_000, 1 - 5e-5) == pytest.approx(theory.scaled_mean(0.5), rel=1e-4)


@pytest.mark.parametrize("q", [0, 0.5, 1 - 1e-9, 1])
def test_the_distribution_is_stable_and_has_the_moments(q):
    n = 10_000
    chances, count = theory.distribution(n, q), np.arange(n + 1)
    mean = chances @ count
    assert chances.sum() == pytest.approx(1)
    assert mean == pytest.approx(theory.mean(n, q), rel=1e-6)
    assert chances @ (count - mean) ** 2 == pytest.approx(theory.variance(n, q), rel=1e-6)
    assert 0 < theory.fano(n, q) <= 1


def test_the_approximate_forms():
    size = np.log(500)
    assert theory.poisson(3, 1000, 0.5) == pytest.approx(size**2 / 2 / 500)
    assert theory.large_deviation([0, size], 1000, 0.5) == pytest.approx([1 / 500, 1])
    assert np.isnan(theory.poisson(1, 2, 0.9))


def test_the_simulator():
    records = theory.simulate(12, 0.7, series=200_000)
    steps = np.arange(1, 13)
    np.testing.assert_allclose(records.mean(axis=0), theory.rate(steps, 0.7), atol=3e-3)
    np.testing.assert_allclose(
        np.cov(records.T), theory.correlation(steps[:, None], steps, 0.7), atol=2e-3
    )
    found = np.bincount(records.sum(axis=1), minlength=13) / len(records)
    np.testing.assert_allclose(found, theory.distribution(12, 0.7), atol=3e-3)


@pytest.mark.parametrize(("n", "q"), [(0, 0.5), (2.5, 0.5), (3, 50)])
def test_bad_arguments(n, q):
    with pytest.raises(xrain.RainDataError):
        theory.mean(n, q)
