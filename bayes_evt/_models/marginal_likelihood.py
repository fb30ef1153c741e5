"""The likelihood of gamma and g_s alone, with the rate integrated out, for the direct sampler.

It is `likelihood.log_likelihood` summed over the rows, and rearranged for speed:

- Rows that are conditional on exceeding the threshold give sums of cumulative hazards.
- Exact maxima and spans add rate^n exp(-rate T). Under the prior 1 / rate, that integrates to T^-n.
- Any other row ties the rate to the tail, and the rate is then integrated numerically.

The arguments are gamma, and H, the cumulative hazard at the largest excess. That excess is also
the unit of scale.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .._utils.arrays import Array
from .._utils.caching import cached_property
from . import gpd
from .log_sum import LogSum, log_sums
from .rate_integral import RateIntegral
from .rows import Rows, concatenate
from .survival_sums import Terms, condensed, gauss_rule, sums

_GAUSS_NODES = 12
_STACK_UP_TO = 300  # excesses; for more, each series' table of its sum is quicker


class MarginalLikelihood:
    def __init__(
        self,
        fitted: Rows,
        others: Rows | None,
        unit: float,
        rate_prior: Callable[[], tuple[float, float]] | None,
    ) -> None:
        """`rate_prior` gives the parameters of a beta distribution. It is None for maxima."""
        self.unit, self.of_maxima = unit, rate_prior is None
        self.is_plain = fitted.are_plain and others is None
        self._censored_sum: LogSum | None = None
        self._rate_integral: RateIntegral | None = None
        self._terms: Terms | None = None  # of maxima; see `_terms_of`
        self.is_smooth = True  # in gamma and H, which the grid needs
        self.excess = fitted.lower / unit
        if self.is_plain:
            self.excess, self.size = np.sort(self.excess)[::-1], float(fitted.size)
        elif rate_prior is None:
            self._prepare_maxima(fitted, others)
        else:
            self._prepare_exceedances(fitted)
            if others is not None:
                self._rate_integral = RateIntegral(_fewer_rows(others.merged()), rate_prior())
        if self._rate_integral:
            self.is_smooth = False

    def _prepare_exceedances(self, fitted: Rows) -> None:
        rows = fitted.filled("upper", "truncation", "weight")
        exact = rows.weight * (rows.lower == rows.upper)
        self.size = float(exact.sum())
        self.exact_sum = self._hazard_sum(rows.lower, exact)  # type: ignore[assignment]
        self._censored_sum = self._hazard_sum(
            np.append(rows.lower, rows.truncation), np.append(rows.weight - exact, -rows.weight)
        )

    def _hazard_sum(self, excess: Array, weights: Array) -> LogSum | None:
        used = (excess > 0) & (weights != 0)
        levels, at = np.unique(excess[used], return_inverse=True)
        return LogSum(levels / self.unit, np.bincount(at, weights[used])) if used.any() else None

    def _prepare_maxima(self, fitted: Rows, others: Rows | None) -> None:
        """Maxima are not weighted, but equal rows may have been merged."""
        if others is fitted.upper is fitted.truncation is None:
            self.size, self._exact, self._spans = float(fitted.size), self.excess, np.empty((2, 0))
            return
        rows = concatenate(fitted, others).filled("upper", "truncation", "weight")  # type: ignore[union-attr]
        is_exact, is_span = rows.lower == rows.upper, rows.lower == -np.inf
        exact, spans = rows.take(is_exact), rows.take(is_span)
        self.size, self._exact = float(exact.size), exact.lower / self.unit
        self._spans = np.array([spans.upper / self.unit, spans.weight * spans.exposure])
        self.is_smooth = not (spans.upper > 0).any()  # such a level may lie past the tail's end
        if rows.truncation.max() == -np.inf and (is_exact | is_span).all():
            return
        truncated = exact.take(exact.truncation > -np.inf)
        never = np.full(truncated.size, np.inf)
        # Dividing by P(Y > t) is a row "at least t" with a weight of -1.
        recorded = Rows(truncated.truncation, never, weight=-truncated.weight)
        if (tied := concatenate(rows.take(~is_exact & ~is_span), recorded)) is not None:
            self._rate_integral = RateIntegral(tied.merged(), None)

    @cached_property
    def exact_sum(self) -> Callable[[Array], Array]:
        """The sum of the exact values' hazards, over H, as a function of gamma H."""
        return LogSum(self.excess)

    def logp(self, log_density: Array, gamma: Array, h: Array, log_g: Array) -> Array:
        """The log likelihood, added to `log_density`."""
        if self.of_maxima:  # whose prior is flat in g_s, and not in its logarithm
            hazard, exposed = self._sums(gamma, h)
            total = log_density - (self.size - 1) * log_g - (1 + gamma) * hazard
            if self._rate_integral is None:
                return total - self.size * np.log(exposed)
            return total + self._rate_integral.log(gamma, self._g_s(log_g), self.size, exposed)
        x = gamma * h
        total = log_density - self.size * log_g - (1 + gamma) * h * self.exact_sum(x)
        if self._censored_sum:
            total -= h * self._censored_sum(x)
        if self._rate_integral:
            total += self._rate_integral.log(gamma, self._g_s(log_g))
        return total

    def _sums(self, gamma: Array, h: Array) -> Array:
        return sums(_terms_of([self]), gamma, h)

    def _g_s(self, log_g: Array) -> Array:
        return self.unit * np.exp(np.clip(log_g, -300, 300))

    @property
    def is_closed_form(self) -> bool:
        return self._rate_integral is None

    @property
    def involves_rate(self) -> bool:
        return self.of_maxima or self._rate_integral is not None

    def draw_rate(self, gamma: Array, g_s: Array, rng: np.random.Generator) -> Array:
        """From its posterior given each draw of gamma and g_s. Only if `involves_rate`."""
        if not self.of_maxima:
            return self._rate_integral.draw(gamma, g_s, rng)  # type: ignore[union-attr]
        h = gpd.hazard(self.unit, gamma, g_s)
        exposed = sums(_terms_of([self]), gamma, h, quick=True)[1]
        if self._rate_integral is None:
            return rng.gamma(self.size, 1 / exposed)
        return self._rate_integral.draw(gamma, g_s, rng, self.size, exposed)

    def first_guess(self, gamma: Array) -> tuple[Any, Any]:
        """Of log H's mean, and the log of its sd. They decide only the samplers' speed.

        For exceedances, H is 1 / mean at gamma = 0, and the largest of k unit exponentials at -1.
        The curve through those two, and the numbers for maxima, are fits to simulated samples.
        """
        if self.of_maxima:
            shapes, usual = np.linspace(-1, 1, 5), np.log(np.log(self.size) + 1.6)
            centre = np.interp(gamma, shapes, (-0.15, 0.2, 0.0, -0.35, -0.57))
            log_width = np.interp(gamma, shapes, (0.6, 0.5, -0.2, -0.4, -0.35))
            return usual + centre, log_width - np.log(self.size) / 2
        k = self.excess.shape[-1]
        mean = np.add.reduce(self.excess, -1, keepdims=True) / k
        spread = mean / (np.add.reduce(np.sqrt(self.excess), -1, keepdims=True) / k) ** 2
        above, below, log_k = np.maximum(gamma, 1e-9), np.minimum(gamma, 0), math.log(k)
        heavy = np.log(np.log1p(above / mean * spread ** (4.8 * above / (above + 1.2))) / above)
        light, nearness = math.log(log_k + 0.4), 1 + below
        bend = (heavy - light) * nearness - 0.15 * log_k * below * heavy
        return light + nearness * bend, math.log(self.size) * (-0.5 - 0.12 * np.tanh(3 * gamma))


