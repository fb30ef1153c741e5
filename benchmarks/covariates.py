"""Covariates and the backtest: coverage on simulated records, and speed as ratios in one run.

python benchmarks/covariates.py [coverage] [speed]
"""

from __future__ import annotations

import os

import numpy as np
import pandas as pd
from arch import arch_model
from arch.data import sp500
from common import main, seconds, silence_warnings
from scipy import stats
from simulated_records import KINDS, rough_winters, yearly

import bayes_evt as be
from bayes_evt._api.study_distributions import run_generator
from bayes_evt._api.study_parallel import run_all

RUNS = 400
_LAST_YEAR = stats.gumbel_r(4 + 0.005 * 59, 0.2)  # of the rising peaks


def _rising_values(rng: np.random.Generator) -> np.ndarray:
    return rng.exponential(size=200) + 0.01 * np.arange(200)


# Each case has a simulator, the options of its fit, and the true values. A number as a key is a
# return period, for the return level in the last year. A string names a coefficient.
CASES = {
    "rising peaks": (
        lambda rng: yearly(rng.gumbel(4, 0.2, 60) + 0.005 * np.arange(60)),
        {"maxima": True, "location": "time"},
        {10: _LAST_YEAR.isf(0.1), 100: _LAST_YEAR.isf(0.01), "location_time": 0.005},
    ),
    "stationary peaks": (
        lambda rng: yearly(rng.gumbel(4, 0.2, 60)),
        {"maxima": True, "location": "time"},
        {"location_time": 0.0},
    ),
    "widening peaks": (
        lambda rng: yearly(4 + rng.gumbel(0, 0.2, 60) * np.exp(0.01 * np.arange(60))),
        {"maxima": True, "location": "time", "scale": "time"},
        {100: 4 + np.exp(0.59) * stats.gumbel_r.isf(0.01, 0, 0.2), "scale_time": 0.01},
    ),
    "rising values": (
        _rising_values,
        {"location": "t", "covariates": {"t": np.arange(200)}, "per_year": 10},
        {10: 1.99 + np.log(100), "location_t": 0.01},
    ),
    "winters missing": (
        lambda rng: rough_winters(rng, 5),
        {"scale": "season"},
        {1: KINDS["5 of 20 winters"].truth},
    ),
}
# A case's name seeds its simulation, unless the documented figures were made with another seed.
SEED_NAMES = {"stationary peaks": "steady peaks"}


def _runs(cell: tuple[str, int]) -> list[dict]:
    """Fit one case for 50 consecutive seeds."""
    silence_warnings()
    (name, first), rows = cell, []
    simulate, options, truths = CASES[name]
    for seed in range(first, first + 50):
        y = simulate(run_generator(14, SEED_NAMES.get(name, name), seed))
        fit = be.fit(y, draws=500, chains=2, seed=seed, **options)
        posterior, diverged = fit.to_idata(()).posterior, fit.diagnostics["divergences"] > 0
        for quantity, truth in truths.items():
            draws = posterior[quantity] if isinstance(quantity, str) else fit.return_level(quantity)
            lower, median, upper = np.quantile(draws, [0.05, 0.5, 0.95])
            row = {"truth": truth, "median": median, "width": upper - lower}
            row |= {"coverage": lower <= truth <= upper, "too low": upper < truth}
            rows.append({"record": name, "of": str(quantity)} | row | {"diverged": diverged})
    return rows


def coverage() -> None:
    cells = [(name, first) for name in CASES for first in range(0, RUNS, 50)]
    results = run_all(_runs, cells, os.cpu_count() or 1, None)
    table = pd.DataFrame([row for rows in results for row in rows])
    print(table.groupby(["record", "of"], sort=False).mean().round(4).to_string())


def _returns() -> pd.Series:
    return 100 * np.log(sp500.load()["Adj Close"]).diff().dropna()


def speed() -> None:
    y, x = np.random.default_rng(0).gumbel(size=100), {"year": 1920 + np.arange(100)}
    fits = {
        "one covariate": lambda: be.fit(y, maxima=True, location="year", covariates=x),
        "the maxima alone": lambda: be.fit(y, maxima=True),
        "their exceedances alone": lambda: be.fit(y),
    }
    times = np.median([[seconds(fit, 3) for fit in fits.values()] for _ in range(7)], axis=0)
    for name, duration in zip(fits, times, strict=True):
        print(f"{name}: {duration:.3f} s; the first takes {times[0] / duration:.2f} times as long")
    values = _returns().to_numpy()

    def garch_alone() -> None:
        for first in range(0, values.size - 1000, 25):
            arch_model(values[first : first + 1000]).fit(disp="off")

    def backtest() -> None:
        be.backtest(values, tail="lower", volatility="garch")

    total, alone = np.median([(seconds(backtest, 1), seconds(garch_alone, 1)) for _ in range(3)], 0)
    print(f"backtest {total:.2f} s, its GARCH fits alone {alone:.2f} s: {total / alone:.2f}")


if __name__ == "__main__":
    main(coverage, speed)
