"""Fit the constants of the default prior on gamma, on simulated data alone.

python benchmarks/body_prior.py

Each sample is fitted once, under the tapered prior. Its draws are counted in a table by gamma and
by rho, so that any other prior on gamma is a reweighting of that table. The samples are independent
of those in `bayes-evt study`.
"""

from __future__ import annotations

import os

import numpy as np
import pandas as pd
from common import main
from distributions import FOR_PRIOR_FITTING, OTHER
from scipy import optimize

import bayes_evt as be
from bayes_evt._api.study_distributions import PAPER_DISTRIBUTIONS, run_generator, true_risk
from bayes_evt._api.study_parallel import run_all
from bayes_evt._data.sample import as_sample
from bayes_evt._models.preprocessing import select_tail
from bayes_evt._models.specification import Specification
from bayes_evt._sampling.posterior import refit
from bayes_evt.priors._default import BodySkew, BumpCoefficients, FromBody, body_skew

DISTRIBUTIONS = PAPER_DISTRIBUTIONS | OTHER | FOR_PRIOR_FITTING
CELLS = pd.MultiIndex.from_product([DISTRIBUTIONS, (20, 50, 99)], names=["distribution", "m"])
RUNS = {name: 2500 if name in PAPER_DISTRIBUTIONS else 800 for name in DISTRIBUTIONS}
DRAWS = 3000
EDGES = np.r_[np.linspace(-1, 0.6, 21), 0.67, 0.73, 0.78, 0.83, 0.87, 0.91, 0.94, 0.97, 1]
GAMMAS = (EDGES[1:] + EDGES[:-1]) / 2
KNOTS = np.round((DRAWS - 1) * (1 - np.cos(np.linspace(0, np.pi, 26))) / 2).astype(int)  # ranks
START = BumpCoefficients(
    centre=0.2, slope=0.55, long_side=-0.3, long_slope=2.0, width=0.22, gain=0.22
)


def _cell(cell: tuple[str, int]) -> list[np.ndarray]:
    """For each sample: the body's skewness, log(rho / truth) at the knots, and a table of counts.

    The table has a row for each bin of gamma. Its columns count the draws of rho up to each knot,
    and its last column counts the draws whose CVaR is at most the true one.
    """
    name, m = cell
    distribution, rng = DISTRIBUTIONS[name], run_generator(5, name, m)
    model, per_sample = be.load_model("tapered"), []
    truth = true_risk(distribution, 0.01)
    for seed in range(RUNS[name]):
        data = select_tail(
            Specification.of(model), as_sample(distribution.rvs(size=m, random_state=rng))
        )
        tail = refit(data, model, seed, DRAWS).distribution
        risk = {name: draws.ravel() for name, draws in tail.risk(0.01).items()}
        order, bins = np.argsort(risk["rho"]), np.searchsorted(EDGES, tail.gamma.ravel()) - 1
        table = np.zeros((GAMMAS.size, KNOTS.size))
        np.add.at(table, (bins[order], np.searchsorted(KNOTS, np.arange(DRAWS))), 1)
        false_safe_counts = np.bincount(bins, risk["CVaR"] <= truth["CVaR"], GAMMAS.size)
        log_ratios = np.log(np.maximum(risk["rho"][order[KNOTS]], 1e-300) / truth["rho"])
        per_sample.append(
            (body_skew(data), log_ratios, np.c_[table.cumsum(axis=1), false_safe_counts])
        )
    return [np.array(part, np.float32) for part in zip(*per_sample, strict=True)]


class Samples:
    """The tables of all simulated samples, from which any prior on gamma can be scored."""

    def __init__(self) -> None:
        cells = run_all(_cell, list(CELLS), os.cpu_count() or 1, None)
        skews, self._log_ratios, self._table = map(np.concatenate, zip(*cells, strict=True))
        self._runs = np.array([RUNS[name] for name, _ in CELLS])
        self.skews = BodySkew(*skews.T[:, :, None])

    def scores(self, numbers: BumpCoefficients, skews: BodySkew) -> pd.DataFrame:
        """Mean scores by cell. The indicators are smoothed, to give the optimiser a slope."""
        log_prior = FromBody._log_density(np, GAMMAS, numbers.hyperparameters(skews))
        weight = np.exp(log_prior - be.priors.Tapered._log_density(np, GAMMAS, [8])).astype(
            np.float32
        )
        mass = (weight[..., None, :] @ self._table)[:, 0]
        mass = mass / mass[:, -2:-1]
        low, high = (self._quantile(mass[:, :-1], p) for p in (0.05, 0.95))
        figures = {
            # The interval score of the 90% interval for log(rho / truth), whose true value is 0.
            "score": high - low + 20 * np.maximum(np.maximum(low, -high), 0),
            "log spread": high - low,
            "coverage": np.clip(0.5 - np.maximum(low / 0.01, -high / 0.05), 0, 1),
            "false safe": np.clip(0.5 + (mass[:, -1] - 0.9) / 0.03, 0, 1),
        }
        starts = np.cumsum(self._runs) - self._runs
        means = {name: np.add.reduceat(x, starts) / self._runs for name, x in figures.items()}
        return pd.DataFrame(means, CELLS)

    def _quantile(self, cdf: np.ndarray, p: float) -> np.ndarray:
        """Each sample's quantile of log(rho / truth), interpolated between the knots."""
        rows, after = np.arange(len(cdf)), np.maximum((cdf < p).sum(axis=1), 1)
        p0, p1 = cdf[rows, after - 1], cdf[rows, after]
        x0, x1 = self._log_ratios[rows, after - 1], self._log_ratios[rows, after]
        return x0 + (x1 - x0) * np.clip((p - p0) / (p1 - p0 + 1e-30), 0, 1)


def fitted() -> None:
    samples = Samples()
    tapered = samples.scores(START, BodySkew())
    names = CELLS.get_level_values("distribution")
    in_paper = names.isin([*PAPER_DISTRIBUTIONS])
    # Without these limits the best score comes from a prior that doubts heavy tails.
    allowed = {"Pareto(2)": 0.17, "t(2)": 0.21}
    most_false_safe = [allowed.get(cell[0], x + 0.015) for cell, x in tapered["false safe"].items()]
    least_coverage = np.where(names == "Uniform", 0.83, 0.875)

    def objective(numbers: np.ndarray) -> float:
        scores = samples.scores(BumpCoefficients(*numbers), samples.skews)
        violation = np.maximum(scores["false safe"] - most_false_safe, 0).sum()
        violation += np.maximum(least_coverage - scores["coverage"], 0).sum()
        return (
            0.7 * scores["score"][in_paper].mean()
            + 0.3 * scores["score"][~in_paper].mean()
            + 4 * violation
        )

    simplex = np.vstack([START, START + 0.2 * np.diag(np.maximum(np.abs(START), 0.2))])
    options = {"maxfev": 400, "adaptive": True, "initial_simplex": simplex}
    best = optimize.minimize(objective, START, method="Nelder-Mead", options=options).x
    for title, numbers in {
        "fitted": BumpCoefficients(*best.round(3).tolist()),
        "shipped": BumpCoefficients(),
    }.items():
        scores = samples.scores(numbers, samples.skews)
        groups = scores.groupby(np.where(in_paper, "the paper's six", "the others"))
        summary = groups.agg({"score": "mean", "coverage": "min", "false safe": "max"})
        print(
            f"{title}: {numbers}, loss {objective(np.array(numbers)):.3f}",
            summary.round(3),
            sep="\n",
        )


if __name__ == "__main__":
    main(fitted)
