"""Each guide's notebook runs in an empty folder, and bears out what its text says."""

import re
import shlex
import sys

import pytest
from support import ROOT

GUIDES = sorted((ROOT / "docs" / "guides").glob("*.md"))

# Each guide's statements about its results, as code that runs after its last cell.
CLAIMS = {
    "controller": """
assert table["prob_best"].idxmax() == "firm" and table["prob_best"].max() > 0.9
assert all(table["lower"][name] < cvar < table["upper"][name] for name, cvar in true_cvar.items())
assert all(fit.k < 10 and "Rely on the interval" in str(fit.warnings) for fit in fits.values())
assert "two kinds of event" in str(fits["thrifty"].warnings)
assert decision.verdict == "within" and true_probability < 0.01 / 10
assert ranking.attrs["paired"] and ranking["prob_best"][0.6] > 0.6
assert ranking["true"][0.6] < 1.05 * ranking["true"].min()
assert (ranking["median"] < ranking["true"]).all()
""",
    "design-flood": """
assert len(peaks) == 35 and upper - median > 2 * (median - lower)
assert decision.verdict == "undecided" and decision.pwme < 500
assert plan["prob_decided"].max() < 0.35 and plan["width"].is_monotonic_decreasing
widths = levels["upper"] - levels["lower"]
assert gauges.groupby("site").size().agg(["min", "max", "idxmin"]).tolist() == [15, 33, "A"]
assert widths["pooled"] < 0.8 * widths["alone"] and dependence["effective_groups"] < 7
assert levels["upper"].diff()["pooled"] < -abs(levels["lower"].diff()["pooled"])
assert levels["lower"]["pooled"] < sizes["A"] * growth.isf(0.01) < levels["upper"]["pooled"]
""",
    "insurance-layer": """
assert len(losses) == 2167 == 11 * 197 and budget == 0.203
assert yearly_loss < 40 and decision.verdict == "undecided"
""",
    "market-risk": """
assert "too many, and not independent" in " ".join(str(stationary).split())
assert "No test finds a fault" in " ".join(str(garch).split())
assert decision.verdict == "within"
""",
    "own-model": """
assert low < 50 and 150 < high < 500
assert fit.diagnostics["r_hat"] <= 1.01
assert min(fit.diagnostics["ess_bulk"], fit.diagnostics["ess_tail"]) > 400
assert not fit.idata.sample_stats["diverging"].any()
assert not trace.sample_stats["diverging"].any()
assert 0.05 < p_value < 0.95 and comparison["elpd_diff"].abs().max() < 4
assert decision.verdict == "undecided"
# Four standard errors of a difference of two probabilities, each from 400 effective draws.
p, q = (f.decide(100, "return_level", return_period=25).probability for f in (fit, by_hand))
assert abs(p - q) < 4 * np.sqrt(2 * p * (1 - p) / 400)
""",
}
# What each of a guide's commands prints, in order.
PRINTED = {
    "controller": ["firm is most likely the best option", "taken as paired", "Verdict: within"],
    "design-flood": ["100-year", "Verdict: undecided", "chance of a verdict", "100-year"],
    "insurance-layer": ["layer 100 xs 50", "Verdict: undecided"],
    "market-risk": ["No test finds a fault", "Verdict: within"],
    "own-model": [],
}
# Our warnings that a guide's code raises. The site leaves out stderr, so its text must cover them.
WARNINGS = {"controller": {"far_extrapolation"}}


def commands_of(page):
    blocks = re.findall(r"^```bash\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    return [shlex.split(line) for line in "".join(blocks).replace("\\\n", "").splitlines()]


@pytest.mark.slow
@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.stem)
def test_a_guide_runs_and_bears_out_its_text(page, tmp_path, monkeypatch, cli):
    import nbformat
    from nbclient import NotebookClient

    monkeypatch.syspath_prepend(ROOT / "docs" / "_ext")
    from notebook_downloads import notebook_of

    monkeypatch.chdir(tmp_path)
    notebook = notebook_of(page.read_text("utf-8"))
    nbformat.validate(notebook)
    notebook.cells.append(nbformat.v4.new_code_cell(CLAIMS[page.stem]))
    NotebookClient(notebook, timeout=600).execute()

    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    stderr = "".join(output.text for output in outputs if output.get("name") == "stderr")
    shown = [output for output in outputs if output.get("name") != "stderr"]
    assert set(re.findall(r"Warning: \[(\w+)\]", stderr)) == WARNINGS.get(page.stem, set())
    assert any("image/png" in output.get("data", {}) for output in shown)
    for unwanted in (
        str(ROOT),
        str(tmp_path),
        sys.prefix,
        "Warning:",
        "<progress",
        "jupyter.widget",
    ):
        assert unwanted not in str(shown)

    for (program, *arguments), phrase in zip(commands_of(page), PRINTED[page.stem], strict=True):
        assert program == "bayes-evt"
        run = cli(*arguments)
        assert run.code != 2, run.err
        assert phrase in " ".join(run.out.split())
