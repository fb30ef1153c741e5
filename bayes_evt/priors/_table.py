"""Any continuous prior, held as a table of its log density.

A table is data. So both samplers evaluate it, one compiled model serves every such prior, and a
saved fit holds it without any code. The log density is interpolated by cubic Hermite polynomials
in t, the image of the value on the real line, and is continued linearly past the table's ends.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._utils.arrays import Array
from .._utils.caching import cached_property
from .._utils.errors import InputError

MAX_NODES = 2048
_SUBDIVISIONS = 16  # of each interval between nodes, for the distribution function


class Support(NamedTuple):
    """An interval, and its map to the real line: a logit, a logarithm or the identity.

    The entries are numbers or PyTensor scalars. An end that is absent is held as 0.
    """

    has_lower: Any = 0.0
    lower: Any = 0.0
    has_upper: Any = 0.0
    upper: Any = 0.0

    @classmethod
    def of(cls, lower: float, upper: float) -> Support:
        ends = ((1.0, end) if math.isfinite(end) else (0.0, 0.0) for end in (lower, upper))
        return cls(*next(ends), *next(ends))

    def holds(self, x: Any) -> Any:
        above, below = x >= self.lower, x <= self.upper
        return (above | (self.has_lower < 1)) & (below | (self.has_upper < 1))

    def to_real(self, x: Any, xp: Any = np) -> Any:
        def log_distance(has_end: Any, end: Any, distance: Any) -> Any:
            resolution = 1e-15 * xp.abs(end) + 1e-300
            return xp.log(xp.where(xp.abs(has_end) > 0, xp.maximum(distance, resolution), 1.0))

        return (
            log_distance(self.has_lower, self.lower, x - self.lower)
            - log_distance(self.has_upper, self.upper, self.upper - x)
            + xp.where(xp.add(self.has_lower, self.has_upper) > 0, 0.0, x)
        )

    def from_real(self, t: Any, xp: Any = np) -> tuple[Any, Any]:
        """The value, and log |dx / dt|."""
        ends, side = xp.add(self.has_lower, self.has_upper), self.has_lower - self.has_upper
        width = xp.where(ends > 1, self.upper - self.lower, 1.0)
        log_place = xp.minimum(t, 0.0) - xp.log1p(xp.exp(-xp.abs(t)))
        in_interval = self.lower + width * xp.exp(log_place)
        on_half_line = self.lower + self.upper + side * xp.exp(xp.minimum(side * t, 700.0))
        return (
            xp.where(ends > 1, in_interval, xp.where(ends > 0, on_half_line, t)),
            xp.where(ends > 1, xp.log(width) + 2 * log_place - t, side * t),
        )


class Spline(NamedTuple):
    """A table's numbers, as NumPy arrays or as PyTensor variables."""

    support: Support
    inner_nodes: Any
    entries: Any  # for each node in turn: t, the log density, and its slope

    def log_density(self, x: Any, xp: Any = np) -> Any:
        return self.at_real(self.support.to_real(x, xp), xp)

    def at_real(self, t: Any, xp: Any = np) -> Any:
        if xp is np:
            entries, first = self.entries, 3 * np.searchsorted(self.inner_nodes, t)
        else:
            from pytensor.gradient import disconnected_grad

            entries = xp.as_tensor(self.entries)
            first = 3 * xp.searchsorted(xp.as_tensor(self.inner_nodes), disconnected_grad(t))
        t0, y0, slope0, t1, y1, slope1 = (entries[first + i] for i in range(6))
        step, secant = t1 - t0, (y1 - y0) / (t1 - t0)
        place = xp.clip((t - t0) / step, 0.0, 1.0)
        bend = (1 - place) * (slope0 - secant) - place * (slope1 - secant)
        beyond = xp.minimum(t - t0, 0.0) * slope0 + xp.maximum(t - t1, 0.0) * slope1
        return y0 + step * place * (secant + (1 - place) * bend) + beyond


@dataclass(frozen=True)
class Table:
    """A prior from `lower` to `upper`. `cut` is the mass that was lost by truncating it there."""

    label: str
    lower: float
    upper: float
    cut: float
    nodes: tuple[float, ...] = field(repr=False)  # of t
    log_densities: tuple[float, ...] = field(repr=False)

    def __post_init__(self) -> None:
        columns = self.nodes, self.log_densities
        if not (
            self.lower < self.upper
            and 2 <= len(self.nodes) == len(self.log_densities) <= MAX_NODES
            and np.isfinite(columns).all()
            and (np.diff(self.nodes) > 0).all()
        ):
            raise InputError(
                f"The table of the prior {self.label} is damaged. Give the distribution again, "
                "in priors=."
            )

    @cached_property
    def support(self) -> Support:
        return Support.of(self.lower, self.upper)

    @cached_property
    def spline(self) -> Spline:
        return interpolating(self.support, np.array(self.nodes), np.array(self.log_densities))

    def log_density(self, x: Any) -> Array:
        return np.where(self.support.holds(x), self.spline.log_density(x), -np.inf)

    @cached_property
    def _cumulative(self) -> tuple[Array, Array, float]:
        """Points t, the distribution function at them, and the log of the total mass."""
        places = np.arange((len(self.nodes) - 1) * _SUBDIVISIONS + 1) / _SUBDIVISIONS
        t = np.interp(places, np.arange(len(self.nodes)), self.nodes)
        log_density = self.spline.at_real(t) + self.support.from_real(t)[1]
        density = np.exp(log_density - log_density.max())
        # Past each end the density of t falls exponentially.
        decay = (log_density[[1, -2]] - log_density[[0, -1]]) / np.diff(t)[[0, -1]]
        below, above = density[[0, -1]] / np.maximum(decay, 1e-12)
        mass = np.cumsum(np.append(below, (density[1:] + density[:-1]) / 2 * np.diff(t)))
        total = mass[-1] + above
        return t, mass / total, float(np.log(total) + log_density.max())

    @property
    def mass(self) -> float:
        return math.exp(min(self._cumulative[2], 700))

    def cdf(self, x: Any) -> Array:
        t, probabilities, _ = self._cumulative
        return np.interp(self.support.to_real(x), t, probabilities)

    def quantile(self, probability: Any) -> Array:
        t, probabilities, _ = self._cumulative
        return self.support.from_real(np.interp(probability, probabilities, t))[0]

    def frame(self, guess: float, spread: float) -> tuple[float, float]:
        """A centre and a width in t, for a parameter that the data alone put near `guess`."""
        ends, quartiles = self.quantile([[0.001, 0.999], [0.16, 0.84]])
        centre = np.clip(guess, *ends)
        low, middle, high = self.support.to_real(np.clip(centre + spread * np.arange(-1, 2), *ends))
        width = min(high - low, float(np.ptp(self.support.to_real(quartiles)))) / 2
        return float(middle), float(width)


def interpolating(support: Support, nodes: Array, log_densities: Array) -> Spline:
    """The slopes are PCHIP's, so that the curve does not overshoot at a kink or a step."""
    from scipy.interpolate import PchipInterpolator

    slopes = PchipInterpolator(nodes, log_densities)(nodes, 1)
    return Spline(support, nodes[1:-1], np.column_stack([nodes, log_densities, slopes]).ravel())
