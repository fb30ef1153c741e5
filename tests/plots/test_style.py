import numpy as np
import pytest

from bayes_evt.plots._style import Scale


@pytest.mark.parametrize(
    ("ends", "compressed"),
    [((0, 4, 10), False), ((0, 1, 1000), True), ((-1000, -1, 0), True), ((5, 5, 5), False)],
)
def test_an_axis_holds_its_values_and_compresses_only_a_long_side(ends, compressed):
    scale, x = Scale(*ends), np.array(ends, float)
    assert scale.compressed == compressed
    assert scale.limits[0] < ends[0] <= ends[2] < scale.limits[1]
    np.testing.assert_allclose(scale.inverse(scale.forward(x)), x, atol=1e-9)
