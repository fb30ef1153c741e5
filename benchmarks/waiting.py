"""How long a user waits: to print a fit with covariates, and to fit with their own priors.

    python benchmarks/waiting.py [printing] [priors]

Models are compiled before they are timed.
"""

from __future__ import annotations

import statistics
import time
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from common import main, seconds
from scipy import stats

import bayes_evt as be

N_COVARIATES = 8
ROWS = (500, 2000)
REPEATS = 3


def with_covariates(rows: int) -> dict[str, Any]:
    """The arguments of a fit whose scale and exceedance rate depend on the covariates."""
    rng = np.random.default_rng(0)
    names = [f"x{i}" for i in range(N_COVARIATES)]
    covariates = pd.DataFrame(rng.normal(size=(rows, N_COVARIATES)), columns=names)
    y = np.exp(0.2 * covariates["x0"].to_numpy()) * stats.genpareto(0.1).rvs(rows, random_state=rng)
    return {"y": y, "covariates": covariates, "scale": " + ".join(names)}


def printing() -> None:
    """Each print is the first of a new fit, and so computes all the diagnostics."""
    print("rows    fit (s)  print (s)  ratio (target: under 1)")
    for rows in ROWS:
        arguments, fit_times, print_times = with_covariates(rows), [], []
        repr(be.fit(**arguments))
        for _ in range(REPEATS):
            start = time.perf_counter()
            fit = be.fit(**arguments)
            fit_times.append(time.perf_counter() - start)
            print_times.append(seconds(partial(repr, fit), repeats=1, warm=False))
        to_fit, to_print = statistics.median(fit_times), statistics.median(print_times)
        print(f"{rows:<7,} {to_fit:7.2f} {to_print:10.2f} {to_print / to_fit:6.2f}", flush=True)


def _scipy_priors() -> dict[str, Any]:
    return {"gamma": stats.norm(0.1, 0.2), "g_s": stats.lognorm(1, scale=np.exp(2))}


def _preliz_priors() -> dict[str, Any]:
    import preliz as pz

    return {"gamma": pz.Normal(0.1, 0.2), "g_s": pz.LogNormal(2, 1)}


def _pymc_priors() -> dict[str, Any]:
    import pymc as pm

    return {"gamma": pm.Normal.dist(0.1, 0.2), "g_s": pm.LogNormal.dist(2, 1)}


def priors() -> None:
    """Each fit gets new prior objects, so that their conversion is timed too."""
    y = be.demo_data(daily=True)
    libraries = {"default": dict, "SciPy": _scipy_priors, "PreliZ": _preliz_priors}
    libraries["PyMC"] = _pymc_priors
    print("sampler  priors   time (ms)  ratio (target for nuts: at most 1.5)")
    for sampler in ("nuts", "direct"):
        fit = partial(be.fit, y, sampler=sampler)
        times: dict[str, list[float]] = {name: [] for name in libraries}
        for _ in range(1 + 5 * REPEATS):  # in turn, since the machine's speed drifts
            for library, make in libraries.items():
                times[library].append(seconds(partial(fit, priors=make()), 1, warm=False))
        default = statistics.median(times["default"][1:])
        for library, (_, *later) in times.items():
            taken = statistics.median(later)
            print(f"{sampler:8} {library:8} {1000 * taken:9.1f} {taken / default:6.2f}", flush=True)


if __name__ == "__main__":
    main(printing, priors)
