"""A backtest's summary in sentences and tables."""

from __future__ import annotations

from .._risk.backtest_statistics import SPAN
from .._utils import formatting
from .._utils.formatting import count, number, percent, printable
from .._utils.html_views import html_view
from ..plots._labels import METHOD_LABELS
from .table_cells import Summary, Table
from .text import title, warning_sentence, warning_text, wrap

SIGNIFICANCE = 0.05
TERMS = [
    ("breach", "a value beyond the value at risk (VaR) that was predicted for it"),
    ("Kupiec", "whether the number of breaches is right"),
    ("independence", "whether a breach makes one at the next step likelier"),
    ("Christoffersen", "both at once"),
    ("CVaR", "whether the breaches go further than the predicted expected shortfall"),
    ("p", f"under {SIGNIFICANCE} fails. Passing shows only that the test found no fault."),
]


def setup_sentence(summary: Summary) -> str:
    volatility = {
        None: "The values are taken to share one distribution within a window.",
        "garch": "They are divided by GARCH's volatility, which moves at every step; its own "
        "uncertainty is left out.",
        "given": "They are divided by your scales, each of which is taken to be known before "
        "its step.",
    }
    how_often = "at every step" if summary["every"] == 1 else f"every {summary['every']:,} steps"
    return (
        f"Each of {count(summary['steps'], 'step')} was predicted from the past alone, by a fit to "
        f"the last {summary['window']:,} values that was renewed {how_often}. "
        f"{volatility[summary['volatility']]}"
    )


def failures(results: Summary, alpha: float) -> list[str]:
    """What is wrong with one method's breaches, as a phrase for each test that fails."""
    fault_by_test = {
        "kupiec_p": "too many" if results["rate"] > alpha else "too few",
        "independence_p": "not independent from one step to the next",
        "CVaR_p": "larger than the CVaR predicted",
    }
    faults = [
        text
        for key, text in fault_by_test.items()
        if results[key] is not None and results[key] < SIGNIFICANCE
    ]
    if not faults and results["christoffersen_p"] < SIGNIFICANCE:
        return ["too many or too close together"]
    return faults


def verdict_sentence(summary: Summary) -> str:
    results, alpha = summary["methods"]["posterior"], summary["alpha"]
    faults = failures(results, alpha)
    verdict = f"The breaches are {', and '.join(faults)}." if faults else "No test finds a fault."
    if not faults and any(notice["code"] == "few_breaches" for notice in summary["warnings"]):
        verdict = "No test finds a fault, but so few steps can hide a large one."
    return (
        f"Our VaR at {percent(alpha)} was exceeded {count(results['breaches'], 'time')}, where "
        f"{alpha * results['steps']:,.1f} were expected, and at most "
        f"{results[f'most_in_{SPAN}']:,} in any {min(SPAN, results['steps'])} steps. {verdict}"
    )


def _format_p_value(value: float | None) -> str:
    return formatting.ABSENT if value is None else "<0.001" if value < 0.001 else f"{value:.3f}"


def rows(summary: Summary) -> Table:
    formatters = {
        "steps predicted": lambda results: f"{results['steps']:,}",
        "breaches": lambda results: f"{results['breaches']:,} ({results['rate']:.2%})",
        f"most in {SPAN} steps": lambda results: f"{results[f'most_in_{SPAN}']:,.0f}",
        "Kupiec p": lambda results: _format_p_value(results["kupiec_p"]),
        "independence p": lambda results: _format_p_value(results["independence_p"]),
        "Christoffersen p": lambda results: _format_p_value(results["christoffersen_p"]),
        "mean breach": lambda results: number(results["mean_breach"]),
        "mean CVaR at those steps": lambda results: number(results["mean_CVaR"]),
        "CVaR p": lambda results: _format_p_value(results["CVaR_p"]),
    }
    methods = [summary["methods"][name] for name in METHOD_LABELS]
    return [[f"at {percent(summary['alpha'])}", *METHOD_LABELS.values()]] + [
        [name, *(cell(results) if results["steps"] else formatting.ABSENT for results in methods)]
        for name, cell in formatters.items()
    ]


def heading(summary: Summary) -> str:
    return f"Backtest: {title(summary)[0].lower()}{title(summary)[1:]}"


def as_html(summary: Summary) -> str:
    lead = [f"{heading(summary)}. {setup_sentence(summary)}", verdict_sentence(summary)]
    return html_view(lead, [rows(summary)], map(warning_sentence, summary["warnings"]))


def as_text(summary: Summary, with_warnings: bool = False) -> str:
    parts = [
        f"{printable(heading(summary))}\n{wrap(setup_sentence(summary))}",
        wrap(verdict_sentence(summary)),
        formatting.table(rows(summary)),
        "\n".join(f"{term:<15} {meaning}" for term, meaning in TERMS),
    ]
    if with_warnings:
        parts += map(warning_text, summary["warnings"])
    return "\n\n".join(parts)
