"""Coverage of the tail probability's 90% credible interval, on the paper's six distributions.

    python benchmarks/tail_probability.py [TRIALS]

Each sample has 60 values. The levels are the true quantiles: one beyond most samples, one in the
fitted tail and one in the body.
"""

import sys

import numpy as np
import pandas as pd
from common import silence_warnings

import bayes_evt as be
from bayes_evt._api.study_distributions import PAPER_DISTRIBUTIONS

SIZE = 60
PROBABILITIES = np.array([0.005, 0.08, 0.4])


def cells(trials):
    """For each distribution and true probability: the coverage, and the share of false "within"."""
    for number, (name, distribution) in enumerate(PAPER_DISTRIBUTIONS.items()):
        rng, levels = np.random.default_rng(number), distribution.isf(PROBABILITIES)
        ends = []
        for trial in range(trials):
            fit = be.fit(distribution.rvs(SIZE, rng), sampler="direct", chains=2, seed=trial)
            ends.append(np.quantile(fit.tail_probability(levels), [0.05, 0.95, 0.9], axis=(0, 1)))
        lower, upper, promised = np.swapaxes(ends, 0, 1)
        coverage = ((lower <= PROBABILITIES) & (upper >= PROBABILITIES)).mean(axis=0)
        false_safe = (promised <= PROBABILITIES).mean(axis=0)
        for row in zip(PROBABILITIES, coverage, false_safe, strict=True):
            yield name, *row


def main(trials=500):
    silence_warnings()
    table = pd.DataFrame(cells(trials), columns=["name", "truth", "coverage", "false safe"])
    table = table.pivot(index="name", columns="truth")
    table.loc["mean"] = table.mean()
    print(f"{trials} samples of {SIZE} values in each cell\n{table.round(3)}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
