"""Simulations with known truths, for the statistical claims that `bayes-evt study` leaves out.

python benchmarks/honesty.py [large] [other] [hard] [silent] [decisions] [alarms] [planner]
"""

from __future__ import annotations

import os
from collections import Counter

import numpy as np
import pandas as pd
from common import main, silence_warnings
from distributions import HARD, OTHER, Coarsened
from scipy import integrate, stats

import bayes_evt as be
from bayes_evt._api.study import scores_by_method
from bayes_evt._api.study_distributions import PAPER_DISTRIBUTIONS, run_generator, true_risk
from bayes_evt._api.study_parallel import run_all

WORKERS = os.cpu_count() or 1
RUNS = 2000
ASSUMPTION_WARNINGS = {"ties_at_maximum", "coarse_rounding", "clustered", "trend", "poor_fit"}
ASSUMPTION_WARNINGS |= {"missing_code", "stale_values", "looks_historical"}


def _study(distributions: dict | None, sizes: tuple[int, ...], model: str = "default") -> None:
    table = be.study(distributions, sizes, model, runs=RUNS, resamples=0, workers=WORKERS)
    model_scores = table.xs(model, level="method")
    reported = (
        model_scores["coverage"]
        .unstack("measure")
        .loc[model_scores.index.droplevel("measure").unique()]
    )
    reported["false safe"] = model_scores["false_safe"].xs("CVaR", level="measure")
    reported["error ratio"] = model_scores["error_ratio"].xs("rho", level="measure")
    print(
        reported.round(3).to_string(),
        scores_by_method(table).loc[[model]].round(3).to_string(),
        sep="\n",
    )


def large() -> None:
    """Coverage in large samples."""
    _study(None, (250, 1000, 10_000))


def other() -> None:
    """Coverage for distributions beyond the paper's six."""
    _study(OTHER, (20, 50, 99))
    _study(OTHER, (20, 50, 99), "tapered")


def hard() -> None:
    """Coverage for distributions that break the model's assumptions."""
    _study(HARD, (20, 99))
    _study(HARD, (99,), "tapered")


