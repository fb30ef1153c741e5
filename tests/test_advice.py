"""Users do what a message says. Each case raises one, follows it, and checks the estimate.

The data are evenly spaced quantiles of known distributions in a random order, so a right fit
lands near the truth, which comes from SciPy.
"""

import argparse
import ast
import json
import re
import shlex
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import ROOT, quick

import bayes_evt as be
from bayes_evt._cli.arguments import build_parser

LOSS = stats.genpareto(0.1, loc=1000, scale=100)
PEAK = stats.gumbel_r(100, 25)
VAR = LOSS.isf(0.01)
CAP = 1250


def shuffled_quantiles(distribution, size, seed=1):
    """Evenly spaced quantiles, in a random order."""
    quantiles = distribution.ppf((np.arange(size) + 0.5) / size)
    return np.random.default_rng(seed).permutation(quantiles)


def undated(values, **columns):
    return pd.DataFrame({"x": values, **columns})


def dated(values, step="D", **columns):
    dates = pd.date_range("1900-01-01", periods=len(values), freq=step)
    return pd.DataFrame({"date": dates, "x": values, **columns})


def capped(frame, cap=CAP):
    return frame.assign(x=np.minimum(frame["x"], cap), capped=(frame["x"] >= cap).astype(int))


def with_code(values, code):
    return undated(np.insert(values, [5, 50, 500], code))


def garch_returns(size=1500):
    variance, returns = 1.0, []
    for shock in shuffled_quantiles(stats.norm(), size):
        returns.append(shock * variance**0.5)
        variance = 0.05 + 0.1 * returns[-1] ** 2 + 0.85 * variance
    return np.array(returns), variance**0.5


def storms(peaks):
    """Each peak, then two days that are nearly as bad, then 17 calm days."""
    days = np.random.default_rng(2).uniform(0, 900, (len(peaks), 20))
    days[:, :3] = 1000 + np.outer(peaks - 1000, [1, 0.9, 0.8])
    return dated(days.ravel())


LOSSES, PEAKS = shuffled_quantiles(LOSS, 2000), shuffled_quantiles(PEAK, 200)
DAYS = dated(shuffled_quantiles(LOSS, 14_610))  # 40 years
DAILY_10 = LOSS.isf(1 / 3652.5)
YEARS = undated(PEAKS)
MANY_PEAKS = shuffled_quantiles(PEAK, 1000)
DRY = undated(np.where(PEAK.ppf(0.25) > MANY_PEAKS, 0, MANY_PEAKS))
MOSTLY_DRY = undated(np.where(PEAK.ppf(0.6) > MANY_PEAKS, 0, MANY_PEAKS))
STORMS = storms(LOSSES)
STORM_10 = LOSS.isf(20 / 3652.5)
CAPPED_STORMS = capped(STORMS, 1500)
LIFE = stats.weibull_min(2, scale=1000)
FAILURES, STOPS = (
    shuffled_quantiles(LIFE, 2000),
    shuffled_quantiles(stats.uniform(0, 3000), 2000, 5),
)
LIFE_TEST = undated(np.minimum(FAILURES, STOPS), suspended=STOPS < FAILURES)
FLOWS = stats.expon()
RETURNS, NEXT_SCALE = garch_returns()
NEXT_VAR = NEXT_SCALE * stats.norm.isf(0.01)
DEDUCTIBLES = np.resize([1000.125, 1050.123456], 2000)
CLAIMS = dated(LOSSES, deductible=DEDUCTIBLES)[LOSSES > DEDUCTIBLES]
SHIFTED = dated(
    np.append(shuffled_quantiles(LOSS, 1000, 3) - 150, LOSSES), era=[0] * 1000 + [1] * 2000
)
SIDE_BY_SIDE = pd.concat([dated(LOSSES, site="a"), dated(2 * LOSSES[::-1], site="b")])
TWO_KINDS = np.random.default_rng(4).permutation(
    [*LOSSES, *shuffled_quantiles(stats.norm(900, 20), 2000)]
)
RISING = dated(PEAKS + 0.5 * np.arange(200), "YS")
GROWING = undated(np.append(PEAKS, 200 + 3 * (PEAKS[::-1] - 100)), z=np.repeat([0, 1], 200))


@dataclass
class Advice:
    data: pd.DataFrame
    flags: str
    raises: str  # a warning's code, or "error"
    says: str  # the words of the remedy
    followed: str  # the flags that then replace `flags`
    truth: float  # the return level if one is asked for, and otherwise VaR
    edited: pd.DataFrame | None = None  # the data, if the remedy changes them
    tolerance: float = 0.03
    never: str = "\0"  # advice that would mislead, or be refused in turn


