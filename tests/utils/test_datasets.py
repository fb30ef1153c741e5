import numpy as np
import pytest

from bayes_evt._utils.datasets import as_dataset


@pytest.mark.parametrize("labels", [[0.01, 0.05], ["a", "b"], [3, 1]])
def test_draws_are_found_by_their_labels(labels):
    by_label = np.arange(12.0).reshape(2, 3, 2)
    dataset = as_dataset({"a": by_label, "b": np.ones((2, 3))}, {"n": 1}, x=labels)
    np.testing.assert_array_equal(dataset["a"].sel(x=labels[1]), by_label[..., 1])
    assert dataset["a"].dims == ("chain", "draw", "x")
    assert dataset["b"].dims == ("chain", "draw")
    assert dataset["x"].dtype == np.array(labels).dtype
    assert dataset.attrs == {"n": 1}
