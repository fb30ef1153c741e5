"""Paired against unpaired comparisons of CVaR at 1%, on 50 runs with common random numbers.

python benchmarks/pairing.py
"""

from __future__ import annotations

import os
from typing import Any

import numpy as np
import pandas as pd
from common import main, silence_warnings
from scipy import stats

import bayes_evt as be
from bayes_evt._api.study_distributions import run_generator, true_risk
from bayes_evt._api.study_parallel import run_all

TRIALS = 2000
LIGHT = stats.expon()
_SCALE = true_risk(LIGHT, 0.01)["CVaR"] / true_risk(stats.genpareto(0.3), 0.01)["CVaR"]
# A is exponential. Each case has B's distribution, and the correlation of the runs' normal scores.
CASES: dict[str, tuple[Any, float]] = {
    "B 20% worse, runs otherwise identical": (stats.expon(scale=1.2), 1.0),
    "B 20% worse": (stats.expon(scale=1.2), 0.95),
    "equal": (LIGHT, 0.95),
    "equal, closer runs": (LIGHT, 0.99),
    "equal CVaR, B heavier": (stats.genpareto(0.3, scale=_SCALE), 0.95),
}


def _case(name: str) -> dict:
    silence_warnings()
    (distribution, correlation), rng, probabilities = CASES[name], run_generator(0, name), []
    for seed in range(TRIALS):
        first, noise = rng.standard_normal((2, 50))
        second = correlation * first + np.sqrt(1 - correlation**2) * noise
        runs = LIGHT.isf(stats.norm.sf(first)), distribution.isf(stats.norm.sf(second))
        fits = {i: be.fit(y, sampler="direct", seed=2 * seed + i) for i, y in enumerate(runs)}
        probabilities.append([be.compare(fits, paired=p)["prob_best"][0] for p in (True, False)])
    row: dict[str, Any] = {"case": name, "correlation": correlation}
    for method, prob_a_best in zip(("paired", "apart"), np.transpose(probabilities), strict=True):
        row |= {
            f"{method}: A": np.mean(prob_a_best >= 0.9),
            f"{method}: B": np.mean(prob_a_best <= 0.1),
        }
    return row | {"least chance of A, paired": np.min(probabilities, axis=0)[0]}


def verdicts() -> None:
    print("The share of trials that are 90% sure of A, and of B.")
    rows = run_all(_case, [*CASES], os.cpu_count() or 1, None)
    print(pd.DataFrame(rows).round(3).to_string(index=False))


if __name__ == "__main__":
    main(verdicts)
