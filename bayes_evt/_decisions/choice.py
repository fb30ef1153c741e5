"""Which of several options has the least risk?"""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
import pandas as pd

from .._ground.arguments import whole
from .._ground.arrays import Array
from .._ground.errors import InputError
from .._maths.intervals import interval
from .._posterior.posterior import Posterior
from .._questions.question import Question
from .pairing import Options, joined

_PAIRINGS = 40_000


def _check(options: Options, question: Question) -> None:
    if len(options) < 2:
        raise InputError(f"A comparison needs at least 2 options, but there are {len(options)}.")
    records = [posterior.data for posterior in options.values()]
    found: dict[str, set[Any]] = {
        "tails": {data.sample.tail for data in records},
        "bases": {data.per_what() for data in records if question.per_outcome},
        "units": {data.sample.units for data in records} - {None},
    }
    for what, kinds in found.items():
        if len(kinds) > 1:
            names = " and ".join(sorted(map(str, kinds)))
            raise InputError(f"The options have different {what}: {names}. Fit them alike.")


def _draws(name: Any, posterior: Posterior, question: Question) -> Array:
    try:
        return question.draws(posterior).ravel()
    except InputError as error:
        raise InputError(f"Option {name!r}: {error}") from error


def _together(options: Options, question: Question, seed: int, paired: bool) -> tuple[Array, int]:
    """Draws by (option, pairing), and the direction in which they are worse.

    Separate fits are each shuffled on their own, as older saved ones share their random numbers.
    The groups of one pooled fit, and one fit at several covariates, share one shuffle.
    """
    _check(options, question)
    rng = np.random.default_rng([whole("seed", seed, 0), 3])
    draws = [_draws(*option, question) for option in options.items()]
    length = max(_PAIRINGS, *(values.size for values in draws))
    direction = question.direction(next(iter(options.values())).sign)
    if paired:
        return joined(options, draws, length, rng), direction
    orders: dict[object, Any] = {}
    rows = np.empty((len(draws), length))
    for row, posterior, values in zip(rows, options.values(), draws, strict=True):
        if posterior.joint is None or posterior.joint not in orders:
            orders[posterior.joint] = rng.permutation(length) % values.size
        row[:] = values[orders[posterior.joint]]
    return rows, direction


def _chance_best(costs: Array) -> Array:
    """Each row's chance of being least. Ties share the win."""
    best = costs == costs.min(axis=0)
    return (best / best.sum(axis=0)).mean(axis=1)


def _described(table: pd.DataFrame, question: Question, prob: float, paired: bool) -> pd.DataFrame:
    table.attrs = {
        "measure": str(question),
        "question": question.settings,
        "prob": prob,
        "paired": paired,
    }
    return table


def ranking(
    options: Options, question: Question, prob: float, seed: int, paired: bool
) -> pd.DataFrame:
    together, direction = _together(options, question, seed, paired)
    table = pd.DataFrame(
        [question.figures(posterior, prob) for posterior in options.values()],
        pd.Index(list(options), name="option", tupleize_cols=False),
    )
    table.insert(0, "prob_best", _chance_best(direction * together))
    points = direction * table["pwme"].to_numpy()
    table["pwme_best"] = points == np.min(points)
    for name in (name for name, value in question.settings.items() if value is None):
        table[name] = [question.on(each.data).settings[name] for each in options.values()]
    return _described(table, question, prob, paired)


def pairs(
    options: Options, question: Question, prob: float, seed: int, paired: bool
) -> pd.DataFrame:
    together, direction = _together(options, question, seed, paired)
    draws = dict(zip(options, together, strict=True))
    names = list(itertools.combinations(options, 2))
    rows = [
        {"prob_better": _chance_best(direction * np.stack([draws[a], draws[b]]))[0]}
        | interval(draws[a] - draws[b], prob)
        for a, b in names
    ]
    table = pd.DataFrame(rows, pd.MultiIndex.from_tuples(names, names=["option", "other"]))
    return _described(table, question, prob, paired)
