"""A new risk measure needs its class and one entry in the registry, and nothing else."""

import json
from dataclasses import dataclass

import numpy as np
import pytest
from support import losses, quick

import bayes_evt as be
from bayes_evt._risk import registry
from bayes_evt._risk.measure import RiskMeasure


@dataclass(frozen=True)
class Mean(RiskMeasure):
    name = "mean"

    def of(self, distribution):
        return np.asarray(distribution.mu)

    def __str__(self):
        return "mean"


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setattr(registry, "RISK_MEASURES", [*registry.RISK_MEASURES, Mean])


def test_verdicts_plans_and_comparisons_take_it(fit):
    mu = fit.idata.posterior["mu"].to_numpy()
    decision = fit.decide(14, "mean")
    assert (decision.probability, decision.pwme) == (np.mean(mu <= 14), losses().mean())
    assert fit.plan([600], measure="mean", runs=10)["width"].is_monotonic_decreasing
    assert be.compare({"a": fit, "b": quick(losses() + 50)}, "mean").loc["a", "prob_best"] > 0.99


def test_the_command_and_the_report_take_it(cli, fit, tmp_path):
    fit.save(saved := tmp_path / "fit.nc")
    page = tmp_path / "r.html"
    run = cli("decide", saved, "--limit", 14, "--measure", "mean", "--json", "--report", page)
    assert json.loads(run.out)["probability"] == fit.decide(14, "mean").probability
    assert "likely that the mean is at most 14" in page.read_text()
    assert "<p>The mean is about" in page.read_text()
