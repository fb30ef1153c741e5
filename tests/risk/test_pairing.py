"""Paired comparisons, of options that share their runs or their dates."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import losses, proportion_tolerance, quick

import bayes_evt as be

DIRECT = ("--sampler", "direct")
LOSS = np.random.default_rng(0).exponential(100, 50)
WIDE = pd.DataFrame({"A": LOSS, "B": 1.2 * LOSS}).rename_axis("seed")
LONG = WIDE.melt(var_name="design", value_name="cost", ignore_index=False).sample(
    frac=1, random_state=0
)


def fits_of(*columns, **options):
    return {"ABC"[i]: quick(y, seed=i, **options) for i, y in enumerate(columns)}


@pytest.mark.parametrize("sign", [1, -1])
def test_an_option_that_is_worse_in_every_run_loses_and_keeps_its_interval(sign):
    fits = fits_of(sign * LOSS, sign * 1.2 * LOSS, tail="upper" if sign > 0 else "lower")
    with pytest.warns(UserWarning, match="look_paired"):
        unpaired = be.compare(fits)
    paired = be.compare(fits, paired=True)
    assert unpaired.loc["A", "prob_best"] < 0.75 < 0.95 < paired.loc["A", "prob_best"]
    pd.testing.assert_frame_equal(
        *(table.drop(columns="prob_best") for table in (paired, unpaired))
    )
    difference = be.compare_pairs(fits, paired=True).iloc[0]
    assert difference["prob_better"] == paired.loc["A", "prob_best"]
    assert difference["median"] == pytest.approx(-0.2 * paired.loc["A", "median"], rel=0.25)


@pytest.mark.filterwarnings("error:.*look_paired")
def test_unrelated_runs_gain_nothing_and_sorted_ones_do_not_look_paired():
    columns = [losses(2000, seed) for seed in range(3)]
    unpaired, paired = (
        be.compare(fits_of(*columns), paired=flag)["prob_best"] for flag in (False, True)
    )
    np.testing.assert_allclose(paired, unpaired, atol=2 * proportion_tolerance(0.5, 4e4))
    assert len(be.compare(fits_of(*map(np.sort, columns)))) == 3


@pytest.mark.slow
def test_equal_options_are_seldom_told_apart():
    rng, runs, confident = np.random.default_rng(0), 300, []
    for _ in range(runs):
        y = -stats.norm.logsf(rng.multivariate_normal([0, 0], [[1, 0.95], [0.95, 1]], 50))
        confident.append(
            be.compare(fits_of(*y.T, draws=250), paired=True).loc["A", "prob_best"] >= 0.9
        )
    assert np.mean(confident) <= 0.15 + proportion_tolerance(0.15, runs)


def test_runs_that_do_not_match_up_name_the_first(tmp_path):
    with_gap = np.where(np.arange(50) == 6, np.nan, LOSS)
    dated = pd.Series(LOSS, pd.date_range("2020", periods=50))
    for columns, cause in (
        ((LOSS, LOSS[:48]), "run 49"),
        ((LOSS, with_gap), "run 7,"),
        ((dated, dated.shift(40, "D")), "share only 10 dates, and only one has 2020-01-01"),
        ((dated, LOSS), "only one has dates"),
    ):
        with pytest.raises(be.InputError, match=cause):
            be.compare(fits_of(*columns), paired=True)
    assert be.compare(fits_of(with_gap, 2 * with_gap), paired=True).loc["A", "prob_best"] > 0.99
    quick(with_gap).save(tmp_path / "fit.nc")
    with pytest.raises(be.InputError, match="saved fit"):
        be.compare({"A": be.load(tmp_path / "fit.nc"), "B": quick(with_gap)}, paired=True)
    with pytest.raises(be.InputError, match="per event"):
        be.compare(fits_of(dated, dated, decluster="1d"), paired=True)


def with_holidays():
    """Simulated returns on two markets that close on different days. B's are a third larger."""
    rng = np.random.default_rng(0)
    market = rng.standard_t(5, 250)
    table = pd.DataFrame(
        {"A": market, "B": 1.3 * market + rng.normal(0, 0.1, 250)},
        pd.bdate_range("2022-01-03", periods=250, name="date"),
    )
    table.iloc[[10, 70, 200], 0] = table.iloc[[35, 90, 220], 1] = np.nan
    return table


