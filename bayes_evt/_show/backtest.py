"""A backtest's facts in words and tables."""

from __future__ import annotations

from .._ground import display
from .._ground.display import count, number, percent, printable
from .._maths.breaches import SPAN
from .describe import title, warning_text, wrap
from .figures import Facts, Table

NAMES = {"posterior": "bayes-evt", "pwme": "PWME", "empirical": "empirical"}
LEVEL = 0.05
TERMS = [
    ("Kupiec", "whether the number of breaches is right"),
    ("independence", "whether a breach makes one at the next step likelier"),
    ("Christoffersen", "both at once"),
    ("CVaR", "whether the breaches go further than the CVaR foretold"),
    ("p", f"under {LEVEL} fails. Passing shows only that the test found no fault."),
]


def setup_sentence(facts: Facts) -> str:
    volatility = {
        None: "The values are taken to share one law within a window.",
        "garch": "They are over GARCH's volatility, which moves at every step; its own "
        "uncertainty is left out.",
        "given": "They are over your scales, each of which is taken to be known before its step.",
    }
    how_often = "at every step" if facts["every"] == 1 else f"every {facts['every']:,} steps"
    return (
        f"Each of {count(facts['steps'], 'step')} was predicted from the past alone, by a fit to "
        f"the last {facts['window']:,} values that was renewed {how_often}. "
        f"{volatility[facts['volatility']]}"
    )


def failures(own: Facts, alpha: float) -> list[str]:
    found = {
        "kupiec_p": "too many" if own["rate"] > alpha else "too few",
        "independence_p": "not independent from one step to the next",
        "CVaR_p": "larger than the CVaR foretold",
    }
    faults = [text for key, text in found.items() if own[key] is not None and own[key] < LEVEL]
    return faults or ["too many or too close together"] * (own["christoffersen_p"] < LEVEL)


def verdict_sentence(facts: Facts) -> str:
    own, alpha = facts["methods"]["posterior"], facts["alpha"]
    faults = failures(own, alpha)
    verdict = f"The breaches are {', and '.join(faults)}." if faults else "No test finds a fault."
    if not faults and any(notice["code"] == "few_breaches" for notice in facts["warnings"]):
        verdict = "No test finds a fault, but so few steps can hide a large one."
    return (
        f"Our VaR at {percent(alpha)} was passed {count(own['breaches'], 'time')}, where "
        f"{alpha * own['steps']:,.1f} were due, and at most {own[f'most_in_{SPAN}']:,} in any "
        f"{min(SPAN, own['steps'])} steps. {verdict}"
    )


def _p(value: float | None) -> str:
    return display.ABSENT if value is None else "<0.001" if value < 0.001 else f"{value:.3f}"


def rows(facts: Facts) -> Table:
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
    methods = [facts["methods"][name] for name in NAMES]
    return [[f"at {percent(facts['alpha'])}", *NAMES.values()]] + [
        [name, *(cell(own) if own["steps"] else display.ABSENT for own in methods)]
        for name, cell in lines.items()
    ]


def heading(facts: Facts) -> str:
    return f"Backtest: {title(facts)[0].lower()}{title(facts)[1:]}"


def as_text(facts: Facts, with_warnings: bool = False) -> str:
    parts = [
        f"{printable(heading(facts))}\n{wrap(setup_sentence(facts))}",
        wrap(verdict_sentence(facts)),
        display.table(rows(facts)),
        "\n".join(f"{term:<15} {meaning}" for term, meaning in TERMS),
    ]
    return "\n\n".join([*parts, *map(warning_text, facts["warnings"] * with_warnings)])
