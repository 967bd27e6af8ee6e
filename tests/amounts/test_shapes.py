import numpy as np
import pytest

from xrain.amounts.families import FAMILIES, GENERAL
from xrain.amounts.shapes import LAST, match_ratios, shapes_at

each_family = pytest.mark.parametrize("family", GENERAL, ids=lambda family: family.name)


@pytest.mark.parametrize(
    ("family", "shapes", "ratios"),
    [
        ("gg", (1, 1), (1 / 2, 1 / 3)),
        ("gg", (1.2, 0.52), (0.58198146, 0.45464303)),
        ("gg", (10, 0.1), (0.51079178, 0.44088659)),
        ("gg", (0.2, 10), (0.71666595, 0.50558360)),
        ("burr", (0.94, 0.21), (0.57925183, 0.45445051)),
    ],
)
def test_check_values(family, shapes, ratios):
    assert FAMILIES[family].l_ratios(*np.array(shapes, float)) == pytest.approx(ratios, abs=1e-8)


@each_family
def test_shapes_come_back_from_their_ratios(family):
    # Clipping puts many points on the very edges and corners.
    places = np.random.default_rng(0).uniform(-20, LAST + 20, (2, 5000)).clip(0, LAST)
    ratios = family.l_ratios(*shapes_at(family, *places))
    gamma1, gamma2, inside = match_ratios(family, *ratios, nearest=False)
    assert inside.all()
    np.testing.assert_allclose(family.l_ratios(gamma1, gamma2), ratios, rtol=0, atol=1e-7)


@each_family
def test_any_point_of_the_plane_gets_the_nearest_shapes(family):
    tau2, tau3 = np.random.default_rng(1).uniform(-1.2, 1.2, (2, 2000))
    gamma1, gamma2, inside = match_ratios(family, tau2, tau3, nearest=True)
    miss = np.hypot(*(np.array(family.l_ratios(gamma1, gamma2)) - [tau2, tau3]))
    assert miss[inside].max() < 1e-7
    area = family.l_ratios(*shapes_at(family, *np.mgrid[0:LAST:40j, 0:LAST:40j].reshape(2, -1)))
    brute = np.hypot(area[0] - tau2[:, None], area[1] - tau3[:, None]).min(axis=1)
    assert (miss <= brute + 1e-5).all()
    odd = np.array([np.nan, np.inf, -np.inf, 1e300])
    assert not match_ratios(family, odd, odd, nearest=True)[2].any()
