"""`backtest`: how the predictions would have fared on a record."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._checks import assumptions, observing, provenance
from .._decisions.rolling import METHODS, Roll, Rolled
from .._ground import display
from .._ground.arguments import tail_share, whole
from .._ground.errors import InputError, Notice
from .._ground.files import PathLike
from .._kinds.recipe import Recipe
from .._maths.breaches import judged
from .._model.files import ModelLike
from .._posterior.posterior import check_settings
from .._record import volatility as filters
from .._record.clusters import has_order
from .._record.sample import MIN_VALUES, Reading, Sample
from .._record.threshold import Threshold
from .._show import backtest as words

_FEW_DUE = 5


class Backtest:
    """The result of `backtest`. Printed, it reads as plain sentences and a table.

    Attributes
    ----------
    table
        A row for each step: its `value`, our predictive `VaR` and `CVaR`, and `breach`; the same
        three ending in `_pwme` and `_empirical`; and with volatility, its `scale`.
    summary
        A row for each method: its `breaches`, their `rate`, and the tests' p-values.
    warnings
        A list of `Notice`.
    """

    def __init__(self, sample: Sample, roll: Roll, rolled: Rolled, volatility: str | None) -> None:
        costs, rows = sample.costs[roll.window :], {}
        columns: dict[str, Any] = {}
        for method, (var, cvar) in zip(METHODS, rolled.predicted.transpose(1, 2, 0), strict=True):
            own = {"VaR": sample.sign * var, "CVaR": sample.sign * cvar, "breach": costs > var}
            end = "" if method == "posterior" else f"_{method}"
            columns |= {name + end: column for name, column in own.items()}
            rows[method] = judged(costs, var, cvar, rolled.scales, roll.alpha, roll.settings.seed)
        if sample.times is None:
            places = np.delete(np.arange(sample.m + len(sample.blanks)), list(sample.blanks))
            index = pd.Index(places[roll.window :], name="step")
        else:
            index = pd.DatetimeIndex(sample.times[roll.window :], name="date")
        scales = {"scale": rolled.scales} if volatility else {}
        self.table = pd.DataFrame({"value": sample.sign * costs, **columns, **scales}, index)
        self.summary = pd.DataFrame(list(rows.values()), pd.Index(METHODS, name="method"))
        self.summary[["mean_breach", "mean_CVaR"]] *= sample.sign
        self.warnings = _notices(sample, roll, rolled)
        self._source = sample.source
        self._setup: dict[str, Any] = {
            "name": sample.name,
            "units": sample.units,
            "tail": sample.tail,
        }
        self._setup |= {"alpha": roll.alpha, "window": roll.window, "every": roll.every}
        self._setup |= {"volatility": volatility, "model": roll.recipe.model.name}
        self._setup |= {"draws": roll.settings.draws, "seed": roll.settings.seed}

    def to_dict(self) -> dict[str, Any]:
        """What `bayes-evt backtest --json` prints.

        Returns
        -------
        dict
            The settings, `summary` as `methods`, and the warnings.
        """
        found = {"steps": len(self.table), "methods": self.summary.to_dict("index")}
        notices = [dataclasses.asdict(notice) for notice in self.warnings]
        return display.strict(self._setup | found | {"warnings": notices})

    def report(self, path: PathLike) -> Path:
        """Write one self-contained HTML file, with the tests and the plots.

        Parameters
        ----------
        path
            The file to write.

        Returns
        -------
        pathlib.Path
            The file's path.
        """
        from .._report.backtest import write_report

        return write_report(self.table, self.to_dict(), path, [self._source])

    def __repr__(self) -> str:
        return words.as_text(self.to_dict(), with_warnings=True)


def backtest(
    y: Any,
    window: int = 1000,
    alpha: float = 0.01,
    tail: str = "upper",
    volatility: Any = None,
    *,
    every: int | None = None,
    model: ModelLike = "default",
    threshold: float | Threshold | None = None,
    units: str | None = None,
    seed: int | None = 0,
    progress: Callable[[int, int], None] | None = None,
) -> Backtest:
    """Roll through a record, predict each step from the past alone, and count the breaches.

    Parameters
    ----------
    y
        The values, in time order unless they have dates.
    window
        How many of the latest values each fit sees.
    alpha
        The chance with which a step should pass its VaR.
    tail, model, threshold, units, seed
        As in `fit`. The sampler is the direct one.
    volatility
        "garch", or a scale for each value that was known before it.
    every
        The steps from one fit to the next: by default a fortieth of the window. The volatility
        moves at every step.
    progress
        Called with the steps done and their total.

    Returns
    -------
    Backtest
        With a `table` of the steps, and a `summary` of the tests.

    Examples
    --------
    >>> len(be.backtest(be.demo_data(daily=True), window=1000).table)
    461
    """
    recipe, window = Recipe.of(model, threshold), whole("window", window, MIN_VALUES)
    own = None if volatility is None else filters.Volatility(volatility, y)
    if own and recipe.model.threshold.value is not None:
        raise InputError("With volatility, give the threshold as a quantile or a count.")
    every = max(window // 40, 1) if every is None else whole("every", every, 1)
    by_garch, settings = bool(own and own.by_garch), check_settings("direct", 2000, 1, seed)
    roll = Roll(recipe, settings, window, every, tail_share(alpha), by_garch)
    sample = Reading.of(tail).sample(y, units, beside=own.columns if own else None)
    if window >= sample.m:
        least = filters.FEWEST if by_garch else MIN_VALUES
        remedy = f"Use a shorter window, such as {max(sample.m // 2, least):,}."
        if sample.m <= least:
            remedy = f"A window needs at least {least} values, so give a longer record."
        raise InputError(
            f"The window is {window:,} values, but the record has {sample.m:,}, so no step is left "
            f"to predict. {remedy}"
        )
    if not has_order(sample, np.arange(sample.m)):
        raise InputError("The values are in order of size. Give them in time order.")
    scales = own.own_scales(sample) if own and not by_garch else None
    name = None if own is None else filters.GARCH if by_garch else "given"
    return Backtest(sample, roll, roll.through(sample, scales, progress), name)


def _notices(sample: Sample, roll: Roll, rolled: Rolled) -> list[Notice]:
    notices = filters.like_prices(sample) + assumptions.missing_codes(sample)
    notices += provenance.stale_values(sample)
    notices += [filters.UNSETTLED] * bool(rolled.unsettled)
    ours, pwme, _ = np.isnan(rolled.predicted[..., 0]).sum(axis=0)
    if ours:
        message = f"{ours:,} steps have no prediction, and were not judged. {rolled.failures[0]}"
        notices.append(Notice("steps_skipped", message))
    if pwme > ours:
        message = (
            f"The PWME baseline does not exist for {pwme - ours:,} steps, and is judged on the "
            "rest. It needs 2 exceedances and alpha < k/m."
        )
        notices.append(Notice("no_baseline", message))
    if (due := roll.alpha * (len(rolled.predicted) - ours)) < _FEW_DUE:
        message = (
            f"Only {due:.2g} breaches are due, so the tests can catch very little. Use a shorter "
            "window, a larger alpha or a longer record."
        )
        notices.append(Notice("few_breaches", message))
    return notices + observing.repeats(sample) + assumptions.missing_values(sample)
