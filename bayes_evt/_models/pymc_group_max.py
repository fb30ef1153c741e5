"""The largest value of each group, for PyTensor. Importing this module imports it."""

from __future__ import annotations

from typing import Any

import numpy as np
import pytensor.tensor as pt
from pytensor.graph import Apply, Op


class GroupMax(Op):
    """Of `values`, by `group`. The result is as long as `like`. It has no gradient."""

    __props__ = ()

    def make_node(self, values: Any, group: Any, like: Any) -> Any:
        return Apply(self, [pt.as_tensor(x) for x in (values, group, like)], [pt.dvector()])

    def connection_pattern(self, node: Any) -> Any:
        return [[False]] * 3

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        values, group, like = inputs
        outputs[0][0] = largest = np.full(len(like), -np.inf)
        np.maximum.at(largest, group, values)


def largest(values: Any, group: Any, like: Any) -> Any:
    """The maximum of all the values, or if there are groups of each: -inf for one with none."""
    if group is None:
        return values.max()
    values = pt.as_tensor(values)
    top = GroupMax()(values, group, like)[group]
    is_top = 1.0 * (values >= top - 1e-12 * pt.abs(top))
    zeros = pt.zeros_like(pt.as_tensor(like))
    count = zeros[group].inc(is_top)
    return pt.where(count > 0, zeros[group].inc(is_top * values) / pt.maximum(count, 1), -np.inf)
