"""The coordinates that NUTS moves in, shared by the PyMC model and the code that prepares it."""

from __future__ import annotations

from typing import Any

import numpy as np

FRAME_TERMS = 5
# The scale of the half-normal prior on the spread of the groups' logits. Near gamma = 0, that is
# 0.25 in gamma: groups that are worth pooling differ by less than bounded and heavy tails do.
SPREAD_SCALE = 0.5


def frame_basis(gamma: Any, mean: Any, reach: Any, xp: Any = np) -> Any:
    """Cosines along a new last axis. Bounded, so the frame stays tame far from the posterior."""
    angle = xp.arctan((gamma - mean) / reach) + np.pi / 2
    return xp.cos(angle[..., None] * np.arange(float(FRAME_TERMS)))
