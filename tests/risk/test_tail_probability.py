"""The tail probability: in the tail, in the body and at a bound, wherever a measure is taken."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from support import SIGMAS, long_table, losses, quick

import bayes_evt as be

pytestmark = pytest.mark.filterwarnings(r"ignore:\[[a-z_]+\] ")
MEASURE = "tail_probability"


def assert_follows(draws, distribution):
    """The Kolmogorov distance, at a level that a correct result fails once in 16,000 checks."""
    assert stats.kstest(np.ravel(draws), distribution.cdf).pvalue > 2 * stats.norm.sf(SIGMAS)


def warned(call):
    with pytest.warns(UserWarning) as record:
        call()
    return " ".join(str(warning.message) for warning in record)


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_in_the_tail_it_is_zeta_times_the_gpd_survival(tail):
    sign = 1 if tail == "upper" else -1
    fit = quick(sign * losses(), tail=tail)
    draws = fit._posterior.draws
    expected = draws["zeta"] * stats.genpareto.sf(1.5, draws["gamma"], scale=draws["g_s"])
    level = fit.threshold + sign * 1.5
    np.testing.assert_allclose(fit.tail_probability(level), expected, atol=1e-12)
    assert fit.tail_probability(level).mean() == pytest.approx(fit.exceedance_probability(level))


@pytest.mark.parametrize("count", [25, 45, 59])
@pytest.mark.parametrize("model", ["default", "paper"])
def test_in_the_body_it_is_the_beta_of_the_count(count, model):
    y = losses()
    draws = quick(y, model=model).tail_probability(np.sort(y)[-count - 1])
    assert_follows(draws, stats.beta(count + 1, 60 - count))


def test_it_meets_the_tail_at_the_threshold_and_is_never_certain():
    fit = quick(losses())
    assert_follows(fit.tail_probability(fit.threshold), stats.beta(fit.k + 1, 60 - fit.k))
    assert_follows(fit.tail_probability(losses().min() - 1), stats.beta(60.5, 0.5))


def life_test(m=300):
    rng = np.random.default_rng(0)
    life, end = rng.weibull(2, m), rng.uniform(0.2, 1.8, m)
    return np.minimum(life, end), life > end


KINDS = {
    "plain": lambda: quick(losses()),
    "fixed zeta": lambda: quick(losses(), model="paper"),
    "low maxima": lambda: quick(losses(), maxima=True, threshold=np.median(losses())),
    "censored": lambda: quick(life_test()[0], right_censored=life_test()[1]),
    "life test": lambda: quick(-life_test()[0], left_censored=life_test()[1]),
    "bound": lambda: quick(
        np.minimum(losses(), np.sort(losses())[-3]), bound=np.sort(losses())[-3]
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_draw_falls_as_the_level_rises_and_the_seed_repeats_it(kind):
    fit = KINDS[kind]()
    values = fit._posterior.data.sample.values
    levels = [values.min() - 1, *np.quantile(values, np.linspace(0, 1, 13)), values.max() + 1]
    draws = fit.tail_probability(levels)
    assert draws.dims == ("chain", "draw", "level")
    assert draws.diff("level").max() <= 1e-12 and draws.min() >= 0 and draws.max() <= 1
    xr.testing.assert_equal(KINDS[kind]().tail_probability(levels[4]), draws.isel(level=4))


def test_among_censored_low_maxima_it_has_the_binomial_spread():
    y = np.random.default_rng(0).gumbel(size=200)
    draws = quick(y, maxima=True, threshold=np.quantile(y, 0.7)).tail_probability(np.median(y))
    assert draws.mean() == pytest.approx(0.5, abs=0.02)
    assert draws.std() == pytest.approx(np.sqrt(0.25 / 200), rel=0.1)


@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize("level", [0.6, 0.9])
def test_a_kaplan_meier_body_has_about_greenwoods_spread(tail, level):
    y, running = life_test()
    survival = stats.ecdf(stats.CensoredData.right_censored(y, running)).sf
    estimate = survival.evaluate(level)
    error = (survival.confidence_interval(0.6827).high.evaluate(level)) - estimate
    draws = quick(y, right_censored=running, tail=tail).tail_probability(level)
    assert draws.mean() == pytest.approx(estimate if tail == "upper" else 1 - estimate, abs=0.015)
    assert 0.9 < draws.std() / error < 1.3


def test_at_a_bound_it_is_the_probability_of_reaching_it():
    gaps = np.maximum(np.random.default_rng(0).normal(1.6, 1, 400), 0)
    n_crashes, fit = np.count_nonzero(gaps == 0), quick(gaps, tail="lower", bound=0)
    draws, counted = fit.tail_probability(0), stats.beta(n_crashes + 0.5, 400.5 - n_crashes)
    assert draws.mean() == pytest.approx(counted.mean(), rel=0.03)
    assert draws.std() == pytest.approx(counted.std(), rel=0.06)
    assert fit.decide(0.01, MEASURE, level=0).verdict == "exceeds"
    assert not fit.tail_probability(-1).any()
    assert "--bound 0" in warned(lambda: quick(gaps, tail="lower").tail_probability(0))


@pytest.mark.filterwarnings("error")
def test_it_warns_of_extrapolation_but_not_of_the_body():
    fit = quick(losses())
    fit.tail_probability(np.median(losses()))
    assert "far_extrapolation" in warned(lambda: fit.tail_probability(100 * losses().max()))


def storms():
    return pd.Series(losses(1500), pd.date_range("2000-01-01", periods=1500))


def test_it_refuses_levels_that_the_data_do_not_show():
    y = losses(200) + 10
    with pytest.raises(be.InputError, match="truncated"):
        quick(y, truncated_at=y.min()).tail_probability(y.min() - 1)
    with pytest.raises(be.InputError, match="counted only beyond the threshold"):
        quick(storms(), decluster="48h").tail_probability(storms().median())
    with pytest.raises(be.InputError, match="counted only beyond the threshold"):
        be.fit_many(xr.DataArray(storms(), dims="time"), decluster="48h", level=storms().median())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"limit": 5, "measure": MEASURE, "level": 1}, "For 5%, give 0.05"),
        ({"limit": 1, "measure": MEASURE, "level": 1}, "For 1%, give 0.01"),
        ({"limit": -0.1, "measure": MEASURE, "level": 1}, "between 0 and 1"),
        ({"limit": 0.1, "measure": MEASURE}, "needs the level"),
        ({"limit": 0.1, "measure": MEASURE, "level": np.nan}, "level"),
        ({"limit": 0.1, "measure": MEASURE, "level": 1, "alpha": 0.05}, "takes no alpha"),
        ({"limit": 0.1, "level": 0}, "'CVaR' takes no level"),
        ({"limit": 0.1, "looks": 0}, "looks"),
    ],
)
def test_bad_requests_are_refused(fit, arguments, message):
    for method in (fit.decide, fit.plan):
        with pytest.raises(be.InputError, match=message):
            method(**arguments)


def test_decide_plan_and_compare_agree_with_the_beta():
    y = losses()
    fits, level = {"a": quick(y), "b": quick(y + 0.2 * y.std())}, np.median(y)
    decision = fits["a"].decide(0.55, MEASURE, level=level)
    assert decision.probability == pytest.approx(stats.beta(31, 30).cdf(0.55), abs=0.03)
    assert decision.pwme == pytest.approx(0.5)
    widths = fits["a"].plan([180], measure=MEASURE, level=level, runs=10)["width"]
    np.testing.assert_allclose(widths, 2 * 1.645 * np.sqrt(0.25 / np.array([62, 242])), rtol=0.08)
    count, rng = np.count_nonzero(y + 0.2 * y.std() > level), np.random.default_rng(0)
    better = np.mean(rng.beta(31, 30, 100_000) < rng.beta(count + 1, 60 - count, 100_000))
    assert be.compare(fits, MEASURE, level=level)["prob_best"]["a"] == pytest.approx(
        better, abs=0.03
    )


def test_fit_many_gives_what_fit_does_and_stays_lazy():
    values = np.array([losses(seed=seed) for seed in range(4)])
    levels = [float(np.median(values)), float(values.max()) * 0.9]
    grid = xr.DataArray(values.reshape(2, 2, 60), dims=("y", "x", "time"), attrs={"units": "mm"})
    result = be.fit_many(grid, level=levels)
    alone = be.fit(values[3], sampler="direct", draws=2000, chains=1).tail_probability(levels)
    expected = alone.quantile([0.5, 0.05, 0.95], ("chain", "draw")).T
    np.testing.assert_allclose(result[MEASURE][1, 1], expected)
    passed = (grid > result["level"]).mean("time").transpose(..., "level")
    np.testing.assert_allclose(result[f"{MEASURE}_empirical"], passed)
    assert result[MEASURE].units == "1" and result["level"].units == "mm"
    cells = be.plots.risk_map(result, level=levels[0]).collections[0].get_array()
    np.testing.assert_allclose(cells, result[MEASURE].sel(level=levels[0], stat="median"))
    pytest.importorskip("dask.array")
    lazy = be.fit_many(grid.chunk(x=1), level=levels)
    assert lazy[MEASURE].chunks
    np.testing.assert_allclose(lazy[MEASURE], result[MEASURE])


@pytest.mark.parametrize("factor", [0.3, 1.5, 1e9])
def test_its_axis_is_in_percent_even_if_the_draws_are_zero(factor):
    ax = be.plots.posterior(quick(np.linspace(0, 1, 200)), MEASURE, level=factor)
    assert ax.xaxis.get_major_formatter()(0.025) == "2.5%"
    assert -0.05 < ax.get_xlim()[0] < ax.get_xlim()[1] < 1.05


def test_the_commands_take_a_level_and_looks(cli, tmp_path):
    path, y = tmp_path / "runs.csv", losses()
    pd.DataFrame({"gap": -y}).to_csv(path, index=False)
    common = path, "--sampler", "direct", "--tail", "lower", "--level", -np.median(y)
    run = cli("decide", *common, "--limit", 0.9, "--looks", 10, "--json")
    result = json.loads(run.out)
    assert (run.code, result["measure"], result["looks"]) == (0, MEASURE, 10)
    assert result[MEASURE]["upper"] == pytest.approx(stats.beta(31, 30).ppf(0.95), abs=0.01)
    assert "observation goes below" in " ".join(cli("decide", *common, "--limit", 0.1).out.split())
    for command, flags, message in [
        ("decide", ["--limit", 1], "give 0.01"),
        ("decide", ["--limit", 0.1, "--looks", 0], "looks"),
        ("decide", ["--limit", 0.1, "--measure", "VaR"], "takes no level"),
        ("decide", ["--limit", 0.1, "--level", 2], "--level once"),
        ("plan", ["--looks", 5], "needs a limit"),
    ]:
        run = cli(command, tmp_path / "unread.csv", *common[1:], *flags)
        assert run.code == 2 and message in run.err


def test_the_command_gives_a_row_for_each_series_and_level(cli, tmp_path):
    table, path, output = long_table(), tmp_path / "sites.csv", tmp_path / "out.csv"
    table.to_csv(path, index=False)
    by, column = table.columns
    level = table[column].median()
    run = cli("fit", path, "--by", by, "--level", level, "--level", 2 * level, "-o", output)
    assert run.code == 0 and "probability (%)" in run.out
    written = pd.read_csv(output)
    passed = (table[column] > level).groupby(table[by]).mean()
    np.testing.assert_allclose(written[f"{MEASURE}_empirical"][::2], passed)


def test_a_verdict_that_rests_on_the_prior_ends_the_commands_output(cli, tmp_path):
    path, y = tmp_path / "losses.csv", np.random.default_rng(0).exponential(size=50)
    pd.DataFrame({"loss": y}).to_csv(path, index=False)
    # A limit between what the two priors can promise.
    promised = [quick(y, model=model).decide(0).promised_limit for model in ("default", "tapered")]
    limit = float(np.sqrt(np.prod(promised)))
    assert "[prior_dependent]" in warned(lambda: quick(y).decide(limit))
    run = cli("decide", path, "--sampler", "direct", "--limit", limit, "--json")
    assert json.loads(run.out)["warnings"][-1]["code"] == "prior_dependent"
    assert "prior_dependent" in run.err.split("\n\n")[-1]


def test_paired_runs_give_about_the_error_of_a_difference_of_paired_counts():
    rng = np.random.default_rng(0)
    a = rng.normal(size=1000)
    b = a + rng.normal(0, 0.2, a.size)
    pairs = be.compare_pairs({"a": quick(a), "b": quick(b)}, MEASURE, level=0, paired=True)
    error = stats.sem((a > 0).astype(int) - (b > 0))
    assert (pairs["upper"] - pairs["lower"]).iloc[0] == pytest.approx(2 * 1.645 * error, rel=0.1)