def silent() -> None:
    """The default prior against the tapered one, where the body says little about the tail.

    Cluster maxima are left out, since for them the default prior is the tapered one.
    """
    distributions = {
        name: PAPER_DISTRIBUTIONS[name]
        for name in ("Pareto(2)", "t(5)", "Exponential", "Beta(1,2)")
    }
    # Each case: the share of zeros, the rounding step in interquartile ranges, m, the threshold.
    cases = {
        **{f"{zero_share:.0%} zeros": (zero_share, 0, 50, {}) for zero_share in (0.15, 0.3, 0.6)},
        "rounded to half the interquartile range": (0, 0.5, 50, {}),
        **{f"the worst {k} of {m}": (0, 0, m, {"count": k}) for k, m in ((10, 99), (10, 400))},
        "the worst 18 of 50": (0, 0, 50, {"count": 18}),
    }
    for case, (zero_share, step, m, rule) in cases.items():
        coarsened = {
            name: Coarsened(
                distribution, zero_share, step * (distribution.isf(0.25) - distribution.isf(0.75))
            )
            for name, distribution in distributions.items()
        }
        models = [
            be.load_model(name).replace(name=name, threshold=be.Threshold(**rule))
            for name in ("default", "tapered")
        ]
        table = be.study(coarsened, m, models, runs=RUNS // 4, resamples=0, workers=WORKERS)
        print(case, scores_by_method(table).iloc[:2].round(3).to_string(), sep="\n")


def _decisions(cell: tuple[str, int]) -> dict:
    silence_warnings()
    name, m = cell
    distribution, rng, rows = PAPER_DISTRIBUTIONS[name], run_generator(1, name, m), []
    cvar = true_risk(distribution, 0.01)["CVaR"]
    deviation = integrate.quad(distribution.sf, distribution.mean(), distribution.support()[1])[0]
    for seed in range(RUNS):
        y = distribution.rvs(m, random_state=rng)
        fit, pwme = be.fit(y, sampler="direct", seed=seed), be.pwme(y)
        draws = fit.semideviation()
        (low, high), (sum_low, sum_high) = (np.quantile(draws[key], [0.05, 0.95]) for key in draws)
        rows.append(
            {
                "within": fit.decide(cvar).verdict == "within",
                "PWME within": cvar >= pwme.CVaR,
                "exceeded": distribution.sf(fit.predictive_quantile()),
                "PWME exceeded": distribution.sf(pwme.VaR),
                "semideviation covered": low <= deviation <= high,
                "mean + semideviation covered": sum_low
                <= distribution.mean() + deviation
                <= sum_high,
            }
        )
    return {"distribution": name, "m": m, **pd.DataFrame(rows).mean()}


def decisions() -> None:
    """How often a limit at the true CVaR is judged safe, and a predicted quantile is exceeded."""
    cells = [(name, m) for name in PAPER_DISTRIBUTIONS for m in (20, 50)]
    print(pd.DataFrame(run_all(_decisions, cells, WORKERS, None)).round(4).to_string(index=False))


def _alarms(cell: tuple[str, int]) -> dict:
    name, m = cell
    distribution = (PAPER_DISTRIBUTIONS | {"Cauchy": stats.cauchy()})[name]
    rng, runs = run_generator(2, name, m), 500
    counts: Counter[str] = Counter()
    for seed in range(runs):
        fit = be.fit(distribution.rvs(m, random_state=rng), sampler="direct", seed=seed)
        codes = {notice.code for notice in fit.warnings}
        counts.update(codes)
        counts["any assumption"] += bool(codes & ASSUMPTION_WARNINGS)
        counts["p <= 0.05"] += fit.predictive_check["p_value"] <= 0.05
    reported = ("any assumption", "clustered", "trend", "poor_fit", "p <= 0.05", "no_mean")
    return {"distribution": name, "m": m} | {code: counts[code] / runs for code in reported}


def alarms() -> None:
    """The false alarm rates of the warnings, and the power of the predictive check."""
    cells = [(name, m) for name in (*PAPER_DISTRIBUTIONS, "Cauchy") for m in (20, 50, 99, 1000)]
    table = pd.DataFrame(run_all(_alarms, cells, WORKERS, None)).set_index(["distribution", "m"])
    clean = table.drop("Cauchy", level="distribution").drop(columns="no_mean")
    print(clean.groupby("m").mean().round(3), clean.agg(["mean", "max"]).round(3), sep="\n")
    print(table["no_mean"].unstack().round(2))
    rng = np.random.default_rng(2)
    for k in (8, 12, 20):
        flagged = []
        for seed in range(200):
            clusters = np.concatenate([rng.normal(2, 0.1, k // 2), rng.normal(20, 0.3, k // 2)])
            y = rng.permutation(np.concatenate([rng.random(3 * k), clusters]))
            fit = be.fit(y, threshold=1, sampler="direct", seed=seed)
            flagged.append(any(notice.code == "poor_fit" for notice in fit.warnings))
        print(f"two far-apart clusters, k = {k}: flagged in {np.mean(flagged):.2f}")


def _planner(name: str) -> list[dict]:
    silence_warnings()
    distribution, rng, rows = PAPER_DISTRIBUTIONS[name], run_generator(3, name), []
    for seed in range(200):
        y = distribution.rvs(200, random_state=rng)
        fit = be.fit(y[:50], "tapered", sampler="direct", seed=seed)
        plan = fit.plan([50, 150], runs=60, seed=seed)
        for n, row in plan.iloc[1:].iterrows():
            later_fit = be.fit(y[: 50 + n], "tapered", sampler="direct", seed=seed)
            cvar = later_fit.summary().loc["CVaR"].iloc[0]
            width = cvar["upper"] - cvar["lower"]
            inside = row["width_lower"] <= width <= row["width_upper"]
            rows.append(
                {
                    "distribution": name,
                    "further": n,
                    "ratio": width / row["width"],
                    "inside": inside,
                }
            )
    return rows


def planner() -> None:
    """The interval widths that `Fit.plan` predicts, against those that further data give."""
    table = pd.DataFrame(
        [row for rows in run_all(_planner, [*PAPER_DISTRIBUTIONS], WORKERS, None) for row in rows]
    )
    summary = {"ratio": "median", "inside": "mean"}
    print("ratio: real width over predicted. inside: the real width is in the 80% range.")
    print(table.groupby(["distribution", "further"], sort=False).agg(summary).round(2))
    print(table.groupby("further").agg(summary).round(2))


if __name__ == "__main__":
    main(large, other, hard, silent, decisions, alarms, planner)
