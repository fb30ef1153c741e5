"""The direct sampler's first choice: inverse-CDF draws from the posterior on a small grid.

p(gamma, u) = p(gamma) p(u | gamma), where u = log H and H is the cumulative hazard at the largest
excess. The grid's rows lie at Chebyshev points in gamma, so a polynomial interpolates between them.
Each row has its own centre and width in u. A batch of series is worked on at once, and a series'
result never depends on the others. Where the grid fails its checks, `direct_rejection` takes over.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._models import gpd
from .._utils.array_blocks import cache_blocks
from .._utils.arrays import Array, Mask
from .._utils.special import local_polynomials
from .log_posterior import LogPosterior, LogPosteriors
from .random_streams import stream

_ROWS, _NODES, _CELLS, _FINE = 20, 15, 160, 96
_PASSES = 24
_DEEP = 14.0  # in log density, from where the rest of gamma's range is left out
_ROUGH = 0.03  # the size of the last Chebyshev terms of the log marginal
_REACH = 5.0  # of the tables, in normal scores
_SHAPE_SCORES, _HAZARD_SCORES = (np.linspace(-_REACH, _REACH, n) for n in (81, 41))


def _chebyshev_points(count: int) -> Array:
    """From 0 to 1, and closer together at the ends."""
    return (1 - np.cos(np.linspace(0, np.pi, count))) / 2


def _terms(place: Array) -> Array:
    """The Chebyshev polynomials T_0, T_1, ... at places from 0 to 1."""
    return np.cos(np.arccos(2 * place - 1)[..., None] * np.arange(_ROWS, dtype=place.dtype))


def _nodes(t: Array) -> Array:
    return 2.2 * np.sinh(2 * t - 0.15)


_PLACES, _EDGES = _chebyshev_points(_ROWS), _chebyshev_points(_CELLS + 1)
_MIDDLES, _WIDTHS = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES)
_TO_TERMS = np.linalg.inv(_terms(_PLACES))
_TO_CELLS = np.vstack([_terms(_MIDDLES) @ _TO_TERMS, _TO_TERMS[-4:]]).T.copy()  # and the last terms
_T, _T_EDGES = np.linspace(-1, 1, _NODES), np.linspace(-1, 1, _FINE + 1)
_V, _V_EDGES, _DV = _nodes(_T), _nodes(_T_EDGES), np.cosh(2 * _T - 0.15) * 4.4 * (_T[1] - _T[0])
_V_WIDTHS = np.diff(_V_EDGES)
_MOMENTS = np.stack([_DV, _DV * _V, _DV * (_V**2 + _DV**2 / 48)], axis=1)
_TO_FINE = local_polynomials(_T, (_T_EDGES[1:] + _T_EDGES[:-1]) / 2)
_TABLE_CELLS = np.array([[_SHAPE_SCORES.size - 1.0], [_HAZARD_SCORES.size - 1.0]])
_ROW_STARTS = 2.0 * np.arange(_ROWS)[:, None]
_ROW_PROBABILITIES = (_ROW_STARTS + special.ndtr(_HAZARD_SCORES)).ravel()
_ROW_QUANTILES, _SHAPE_PROBABILITIES = np.tile(_V_EDGES, _ROWS), special.ndtr(_SHAPE_SCORES)


class Grid(NamedTuple):
    """Each has the series along its first axis."""

    sound: Mask  # whether it passed its checks; the rest means nothing if not
    low: Array  # gamma's range
    high: Array
    centre: Array  # of u, by row
    width: Array
    depth: Array  # of the log density under its row's highest node, by row and node
    cdf: Array  # of gamma, at the cells' edges

    def share_above(self, gamma: float) -> Array:
        places = (gamma - self.low) / (self.high - self.low)
        return 1 - np.array([np.interp(places[i], _EDGES, cdf) for i, cdf in enumerate(self.cdf)])


def survey(densities: Sequence[LogPosterior], roughness: float = _ROUGH) -> Grid:
    """Centre and scale each row, and narrow gamma's range until the polynomial is accurate."""
    batch, size = LogPosteriors(densities), len(densities)
    (low, high), unsettled = batch.ends, np.arange(size)
    centre, width = batch.first_guess(low + (high - low) * _PLACES)
    grid = Grid(
        *(np.zeros(size, bool), np.full(size, low), np.full(size, high)),
        *(centre, np.maximum(width, 0.1)),
        *(np.zeros((size, _ROWS, _NODES)), np.zeros((size, _CELLS + 1))),
    )
    with np.errstate(all="ignore"):
        for _ in range(_PASSES):
            unsettled = unsettled[_improve(grid, batch.take(unsettled), unsettled, roughness)]
            if not unsettled.size:
                break
    return grid


