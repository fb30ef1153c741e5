"""`study`: coverage, width and error of each method, on laws whose risks are known."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._data.sample import MIN_VALUES, as_sample
from .._models.model import Model
from .._models.model_files import load_model
from .._models.preprocessing import select_tail
from .._models.specification import Specification
from .._models.tail_distribution import MEASURES
from .._risk.var_cvar import risk_draws
from .._sampling.posterior import refit
from .._utils import limits
from .._utils.arguments import listed, share, tail_share, whole
from .._utils.arrays import Array
from .._utils.errors import InputError, UnusableSeries, emit_warnings
from .._utils.quantiles import quantiles
from .study_distributions import Population, as_distributions, stream, true_risk
from .study_estimators import ESTIMATORS, bootstrap, point_risks
from .study_parallel import Progress, run_all

CONFIDENCE = 0.9  # of the one-sided claim whose failures are counted as false safe
_BATCH = 100
_DRAWS = 4000


def figures(draws: Array, truth: float, prob: float) -> list[float]:
    """The median, the interval, and the share of the draws that are at most the truth."""
    return [*quantiles(draws, prob), float(np.mean(draws <= truth))]


@dataclass(frozen=True)
class _Batch:
    name: str
    distribution: Any
    truth: dict[str, float]
    m: int
    first: int
    runs: int
    models: list[Model]
    resamples: int
    alpha: float
    prob: float
    seed: int

    def run(self) -> Array:
        """By (run, method, measure, figure). All the methods see the same samples."""
        found = np.full((self.runs, len(self.models) + len(ESTIMATORS), len(MEASURES), 4), np.nan)
        for i, methods in enumerate(found):
            rng = stream(self.seed, self.name, self.m, self.first + i)
            y = np.asarray(self.distribution.rvs(size=self.m, random_state=rng), dtype=float)
            seed = int(rng.integers(2**63))
            for out, model in zip(methods, self.models, strict=False):
                self._fitted(out, y, model, seed)
            for out, estimator in zip(
                methods[len(self.models) :], ESTIMATORS.values(), strict=True
            ):
                if self.resamples:
                    draws = bootstrap(y, estimator, self.alpha, self.resamples, rng)
                    out[:] = self._figures(draws.T) if len(draws) else np.nan
                out[:, 0] = point_risks(y[None], estimator, self.alpha)[0]
        return found

    def _fitted(self, out: Array, y: Array, model: Model, seed: int) -> None:
        try:
            posterior = refit(
                select_tail(Specification.of(model, takes_covariates=False), as_sample(y)),
                model,
                seed,
                _DRAWS,
            )
            out[:] = self._figures(risk_draws(posterior, [self.alpha]).values())
        except UnusableSeries:
            out[:] = np.nan  # counted in the column "failed"

    def _figures(self, draws: Any) -> list[list[float]]:
        return [figures(x, self.truth[n], self.prob) for n, x in zip(MEASURES, draws, strict=True)]


def scores(found: Array, truth: float, prob: float, pwme: Array) -> dict[str, float]:
    """One method's record, from its `figures` by run and the PWME's estimates."""
    answered = ~np.isnan(found[:, 0])
    error, pwme_error = np.abs(found[:, 0] - truth), np.abs(pwme - truth)
    _, lower, upper, safe = found[~np.isnan(found[:, 1])].T
    both = answered & ~np.isnan(pwme)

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
        "false_safe": mean(safe >= CONFIDENCE),
        "width": float(np.median(upper - lower)) if lower.size else np.nan,
        "spread": spread,
        "error": mean(error[answered]),
        "error_ratio": mean(error[both]) / mean(pwme_error[both]),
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
    """Fit many simulated samples, and count how often each method's interval holds the truth.

    Parameters
    ----------
    laws
        Frozen SciPy laws, or text such as "lognorm(1)", in a list or a dict by name. By default
        the paper's six. An array of real values is a law too: it is sampled with replacement.
    sizes, runs
        The sample sizes, and the number of samples of each law and size.
    alpha, prob
        The share of outcomes that count as the worst, and the intervals' probability.
    models
        Each a name, a path or a `Model`. The methods "pwme" and "mle" always stand beside them.
    resamples
        For the percentile bootstrap of those two. With 0 they get no interval.
    workers
        The number of processes, which changes no result.
    seed
        The same seed gives the same samples.
    progress
        Called with the batches done and their total.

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
    alpha, prob, loaded = tail_share(alpha), share("prob", prob), [*map(load_model, listed(models))]
    methods = [model.name for model in loaded] + list(ESTIMATORS)
    if len(set(methods)) < len(methods):
        raise InputError(f"The methods need different names, but they are {methods}. Rename one.")
    sizes = list(dict.fromkeys(whole("A sample size", m, MIN_VALUES) for m in listed(sizes)))
    limits.check_size("The number of runs", whole("runs", runs, 1), limits.RUNS, "Ask for fewer.")
    values = max(sizes, default=0) * max(whole("resamples", resamples, 0), 1)
    limits.check_size("A size times the resamples", values, 10 * limits.DRAWS, "Lower either.")
    named = as_distributions(laws)
    for name, distribution in named.items():
        emit_warnings(
            distribution.notices(name, alpha) if isinstance(distribution, Population) else []
        )
    truths = {name: true_risk(distribution, alpha) for name, distribution in named.items()}
    common = loaded, resamples, alpha, prob, whole("seed", seed, 0)
    cells, starts = list(itertools.product(named, sizes)), range(0, runs, _BATCH)
    if not cells:
        raise InputError("No sample size was given. Give one such as 20.")
    batches = [
        _Batch(name, named[name], truths[name], m, first, min(_BATCH, runs - first), *common)
        for name, m in cells
        for first in starts
    ]
    done, rows = iter(run_all(_Batch.run, batches, workers, progress)), {}
    for name, m in cells:
        found = np.concatenate([next(done) for _ in starts])
        for (i, method), (j, measure) in itertools.product(enumerate(methods), enumerate(MEASURES)):
            pwme = found[:, methods.index("pwme"), j, 0]
            rows[name, m, method, measure] = scores(
                found[:, i, j], truths[name][measure], prob, pwme
            )
    index = pd.MultiIndex.from_tuples(rows, names=["law", "m", "method", "measure"])
    return pd.DataFrame(list(rows.values()), index)


def headline(table: pd.DataFrame) -> pd.DataFrame:
    """For each method, over all the cells: rho's figures, and false safe for CVaR."""
    rho, cvar = (
        table.xs(m, level="measure").groupby("method", sort=False) for m in ("rho", "CVaR")
    )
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
