"""Sample size planning by preposterior analysis.

Each run takes one posterior draw as the truth, simulates further data from it, and refits. The
runs show how the credible interval would narrow, and how often a verdict would be reached.
"""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._sampling.posterior import Posterior, refits
from .._utils import limits
from .._utils.arguments import as_list, check_integer, check_proportion, finite
from .._utils.errors import InputError, UnusableSeries
from .._utils.progress import Callback
from .._utils.quantiles import quantiles
from .group_sequential import check_looks, required_probability
from .measure import RiskMeasure
from .verdict import VERDICTS, judge, settle

if TYPE_CHECKING:
    import pandas as pd

_BATCH_RUNS = 10  # runs refitted at once; they share a seed, and so their Monte Carlo error
_BATCH_VALUES = 1_000_000  # the most values in one batch


@dataclass(frozen=True)
class Goal:
    """The risk measure that further data should pin down, and any limit to decide on."""

    risk_measure: RiskMeasure
    limit: float | None
    confidence: float
    prob: float
    looks: int = 1

    def __post_init__(self) -> None:
        check_proportion("confidence", self.confidence, above=0.5)
        check_proportion("prob", self.prob)
        if self.limit is not None:
            self.risk_measure.check_limit(finite("limit", self.limit))
        if check_looks(self.looks) > 1 and self.limit is None:
            raise InputError(
                "looks are for a verdict, which needs a limit. Give one, or leave looks out."
            )

    @property
    def required(self) -> float:
        return required_probability(self.confidence, self.looks)

    def evaluate(self, posterior: Posterior) -> tuple[float, str | None]:
        """The width of the credible interval, and the verdict if there is a limit."""
        draws = self.risk_measure.draws(posterior)
        _, lower, upper = quantiles(draws, self.prob)
        if self.limit is None:
            return upper - lower, None
        judgement = judge(posterior, self.risk_measure, draws, self.limit, self.required)
        return upper - lower, judgement.verdict


def plan(
    posterior: Posterior,
    further: Any,
    goal: Goal,
    runs: int,
    seed: int,
    progress: Callback | None,
) -> pd.DataFrame:
    """One row for each number of further values. The row for 0 is the present fit."""
    import pandas as pd

    posterior.data.check_plan()
    n_observed = posterior.data.outcomes.size
    requested = (
        [factor * n_observed for factor in (1, 2, 4, 9)] if further is None else as_list(further)
    )
    sizes = sorted({check_integer("The number of further values", n, 1) for n in requested})
    if not sizes:
        raise InputError("further is empty. Give numbers of further values, such as [20, 50].")
    limits.check_size("The number of further values", sizes[-1], limits.DRAWS, "Ask for fewer.")
    limits.check_size(
        "The number of runs", check_integer("runs", runs, 1), limits.RUNS, "Ask for fewer."
    )
    results: dict[int, list] = {size: [] for size in [0, *sizes]}
    risk_measure, model = goal.risk_measure, posterior.model
    # Simulated values have no dates, so settings that depend on dates are fixed now.
    goal = dataclasses.replace(goal, risk_measure=risk_measure.for_data(posterior.data))
    width, verdict = goal.evaluate(posterior)
    if goal.limit is not None:  # as `decide` gives it
        verdict = settle(posterior, goal.risk_measure, goal.limit, goal.required).judgement.verdict
    results[0].append((width, verdict))
    rng = np.random.default_rng([check_integer("seed", seed, 0), 2])
    batch_size = min(_BATCH_RUNS, max(_BATCH_VALUES // (n_observed + sizes[-1]), 1))
    for done in range(0, runs, batch_size):
        true_draws = rng.integers(posterior.draws["gamma"].size, size=min(batch_size, runs - done))
        simulations = [
            (distribution, distribution.simulate(sizes[-1], rng))
            for distribution in map(posterior.distribution.pick, true_draws)
        ]
        for size in sizes:  # the shorter samples are prefixes of the longest
            try:
                extended_data = [
                    posterior.data.extended(
                        losses[:size], model.threshold, distribution, _seed(rng)
                    )
                    for distribution, losses in simulations
                ]
                results[size] += map(goal.evaluate, refits(extended_data, model, _seed(rng)))
            except UnusableSeries as error:
                raise InputError(f"With {size:,} further values the fit fails. {error}") from error
        if progress:
            progress(done + len(simulations), runs)
    table = pd.DataFrame([_summary_row(by_run) for by_run in results.values()], list(results))
    table.attrs = {name: getattr(goal, name) for name in ("limit", "confidence", "prob", "looks")}
    table.attrs |= {"measure": str(risk_measure), "question": risk_measure.settings, "runs": runs}
    table.attrs["basis"] = posterior.data.basis
    return table.rename_axis("further")


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**63))


def _summary_row(results: list[tuple[float, str | None]]) -> dict[str, float]:
    """The median and the central 80% of the runs' widths, and the frequency of each verdict."""
    widths, verdicts = zip(*results, strict=True)
    names = ("width", "width_lower", "width_upper")
    row = dict(zip(names, quantiles(np.array(widths), 0.8), strict=True))
    if verdicts[0] is not None:
        row |= {f"prob_{name}": verdicts.count(name) / len(verdicts) for name in VERDICTS[:2]}
        row["prob_decided"] = 1 - verdicts.count("undecided") / len(verdicts)
    return row
