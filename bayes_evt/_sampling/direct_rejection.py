"""Independent posterior draws by rejection under an envelope that is built on the mesh."""

from __future__ import annotations

import numpy as np

from .._utils.arrays import Array
from .log_posterior import LogPosterior
from .mesh import Mesh, V, build_mesh, unresolved

ATTEMPTS = ((1.0, 0.07), (0.5, 0.15), (0.3, 0.4), (0.3, 1.0))  # the mesh's slack, and the margin
_BATCH = 16_384
_DV = np.diff(V)


class Envelope:
    """A step function over the mesh's cells that lies above the posterior.

    A cell takes its highest corner, raised by a margin that grows with its depth below the top.
    """

    def __init__(self, density: LogPosterior, mesh: Mesh, margin: float) -> None:
        self._density, self._mesh = density, mesh
        corner = np.maximum(mesh.log_density[1:], mesh.log_density[:-1])
        corner = np.maximum(corner[:, 1:], corner[:, :-1])
        top = corner.max()
        lifted = (corner - top) / (1 + margin)
        self.log_height = (top + margin + lifted).ravel()
        self._steps = np.diff([mesh.z, mesh.centre, mesh.log_width])
        mass = (np.exp(lifted) * self._steps[0][:, None] * _DV).ravel()
        self.chance = mass / mass.sum()
        marginal = np.exp(mesh.log_marginal - top - margin)
        self.acceptance = (marginal[1:] + marginal[:-1]) @ self._steps[0] / 2 / mass.sum()

    def propose(self, cell: Array, rng: np.random.Generator) -> tuple[Array, Array, Array]:
        """A uniform point in each cell: gamma, log g_s, and log(posterior / envelope)."""
        row = cell // _DV.size
        node = cell - row * _DV.size
        along, across = rng.random((2, cell.size))
        mesh, (dz, d_centre, d_width) = self._mesh, self._steps
        log_width = mesh.log_width[row] + along * d_width[row]
        u = np.exp(log_width) * (V[node] + across * _DV[node])
        u += mesh.centre[row] + along * d_centre[row]
        gamma, log_prior = self._density.shape(mesh.z[row] + along * dz[row])
        log_g, value = self._density.given_shape(gamma, u)
        return gamma, log_g, value + log_prior + log_width - self.log_height[cell]


def draw(density: LogPosterior, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """n independent draws of gamma and of g_s, in units of the largest excess.

    Every proposal is checked against the envelope. If one lies above it, all the draws are
    thrown away and the work starts again with a finer mesh and a wider margin.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        for slack, margin in ATTEMPTS:
            draws = _reject(Envelope(density, build_mesh(density, slack), margin), n, rng)
            if draws is not None:
                return draws
    raise unresolved()


def _reject(envelope: Envelope, n: int, rng: np.random.Generator) -> tuple[Array, Array] | None:
    if not envelope.acceptance > 0.01:
        return None
    gammas, scales, missing = [], [], n
    cells = np.arange(envelope.chance.size)
    while missing > 0:
        size = min(int((missing + 3 * missing**0.5 + 5) / envelope.acceptance), _BATCH)
        cell = np.repeat(cells, rng.multinomial(size, envelope.chance))
        gamma, log_g, log_ratio = envelope.propose(cell, rng)
        if (log_ratio > 0).any():
            return None
        kept = np.flatnonzero(rng.random(size) < np.exp(log_ratio))
        rng.shuffle(kept)  # proposals come sorted by cell
        gammas.append(gamma[kept])
        scales.append(log_g[kept])
        missing -= kept.size
    return np.concatenate(gammas)[:n], np.exp(np.concatenate(scales)[:n])
