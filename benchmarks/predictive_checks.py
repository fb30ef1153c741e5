"""False alarms and power of the predictive checks, by kind of data.

    python benchmarks/predictive_checks.py [SAMPLES]

Right: 100 GPD exceedances or 60 GEV maxima before censoring, with gamma drawn from -0.3 to 0.4.
Wrong: the same, but a third of the values come from a second, narrow population near the 85%
quantile. The limits of censoring are the same for both.
"""

import sys
import warnings

import numpy as np
from scipy import stats

import bayes_evt as be


def complete(y, parent, rng):
    return y, {}


def rounded(y, parent, rng):
    return np.round(y * 4) / 4 + 1, {}


def common_cap(y, parent, rng):
    cap = parent.ppf(0.9)
    return np.minimum(y, cap), {"right_censored": y > cap}


def bound(y, parent, rng):
    cap = parent.ppf(0.9)
    return np.minimum(y, cap), {"bound": cap}


def random_caps(y, parent, rng):
    caps = parent.ppf(rng.random(y.size) ** (1 / 3))  # which censor a quarter
    return np.minimum(y, caps), {"right_censored": y > caps}


def detection_limit(y, parent, rng):
    limit = np.where(rng.random(y.size) < 0.5, parent.ppf(0.4), -np.inf)  # of one of two gauges
    return np.maximum(y, limit), {"left_censored": y < limit}


def random_limits(y, parent, rng):
    limits = np.where(rng.random(y.size) < 0.5, parent.ppf(rng.uniform(0, 0.8, y.size)), -np.inf)
    return np.maximum(y, limits), {"left_censored": y < limits}


def truncated(y, parent, rng):
    points = rng.choice([-np.inf, *parent.ppf([0.2, 0.5])], y.size)
    return y[y > points], {"truncated_at": points[y > points]}


def low_ones_censored(y, parent, rng):
    return y, {"threshold": parent.ppf(0.3)}


EITHER = [complete, common_cap, random_caps, detection_limit, random_limits, truncated]
KINDS = [(False, record) for record in (*EITHER, bound)]
KINDS += [(True, record) for record in (*EITHER, rounded, low_ones_censored)]


def simulated_fit(maxima, record, wrong, rng):
    gamma = rng.uniform(-0.3, 0.4)
    parent = stats.genextreme(-gamma, 10) if maxima else stats.genpareto(gamma)
    u = rng.random(60 if maxima else 100)
    if wrong:
        u = np.where(rng.random(u.size) < 1 / 3, rng.uniform(0.8, 0.9, u.size), u)
    y = parent.ppf(u)
    y, options = record(y if maxima else np.append(y, -rng.random(100)), parent, rng)
    options = ({"maxima": True} if maxima else {"threshold": 0.0}) | options
    return be.fit(y, sampler="direct", draws=250, chains=2, **options)


def main(samples):
    warnings.simplefilter("ignore")
    print(
        "| Data | Right: p <= 0.01 | p <= 0.05 | p <= 0.5 | p_largest outside 0.025 to 0.975 "
        "| Wrong: p <= 0.01 | p <= 0.05 |\n|---|---|---|---|---|---|---|"
    )
    for index, (maxima, record) in enumerate(KINDS):
        rng, rates = np.random.default_rng(index), []
        for wrong in (False, True):
            fits = (simulated_fit(maxima, record, wrong, rng) for _ in range(samples))
            p, largest = np.array([list(fit.predictive_check.values()) for fit in fits]).T
            rates += [p <= 0.01, p <= 0.05]
            rates += [] if wrong else [p <= 0.5, np.abs(largest - 0.5) > 0.475]
        name = f"{'Maxima' if maxima else 'Exceedances'}, {record.__name__.replace('_', ' ')}"
        print("|", " | ".join([name, *(f"{np.mean(rate):.1%}" for rate in rates)]), "|", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
