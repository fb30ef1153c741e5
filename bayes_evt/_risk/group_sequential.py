"""The probability that a verdict needs at each of several looks at a growing sample.

References
----------
S. J. Pocock, "Group sequential methods in the design and analysis of clinical trials", Biometrika
64(2), 1977.
"""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from scipy import special

from .._utils import limits
from .._utils.arguments import check_integer

MAX_LOOKS = 1000
_REACH = 7.0  # in standard deviations


def check_looks(looks: int) -> int:
    remedy = "Plan fewer looks, with more values between them."
    limits.check_size("The number of looks", check_integer("looks", looks, 1), MAX_LOOKS, remedy)
    return int(looks)


@lru_cache(maxsize=64)
def required_probability(confidence: float, looks: int) -> float:
    """Pocock's constant, one-sided boundary for equally spaced looks, as a probability.

    With the limit at the truth, the normal score of the posterior probability behaves like a
    standardised sum of independent terms. It ever crosses the boundary with the chance 1 -
    confidence. The result is rounded up, so that it can be quoted.
    """
    if looks == 1:
        return confidence
    from scipy.optimize import brentq

    ends = special.ndtri(confidence), -special.ndtri((1 - confidence) / looks)  # Bonferroni's
    score = brentq(
        lambda z: _crossing(z, looks) - (1 - confidence), ends[0], ends[1] + 0.1, xtol=1e-5
    )
    digits = 2 - math.floor(math.log10(tail := special.ndtr(-score)))
    return round(1 - math.floor(tail * 10**digits) / 10**digits, digits)


def _crossing(score: float, looks: int) -> float:
    """P(S_j > score sqrt(j) for some j <= looks), where S_j is a sum of j standard normals."""
    step = 0.05 if looks <= 50 else 0.2
    half_width = round(_REACH / step)
    kernel = np.exp(-0.5 * (step * np.arange(-half_width, half_width + 1)) ** 2)
    sums = np.arange(-_REACH * looks**0.5, score * looks**0.5 + _REACH, step)
    mass, crossed = np.exp(-0.5 * sums**2) * step / math.sqrt(2 * math.pi), 0.0
    for look in range(1, looks + 1):
        share_beyond = np.clip((sums - score * look**0.5) / step + 0.5, 0, 1)
        crossed += mass @ share_beyond
        mass = np.convolve(mass * (1 - share_beyond), kernel / kernel.sum(), "same")
    return crossed
