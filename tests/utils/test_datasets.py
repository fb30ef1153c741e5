import numpy as np
import pytest
import xarray as xr

from bayes_evt._utils import datasets


@pytest.mark.parametrize("labels", [[0.01, 0.05], ["a", "b"], [3, 1]])
def test_the_quick_constructor_gives_what_xarrays_does(labels):
    variables = {"a": (("chain", "draw", "x"), np.ones((2, 3, 2))), "b": (("chain",), np.ones(2))}
    coords = {"chain": np.arange(2), "draw": np.arange(3), "x": np.array(labels)}
    ours, theirs = (
        make(variables, coords, {"n": 1}) for make in (datasets._without_alignment, xr.Dataset)
    )
    xr.testing.assert_identical(ours, theirs)
    xr.testing.assert_identical(ours.sel(x=labels[1]), theirs.sel(x=labels[1]))
    assert ours["x"].dtype == theirs["x"].dtype
