"""NUTS, by nutpie, on a PyMC model that is compiled once."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from .._compile import cache
from .._compile.layout import Layout
from .._ground.arrays import Array
from .._ground.compat import quiet_imports
from .._kinds.record import Draws
from .inputs import Problem

_STATS = ("diverging", "energy", "depth", "n_steps", "step_size")
_TUNE = 400
_TARGET_ACCEPT = (0.9, 0.97, 0.995)  # tried in turn while there are divergences
_WORTH_THREADS = 5000  # numbers in the data; with fewer, chains would only queue for Python's lock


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
        from . import graph
    return getattr(graph, problem.graph)(inputs, *problem.parts)


def compiled(problem: Problem) -> tuple[Any, Layout]:
    layout = Layout(problem.inputs, problem.long)
    shapes = {name: value.shape for name, value in layout.stand_ins().items()}
    key = repr((problem.graph, problem.parts, shapes))
    return cache.compiled(key, lambda: _source(problem, layout)), layout


def _source(problem: Problem, layout: Layout) -> str:
    from .._compile.source import translate

    with quiet_imports():
        import pytensor

    # In any other mode, PyMC's checks of shapes would go through a compiler.
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        return translate(build(problem, layout.stand_ins()), layout, list(problem.kept))


def _for_nutpie(problem: Problem) -> tuple[Any, int | None]:
    """The model, and the number of threads to use."""
    from nutpie.compiled_pyfunc import from_pyfunc

    density, layout = compiled(problem)
    data, places = layout.packed()
    free, width = problem.start(np.random.default_rng(0)).size, problem.width

    def for_gradients() -> Callable[[Array], Any]:
        gradient, kept = np.empty(free), np.empty(width)
        return lambda x: (density(x, gradient, kept, data, places), gradient)

    def expand(x: Array) -> Draws:
        density(x, np.empty(free), kept := np.empty(width), data, places)
        return {"kept": kept}

    model = from_pyfunc(
        free,
        for_gradients,
        lambda *_: expand,
        [np.dtype(float)],
        [(width,)],
        ["kept"],
        make_initial_point_fn=lambda seed: problem.start(np.random.default_rng(seed)),
    )
    return model, 1 if data.size < _WORTH_THREADS else None


def _run(
    problem: Problem, draws: int, chains: int, rng: np.random.Generator
) -> tuple[Array, Draws]:
    with quiet_imports():
        import nutpie

    model, cores = _for_nutpie(problem)
    for target in _TARGET_ACCEPT:
        running = nutpie.sample(
            model,
            draws=draws,
            chains=chains,
            cores=cores,
            tune=_TUNE,
            seed=int(rng.integers(2**63)),
            target_accept=target,
            save_warmup=False,
            progress_bar=False,
            blocking=False,  # the blocking call answers Ctrl-C with a part of the draws
        )
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "More chains")
                trace = running.wait()
        except KeyboardInterrupt:
            running.cancel()
            raise
        if not trace.sample_stats["diverging"].any():
            break
    stats = {name: trace.sample_stats[name].to_numpy() for name in _STATS}
    return trace.posterior["kept"].to_numpy(), stats
