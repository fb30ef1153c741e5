"""Making the table of a distribution, truncated to a parameter's range."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from .._utils.arrays import Array
from .._utils.errors import InputError
from ._libraries import Distribution, as_distribution
from ._table import MAX_NODES, Support, Table, interpolating

_TOLERANCE = 1e-4  # in the log density, times 1 + the depth below its peak
_MAX_DEPTH = 1e6
_ROUNDS = 24
_NEAREST_TO_END = 1e-10  # relative; any nearer, and rounding spoils a library's density
_LEAST_MASS = 0.01


def tabulate(name: str, prior: Any, lower: float = -math.inf, upper: float = math.inf) -> Table:
    """The table of the prior on the parameter `name`, whose range is from `lower` to `upper`."""
    with np.errstate(all="ignore"):
        distribution = as_distribution(name, prior)
        below, table, above = (
            _piece(name, distribution, *ends)
            for ends in ((-math.inf, lower), (lower, upper), (upper, math.inf))
        )
    cut = sum(piece.mass for piece in (below, above) if piece)
    total = cut + (table.mass if table else 0.0)
    if abs(total - 1) > 0.005:
        raise InputError(
            f"The density of the prior on {name}, {distribution.label}, integrates to {total:.3g} "
            "and not to 1. It may have point masses, or be too narrow for floating point. Give a "
            "continuous distribution."
        )
    if table is None or table.mass < _LEAST_MASS:
        limits = f"from {lower:g} to {upper:g}" if upper < math.inf else f"above {lower:g}"
        raise InputError(
            f"The prior on {name}, {distribution.label}, has under {_LEAST_MASS:.0%} of its mass "
            f"{limits}, where {name} must lie. Check its parameters, and that it is for {name}."
        )
    return replace(table, cut=float(cut / total))


def _piece(name: str, distribution: Distribution, lower: float, upper: float) -> Table | None:
    """The table of the part between these limits, or None if it has no mass."""
    lower, upper = max(lower, distribution.lower), min(upper, distribution.upper)
    if not lower < upper:
        return None
    support = Support.of(lower, upper)

    def evaluate(t: Array) -> tuple[Array, Array]:
        x = support.from_real(t)[0]
        is_clear = np.isfinite(x)
        for end in filter(math.isfinite, (lower, upper)):
            is_clear &= np.abs(x - end) > _NEAREST_TO_END * abs(end) + 1e-290
        x = np.unique(x[is_clear])
        t, first = np.unique(support.to_real(x), return_index=True)
        return t, np.asarray(distribution.log_density(x[first]), float)

    t, values = evaluate(_first_nodes(distribution, support))
    if np.count_nonzero(np.isfinite(values)) < 2:
        return None
    peak = np.nanmax(np.where(np.isfinite(values), values + support.from_real(t)[1], np.nan))
    used = np.flatnonzero(np.isfinite(values) & (values > peak - _MAX_DEPTH))
    t, values = t[used[0] : used[-1] + 1], values[used[0] : used[-1] + 1]
    if t.size < 2:
        return None
    for _ in range(_ROUNDS):
        if not np.isfinite(values).all():
            raise InputError(
                f"The prior on {name}, {distribution.label}, has no finite, positive density near "
                f"{support.from_real(t[~np.isfinite(values)][0])[0]:.4g}. Give one with no gap."
            )
        # Off the middle of each interval, where errors in the two slopes do not cancel.
        new_t, new_values = evaluate(t[:-1] + np.diff(t) * 0.4)
        depth = np.maximum(peak - new_values - support.from_real(new_t)[1], 0)
        error = np.abs(interpolating(support, t, values).at_real(new_t) - new_values)
        wanted = ~(error < _TOLERANCE * (1 + depth)) & ~np.isin(new_t, t)
        if not wanted.any() or t.size + wanted.sum() > MAX_NODES:
            break
        order = np.argsort(t := np.append(t, new_t[wanted]))
        t, values = t[order], np.append(values, new_values[wanted])[order]
    return Table(distribution.label, lower, upper, 0.0, tuple(t.tolist()), tuple(values.tolist()))


def _first_nodes(distribution: Distribution, support: Support) -> Array:
    """The distribution's quantiles, and ever wider steps outwards from them."""
    quantiles = distribution.quantiles
    inner = np.unique(support.to_real(quantiles[support.holds(quantiles)]))
    nodes = [inner]
    if support.has_lower or support.has_upper:
        nodes.append(np.arange(-40.0, 40.5, 1.0))
    if inner.size > 1:
        steps = np.median(np.diff(inner)) * 1.5 ** np.arange(2.0, 62.0)
        nodes += [inner[0] - steps, inner[-1] + steps]
    t = np.concatenate(nodes)
    return t[np.abs(t) < 660] if support.has_lower or support.has_upper else t
