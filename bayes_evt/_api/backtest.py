"""`backtest`: rolling one-step forecasts of VaR and CVaR, tested against the observed values."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._data import volatility as filters
from .._data.clustering import is_in_time_order
from .._data.sample import MIN_VALUES, Sample
from .._data.threshold import Threshold
from .._diagnostics import gaps_and_seasons, provenance, ties_and_missing
from .._models.model_files import ModelLike
from .._models.specification import Specification
from .._output import text_backtest
from .._risk.backtest import METHODS, BacktestPlan, Predictions
from .._risk.backtest_statistics import backtest_summary
from .._utils import formatting
from .._utils.arguments import check_alpha, check_integer
from .._utils.errors import InputError, Notice, Notices
from .._utils.files import PathLike
from .._utils.progress import Callback, Progress, working

_MIN_EXPECTED_BREACHES = 5  # with fewer, the tests have almost no power
# The options of the specification that a backtest fixes.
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
        A row for each step: its `value`, the predictive `VaR` and `CVaR`, and `breach`; the same
        three ending in `_pwme` and `_empirical`; and with volatility, its `scale`.
    summary
        A row for each method: its `breaches`, their `rate`, and the tests' p-values.
    warnings
        A list of `Notice`.
    """

    def __init__(
        self, sample: Sample, roll: BacktestPlan, rolled: Predictions, volatility: str | None
    ) -> None:
        plan, predictions = roll, rolled  # the arguments keep their released names
        settings = plan.specification.settings
        losses = sample.losses[plan.window :]
        columns: dict[str, Any] = {"value": sample.sign * losses}
        test_results = []
        forecasts_by_method = predictions.predicted.transpose(1, 2, 0)
        for method, (var, cvar) in zip(METHODS, forecasts_by_method, strict=True):
            suffix = "" if method == "posterior" else f"_{method}"
            columns[f"VaR{suffix}"] = sample.sign * var
            columns[f"CVaR{suffix}"] = sample.sign * cvar
            columns[f"breach{suffix}"] = losses > var
            test_results.append(
                backtest_summary(losses, var, cvar, predictions.scales, plan.alpha, settings.seed)
            )
        if volatility:
            columns["scale"] = predictions.scales

        self.table = pd.DataFrame(columns, _step_index(sample, plan.window))
        self.summary = pd.DataFrame(test_results, pd.Index(METHODS, name="method"))
        self.summary[["mean_breach", "mean_CVaR"]] *= sample.sign
        self.warnings: list[Notice] = Notices(_notices(sample, plan, predictions))
        self._source = sample.source
        self._setup: dict[str, Any] = {
            "name": sample.name,
            "units": sample.units,
            "tail": sample.tail,
            "alpha": plan.alpha,
            "window": plan.window,
            "every": plan.every,
            "volatility": volatility,
            "model": plan.specification.model.name,
            "draws": settings.draws,
            "seed": settings.seed,
        }

    def to_dict(self) -> dict[str, Any]:
        """What `bayes-evt backtest --json` prints.

        Returns
        -------
        dict
            The settings, `summary` as `methods`, and the warnings.
        """
        results = {"steps": len(self.table), "methods": self.summary.to_dict("index")}
        notices = [dataclasses.asdict(notice) for notice in self.warnings]
        return formatting.json_safe(self._setup | results | {"warnings": notices})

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
        with working("Writing the report"):
            from .._output.report_backtest import write_report

            return write_report(self.table, self.to_dict(), path, [self._source])

    def __repr__(self) -> str:
        return text_backtest.as_text(self.to_dict(), with_warnings=True)

    def _repr_html_(self) -> str:
        return text_backtest.as_html(self.to_dict())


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
    priors: Mapping[str, Any] | None = None,
    progress: Progress = None,
) -> Backtest:
    """Forecast each step's VaR and CVaR from a rolling window, and test the breaches of VaR.

    Parameters
    ----------
    y
        The values, in time order unless they have dates.
    window
        How many of the latest values each fit uses.
    alpha
        The probability with which a step should exceed its VaR: 0.01 for the 99% VaR.
    tail, model, threshold, units, seed, priors
        As in `fit`. The direct sampler is always used.
    volatility
        "garch", or a scale for each value that was known before it.
    every
        The number of steps between refits: by default a fortieth of the window. The volatility
        is updated at every step.
    progress
        As in `fit`. A function is called with the number of steps done and their total.

    Returns
    -------
    Backtest
        With a `table` of the steps, and a `summary` of the tests.

    Examples
    --------
    >>> len(be.backtest(be.demo_data(daily=True), window=1000).table)
    461
    """
    with working("Backtesting", progress) as advance:
        specification = Specification.of(
            model,
            threshold=threshold,
            tail=tail,
            units=units,
            seed=seed,
            volatility=volatility,
            priors=priors,
            **BACKTEST_OPTIONS,
        )
        return backtest_specified(specification, y, window, alpha, every, advance)


