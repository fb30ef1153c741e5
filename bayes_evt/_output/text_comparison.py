"""Comparisons of options in words and tables, for the terminal and the report."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from .._risk.registry import make_measure
from .._utils.formatting import ABSENT, chance
from .._utils.quantiles import STATS
from .table_cells import Summary, Table, cell_rows, cells, format_figures
from .text_decisions import interval_name, records

if TYPE_CHECKING:
    import pandas as pd


def comparison_sentence(table: pd.DataFrame) -> str:
    best = table["prob_best"].idxmax()
    pwme_choices = " or ".join(map(str, table.index[table["pwme_best"]]))
    pwme = (
        f"would choose {pwme_choices}"
        if pwme_choices
        else "cannot choose, as it does not exist for them all"
    )
    caveat = " The data do not separate the options." if table["prob_best"].max() < 0.6 else ""
    verdict = (
        f"{best} is most likely the best option, with the least risk: the chance is "
        f"{chance(table['prob_best'].max())}.{caveat}"
    )
    if (table["lower"] == 0).sum() > 1:
        verdict += " Where several may be zero, they share that chance equally."
    at_zero = table.index[(table["lower"] == 0) & (table["upper"] == 0)]
    if at_zero.size > 1 and best in at_zero:
        verdict = f"{' and '.join(map(str, at_zero))} are tied for the least risk, at zero."
    return (
        f"By the {table.attrs['measure']}, {verdict} The PWME {pwme}."
        f" The options' runs are taken as {'paired' if table.attrs.get('paired') else 'unpaired'}."
    )


def comparison_rows(table: pd.DataFrame) -> Table:
    figures = _measure_cells(table.to_dict("records"), _is_probability(table), "pwme")
    rows = [["option", "chance of being best", "median", interval_name(table), "PWME"]] + [
        [str(name), chance(best), *option_cells]
        for (name, best), option_cells in zip(table["prob_best"].items(), figures, strict=True)
    ]
    if "per_year" not in table:
        return rows
    counts = ["values a year", *(f"{count:,.5g}" for count in table["per_year"])]
    return [[*row, count] for row, count in zip(rows, counts, strict=True)]


def pair_rows(table: pd.DataFrame) -> Table:
    interval = interval_name(table)
    rows = [["option", "other", "chance it is better", "difference", interval, "ratio", "interval"]]
    is_probability = _is_probability(table)
    for names, row in table.iterrows():
        (difference,) = _measure_cells([dict(row)], is_probability)
        rows.append([*map(str, names), chance(row["prob_better"]), *difference, *_ratio_cells(row)])
    return rows


def pair_sentences(table: pd.DataFrame) -> list[str]:
    """How to read the ratios of `pair_rows`."""
    sentences = [f"The ratio is the option's {table.attrs['measure']} over the other's."]
    if _is_probability(table):
        sentences.append("The difference is in percentage points.")
    elif table["ratio_median"].notna().any():
        sentences.append("It has a meaning only if the values have a true zero, unlike °C.")
    is_unbounded = table["ratio_upper"] == math.inf
    says_nothing = is_unbounded & (table["ratio_lower"] == 0)
    if (is_unbounded & ~says_nothing).any():
        sentences.append("An infinite ratio means that the other's may be zero.")
    if says_nothing.any():
        sentences.append("From 0 to infinite, the data do not bound it: either may be zero.")
    if table["ratio_median"].isna().any():
        cause = "are zero" if _is_probability(table) else "are zero, or may differ in sign"
        sentences.append(f"There is no ratio ({ABSENT}) where the two {cause}.")
    return [" ".join(sentences)]


def pair_records(table: pd.DataFrame) -> list[Summary]:
    """The pairs for strict JSON, where `ratio_defined` tells an infinite ratio from none."""
    return records(table.assign(ratio_defined=table["ratio_median"].notna()))


def _is_probability(table: pd.DataFrame) -> bool:
    return make_measure(**table.attrs["question"]).is_probability


def _measure_cells(figures: list[Summary], is_probability: bool, *extra_keys: str) -> Table:
    """As `cell_rows`, but a probability is in per cent."""
    if not is_probability:
        return cell_rows(figures, 2, *extra_keys)
    keys, rows = [*STATS, *extra_keys], []
    for texts in format_figures({key: 100 * row[key] for key in keys} for row in figures):
        median, lower, upper, *extras = (
            ABSENT if texts[key] == ABSENT else f"{texts[key]}%" for key in keys
        )
        rows.append([median, f"{lower} to {upper}", *extras])
    return rows


def _ratio_cells(row: Any) -> list[str]:
    if math.isnan(row["ratio_median"]):
        return [ABSENT, ABSENT]
    return cells({key: float(row[f"ratio_{key}"]) for key in STATS}, 2)
