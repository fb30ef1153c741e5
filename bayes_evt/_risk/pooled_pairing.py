"""What pairing needs to know of options that are the groups of one pooled fit."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from .._sampling.posterior import Posterior
from .._utils.arrays import Array, Positions

if TYPE_CHECKING:
    from .._models.pool import Pool

# Each marginal has Monte Carlo error, which a correlation of 1 would turn into a sure difference.
# So the correlations shrink by this over the number of draws, which adds noise of twice that error.
_SHRINKAGE_IN_DRAWS = 20


def common_pool(posteriors: Iterable[Posterior]) -> Pool | None:
    """The pool, if they are all groups of the same one."""
    first, *others = (p.joint.pool if p.joint else None for p in posteriors)
    return first if all(pool is first for pool in others) else None


def occasions_of(posteriors: Iterable[Posterior]) -> list[Positions] | None:
    """For each group, an integer for each value, equal where groups share a date or a seed."""
    posteriors = list(posteriors)
    pool = common_pool(posteriors)
    if pool is None or pool.occasions is None:
        return None
    return [pool.occasions[posterior.group] for posterior in posteriors]


def copula_correlation(joint_draws: list[Array], of_runs: Array) -> Array:
    """The correlation that holds both the posterior's own and that of the runs.

    The share of a difference's variance that the shared parameters leave is 1 - R_post. Pairing
    removes the share R_runs of that, so the correlation is 1 - (1 - R_post) (1 - R_runs).
    """
    scores = np.array([_normal_scores(draws) for draws in joint_draws])
    scores -= scores.mean(axis=1, keepdims=True)
    of_posterior = _to_unit_diagonal(scores @ scores.T)
    eigenvalues, eigenvectors = np.linalg.eigh(1 - (1 - of_posterior) * (1 - of_runs))
    repaired = _to_unit_diagonal((eigenvectors * np.maximum(eigenvalues, 0)) @ eigenvectors.T)
    shrinkage = min(1.0, _SHRINKAGE_IN_DRAWS / scores.shape[1])
    return (1 - shrinkage) * repaired + shrinkage * np.eye(len(scores))


def _normal_scores(draws: Array) -> Array:
    """By mid-ranks, since many draws of a tail probability may be exactly zero."""
    ordered = np.sort(draws)
    twice_rank = np.searchsorted(ordered, draws, "left") + np.searchsorted(ordered, draws, "right")
    return special.ndtri(twice_rank / (2 * draws.size))


def _to_unit_diagonal(covariance: Array) -> Array:
    """A constant is taken as uncorrelated with the rest."""
    deviations = np.sqrt(np.diag(covariance))
    deviations[deviations == 0] = 1
    correlation = covariance / np.outer(deviations, deviations)
    np.fill_diagonal(correlation, 1)
    return correlation


def first_identical(posteriors: Iterable[Posterior]) -> list[int]:
    """For each group, the index of the first that has the very same data, run by run.

    Such groups have one posterior, and their draws differ only by Monte Carlo error.
    """
    posteriors = list(posteriors)
    occasions = occasions_of(posteriors) or [np.arange(p.data.m) for p in posteriors]
    first: dict[Any, int] = {}
    indices = []
    for index, (posterior, runs) in enumerate(zip(posteriors, occasions, strict=True)):
        sample, order = posterior.data.sample, np.argsort(runs, kind="stable")
        columns = (runs, sample.losses, *sample.censoring.filled(sample.m))
        key = (
            *(np.asarray(column)[order].tobytes() for column in columns),
            posterior.data.threshold,
            repr((sample.history, sample.volatility)),
        )
        indices.append(first.setdefault(key, index))
    return indices
