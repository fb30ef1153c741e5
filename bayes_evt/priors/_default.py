"""The default prior on gamma, which is informed by the body: the values below the threshold.

Those values are not in the GPD likelihood, so no value is used twice.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._data.exceedances import Exceedances
from .._utils.arrays import Array
from ._shape import GammaPrior

_MAX_CENTRE = 0.5  # of the Gaussian bump


class BodySkew(NamedTuple):
    """The L-skewness of the body. The defaults stand for an uninformative body."""

    near_skew: Any = 0.0  # of the 3 k values nearest to the threshold
    whole_skew: Any = 0.0
    count: Any = 0.0  # of the near values, reduced where they are uninformative


def body_skew(data: Exceedances | None) -> BodySkew:
    """Measure the body's skewness, and the effective number of values behind it."""
    if data is None or not data.has_body or data.body.size < 4:
        return BodySkew()
    # The coefficients were fitted for tails that hold a fifth to a quarter of the values.
    reliability = _ramp(data.k / data.m, 0.05, 0.2) * _ramp(data.k / data.m, 0.5, 0.25)
    if reliability:
        near = data.body.sorted[-3 * data.k :]
        if np.count_nonzero(near[1:] == near[:-1]):
            most_ties = int((near.searchsorted(near, "right") - np.arange(near.size)).max()) - 1
            reliability *= _ramp(most_ties / near.size, 0.5, 0.1)
    if not reliability:
        return BodySkew()
    return BodySkew(
        _l_skewness(near),
        _l_skewness(data.body.sorted),
        near.size * reliability**2 * data.likelihood_weight,
    )


def _ramp(x: float, zero_at: float, one_at: float) -> float:
    """0 at `zero_at`, 1 at `one_at`, linear between them and constant outside."""
    return min(max((x - zero_at) / (one_at - zero_at), 0.0), 1.0)


def _l_skewness(ordered: Array) -> float:
    """l3 / l2, from the spacings of the values, so that a large offset loses no precision."""
    l3, l2 = _gap_weights(ordered.size) @ (ordered[1:] - ordered[:-1])
    return float(l3 / l2)


@lru_cache(maxsize=16)
def _gap_weights(size: int) -> Array:
    below = np.arange(1.0, size)
    return below * (size - below) / size**2 * np.array([(2 * below - size) / (size - 2), below**0])


class BumpCoefficients(NamedTuple):
    """The coefficients that turn the body's skewness into the prior's hyperparameters.

    benchmarks/body_prior.py fits them. Saved fits rely on them, so a prior with other coefficients
    needs a new name.
    """

    centre: float = 0.18  # of the bump, for a body with no skew
    slope: float = 0.66  # of the centre on the near skew
    long_side: float = -0.27  # a skew under this shows a heavy lower tail, and hints at an upper
    long_slope: float = 2.1
    width: float = 0.22
    gain: float = 0.215  # what each value adds to the bump's height

    def hyperparameters(self, skew: BodySkew) -> tuple[Any, ...]:
        """The centre, width and height of the Gaussian bump."""
        two_sided = self.long_slope * np.maximum(self.long_side - skew.whole_skew, 0)
        centre = np.minimum(self.centre + self.slope * skew.near_skew + two_sided, _MAX_CENTRE)
        return centre, self.width, self.gain * skew.count


@dataclass(frozen=True, kw_only=True)
class FromBody(GammaPrior):
    r"""The default prior: `Tapered`, times a bump whose centre follows the skewness of the body.

    On the support from `lower` to `upper`,

    .. math::

        p(\gamma) \propto \left(1 - \max(\gamma, 0)^8\right)
        \left(1 + 0.215\, n \exp\left(-\frac{(\gamma - c)^2}{2 \cdot 0.22^2}\right)\right),

    .. math::

        c = \min\left(0.18 + 0.66\, t_1 + 2.1 \max(-0.27 - t_2, 0),\ 0.5\right).

    The body is the values below the threshold. :math:`t_1` is the L-skewness of the 3k of them
    nearest to the threshold, :math:`t_2` that of them all, and :math:`n` the effective number of
    the near values. It falls to 0 where the body is uninformative: when many values are tied, when
    the threshold is far from the worst quarter, for cluster maxima, and for the centre of a pooled
    fit. This prior is particular to bayes-evt, and its coefficients were fitted by simulation.

    Parameters
    ----------
    lower, upper
        gamma's range, within -1 to 1.
    """

    _name = "from_body"

    def _parameters(self, data: Exceedances | None) -> tuple[float, ...]:
        return BumpCoefficients().hyperparameters(body_skew(data))

    @staticmethod
    def _log_density(xp: Any, gamma: Any, parameters: Any) -> Any:
        positive_part = xp.minimum(xp.maximum(gamma, 0.0), 1 - 1e-16)
        bump = parameters[2] * xp.exp(-0.5 * ((gamma - parameters[0]) / parameters[1]) ** 2)
        return xp.log((1 - ((positive_part**2) ** 2) ** 2) * (1 + bump))  # x**8 by squaring
