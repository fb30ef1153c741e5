"""Every pair of options is tried. `python tests/test_pairs.py` rewrites the docs' table of them."""

import itertools
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from support import ROOT

import bayes_evt as be

PAGE = ROOT / "docs" / "data-types.md"
TABLE = re.compile(r"(?<=tests/test_pairs.py -->\n\n)(?:\|.*\n)+")

# 40 years of weekly values, each 10 more than an exponential with a mean of 3.
DATES = pd.date_range("1981-01-01", "2020-12-31", freq="7D")
VALUES = pd.Series(10 + np.random.default_rng(1).exponential(3, DATES.size), DATES)
WEEKS_IN_10_YEARS = 10 * 365.25 / 7
TRUE_10_YEAR_LEVEL = 10 + 3 * np.log(WEEKS_IN_10_YEARS)
CAP, DETECTION_LIMIT, BOUND = 30.0, 11.0, 31.0

# The arguments of each option, given the values that are recorded.
OPTIONS = {
    "censoring": lambda y: {"right_censored": y >= CAP, "left_censored": y <= DETECTION_LIMIT},
    "truncation": lambda y: {"truncated_at": 10.0},
    "history": lambda y: {"history": be.History(20, 28, [28.5, (29, 30.5)], start=1950)},
    "maxima": lambda y: {"maxima": "year"},
    "decluster": lambda y: {"decluster": "10d"},
    "threshold": lambda y: {"threshold": 19.5},
    "covariates": lambda y: {"location": "time"},
    "scaling": lambda y: {"scaling": "time"},
    "bound": lambda y: {"bound": BOUND},
    "volatility": lambda y: {"volatility": np.linspace(1, 1.1, y.size + 1)},
}
NEED_NUTS = {"covariates", "scaling"}
PAIRS = list(itertools.combinations(OPTIONS, 2))
REFUSED = {("maxima", "decluster")}
REFUSED |= {(name, "volatility") for name in OPTIONS if name not in ("threshold", "volatility")}


def recorded_with(pair):
    """The values as these options would record them, and the arguments that say so."""
    y = VALUES.clip(upper=BOUND) if "bound" in pair else VALUES
    y = y.clip(DETECTION_LIMIT, CAP) if "censoring" in pair else y
    return y, OPTIONS[pair[0]](y) | OPTIONS[pair[1]](y)


def cell(pair):
    """Return what the docs' table says of a pair. `check` holds the product to that."""
    if pair in REFUSED:
        return "no"
    return "yes" if NEED_NUTS.isdisjoint(pair) else "NUTS"


def check(pair):
    y, arguments = recorded_with(pair)
    if cell(pair) == "no":
        with pytest.raises(be.InputError, match=r"Volatility cannot be fitted|no clusters"):
            be.fit(y, **arguments)
    elif cell(pair) == "yes":
        assert_plausible(be.fit(y, sampler="direct", draws=100, **arguments), pair)
    else:
        with pytest.raises(be.InputError, match="NUTS"):
            be.fit(y, sampler="direct", **arguments)
        fit = be.fit(y, draws=300, chains=2, **arguments)
        assert fit.diagnostics["divergences"] == 0
        assert fit.diagnostics["r_hat"] < 1.05
        assert_plausible(fit, pair)


def assert_plausible(fit, pair):
    assert np.isfinite(fit.risk().to_dataarray()).all()
    if "volatility" in pair:
        return
    if "truncation" in pair and not NEED_NUTS.isdisjoint(pair):
        with pytest.raises(be.InputError, match="Ask per observation"):
            fit.return_level(10)
        level = fit.risk(1 / WEEKS_IN_10_YEARS)["VaR"]
    else:
        level = fit.return_level(10)
    lower, upper = np.quantile(level, [0.005, 0.995])
    assert 22 < lower < TRUE_10_YEAR_LEVEL < upper < 45


def table():
    rows, columns = list(OPTIONS)[1:], list(OPTIONS)[:-1]
    lines = [f"| | {' | '.join(columns)} |", "|---" * len(OPTIONS) + "|"]
    for row in rows:
        cells = [f" {cell((c, row))} " if (c, row) in PAIRS else " " for c in columns]
        lines.append(f"| **{row}** |{'|'.join(cells)}|")
    return "".join(f"{line}\n" for line in lines)


@pytest.mark.parametrize("pair", [pair for pair in PAIRS if cell(pair) != "NUTS"], ids="+".join)
def test_a_pair_is_fitted_or_refused_with_a_reason(pair):
    check(pair)


@pytest.mark.slow
@pytest.mark.parametrize("pair", [pair for pair in PAIRS if cell(pair) == "NUTS"], ids="+".join)
def test_nuts_samples_a_pair_with_covariates(pair):
    check(pair)


def test_the_docs_hold_the_table_of_pairs():
    assert TABLE.findall(PAGE.read_text("utf-8")) == [table()], "Run python tests/test_pairs.py"


if __name__ == "__main__":
    warnings.filterwarnings("ignore", r"\[[a-z_]+\] ")
    for pair in PAIRS:
        check(pair)
    PAGE.write_text(TABLE.sub(table(), PAGE.read_text("utf-8")), "utf-8")
