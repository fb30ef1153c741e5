"""What more data would be worth: simulate futures from the posterior, and refit each."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._sampling.posterior import Posterior, refits
from .._utils import limits
from .._utils.arguments import finite, listed, share, whole
from .._utils.errors import InputError, UnusableSeries
from .._utils.quantiles import quantiles
from .decision import VERDICTS, judge
from .measure import RiskMeasure

if TYPE_CHECKING:
    import pandas as pd

_BATCH = 10  # futures that are refitted at once. They share a seed, and so their Monte Carlo error.
_BATCH_VALUES = 1_000_000


@dataclass(frozen=True)
class Goal:
    """What the further data are wanted for."""

    risk_measure: RiskMeasure
    limit: float | None
    confidence: float
    prob: float

    def __post_init__(self) -> None:
        share("confidence", self.confidence, above=0.5)
        share("prob", self.prob)
        if self.limit is not None:
            finite("limit", self.limit)

    def answer(self, posterior: Posterior) -> tuple[float, str | None]:
        """The interval's width, and the verdict."""
        draws = self.risk_measure.draws(posterior)
        _, lower, upper = quantiles(draws, self.prob)
        if self.limit is None:
            return upper - lower, None
        judgement = judge(posterior, self.risk_measure, draws, self.limit, self.confidence)
        return upper - lower, judgement.verdict


def plan(
    posterior: Posterior,
    further: Any,
    goal: Goal,
    runs: int,
    seed: int,
    progress: Callable[[int, int], None] | None,
) -> pd.DataFrame:
    import pandas as pd

    posterior.data.check_plan()
    have = posterior.data.outcomes.size
    wanted = [have, 2 * have, 4 * have, 9 * have] if further is None else listed(further)
    sizes = sorted({whole("The number of further values", n, 1) for n in wanted})
    if not sizes:
        raise InputError("further is empty. Give numbers of further values, such as [20, 50].")
    limits.check_size("The number of further values", sizes[-1], limits.DRAWS, "Ask for fewer.")
    limits.check_size("The number of runs", whole("runs", runs, 1), limits.RUNS, "Ask for fewer.")
    answers: dict[int, list] = {size: [] for size in [0, *sizes]}
    asked, model = goal.risk_measure, posterior.model
    goal = dataclasses.replace(goal, risk_measure=asked.on(posterior.data))  # futures have no dates
    answers[0].append(goal.answer(posterior))
    rng = np.random.default_rng([whole("seed", seed, 0), 2])
    batch = min(_BATCH, max(_BATCH_VALUES // (have + sizes[-1]), 1))
    for done in range(0, runs, batch):
        truths = rng.integers(posterior.draws["gamma"].size, size=min(batch, runs - done))
        futures = [
            (distribution, distribution.simulate(sizes[-1], rng))
            for distribution in map(posterior.distribution.pick, truths)
        ]
        for size in sizes:  # each future is seen at each of its lengths
            try:
                records = [
                    posterior.data.extended(
                        losses[:size], model.threshold, distribution, _seed(rng)
                    )
                    for distribution, losses in futures
                ]
                answers[size] += map(goal.answer, refits(records, model, _seed(rng)))
            except UnusableSeries as error:
                raise InputError(f"With {size:,} further values the fit fails. {error}") from error
        if progress:
            progress(done + len(futures), runs)
    table = pd.DataFrame([_row(found) for found in answers.values()], list(answers))
    table.attrs = {name: getattr(goal, name) for name in ("limit", "confidence", "prob")}
    table.attrs |= {"measure": str(asked), "question": asked.settings, "runs": runs}
    table.attrs["basis"] = posterior.data.basis
    return table.rename_axis("further")


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**63))


def _row(answers: list[tuple[float, str | None]]) -> dict[str, float]:
    widths, verdicts = zip(*answers, strict=True)
    names = ("width", "width_lower", "width_upper")
    row = dict(zip(names, quantiles(np.array(widths), 0.8), strict=True))
    if verdicts[0] is not None:
        row |= {f"prob_{name}": verdicts.count(name) / len(verdicts) for name in VERDICTS[:2]}
        row["prob_decided"] = 1 - verdicts.count("undecided") / len(verdicts)
    return row
