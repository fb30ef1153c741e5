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

LAWS = {"uniform": stats.uniform(), "exponential": stats.expon(), "Pareto(5)": stats.pareto(5)}
LAWS |= {"Pareto(1.5)": stats.pareto(1.5), "Cauchy": stats.cauchy()}
PROBS = np.array([0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995])
_POINTS = stats.qmc.Sobol(2, seed=0).random(2**16).T


def density_of(y: np.ndarray, maxima: bool = False, model: object = "default") -> LogPosterior:
    recipe = Specification.of(model, maxima=maxima)
    return LogPosterior(
        select_tail(recipe, checked_sample(recipe, y)), recipe.model.gamma, recipe.model.g_s
    )


def error(density: LogPosterior) -> float:
    """The most that a quantile of gamma, g_s or a far level is off, as a probability.

    The truth is from weighing even points by the density itself. NaN if the grid declines.
    """
    found = direct_grid.survey([density])
    if not found.sound[0]:
        return np.nan
    ours = [
        own[0]
        for own in direct_grid.transformed(found, direct_grid.Points.of(special.ndtri(_POINTS)))
    ]
    mesh = build_mesh(density)
    height = np.exp(0.7 * (mesh.log_marginal - mesh.log_marginal.max()))
    mass = (height[1:] + height[:-1]) * np.diff(mesh.z)
    z = np.interp(_POINTS[0], np.append(0, mass.cumsum()) / mass.sum(), mesh.z)
    v, log_width = stats.t.ppf(_POINTS[1], 5), np.interp(z, mesh.z, mesh.log_width)
    gamma, log_prior = density.shape(z)
    with np.errstate(all="ignore"):
        u = np.interp(z, mesh.z, mesh.centre) + np.exp(log_width) * v
        log_g, value = density.given_shape(gamma, u)
    tried = np.log((mass / np.diff(mesh.z))[np.searchsorted(mesh.z, z) - 1]) + stats.t.logpdf(v, 5)
    weights = special.softmax(np.nan_to_num(value + log_prior + log_width - tried, nan=-np.inf))
    figures = [(*pair, gpd.excess_at(6.0, *pair)) for pair in (ours, (gamma, np.exp(log_g)))]
    return max(
        np.abs((true <= np.quantile(own, PROBS)[:, None]) @ weights - PROBS).max()
        for own, true in zip(*figures, strict=True)
    )


def errors() -> None:
    rows = [
        {"maxima": maxima, "m": m, "error": error(density_of(law.rvs(m, random_state=i), maxima))}
        for maxima, m, law in itertools.product(
            (False, True), (12, 20, 50, 99, 1000), LAWS.values()
        )
        for i in range(4)
    ]
    table = pd.DataFrame(rows).assign(declined=lambda own: own["error"].isna())
    found = table.groupby(["maxima", "m"]).agg({"error": ["median", "max"], "declined": "mean"})
    print(found.round(4).to_string())


if __name__ == "__main__":
    main(errors)
