import numpy as np
import pytest

from tests.helpers import dataset, days
from xrain.amounts.samples import plan_samples
from xrain.core.inputs.series import read_series

RNG, SIZE = np.random.default_rng(0), 3652
CASES = {
    "rain": RNG.gamma(0.7, 8, SIZE) * (RNG.random(SIZE) < 0.4),
    "ties": RNG.integers(0, 5, SIZE),
    "many magnitudes": 10 ** RNG.uniform(-30, 3, SIZE),
    "crowded beside an outlier": np.append(1 + 1e-9 * RNG.random(SIZE - 1), 1000),
    "one wet day": np.eye(1, SIZE)[0],
}


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("values", CASES.values(), ids=list(CASES))
def test_the_wet_values_come_in_order(values, dtype):
    values = values.astype(dtype)
    sampler = plan_samples(read_series(dataset(values, days(10)), None, None, None), None, 0)
    ordered, sample = sampler.sorted_wet(values[None])
    np.testing.assert_array_equal(
        ordered[0, 0, : sample["n_wet"].item()], np.sort(values[values > 0])
    )
