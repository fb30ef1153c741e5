"""Coverage of a return level's 90% credible interval, and false alarms, on flawed records.

python benchmarks/records.py [coverage] [faults]
"""

from __future__ import annotations

import logging
import os
from collections import Counter

import numpy as np
import pandas as pd
from common import main, silence_warnings
from simulated_records import KINDS, capped_claims, rising_peaks

import bayes_evt as be
from bayes_evt._api.study_distributions import run_generator
from bayes_evt._api.study_parallel import run_all

RUNS = 400
# Many small samples rightly raise these warnings, so they do not count as false alarms.
SMALL_SAMPLE_WARNINGS = {"few_exceedances", "no_mean"}


def _coverage(name: str) -> dict:
    silence_warnings()
    logging.disable()
    kind, rng = KINDS[name], run_generator(0, name)
    rows, false_alarms = [], Counter[str]()
    for seed in range(RUNS):
        fit = be.fit(kind.make(rng), sampler="direct", seed=seed, **kind.options)
        lower, median, upper = np.quantile(fit.return_level(kind.period), [0.05, 0.5, 0.95])
        codes = {notice.code for notice in fit.warnings}
        unexpected = codes - kind.faults - SMALL_SAMPLE_WARNINGS
        false_alarms.update(unexpected)
        seasonal = any("December to February" in notice.message for notice in fit.warnings)
        rows.append([median, lower <= kind.truth <= upper, seasonal, bool(unexpected)])
    medians, *shares = np.array(rows).T
    figures = dict(
        zip(("covers", "names the season", "false alarm"), np.mean(shares, 1), strict=True)
    )
    head = {"record": name, "years": kind.period, "truth": kind.truth, "median": np.median(medians)}
    return head | figures | {"which": dict(false_alarms)}


def coverage() -> None:
    table = pd.DataFrame(run_all(_coverage, [*KINDS], os.cpu_count() or 1, None))
    print(table.round(3).to_string(index=False))


def faults() -> None:
    """How often undeclared censoring and a trend raise their warnings."""
    for make, code in ((capped_claims, "ties_at_maximum"), (rising_peaks, "trend")):
        rng = run_generator(0, code)
        fits = (be.fit(make(rng), sampler="direct", draws=250) for _ in range(RUNS))
        share = np.mean([code in {notice.code for notice in fit.warnings} for fit in fits])
        print(f"{make.__name__}: {code} in {share:.0%}")


if __name__ == "__main__":
    main(coverage, faults)
