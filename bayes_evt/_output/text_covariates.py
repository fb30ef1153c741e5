"""Covariates and volatility, as facts and in words."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from .._data.covariates import SEASON, season_in_words
from .._diagnostics.covariates import gains
from .._models.nonstationary import Nonstationary
from .._risk.covariate_effects import swings
from .._sampling.posterior import Posterior
from .._utils.formatting import chance, exact, number, percent
from .._utils.quantiles import STATS, interval
from ..plots._labels import covariate_label
from .table_cells import Summary, Table, cells, header, unit_suffix

_SUBJECTS = {"location": "location", "scale": "scale", "rate": "odds of an exceedance"}


def covariate_values_summary(data: Nonstationary) -> Summary:
    """What the figures are for."""
    covariates = data.design.covariates
    held = covariates.held(data.at)
    return {
        "formulas": data.design.formulas,
        "at": {covariate_label(name): value for name, value in held.items()},
        "averaged": [covariate_label(name) for name in covariates.columns if name not in held],
        "moving_threshold": bool(data.slopes.any()),
        "waves": data.design.n_harmonics,
        "text": _where_sentence(data),
    }


def _where_sentence(data: Nonstationary) -> str:
    covariates, parts = data.design.covariates, []
    for name, value in (held := covariates.held(data.at)).items():
        if name == SEASON:
            parts.append(f"for {season_in_words(value)}, as if it lasted all year")
            continue
        text = value if isinstance(value, str) else f"{value:.6g}"
        parts.append(f"for {name} = {text}" + ", the record's last" * (name not in data.at))
    for name in (name for name in covariates.columns if name not in held):
        over = "the seasons of a year" if name == SEASON else f"the record's values of {name}"
        parts.append(f"averaged over {over}")
    return (
        f"Figures are {'; '.join(parts)}. The PWME and the empirical figures are blind to the "
        "covariates."
    )


def covariate_summary(posterior: Posterior, prob: float) -> Summary:
    data: Nonstationary = posterior.data.nonstationary
    effects = [
        {"name": name, "part": part, "column": column, "per": _per(data, column)}
        | interval(posterior.draws[name], prob)
        | {"prob_positive": float(np.mean(posterior.draws[name] > 0))}
        for part, own in data.effects.items()
        for name, column in zip(own.names, data.design.names[part], strict=True)
    ]
    seasons = [
        {"part": part, "peak": swing.peak} | interval(swing.draws, prob)
        for part, swing in swings(posterior).items()
    ]
    loo = [
        {"covariate": covariate_label(name), "verdict": gain.verdict} | gain._asdict()
        for name, gain in gains(posterior).items()
    ]
    return covariate_values_summary(data) | {"effects": effects, "seasons": seasons, "loo": loo}


def _per(data: Nonstationary, column: str) -> str:
    if column in data.design.covariates.clocks:
        return "a year"
    if "[T." in column and ":" not in column:
        own = data.design.covariates.columns.get(column.partition("[T.")[0])
        return f"against {'the first label' if own is None else min(own)}"
    return "per unit"


def _change(row: Summary, units: str | None) -> list[str]:
    """The median and the interval, in words. A modest change in a logarithm is a percentage."""
    stats, unit = {key: row[key] for key in STATS}, f" {units or ''}".rstrip()
    if row["part"] != "location":
        unit = " in its log"
        if max(map(abs, stats.values())) < 3:
            stats, unit = {key: 100 * float(np.expm1(x)) for key, x in stats.items()}, "%"
    elif units == "m" and max(map(abs, stats.values())) < 0.02:
        stats, unit = {key: 1000 * x for key, x in stats.items()}, " mm"
    median, span = cells(stats, 1)
    return [f"{'+' * (stats['median'] > 0)}{median}{unit} {row['per']}", span]


def effect_tables(summary: Summary) -> list[Table]:
    """One, or none. A season's single waves mean little, so a sentence gives their sum."""
    rows = [
        [f"{row['column']} on the {_SUBJECTS[row['part']]}", *_change(row, summary["units"])]
        for row in summary["covariates"]["effects"]
        if not re.fullmatch(r"(season|harmonics\(\d+\))\[(sin|cos)\d*\]", row["column"])
    ]
    return [[header(summary, "effect"), *rows]] * bool(rows)


def trend_sentences(summary: Summary) -> list[str]:
    sentences = []
    for row in (summary["covariates"] or {}).get("effects", ()):
        if row["per"] == "a year":
            (size, span), rising = _change(row, summary["units"]), row["prob_positive"]
            sentences.append(
                f"The {_SUBJECTS[row['part']]} changes by {size} ({span}). The chance that it is "
                f"{'rising' if rising >= 0.5 else 'falling'} is {chance(max(rising, 1 - rising))}."
            )
    return sentences


def effect_sentences(summary: Summary) -> list[str]:
    sentences, found = trend_sentences(summary), summary["covariates"]
    for row in found["seasons"]:
        stats: dict[str, Any] = {key: row[key] for key in STATS}
        if row["part"] == "location":
            median, span = cells(stats, 1)
            size = f"{median}{unit_suffix(summary)} ({span}) beyond"
        else:
            median, span = cells({key: float(np.exp(x)) for key, x in stats.items()}, 1)
            size = f"{median} times ({span})"
        sentences.append(
            f"The season takes the {_SUBJECTS[row['part']]} furthest in "
            f"{season_in_words(row['peak'])}, to {size} the mildest."
        )
    if found["waves"] > 1:
        sentences.append(f"It is a sum of {found['waves']} waves, a number chosen from the data.")
    verdicts = (
        f"{row['covariate']} {row['verdict']} ({row['elpd']:+,.1f}, standard error "
        f"{row['error']:,.1f})"
        for row in found["loo"]
    )
    return [
        *sentences,
        "In predicting each value from the rest (LOO), against the same fit without it, "
        f"{'; '.join(verdicts)}.",
    ]


def volatility_sentence(summary: Summary) -> str:
    found, unit = summary["volatility"], unit_suffix(summary)
    sizes = f"{number(found['next'])}{unit}, against a typical {number(found['typical'])}"
    if found["filter"] == "garch":
        source, doubt = "that GARCH(1, 1) gives for it", "The filter's own uncertainty"
    else:
        source, doubt = "that was given for it", "Any error in the scales"
        if not found["next_given"]:
            source = "of the last value, as none was given for it"
    last = f", after {found['after']}" if found.get("after") else ""
    return (
        f"Figures are for the next step{last}. Each value was rescaled to the volatility {source}: "
        f"{sizes}. The threshold and the baselines are of those values. {doubt} is left out of "
        "the intervals."
    )


def life_sentence(row: Summary, summary: Summary, odds: str) -> str:
    (first, last), side = row["during"], "above" if summary["tail"] == "upper" else "below"
    span = " to ".join(f"{number(100 * row[end], digits=2)}%" for end in ("lower", "upper"))
    held = [
        name for name in (summary["covariates"] or {}).get("at", ()) if name not in row["moving"]
    ]
    taken = "The tail is taken to stay as it is."
    if row["moving"]:
        taken = f"The trend in {' and '.join(row['moving'])} is taken to go on."
        taken += f" Held as above: {', '.join(held)}." * bool(held)
    return (
        f"The chance of going {side} {exact(row['level'])}{unit_suffix(summary)} at least "
        f"once in the {last - first + 1:,} years from {first} to {last} is {odds} "
        f"(the posterior mean; {percent(summary['prob'])} interval {span}). {taken}"
    )
