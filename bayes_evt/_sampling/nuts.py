"""NUTS, by nutpie, on a PyMC model that is compiled once."""

from __future__ import annotations

import ctypes
import time
from functools import lru_cache, partial
from typing import Any

import numpy as np

from .._models.tail_data import Draws
from .._utils.arrays import Array
from .._utils.compat import quiet_imports
from .._utils.process_state import exclusive, silenced
from .compiler import cache
from .compiler.layout import Layout
from .nuts_inputs import Problem

_STATS = ("diverging", "energy", "depth", "n_steps", "step_size")
_TUNE = 400
_POLL_SECONDS = 0.002
_TARGET_ACCEPT = (0.9, 0.97, 0.995)  # tried in turn while there are divergences
_WORTH_THREADS = 1500  # numbers in the data; with fewer, chains would only queue for Python's lock


def sample(
    problem: Problem, draws: int, chains: int, rng: np.random.Generator
) -> tuple[Draws, Draws]:
    """The variables that are kept, and the sampler's statistics, each by (chain, draw)."""
    kept, stats = _run(problem, draws, chains, rng)
    sizes = [size or 1 for size in problem.kept.values()]
    parts = np.split(kept, np.cumsum(sizes)[:-1], axis=-1)
    return {
        name: part.copy() if size else part[..., 0].copy()
        for (name, size), part in zip(problem.kept.items(), parts, strict=True)
    }, stats


def build(problem: Problem, inputs: dict[str, Array]) -> Any:
    """The PyMC model, on these data."""
    with quiet_imports():
        from .._models import pymc_model

        return getattr(pymc_model, problem.graph)(inputs, *problem.parts)


def compiled(problem: Problem) -> tuple[Any, Layout]:
    layout = Layout(problem.inputs, problem.long)
    if not all(map(_is_ours, problem.parts)):
        # A user's class can change under one name, and so can all that it reads or calls.
        source = _source(problem, layout)
        return cache.compiled(source, lambda: source), layout
    shapes = {name: value.shape for name, value in layout.stand_ins().items()}
    key = repr((problem.graph, problem.parts, shapes))
    return cache.compiled(key, lambda: _source(problem, layout)), layout


def _is_ours(part: Any) -> bool:
    """Whether its repr and this package's source say all that it does."""
    if isinstance(part, type):
        return part.__module__.startswith("bayes_evt.")
    return isinstance(part, bool | int | str)


def _source(problem: Problem, layout: Layout) -> str:
    from .compiler.source import translate

    with quiet_imports():
        import pytensor

    # In any other mode, PyMC's checks of shapes would go through a compiler.
    with exclusive(), pytensor.config.change_flags(mode="FAST_COMPILE"):
        return translate(build(problem, layout.stand_ins()), layout, list(problem.kept))


@lru_cache(maxsize=1)
def _nutpie() -> Any:
    with quiet_imports():
        import nutpie.compiled_pyfunc

    return nutpie


def _is_finished(running: Any) -> bool:
    try:
        return bool(running.is_finished)
    except TimeoutError:  # nutpie's way to say no
        return False


def _run(
    problem: Problem, draws: int, chains: int, rng: np.random.Generator
) -> tuple[Array, Draws]:
    nutpie = _nutpie()
    density, layout = compiled(problem)
    packed, free = layout.packed(), problem.start(np.random.default_rng(0)).size

    def for_a_chain() -> Any:
        # Each of nutpie's calls would build a Python thread state and tear it down, at four times
        # the cost of the rest. A claim that is never released keeps it, for about 5 kB a thread.
        ctypes.pythonapi.PyGILState_Ensure()
        return partial(density, np.empty(free), np.empty(problem.width), *packed)

    model = nutpie.compiled_pyfunc.from_pyfunc(
        free,
        for_a_chain,
        lambda *_: partial(dict.fromkeys, ["x"]),
        [np.dtype(float)],
        [(free,)],
        ["x"],
        make_initial_point_fn=lambda seed: problem.start(np.random.default_rng(seed)),
    )
    for target in _TARGET_ACCEPT:
        running = nutpie.sample(
            model,
            draws=draws,
            chains=chains,
            cores=1 if packed[0].size < _WORTH_THREADS else None,
            tune=_TUNE,
            seed=int(rng.integers(2**63)),
            target_accept=target,
            save_warmup=False,
            progress_bar=False,
            blocking=False,  # the blocking call answers Ctrl-C with a part of the draws
        )
        try:
            while not _is_finished(running):  # so that no other thread waits for the sampling
                time.sleep(_POLL_SECONDS)
            with silenced("More chains"):  # than draws
                trace = running.wait()
        except KeyboardInterrupt:
            running.cancel()
            raise
        if not trace.sample_stats["diverging"].to_numpy().any():
            break
    kept, gradient = np.empty((chains * draws, problem.width)), np.empty(free)
    for row, x in zip(kept, np.array(trace.posterior["x"]).reshape(-1, free), strict=True):
        density(gradient, row, *packed, x)
    stats = {name: trace.sample_stats[name].to_numpy() for name in _STATS}
    return kept.reshape(chains, draws, -1), stats
