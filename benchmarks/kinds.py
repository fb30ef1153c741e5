"""Coverage of 90% intervals on simulated maxima, old floods, capped claims and clustered series.

python benchmarks/kinds.py [maxima] [priors] [history] [claims] [clusters]
"""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from common import main, quiet
from laws import Dependent
from scipy import stats

import bayes_evt as be
from bayes_evt._api.study import figures, scores
from bayes_evt._api.study_distributions import stream, true_risk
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
    """Each run maps a question's name to its draws and its truth."""
    rows = []
    for name, (_, truth) in runs[0].items():
        found = np.array([figures(np.asarray(run[name][0]), truth, 0.9) for run in runs])
        own = scores(found, truth, 0.9, found[:, 0])
        kept = {key: own[key] for key in ("coverage", "false_safe", "width", "interval_score")}
        rows.append(cell | {"of": name, "truth": truth, "median": np.median(found[:, 0])} | kept)
    return rows


def _table(work: Callable, cells: list) -> pd.DataFrame:
    done = run_all(work, cells, os.cpu_count() or 1, None)
    table = pd.DataFrame([row for rows in done for row in rows])
    print(table.round(3).to_string(index=False), flush=True)
    return table


def _floods(shape: float) -> Any:
    return stats.genextreme(-shape, 500, 150)


def _maxima(cell: tuple[float, int]) -> list[dict]:
    quiet()
    (shape, m), runs = cell, []
    law, rng = _floods(shape), stream(6, str(shape), m)
    for seed in range(RUNS):
        y = law.rvs(m, random_state=rng)
        fit, tail = _fit(y, seed, maxima=True), _fit(y, seed, per_year=1)
        run = {f"{t}-year": (fit.return_level(t), law.isf(1 / t)) for t in (2, 100)}
        runs.append(run | {"100-year, by threshold": (tail.return_level(100), law.isf(0.01))})
    return _scored(runs, gamma=shape, m=m)


def maxima() -> None:
    """With gamma = 0 and m = 60, these are annual peaks as in kept.py."""
    _table(_maxima, [(shape, m) for shape in SHAPES for m in (30, 60)])


def _priors(cell: tuple[float, int]) -> list[dict]:
    quiet()
    (shape, m), runs = cell, []
    law, rng = _floods(shape), stream(7, str(shape), m)
    models = {name: be.load_model().replace(gamma=prior) for name, prior in PRIORS.items()}
    for seed in range(RUNS):
        y = law.rvs(m, random_state=rng)
        fits = {name: _fit(y, seed, maxima=True, model=model) for name, model in models.items()}
        runs.append({name: (fit.return_level(100), law.isf(0.01)) for name, fit in fits.items()})
    return _scored(runs, gamma=shape, m=m)


def priors() -> None:
    table = _table(_priors, [(shape, m) for shape in SHAPES for m in (30, 60)])
    worst = {"coverage": "min", "false_safe": "max", "interval_score": "mean"}
    print(table.groupby("of", sort=False).agg(worst).round(3))


def _history(cell: tuple[float, int]) -> list[dict]:
    """150 earlier years, in which all that passed the 50-year level is known."""
    quiet()
    (shape, m), runs = cell, []
    law, rng = _floods(shape), stream(8, str(shape), m)
    for seed in range(RUNS):
        y, old = law.rvs(m, random_state=rng), law.rvs(150, random_state=rng)
        past = be.History(150, law.isf(0.02), old[old > law.isf(0.02)])
        fits = {
            "alone": _fit(y, seed, maxima=True),
            "with history": _fit(y, seed, maxima=True, history=past),
            "by threshold, with history": _fit(y, seed, per_year=1, history=past),
        }
        runs.append({name: (fit.return_level(100), law.isf(0.01)) for name, fit in fits.items()})
    return _scored(runs, gamma=shape, m=m)


def history() -> None:
    _table(_history, [(shape, m) for shape in SHAPES for m in (30, 60)])


def _claims(case: str) -> list[dict]:
    """1,000 Pareto(2.5) losses from 100, and the layer of 1,000 over 500."""
    quiet()
    law, rng, runs = stats.pareto(2.5, scale=100), stream(9, case), []
    cvar, layer = true_risk(law, 0.01)["CVaR"], 100**2.5 * (500**-1.5 - 1500**-1.5) / 1.5
    for seed in range(RUNS):
        loss, limit = law.rvs(1000, random_state=rng), rng.choice([400, 600, 800, 1000, 1500], 1000)
        start = np.full(1000, 100.0)
        if case == "and deductibles":
            start = rng.choice([100.0, 150.0, 300.0], 1000)
        if case == "and stopped early":
            limit = np.minimum(limit, 100 + rng.exponential(300, 1000))
        seen = loss >= start
        marks = {"censored": (loss > limit)[seen], "truncated_at": start[seen]}
        fit = _fit(np.minimum(loss, limit)[seen], seed, **({} if case == "not marked" else marks))
        runs.append({"CVaR": (fit.risk()["CVaR"], cvar), "layer": (fit.layer(500, 1000), layer)})
    return _scored(runs, limits=case)


def claims() -> None:
    _table(_claims, ["marked", "not marked", "and deductibles", "and stopped early"])


def _clusters(cell: tuple[float, int]) -> list[dict]:
    quiet()
    (correlation, m), runs, widened = cell, [], 0
    law, rng = Dependent(correlation), stream(10, str(correlation), m)
    truth = true_risk(law, 0.01)
    for seed in range(RUNS):
        fit = _fit(law.rvs(m, rng), seed)
        runs.append({name: (fit.risk()[name], truth[name]) for name in ("VaR", "CVaR")})
        widened += fit._posterior.data.likelihood_weight < 1
    return _scored(runs, correlation=correlation, m=m, widened=widened / RUNS)


def clusters() -> None:
    _table(_clusters, [(correlation, m) for correlation in (0, 0.5, 0.9) for m in (99, 1000)])


if __name__ == "__main__":
    main(maxima, priors, history, claims, clusters)
