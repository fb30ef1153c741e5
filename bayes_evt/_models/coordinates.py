"""The coordinates that NUTS moves in, shared by the PyMC model and the code that prepares it.

NUTS samples gamma and an offset, where log H = centre(gamma) + width(gamma) * offset, and H is the
cumulative hazard at the largest excess. The "frame" holds the coefficients of the centre and the
log width in `frame_basis`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

FRAME_TERMS = 5
# The scale of the half-normal prior on the spread of the groups' logits. Near gamma = 0, that is
# 0.25 in gamma: groups that it makes sense to pool differ by less than bounded and heavy tails do.
SPREAD_SCALE = 0.5


def frame_basis(gamma: Any, mean: Any, width: Any, xp: Any = np) -> Any:
    """cos(j (arctan((gamma - mean) / width) + pi / 2)), for j along a new last axis.

    The basis is bounded, so it extrapolates safely far from the posterior.
    """
    angle = xp.arctan((gamma - mean) / width) + np.pi / 2
    return xp.cos(angle[..., None] * np.arange(float(FRAME_TERMS)))
