"""`backtest`: how the predictions would have fared on a record."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._data import volatility as filters
from .._data.clustering import has_order
from .._data.sample import MIN_VALUES, Sample
from .._data.threshold import Threshold
from .._diagnostics import gaps_and_seasons, provenance, ties_and_missing
from .._models.model_files import ModelLike
from .._models.specification import Specification
from .._output import text_backtest as words
from .._risk.backtest import METHODS, BacktestPlan, Predictions
from .._risk.backtest_statistics import judged
from .._utils import formatting
from .._utils.arguments import tail_share, whole
from .._utils.errors import InputError, Notice
from .._utils.files import PathLike

_FEW_DUE = 5
BACKTEST_OPTIONS: dict[str, Any] = {
    "sampler": "direct",
    "draws": 2000,
    "chains": 1,
    "takes_covariates": False,
}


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

    def __init__(
        self, sample: Sample, roll: BacktestPlan, rolled: Predictions, volatility: str | None
    ) -> None:
        losses, rows = sample.losses[roll.window :], {}
        columns: dict[str, Any] = {}
        for method, (var, cvar) in zip(METHODS, rolled.predicted.transpose(1, 2, 0), strict=True):
            own = {"VaR": sample.sign * var, "CVaR": sample.sign * cvar, "breach": losses > var}
            end = "" if method == "posterior" else f"_{method}"
            columns |= {name + end: column for name, column in own.items()}
            rows[method] = judged(
                losses, var, cvar, rolled.scales, roll.alpha, roll.specification.settings.seed
            )
        if sample.times is None:
            places = np.delete(np.arange(sample.m + len(sample.blanks)), list(sample.blanks))
            index = pd.Index(places[roll.window :], name="step")
        else:
            index = pd.DatetimeIndex(sample.times[roll.window :], name="date")
        scales = {"scale": rolled.scales} if volatility else {}
        self.table = pd.DataFrame({"value": sample.sign * losses, **columns, **scales}, index)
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
        self._setup |= {"volatility": volatility, "model": roll.specification.model.name}
        self._setup |= {
            "draws": roll.specification.settings.draws,
            "seed": roll.specification.settings.seed,
        }

    def to_dict(self) -> dict[str, Any]:
        """What `bayes-evt backtest --json` prints.

        Returns
        -------
        dict
            The settings, `summary` as `methods`, and the warnings.
        """
        found = {"steps": len(self.table), "methods": self.summary.to_dict("index")}
        notices = [dataclasses.asdict(notice) for notice in self.warnings]
        return formatting.strict(self._setup | found | {"warnings": notices})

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
        from .._output.report_backtest import write_report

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
    specification = Specification.of(
        model,
        threshold=threshold,
        tail=tail,
        units=units,
        seed=seed,
        volatility=volatility,
        **BACKTEST_OPTIONS,
    )
    return backtest_specified(specification, y, window, alpha, every, progress)


def backtest_specified(
    specification: Specification,
    y: Any,
    window: int,
    alpha: float,
    every: int | None,
    progress: Callable[[int, int], None] | None,
) -> Backtest:
    window, volatility = whole("window", window, MIN_VALUES), specification.rows.volatility
    own = None if volatility is None else filters.Volatility(volatility, y)
    if own and specification.model.threshold.value is not None:
        raise InputError("With volatility, give the threshold as a quantile or a count.")
    every = max(window // 40, 1) if every is None else whole("every", every, 1)
    by_garch = bool(own and own.by_garch)
    roll = BacktestPlan(specification, window, every, tail_share(alpha), by_garch)
    scale_column = own.columns if own else None
    sample = specification.data_options.sample(y, specification.units, covariates=scale_column)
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
    scales = own.given_scales(sample) if own and not by_garch else None
    name = None if own is None else filters.GARCH if by_garch else "given"
    return Backtest(sample, roll, roll.through(sample, scales, progress), name)


def _notices(sample: Sample, roll: BacktestPlan, rolled: Predictions) -> list[Notice]:
    notices = filters.like_prices(sample) + ties_and_missing.missing_codes(sample)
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
    return notices + gaps_and_seasons.repeats(sample) + ties_and_missing.missing_values(sample)
