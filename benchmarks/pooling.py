"""Pooled against separate fits: CVaR at 1% for 20 simulated groups of 20 values.

python benchmarks/pooling.py
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from common import main
from scipy import stats

import bayes_evt as be
from bayes_evt._api.study_distributions import run_generator, true_risk

RUNS = 100
SHAPES = {
    "all -0.3": [-0.3] * 20,
    "all 0": [0.0] * 20,
    "all 0.2": [0.2] * 20,
    "all 0.5": [0.5] * 20,
    "-0.4 to 0.6": np.linspace(-0.4, 0.6, 20),
    "19 at 0, one at 0.6": [0.0] * 19 + [0.6],
}


def _case(name: str) -> dict:
    distributions = [stats.genpareto(shape) for shape in SHAPES[name]]
    truth = np.array([true_risk(distribution, 0.01)["CVaR"] for distribution in distributions])
    rng, intervals, diagnostics = run_generator(0, name), [], []
    for seed in range(RUNS):
        values = np.concatenate(
            [distribution.rvs(20, random_state=rng) for distribution in distributions]
        )
        frame = pd.DataFrame({"site": np.repeat(np.arange(20), 20), "loss": values})
        pooled = be.fit_pooled(frame, "loss", "site", model="tapered", seed=seed)
        pooled_cvar = pooled.summary().xs("CVaR", level="measure")[["median", "lower", "upper"]]
        separate = be.fit_many(frame, column="loss", by="site", model="tapered", seed=seed)
        separate_cvar = separate["CVaR"][:, 0]
        intervals.append([pooled_cvar.to_numpy(), separate_cvar.to_numpy()])
        diagnostics.append(pooled.diagnostics)
    median, lower, upper = np.moveaxis(intervals, -1, 0)  # each by (run, pooled or not, group)
    covered, error = (lower <= truth) & (truth <= upper), np.abs(median - truth).mean(axis=(0, 2))
    return {
        "shapes": name,
        "width ratio": np.median((upper - lower)[:, 0] / (upper - lower)[:, 1]),
        "coverage": covered[:, 0].mean(),
        "separate": covered[:, 1].mean(),
        "last group": covered[:, 0, -1].mean(),
        "error ratio": error[0] / error[1],
        "worst R-hat": max(run["r_hat"] for run in diagnostics),
        "divergences": sum(run["divergences"] for run in diagnostics),
    }


def pooling() -> None:
    print(pd.DataFrame(map(_case, SHAPES)).round(3).to_string(index=False))


if __name__ == "__main__":
    main(pooling)