def nuts(advice):
    return pytest.param(advice, marks=pytest.mark.slow)


TEN, HUNDRED = "--return-period 10", "--return-period 100"
NUTS = "--sampler nuts --draws 300 --chains 2"
# fmt: off
CASES = {
    "a missing code": Advice(
        with_code(LOSSES, 99999), "", "missing_code", "--missing=99999", "--missing=99999", VAR),
    "a fill value of 16 digits": Advice(
        with_code(LOSSES, 9.969209968386869e36), "", "missing_code",
        "--missing=9.969209968386869e+36", "--missing=9.969209968386869e+36", VAR),
    "a code in a lower tail": Advice(
        with_code(-LOSSES, -9999), "--tail lower", "missing_code", "--missing=-9999",
        "--tail lower --missing=-9999", -VAR),
    "a cap": Advice(
        capped(undated(LOSSES), 1400), "", "ties_at_maximum", "--right-censored",
        "--right-censored capped", VAR),
    "a cap in a lower tail": Advice(
        capped(undated(LOSSES), 1400).eval("x = -x"), "--tail lower", "ties_at_maximum",
        "--left-censored", "--tail lower --left-censored capped", -VAR, never="--right-censored"),
    "suspended units": Advice(
        LIFE_TEST, "--tail lower --censored suspended --alpha 0.05", "censoring_side",
        "give --right-censored", "--tail lower --right-censored suspended --alpha 0.05",
        LIFE.ppf(0.05)),
    "a detection limit": Advice(
        capped(undated(LOSSES), 1400).eval("x = -x"), "--tail lower --censored capped",
        "censoring_side", "say so with --left-censored", "--tail lower --left-censored capped",
        -VAR),
    "a cap that is a bound": Advice(
        capped(undated(LOSSES), 1400), "", "ties_at_maximum", "--bound 1400", "--bound 1400", 1400),
    "a cap on maxima": Advice(
        capped(DAYS, 1950), f"--maxima year {TEN}", "ties_at_maximum", "--right-censored",
        f"--maxima year --right-censored capped {TEN}", DAILY_10, never="without --maxima"),
    "a bound on maxima": Advice(
        capped(DAYS, 1950), f"--maxima year {TEN}", "ties_at_maximum", "--bound 1950",
        "--maxima year --bound 1950 --return-period 2", LOSS.isf(1 - 0.5 ** (1 / 365.25))),
    "a cap on cluster maxima": Advice(
        CAPPED_STORMS, f"--decluster 3d {TEN}", "ties_at_maximum", "--right-censored",
        f"--decluster 3d --right-censored capped {TEN}", STORM_10, never="without --decluster"),
    "censoring with a trend": Advice(
        capped(SHIFTED, 1400), "--censored capped", "trend", "Or fit a recent period",
        "--censored capped --where era=1", VAR),
    "censoring with a covariate": nuts(Advice(
        capped(SHIFTED, 1400).drop(columns="date"), "--censored capped", "trend",
        "--location COLUMN for a shift", f"--censored capped --location era --at era=1 {NUTS}",
        VAR)),
    "censoring with clusters": Advice(
        CAPPED_STORMS, f"--censored capped {TEN}", "clustered", "--decluster auto",
        f"--censored capped --decluster auto {TEN}", STORM_10, never="sort"),
    "clusters": Advice(
        STORMS, TEN, "clustered", "--decluster auto", f"--decluster auto {TEN}", STORM_10,
        never="sort"),
    "clusters that the order made": Advice(
        undated(np.repeat(shuffled_quantiles(LOSS, 500), 4) + np.resize([0, 0.1, 0.2, 0.3], 2000)),
        "", "clustered", "sort the rows by value", "", VAR, undated(np.sort(LOSSES))),
    "clusters that merge": Advice(
        STORMS, f"--decluster 30d --threshold 1100 {TEN}", "events_merge",
        "shorter --decluster gap", f"--decluster 3d --threshold 1100 {TEN}", STORM_10),
    "one cluster": Advice(
        STORMS, f"--decluster 9999d --threshold 1100 {TEN}", "error", "shorter --decluster gap",
        f"--decluster 3d --threshold 1100 {TEN}", STORM_10),
    "volatility with declustering": Advice(
        dated(RETURNS), "--volatility garch --decluster 3d", "error", "leave out decluster",
        "--volatility garch", NEXT_VAR, tolerance=0.1),
    "volatility with maxima": Advice(
        dated(RETURNS), "--volatility garch --maxima month", "error", "without maxima",
        "--volatility garch", NEXT_VAR, tolerance=0.1),
    "no dates": Advice(
        undated(LOSSES), TEN, "error", "--per-year", f"--per-year 10 {TEN}", VAR),
    "undated peaks": Advice(
        YEARS, HUNDRED, "error", "For annual peaks, give --maxima", f"--maxima {HUNDRED}",
        PEAK.isf(0.01)),
    "undated, censored peaks": Advice(
        capped(YEARS, 180), f"--censored capped {HUNDRED}", "error",
        "For annual peaks, give --maxima", f"--censored capped --maxima {HUNDRED}",
        PEAK.isf(0.01)),
    "a history of undated peaks": Advice(
        YEARS, "--history 100,210,230", "error", "--maxima", "--history 100,210,230 --maxima",
        PEAK.isf(0.01)),
    "one history twice": Advice(
        YEARS, "--maxima --history 100,210,230 --history 100,210,230", "error",
        "give each its first year",
        "--maxima --history 100,210,230,start=1600 --history 100,210,230,start=1700",
        PEAK.isf(0.01)),
    "months twice": Advice(
        DAYS, "--months 1-3 --months 11,12", "error", "1-3,11,12", "--months 1-3,11,12", VAR),
    "a wrong count a year": Advice(
        DAYS, f"--per-year 12 {TEN}", "per_year_differs", "Leave out --per-year", TEN, DAILY_10),
    "a count a year with blocks": Advice(
        DAYS, f"--maxima year --per-year 365 {TEN}", "error", "Leave out per_year",
        f"--maxima year {TEN}", DAILY_10),
    "one value a year": Advice(
        dated(PEAKS, "YS"), HUNDRED, "looks_like_maxima", "--maxima", f"--maxima {HUNDRED}",
        PEAK.isf(0.01)),
    "a short period for peaks": Advice(
        YEARS, "--per-year 1 --return-period 2", "error", "with --maxima",
        "--maxima --return-period 2", PEAK.median()),
    "a short period for maxima": Advice(
        DAYS, "--maxima year --return-period 0.5", "error", "Fit those without --maxima",
        "--return-period 0.5", LOSS.isf(2 / 365.25)),
    "daily values given as maxima": Advice(
        DAYS, f"--maxima {TEN}", "error", "--maxima year", f"--maxima year {TEN}", DAILY_10),
    "different deductibles": Advice(
        CLAIMS, "--truncated-at deductible --per-year 100 --return-period 1", "error",
        "furthest point, 1050.123456, and give that number as --truncated-at",
        f"--truncated-at 1050.123456 --per-year {365.25 * LOSS.sf(1050.123456)} --return-period 1",
        LOSS.isf(1 / 365.25), undated(LOSSES[LOSSES > 1050.123456])),
    "an alpha short of the tail": Advice(
        undated(LOSSES), "--alpha 0.2", "alpha_in_body", "a smaller --threshold-quantile",
        "--alpha 0.2 --threshold-quantile 0.7", LOSS.isf(0.2)),
    "an alpha that the paper's model lacks": Advice(
        undated(LOSSES), "--model paper --alpha 0.2", "error", "the model 'default'",
        "--model default --alpha 0.2", LOSS.isf(0.2)),
    "a confidence for alpha": Advice(
        undated(LOSSES), "--alpha 0.99", "error", "alpha = 0.01", "--alpha 0.01", VAR),
    "a threshold past the data": Advice(
        undated(-LOSSES), "--tail lower --threshold -9000", "error", "Raise the threshold",
        "--tail lower --threshold -1200", -VAR),
    "a count past the data": Advice(
        undated(LOSSES), "--threshold-count 5000", "error", "at most 1999",
        "--threshold-count 1999", VAR),
    "a threshold in the body": Advice(
        undated(TWO_KINDS), "--threshold 800", "poor_fit", "further out", "--threshold 1100",
        LOSS.isf(0.02)),
    "too few draws": Advice(
        undated(LOSSES), "--draws 20", "poor_convergence", "more draws", "--draws 1000", VAR),
    "two series in one": Advice(
        SIDE_BY_SIDE, "", "error", "--where site=a", "--where site=a", VAR),
    "volatility with many series": Advice(
        undated(np.tile(RETURNS, 2), site=np.repeat(["a", "b"], RETURNS.size)),
        "--by site --volatility garch", "error", "Fit each series on its own",
        "--where site=a --volatility garch", NEXT_VAR, tolerance=0.1, never="Leave it out"),
    "a trend": nuts(Advice(
        RISING, "--maxima", "trend", "--location time for a shift",
        "--maxima --location time --sampler nuts", PEAK.isf(0.01) + 99.5)),
    "a nonstationary scale": nuts(Advice(
        GROWING, "--maxima --location z --sampler nuts --at z=1", "scale_changes", "--scale 'z'",
        "--maxima --location z --scale 'z' --sampler nuts --at z=1",
        200 + 3 * (PEAK.isf(0.01) - 100))),
}
# fmt: on


