"""The sampler call: NUTS, by nutpie, on a PyMC model.

The model is compiled by our own translator, in `compiler/`, which takes seconds and is cached. If
that path fails for any reason, nutpie compiles the same PyMC model itself, which takes longer.
"""

from __future__ import annotations

import logging
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from .._models.tail_data import Draws
from .._utils import compat
from .._utils.compat import silenced_imports
from .._utils.process_state import exclusive, silenced
from .._utils.progress import Callback, enclosing_callback, working
from .compiler import compile_density
from .compiler.layout import Layout
from .nuts_inputs import Problem
from .thread_state import AfterEachDraw

_STATS = ("diverging", "energy", "depth", "n_steps", "step_size")
MAX_R_HAT = 1.01
_LONG_CHAIN = 1000
_TUNE = 400
_POLL_SECONDS = 0.002
_REPORT_SECONDS = 0.1
_TARGET_ACCEPT = (0.9, 0.97, 0.995)  # tried in turn while there are divergences
_PARALLEL_FROM = 1500  # numbers in the data; with fewer, chains would only queue for the GIL
_log = logging.getLogger(__name__)

Run = Callable[..., Any]  # takes a model that nutpie can sample, and returns its trace


class _Tally:
    """Counts the chains' draws, tuning included, and reports them in the caller's thread."""

    def __init__(self, callback: Callback | None) -> None:
        self.callback, self.chains = callback, list[AfterEachDraw]()
        self.error: Exception | None = None  # the callback's, which is no failure to compile
        self._done, self._total, self._next_report = 0, 0, 0.0

    def begin(self, iterations: int) -> None:
        self._total += iterations

    def report(self, advance: Callback, finished: bool) -> None:
        if not finished and (not self.chains or time.monotonic() < self._next_report):
            return  # a model that nutpie compiled itself gives no count until its end
        self._next_report = time.monotonic() + _REPORT_SECONDS
        done = self._total if finished else sum(chain.calls for chain in self.chains)
        if done > self._done:
            self._done = done
            try:
                advance(done, self._total)
            except Exception as error:
                self.error = error
                raise


def sample(
    problem: Problem, draws: int, chains: int, rng: np.random.Generator
) -> tuple[Draws, Draws]:
    """The variables that are kept, and the sampler's statistics, each by (chain, draw)."""
    tally = _Tally(enclosing_callback())
    variables, stats = _sample_once(problem, draws, chains, rng, tally)
    if _is_unlucky(variables) and not stats["diverging"].any():
        return _sample_once(problem, draws, chains, rng, tally)
    return variables, stats


def _is_unlucky(variables: Draws) -> bool:
    """Whether long chains disagree slightly, as about 1 sound run in 60 does at k = 5."""
    traces = [variables[name] for name in ("gamma", "g_s") if variables[name].ndim == 2]
    if not traces or len(traces[0]) < 2 or traces[0].shape[1] < _LONG_CHAIN:
        return False
    return MAX_R_HAT < max(map(compat.r_hat, traces)) < 1.05


def _sample_once(
    problem: Problem, draws: int, chains: int, rng: np.random.Generator, tally: _Tally
) -> tuple[Draws, Draws]:
    run = partial(_run_nutpie, draws=draws, chains=chains, rng=rng, tally=tally)
    try:
        variables, trace = _sample_translated(problem, run, draws, tally)
    except BaseException as error:
        if error is tally.error or not _is_failure(error):
            raise
        tally.chains.clear()
        _log.warning(
            "The model could not be compiled the quick way (%s: %s). nutpie compiles it instead, "
            "which takes longer and samples the same posterior.",
            type(error).__name__,
            str(error).strip().partition("\n")[0],
        )
        variables, trace = _sample_stock(problem, run)
    return variables, {name: trace.sample_stats[name].to_numpy() for name in _STATS}


def _is_failure(error: BaseException) -> bool:
    """Tell a failure from an interruption. A panic in nutpie's Rust code is not an Exception."""
    return isinstance(error, Exception) or type(error).__name__ == "PanicException"


def compile_translated(problem: Problem) -> tuple[Any, Layout]:
    return compile_density(
        problem.build, problem.inputs, problem.long, problem.kept, problem.cache_key
    )


