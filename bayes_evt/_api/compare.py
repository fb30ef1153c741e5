"""`compare` and `compare_pairs`: which of several fits has the least risk?"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._risk import comparison
from .._risk.measure import RiskMeasure
from .._risk.pairing import is_paired, pairing_notices
from .._risk.registry import measure_from
from .._utils.errors import InputError, Notice, emit_warnings
from .._utils.progress import working
from .fit_result import Fit, diagnostics_of, posterior_of


def compare(
    fits: Mapping[Any, Fit],
    measure: str = "CVaR",
    alpha: float = 0.01,
    *,
    paired: bool = False,
    lam: float = 1.0,
    return_period: float | None = None,
    period: float | None = None,
    per_year: float | None = None,
    attachment: float | None = None,
    width: float | None = None,
    level: float | None = None,
    prob: float = 0.9,
    seed: int = 0,
) -> pd.DataFrame:
    """Each option's posterior probability of being best, that is, of having the least risk.

    Parameters
    ----------
    fits
        Maps the options' names to their fits. Or one pooled fit.
    measure, alpha, lam, return_period, period, per_year, attachment, width, level
        As in `Fit.decide`. Without `per_year`, each option's dates give its own.
    paired
        Whether the options' values come from the same runs, in the same order. Otherwise they are
        taken as independent. A pooled fit's groups are matched by the dates or seeds that they
        share, and are always paired if it was given `pair_by`. The table's ``attrs["paired"]``
        says which was done.
    prob
        The probability of each credible interval.
    seed
        The seed of the random matching of the options' draws.

    Returns
    -------
    pandas.DataFrame
        By option: `prob_best`; the measure's `median`, `lower`, `upper` and `pwme`; and
        `pwme_best`, the PWME's choice. It makes none if any option lacks a PWME.

    Examples
    --------
    >>> rain = be.demo_data()
    >>> fits = {"now": be.fit(rain, sampler="direct"), "wetter": be.fit(2 * rain, sampler="direct")}
    >>> be.compare(fits, "return_level", return_period=25)["prob_best"].idxmax()
    'now'
    """
    risk_measure = measure_from(measure, locals())
    return _compare_fits(comparison.ranking, fits, risk_measure, prob, seed, paired)


def compare_pairs(
    fits: Mapping[Any, Fit],
    measure: str = "CVaR",
    alpha: float = 0.01,
    *,
    paired: bool = False,
    lam: float = 1.0,
    return_period: float | None = None,
    period: float | None = None,
    per_year: float | None = None,
    attachment: float | None = None,
    width: float | None = None,
    level: float | None = None,
    prob: float = 0.9,
    seed: int = 0,
) -> pd.DataFrame:
    """For each pair of options, the posterior probability that the first has the lesser risk.

    Parameters
    ----------
    fits, paired, prob, seed
        As in `compare`.
    measure, alpha, lam, return_period, period, per_year, attachment, width, level
        As in `compare`.

    Returns
    -------
    pandas.DataFrame
        By (option, other): `prob_better`, and the `median`, `lower` and `upper` of the option's
        measure minus the other's. `ratio_median`, `ratio_lower` and `ratio_upper` are those of the
        option's over the other's, which is infinite where only the other's is 0.
    """
    risk_measure = measure_from(measure, locals())
    return _compare_fits(comparison.pairs, fits, risk_measure, prob, seed, paired)


def _compare_fits(
    make_table: Callable[..., pd.DataFrame],
    fits: Any,
    risk_measure: RiskMeasure,
    prob: float,
    seed: int,
    paired: bool,
) -> pd.DataFrame:
    if not isinstance(fits, Mapping) or not all(isinstance(fit, Fit) for fit in fits.values()):
        raise InputError('Give the options as {"a": fit_a, "b": fit_b}, or give one pooled fit.')
    if not isinstance(paired, bool | np.bool_):
        raise InputError(f"paired must be True or False, not {paired!r}.")
    options = {name: posterior_of(fit) for name, fit in fits.items()}
    paired = is_paired(options, paired)
    with working("Comparing the options", quick=not paired and len(options) <= 10):
        table = make_table(options, risk_measure, prob, seed, paired)
    emit_warnings(
        Notice(notice.code, f"Option {name}: {notice.message}")
        for name, posterior in options.items()
        for notice in risk_measure.warnings(posterior)
    )
    about_pools = (n for fit in fits.values() for n in diagnostics_of(fit).pooling_notices)
    emit_warnings(dict.fromkeys(about_pools))
    emit_warnings(pairing_notices(options, paired))
    return table
