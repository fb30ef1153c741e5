"""Pooled against separate fits: of real regions, of simulated ones, and of options to choose from.

    python benchmarks/pooling.py [regions] [coverage] [options] [narrowing] [growth]

`regions` needs uk_floods.csv, swiss_rain.csv and swiss_rain_sites.csv in the folder that
BAYES_EVT_REFERENCE_DATA names. The many trials use one short chain each.
"""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import simulated_systems
from common import main, seconds, silence_warnings
from scipy import special, stats

import bayes_evt as be
from bayes_evt._api.study_distributions import run_generator
from bayes_evt._api.study_parallel import run_all

WORKERS = os.cpu_count() or 1
YEARS, SITES = 15, 12
SPLITS = {"uk_floods": 2, "swiss_rain": 8}  # random choices of the years, for each region
REGION_TRIALS = 60
OPTION_TRIALS = {"car_following": 250, "unlike_tails": 250, "hidden_heavy_tail": 100}
SHARED = {"share": "shape+scale", "draws": 500, "chains": 1, "progress": False}


def _index_flood(samples: list[np.ndarray], period: float) -> np.ndarray:
    """Hosking and Wallis's levels: each site's mean, times a GEV with the mean L-moment ratios."""
    moments = np.array([stats.lmoment(x, [1, 2, 3]) for x in samples])
    cv, skewness = np.mean(moments[:, 1] / moments[:, 0]), moments[:, 2].mean()
    c = 2 / (3 + skewness) - np.log(2) / np.log(3)
    k = 7.859 * c + 2.9554 * c**2
    scale = cv * k / ((1 - 2**-k) * special.gamma(1 + k))
    growth = stats.genextreme(k, 1 - scale * (1 - special.gamma(1 + k)) / k, scale)
    return moments[:, 0] * growth.isf(1 / period)


def _score_region(job: tuple[pd.DataFrame, int]) -> list[list[float]]:
    """For each site: the three methods' pinball losses, the widths' ratio, and effective sites.

    The sites are fitted on the same years as far as they can be, and scored on their other years.
    """
    silence_warnings()
    region, seed = job
    years = np.random.default_rng(seed).permutation(region["year"].unique())
    turn = region["year"].map({year: i for i, year in enumerate(years)})
    is_fitted = turn.groupby(region["site"]).rank() <= YEARS
    pooled = be.fit_pooled(region[is_fitted], "value", "site", maxima=True, **SHARED)
    samples = [rows["value"].to_numpy() for _, rows in region[is_fitted].groupby("site")]
    dependence, scores = pooled._pool.pool.dependence, []
    for site, sample, classical in zip(pooled, samples, _index_flood(samples, 50), strict=True):
        fits = pooled[site], be.fit(sample, maxima=True, sampler="direct")
        levels = np.array([*(float(fit.return_level(50).median()) for fit in fits), classical])
        errors = (
            region.loc[~is_fitted & (region["site"] == site), "value"].to_numpy()[:, None] - levels
        )
        losses = np.maximum(0.98 * errors, -0.02 * errors).mean(axis=0) / sample.mean()
        widths = [np.ptp(np.quantile(fit.return_level(100), [0.05, 0.95])) for fit in fits]
        scores.append([*losses, widths[0] / widths[1], dependence.effective_groups])
    return scores


