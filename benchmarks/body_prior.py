"""Fit the numbers of the default prior on gamma, on simulated laws alone.

python benchmarks/body_prior.py

Each sample is fitted once, under the tapered prior. Its draws are counted by gamma and by rho,
so that any other prior on gamma is a reweighting of that table. The samples are not the study's.
"""

from __future__ import annotations

import os

import numpy as np
import pandas as pd
from common import main
from laws import MORE, OTHER
from scipy import optimize

import bayes_evt as be
from bayes_evt._api.study_distributions import PAPER_DISTRIBUTIONS, stream, true_risk
from bayes_evt._api.study_parallel import run_all
from bayes_evt._data.sample import as_sample
from bayes_evt._models.preprocessing import select_tail
from bayes_evt._models.specification import Specification
from bayes_evt._sampling.posterior import refit
from bayes_evt.priors._default import BodySkew, FromBody, Numbers, read

LAWS = PAPER_DISTRIBUTIONS | OTHER | MORE
CELLS = pd.MultiIndex.from_product([LAWS, (20, 50, 99)], names=["law", "m"])
RUNS = {name: 2500 if name in PAPER_DISTRIBUTIONS else 800 for name in LAWS}
DRAWS = 3000
EDGES = np.r_[np.linspace(-1, 0.6, 21), 0.67, 0.73, 0.78, 0.83, 0.87, 0.91, 0.94, 0.97, 1]
GAMMAS = (EDGES[1:] + EDGES[:-1]) / 2
KNOTS = np.round((DRAWS - 1) * (1 - np.cos(np.linspace(0, np.pi, 26))) / 2).astype(int)  # ranks
START = Numbers(centre=0.2, slope=0.55, long_side=-0.3, long_slope=2.0, width=0.22, gain=0.22)


def _cell(cell: tuple[str, int]) -> list[np.ndarray]:
    """By sample: the body's reading, log(rho / truth) at the knots, and the table of counts."""
    name, m = cell
    law, rng, model, found = LAWS[name], stream(5, name, m), be.load_model("tapered"), []
    truth = true_risk(law, 0.01)
    for seed in range(RUNS[name]):
        data = select_tail(Specification.of(model), as_sample(law.rvs(size=m, random_state=rng)))
        tail = refit(data, model, seed, DRAWS).distribution
        risk = {name: draws.ravel() for name, draws in tail.risk(0.01).items()}
        order, bins = np.argsort(risk["rho"]), np.searchsorted(EDGES, tail.gamma.ravel()) - 1
        table = np.zeros((GAMMAS.size, KNOTS.size))
        np.add.at(table, (bins[order], np.searchsorted(KNOTS, np.arange(DRAWS))), 1)
        safe = np.bincount(bins, risk["CVaR"] <= truth["CVaR"], GAMMAS.size)
        levels = np.log(np.maximum(risk["rho"][order[KNOTS]], 1e-300) / truth["rho"])
        found.append((read(data), levels, np.c_[table.cumsum(axis=1), safe]))
    return [np.array(part, np.float32) for part in zip(*found, strict=True)]


class Samples:
    def __init__(self) -> None:
        cells = run_all(_cell, list(CELLS), os.cpu_count() or 1, None)
        readings, self._levels, self._table = map(np.concatenate, zip(*cells, strict=True))
        self._runs = np.array([RUNS[name] for name, _ in CELLS])
        self.readings = BodySkew(*readings.T[:, :, None])

    def scores(self, numbers: Numbers, readings: BodySkew) -> pd.DataFrame:
        """By cell. The shares have soft edges, which gives the search a slope to follow."""
        own = FromBody._log_density(np, GAMMAS, numbers.given(readings))
        weight = np.exp(own - be.priors.Tapered._log_density(np, GAMMAS, [8])).astype(np.float32)
        mass = (weight[..., None, :] @ self._table)[:, 0]
        mass = mass / mass[:, -2:-1]
        low, high = (self._quantile(mass[:, :-1], p) for p in (0.05, 0.95))
        figures = {
            "score": high - low + 20 * np.maximum(np.maximum(low, -high), 0),
            "log spread": high - low,
            "coverage": np.clip(0.5 - np.maximum(low / 0.01, -high / 0.05), 0, 1),
            "false safe": np.clip(0.5 + (mass[:, -1] - 0.9) / 0.03, 0, 1),
        }
        starts = np.cumsum(self._runs) - self._runs
        means = {name: np.add.reduceat(x, starts) / self._runs for name, x in figures.items()}
        return pd.DataFrame(means, CELLS)

    def _quantile(self, cdf: np.ndarray, p: float) -> np.ndarray:
        rows, after = np.arange(len(cdf)), np.maximum((cdf < p).sum(axis=1), 1)
        (p0, p1), (x0, x1) = ((a[rows, after - 1], a[rows, after]) for a in (cdf, self._levels))
        return x0 + (x1 - x0) * np.clip((p - p0) / (p1 - p0 + 1e-30), 0, 1)


def fitted() -> None:
    samples = Samples()
    tapered, law = samples.scores(START, BodySkew()), CELLS.get_level_values("law")
    six = law.isin([*PAPER_DISTRIBUTIONS])
    # Without these limits the best score comes from a prior that doubts heavy tails.
    allowed = {"Pareto(2)": 0.17, "t(2)": 0.21}
    most_false_safe = [allowed.get(cell[0], x + 0.015) for cell, x in tapered["false safe"].items()]
    least_coverage = np.where(law == "Uniform", 0.83, 0.875)

    def loss(numbers: np.ndarray) -> float:
        found = samples.scores(Numbers(*numbers), samples.readings)
        broken = np.maximum(found["false safe"] - most_false_safe, 0).sum()
        broken += np.maximum(least_coverage - found["coverage"], 0).sum()
        return 0.7 * found["score"][six].mean() + 0.3 * found["score"][~six].mean() + 4 * broken

    simplex = np.vstack([START, START + 0.2 * np.diag(np.maximum(np.abs(START), 0.2))])
    options = {"maxfev": 400, "adaptive": True, "initial_simplex": simplex}
    best = optimize.minimize(loss, START, method="Nelder-Mead", options=options).x
    for title, numbers in {"found": Numbers(*best.round(3).tolist()), "shipped": Numbers()}.items():
        found = samples.scores(numbers, samples.readings)
        groups = found.groupby(np.where(six, "the six laws", "the others"))
        summary = groups.agg({"score": "mean", "coverage": "min", "false safe": "max"})
        print(f"{title}: {numbers}, loss {loss(np.array(numbers)):.3f}", summary.round(3), sep="\n")


if __name__ == "__main__":
    main(fitted)