def _terms_of(series: Sequence[MarginalLikelihood]) -> list[Terms]:
    """The terms of each series of maxima. They are condensed on first use, and all at once."""
    if waiting := [one for one in series if one._terms is None]:
        rules = condensed([one._exact for one in waiting])
        for one, (levels, counts) in zip(waiting, rules, strict=True):
            limits, exposures = one._spans
            weights = np.concatenate([np.zeros(limits.size), counts, exposures, counts])
            one._terms = Terms(np.concatenate([limits, levels]), weights.reshape(2, -1))
    return [one._terms for one in series]  # type: ignore[misc]


def _fewer_rows(rows: Rows) -> Rows:
    """Many non-exceedances, as a few whose terms have the same sum.

    Each adds log(1 - rate S(upper)), which is smooth in its limit. So Gauss's rule for the limits'
    own distribution serves.
    """
    rows = rows.filled("exposure")
    is_simple = (rows.lower == -np.inf) & (rows.exposure == 0) & (rows.upper > 0)
    if rows.truncation is not None or np.count_nonzero(is_simple) <= 2 * _GAUSS_NODES:
        return rows
    simple = rows.take(is_simple)
    order, typical = np.argsort(simple.upper), simple.upper.mean()
    places = simple.upper[order] / (simple.upper[order] + typical)
    nodes, weights = gauss_rule(places, simple.weight[order], _GAUSS_NODES)
    few = Rows(np.full(nodes.size, -np.inf), typical * nodes / (1 - nodes), weight=weights)
    return concatenate(rows.take(~is_simple), few)  # type: ignore[return-value]


class StackedLikelihood(MarginalLikelihood):
    """Those of several series, along the first axis of each array. Exceedances must have one k."""

    def __init__(self, series: Sequence[MarginalLikelihood]) -> None:
        self._series, self.size = series, series[0].size
        self._censored_sum, self._rate_integral = None, None
        self.of_maxima = all(one.of_maxima and one.is_closed_form for one in series)
        self.is_plain = self.size <= _STACK_UP_TO and all(one.is_plain for one in series)
        if self.is_plain:
            self.excess = np.array([one.excess for one in series])
            self.exact_sum = partial(log_sums, self.excess)
        elif self.of_maxima:
            self.size = np.array([one.size for one in series])[:, None, None]  # type: ignore[assignment]

    def take(self, indices: Sequence[int]) -> StackedLikelihood:
        return StackedLikelihood([self._series[i] for i in indices])

    def first_guess(self, gamma: Array) -> tuple[Any, Any]:
        if self.is_plain:
            return super().first_guess(gamma)
        if self.of_maxima:
            return tuple(guess[:, 0] for guess in super().first_guess(gamma))
        guesses = [np.broadcast_arrays(*one.first_guess(gamma)) for one in self._series]
        return tuple(np.swapaxes(guesses, 0, 1).copy())

    def logp(self, log_density: Array, gamma: Array, h: Array, log_g: Array) -> Array:
        """The arrays are by series, and the grid's row and node."""
        if self.is_plain or self.of_maxima:
            return super().logp(log_density, gamma, h, log_g)
        by_series = zip(self._series, log_density, gamma, h, log_g, strict=True)
        return np.array([_logp_in_stack(one, *arguments) for one, *arguments in by_series])

    def _sums(self, gamma: Array, h: Array) -> Array:
        return sums(_terms_of(self._series), gamma, h, quick=True)


def _logp_in_stack(one: MarginalLikelihood, *arguments: Array) -> Array:
    """For a series among unlike ones. Maxima take the same arithmetic as among their like."""
    if one.of_maxima and one.is_closed_form:
        return StackedLikelihood([one]).logp(*(array[None] for array in arguments))[0]
    return one.logp(*arguments)
