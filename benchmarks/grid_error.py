"""How far the direct sampler's grid is from the posterior, on simulated samples.

python benchmarks/grid_error.py
"""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd
from common import main
from scipy import special, stats

from bayes_evt._models import gpd
from bayes_evt._models.preprocessing import checked_sample, select_tail
from bayes_evt._models.specification import Specification
from bayes_evt._sampling import direct_grid
from bayes_evt._sampling.log_posterior import LogPosterior
from bayes_evt._sampling.mesh import build_mesh

DISTRIBUTIONS = {
    "uniform": stats.uniform(),
    "exponential": stats.expon(),
    "Pareto(5)": stats.pareto(5),
}
DISTRIBUTIONS |= {"Pareto(1.5)": stats.pareto(1.5), "Cauchy": stats.cauchy()}
PROBS = np.array([0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995])
_POINTS = stats.qmc.Sobol(2, seed=0).random(2**16).T


def log_posterior_of(
    y: np.ndarray, maxima: bool = False, model: object = "default"
) -> LogPosterior:
    """The log posterior that a fit of `y` would sample."""
    specification = Specification.of(model, maxima=maxima)
    data = select_tail(specification, checked_sample(specification, y))
    return LogPosterior(data, specification.model.gamma, specification.model.g_s)


def quantile_error(density: LogPosterior) -> float:
    """The grid's largest error, as a probability, in the quantiles of gamma, g_s and a far excess.

    The true probabilities come from importance sampling with Sobol points. The result is NaN if
    the grid does not converge, in which case a fit would use rejection sampling.
    """
    grid = direct_grid.survey([density])
    if not grid.sound[0]:
        return np.nan
    points = direct_grid.Points.of(special.ndtri(_POINTS))
    grid_draws = [draws[0] for draws in direct_grid.transformed(grid, points)]

    # The proposal: z from the mesh's marginal to the power 0.7, and u given z from a Student t(5).
    mesh = build_mesh(density)
    height = np.exp(0.7 * (mesh.log_marginal - mesh.log_marginal.max()))
    mass = (height[1:] + height[:-1]) * np.diff(mesh.z)
    z = np.interp(_POINTS[0], np.append(0, mass.cumsum()) / mass.sum(), mesh.z)
    v, log_width = stats.t.ppf(_POINTS[1], 5), np.interp(z, mesh.z, mesh.log_width)
    gamma, log_prior = density.shape(z)
    with np.errstate(all="ignore"):
        u = np.interp(z, mesh.z, mesh.centre) + np.exp(log_width) * v
        log_g, log_density = density.given_shape(gamma, u)
    cell = np.searchsorted(mesh.z, z) - 1
    log_proposal = np.log((mass / np.diff(mesh.z))[cell]) + stats.t.logpdf(v, 5)
    log_weights = log_density + log_prior + log_width - log_proposal
    weights = special.softmax(np.nan_to_num(log_weights, nan=-np.inf))

    quantities = [
        (*pair, gpd.excess_at(6.0, *pair)) for pair in (grid_draws, (gamma, np.exp(log_g)))
    ]
    return max(
        np.abs((proposed <= np.quantile(draws, PROBS)[:, None]) @ weights - PROBS).max()
        for draws, proposed in zip(*quantities, strict=True)
    )


def errors() -> None:
    rows = []
    sizes = (12, 20, 50, 99, 1000)
    for maxima, m, distribution in itertools.product((False, True), sizes, DISTRIBUTIONS.values()):
        for seed in range(4):
            density = log_posterior_of(distribution.rvs(m, random_state=seed), maxima)
            rows.append({"maxima": maxima, "m": m, "error": quantile_error(density)})
    table = pd.DataFrame(rows).assign(declined=lambda frame: frame["error"].isna())
    summary = table.groupby(["maxima", "m"]).agg({"error": ["median", "max"], "declined": "mean"})
    print(summary.round(4).to_string())


if __name__ == "__main__":
    main(errors)