@pytest.fixture
def run(cli, write):
    def fit(data, flags):
        sampler = () if "--sampler" in flags or "--pool" in flags else ("--sampler", "direct")
        path = write(data.to_csv(index=False))
        return cli("fit", path, "--column", "x", "--json", *shlex.split(flags), *sampler)

    return fit


def headline_estimate(summary):
    if "series" in summary:
        return summary["series"][0]["VaR_median"]
    return (summary.get("return_levels") or [summary["risk"][0]["VaR"]])[0]["median"]


def messages(summary, code):
    return [notice["message"] for notice in summary["warnings"] if notice["code"] == code]


@pytest.mark.parametrize("advice", CASES.values(), ids=CASES)
def test_following_the_advice_gives_the_right_figure(advice, run):
    before = run(advice.data, advice.flags)
    assert before.code == (2 if advice.raises == "error" else 0), before.err
    if before.code:
        message = before.err
    else:
        message = " ".join(messages(json.loads(before.out), advice.raises))
    assert advice.says in message
    assert not re.search(advice.never, message)

    after = run(advice.data if advice.edited is None else advice.edited, advice.followed)
    assert after.code == 0, after.err
    summary = json.loads(after.out)
    assert not messages(summary, advice.raises)
    assert headline_estimate(summary) == pytest.approx(advice.truth, rel=advice.tolerance)


