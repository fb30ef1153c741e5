"""Ratios of two options' risk measures, and the probability ratio of climate attribution."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import SIGMAS, losses, proportion_tolerance, quick, reference

import bayes_evt as be
from bayes_evt._output import text_comparison
from bayes_evt._risk.comparison import ratio_interval

RATIOS = ["ratio_median", "ratio_lower", "ratio_upper"]
INF, NAN = np.inf, np.nan


@pytest.mark.parametrize("sign", [1, -1])
def test_a_ratio_matches_every_draw_over_every_other(sign):
    tail = "upper" if sign > 0 else "lower"
    fits = {factor: quick(sign * factor * losses(), tail=tail, draws=250) for factor in (3, 1)}
    a, b = (fit.risk()["VaR"].to_numpy().ravel() for fit in fits.values())
    ratios = be.compare_pairs(fits, "VaR", prob=0.8).loc[(3, 1), RATIOS]
    for ratio, share in zip(ratios, (0.5, 0.1, 0.9), strict=True):
        assert np.mean(a[:, None] / b < ratio) == pytest.approx(
            share, abs=proportion_tolerance(share, 4e4)
        )


@pytest.mark.parametrize(
    ("pairs", "expected"),
    [
        ({(1, 0): 100}, [INF, INF, INF]),
        ({(1, -0.0): 100}, [INF, INF, INF]),
        ({(-1, 0): 100}, [INF, INF, INF]),
        ({(0, 1): 100}, [0, 0, 0]),
        ({(1, 1e-320): 100}, [INF, INF, INF]),
        ({(4, 2): 40, (1, 0): 60}, [INF, 2, INF]),
        ({(4, 2): 60, (1, 0): 40}, [2, 2, INF]),
        ({(4, 2): 60, (0, 0): 40}, [2, 2, 2]),
        ({(4, 2): 40, (0, 0): 60}, [2, 0, INF]),
        ({(0, 0): 100}, [NAN, NAN, NAN]),
        ({(4, -2): 100}, [NAN, NAN, NAN]),
        ({(4, 2): 80, (4, -2): 20}, [NAN, NAN, NAN]),
        ({(4, 2): 50, (-4, -2): 50}, [NAN, NAN, NAN]),
        ({(4, 2): 98, (4, -2): 2}, [2, 2, 2]),
    ],
)
def test_zeros_and_signs(pairs, expected):
    numerator, denominator = np.repeat(np.array(list(pairs), float), list(pairs.values()), 0).T
    np.testing.assert_equal(list(ratio_interval(numerator, denominator, 0.9).values()), expected)


def test_text_and_json_tell_an_infinite_ratio_from_none():
    bounded = {"bound": 40, "draws": 100}
    fits = {"open": quick(losses()), "a": quick(losses(), **bounded)}
    fits["b"] = quick(losses(), seed=1, **bounded)
    pairs = be.compare_pairs(fits, "tail_probability", level=41)
    assert pairs.loc[("a", "b"), "prob_better"] == 0.5
    _, infinite, _, undefined = text_comparison.pair_rows(pairs)
    assert infinite[5:] == ["infinite", "infinite to infinite"]
    assert undefined[3:] == ["0%", "0% to 0%", "n/a", "n/a"]
    (sentences,) = text_comparison.pair_sentences(pairs)
    assert "the other's may be zero" in sentences
    assert "no ratio (n/a) where the two are zero" in sentences
    records = json.loads(json.dumps(text_comparison.pair_records(pairs), allow_nan=False))
    assert [row["ratio_median"] for row in records] == [None] * 3
    assert [row["ratio_defined"] for row in records] == [True, True, False]
    table = be.compare(fits, "tail_probability", level=41)
    assert "a and b are tied" in text_comparison.comparison_sentence(table)


def test_measures_about_zero_have_a_difference_but_no_ratio(fit):
    centre = float(fit.risk()["VaR"].median())
    pair = be.compare_pairs({"a": fit, "b": quick(losses() - centre)}, "VaR").iloc[0]
    assert pair["lower"] < centre < pair["upper"]
    assert pair[RATIOS].isna().all()


def test_small_probabilities_print_in_per_cent(fit):
    table = be.compare({"a": fit, "b": fit}, "tail_probability", level=30)
    table[["median", "lower", "upper", "pwme"]] = [[3.1e-5, 0, 4.4e-4, NAN], [0, 0, 0, 0]]
    assert [row[2:] for row in text_comparison.comparison_rows(table)[1:]] == [
        ["0.0031%", "0% to 0.044%", "n/a"],
        ["0%", "0% to 0%", "0%"],
    ]


def probability_ratio(maxima, gmst, level, now, before):
    fit = be.fit(maxima, maxima=True, location="gmst", covariates=pd.DataFrame({"gmst": gmst}))
    climates = {"now": fit.at(gmst=now), "before": fit.at(gmst=before)}
    return climates, be.compare_pairs(climates, "tail_probability", level=level).iloc[0]


def test_the_probability_ratio_finds_a_known_truth():
    gmst, gev = np.linspace(0, 1, 1500), stats.genextreme(0.1, 30, 1.5)
    maxima = 2 * gmst + gev.rvs(gmst.size, random_state=0)
    climates, pair = probability_ratio(maxima, gmst, 35, 1, 0)
    log_sd = np.log(pair["ratio_upper"] / pair["ratio_lower"]) / 3.29
    assert log_sd < 0.2
    truth = gev.sf(33) / gev.sf(35)
    assert np.log(pair["ratio_median"]) == pytest.approx(np.log(truth), abs=SIGMAS * log_sd)
    now, before = (fit.tail_probability(35).to_numpy() for fit in climates.values())
    np.testing.assert_allclose(  # the two climates share each draw's parameters
        pair[RATIOS], np.quantile(now / before, [0.5, 0.05, 0.95]), rtol=0.002
    )


def test_melbournes_record_may_have_been_impossible_in_the_earlier_climate():
    """By maximum likelihood, the record lies past the earlier endpoint: the ratio is infinite."""
    years = pd.read_csv(reference("melbourne.csv"))
    txx, gmst = years["txx"], years["gmst"]
    _, pair = probability_ratio(txx, gmst, txx.max(), gmst.iloc[-1], gmst.iloc[0])
    assert 1 < pair["ratio_lower"] < pair["ratio_median"] <= pair["ratio_upper"] == INF
