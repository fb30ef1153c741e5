"""How much of the posterior the rejection sampler's first envelope fails to cover.

python benchmarks/envelope.py

That mass is the total variation error that the sampler would have if it did not check its
proposals. It is estimated from 200,000 proposals a case, on simulated tails.
"""

from __future__ import annotations

import itertools

import numpy as np
import pandas as pd
from common import main
from scipy import stats

import bayes_evt as be
from bayes_evt import priors
from bayes_evt._data.sample import as_sample
from bayes_evt._models.tail_data import TailData
from bayes_evt._sampling.direct_rejection import ATTEMPTS, Envelope
from bayes_evt._sampling.log_posterior import LogPosterior
from bayes_evt._sampling.mesh import build_mesh

PRIORS = {
    "tapered": (priors.Tapered(), priors.Reciprocal()),
    "flat": (priors.Uniform(), priors.Reciprocal()),
    "U-shaped": (priors.ScaledBeta(0.5, 0.5), priors.Reciprocal()),
    "narrow shape": (priors.TruncatedNormal(0.5, 0.001), priors.Reciprocal()),
    "narrow scale": (priors.Uniform(), priors.LogNormal(1, 0.001)),
    "scale 100 times too small": (priors.Tapered(), priors.Gamma(10, 0.001)),
    "one in 100": (priors.Between(0, 0.4), priors.OneIn(100, 40, 80)),
}


def _uncovered(k: int, shape: float, name: str) -> float:
    """The share of the posterior mass above the envelope, or NaN if the fit is refused."""
    rng, (slack, margin) = np.random.default_rng(k), ATTEMPTS[0]
    y = np.append(np.full(3 * k + 10, -1), stats.genpareto(shape).rvs(k, random_state=rng))
    density = LogPosterior(TailData.of(as_sample(y), 0.0), *PRIORS[name])
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            envelope = Envelope(density, build_mesh(density, slack), margin)
            cells = rng.choice(envelope.chance.size, 200_000, p=envelope.chance)
            ratio = np.exp(envelope.propose(cells, rng)[2])
    except be.InputError:
        return np.nan
    return float(np.nansum(np.maximum(ratio - 1, 0)) / np.nansum(ratio))


def envelope() -> None:
    cases = list(itertools.product((2, 5, 12, 100, 2000, 100_000), (-1.5, -0.5, 0, 0.5, 2), PRIORS))
    index = pd.MultiIndex.from_tuples(cases, names=["k", "gamma", "priors"])
    mass = pd.Series([_uncovered(*case) for case in cases], index)
    print(f"{mass.size} cases: {(mass == 0).sum()} covered, {mass.isna().sum()} refused. The rest:")
    print(mass[mass != 0].to_string())


if __name__ == "__main__":
    main(envelope)