def _sample_translated(problem: Problem, run: Run, draws: int, tally: _Tally) -> tuple[Draws, Any]:
    with working("Compiling the model"):
        with silenced_imports():
            from nutpie.compiled_pyfunc import from_pyfunc  # which nutpie does not document

        density, layout = compile_translated(problem)

    def new_density() -> Callable[[Any], Any]:
        return partial(density, np.empty(dimension), np.empty(problem.width), *packed)

    def new_chain(*_: Any) -> AfterEachDraw:
        tally.chains.append(chain := AfterEachDraw(_TUNE + draws))
        return chain

    packed, dimension = layout.packed(), problem.start(np.random.default_rng(0)).size
    # Every argument is named, so that a changed signature is an error, which leads to the fallback.
    compiled = from_pyfunc(
        ndim=dimension,
        make_logp_fn=new_density,
        make_expand_fn=new_chain,
        expanded_dtypes=[np.dtype(float)],
        expanded_shapes=[(dimension,)],
        expanded_names=["x"],
        make_initial_point_fn=lambda seed: problem.start(np.random.default_rng(seed)),
    )
    trace = run(compiled, cores=1 if packed[0].size < _PARALLEL_FROM else None)

    # nutpie holds the unconstrained points. The same function turns each into the variables.
    points = np.array(trace.posterior["x"])
    kept, gradient = np.empty((*points.shape[:2], problem.width)), np.empty(dimension)
    for row, x in zip(kept.reshape(-1, problem.width), points.reshape(-1, dimension), strict=True):
        density(gradient, row, *packed, x)
    sizes = [size or 1 for size in problem.kept.values()]
    parts = np.split(kept, np.cumsum(sizes)[:-1], axis=-1)
    variables = {
        name: part.copy() if size else part[..., 0].copy()
        for (name, size), part in zip(problem.kept.items(), parts, strict=True)
    }
    return variables, trace


def _sample_stock(problem: Problem, run: Run) -> tuple[Draws, Any]:
    with working("Compiling the model"):
        compiled = compile_stock(problem)
    trace = run(compiled)
    return {name: np.array(trace.posterior[name]) for name in problem.kept}, trace


def compile_stock(problem: Problem) -> Any:
    """The model as nutpie's documented interface compiles it. Chains start about `start`."""
    with silenced_imports():
        import nutpie
        import pytensor

    with exclusive(), silenced(""):  # PyTensor's and Numba's remarks on their own compilation
        model = problem.build(problem.inputs)
        constrain = pytensor.function(
            model.value_vars, model.replace_rvs_by_values(model.free_RVs), mode="FAST_COMPILE"
        )
        shapes = [variable.type.shape for variable in model.value_vars]
        ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes])
        parts = np.split(problem.start(np.random.default_rng(0)), ends[:-1])
        values = constrain(*map(np.reshape, parts, shapes))
        start = dict(zip(model.free_RVs, values, strict=True))
        return nutpie.compile_pymc_model(model, initial_points=start)


def _run_nutpie(
    compiled: Any,
    draws: int,
    chains: int,
    rng: np.random.Generator,
    tally: _Tally,
    cores: int | None = None,
) -> Any:
    with silenced_imports():
        import nutpie

    for target in _TARGET_ACCEPT:
        running = nutpie.sample(
            compiled,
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
        tally.begin(chains * (_TUNE + draws))
        text = "Sampling" if target == _TARGET_ACCEPT[0] else "Sampling again, in smaller steps"
        with working(text, tally.callback) as advance:
            try:
                while not _is_finished(running):  # so that no other thread waits for the sampling
                    tally.report(advance, finished=False)
                    time.sleep(_POLL_SECONDS)
            except BaseException:  # Ctrl-C, or an error in the user's callback
                running.cancel()
                raise
            with silenced("More chains"):  # than draws
                trace = running.wait()
            tally.report(advance, finished=True)
        if not trace.sample_stats["diverging"].to_numpy().any():
            break
    return trace


def _is_finished(running: Any) -> bool:
    try:
        return bool(running.is_finished)
    except TimeoutError:  # nutpie's way to say no
        return False