def backtest_specified(
    specification: Specification,
    y: Any,
    window: int,
    alpha: float,
    every: int | None,
    progress: Callback | None,
) -> Backtest:
    """`backtest`, from a specification that is already validated."""
    window = check_integer("window", window, MIN_VALUES)
    option = specification.rows.volatility
    volatility = None if option is None else filters.Volatility(option, y)
    if volatility and specification.model.threshold.value is not None:
        raise InputError("With volatility, give the threshold as a quantile or a count.")
    every = max(window // 40, 1) if every is None else check_integer("every", every, 1)
    by_garch = bool(volatility and volatility.by_garch)
    plan = BacktestPlan(specification, window, every, check_alpha(alpha), by_garch)
    scale_column = volatility.columns if volatility else None
    sample = specification.data_options.sample(y, specification.units, covariates=scale_column)
    if window >= sample.m:
        min_window = filters.MIN_GARCH_VALUES if by_garch else MIN_VALUES
        remedy = f"Use a shorter window, such as {max(sample.m // 2, min_window):,}."
        if sample.m <= min_window:
            remedy = f"A window needs at least {min_window} values, so give a longer record."
        raise InputError(
            f"The window is {window:,} values, but the record has {sample.m:,}, so no step is left "
            f"to predict. {remedy}"
        )
    if not is_in_time_order(sample, np.arange(sample.m)):
        raise InputError("The values are in order of size. Give them in time order.")
    scales, volatility_name = None, None
    if by_garch:
        volatility_name = filters.GARCH
    elif volatility:
        scales, volatility_name = volatility.given_scales(sample), "given"
    return Backtest(sample, plan, plan.run(sample, scales, progress), volatility_name)


def _step_index(sample: Sample, window: int) -> pd.Index:
    """The dates of the forecast steps, or their positions in the input, missing values counted."""
    if sample.times is not None:
        return pd.DatetimeIndex(sample.times[window:], name="date")
    positions = np.delete(np.arange(sample.m + len(sample.blanks)), list(sample.blanks))
    return pd.Index(positions[window:], name="step")


def _notices(sample: Sample, plan: BacktestPlan, predictions: Predictions) -> list[Notice]:
    notices = filters.price_warnings(sample) + ties_and_missing.missing_codes(sample)
    notices += provenance.stale_values(sample)
    if predictions.n_not_converged:
        notices.append(filters.GARCH_NOT_CONVERGED)
    skipped, pwme_skipped, _ = np.isnan(predictions.predicted[..., 0]).sum(axis=0)
    if skipped:
        message = (
            f"{skipped:,} steps have no prediction, and were not judged. {predictions.failures[0]}"
        )
        notices.append(Notice("steps_skipped", message))
    if pwme_skipped > skipped:
        message = (
            f"The PWME baseline does not exist for {pwme_skipped - skipped:,} steps, and is judged "
            "on the rest. It needs 2 exceedances and alpha < k/m."
        )
        notices.append(Notice("no_baseline", message))
    expected_breaches = plan.alpha * (len(predictions.predicted) - skipped)
    if expected_breaches < _MIN_EXPECTED_BREACHES:
        message = (
            f"Only {expected_breaches:.2g} breaches are due, so the tests can catch very little. "
            "Use a shorter window, a larger alpha or a longer record."
        )
        notices.append(Notice("few_breaches", message))
    return (
        notices
        + gaps_and_seasons.repeated_row_notices(sample)
        + ties_and_missing.missing_values(sample)
    )
