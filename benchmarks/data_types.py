"""Coverage of 90% credible intervals for block maxima, historical floods, censoring and clusters.

python benchmarks/data_types.py [maxima] [priors] [history] [claims] [clusters]
"""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from common import main, silence_warnings
from distributions import Dependent
from scipy import stats

import bayes_evt as be
from bayes_evt._api.study import run_statistics, scores
from bayes_evt._api.study_distributions import run_generator, true_risk
from bayes_evt._api.study_parallel import run_all

RUNS = 400
SHAPES = (-0.3, -0.1, 0.0, 0.2, 0.4)
PRIORS = {
    "tapered, the default": be.priors.Tapered(),
    "normal(0.1, 0.25)": be.priors.TruncatedNormal(0.1, 0.25),
    "flat": be.priors.Uniform(),
    "Martins and Stedinger": be.priors.ScaledBeta(9, 6, lower=-0.5, upper=0.5),
}


def _fit(y: Any, seed: int, **options: Any) -> be.Fit:
    return be.fit(y, sampler="direct", draws=500, seed=seed, **options)


def _scored(runs: list[dict[str, tuple[Any, float]]], **cell: Any) -> list[dict]:
    """One row of scores for each quantity. A run maps its name to its draws and its true value."""
    rows = []
    for name, (_, truth) in runs[0].items():
        summaries = np.array([run_statistics(np.asarray(run[name][0]), truth, 0.9) for run in runs])
        all_scores = scores(summaries, truth, 0.9, summaries[:, 0])
        reported = {
            key: all_scores[key] for key in ("coverage", "false_safe", "width", "interval_score")
        }
        rows.append(
            cell | {"of": name, "truth": truth, "median": np.median(summaries[:, 0])} | reported
        )
    return rows


def _run_and_print(work: Callable, cells: list) -> pd.DataFrame:
    results = run_all(work, cells, os.cpu_count() or 1, None)
    table = pd.DataFrame([row for rows in results for row in rows])
    print(table.round(3).to_string(index=False), flush=True)
    return table


def _flood_distribution(shape: float) -> Any:
    return stats.genextreme(-shape, 500, 150)


def _maxima(cell: tuple[float, int]) -> list[dict]:
    silence_warnings()
    (shape, m), runs = cell, []
    distribution, rng = _flood_distribution(shape), run_generator(6, str(shape), m)
    for seed in range(RUNS):
        y = distribution.rvs(m, random_state=rng)
        fit, gpd_fit = _fit(y, seed, maxima=True), _fit(y, seed, per_year=1)
        run = {f"{t}-year": (fit.return_level(t), distribution.isf(1 / t)) for t in (2, 100)}
        runs.append(
            run | {"100-year, by threshold": (gpd_fit.return_level(100), distribution.isf(0.01))}
        )
    return _scored(runs, gamma=shape, m=m)


def maxima() -> None:
    """With gamma = 0 and m = 60, these are annual peaks as in simulated_records.py."""
    _run_and_print(_maxima, [(shape, m) for shape in SHAPES for m in (30, 60)])


def _priors(cell: tuple[float, int]) -> list[dict]:
    silence_warnings()
    (shape, m), runs = cell, []
    distribution, rng = _flood_distribution(shape), run_generator(7, str(shape), m)
    models = {name: be.load_model().replace(gamma=prior) for name, prior in PRIORS.items()}
    for seed in range(RUNS):
        y = distribution.rvs(m, random_state=rng)
        fits = {name: _fit(y, seed, maxima=True, model=model) for name, model in models.items()}
        runs.append(
            {name: (fit.return_level(100), distribution.isf(0.01)) for name, fit in fits.items()}
        )
    return _scored(runs, gamma=shape, m=m)


def priors() -> None:
    table = _run_and_print(_priors, [(shape, m) for shape in SHAPES for m in (30, 60)])
    worst = {"coverage": "min", "false_safe": "max", "interval_score": "mean"}
    print(table.groupby("of", sort=False).agg(worst).round(3))


def _history(cell: tuple[float, int]) -> list[dict]:
    """150 earlier years, in which every exceedance of the 50-year return level is known."""
    silence_warnings()
    (shape, m), runs = cell, []
    distribution, rng = _flood_distribution(shape), run_generator(8, str(shape), m)
    for seed in range(RUNS):
        y, historical = (
            distribution.rvs(m, random_state=rng),
            distribution.rvs(150, random_state=rng),
        )
        history = be.History(
            150, distribution.isf(0.02), historical[historical > distribution.isf(0.02)]
        )
        fits = {
            "alone": _fit(y, seed, maxima=True),
            "with history": _fit(y, seed, maxima=True, history=history),
            "by threshold, with history": _fit(y, seed, per_year=1, history=history),
        }
        runs.append(
            {name: (fit.return_level(100), distribution.isf(0.01)) for name, fit in fits.items()}
        )
    return _scored(runs, gamma=shape, m=m)


def history() -> None:
    _run_and_print(_history, [(shape, m) for shape in SHAPES for m in (30, 60)])


# For each case of claims, the name that seeds its simulation.
CLAIM_CASES = {
    "censoring declared": "marked",
    "censoring ignored": "not marked",
    "and deductibles": "and deductibles",
    "and stopped early": "and stopped early",
}


def _claims(case: str) -> list[dict]:
    """CVaR and the layer of 1,000 in excess of 500, from 1,000 Pareto(2.5) losses over 100."""
    silence_warnings()
    distribution, rng, runs = stats.pareto(2.5, scale=100), run_generator(9, CLAIM_CASES[case]), []
    cvar, layer = true_risk(distribution, 0.01)["CVaR"], 100**2.5 * (500**-1.5 - 1500**-1.5) / 1.5
    for seed in range(RUNS):
        loss, limit = (
            distribution.rvs(1000, random_state=rng),
            rng.choice([400, 600, 800, 1000, 1500], 1000),
        )
        deductible = np.full(1000, 100.0)
        if case == "and deductibles":
            deductible = rng.choice([100.0, 150.0, 300.0], 1000)
        if case == "and stopped early":
            limit = np.minimum(limit, 100 + rng.exponential(300, 1000))
        observed = loss >= deductible
        censoring = {"censored": (loss > limit)[observed], "truncated_at": deductible[observed]}
        options = {} if case == "censoring ignored" else censoring
        fit = _fit(np.minimum(loss, limit)[observed], seed, **options)
        runs.append({"CVaR": (fit.risk()["CVaR"], cvar), "layer": (fit.layer(500, 1000), layer)})
    return _scored(runs, limits=case)


def claims() -> None:
    _run_and_print(_claims, [*CLAIM_CASES])


def _clusters(cell: tuple[float, int]) -> list[dict]:
    silence_warnings()
    (correlation, m), runs, widened = cell, [], 0
    distribution, rng = Dependent(correlation), run_generator(10, str(correlation), m)
    truth = true_risk(distribution, 0.01)
    for seed in range(RUNS):
        fit = _fit(distribution.rvs(m, rng), seed)
        runs.append({name: (fit.risk()[name], truth[name]) for name in ("VaR", "CVaR")})
        widened += fit._posterior.data.likelihood_weight < 1
    return _scored(runs, correlation=correlation, m=m, widened=widened / RUNS)


def clusters() -> None:
    _run_and_print(
        _clusters, [(correlation, m) for correlation in (0, 0.5, 0.9) for m in (99, 1000)]
    )


if __name__ == "__main__":
    main(maxima, priors, history, claims, clusters)
