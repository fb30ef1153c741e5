"""Independent draws for block maxima with a prior on the GEV's location or scale.

The rate of such maxima does not integrate out, so all three parameters are drawn, each on the real
line. A multivariate t distribution is fitted to the posterior by adaptive importance sampling, and
is then the envelope for rejection. Its constant is the largest ratio among all the proposals: the
empirical supremum method, which errs only on a share of the posterior of about 1 / proposals.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from .._models.model import Model
from .._models.row_parameters import from_values
from .._models.rows import concatenate
from .._models.stated_priors import GEV_PARAMETERS
from .._models.tail_data import Draws, TailData
from .._utils.arrays import Array
from .._utils.errors import UnusableSeries
from ..priors._table import Support
from .mesh import unresolved

_DEGREES_OF_FREEDOM = 4
_POPULATION = 1500
_ADAPTATIONS = 150
_LEAST_ACCEPTANCE = 5e-4
_CELLS = 1 << 16  # worked on at once, which keeps them in the processor's cache


class GevPosterior:
    """The log posterior of the images of gamma, the location and the scale on the real line."""

    def __init__(self, data: TailData, model: Model) -> None:
        self._data, self._model = data, model
        rows = concatenate(data.fitted_rows, data.other_rows, data.historical_rows)
        assert rows is not None
        self._rows = rows.merged()
        self.supports = {
            "gamma": Support.of(model.gamma.lower, model.gamma.upper),
            "location": Support(),
            "scale": Support.of(0, np.inf),
        } | {name: model.priors[name].support for name in GEV_PARAMETERS if name in model.priors}

    def values(self, points: Array) -> Draws:
        columns = zip(self.supports.items(), points.T, strict=True)
        return {name: support.from_real(t)[0] for (name, support), t in columns}

    @np.errstate(all="ignore")  # far from the posterior
    def __call__(self, points: Array) -> Array:
        data, model, values = self._data, self._model, self.values(points)
        total = model.gamma._log_density(np, values["gamma"], model.gamma._parameters(data))
        for (name, support), t in zip(self.supports.items(), points.T, strict=True):
            total = total + support.from_real(t)[1]
            if name in model.priors:
                total += model.priors[name].spline.at_real(t)
        if "scale" not in model.priors:
            total -= points[:, 2]
        size = _CELLS // self._rows.size + 1
        for start in range(0, len(points), size):
            part = {name: value[start : start + size, None] for name, value in values.items()}
            total[start : start + size] += (
                from_values(data, part).log_likelihood(self._rows).sum(-1)
            )
        # The support must run from the threshold to the largest value. The likelihood alone does
        # not say so where gamma rounds to -1.
        g_s = _scale_at_threshold(data, values)
        is_valid = (total > -1e25) & (g_s > 0) & (g_s + values["gamma"] * data.unit > 0)
        return np.where(is_valid, total, -np.inf)

    def first_guess(self) -> tuple[Array, Array]:
        """The mean and the standard deviations of a wide first proposal."""
        data, spread = self._data, float(self._data.peaks.std())
        rough = {"location": data.sample.sign * np.median(data.peaks), "scale": spread}
        frames = [(0.0, 1.5), (rough["location"], spread), (np.log(spread), 1.0)]
        for i, name in enumerate(GEV_PARAMETERS, 1):
            if name in self._model.priors:
                frames[i] = self._model.priors[name].frame(rough[name], spread / i)
        return np.array(frames)[:, 0], np.array(frames)[:, 1]


def _scale_at_threshold(data: TailData, values: Draws) -> Array:
    below_location = data.sample.sign * values["location"] - data.threshold
    return values["scale"] - values["gamma"] * below_location


class Proposal(NamedTuple):
    mean: Array
    factor: Array  # the Cholesky factor of the scale matrix

    def draw(self, density: GevPosterior, n: int, rng: np.random.Generator) -> tuple[Array, Array]:
        """Points, and the log of the posterior over the proposal, up to a constant."""
        freedom = _DEGREES_OF_FREEDOM
        scores = rng.standard_normal((n, 3)) / np.sqrt(rng.chisquare(freedom, (n, 1)) / freedom)
        points = self.mean + scores @ self.factor.T
        log_proposal = -(freedom + 3) / 2 * np.log1p((scores**2).sum(axis=1) / freedom)
        return points, density(points) - log_proposal


def fitted_proposal(density: GevPosterior, rng: np.random.Generator) -> Proposal:
    """Match the moments of weighted points. Weights that are too uneven are tempered."""
    mean, sd = density.first_guess()
    proposal, settled = Proposal(mean, np.diag(sd)), 0
    for _ in range(_ADAPTATIONS):
        points, log_ratio = proposal.draw(density, _POPULATION, rng)
        is_valid = log_ratio > -np.inf
        if is_valid.sum() < _POPULATION / 25:
            centre = points[is_valid].mean(axis=0) if is_valid.any() else proposal.mean
            proposal = Proposal(centre, proposal.factor * (1.0 if is_valid.any() else 1.5))
            if is_valid.sum() < 10:
                continue
        points, log_ratio, power = points[is_valid], log_ratio[is_valid], 1.0
        while (weights := special.softmax(power * log_ratio)) @ weights > 10 / len(points):
            power /= 2
        mean = weights @ points
        # While it is still far off, spread about the old mean, which lets it travel.
        deviations = points - (mean if power == 1 else proposal.mean)
        proposal = Proposal(mean, np.linalg.cholesky((deviations.T * weights) @ deviations))
        if (settled := settled + (power == 1)) == 2:
            return proposal
    raise unresolved()


def approximate_points(density: GevPosterior, rng: np.random.Generator) -> Array:
    """Draws by importance resampling, which are good enough to start NUTS from."""
    points, log_ratio = fitted_proposal(density, rng).draw(density, _POPULATION, rng)
    return points[rng.choice(_POPULATION, _POPULATION, p=special.softmax(log_ratio))]


def draw(data: TailData, model: Model, n: int, rng: np.random.Generator) -> Draws:
    """n independent draws of gamma, the location, the scale and g_s."""
    density = GevPosterior(data, model)
    proposal = fitted_proposal(density, rng)
    kept, heights, top, proposed = np.empty((0, 3)), np.empty(0), -np.inf, 0
    while len(kept) < n:
        if proposed * _LEAST_ACCEPTANCE > max(len(kept), 20):
            raise UnusableSeries(
                "With these priors the posterior is too irregular for the direct sampler. Leave "
                "out the sampler, which is then NUTS, or widen the priors.",
                "prior_conflict",
            )
        points, log_ratio = proposal.draw(density, size := min(2 * n + 1000, 100_000), rng)
        top, proposed = max(top, log_ratio.max()), proposed + size
        # A point is accepted if its ratio, over a uniform number, passes the envelope's constant.
        heights = np.append(heights, log_ratio + rng.standard_exponential(size))
        kept, heights = np.vstack([kept, points])[heights > top], heights[heights > top]
    values = density.values(kept[:n])
    return values | {"g_s": _scale_at_threshold(data, values)}
