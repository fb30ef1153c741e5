"""Statistical claims beyond `bayes-evt study`, by simulation with known truths.

python benchmarks/honesty.py [large] [other] [hard] [silent] [decisions] [alarms] [planner]
"""

from __future__ import annotations

import os
from collections import Counter

import numpy as np
import pandas as pd
from common import main, quiet
from laws import HARD, OTHER, Changed
from scipy import integrate, stats

import bayes_evt as be
from bayes_evt._api.study import headline
from bayes_evt._api.study_distributions import PAPER_DISTRIBUTIONS, stream, true_risk
from bayes_evt._api.study_parallel import run_all

WORKERS = os.cpu_count() or 1
RUNS = 2000
ASSUMPTIONS = {"ties_at_maximum", "coarse_rounding", "clustered", "trend", "poor_fit"}
ASSUMPTIONS |= {"missing_code", "stale_values", "looks_historical"}


def _study(laws: dict | None, sizes: tuple[int, ...], model: str = "default") -> None:
    table = be.study(laws, sizes, model, runs=RUNS, resamples=0, workers=WORKERS)
    ours = table.xs(model, level="method")
    shown = ours["coverage"].unstack("measure").loc[ours.index.droplevel("measure").unique()]
    shown["false safe"] = ours["false_safe"].xs("CVaR", level="measure")
    shown["error ratio"] = ours["error_ratio"].xs("rho", level="measure")
    print(shown.round(3).to_string(), headline(table).loc[[model]].round(3).to_string(), sep="\n")


def large() -> None:
    _study(None, (250, 1000, 10_000))


def other() -> None:
    _study(OTHER, (20, 50, 99))
    _study(OTHER, (20, 50, 99), "tapered")


def hard() -> None:
    _study(HARD, (20, 99))
    _study(HARD, (99,), "tapered")


def silent() -> None:
    """Where the body says little. Events always get the tapered prior itself, which is tested."""
    laws = {
        name: PAPER_DISTRIBUTIONS[name]
        for name in ("Pareto(2)", "t(5)", "Exponential", "Beta(1,2)")
    }
    cases = {
        **{f"{dry:.0%} zeros": (dry, 0, 50, {}) for dry in (0.15, 0.3, 0.6)},
        "rounded to half the quartiles' distance": (0, 0.5, 50, {}),
        **{f"the worst {k} of {m}": (0, 0, m, {"count": k}) for k, m in ((10, 99), (10, 400))},
        "the worst 18 of 50": (0, 0, 50, {"count": 18}),
    }
    for case, (dry, step, m, rule) in cases.items():
        changed = {
            name: Changed(law, dry, step * (law.isf(0.25) - law.isf(0.75)))
            for name, law in laws.items()
        }
        models = [
            be.load_model(name).replace(name=name, threshold=be.Threshold(**rule))
            for name in ("default", "tapered")
        ]
        table = be.study(changed, m, models, runs=RUNS // 4, resamples=0, workers=WORKERS)
        print(case, headline(table).iloc[:2].round(3).to_string(), sep="\n")


def _decisions(cell: tuple[str, int]) -> dict:
    quiet()
    name, m = cell
    law, rng, rows = PAPER_DISTRIBUTIONS[name], stream(1, name, m), []
    cvar = true_risk(law, 0.01)["CVaR"]
    deviation = integrate.quad(law.sf, law.mean(), law.support()[1])[0]
    for seed in range(RUNS):
        y = law.rvs(m, random_state=rng)
        fit, point = be.fit(y, sampler="direct", seed=seed), be.pwme(y)
        whole = fit.semideviation()
        (low, high), (least, most) = (np.quantile(whole[v], [0.05, 0.95]) for v in whole)
        rows.append(
            {
                "within": fit.decide(cvar).verdict == "within",
                "PWME within": cvar >= point.CVaR,
                "passed": law.sf(fit.predictive_quantile()),
                "PWME passed": law.sf(point.VaR),
                "semideviation covered": low <= deviation <= high,
                "mean + semideviation covered": least <= law.mean() + deviation <= most,
            }
        )
    return {"law": name, "m": m, **pd.DataFrame(rows).mean()}


def decisions() -> None:
    cells = [(name, m) for name in PAPER_DISTRIBUTIONS for m in (20, 50)]
    print(pd.DataFrame(run_all(_decisions, cells, WORKERS, None)).round(4).to_string(index=False))


def _alarms(cell: tuple[str, int]) -> dict:
    name, m = cell
    law, rng, runs = (
        (PAPER_DISTRIBUTIONS | {"Cauchy": stats.cauchy()})[name],
        stream(2, name, m),
        500,
    )
    counts: Counter[str] = Counter()
    for seed in range(runs):
        fit = be.fit(law.rvs(m, random_state=rng), sampler="direct", seed=seed)
        codes = {notice.code for notice in fit.warnings}
        counts.update(codes)
        counts["any assumption"] += bool(codes & ASSUMPTIONS)
        counts["p <= 0.05"] += fit.predictive_check["p_value"] <= 0.05
    shown = ("any assumption", "clustered", "trend", "poor_fit", "p <= 0.05", "no_mean")
    return {"law": name, "m": m} | {code: counts[code] / runs for code in shown}


def alarms() -> None:
    cells = [(name, m) for name in (*PAPER_DISTRIBUTIONS, "Cauchy") for m in (20, 50, 99, 1000)]
    table = pd.DataFrame(run_all(_alarms, cells, WORKERS, None)).set_index(["law", "m"])
    clean = table.drop("Cauchy", level="law").drop(columns="no_mean")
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
    quiet()
    law, rng, rows = PAPER_DISTRIBUTIONS[name], stream(3, name), []
    for seed in range(200):
        y = law.rvs(200, random_state=rng)
        plan = be.fit(y[:50], "tapered", sampler="direct", seed=seed).plan(
            [50, 150], runs=60, seed=seed
        )
        for n, row in plan.iloc[1:].iterrows():
            real = (
                be.fit(y[: 50 + n], "tapered", sampler="direct", seed=seed)
                .summary()
                .loc["CVaR"]
                .iloc[0]
            )
            width = real["upper"] - real["lower"]
            inside = row["width_lower"] <= width <= row["width_upper"]
            rows.append(
                {"law": name, "further": n, "ratio": width / row["width"], "inside": inside}
            )
    return rows


def planner() -> None:
    table = pd.DataFrame(
        [row for rows in run_all(_planner, [*PAPER_DISTRIBUTIONS], WORKERS, None) for row in rows]
    )
    summary = {"ratio": "median", "inside": "mean"}
    print("ratio: real width over predicted. inside: the real width is in the 80% range.")
    print(table.groupby(["law", "further"], sort=False).agg(summary).round(2))
    print(table.groupby("further").agg(summary).round(2))


if __name__ == "__main__":
    main(large, other, hard, silent, decisions, alarms, planner)
