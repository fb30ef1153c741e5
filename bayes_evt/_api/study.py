"""`study`: each method's coverage, width and error, on distributions whose risks are known."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._data.sample import MIN_VALUES, as_sample
from .._models.model_files import load_model
from .._models.preprocessing import select_tail
from .._models.specification import Specification
from .._models.tail_distribution import MEASURES
from .._risk.var_cvar import risk_draws
from .._sampling.posterior import refit
from .._utils import limits
from .._utils.arguments import as_list, check_alpha, check_integer, check_proportion
from .._utils.arrays import Array
from .._utils.errors import InputError, UnusableSeries, emit_warnings
from .._utils.progress import Progress, working
from .._utils.quantiles import quantiles
from .study_distributions import Population, as_distributions, run_generator, true_risk
from .study_estimators import ESTIMATORS, bootstrap, point_risks
from .study_parallel import run_all

# A run is "false safe" if the method gives P(measure <= its true value) at least this.
CONFIDENCE = 0.9
_RUNS_PER_BATCH = 100
_DRAWS = 4000


def run_statistics(draws: Array, truth: float, prob: float) -> list[float]:
    """One run's statistics: the median, the interval's ends, and P(draw <= truth)."""
    return [*quantiles(draws, prob), float(np.mean(draws <= truth))]


@dataclass(frozen=True)
class _Batch:
    """Consecutive runs for one distribution and sample size: one job for a worker."""

    name: str
    distribution: Any
    truth: dict[str, float]
    m: int
    first_run: int
    runs: int
    specifications: list[Specification]
    resamples: int
    alpha: float
    prob: float
    seed: int

    def run(self) -> Array:
        """By (run, method, measure, statistic). All the methods see the same samples."""
        n_models = len(self.specifications)
        results = np.full((self.runs, n_models + len(ESTIMATORS), len(MEASURES), 4), np.nan)
        for run in range(self.runs):
            rng = run_generator(self.seed, self.name, self.m, self.first_run + run)
            y = np.asarray(self.distribution.rvs(size=self.m, random_state=rng), dtype=float)
            seed = int(rng.integers(2**63))
            for method, specification in enumerate(self.specifications):
                results[run, method] = self._posterior_statistics(y, specification, seed)
            for method, estimator in enumerate(ESTIMATORS.values(), start=n_models):
                if self.resamples:
                    estimates = bootstrap(y, estimator, self.alpha, self.resamples, rng)
                    if len(estimates):
                        results[run, method] = self._statistics(estimates.T)
                # The point estimate takes the place of the bootstrap's median.
                results[run, method, :, 0] = point_risks(y[None], estimator, self.alpha)[0]
        return results

    def _posterior_statistics(self, y: Array, specification: Specification, seed: int) -> Any:
        try:
            data = select_tail(specification, as_sample(y))
            posterior = refit(data, specification.model, seed, _DRAWS)
            return self._statistics(risk_draws(posterior, [self.alpha]).values())
        except UnusableSeries:
            return np.nan  # counted in the column "failed"

    def _statistics(self, draws_by_measure: Any) -> list[list[float]]:
        return [
            run_statistics(draws, self.truth[measure], self.prob)
            for measure, draws in zip(MEASURES, draws_by_measure, strict=True)
        ]


def scores(statistics: Array, truth: float, prob: float, pwme: Array) -> dict[str, float]:
    """One method's scores, from its statistics by run and the PWME's estimates in the same runs.

    The interval score is that of the logarithm, averaged over the runs:
    log(upper / lower) + 2 / (1 - prob) * log(max(lower / truth, truth / upper, 1)).
    """
    answered = ~np.isnan(statistics[:, 0])
    error, pwme_error = np.abs(statistics[:, 0] - truth), np.abs(pwme - truth)
    _, lower, upper, prob_safe = statistics[~np.isnan(statistics[:, 1])].T
    both_answered = answered & ~np.isnan(pwme)

    def mean(values: Array) -> float:
        return float(values.mean()) if values.size else np.nan

    score = spread = np.nan
    if truth > 0 and (lower > 0).all():
        miss = np.log(np.maximum(np.maximum(lower / truth, truth / upper), 1))
        spread = float(np.exp(mean(np.log(upper / lower))))
        score = mean(np.log(upper / lower) + 2 / (1 - prob) * miss)
    return {
        "truth": truth,
        "coverage": mean((lower <= truth) & (truth <= upper)),
        "false_safe": mean(prob_safe >= CONFIDENCE),
        "width": float(np.median(upper - lower)) if lower.size else np.nan,
        "spread": spread,
        "error": mean(error[answered]),
        "error_ratio": mean(error[both_answered]) / mean(pwme_error[both_answered]),
        "interval_score": score,
        "failed": 1 - mean(answered),
    }


def study(
    laws: Any = None,
    sizes: Any = (20, 50, 99),
    models: Any = ("default", "flat", "paper"),
    *,
    runs: int = 2000,
    alpha: float = 0.01,
    prob: float = 0.9,
    resamples: int = 200,
    seed: int = 0,
    workers: int = 1,
    progress: Progress = None,
) -> pd.DataFrame:
    """Measure by simulation how often each method's interval covers the true VaR, CVaR and rho.

    Parameters
    ----------
    laws
        The distributions to sample: frozen SciPy distributions, or text such as "lognorm(1)", in
        a list or a dict by name. By default the six of Arsenault, Wang and Chapman (2022). An
        array of observed values counts as a population, and is sampled with replacement.
    sizes, runs
        The sample sizes, and the number of samples of each distribution and size.
    alpha, prob
        The tail probability, and the probability of each interval.
    models
        Each a name, a path or a `Model`. The point estimators "pwme" and "mle" are always included.
    resamples
        For the percentile bootstrap of those two. With 0 they get no interval.
    workers
        The number of processes, which changes no result.
    seed
        The same seed gives the same samples.
    progress
        As in `fit`. A function is called with the number of batches done and their total.

    Returns
    -------
    pandas.DataFrame
        By (law, m, method, measure): `truth`, `coverage`, `false_safe`, median `width`, its
        `spread` (upper end over lower, as a geometric mean), mean absolute `error`, its
        `error_ratio` to the PWME's, the `interval_score` of the logarithm, and the share of runs
        that `failed` to give an answer.

    Examples
    --------
    >>> table = be.study("expon", sizes=20, models="default", runs=5, resamples=0)
    >>> round(float(table.loc[("expon", 20, "default", "CVaR"), "truth"]), 3)
    5.605
    """
    alpha, prob = check_alpha(alpha), check_proportion("prob", prob)
    models = [load_model(model) for model in as_list(models)]
    methods = [model.name for model in models] + list(ESTIMATORS)
    if len(set(methods)) < len(methods):
        raise InputError(f"The methods need different names, but they are {methods}. Rename one.")
    specifications = [Specification.of(model, takes_covariates=False) for model in models]
    sizes = list(
        dict.fromkeys(check_integer("A sample size", m, MIN_VALUES) for m in as_list(sizes))
    )
    limits.check_size(
        "The number of runs", check_integer("runs", runs, 1), limits.RUNS, "Ask for fewer."
    )
    resampled_values = max(sizes, default=0) * max(check_integer("resamples", resamples, 0), 1)
    limits.check_size(
        "A size times the resamples", resampled_values, 10 * limits.DRAWS, "Lower either."
    )
    distributions = as_distributions(laws)
    for name, distribution in distributions.items():
        if isinstance(distribution, Population):
            emit_warnings(distribution.notices(name, alpha))
    truths = {name: true_risk(distribution, alpha) for name, distribution in distributions.items()}
    seed = check_integer("seed", seed, 0)
    cells = list(itertools.product(distributions, sizes))
    if not cells:
        raise InputError("No sample size was given. Give one such as 20.")

    first_runs = range(0, runs, _RUNS_PER_BATCH)
    batches = [
        _Batch(
            name=name,
            distribution=distributions[name],
            truth=truths[name],
            m=m,
            first_run=first_run,
            runs=min(_RUNS_PER_BATCH, runs - first_run),
            specifications=specifications,
            resamples=resamples,
            alpha=alpha,
            prob=prob,
            seed=seed,
        )
        for name, m in cells
        for first_run in first_runs
    ]
    with working("Simulating the coverage", progress) as advance:
        batch_results = iter(run_all(_Batch.run, batches, workers, advance))

    rows = {}
    for name, m in cells:
        statistics = np.concatenate([next(batch_results) for _ in first_runs])
        for (i, method), (j, measure) in itertools.product(enumerate(methods), enumerate(MEASURES)):
            pwme = statistics[:, methods.index("pwme"), j, 0]
            truth = truths[name][measure]
            rows[name, m, method, measure] = scores(statistics[:, i, j], truth, prob, pwme)
    index = pd.MultiIndex.from_tuples(rows, names=["law", "m", "method", "measure"])
    return pd.DataFrame(list(rows.values()), index)


def scores_by_method(table: pd.DataFrame) -> pd.DataFrame:
    """For each method, over all distributions and sizes: rho's scores, and CVaR's false safe."""
    rho = table.xs("rho", level="measure").groupby("method", sort=False)
    cvar = table.xs("CVaR", level="measure").groupby("method", sort=False)
    return pd.DataFrame(
        {
            "worst false safe": cvar["false_safe"].max(),
            "worst coverage": rho["coverage"].min(),
            "mean coverage": rho["coverage"].mean(),
            "spread": rho["spread"].agg(lambda spread: np.exp(np.log(spread).mean(skipna=False))),
            "error ratio": rho["error_ratio"].agg(lambda ratio: np.exp(np.log(ratio).mean())),
            "worst ratio": rho["error_ratio"].max(),
            "score": rho["interval_score"].agg(lambda score: score.mean(skipna=False)),
        }
    )
