"""Properties that hold for every allowed combination of options, within Monte Carlo error."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import stats
from support import draws_of, min_ess, proportion_tolerance

import bayes_evt as be

BASES = ("observations", "clusters", "maxima")
OPTIONS = ("cap", "detection limit", "truncation", "history", "bound", "threshold")
SEEDED = settings(max_examples=20, derandomize=True, deadline=None, phases=[Phase.generate])


@dataclass(frozen=True)
class Case:
    """A simulated record, and how it was observed. Its losses are multiplied by `factor`."""

    basis: str
    options: frozenset
    seed: int
    formula: str = ""  # the argument that takes the covariate `time`
    factor: float = 1.0  # if negative, the lower tail is the harmful one

    def arguments(self):
        rng, distribution = np.random.default_rng(self.seed), stats.genextreme(-0.1, 100, 20)
        m, step = (60, "YS") if self.basis == "maxima" else (240, "MS")
        losses = distribution.rvs(m, random_state=rng)
        dates = pd.date_range("1961", periods=m, freq=step)
        # Every limit lies midway between two of the values, so rounding moves none across it.
        ordered = np.sort(losses)
        between = (ordered[1:] + ordered[:-1]) / 2
        factor, arguments = self.factor, {"tail": "upper" if self.factor > 0 else "lower"}
        harmful, mild = ("right_censored", "left_censored")[:: int(np.sign(factor))]
        if "bound" in self.options:
            losses = np.minimum(losses, between[-2])
            arguments["bound"] = factor * between[-2]
        if "cap" in self.options:
            cap = rng.choice([between[m // 2], between[-5], np.inf], m, p=[0.1, 0.5, 0.4])
            arguments[harmful], losses = losses > cap, np.minimum(losses, cap)
        if "detection limit" in self.options:
            limit = between[m // 10]
            arguments[mild], losses = losses < limit, np.maximum(losses, limit)
        if "truncation" in self.options:
            arguments["truncated_at"] = factor * (ordered[0] - 1)
        if "history" in self.options:
            level, exact, *interval = factor * np.linspace(between[-8], between[-3], 4)
            arguments["history"] = be.History(10, level, [exact, sorted(interval)], start=1900)
        if "threshold" in self.options:
            arguments["threshold"] = factor * between[m // 4 if self.basis == "maxima" else -50]
        if self.formula:
            arguments[self.formula] = "time"
        by_basis = {"clusters": {"decluster": "45d"}, "maxima": {"maxima": True}}
        return arguments | by_basis.get(self.basis, {}) | {"y": pd.Series(factor * losses, dates)}

    def fit(self, **further):
        sampler = (
            {"draws": 300, "chains": 2} if self.formula else {"sampler": "direct", "draws": 400}
        )
        return be.fit(**self.arguments(), **sampler, **further)

    def uninformative_options(self):
        """Arguments for the options that are not in use, with values that add no information."""
        arguments = self.arguments()
        far_under_the_data, none = -1e4 * self.factor, np.zeros(arguments["y"].size, bool)
        candidates = {
            "right_censored": none,
            "left_censored": none,
            "truncated_at": far_under_the_data,
            "history": be.History(0, 1000 * self.factor),
        }
        if self.basis == "maxima":
            candidates["threshold"] = self.factor * ((arguments["y"] / self.factor).min() - 1)
        return {name: value for name, value in candidates.items() if name not in arguments}


cases = st.builds(
    Case, st.sampled_from(BASES), st.frozensets(st.sampled_from(OPTIONS)), st.integers(0, 999)
)


def results(fit, factor):
    """Draws of the shape, and of risk measures in the tail and in the body, as unscaled losses."""
    risk, median = fit.risk(0.05), fit.risk(0.45)["VaR"]
    return {
        "gamma": draws_of(fit, "gamma"),
        "VaR": risk["VaR"] / factor,
        "CVaR": risk["CVaR"] / factor,
        "rho": risk["rho"] / abs(factor),
        "VaR near the median": median / factor,
        "return level": fit.return_level(20) / factor,
    }


def assert_same_posterior(fit, expected_fit, factor=1.0):
    """The quartiles of each result agree. A result may have atoms, as at a bound."""
    assert (fit.m, fit.k) == (expected_fit.m, expected_fit.k)
    ess = 1 / (1 / min_ess(fit) + 1 / min_ess(expected_fit))
    actual, expected = results(fit, factor), results(expected_fit, 1.0)
    for name, draws in actual.items():
        for prob in (0.25, 0.5, 0.75):
            point, tolerance = np.quantile(expected[name], prob), proportion_tolerance(prob, ess)
            rounding = 1e-9 * abs(point)
            assert np.mean(draws < point - rounding) <= prob + tolerance, (name, prob)
            assert np.mean(draws <= point + rounding) >= prob - tolerance, (name, prob)


@SEEDED
@given(cases, st.data())
def test_an_option_that_adds_no_information_changes_nothing(case, data):
    options = case.uninformative_options()
    names = data.draw(st.sets(st.sampled_from(list(options)), min_size=1)) if options else ()
    assert_same_posterior(case.fit(**{name: options[name] for name in names}), case.fit())


@SEEDED
@given(cases, st.sampled_from([-1.0, 1e-3, 1e6, -25.4]))
def test_a_change_of_sign_or_units_carries_through(case, factor):
    assert_same_posterior(replace(case, factor=factor).fit(), case.fit(), factor)


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        Case("observations", frozenset({"cap"}), 0, "scaling"),
        Case("maxima", frozenset({"history", "threshold"}), 0, "location"),
    ],
    ids=["capped claims with scaling", "floods with a history and a trend"],
)
def test_both_hold_with_covariates(case):
    expected_fit, flipped = case.fit(), replace(case, factor=-25.4)
    assert_same_posterior(flipped.fit(), expected_fit, flipped.factor)
    assert_same_posterior(case.fit(**case.uninformative_options()), expected_fit)