def _improve(grid: Grid, densities: LogPosteriors, series: Any, roughness: float) -> Mask:
    """One pass over some of the series. Returns which of them need another."""
    low, span = grid.low[series, None], (grid.high - grid.low)[series, None]
    centre, width, gamma = grid.centre[series], grid.width[series], low + span * _PLACES
    gamma[np.abs(gamma) < 1e-6] = 1e-6  # where a product would lose its digits
    value = densities.given_shape(gamma[..., None], centre[..., None] + width[..., None] * _V)[1]
    value = np.where(np.isfinite(value), value, -1e300)
    peak = value.max(axis=-1)
    depth = np.minimum(peak[..., None] - value, 400)
    total, first, second = (np.exp(-depth) @ _MOMENTS).transpose(2, 0, 1)
    shift = first / total
    stretch = np.sqrt(second / total - shift**2)
    off_centre = (np.maximum(np.abs(shift), 2 * np.abs(stretch - 1.05)) > 0.6).any(axis=1)
    if np.count_nonzero(off_centre):
        stretch[np.abs(shift) > 5] = 2.0  # the peak lies further out than the nodes
        grid.centre[series[off_centre]] = (centre + width * shift)[off_centre]
        grid.width[series[off_centre]] = (width * stretch)[off_centre]
        if off_centre.all():
            return off_centre
    interpolated = ((peak + np.log(total * width))[:, None] @ _TO_CELLS)[:, 0]
    height = interpolated[:, :-4] + densities.log_prior(low + span * _MIDDLES)
    height -= height.max(axis=1, keepdims=True)
    has_mass = height > -_DEEP
    start, end = _EDGES[has_mass.argmax(axis=1)], _EDGES[_CELLS - has_mass[:, ::-1].argmax(axis=1)]
    last_terms = np.abs(interpolated[:, -4:]).sum(axis=1)
    rough = ~(last_terms < roughness)
    too_wide = ~off_centre & (end - start < np.where(last_terms > roughness / 3, 0.85, 0.4))
    for i in too_wide.nonzero()[0]:
        _close_in(grid, series[i], max(start[i] - 0.02, 0), min(end[i] + 0.02, 1))
    leaks = depth[..., :: _NODES - 1].min(axis=(1, 2)) <= 7  # a row's ends still hold mass
    if np.count_nonzero(span < densities.ends[1] - densities.ends[0]):  # or gamma's, where cut
        leaks |= (low[:, 0] > densities.ends[0]) & (height[:, 0] > 4 - _DEEP)
        leaks |= ((low + span)[:, 0] < densities.ends[1] - 1e-12) & (height[:, -1] > 4 - _DEEP)
    sums = (np.exp(height) * _WIDTHS).cumsum(axis=1)
    grid.cdf[series, 1:], grid.depth[series] = sums / sums[:, -1:], depth
    grid.sound[series] = ~(off_centre | too_wide | rough | leaks)
    return off_centre | too_wide


def _close_in(grid: Grid, i: int, start: float, end: float) -> None:
    places, span = start + (end - start) * _PLACES, grid.high[i] - grid.low[i]
    grid.centre[i] = _terms(places) @ (_TO_TERMS @ grid.centre[i])
    grid.width[i] = np.interp(places, _PLACES, grid.width[i])
    grid.low[i], grid.high[i] = grid.low[i] + span * start, grid.high[i] - span * (1 - end)


class Points(NamedTuple):
    """Where each draw lies in the tables: in which cell, and how far through it."""

    row: Any
    along: Array
    corner: Any  # in the flattened table of log H
    across: Array

    @classmethod
    def of(cls, scores: Array) -> Points:
        """From two rows of unit normal scores, which are overwritten."""
        scores /= 2 * _REACH
        scores += 0.5
        if scores.min() < 0 or scores.max() > 1 - 1e-12:
            np.clip(scores, 0, 1 - 1e-12, out=scores)
        scores *= _TABLE_CELLS
        whole = np.floor(scores)
        scores -= whole
        row, corner = whole.astype(np.intp)
        corner += row * _HAZARD_SCORES.size
        return cls(row, scores[0], corner, scores[1].astype(np.float32))


def random_points(seed: int, size: int) -> Points:
    return Points.of(stream(seed, 0).standard_normal((2, size)))


def transformed(grid: Grid, points: Points) -> tuple[Array, Array]:
    """gamma and g_s, in units of the largest excess."""
    gamma, g_s = np.empty((2, len(grid.low), points.row.size))
    for block in cache_blocks(*gamma.shape):
        gamma[block], g_s[block] = _transformed(Grid._make(part[block] for part in grid), points)
    return gamma, g_s


def _transformed(grid: Grid, points: Points) -> tuple[Array, Array]:
    """Single precision is ample for log H."""
    # The root is nearly straight far from the peak, and so suits a polynomial.
    root = (np.sqrt(grid.depth + 4) @ _TO_FINE).astype(np.float32)
    np.minimum(root, 9, out=root)  # a density of exp(-81) is nil, and less is slow to compute
    sums = np.zeros((*root.shape[:2], _FINE + 1))
    (np.exp(-root * root) * _V_WIDTHS).cumsum(axis=-1, out=sums[..., 1:])
    sums /= sums[..., -1:].copy()
    sums += _ROW_STARTS
    v = np.array([np.interp(_ROW_PROBABILITIES, cdf.ravel(), _ROW_QUANTILES) for cdf in sums])
    by_row = grid.centre[..., None] + grid.width[..., None] * v.reshape(len(v), _ROWS, -1)
    places = np.array([np.interp(_SHAPE_PROBABILITIES, cdf, _EDGES) for cdf in grid.cdf])
    shapes = grid.low[:, None] + (grid.high - grid.low)[:, None] * places
    table = _terms(places.astype(np.float32)) @ (_TO_TERMS @ by_row).astype(np.float32)
    table = table.reshape(len(v), -1)
    u = _between(table, points.corner, points.across)
    step = _between(table[:, _HAZARD_SCORES.size :], points.corner, points.across)
    step -= u
    step *= points.along.astype(np.float32)
    u += step
    gamma = _between(shapes, points.row, points.along)
    return gamma, 1 / gpd.excess_at(np.exp(u).astype(float), gamma, 1.0)


def _between(table: Array, index: Any, fraction: Array) -> Array:
    """Linear interpolation from each column `index` towards the next."""
    values = (table[:, 1:] - table[:, :-1]).take(index, axis=1, mode="clip")
    values *= fraction
    values += table.take(index, axis=1, mode="clip")
    return values
