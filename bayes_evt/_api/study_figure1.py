"""Figure 1 of Arsenault, Wang and Chapman (2022), with exact truths and the posterior median."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .._data.sample import as_sample
from .._models.preprocessing import select_tail
from .._models.pwme import pwme_parameters
from .._models.specification import Specification
from .._models.tail_distribution import MEASURES
from .._risk.empirical import empirical_risk
from .._sampling.posterior import refit
from .._utils import limits
from .._utils.arguments import check_integer
from .._utils.progress import Callback
from .study_distributions import PAPER_DISTRIBUTIONS, run_generator, true_risk
from .study_estimators import point_risks
from .study_parallel import run_all

ALPHA = 0.01
SIZES = range(20, 100)


def _error_rows(job: tuple[str, float, int, int, int, int]) -> list[dict[str, object]]:
    """The table's rows for one distribution and sample size: one for each method."""
    name, truth, m, runs, posterior_runs, seed = job
    rng = run_generator(seed, name, m)
    samples = PAPER_DISTRIBUTIONS[name].rvs(size=(runs, m), random_state=rng)
    specification, medians = Specification.of("default"), []
    for y in samples[:posterior_runs]:
        posterior = refit(
            select_tail(specification, as_sample(y)), specification.model, int(rng.integers(2**63))
        )
        medians.append(np.median(posterior.distribution.risk(ALPHA)["rho"]))
    estimates = {
        "empirical": empirical_risk(samples, ALPHA)["rho"],
        "pwme": point_risks(samples, pwme_parameters, ALPHA)[:, MEASURES.index("rho")],
        "posterior": np.array(medians),
    }
    return [
        {"law": name, "m": m, "method": method, "runs": rho.size, "truth": truth}
        | {"mean_error": rho.mean() - truth, "mean_absolute_error": np.abs(rho - truth).mean()}
        | dict(zip(("lower", "upper"), np.quantile(rho, [0.25, 0.75]) - truth, strict=True))
        for method, rho in estimates.items()
        if rho.size
    ]


def figure1(
    runs: int, posterior_runs: int, seed: int, workers: int, advance: Callback
) -> pd.DataFrame:
    """The error of rho's estimates: its mean and its quartiles."""
    limits.check_size(
        "The number of runs", check_integer("runs", runs, 1), limits.RUNS, "Ask for fewer."
    )
    settings = (
        runs,
        check_integer("posterior runs", posterior_runs, 0),
        check_integer("seed", seed, 0),
    )
    truths = {
        name: true_risk(distribution, ALPHA)["rho"]
        for name, distribution in PAPER_DISTRIBUTIONS.items()
    }
    jobs = [(name, truth, m, *settings) for name, truth in truths.items() for m in SIZES]
    return pd.DataFrame(
        [row for rows in run_all(_error_rows, jobs, workers, advance) for row in rows]
    )