@pytest.mark.parametrize("pairing", [["--paired"], ["--pair-by", "date"]])
@pytest.mark.parametrize("long", [False, True])
def test_the_command_pairs_on_the_shared_dates(cli, write, long, pairing):
    def compared(table):
        by = ["--by", "fund"] * long
        if long:
            table = table.melt(var_name="fund", ignore_index=False).dropna()
        path = write(table.to_csv())
        return json.loads(
            cli("compare", path, *by, *pairing, "--tail=lower", *DIRECT, "--json").out
        )

    summary, expected = compared(with_holidays()), compared(with_holidays().dropna())
    assert summary["pairs"] == expected["pairs"] and summary["options"][0]["prob_best"] > 0.9
    (message,) = (w["message"] for w in summary["warnings"] if w["code"] == "missing_values")
    assert "244 dates" in message and "3 values of A" in message


def test_fits_are_paired_on_their_shared_dates():
    fits = {name: quick(values, tail="lower") for name, values in with_holidays().items()}
    with pytest.warns(UserWarning, match="paired on the 244 dates"):
        paired = be.compare(fits, paired=True).loc["A", "prob_best"]
    with pytest.warns(UserWarning, match="look_paired"):
        assert be.compare(fits).loc["A", "prob_best"] < 0.85 and paired > 0.9


def test_unrelated_groups_of_a_pooled_fit_are_paired_with_a_warning(pooled):
    with pytest.warns(UserWarning, match="not_paired"):
        be.compare(pooled, paired=True)


@pytest.mark.parametrize(
    ("table", "flags"),
    [
        (WIDE, ["--pair-by", "seed"]),
        (WIDE, ["--paired"]),
        (WIDE.assign(wind=losses(50)), ["--paired", "--column", "A,B"]),
        (LONG, ["--by", "design", "--pair-by", "seed"]),
        (LONG.rename_axis("scenario"), ["--by", "design", "--pair-by", "scenario"]),
    ],
)
def test_the_command_pairs_wide_and_long_tables(cli, write, table, flags):
    summary = json.loads(cli("compare", write(table.to_csv()), *flags, *DIRECT, "--json").out)
    first = summary["options"][0]
    assert (summary["paired"], first["option"], first["prob_best"] > 0.95) == (True, "A", True)
    assert first["median"] == pytest.approx(quick(LOSS).summary().loc[("CVaR", 0.01), "median"])


def test_the_command_warns_of_undeclared_pairs_and_names_an_unmatched_run(cli, write):
    run = cli("compare", write(WIDE.to_csv()), *DIRECT)
    assert run.code == 0
    assert "look_paired" in run.err
    assert "taken as unpaired" in " ".join(run.out.split())
    unmatched = (LONG.index == 7) & (LONG["design"] == "B")
    for table, problem in (
        (LONG[~unmatched], "no value"),
        (pd.concat([LONG, LONG[unmatched]]), "more than one value"),
    ):
        run = cli("compare", write(table.to_csv()), "--by", "design", "--pair-by", "seed", *DIRECT)
        assert (run.code, f"option 'B' has {problem} for seed '7'" in run.err) == (2, True)


def test_runs_in_different_orders_are_noticed_either_way(cli, write):
    values = np.random.default_rng(0).exponential(size=50)
    table = pd.DataFrame({"option": [*"A" * 50, *"B" * 50], "seed": [*range(50)] * 2})
    table["cost"] = np.r_[values, 1.2 * values]
    path = write(table.sample(frac=1, random_state=0).to_csv(index=False))
    arguments = ("compare", path, "--by", "option", "--column", "cost", "--sampler", "direct")
    assert "--pair-by seed" in " ".join(cli(*arguments).err.split())
    assert "[not_paired]" in cli(*arguments, "--paired").err
    assert "paired]" not in cli(*arguments, "--pair-by", "seed").err
