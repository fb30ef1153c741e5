"""Comparison of fitted options: the posterior probability that each has the least risk."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
import pandas as pd

from .._sampling.posterior import Posterior
from .._utils.arguments import check_integer
from .._utils.arrays import Array
from .._utils.errors import InputError
from .._utils.quantiles import STATS, interval
from .measure import RiskMeasure
from .pairing import Options, copula_draws

_MIN_JOINT_DRAWS = 40_000
_MAX_BOTH_ZERO = 0.5  # past this share of the draws, the rest do not bound a ratio


def _check_comparable(options: Options, risk_measure: RiskMeasure) -> None:
    if len(options) < 2:
        raise InputError(f"A comparison needs at least 2 options, but there are {len(options)}.")
    datasets = [posterior.data for posterior in options.values()]
    must_agree: dict[str, set[Any]] = {
        "tails": {data.sample.tail for data in datasets},
        "bases": {data.basis_text() for data in datasets if risk_measure.per_outcome},
        "units": {data.sample.units for data in datasets} - {None},
    }
    for attribute, values in must_agree.items():
        if len(values) > 1:
            names = " and ".join(sorted(map(str, values)))
            raise InputError(f"The options have different {attribute}: {names}. Fit them alike.")


def _option_draws(name: Any, posterior: Posterior, risk_measure: RiskMeasure) -> Array:
    try:
        return risk_measure.draws(posterior).ravel()
    except InputError as error:
        raise InputError(f"Option {name!r}: {error}") from error


def _joint_draws(
    options: Options, risk_measure: RiskMeasure, seed: int, paired: bool
) -> tuple[Array, int]:
    """Draws of the risk measure by (option, draw), and the sign that turns them into losses.

    Separate fits are permuted independently, because older saved fits share their random numbers.
    Options with a joint posterior share one permutation: these are the groups of one pooled fit,
    or one fit at several values of its covariates.
    """
    _check_comparable(options, risk_measure)
    rng = np.random.default_rng([check_integer("seed", seed, 0), 3])
    marginals = [_option_draws(name, fit, risk_measure) for name, fit in options.items()]
    n_draws = max(_MIN_JOINT_DRAWS, *(draws.size for draws in marginals))
    direction = risk_measure.direction(next(iter(options.values())).sign)
    if paired:
        return copula_draws(options, risk_measure, marginals, n_draws, rng), direction
    permutations: dict[object, Any] = {}
    joint = np.empty((len(marginals), n_draws))
    for row, posterior, draws in zip(joint, options.values(), marginals, strict=True):
        if posterior.joint is None or posterior.joint not in permutations:
            permutations[posterior.joint] = rng.permutation(n_draws) % draws.size
        row[:] = draws[permutations[posterior.joint]]
    return joint, direction


def _probability_best(losses: Array) -> Array:
    """For each row, the fraction of draws in which it is smallest. Ties are split equally."""
    is_best = losses == losses.min(axis=0)
    return (is_best / is_best.sum(axis=0)).mean(axis=1)


def ratio_interval(numerator: Array, denominator: Array, prob: float) -> dict[str, float]:
    """The median and credible interval of a ratio, from joint draws. All are NaN if it has none.

    A ratio compares sizes, so both credible intervals must lie on one side of zero. The few draws
    on the other side count as zero, which puts their ratios at the extremes.

    A zero denominator gives infinity. Draws of 0 / 0 say nothing of the ratio, and are left out.
    If they are most of the draws, the interval is 0 to infinity.
    """
    undefined = dict.fromkeys(STATS, np.nan)
    intervals = [interval(draws, prob) for draws in (numerator, denominator)]
    is_positive = any(ends["upper"] > 0 for ends in intervals)
    is_negative = any(ends["lower"] < 0 for ends in intervals)
    if is_positive and is_negative:
        return undefined
    sign = -1 if is_negative else 1
    sizes = [np.where(sign * draws > 0, sign * draws, 0.0) for draws in (numerator, denominator)]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        ratios = sizes[0] / sizes[1]
    both_zero = np.isnan(ratios)
    if both_zero.all():
        return undefined
    ratio = interval(ratios[~both_zero], prob)
    if both_zero.mean() > _MAX_BOTH_ZERO:
        ratio |= {"lower": 0.0, "upper": np.inf}
    return ratio


def _with_attrs(
    table: pd.DataFrame, risk_measure: RiskMeasure, prob: float, paired: bool
) -> pd.DataFrame:
    table.attrs = {
        "measure": str(risk_measure),
        "question": risk_measure.settings,
        "prob": prob,
        "paired": paired,
    }
    return table


def ranking(
    options: Options, risk_measure: RiskMeasure, prob: float, seed: int, paired: bool
) -> pd.DataFrame:
    """One row for each option: the probability that it is best, and its credible interval."""
    joint, direction = _joint_draws(options, risk_measure, seed, paired)
    table = pd.DataFrame(
        [risk_measure.estimates(posterior, prob) for posterior in options.values()],
        pd.Index(list(options), name="option", tupleize_cols=False),
    )
    table.insert(0, "prob_best", _probability_best(direction * joint))
    pwme_losses = direction * table["pwme"].to_numpy()
    table["pwme_best"] = pwme_losses == np.min(pwme_losses)
    for name, value in risk_measure.settings.items():
        if value is None:  # each option takes this setting from its data, so it gets a column
            table[name] = [
                risk_measure.for_data(fit.data).settings[name] for fit in options.values()
            ]
    return _with_attrs(table, risk_measure, prob, paired)


def pairs(
    options: Options, risk_measure: RiskMeasure, prob: float, seed: int, paired: bool
) -> pd.DataFrame:
    """One row for each pair: the probability that the first is better, the difference and ratio."""
    joint, direction = _joint_draws(options, risk_measure, seed, paired)
    draws = dict(zip(options, joint, strict=True))
    name_pairs = list(itertools.combinations(options, 2))
    rows = [
        {"prob_better": _probability_best(direction * np.stack([draws[a], draws[b]]))[0]}
        | interval(draws[a] - draws[b], prob)
        | {f"ratio_{key}": value for key, value in ratio_interval(draws[a], draws[b], prob).items()}
        for a, b in name_pairs
    ]
    table = pd.DataFrame(rows, pd.MultiIndex.from_tuples(name_pairs, names=["option", "other"]))
    return _with_attrs(table, risk_measure, prob, paired)