@pytest.mark.parametrize(
    ("data", "flags", "truth"),
    [
        (DRY, f"--maxima {HUNDRED}", PEAK.isf(0.01)),
        (MOSTLY_DRY, f"--maxima {HUNDRED}", PEAK.isf(0.01)),
        (YEARS, "--maxima --threshold 120", PEAK.isf(0.01)),
        (YEARS, "--maxima --history 100,210,230 --history 100,210,212..220", PEAK.isf(0.01)),
        pytest.param(
            capped(SHIFTED, 1400),
            f"--bound 1400 --location era --at era=1 --alpha 0.05 {NUTS}",
            LOSS.isf(0.05),
            marks=pytest.mark.slow,
        ),
    ],
    ids=["dry years", "mostly dry years", "a threshold", "two histories", "a bound and covariates"],
)
def test_these_fit_as_they_are_and_need_no_advice_on_ties(data, flags, truth, run):
    result = run(data, flags)
    assert result.code == 0, result.err
    summary = json.loads(result.out)
    assert not messages(summary, "ties_at_maximum")
    assert headline_estimate(summary) == pytest.approx(truth, rel=0.03)


def test_the_threshold_that_is_advised_for_low_outliers_gives_the_right_level(run):
    flood = stats.genextreme(-0.1, 100, 100)
    floods, trickles = (
        shuffled_quantiles(flood, 200),
        shuffled_quantiles(stats.uniform(0.1, 3), 200),
    )
    peaks = undated(np.where(floods < flood.ppf(0.3), trickles, floods))
    (message,) = messages(json.loads(run(peaks, f"--maxima {HUNDRED}").out), "low_outliers")
    threshold = re.search(r"--threshold \S+", message)[0]
    after = json.loads(run(peaks, f"--maxima {threshold} {HUNDRED}").out)
    assert not messages(after, "low_outliers")
    assert headline_estimate(after) == pytest.approx(flood.isf(0.01), rel=0.03)


@pytest.mark.parametrize(
    ("censoring", "says", "followed"),
    [
        ({}, "give maxima=True", {"maxima": True}),
        ({}, "give per_year", {"per_year": 1}),
        ({"censored": MANY_PEAKS > 260}, "give maxima=True", {"maxima": True}),
    ],
)
def test_the_advice_on_undated_peaks_in_python(censoring, says, followed):
    with pytest.warns(UserWarning, match=f"assumed_daily.*{says}"):
        quick(MANY_PEAKS, **censoring).return_level(2)
    level = quick(MANY_PEAKS, **censoring, **followed).return_level(100).median()
    assert level == pytest.approx(PEAK.isf(0.01), rel=0.05)


