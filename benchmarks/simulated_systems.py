"""Simulated systems and sets of options, whose true risks a long run gives."""

from __future__ import annotations

from collections import deque

import numpy as np
from scipy import stats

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


def car_following(runs: int, seed: object) -> np.ndarray:
    """Eight gains by runs, on common seeds. The fourth has the least CVaR."""
    common = np.random.default_rng(seed).integers(2**63)
    return np.array([car_following_cost(gain, runs, common) for gain in (1, 1.5, 2, 3, 4, 5, 6, 7)])


def unlike_tails(runs: int, seed: object) -> np.ndarray:
    """Eight GPDs by runs, with a correlation of 0.81. The heavier the tail, the lower the mean."""
    rng, shapes = np.random.default_rng(seed), np.linspace(-0.2, 0.5, 8)[:, None]
    scores = 0.9 * rng.normal(size=runs) + 0.19**0.5 * rng.normal(size=(8, runs))
    return stats.genpareto.isf(stats.norm.sf(scores), shapes, 2.5 - 2.2 * shapes, 0.6)


def hidden_heavy_tail(runs: int, seed: object) -> np.ndarray:
    """Seven normal options, and an eighth that is mostly milder but has twice their CVaR."""
    rng = np.random.default_rng(seed)
    normals = np.linspace(1, 1.3, 7)[:, None] * rng.normal(3, 1, (7, runs))
    return np.vstack([normals, stats.genpareto.rvs(0.4, 0.5, 0.6, runs, random_state=rng)])
