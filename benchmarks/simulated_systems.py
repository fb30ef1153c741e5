"""Simulated systems and sets of options, whose true risks a long run gives."""

from __future__ import annotations

from collections import deque

import numpy as np

STEP_SECONDS, STEPS, DELAY_STEPS = 0.1, 60, 2


def car_following_cost(gain: float, runs: int, seed: object) -> np.ndarray:
    """The mean quadratic cost of holding a gap by PD control, with a delay and with gusts.

    Each run has its own gustiness and actuator strength. One seed gives every gain the same runs.
    """
    rng = np.random.default_rng(seed)
    gustiness, strength = rng.lognormal(0, 0.3, runs), rng.uniform(0.7, 1.3, runs)
    gap, speed, total = np.zeros(runs), np.zeros(runs), np.zeros(runs)
    on_the_way = deque([0.0] * DELAY_STEPS)
    for _ in range(STEPS):
        command = -(gain * gap + 0.9 * gain**0.5 * speed)
        on_the_way.append(command)
        speed += STEP_SECONDS * strength * on_the_way.popleft() + rng.normal(0, 0.3 * gustiness)
        gap += STEP_SECONDS * speed
        total += gap**2 + 0.05 * command**2
    return total / STEPS
