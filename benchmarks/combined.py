"""Coverage of 90% credible intervals where options combine, or censor on the mild side.

python benchmarks/combined.py [lifetimes] [inflation] [deductible] [dry_years] [floods]
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from common import main, silence_warnings
from scipy import stats

import bayes_evt as be
from bayes_evt._api.study_distributions import run_generator
from bayes_evt._api.study_parallel import run_all

RUNS = 200
WORKERS = 2
DIRECT = {"sampler": "direct", "draws": 500}
NUTS = {"draws": 400, "chains": 2}

# A simulation gives its fit, and for each quantity the posterior draws and the true value.
Simulated = tuple[be.Fit, dict[str, tuple[Any, float]]]
Simulation = Callable[..., Simulated]


def _one_sample(cell: tuple[Simulation, dict[str, Any], int]) -> list[dict]:
    """Only direct fits are checked for warnings: with covariates, the checks refit the model."""
    silence_warnings()
    simulate, setting, seed = cell
    rng = run_generator(15, f"{simulate.__name__} {setting}", seed)
    fit, quantities = simulate(rng, seed, **setting)
    if fit.model.covariates:
        checks = {"diverged": fit.diagnostics["divergences"] > 0}
    else:
        checks = {"warned": bool(fit.warnings)}
    rows = []
    for name, (draws, truth) in quantities.items():
        lower, median, upper = np.quantile(draws, [0.05, 0.5, 0.95])
        interval = {"truth": truth, "median": median, "width": upper - lower}
        interval |= {"coverage": lower <= truth <= upper, "too low": upper < truth}
        rows.append(setting | {"of": name} | interval | checks)
    return rows


def _run_and_print(simulate: Simulation, *settings: dict[str, Any]) -> None:
    cells = [(simulate, setting, seed) for setting in settings for seed in range(RUNS)]
    table = pd.DataFrame(row for rows in run_all(_one_sample, cells, WORKERS, None) for row in rows)
    groups = table.groupby([*settings[0], "of"], sort=False)
    summary = groups.mean().assign(**groups[["median", "width"]].median())
    print(summary.round(3).to_string(), flush=True)


def _lifetimes(rng: np.random.Generator, seed: int, m: int) -> Simulated:
    """Weibull lifetimes. About 44% of the units are suspended, at random times."""
    distribution = stats.weibull_min(2, scale=1000)
    life, suspension = distribution.rvs(m, random_state=rng), rng.uniform(0, 2000, m)
    observed, suspended = np.minimum(life, suspension), suspension < life
    fit = be.fit(observed, tail="lower", right_censored=suspended, seed=seed, **DIRECT)
    return fit, {"5% quantile": (fit.risk(0.05)["VaR"], distribution.ppf(0.05))}


def lifetimes() -> None:
    _run_and_print(_lifetimes, {"m": 50}, {"m": 200})


def _claims(rng: np.random.Generator, seed: int, deductible: float) -> Simulated:
    """100 Lomax(2.5) losses a year for 15 years, which inflate by 5% a year.

    The policy limits and the deductible stay fixed. The VaR is of an uncapped loss in the last
    year, given that it reaches the deductible.
    """
    year = np.repeat(np.arange(2010, 2025), 100)
    last_year = stats.lomax(2.5, scale=300)
    loss = last_year.rvs(year.size, random_state=rng) * 1.05 ** (year - 2024)
    limit, recorded = rng.choice([600, 1000, 2000], year.size), loss >= deductible
    fit = be.fit(
        np.minimum(loss, limit)[recorded],
        right_censored=(loss > limit)[recorded],
        truncated_at=deductible or None,
        scaling="year",
        covariates={"year": year[recorded]},
        seed=seed,
        **NUTS,
    )
    var = fit.at(year=2024).risk(0.01)["VaR"]
    percent = 100 * np.expm1(fit.to_idata(()).posterior["scaling_year"])
    true_var = last_year.isf(0.01 * last_year.sf(deductible))
    return fit, {"VaR": (var, true_var), "inflation, %": (percent, 5.0)}


def inflation() -> None:
    _run_and_print(_claims, {"deductible": 0})


def deductible() -> None:
    _run_and_print(_claims, {"deductible": 50})


def _dry_years(rng: np.random.Generator, seed: int, gamma: float) -> Simulated:
    """60 annual peaks. Each year is dry with probability 0.2, independently of its flood."""
    wet_years = stats.genextreme(-gamma, 500, 150)
    peaks = np.maximum(wet_years.rvs(60, random_state=rng), 0) * (rng.random(60) >= 0.2)
    fit = be.fit(peaks, maxima=True, seed=seed, **DIRECT)
    return fit, {"100-year": (fit.return_level(100), wet_years.isf(0.01 / 0.8))}


def dry_years() -> None:
    _run_and_print(_dry_years, *({"gamma": gamma} for gamma in (-0.1, 0.1, 0.3)))


def _floods(rng: np.random.Generator, seed: int, gamma: float) -> Simulated:
    """60 gauged peaks after 150 historical years, with a location that rises by 0.5 a year.

    A historical flood is known only by the band it fell in. The bands start at the perception
    threshold, and each ends 25% above its start.
    """
    years, level = np.arange(1811, 2021), 900.0
    last_year = stats.genextreme(-gamma, 500, 150)
    peaks = last_year.rvs(years.size, random_state=rng) + 0.5 * (years - 2020)
    historical, gauged = peaks[:150], pd.Series(peaks[150:], pd.Index(years[150:], name="year"))
    bands = np.floor(np.log(historical[historical > level] / level) / np.log(1.25))
    intervals = [(level * 1.25**band, level * 1.25 ** (band + 1)) for band in bands]
    history = be.History(150, level, intervals, start=1811)
    fit = be.fit(gauged, maxima=True, location="time", history=history, seed=seed, **NUTS)
    return fit, {
        "100-year": (fit.return_level(100), last_year.isf(0.01)),
        "slope": (fit.to_idata(()).posterior["location_time"], 0.5),
    }


def floods() -> None:
    _run_and_print(_floods, {"gamma": 0.1})


if __name__ == "__main__":
    main(lifetimes, inflation, deductible, dry_years, floods)
