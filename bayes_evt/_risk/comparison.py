"""Which of several options has the least risk?"""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
import pandas as pd

from .._sampling.posterior import Posterior
from .._utils.arguments import whole
from .._utils.arrays import Array
from .._utils.errors import InputError
from .._utils.quantiles import interval
from .measure import RiskMeasure
from .pairing import Options, joined

_PAIRINGS = 40_000


def _check(options: Options, risk_measure: RiskMeasure) -> None:
    if len(options) < 2:
        raise InputError(f"A comparison needs at least 2 options, but there are {len(options)}.")
    records = [posterior.data for posterior in options.values()]
    found: dict[str, set[Any]] = {
        "tails": {data.sample.tail for data in records},
        "bases": {data.basis_text() for data in records if risk_measure.per_outcome},
        "units": {data.sample.units for data in records} - {None},
    }
    for what, kinds in found.items():
        if len(kinds) > 1:
            names = " and ".join(sorted(map(str, kinds)))
            raise InputError(f"The options have different {what}: {names}. Fit them alike.")


def _draws(name: Any, posterior: Posterior, risk_measure: RiskMeasure) -> Array:
    try:
        return risk_measure.draws(posterior).ravel()
    except InputError as error:
        raise InputError(f"Option {name!r}: {error}") from error


def _together(
    options: Options, risk_measure: RiskMeasure, seed: int, paired: bool
) -> tuple[Array, int]:
    """Draws by (option, pairing), and the direction in which they are worse.

    Separate fits are each shuffled on their own, as older saved ones share their random numbers.
    The groups of one pooled fit, and one fit at several covariates, share one shuffle.
    """
    _check(options, risk_measure)
    rng = np.random.default_rng([whole("seed", seed, 0), 3])
    draws = [_draws(*option, risk_measure) for option in options.items()]
    length = max(_PAIRINGS, *(values.size for values in draws))
    direction = risk_measure.direction(next(iter(options.values())).sign)
    if paired:
        return joined(options, draws, length, rng), direction
    orders: dict[object, Any] = {}
    rows = np.empty((len(draws), length))
    for row, posterior, values in zip(rows, options.values(), draws, strict=True):
        if posterior.joint is None or posterior.joint not in orders:
            orders[posterior.joint] = rng.permutation(length) % values.size
        row[:] = values[orders[posterior.joint]]
    return rows, direction


def _chance_best(losses: Array) -> Array:
    """Each row's chance of being least. Ties share the win."""
    best = losses == losses.min(axis=0)
    return (best / best.sum(axis=0)).mean(axis=1)


def _described(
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
    together, direction = _together(options, risk_measure, seed, paired)
    table = pd.DataFrame(
        [risk_measure.figures(posterior, prob) for posterior in options.values()],
        pd.Index(list(options), name="option", tupleize_cols=False),
    )
    table.insert(0, "prob_best", _chance_best(direction * together))
    points = direction * table["pwme"].to_numpy()
    table["pwme_best"] = points == np.min(points)
    for name in (name for name, value in risk_measure.settings.items() if value is None):
        table[name] = [risk_measure.on(each.data).settings[name] for each in options.values()]
    return _described(table, risk_measure, prob, paired)


def pairs(
    options: Options, risk_measure: RiskMeasure, prob: float, seed: int, paired: bool
) -> pd.DataFrame:
    together, direction = _together(options, risk_measure, seed, paired)
    draws = dict(zip(options, together, strict=True))
    names = list(itertools.combinations(options, 2))
    rows = [
        {"prob_better": _chance_best(direction * np.stack([draws[a], draws[b]]))[0]}
        | interval(draws[a] - draws[b], prob)
        for a, b in names
    ]
    table = pd.DataFrame(rows, pd.MultiIndex.from_tuples(names, names=["option", "other"]))
    return _described(table, risk_measure, prob, paired)
