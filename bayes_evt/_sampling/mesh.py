"""A mesh that follows the posterior, however narrow, skewed or curved it is.

The mesh is a stack of rows, each at one z. A row has its own centre and width in u, and holds
the log density at fixed nodes v, where u = centre + width v. Given gamma the posterior is
log-concave in log g_s, so each row has one peak to find. Rows are added between neighbours
until each new row agrees with the interpolation of its neighbours.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._utils.arrays import Array
from .._utils.errors import UnusableSeries
from .log_posterior import LogPosterior

V = 1.5 * np.sinh(np.linspace(-1, 1, 29) * np.arcsinh(30 / 1.5))  # out to 30 standard deviations
_DV = np.gradient(V)
_MOMENTS = np.stack([_DV, _DV * V, _DV * (V**2 + _DV**2 / 12)], axis=1)
_FIRST_Z = 1.5 * np.sinh(np.linspace(-1, 1, 27) * np.arcsinh(30 / 1.5))
_NEGLIGIBLE = 25.0  # rows this far below the top, in log density, are not refined

# A row's columns: where it is, its log mass, how far its frame is off, and the log densities.
_Z, _CENTRE, _LOG_WIDTH, _MASS, _SHIFT, _STRETCH, _FIRST_NODE = range(7)


@dataclass(frozen=True)
class Mesh:
    z: Array
    centre: Array
    log_width: Array
    log_marginal: Array  # of z
    log_density: Array  # of (z, v), by row and node


def build_mesh(density: LogPosterior, slack: float = 1.0, max_new_rows: int = 2000) -> Mesh:
    """Find the posterior by adaptive refinement. A lower `slack` makes the mesh finer."""
    frames = np.empty((_FIRST_Z.size, 3))
    frames[:, _Z] = _FIRST_Z
    gamma = density.shape(_FIRST_Z)[0]
    frames[:, _CENTRE], frames[:, _LOG_WIDTH] = density.likelihood.first_guess(gamma)
    rows, middle = _first_rows(density, frames, slack)
    all_rows = [rows]
    left, right = rows[:-1], rows[1:]
    top = rows[:, _MASS].max()
    while True:
        ends = np.maximum(left[:, _MASS], right[:, _MASS])
        depth = np.maximum(top - np.maximum(ends, middle[:, _MASS]), 0)
        off = _is_off(middle, slack * (2 + depth)) & (depth < _NEGLIGIBLE)
        if off.any():
            middle[off] = _settle(density, middle[off], slack)
        bulge = middle[:, _MASS] - (left[:, _MASS] + right[:, _MASS]) / 2
        step = np.abs(left[:, _MASS] - right[:, _MASS])
        rough = (np.abs(bulge) > slack * (0.12 + 0.2 * depth)) | (step > 1.5 + depth)
        # A bulge in a deep stretch may be the flank of a second peak, so it is followed too.
        split = ((off | rough) & (depth < _NEGLIGIBLE)) | (middle[:, _MASS] > ends + 1)
        all_rows.append(middle)
        top = max(top, middle[:, _MASS].max())
        left = np.concatenate([left[split], middle[split]])
        right = np.concatenate([middle[split], right[split]])
        if not len(left):
            break
        if len(left) > max_new_rows or len(all_rows) > 60:
            raise unresolved()
        middle = _evaluate(density, _halfway(left, right))
    rows = np.concatenate(all_rows)
    rows = rows[np.argsort(rows[:, _Z])]
    if not max(rows[0, _MASS], rows[-1, _MASS]) < top - 3:
        raise unresolved()
    return Mesh(
        rows[:, _Z], rows[:, _CENTRE], rows[:, _LOG_WIDTH], rows[:, _MASS], rows[:, _FIRST_NODE:]
    )


def unresolved() -> UnusableSeries:
    return UnusableSeries(
        "The prior and the data conflict so sharply that floating point cannot hold the "
        "posterior. Check that the priors are in the data's units, or widen them.",
        "prior_conflict",
    )


def _evaluate(density: LogPosterior, frames: Array) -> Array:
    """Rows for the given (z, centre, log width)."""
    gamma, log_prior = density.shape(frames[:, _Z])
    u = frames[:, _CENTRE, None] + np.exp(frames[:, _LOG_WIDTH, None]) * V
    value = np.fmax(density.given_shape(gamma[:, None], u)[1], -1e300)
    peak = value.max(axis=1)
    total, first, second = (np.exp(np.maximum(value - peak[:, None], -100)) @ _MOMENTS).T
    offset = log_prior + frames[:, _LOG_WIDTH]
    rows = np.empty((len(frames), _FIRST_NODE + V.size))
    rows[:, :_MASS] = frames
    rows[:, _MASS] = peak + np.log(total) + offset
    rows[:, _SHIFT] = shift = first / total
    rows[:, _STRETCH] = np.log(second / total - shift**2) / 2
    rows[:, _FIRST_NODE:] = value + offset[:, None]
    return rows


def _is_off(rows: Array, slack: float | Array) -> NDArray[np.bool_]:
    return np.maximum(np.abs(rows[:, _SHIFT]), 2 * np.abs(rows[:, _STRETCH])) > 0.12 * slack


def _halfway(left: Array, right: Array) -> Array:
    return (left[:, :_MASS] + right[:, :_MASS]) / 2


def _moved(rows: Array) -> Array:
    """The frames in which these rows' u would have mean 0 and deviation 1."""
    frames = rows[:, :_MASS].copy()
    frames[:, _CENTRE] += rows[:, _SHIFT] * np.exp(rows[:, _LOG_WIDTH])
    frames[:, _LOG_WIDTH] += rows[:, _STRETCH]
    return frames


def _settle(density: LogPosterior, rows: Array, slack: float) -> Array:
    for _ in range(40):
        off = _is_off(rows, slack)
        if not off.any():
            break
        rows[off] = _evaluate(density, _moved(rows[off]))
    return rows


def _first_rows(density: LogPosterior, guess: Array, slack: float) -> tuple[Array, Array]:
    """Settled rows, and those between them. One move mostly settles them, so both come at once."""
    rows = _evaluate(density, guess)
    frames = np.where(_is_off(rows, slack)[:, None], _moved(rows), guess)
    both = _evaluate(density, np.concatenate([frames, _halfway(frames[:-1], frames[1:])]))
    rows, middle = both[: len(frames)], both[len(frames) :]
    if _is_off(rows, slack).any():
        rows = _settle(density, rows, slack)
        middle = _evaluate(density, _halfway(rows[:-1], rows[1:]))
    return rows, middle
