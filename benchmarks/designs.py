"""Compare threshold rules and data-independent priors on gamma, by the scores of the study.

python benchmarks/designs.py

Each sample is fitted once for each threshold under a flat prior, and the draws are reweighted to
every other prior. So all the designs see the same samples, and their differences are far more
precise than the figures themselves.
"""

from __future__ import annotations

import os
from collections.abc import Callable

import numpy as np
import pandas as pd
from common import main, silence_warnings
from distributions import OTHER

import bayes_evt as be
from bayes_evt._api.study import scores, scores_by_method
from bayes_evt._api.study_distributions import PAPER_DISTRIBUTIONS, run_generator, true_risk
from bayes_evt._api.study_parallel import run_all
from bayes_evt._data.threshold import automatic_count

RUNS = 2000
COUNTS: dict[str, Callable[[int], int]] = {
    "automatic": automatic_count,
    "m/5": lambda m: m // 5,
    "m/4": lambda m: m // 4,
    "m/3": lambda m: m // 3,
    "m/2": lambda m: m // 2,
}


def taper(power: float, tilt: float = 0, end: float = 1) -> Callable:
    """The density (1 - (g / end)^power) exp(tilt g), unnormalised, where g = max(gamma, 0)."""

    def density(gamma: np.ndarray) -> np.ndarray:
        heavy = np.maximum(gamma, 0)
        return np.maximum(1 - (heavy / end) ** power, 0) * np.exp(tilt * heavy)

    return density


# Each design is a prior on gamma, and the thresholds that it averages over.
DESIGNS = {
    "tapered": (taper(8), ["automatic"]),
    "1 - gamma^4": (taper(4), ["automatic"]),
    "1 - gamma^2": (taper(2), ["automatic"]),
    "1 - gamma^4, tilted to heavy": (taper(4, 0.5), ["automatic"]),
    "flat, cut at 0.8": (taper(1000, end=0.8), ["automatic"]),
    "k = m/4": (taper(8), ["m/4"]),
    "k = m/3": (taper(8), ["m/3"]),
    "k = m/2": (taper(8), ["m/2"]),
    "average of m/5, m/4, m/3": (taper(8), ["m/5", "m/4", "m/3"]),
    "average of m/4, m/3, m/2": (taper(8), ["m/4", "m/3", "m/2"]),
}


def _cell(cell: tuple[str, int]) -> dict:
    silence_warnings()
    name, m = cell
    distribution, rng = (PAPER_DISTRIBUTIONS | OTHER)[name], run_generator(4, name, m)
    truth, flat = (
        true_risk(distribution, 0.01),
        be.load_model("tapered").replace(gamma=be.priors.Uniform()),
    )
    summaries, pwme = np.empty((len(DESIGNS), RUNS, 4)), np.empty(RUNS)
    for run in range(RUNS):
        y = distribution.rvs(m, random_state=rng)
        pwme[run], fits = be.pwme(y).rho, {}
        for k in {count(m) for count in COUNTS.values()}:
            fit = be.fit(y, flat, be.Threshold(count=k), sampler="direct", draws=750, seed=run)
            tail = fit._posterior.distribution
            risk = tail.risk(0.01)
            fits[k] = np.reshape([tail.gamma, risk["rho"], risk["CVaR"]], (3, -1))
        for summary, (prior, rules) in zip(summaries, DESIGNS.values(), strict=True):
            parts = [fits[COUNTS[rule](m)] for rule in rules]
            densities = [prior(part[0]) + 1e-12 for part in parts]
            weights = np.concatenate([density / density.sum() for density in densities])
            _, rho, cvar = np.concatenate(parts, axis=1)
            quantiles = np.quantile(rho, [0.5, 0.05, 0.95], weights=weights, method="inverted_cdf")
            summary[run] = [*quantiles, np.average(cvar <= truth["CVaR"], weights=weights)]
    # Each row holds rho's interval and CVaR's false-safe share, so it serves for both.
    return {
        (name, m, design, measure): scores(rows, truth["rho"], 0.9, pwme)
        for design, rows in zip(DESIGNS, summaries, strict=True)
        for measure in ("rho", "CVaR")
    }


def designs() -> None:
    for title, distributions in (
        ("The paper's distributions", PAPER_DISTRIBUTIONS),
        ("Eight other distributions", OTHER),
    ):
        cells = [(name, m) for name in distributions for m in (20, 50, 99)]
        results = run_all(_cell, cells, os.cpu_count() or 1, None)
        table = pd.DataFrame({key: row for rows in results for key, row in rows.items()}).T
        summary = scores_by_method(table.rename_axis(["law", "m", "method", "measure"]))
        print(title, summary.round(3).to_string(), sep="\n", flush=True)


if __name__ == "__main__":
    main(designs)
