"""Covariates and the backtest: coverage on simulated records, and speed as ratios in one run.

python benchmarks/changes.py [coverage] [speed]
"""

from __future__ import annotations

import os

import numpy as np
import pandas as pd
from arch import arch_model
from arch.data import sp500
from common import main, quiet, seconds
from kept import KINDS, rough_winters, yearly
from scipy import stats

import bayes_evt as be
from bayes_evt._api.study_distributions import stream
from bayes_evt._api.study_parallel import run_all

RUNS = 400
_LAST = stats.gumbel_r(4 + 0.005 * 59, 0.2)


def _rising_values(rng: np.random.Generator) -> np.ndarray:
    return rng.exponential(size=200) + 0.01 * np.arange(200)


# Each has its values, the options of its fit, and for each figure its true value.
CASES = {
    "rising peaks": (
        lambda rng: yearly(rng.gumbel(4, 0.2, 60) + 0.005 * np.arange(60)),
        {"maxima": True, "location": "time"},
        {10: _LAST.isf(0.1), 100: _LAST.isf(0.01), "location_time": 0.005},
    ),
    "steady peaks": (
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


def _runs(cell: tuple[str, int]) -> list[dict]:
    quiet()
    (name, first), rows = cell, []
    make, options, truths = CASES[name]
    for seed in range(first, first + 50):
        fit = be.fit(make(stream(14, name, seed)), draws=500, chains=2, seed=seed, **options)
        draws, diverged = fit.to_idata(()).posterior, fit.diagnostics["divergences"] > 0
        for of, truth in truths.items():
            found = draws[of] if isinstance(of, str) else fit.return_level(of)
            lower, median, upper = np.quantile(found, [0.05, 0.5, 0.95])
            row = {"truth": truth, "median": median, "width": upper - lower}
            row |= {"coverage": lower <= truth <= upper, "too low": upper < truth}
            rows.append({"record": name, "of": str(of)} | row | {"diverged": diverged})
    return rows


def coverage() -> None:
    cells = [(name, first) for name in CASES for first in range(0, RUNS, 50)]
    done = run_all(_runs, cells, os.cpu_count() or 1, None)
    table = pd.DataFrame([row for rows in done for row in rows])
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
    for name, own in zip(fits, times, strict=True):
        print(f"{name}: {own:.3f} s; the first takes {times[0] / own:.2f} times as long")
    values = _returns().to_numpy()

    def garch_alone() -> None:
        for first in range(0, values.size - 1000, 25):
            arch_model(values[first : first + 1000]).fit(disp="off")

    def backtest() -> None:
        be.backtest(values, tail="lower", volatility="garch")

    ours, alone = np.median([(seconds(backtest, 1), seconds(garch_alone, 1)) for _ in range(3)], 0)
    print(f"backtest {ours:.2f} s, its GARCH fits alone {alone:.2f} s: {ours / alone:.2f}")


if __name__ == "__main__":
    main(coverage, speed)
