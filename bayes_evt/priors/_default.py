"""The default prior on gamma, which reads the values under the threshold.

They are not in the likelihood, so no value is used twice.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._data.exceedances import Exceedances
from .._utils.arrays import Array
from ._shape import GammaPrior

_HIGHEST = 0.5  # centre of the bell


class BodySkew(NamedTuple):
    """What the body says. By default, nothing."""

    near_skew: Any = 0.0  # of the 3 k values nearest to the threshold
    whole_skew: Any = 0.0
    count: Any = 0.0  # of the near values, lessened where they cannot speak


def read(data: Exceedances | None) -> BodySkew:
    if data is None or not data.has_body or data.body.size < 4:
        return BodySkew()
    # The numbers were fitted for tails that hold a fifth to a quarter of the values.
    trust = _ramp(data.k / data.m, 0.05, 0.2) * _ramp(data.k / data.m, 0.5, 0.25)
    if trust:
        near = data.body.sorted[-3 * data.k :]
        if np.count_nonzero(near[1:] == near[:-1]):
            twins = int((near.searchsorted(near, "right") - np.arange(near.size)).max()) - 1
            trust *= _ramp(twins / near.size, 0.5, 0.1)
    if not trust:
        return BodySkew()
    return BodySkew(
        _l_skewness(near),
        _l_skewness(data.body.sorted),
        near.size * trust**2 * data.likelihood_weight,
    )


def _ramp(x: float, none: float, full: float) -> float:
    return min(max((x - none) / (full - none), 0.0), 1.0)


def _l_skewness(ordered: Array) -> float:
    """From the gaps between the values, so that a large shift costs no digits."""
    third, second = _gap_weights(ordered.size) @ (ordered[1:] - ordered[:-1])
    return float(third / second)


@lru_cache(maxsize=16)
def _gap_weights(size: int) -> Array:
    below = np.arange(1.0, size)
    return below * (size - below) / size**2 * np.array([(2 * below - size) / (size - 2), below**0])


class Numbers(NamedTuple):
    """Fitted by benchmarks/body_prior.py. Saved fits rely on them: new ones need a new name."""

    centre: float = 0.18  # of the bell, for a body with no skew
    slope: float = 0.66
    long_side: float = -0.27  # a skew under this shows a heavy lower tail, and hints at an upper
    long_slope: float = 2.1
    width: float = 0.22
    gain: float = 0.215  # what each value adds to the bell's height

    def given(self, reading: BodySkew) -> tuple[Any, ...]:
        """The bell's centre, width and height."""
        two_sided = self.long_slope * np.maximum(self.long_side - reading.whole_skew, 0)
        centre = np.minimum(self.centre + self.slope * reading.near_skew + two_sided, _HIGHEST)
        return centre, self.width, self.gain * reading.count


@dataclass(frozen=True, kw_only=True)
class FromBody(GammaPrior):
    """`Tapered`, with a bell on it that the skew of the values under the threshold centres.

    The bell fades where those values cannot speak: when many are tied, when the
    threshold is far from the worst quarter, for events, and for the centre of a pooled fit.

    Parameters
    ----------
    lower, upper
        gamma's range, within -1 to 1.
    """

    _name = "from_body"

    def _parameters(self, data: Exceedances | None) -> tuple[float, ...]:
        return Numbers().given(read(data))

    @staticmethod
    def _log_density(xp: Any, gamma: Any, parameters: Any) -> Any:
        heavy = xp.minimum(xp.maximum(gamma, 0.0), 1 - 1e-16)
        bell = parameters[2] * xp.exp(-0.5 * ((gamma - parameters[0]) / parameters[1]) ** 2)
        return xp.log((1 - ((heavy**2) ** 2) ** 2) * (1 + bell))  # squares are quick
