"""Simulation-based calibration of NUTS, on the prior predictive draws of our own PyMC model.

Each draw's replicate is fitted anew. If the model, its replicates and the sampler agree, the
draw's rank among the posterior draws is uniform. The log likelihood is ranked too, since its rank
exposes a sampler that ignores the data.

    python benchmarks/sbc.py
"""

from __future__ import annotations

import numpy as np
import pymc as pm
from common import silence_warnings
from scipy import stats

import bayes_evt as be
from bayes_evt._models.pointwise import Pointwise
from bayes_evt._models.row_parameters import from_values

RUNS, RANKED_AMONG, THINNING, SIZE = 500, 49, 10, 20
SHAPE = stats.skewnorm(2, -0.1, 0.3)
TAIL = {"threshold": 0, "priors": {"gamma": SHAPE, "g_s": stats.uniform(1, 3)}}
CASES = {
    "exceedances": TAIL,
    "capped at 6": TAIL | {"bound": 6},
    "maxima": {
        "maxima": True,
        "priors": {"gamma": SHAPE, "location": stats.t(5, 10, 2), "scale": stats.gamma(4)},
    },
    "a covariate": TAIL
    | {
        "scale": "x",
        "rate": "1",
        "covariates": {"x": np.random.default_rng(0).normal(size=SIZE)},
        "priors": TAIL["priors"] | {"scale_x": stats.laplace(0.1, 0.2)},
    },
}


def ranks(options: dict) -> tuple[dict[str, list[int]], int]:
    """The ranks by quantity, and the number of divergences."""
    template = np.random.default_rng(1).uniform(0.1, 5, SIZE)
    model = be.build_model(template, **options)
    trace = pm.sample_prior_predictive(RUNS, model, random_seed=0)
    origin = template.min() if options.get("maxima") else 0
    names = [variable.name for variable in model.free_RVs]
    by_name, divergences = {name: [] for name in [*names, "log likelihood"]}, 0
    for run, excess in enumerate(trace.prior_predictive["excess"].to_numpy()[0]):
        try:
            fit = be.fit(
                origin + excess, draws=RANKED_AMONG * THINNING, chains=1, seed=run, **options
            )
        except be.InputError:  # as with too few values under the cap; no rank is biased by that
            continue
        posterior = fit._posterior
        divergences += int(posterior.stats["diverging"].sum())
        values = {  # the truth, and then the draws
            name: np.append(trace.prior[name][0, run], posterior.draws[name][0, ::THINNING])
            for name in names
        }
        parameters = from_values(posterior.data, {name: x[:, None] for name, x in values.items()})
        values["log likelihood"] = Pointwise.of(posterior.data).log_likelihood(parameters).sum(-1)
        for name, x in values.items():
            by_name[name].append(int(np.sum(x[1:] < x[0])))
    return by_name, divergences


if __name__ == "__main__":
    silence_warnings()
    print("The p-values of a chi-squared test of uniform ranks, in 10 bins")
    for case, options in CASES.items():
        by_name, divergences = ranks(options)
        p_values = {
            name: stats.chisquare(np.bincount(np.array(x) // 5, minlength=10)).pvalue
            for name, x in by_name.items()
        }
        listing = ", ".join(f"{name} {p:.3f}" for name, p in p_values.items())
        print(
            f"{case}: {len(by_name['gamma'])} runs, {divergences} divergences; {listing}",
            flush=True,
        )
