"""The scripts in examples/ run, and print what they claim."""

import runpy

import pytest
from support import ROOT

import bayes_evt as be


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda name: runpy.run_path(str(ROOT / "examples" / name))


def test_first_fit(run, tmp_path, capsys):
    run("first_fit.py")
    assert "CVaR" in capsys.readouterr().out
    assert be.load(tmp_path / "rain.nc").m == 48
    assert "Seattle" in (tmp_path / "rain.html").read_text()


def test_size_a_tank(run, capsys):
    variables = run("size_a_tank.py")
    assert variables["runoff"].max() < variables["median"] < variables["safe"]
    promised = variables["fit"].decide(0, "VaR", variables["alpha"]).promised_limit
    assert promised == pytest.approx(variables["safe"], rel=0.01)
    printed = capsys.readouterr().out
    assert all(words in printed for words in ("20 m3: exceeds", "27 m3: undec", "40 m3: within"))
