"""The table of rows that every kind of data is reduced to. `likelihood.py` gives it its meaning."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np


class Rows(NamedTuple):
    """What is known of each outcome. A column that no row needs is None.

    Limits are losses less an origin: the threshold, or with covariates its value at their centre.
    Columns are NumPy arrays or PyTensor variables. For exceedances, an exposure is the Poisson
    form that a history takes, while the record's own non-exceedances are binomial.

    ====================================  =======  =======  ========
    A row                                 lower    upper    exposure
    ====================================  =======  =======  ========
    an exact exceedance                   y        y        0
    an exact block maximum                y        y        1
    at least y                            y        inf      0
    a block maximum between a and b       a        b        1
    a non-exceedance of b                 -inf     b        0
    n blocks or observations all under b  -inf     b        n
    ====================================  =======  =======  ========
    """

    lower: Any
    upper: Any = None  # None if every row is exact
    truncation: Any = None  # what the outcome had to reach to be recorded; -inf for nothing
    weight: Any = None  # multiplies the row's log likelihood
    exposure: Any = None  # the blocks or observations in which nothing exceeded `upper`
    group: Any = None  # the index of the group, in a pooled fit
    row: Any = None  # in a table of cases, the index of the row that each belongs to

    # The covariates of each linear predictor. Column 0 is an offset.
    location: Any = None
    scale: Any = None
    scaling: Any = None
    rate: Any = None

    # For limits under the threshold, where the distribution is empirical: the row's threshold,
    # and the share of the body that lies above each limit.
    threshold: Any = None
    body_above_lower: Any = None
    body_above_truncation: Any = None
    # With covariates, the slopes of those two shares' logarithms on the threshold's residual.
    body_slopes: Any = None

    @property
    def columns(self) -> dict[str, Any]:
        return {name: column for name, column in self._asdict().items() if column is not None}

    @property
    def size(self) -> int:
        return len(self.lower)

    @property
    def are_plain(self) -> bool:
        """Whether they are an independent, complete sample of excesses."""
        return self.upper is self.truncation is self.weight is self.exposure is None

    def take(self, rows: Any) -> Rows:
        return Rows(**{name: column[rows] for name, column in self.columns.items()})

    def filled(self, *names: str) -> Rows:
        """With these columns written out, where they were None."""
        truncation = -np.inf if self.truncation is None else self.truncation
        defaults = {"upper": self.lower, "truncation": -np.inf, "weight": 1.0}
        defaults["body_above_lower"] = self.lower == -np.inf
        defaults["body_above_truncation"] = truncation == -np.inf
        absent = (name for name in names if getattr(self, name) is None)
        return self._replace(
            **{name: np.zeros(self.size) + defaults.get(name, 0.0) for name in absent}
        )

    def merged(self) -> Rows:
        """With equal rows as one, whose weight is the sum of theirs."""
        rows = self.filled("weight")
        others = [
            column.reshape(rows.size, -1) for column in rows._replace(weight=None).columns.values()
        ]
        _, first, labels = np.unique(np.hstack(others), True, True, axis=0)
        return rows.take(first)._replace(weight=np.bincount(labels.ravel(), rows.weight))

    def with_prefix(self, prefix: str) -> dict[str, Any]:
        return {f"{prefix}_{name}": column for name, column in self.columns.items()}

    @classmethod
    def from_prefix(cls, prefix: str, columns: Mapping[str, Any]) -> Rows | None:
        if f"{prefix}_lower" not in columns:
            return None
        return cls(*(columns.get(f"{prefix}_{name}") for name in cls._fields))


def concatenate(*tables: Rows | None) -> Rows | None:
    """One table of all their rows, or None if they have none."""
    present = [rows for rows in tables if rows is not None and rows.size]
    if not present:
        return None
    names = [name for name in Rows._fields if any(name in rows.columns for rows in present)]
    widths = {name: column.shape[1:] for rows in present for name, column in rows.columns.items()}
    filled = [rows.filled(*(name for name in names if not widths[name])) for rows in present]

    def column(rows: Rows, name: str) -> Any:
        entries = getattr(rows, name)
        return np.zeros((rows.size, *widths[name])) if entries is None else entries

    return Rows(**{name: np.concatenate([column(rows, name) for rows in filled]) for name in names})
