import numpy as np

from xrain.urn.generator import generate, generate_uncompiled
from xrain.urn.seasons import BASIS, MODENA


def test_the_same_days_with_and_without_compiling():
    plan = MODENA @ BASIS.T, np.arange(5000) // 14 % len(BASIS), 1.0
    days = [draw(np.random.default_rng(3), *plan) for draw in (generate, generate_uncompiled)]
    np.testing.assert_allclose(*days, rtol=1e-6)
    assert 0.1 < (days[0] > 0).mean() < 0.4
