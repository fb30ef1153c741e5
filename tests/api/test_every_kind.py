"""Each kind of data, through everything that comes after a fit."""

import io
import json

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import losses, quick

import bayes_evt as be

MONTHS = pd.date_range("1980", periods=240, freq="MS", name="date")
TABLE = pd.DataFrame({"loss": losses(240), "start": 10.0}, MONTHS)
TABLE["paid"], TABLE["capped"] = TABLE["loss"].clip(upper=24), TABLE["loss"] > 24
TABLE["stormy"] = np.repeat(losses(80), 3) + np.arange(240) / 1e4
TABLE["at_least"], TABLE["at_most"] = np.arange(240) % 20 == 0, np.arange(240) % 20 == 7
TABLE["dry"] = TABLE["loss"].where(TABLE["loss"] > 10.5, 0)
HISTORY = be.History(60, 45, [70])
PERIODS = [be.History(60, 45, [(50, 80)], start=1850), be.History(30, 40)]
# The column, the arguments of fit, the flags that say the same, and a phrase of the output.
KINDS = {
    "maxima": ("loss", {"maxima": "year"}, "--maxima year", "20 maxima were taken"),
    "given maxima": ("loss", {"maxima": True}, "--maxima", "block of a month"),
    "historical maxima": (
        "loss",
        {"maxima": "year", "history": HISTORY},
        "--maxima year --history 60,45,70",
        "only 1 value (70)",
    ),
    "historical floods": ("loss", {"history": HISTORY}, "--history 60,45,70", "ignore the history"),
    "historical cluster maxima": (
        "stormy",
        {"history": HISTORY, "decluster": "auto"},
        "--history 60,45,70 --decluster auto",
        "chosen from the data",
    ),
    "claims": (
        "paid",
        {"censored": TABLE["capped"], "truncated_at": TABLE["start"]},
        "--censored capped --truncated-at start",
        "ignore it",
    ),
    "both sides of censoring": (
        "loss",
        {"right_censored": TABLE["at_least"], "left_censored": TABLE["at_most"]},
        "--right-censored at_least --left-censored at_most",
        "at most",
    ),
    "censored maxima": (
        "loss",
        {"maxima": "year", "right_censored": TABLE["at_least"]},
        "--maxima year --right-censored at_least",
        "20 maxima were taken",
    ),
    "censored cluster maxima": (
        "stormy",
        {"decluster": "auto", "right_censored": TABLE["at_least"]},
        "--decluster auto --right-censored at_least",
        "chosen from the data",
    ),
    "zeros": ("dry", {"maxima": True}, "--maxima", "of them zero), taken only as lying there"),
    "a threshold and two histories": (
        "loss",
        {"maxima": "year", "threshold": 19, "history": PERIODS},
        "--maxima year --threshold 19 --history 60,45,50..80,start=1850 --history 30,40",
        "under the threshold 19",
    ),
    "clusters": ("stormy", {}, "", "independent ones"),
}
REQUEST = {"return_period": 50, "level": 30, "attachment": 20, "width": 10, "simulate": 3}


@pytest.fixture(params=KINDS, scope="module")
def kind(request):
    column, options, flags, phrase = KINDS[request.param]
    return quick(TABLE[column], draws=100, **options), column, options, flags.split(), phrase


def test_a_saved_fit_gives_the_same_figures(kind, tmp_path):
    fit = kind[0]
    fit.save(tmp_path / "fit.nc")
    loaded = be.load(tmp_path / "fit.nc")
    assert loaded.to_dict(**REQUEST) == fit.to_dict(**REQUEST)
    pd.testing.assert_frame_equal(loaded.plan(20, runs=2), fit.plan(20, runs=2))


@pytest.mark.slow
def test_more_data_narrow_the_answer(kind):
    period = 2 if kind[1] == "paid" else 20  # more capped claims say little of levels past the cap
    plan = kind[0].plan(5000, measure="return_level", return_period=period, runs=20)
    assert plan["width"].iloc[1] < 0.7 * plan["width"].iloc[0]


def test_the_commands_give_what_python_does(kind, cli, write):
    fit, column, _, flags, phrase = kind
    arguments = [
        write(TABLE.to_csv()),
        "--column",
        column,
        "--sampler",
        "direct",
        "--draws",
        100,
        *flags,
    ]
    request_flags = [
        part for name, value in REQUEST.items() for part in (f"--{name.replace('_', '-')}", value)
    ]
    assert json.loads(cli("fit", *arguments, *request_flags, "--json").out) == fit.to_dict(
        **REQUEST
    )
    # Three quarters of the draws lie within this limit, which is too far from a cut to need more.
    limit = np.sort(fit.layer(20, 10), axis=None)[299:301].mean()
    run = cli("decide", *arguments, "--limit", limit, *request_flags[4:8], "--json")
    decided = json.loads(run.out)
    assert (decided["probability"], decided["verdict"], run.code) == (0.75, "undecided", 4)
    for command in (["fit"], ["plan", "--runs", 1, "--further", 5]):
        assert phrase in " ".join(cli(*command, *arguments).out.split())


@pytest.mark.slow
def test_groups_get_what_each_would_alone(kind, cli, write):
    fit, column, options, flags, _ = kind
    long = pd.concat([TABLE.assign(site="a"), TABLE.assign(site="b")])
    alone = quick(TABLE[column], draws=2000, chains=1, **options).summary().loc["CVaR", "median"]
    arguments = [write(long.to_csv()), "--column", column, "--by", "site", *flags, "--json"]
    series = json.loads(cli("fit", *arguments).out)["series"]
    assert [row["CVaR_median"] for row in series] == [alone.item()] * 2
    compared = json.loads(cli("compare", *arguments, "--sampler", "direct", "--draws", 100).out)
    assert compared["options"][1]["median"] == fit.summary().loc["CVaR", "median"].item()


@pytest.mark.parametrize("lazy", [False, True])
def test_a_grid_gets_what_each_series_would_alone(kind, lazy):
    _, column, options, *_ = kind

    def gridded(series):
        grid = xr.DataArray([series] * 2, {"time": MONTHS.to_numpy()}, ("x", "time"))
        return grid.chunk(x=1, time=100) if lazy else grid

    grids = {
        name: gridded(option) if isinstance(option, pd.Series) else option
        for name, option in options.items()
    }
    many = be.fit_many(gridded(TABLE[column]), return_period=50, draws=200, **grids).compute()
    alone = quick(TABLE[column], draws=200, chains=1, **options)
    assert many["return_level"][1, 0, 0] == alone.return_level(50).median()
    assert ("location" in many) == ("maxima" in options)


@pytest.mark.slow
def test_every_plot_and_the_report_draw_it(kind, tmp_path):
    fit, phrase = kind[0], kind[4]
    for name in (
        "data",
        "joint",
        "mean_excess",
        "quantiles",
        "return_levels",
        "threshold_stability",
    ):
        figure = getattr(be.plots, name)(fit).figure
        figure.savefig(io.BytesIO(), format="svg")
        assert all(np.isfinite(figure.axes[0].get_ylim()))
        plt.close(figure)
    total = fit.basis != "block"
    page = fit.report(tmp_path / "r.html", annual_total=total, **REQUEST).read_text()
    for text in (phrase, "layer 10 xs 20", "3 simulated", *["s total: CVaR"] * total):
        assert text in page
    assert np.isfinite(fit.to_idata().log_likelihood["excess"]).all()
