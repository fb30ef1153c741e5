"""The likelihood of a set of excesses, in the form that each sampler needs."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from .._data.exceedances import Exceedances
from .._utils.arrays import Array
from . import gpd
from .log_sum import LogSum, log_sums

_AT_ONCE = 300  # excesses; for more, each series' table of its sum is quicker


class Likelihood:
    """Independent generalized Pareto excesses.

    The samplers move in gamma and in H, the cumulative hazard at the largest excess, which is
    also their unit of scale.
    """

    is_smooth = True  # in gamma and H, which the grid needs

    def __init__(self, data: Exceedances) -> None:
        # `data` caches this object, so keeping a reference to it would make a cycle.
        self._observed = data.peaks - data.threshold
        self.size: float = data.k
        self.largest = data.unit
        self.standard = data.excess / self.largest

    @cached_property
    def log_sum(self) -> Callable[[Array], Array]:
        return LogSum(self.standard)

    def first_guess(self, gamma: Array) -> tuple[Any, Any]:
        """Approximate the centre and log width of log H. They affect only the samplers' speed.

        At gamma = 0, H is 1 / mean. At -1 it is the largest of k unit exponentials. The curve
        through those two is a fit to simulated samples.
        """
        k = self.standard.shape[-1]
        mean = np.add.reduce(self.standard, -1, keepdims=True) / k
        spread = mean / (np.add.reduce(np.sqrt(self.standard), -1, keepdims=True) / k) ** 2
        above, below, log_k = np.maximum(gamma, 1e-9), np.minimum(gamma, 0), math.log(k)
        heavy = np.log(np.log1p(above / mean * spread ** (4.8 * above / (above + 1.2))) / above)
        light, nearness = math.log(log_k + 0.4), 1 + below
        bend = (heavy - light) * nearness - 0.15 * log_k * below * heavy
        return light + nearness * bend, math.log(self.size) * (-0.5 - 0.12 * np.tanh(3 * gamma))

    def logp(self, log_density: Array, gamma: Array, h: Array, log_g: Array) -> Array:
        """Add the log likelihood to `log_density`, for the direct sampler."""
        return log_density - self.size * log_g - (1 + gamma) * h * self.log_sum(gamma * h)

    def pointwise(self, at: Any, gamma: Array, g_s: Array) -> Array:
        """The terms of some exceedances, counted in the sample's order."""
        return gpd.logpdf(self._observed[at], gamma, g_s)

    def inputs(self) -> dict[str, Array]:
        """The data of the PyMC model, with one entry for each observed term."""
        return {"observed_excess": self._observed}

    @staticmethod
    def add_likelihood(gamma: Any, g_s: Any, data: dict[str, Any]) -> None:
        """Add the likelihood to the PyMC model that is open."""
        import pymc as pm

        observed = data["observed_excess"]
        pm.CustomDist(
            "excess",
            gamma,
            g_s,
            logp=_logp,
            random=random_excess,
            observed=observed,
            shape=observed.shape,
        )


class WeightedLikelihood(Likelihood):
    """The same with a weight on each term, and with the values at the bound censored.

    Such a value shows only that the tail reached the bound, so it adds -H there.
    """

    def __init__(self, data: Exceedances) -> None:
        super().__init__(data)
        self._weights = data.tail_weights
        self._censored = data.censored.astype(float)
        self.size = float(self._weights.sum())

    @cached_property
    def log_sum(self) -> LogSum:
        return LogSum(self.standard, self._weights[np.argsort(-self._observed)])

    def logp(self, log_density: Array, gamma: Array, h: Array, log_g: Array) -> Array:
        capped = self._weights @ self._censored  # all of them are the largest
        return super().logp(log_density, gamma, h, log_g) + capped * (log_g + gamma * h)

    def pointwise(self, at: Any, gamma: Array, g_s: Array) -> Array:
        excess = self._observed[at]
        return weighted_term(excess, gamma, g_s, self._weights[at], self._censored[at], np)

    def inputs(self) -> dict[str, Array]:
        return super().inputs() | {"weight": self._weights, "censored": self._censored}

    @staticmethod
    def add_likelihood(gamma: Any, g_s: Any, data: dict[str, Any]) -> None:
        import pymc as pm
        import pytensor.tensor as pt

        observed = data["observed_excess"]
        pm.CustomDist(
            "excess",
            *(gamma, g_s, data["weight"], data["censored"]),
            logp=lambda *terms: weighted_term(*terms, pt),  # type: ignore[call-arg]
            random=lambda gamma, g_s, *_, rng, size: random_excess(gamma, g_s, rng, size),
            observed=observed,
            shape=observed.shape,
        )


class StackedLikelihood(Likelihood):
    """Several likelihoods with the same k, for arrays with the series along their first axis."""

    def __init__(self, members: Sequence[Likelihood]) -> None:
        self._members, self.size = members, members[0].size
        self._at_once = self.size <= _AT_ONCE and all(
            type(likelihood) is Likelihood for likelihood in members
        )
        if self._at_once:
            self.standard = np.array([likelihood.standard for likelihood in members])
            self.log_sum = partial(log_sums, self.standard)

    def take(self, indices: Sequence[int]) -> StackedLikelihood:
        return StackedLikelihood([self._members[i] for i in indices])

    def first_guess(self, gamma: Array) -> tuple[Any, Any]:
        if self._at_once:
            return super().first_guess(gamma)
        guesses = [
            np.broadcast_arrays(*likelihood.first_guess(gamma)) for likelihood in self._members
        ]
        return tuple(np.swapaxes(guesses, 0, 1).copy())

    def logp(self, log_density: Array, gamma: Array, h: Array, log_g: Array) -> Array:
        if self._at_once:
            return super().logp(log_density, gamma, h, log_g)
        rows = zip(self._members, log_density, gamma, h, log_g, strict=True)
        return np.array([likelihood.logp(*rest) for likelihood, *rest in rows])


def likelihoods(groups: Sequence[Exceedances]) -> list[Likelihood]:
    """A likelihood for each group, all of the simplest class that serves every group."""
    unweighted = all(
        g.sample.weights is None and g.likelihood_weight == 1 and g.peaks.max() < g.sample.bound
        for g in groups
    )
    return [(Likelihood if unweighted else WeightedLikelihood)(data) for data in groups]


def weighted_term(excess: Any, gamma: Any, g_s: Any, weight: Any, censored: Any, xp: Any) -> Any:
    exact = 1 - censored
    return -weight * (
        exact * xp.log(g_s) + (1 + exact * gamma) * gpd.hazard(excess, gamma, g_s, xp)
    )


def _logp(value: Any, gamma: Any, g_s: Any) -> Any:
    import pytensor.tensor as pt

    return gpd.logpdf(value, gamma, g_s, pt)


def random_excess(gamma: Array, g_s: Array, rng: np.random.Generator, size: Any = None) -> Array:
    return gpd.excess_at(rng.standard_exponential(size), gamma, g_s)
