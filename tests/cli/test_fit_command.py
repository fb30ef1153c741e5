import json
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from support import CONSTRUCTED, HOSTILE, ROOT, losses, quick, reference

import bayes_evt as be

COMMAND = [sys.executable, "-m", "bayes_evt"]
DIRECT = ("--sampler", "direct")
LISTING = "\n".join(map(str, losses()))


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_the_demo(cli):
    run = cli("demo")
    assert run.code == 0
    for phrase in (
        "NOAA",
        "Of 48 values",
        "CVaR at 1%",
        "PWME",
        "R-hat",
        "the average of the worst",
    ):
        assert phrase in run.out


def test_the_danish_losses_and_the_demos_file(cli):
    for path, m in (
        (ROOT / "bayes_evt/data/seattle_rain.csv", 1461),
        (reference("danish.csv"), 2167),
    ):
        run = cli("fit", path, "--json", "--sampler", "direct")
        assert (run.code, strict(run.out)["m"]) == (0, m)
        assert "Using the column" in run.err


def test_json_is_the_librarys_answer(cli, write):
    path = write(LISTING)
    run = cli("fit", path, *DIRECT, "--json", "--alpha", 0.01, "--alpha", 0.2, "--seed", 3)
    summary = strict(run.out)
    assert summary == quick(losses(), seed=3).to_dict([0.01, 0.2])
    assert summary["diagnostics"] == {
        "r_hat": None,
        "ess_bulk": 4000,
        "ess_tail": 4000,
        "divergences": 0,
    }
    assert summary["risk"][1]["VaR"]["pwme"] is None
    assert {"m", "k", "threshold", "prob", "parameters", "baseline", "warnings"} <= set(summary)
    assert path.name not in run.out
    assert "Warning [no_baseline]" in run.err


def test_negative_numbers_are_values_and_not_flags(cli, write):
    path = write("\n".join(map(str, [*-losses(), -9999, -999])))
    flags = ("--tail", "lower", "--threshold", "-1.3e1", "--missing", "-9999,-999")
    summary = strict(cli("fit", path, *flags, *DIRECT, "--json").out)
    assert (summary["m"], summary["threshold"]) == (60, -13)


def test_standard_input():
    run = subprocess.run(
        [*COMMAND, "fit", "-", *DIRECT, "--json"],
        input=LISTING.encode("utf-16"),
        capture_output=True,
    )
    assert strict(run.stdout) == quick(losses()).to_dict()


def test_help_imports_nothing_heavy():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "fit", "--help"],
        capture_output=True,
        text=True,
    )
    assert "--threshold" in run.stdout
    assert not {"pymc", "numpy", "pandas"} & set(run.stderr.split())


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_progress_shows_on_a_terminal_and_not_in_the_results(write):
    reader, writer = os.openpty()
    command, env = (
        [*COMMAND, "fit", write(LISTING), *DIRECT, "--json", "--progress"],
        os.environ | {"TERM": "xterm"},
    )
    run = subprocess.run(command, stdout=subprocess.PIPE, stderr=writer, env=env)
    os.close(writer)
    assert b"Working" in os.read(reader, 1 << 16)
    os.close(reader)
    assert strict(run.stdout)["m"] == 60


def test_progress_reaches_a_pipe_only_if_it_is_asked_for(cli, write, monkeypatch):
    monkeypatch.setattr("bayes_evt._utils.progress.DELAY_SECONDS", 0)
    command = ("fit", write(LISTING), *DIRECT, "--json")
    default, never, always = (
        cli(*command, *flag) for flag in ([], ["--no-progress"], ["--progress"])
    )
    assert default.out == never.out == always.out
    assert default.err == never.err
    assert "Working" not in default.err
    assert always.err.startswith("Working 0:00\n")
    assert "\x1b" not in always.err


def test_users_text_stays_text(cli, write):
    run = cli("fit", write(f"{HOSTILE}\n{LISTING}"), *DIRECT, "--units", "\x1b[2J")
    assert f"risk of {HOSTILE} (\\x1b[2J)" in run.out
    assert "\x1b" not in run.out + run.err


