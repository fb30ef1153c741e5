"""A posterior from draws that the user made."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from .._data.formulas import PARTS
from .._models.model import Model
from .._models.specification import SamplerSettings
from .._models.tail_data import Draws, TailData
from .._utils.arrays import Array
from .._utils.errors import InputError
from .._utils.formatting import told_apart
from .posterior import USER_DRAWS, Posterior, data_rng

_NAMES = (("gamma", "g_s"), ("xi", "sigma"))  # ours, and those of pymc-extras' GenPareto
_IMPOSSIBLE = 1e-9  # a tail probability of zeta, given the counts


def posterior_from_draws(data: TailData, model: Model, trace: Any, seed: Any) -> Posterior:
    posterior = _group(trace, "posterior")
    posterior = trace if posterior is None else posterior
    names = _parameter_names(posterior)
    gamma, g_s = (_variable(posterior, name) for name in names)
    draws, shape = {"gamma": gamma, "g_s": g_s}, gamma.shape
    if g_s.shape != shape:
        raise InputError(
            f"{names[0]} has the shape {shape}, but {names[1]} {g_s.shape}. Match them."
        )
    settings = SamplerSettings.of("nuts", shape[1], shape[0], seed)
    observed = _group(trace, "observed_data")
    _check_stationary_gpd(posterior, observed)
    if not all(_has(posterior, name) for name in _NAMES[1]):  # beside ours alone, mu is the mean
        _check_excess(data, observed)
    else:
        _check_origin(data, observed, (posterior, _group(trace, "constant_data")))
    _check_draws(data, draws, *names)
    if _has(posterior, "zeta") and "zeta" in data.drawn(model):
        draws["zeta"] = _checked_zeta(data, _variable(posterior, "zeta"), shape)
    stats = _group(trace, "sample_stats")
    has_divergences = (
        stats is not None and "diverging" in stats and stats["diverging"].shape == shape
    )
    return Posterior(
        data,
        model,
        SamplerSettings(USER_DRAWS, settings.draws, settings.chains, settings.seed),
        data.sample_nuisance(draws, model, data_rng(settings.seed, [data])),
        {"diverging": np.array(stats["diverging"], bool)} if has_divergences else {},
    )


def _group(trace: Any, name: str) -> Any:
    return trace.get(name) if isinstance(trace, dict) else getattr(trace, name, None)


def _has(group: Any, name: str) -> bool:
    return (isinstance(group, Mapping) or hasattr(group, "columns")) and name in group


def _check_stationary_gpd(posterior: Any, observed: Any) -> None:
    """Our models of maxima and with covariates have a gamma and a g_s too, but more besides."""
    if "exceedance" not in getattr(observed, "dims", ()):  # which only our models have
        return
    if further := [name for name in posterior if str(name).partition("_")[0] in PARTS]:
        raise InputError(
            f"The trace has draws of {', '.join(further)}, so it is of maxima or has covariates. "
            "from_draws takes only a GPD without covariates, and would ignore those. Use be.fit "
            "with the same options and priors=, which samples that model."
        )


def _parameter_names(group: Any) -> tuple[str, str]:
    """The names of the shape and the scale. If both pairs are there, they must hold the same."""
    complete = [pair for pair in _NAMES if all(_has(group, name) for name in pair)]
    if not complete:
        nearest = max(_NAMES, key=lambda pair: sum(_has(group, name) for name in pair))
        missing = next(name for name in nearest if not _has(group, name))
        raise InputError(
            f"The trace has no draws of {missing}. Give the result of pm.sample, with variables "
            'named gamma and g_s, or xi and sigma, as by pm.Deterministic("g_s", ...), or a dict '
            "of the two."
        )
    if len(complete) > 1:
        for ours, theirs in zip(*complete, strict=True):
            if not np.array_equal(group[ours], group[theirs], equal_nan=True):
                raise InputError(
                    f"The trace has both gamma and g_s, and xi and sigma, and {ours} differs from "
                    f"{theirs}. Give a dict of the two that are the tail's shape and scale."
                )
    return complete[0]


def _variable(group: Any, name: str) -> Array:
    variable = group[name]
    if {"chain", "draw"} == set(getattr(variable, "dims", ())):
        variable = variable.transpose("chain", "draw")
    if np.ndim(variable) not in (1, 2):
        raise InputError(
            f"{name} must be one number for each chain and draw, but its shape is "
            f"{np.shape(variable)}. Select the one group or date that is meant, and give its "
            "values."
        )
    return np.array(variable, float, ndmin=2)


def _check_excess(data: TailData, observed: Any) -> None:
    """If the trace holds an `excess`, it must be these exceedances'."""
    if observed is None or "excess" not in observed:
        return
    traced = np.ravel(observed["excess"])
    traced = traced[traced != 0]
    if not _are_excesses(data, traced):
        largest_traced, largest = told_apart(traced.max(initial=0), data.unit, digits=6)
        raise InputError(
            f"The trace's observed excess is not that of these values: it has {traced.size:,} "
            f"entries up to {largest_traced}, and they have {data.k:,} up to "
            f"{largest}. Give the same values, threshold, tail and decluster. If you rescaled "
            "the excess, give a dict of gamma and g_s in the data's units."
        )


