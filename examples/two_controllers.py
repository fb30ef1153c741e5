"""Two controllers that cost the same on average, and differ in the tail. All data are simulated.

The plant is x' = a x + u + w, with a state of any size and a pole `a` that differs from run to run.
"steady" cancels most of the pole, and pays for the effort. "thrifty" does little, which is cheap
in most runs and dear when the plant happens to be unstable.
"""

import time

import numpy as np

import bayes_evt as be

GAINS = {"steady": 0.8, "thrifty": 0.2}
RUNS, STEPS, EFFORT = 30, 20, 2.0


def simulate(gain: float, runs: int, rng: np.random.Generator, states: int = 2) -> np.ndarray:
    """The cost of each run: squared state plus weighted squared effort, per step and state."""
    pole = rng.uniform(0.5, 1.15, (runs, 1))
    x, cost = np.zeros((runs, states)), np.zeros(runs)
    for _ in range(STEPS):
        u = -gain * x
        x = pole * x + u + rng.standard_normal(x.shape)
        cost += (x**2 + EFFORT * u**2).mean(axis=1)
    return cost / STEPS


rng = np.random.default_rng(0)

# 1. Thirty runs of each are all that we can afford. Their means say little.
costs = {name: simulate(gain, RUNS, rng) for name, gain in GAINS.items()}
for name, cost in costs.items():
    print(f"{name}: mean cost {cost.mean():.2f} in {RUNS} runs")

# 2. Compare the average of each one's worst 1% of runs.
fits = {name: be.fit(cost, sampler="direct") for name, cost in costs.items()}
table = be.compare(fits, measure="CVaR", alpha=0.01)
print(table.round(2))

# 3. Here, unlike in life, a million runs are cheap. Check the answer against them.
truth = {}
for name, gain in GAINS.items():
    many = simulate(gain, 1_000_000, rng)
    truth[name] = many.mean(), be.empirical(many, alpha=0.01).CVaR
    print(f"{name}: true mean {truth[name][0]:.2f}, true CVaR {truth[name][1]:.1f}")

# 4. The fit sees 30 numbers however large the state is, so its cost stays the same.
for states in (2, 200, 20_000):
    cost = simulate(GAINS["thrifty"], RUNS, rng, states)
    start = time.perf_counter()
    be.fit(cost, sampler="direct").summary()
    print(f"{states:>6} states: the fit takes {1000 * (time.perf_counter() - start):.0f} ms")
