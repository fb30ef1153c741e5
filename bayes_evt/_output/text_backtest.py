"""A backtest's facts in words and tables."""

from __future__ import annotations

from .._risk.backtest_statistics import SPAN
from .._utils import formatting
from .._utils.formatting import count, number, percent, printable
from ..plots._labels import METHOD_LABELS
from .table_cells import Summary, Table
from .text import title, warning_text, wrap

LEVEL = 0.05
TERMS = [
    ("Kupiec", "whether the number of breaches is right"),
    ("independence", "whether a breach makes one at the next step likelier"),
    ("Christoffersen", "both at once"),
    ("CVaR", "whether the breaches go further than the CVaR foretold"),
    ("p", f"under {LEVEL} fails. Passing shows only that the test found no fault."),
]


def setup_sentence(summary: Summary) -> str:
    volatility = {
        None: "The values are taken to share one law within a window.",
        "garch": "They are over GARCH's volatility, which moves at every step; its own "
        "uncertainty is left out.",
        "given": "They are over your scales, each of which is taken to be known before its step.",
    }
    how_often = "at every step" if summary["every"] == 1 else f"every {summary['every']:,} steps"
    return (
        f"Each of {count(summary['steps'], 'step')} was predicted from the past alone, by a fit to "
        f"the last {summary['window']:,} values that was renewed {how_often}. "
        f"{volatility[summary['volatility']]}"
    )


def failures(own: Summary, alpha: float) -> list[str]:
    found = {
        "kupiec_p": "too many" if own["rate"] > alpha else "too few",
        "independence_p": "not independent from one step to the next",
        "CVaR_p": "larger than the CVaR foretold",
    }
    faults = [text for key, text in found.items() if own[key] is not None and own[key] < LEVEL]
    return faults or ["too many or too close together"] * (own["christoffersen_p"] < LEVEL)


def verdict_sentence(summary: Summary) -> str:
    own, alpha = summary["methods"]["posterior"], summary["alpha"]
    faults = failures(own, alpha)
    verdict = f"The breaches are {', and '.join(faults)}." if faults else "No test finds a fault."
    if not faults and any(notice["code"] == "few_breaches" for notice in summary["warnings"]):
        verdict = "No test finds a fault, but so few steps can hide a large one."
    return (
        f"Our VaR at {percent(alpha)} was passed {count(own['breaches'], 'time')}, where "
        f"{alpha * own['steps']:,.1f} were due, and at most {own[f'most_in_{SPAN}']:,} in any "
        f"{min(SPAN, own['steps'])} steps. {verdict}"
    )


def _p(value: float | None) -> str:
    return formatting.ABSENT if value is None else "<0.001" if value < 0.001 else f"{value:.3f}"


def rows(summary: Summary) -> Table:
    lines = {
        "steps predicted": lambda own: f"{own['steps']:,}",
        "breaches": lambda own: f"{own['breaches']:,} ({own['rate']:.2%})",
        f"most in {SPAN} steps": lambda own: f"{own[f'most_in_{SPAN}']:,.0f}",
        "Kupiec p": lambda own: _p(own["kupiec_p"]),
        "independence p": lambda own: _p(own["independence_p"]),
        "Christoffersen p": lambda own: _p(own["christoffersen_p"]),
        "mean breach": lambda own: number(own["mean_breach"]),
        "mean CVaR at those steps": lambda own: number(own["mean_CVaR"]),
        "CVaR p": lambda own: _p(own["CVaR_p"]),
    }
    methods = [summary["methods"][name] for name in METHOD_LABELS]
    return [[f"at {percent(summary['alpha'])}", *METHOD_LABELS.values()]] + [
        [name, *(cell(own) if own["steps"] else formatting.ABSENT for own in methods)]
        for name, cell in lines.items()
    ]


def heading(summary: Summary) -> str:
    return f"Backtest: {title(summary)[0].lower()}{title(summary)[1:]}"


def as_text(summary: Summary, with_warnings: bool = False) -> str:
    parts = [
        f"{printable(heading(summary))}\n{wrap(setup_sentence(summary))}",
        wrap(verdict_sentence(summary)),
        formatting.table(rows(summary)),
        "\n".join(f"{term:<15} {meaning}" for term, meaning in TERMS),
    ]
    return "\n\n".join([*parts, *map(warning_text, summary["warnings"] * with_warnings)])
