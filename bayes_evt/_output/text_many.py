"""The result of `fit_many` as a table for a terminal."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from .._risk.tail_probability import TailProbability
from .._utils import formatting
from .._utils.quantiles import STATS
from ..plots._covariate_values import covariate_phrases
from . import text
from .table_cells import cell_rows

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_MAX_ROWS = 60
_DIMENSIONS = {"return_level": "period", "tail_probability": "level"}


def _risk_cells(row: dict[str, Any]) -> list[str]:
    var, cvar, rho = _cells(row, "VaR", "CVaR", "rho")
    return [str(row["alpha"]), var[0], *cvar, rho[0]]


def _return_level_cells(row: dict[str, Any]) -> list[str]:
    observed = [formatting.number(row["years_observed"]), f"{row['per_year']:,.5g}"]
    return [
        *(observed if row["status"] == "ok" else ["", ""]),
        formatting.exact(row["period"]),
        *_cells(row, "return_level")[0],
    ]


def _probability_cells(row: dict[str, Any]) -> list[str]:
    level = formatting.exact(row["level"])
    if row["status"] != "ok":
        return [level, *[""] * 4]
    percents = {key: 100 * row[f"tail_probability_{key}"] for key in (*STATS, "pwme", "empirical")}
    return [level, *cell_rows([percents], 2, "pwme", "empirical")[0]]


def _cells(row: dict[str, Any], *names: str) -> list[list[str]]:
    figures = [{key: row[f"{name}_{key}"] for key in (*STATS, "pwme")} for name in names]
    return cell_rows(figures, 2, "pwme") if row["status"] == "ok" else [[""] * 3] * len(names)


def _observed_line(table: pd.DataFrame) -> str:
    def span(name: str, form: str) -> str:
        ends = (format(end, form) for end in (table[name].min(), table[name].max()))
        return " to ".join(dict.fromkeys(ends))

    if table["years_observed"].isna().all():
        return ""
    line = f"{span('years_observed', ',.1f')} years observed"
    yearly = span("per_year", ",.5g")
    line += f", {yearly} {'value' if yearly == '1' else 'values'} a year"
    known = table["missing_share"].notna().any()
    return f"{line}, {span('missing_share', '.0%')} missing." if known else f"{line} as given."


def _most_extreme_series(
    result: xr.Dataset, table: pd.DataFrame, name: str
) -> tuple[pd.DataFrame, str]:
    """The rows of as many series as fit on the screen, and a sentence on the rest.

    Series are ranked by the measure `name`, at its first period, level or alpha.
    """
    size, upper = result["status"].size, result.attrs["tail"] == "upper"
    rows, first = np.arange(len(table)).reshape(size, -1), table.iloc[0]
    medians, unit = table[f"{name}_median"].to_numpy()[rows[:, 0]], ""
    if name == "tail_probability":
        measure_label = str(TailProbability(first["level"]))
        medians, unit, upper = 100 * medians, "%", True
    elif name == "return_level":
        measure_label = f"{formatting.exact(first['period'])}-year level"
    else:
        measure_label = f"CVaR at {formatting.percent(first['alpha'])}"
    chosen = np.argsort(-medians if upper else medians, kind="stable")  # NaN comes last
    chosen = chosen[: max(_MAX_ROWS // rows.shape[1], 1)]
    low, middle, high = (formatting.number(x) + unit for x in np.nanquantile(medians, [0, 0.5, 1]))
    return table.iloc[rows[chosen].ravel()], (
        f"These are the {chosen.size} of {size:,} series with the "
        f"{'highest' if upper else 'lowest'} {measure_label}, which is partly chance. Over all "
        f"that were fitted it runs from {low} to {high}, and is {middle} in the middle."
    )


def series_text(result: xr.Dataset, table: pd.DataFrame, written: bool) -> str:
    """The return levels and tail probabilities that were asked for, or else VaR, CVaR and rho."""
    asked = [name for name in _DIMENSIONS if name in result]
    footer = "The file has every figure." if written else "--output or --json gives every figure."
    parts = []
    for name in asked or ["CVaR"]:
        rows = table
        for other in {"alpha", *map(_DIMENSIONS.get, asked)} - {_DIMENSIONS.get(name, "alpha")}:
            rows = rows[rows[other] == rows[other].iloc[0]]
        parts += _measure_parts(result, rows, name)
    if "formulas" in result.attrs:
        parts += _effect_parts(result, table)
    parts[-1] = f"{parts[-1]} {footer}".lstrip()
    return "\n\n".join(part if "\n" in part else text.wrap(part) for part in parts if part)


def _effect_parts(result: xr.Dataset, table: pd.DataFrame) -> list[str]:
    """Each effect, series by series or summed up if they are many, and how they were sampled."""
    series = table.iloc[:: len(table) // result["status"].size]
    series = series[series["status"] == "ok"]
    names, prob, parts = [*map(str, result["status"].dims)], result.attrs["prob"], []
    for name, array in result.data_vars.items():
        if "part" not in array.attrs:
            continue
        if re.fullmatch(r"\w+?_(season|harmonics\(\d+\))\[(sin|cos)\d*\]", str(name)):
            continue  # one harmonic says little alone
        units = result.attrs.get("units") if array.attrs["part"] == "location" else None
        lead = f"The {array.attrs['long_name']} ({name}), {f'in {units} ' if units else ''}"
        lead += array.attrs["per"]
        if len(series) > _MAX_ROWS:
            ends = series[f"{name}_median"].quantile([0, 0.5, 1])
            low, middle, high = map(formatting.number, ends)
            above, below = (series[f"{name}_lower"] > 0).sum(), (series[f"{name}_upper"] < 0).sum()
            parts.append(
                f"{lead}, runs from {low} to {high}, and is {middle} in the middle. Its "
                f"{formatting.percent(prob)} interval is above zero in {above:,} of "
                f"{len(series):,} series, and below in {below:,}. With no effect anywhere, about "
                f"{len(series) * (1 - prob) / 2:,.0f} would be each, and more by chance if the "
                "series move together."
            )
            continue
        rows = [[*names, "median", f"{formatting.percent(prob)} interval", "chance positive"]]
        for row in series.to_dict("records"):
            figures = cell_rows([{key: row[f"{name}_{key}"] for key in STATS}], 2)[0]
            chance = formatting.chance(row[f"{name}_prob_positive"])
            rows.append([*(str(row[key]) for key in names), *figures, chance])
        parts += [f"{lead}.", formatting.table(rows, left=len(names))]
    by_nuts = int((series["method"] == "nuts").sum())
    method = f"Each series has a fit of its own, with {result.attrs['formulas']}: "
    return [
        *parts,
        f"{method}{len(series) - by_nuts:,} by importance sampling, {by_nuts:,} by NUTS.",
    ]


def _measure_parts(result: xr.Dataset, table: pd.DataFrame, name: str) -> list[str]:
    """A sentence, the table of one measure, and a sentence on any series that it leaves out."""
    names = [*map(str, result["status"].dims), "status", "m", "k"]
    interval_label = f"{formatting.percent(result.attrs['prob'])} interval"
    units = f" in {result.attrs['units']}" if "units" in result.attrs else ""
    if name == "return_level":
        cells, header = (
            _return_level_cells,
            ["years observed", "values a year", "period", "level", interval_label, "PWME"],
        )
        lead = f"Return levels{units}: the posterior median, its credible interval and the PWME."
    elif name == "tail_probability":
        cells = _probability_cells
        header = ["level", "probability (%)", interval_label, "PWME", "empirical"]
        lead = f"The probability that one {result.attrs['basis']} passes the level, in percent: "
        lead += "the posterior median, its credible interval and the point estimates."
    else:
        cells, header = _risk_cells, ["alpha", "VaR", "CVaR", interval_label, "PWME", "rho"]
        lead = f"Posterior medians{units}, per {result.attrs['basis']}. "
        lead += "The credible interval and PWME are CVaR's."
    if observed := _observed_line(table):
        lead += f" {observed}"
    if phrases := covariate_phrases(result):
        lead += f" Figures are {'; '.join(phrases)}."
    if "baselines" in result.attrs:
        lead += f" The point estimates {result.attrs['baselines']}."
    choice = ""
    if len(table) > _MAX_ROWS and result["status"].size > 1:
        table, choice = _most_extreme_series(result, table, name)
    records = table.to_dict("records")
    rows = [names + header, *([str(row[key]) for key in names] + cells(row) for row in records)]
    return [lead, formatting.table(rows, left=len(names) - 2), choice]