def test_the_sewer_analysis_is_one_command(cli, write):
    """On a constructed table, laid out as Statistics Canada lays out its own."""
    months, spring = pd.period_range("2013-01", "2017-12", freq="M"), iter(CONSTRUCTED)
    volumes = [next(spring) if 3 <= month.month <= 6 else 99.5 for month in months]
    rows = [
        {"REF_DATE": month, "GEO": geo, "UOM_ID": 72, "VALUE": value, "STATUS": "", "DECIMALS": 1}
        for month, volume in zip(months, volumes, strict=True)
        for geo, value in (("Canada", volume), ("Quebec", 999999999), ("Yukon", ".."))
    ]
    path = write(pd.DataFrame(rows).to_csv(index=False).encode("utf-8-sig"))
    run = cli(
        "fit",
        path,
        "--where",
        "GEO=Canada",
        "--months",
        "3-6",
        "--model",
        "paper",
        *DIRECT,
        "--json",
    )
    assert strict(run.out)["risk"][0]["rho"]["pwme"] == pytest.approx(0.225812, abs=1e-6)
    assert "'GEO'" in cli("fit", path, "--column", "value", *DIRECT).err  # three series
    path = write(pd.DataFrame(rows).drop(columns="REF_DATE").to_csv(index=False))
    assert (
        "--missing=999999999"
        in cli("fit", path, "--column", "value", "--threshold", 20, *DIRECT).err
    )
    run = cli("fit", path, "--column", "value", "--missing", 999999999, "--threshold", 20, *DIRECT)
    assert "Left out 120 missing values" in run.err


def test_return_levels_and_exceedance_probabilities(cli):
    path = ROOT / "bayes_evt/data/seattle_rain.csv"
    flags = ("--decluster", "48h", "--return-period", 100, "--level", 60, "--within", 10, *DIRECT)
    summary, fit = (
        strict(cli("fit", path, *flags, "--json").out),
        quick(be.read(path), decluster="48h"),
    )
    assert summary["return_levels"][0]["median"] == pytest.approx(np.median(fit.return_level(100)))
    assert summary["levels"][0]["probability"] == fit.exceedance_probability(60, 10)
    text = cli("fit", path, *flags).out
    for phrase in ("per event", "100-year", "any of the next 10 events is above 60"):
        assert phrase in " ".join(text.split())


@pytest.mark.slow
def test_a_saved_fit_gives_the_same_report(cli, write, tmp_path):
    saved, first, second = (tmp_path / name for name in ("fit.nc", "1.html", "2.html"))
    cli("fit", write(LISTING), *DIRECT, "--units", "m", "--save", saved, "--report", first)
    assert cli("report", saved, "-o", second).code == 0
    assert first.read_text() == second.read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("fit absent.csv", "no file"),
        ("fit .", "is a folder"),
        ("fit data.csv --alpha 0.99", "use alpha = 0.01"),
        ("fit data.csv --alpha much", "invalid float"),
        ("fit data.csv --column loss", "no column 'loss'"),
        ("fit data.csv --threshold 1e6", "maximum"),
        ("fit data.csv --model mine.toml", "no file"),
        ("fit data.csv --draws 99999999", "over the limit"),
        ("fit data.csv --return-period 100", "--per-year"),
        ("fit data.csv --decluster 48h", "--date-column"),
        ("fit data.csv --where site", "COLUMN=VALUE"),
        ("fit data.csv --pool", "without --by"),
        ("fit data.csv --save data.csv", "would overwrite"),
        ("fit data.csv --report ./data.csv", "would overwrite"),
        ("fit data.csv --save x --report x", "would overwrite"),
        ("fit data.csv --report absent/r.html", "no folder"),
        ("report data.csv -o r.html", "not a whole fit"),
        ("decide data.csv", "--limit"),
        ("decide data.csv --limit 1 --confidence 90", "between 0.5 and 1"),
        ("compare data.csv", "--by"),
        ("", "COMMAND"),
    ],
)
def test_bad_input_exits_2_with_one_message_before_sampling(
    cli, write, monkeypatch, arguments, cause
):
    path = write(LISTING)
    monkeypatch.chdir(path.parent)
    monkeypatch.setattr("bayes_evt._api.fit.sample_posterior", lambda *_: pytest.fail("sampled"))
    run = cli(*arguments.split())
    assert (run.code, run.out, run.err.count("\n")) == (2, "", 1)
    assert cause in run.err
    assert [file.read_text() for file in path.parent.iterdir()] == [LISTING]