def test_a_saved_fit_sends_its_options_back_to_the_data(cli, write, tmp_path):
    quick(-LOSSES).save(saved := tmp_path / "fit.nc")
    flags = ("--tail", "lower", "--measure", "VaR", "--limit", -0.9 * VAR)
    message = cli("decide", saved, *flags).err
    assert "give the data as FILE" in message
    assert "Leave it out" not in message  # the upper tail is well within that limit
    data = write(undated(-LOSSES).to_csv(index=False))
    assert cli("decide", data, *flags, "--sampler", "direct").code == 3
    assert "fit the data again" in cli("decide", saved, "--limit", 0, *TEN.split()).err


def test_the_window_that_a_backtest_offers_is_taken():
    with pytest.raises(be.InputError, match="such as 100"):
        be.backtest(RETURNS[:120], volatility="garch")
    assert len(be.backtest(RETURNS[:120], 100, volatility="garch", every=20).table) == 20
    with pytest.raises(be.InputError, match="longer record"):
        be.backtest(RETURNS[:10])


@pytest.mark.parametrize("flags", ["--level 3 --within 10", TEN, "--annual-total"])
def test_volatility_says_why_it_has_no_figure_for_several_steps(flags, run):
    message = run(undated(RETURNS), f"--volatility garch {flags}").err
    assert "each outcome moves the volatility of the steps after it" in message
    assert "A fit without volatility is no substitute" in message
    assert "--per-year" not in message


def test_simulated_steps_are_said_not_to_be_a_path(tmp_path, cli, write):
    fit = quick(RETURNS, volatility="garch", draws=200)
    with pytest.warns(UserWarning, match="not_a_path.*independent draws of the next step"):
        fit.simulate(5)
    assert "not a path" in fit.report(tmp_path / "r.html", simulate=5).read_text()
    path, flags = write("\n".join(map(str, RETURNS))), ("--simulate", 5, "--sampler", "direct")
    assert "not a path" in " ".join(cli("fit", path, "--volatility", "garch", *flags).out.split())
    assert "path" not in cli("fit", path, *flags).out


def test_the_bound_that_is_advised_keeps_the_figure_possible(run):
    flows, flags = undated(shuffled_quantiles(FLOWS, 40)), "--tail lower --alpha 0.002"
    before, after = (json.loads(run(flows, flags + more).out) for more in ("", " --bound 0"))
    assert "--bound 0" in messages(before, "wrong_sign")[0]
    assert not messages(after, "wrong_sign")
    assert before["risk"][0]["VaR"]["lower"] < 0 <= after["risk"][0]["VaR"]["lower"]
    assert after["risk"][0]["VaR"]["lower"] < FLOWS.ppf(0.002) < after["risk"][0]["VaR"]["upper"]


def test_a_bound_is_not_advised_where_it_is_refused():
    flows = shuffled_quantiles(FLOWS, 40)
    options = {"tail": "lower", "volatility": np.ones(41)}
    (message,) = messages(quick(flows, **options).to_dict(0.005), "wrong_sign")
    assert "--bound" not in message
    with pytest.raises(be.InputError, match="bound"):
        quick(flows, bound=0, **options)


def test_the_bound_that_is_advised_takes_minima_of_zero():
    flows = shuffled_quantiles(FLOWS, 40)
    flows, options = flows - flows.min(), {"tail": "lower", "maxima": True}
    (message,) = messages(quick(flows, **options).to_dict(0.005), "wrong_sign")
    assert "--bound 0" in message
    bounded = quick(flows, bound=0, **options).to_dict(0.005)
    assert not messages(bounded, "wrong_sign")
    assert bounded["risk"][0]["VaR"]["lower"] == 0


def test_every_flag_that_the_source_names_exists():
    parser = build_parser()
    (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
    flags = {
        flag for p in (parser, *commands.choices.values()) for flag in p._option_string_actions
    }
    named = {
        (flag, path.name)
        for path in (ROOT / "bayes_evt").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        if "{" not in node.value  # a style sheet's variables look like flags
        for flag in re.findall(r"(?<![\w-])--[a-z][a-z-]*", node.value)
    }
    assert len({flag for flag, _ in named}) > 40
    assert not {(flag, name) for flag, name in named if flag not in flags}
