"""How often verdicts are wrong as people use them: with many looks, heavy tails and other seeds.

python benchmarks/verdicts.py [looks] [prior] [seeds]
"""

from __future__ import annotations

import os
from collections import Counter
from functools import partial

import numpy as np
from common import main, silence_warnings
from scipy import stats
from simulated_systems import car_following_cost

import bayes_evt as be
from bayes_evt._api.study_distributions import PAPER_DISTRIBUTIONS, run_generator, true_risk
from bayes_evt._api.study_parallel import run_all
from bayes_evt._risk.group_sequential import required_probability
from bayes_evt._risk.var_cvar import CVaR
from bayes_evt._risk.verdict import settle

WORKERS = os.cpu_count() or 1
TRIALS, LOOKS, STEP = 400, 20, 20
GAINS = {"Car, gain 3": 3, "Car, gain 8": 8}
SOURCES = {
    "Exponential": stats.expon(),
    "t(5)": stats.t(5),
    "Log-normal": stats.lognorm(1),
    "Pareto(2)": stats.pareto(2),
}


def _looks_row(name: str) -> list[float]:
    """The shares of trials that ever say "within", under each of three rules."""
    rng = run_generator(0, name)
    if name in GAINS:
        draw = partial(car_following_cost, GAINS[name], seed=rng)
        truth = float(np.sort(draw(2_000_000))[-20_000:].mean())
    else:
        draw = partial(SOURCES[name].rvs, random_state=rng)
        truth = true_risk(SOURCES[name], 0.01)["CVaR"]
    cut = required_probability(0.9, LOOKS)
    rules, said = [(truth, 0.9), (truth, cut), (2 * truth, cut)], np.zeros((TRIALS, 3), bool)
    for trial, ever in enumerate(said):
        values = draw(LOOKS * STEP)
        for m in range(STEP, values.size + 1, STEP):
            posterior = be.fit(values[:m], sampler="direct", seed=trial)._posterior
            for i in np.flatnonzero(~ever):  # `settle` is `decide` without its check of the prior
                ever[i] = settle(posterior, CVaR(0.01), *rules[i]).judgement.verdict == "within"
    return said.mean(axis=0).tolist()


def looks() -> None:
    names = [*GAINS, *SOURCES]
    print(f"{'':12} one look's rule, looks={LOOKS}, and that with the limit at twice the truth")
    rows = run_all(_looks_row, names, WORKERS, None)
    for name, row in zip([*names, "mean"], [*rows, np.mean(rows, axis=0)], strict=True):
        print(f"{name:12}", *(f"{share:.3f}" for share in row))


def _within(distribution: object, name: str, m: int, factor: float, trials: int) -> Counter:
    """The samples that are called "within", and those of them with each kind of warning."""
    silence_warnings()
    limit, rng, counts = (
        factor * true_risk(distribution, 0.01)["CVaR"],
        run_generator(0, name, m),
        Counter(),
    )
    for seed in range(trials):
        fit = be.fit(distribution.rvs(m, random_state=rng), sampler="direct", seed=seed)
        decision = fit.decide(limit)
        if decision.verdict == "within":
            counts.update(within=1, prior_dependent=len(decision.warnings))
            if factor == 1:
                counts.update(unwarned=not (decision.warnings or fit.warnings))
    return counts


def prior() -> None:
    print("Pareto(1.5), with the limit at the true CVaR: within; without prior_dependent; unwarned")
    for m in (20, 50, 99):
        counts = _within(stats.pareto(1.5), "Pareto(1.5)", m, 1, 1000)
        shares = counts["within"], counts["within"] - counts["prior_dependent"], counts["unwarned"]
        print(f"m = {m}:", *(f"{count / 1000:.3f}" for count in shares), flush=True)
    print("With the limit at twice the truth: the share of within verdicts with prior_dependent")
    for m in (50, 99):
        cells = {name: _within(d, name, m, 2, TRIALS) for name, d in PAPER_DISTRIBUTIONS.items()}
        shares = {name: c["prior_dependent"] / c["within"] for name, c in cells.items()}
        listing = ", ".join(f"{name} {share:.2f}" for name, share in shares.items())
        print(f"m = {m}: mean {np.mean([*shares.values()]):.3f}; {listing}", flush=True)


def seeds() -> None:
    values = stats.expon().rvs(50, random_state=0)
    exact = be.fit(values, sampler="direct", draws=500_000).risk()["CVaR"]
    fits = [be.fit(values, sampler="direct", seed=seed) for seed in range(200)]
    print("true chance; seeds whose first draws say within; verdicts, with * for the note")
    for chance in (0.885, 0.893, 0.897, 0.9, 0.903, 0.907, 0.915):
        limit = float(exact.quantile(chance))
        at_first = sum(float((fit.risk()["CVaR"] <= limit).mean()) >= 0.9 for fit in fits)
        decisions = (fit.decide(limit) for fit in fits)
        verdicts = Counter(one.verdict + "*" * one.borderline for one in decisions)
        print(chance, at_first, dict(verdicts), flush=True)


if __name__ == "__main__":
    main(looks, prior, seeds)