def _are_excesses(data: TailData, values: Array, origin: float = 0.0) -> bool:
    tolerance = 1e-6 * data.unit + 2e-7 * abs(origin)  # which allows for single precision
    excess = np.sort(values[values != origin])[::-1] - origin
    return excess.size == data.k and np.allclose(excess, data.excess, 1e-5, tolerance)


def _check_origin(data: TailData, observed: Any, groups: tuple[Any, Any]) -> None:
    """pymc-extras' GenPareto starts at `mu`: 0 for excesses, or else at the threshold.

    A `mu` given as a number leaves no mark in the trace, so it cannot be checked.
    """
    origins = [0.0, float(data.threshold)]
    if observed is not None and len(observed):
        columns = [np.ravel(observed[name]) for name in observed]
        origins = [x for x in origins if any(_are_excesses(data, c, x) for c in columns)]
        if not origins:
            raise InputError(
                f"No observed variable of the trace holds the {data.k:,} exceedances of these "
                "values, either as excesses or as they are. Give the same values, threshold, tail "
                "and decluster. If you transformed them, give a dict of xi and sigma in the "
                "data's units."
            )
    for group in groups:
        if not _has(group, "mu"):
            continue
        mu = np.asarray(group["mu"], float)
        if not any(np.allclose(mu, x, 2e-7, 1e-6 * data.unit) for x in origins):
            low, high, *starts = told_apart(mu.min(), mu.max(), *origins, digits=6)
            stated = f"is {low}" if low == high else f"runs from {low} to {high}"
            allowed = " or ".join(dict.fromkeys(starts))
            raise InputError(
                f"The trace's mu {stated}, but the GPD must start at the threshold, where mu is "
                f"{allowed}. Fix mu there and sample again. If this mu is not the GPD's, give a "
                "dict of xi and sigma alone."
            )


def _check_draws(data: TailData, draws: Draws, shape: str, scale: str) -> None:
    gamma, g_s = draws["gamma"], draws["g_s"]
    for faulty, fault in (
        (
            ~(np.isfinite(gamma) & np.isfinite(g_s) & (g_s > 0)),
            f"are not finite, or have {scale} <= 0. Give {scale} itself, not its logarithm.",
        ),
        (
            np.abs(gamma) >= 1,
            f"have {shape} outside -1 to 1. From 1 on, CVaR is infinite. Bound your prior, as with "
            "pm.Truncated, and sample again.",
        ),
        (
            g_s + gamma * data.unit * (1 - 1e-9) <= 0,
            f"end before the largest excess, {data.unit:g}, so they were not fitted to these "
            "values. Check the threshold, the tail and the units.",
        ),
    ):
        if faulty.any():
            raise InputError(f"{faulty.sum():,} of the {faulty.size:,} draws {fault}")


def _checked_zeta(data: TailData, zeta: Array, shape: tuple[int, ...]) -> Array:
    """The user's draws of the probability of exceeding the threshold."""
    remedy = "To have it drawn from the counts instead, give a dict of the shape and scale alone."
    if zeta.shape != shape or not ((zeta > 0) & (zeta <= 1)).all():
        raise InputError(
            "zeta must be the probability of exceeding the threshold, with one value above 0 and "
            f"at most 1 for each draw. {remedy}"
        )
    median = float(np.median(zeta))
    if not _IMPOSSIBLE < special.betainc(*data.rate_prior(), median) < 1 - _IMPOSSIBLE:
        raise InputError(
            f"The trace's zeta is about {median:.3g}, but {data.k:,} {data.counted} in {data.m:,} "
            f"values make it about {data.rate:.3g}. Give all the values, not only the exceedances. "
            f"{remedy}"
        )
    return zeta