def regions() -> None:
    """A region is a run of neighbours: by hydrometric number in Britain, and west to east."""
    folder = Path(os.environ["BAYES_EVT_REFERENCE_DATA"])
    east = pd.read_csv(folder / "swiss_rain_sites.csv").sort_values("x_km")["site"]
    for name in ("uk_floods", "swiss_rain"):
        table = pd.read_csv(folder / f"{name}.csv").set_axis(["site", "year", "value"], axis=1)
        sites = east.to_numpy() if name == "swiss_rain" else np.sort(table["site"].unique())
        parts = np.array_split(sites, len(sites) // SITES)
        jobs = [(table[table["site"].isin(p)], seed) for seed, p in enumerate(parts * SPLITS[name])]
        pooled, alone, classical, widths, effective = np.vstack(
            run_all(_score_region, jobs, WORKERS, None)
        ).T
        print(
            f"{name}, {len(sites)} sites: loss over separate fits' "
            f"{pooled.sum() / alone.sum():.3f}, by L-moments {classical.sum() / alone.sum():.3f}; "
            f"median width ratio {np.median(widths):.2f}; effective sites "
            f"{np.median(effective):.1f}",
            flush=True,
        )


def _region_trial(correlation: float, seed: int) -> list[float]:
    """The share of 15 sites whose 100-year level is covered, and that if their years are hidden."""
    silence_warnings()
    rng = run_generator(seed, f"region {correlation}")
    locations = rng.lognormal(4, 0.5, (15, 1))
    shapes, ratios = rng.normal(0.1, 0.03, (15, 1)), rng.lognormal(np.log(0.3), 0.05, (15, 1))
    truth = stats.genextreme(-shapes, locations, ratios * locations)
    scores = correlation**0.5 * rng.normal(size=20) + (1 - correlation) ** 0.5 * rng.normal(
        size=(15, 20)
    )
    wide = pd.DataFrame(truth.isf(stats.norm.sf(scores)).T, pd.RangeIndex(2001, 2021, name="year"))
    table, shares = wide.reset_index().melt("year", var_name="site"), []
    for frame in (table, table.drop(columns="year"))[: 1 + (correlation > 0)]:
        pooled = be.fit_pooled(frame, "value", "site", maxima=True, seed=seed, **SHARED)
        lower, upper = np.transpose(
            [np.quantile(fit.return_level(100), [0.05, 0.95]) for fit in pooled.values()]
        )
        shares.append(np.mean((lower <= truth.isf(0.01)[:, 0]) & (truth.isf(0.01)[:, 0] <= upper)))
    return shares


def coverage() -> None:
    for correlation in (0.7, 0.0):
        trials = np.array(
            run_all(partial(_region_trial, correlation), range(REGION_TRIALS), WORKERS, None)
        )
        means, errors = trials.mean(axis=0), trials.std(axis=0) / REGION_TRIALS**0.5
        print(
            f"correlation {correlation}: covered, then unadjusted",
            means.round(3),
            "+-",
            errors.round(3),
            flush=True,
        )


def _choice(name: str, seed: int) -> list[int]:
    """The option that each of four rules picks, and whether pooling has a warning."""
    silence_warnings()
    runs = getattr(simulated_systems, name)(50, run_generator(seed, name))
    table = pd.DataFrame(runs.T).rename_axis("seed").reset_index().melt("seed", var_name="option")
    pooled = be.fit_pooled(table, "value", "option", pair_by="seed", seed=seed, **SHARED)
    separate = {i: be.fit(values, sampler="direct", draws=250) for i, values in enumerate(runs)}
    picks = [be.compare(fits, paired=True)["prob_best"].idxmax() for fits in (pooled, separate)]
    is_warned = {"heterogeneous", "discordant"} & {notice.code for notice in pooled.warnings}
    picks.insert(
        1, int(np.log(pooled.risk()["CVaR"]).mean(["chain", "draw", "alpha"]).argmin("group"))
    )
    return [*picks, np.sort(runs)[:, -5:].mean(axis=1).argmin(), bool(is_warned)]


def options() -> None:
    print(
        "By prob_best, by the least mean log CVaR, by separate fits, and by the worst tenth:"
        " the best is picked; the mean regret"
    )
    for name, n_trials in OPTION_TRIALS.items():
        truth = np.sort(getattr(simulated_systems, name)(500_000, 0))[:, -5000:].mean(axis=1)
        trials = np.array(run_all(partial(_choice, name), range(n_trials), WORKERS, None))
        picks, is_warned = trials[:, :4], trials[:, 4] == 1
        is_worst = picks[:, 0] == truth.argmax()
        print(
            name,
            (picks == truth.argmin()).mean(axis=0).round(3),
            (truth[picks] / truth.min() - 1).mean(axis=0).round(3),
            f"warned {is_warned.mean():.3f}; the worst is picked {is_worst.mean():.3f}, and with "
            f"no warning {np.mean(is_worst & ~is_warned):.3f}",
            flush=True,
        )


def _widths(trial: int) -> list[float]:
    """Return three median ratios of pooled to separate widths, and the pooled CVaR's coverage."""
    silence_warnings()
    distribution = stats.genpareto(0.2)
    values = distribution.rvs(400, random_state=np.random.default_rng([20, trial]))
    table = pd.DataFrame({"site": np.repeat(range(20), 20), "value": values})
    pooled = be.fit_pooled(table, by="site", draws=1000, chains=1, progress=False)
    ends = {"q": [0.05, 0.95], "dim": ("chain", "draw")}
    gamma = pooled.to_idata(()).posterior["gamma"].quantile(**ends).to_numpy()
    cvar = pooled.risk()["CVaR"].squeeze("alpha").quantile(**ends).to_numpy()
    default, tapered = (be.fit_many(table, by="site", model=m) for m in ("default", "tapered"))

    def ratio(together: np.ndarray, apart: Any) -> float:
        width = apart.sel(stat="upper") - apart.sel(stat="lower")
        return float(np.median(np.ptp(together, axis=0) / width.to_numpy().ravel()))

    truth = distribution.expect(lb=distribution.isf(0.01), conditional=True)
    coverage = np.mean((cvar[0] < truth) & (truth < cvar[1]))
    of_cvar = [ratio(cvar, separate["CVaR"]) for separate in (tapered, default)]
    return [ratio(gamma, default["gamma"]), *of_cvar, coverage]


def narrowing(n_trials: int = 60) -> None:
    """Print what sharing the shape alone does to the intervals of 20 groups of 20 GPD values."""
    *ratios, coverage = np.transpose(run_all(_widths, range(n_trials), WORKERS, None))
    names = "gamma, against default", "CVaR, against tapered", "CVaR, against default"
    for name, ratio in zip(names, ratios, strict=True):
        print(f"{name}: median {np.median(ratio):.2f}, narrower in {np.mean(ratio < 1):.0%}")
    print(f"The pooled CVaR's coverage: {coverage.mean():.3f}")


def growth() -> None:
    """The time of a whole fit, with default draws, for ten times the groups."""
    times = []
    for groups in (10, 100):
        values = stats.genextreme(-0.1, 100, 30).rvs(20 * groups, random_state=0)
        table = pd.DataFrame({"site": np.repeat(range(groups), 20), "value": values})
        fit = partial(be.fit_pooled, table, by="site", maxima=True, share="shape+scale")
        times.append(seconds(fit, repeats=1, warm=not times))
    print(
        f"10 groups {times[0]:.1f} s, 100 groups {times[1]:.1f} s: {times[1] / times[0]:.1f} times"
    )


if __name__ == "__main__":
    main(regions, coverage, options, narrowing, growth)
