"""A posterior from draws that the user made."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._models.model import Model
from .._models.specification import SamplerSettings
from .._models.tail_data import Draws, TailData
from .._utils.arrays import Array
from .._utils.errors import InputError
from .posterior import USER_DRAWS, Posterior, data_rng


def posterior_from_draws(data: TailData, model: Model, trace: Any, seed: Any) -> Posterior:
    posterior = _group(trace, "posterior")
    draws = {
        name: _variable(trace if posterior is None else posterior, name)
        for name in ("gamma", "g_s")
    }
    shape = draws["gamma"].shape
    if draws["g_s"].shape != shape:
        raise InputError(f"gamma has the shape {shape}, but g_s {draws['g_s'].shape}. Match them.")
    settings = SamplerSettings.of("nuts", shape[1], shape[0], seed)
    _check_observed(data, _group(trace, "observed_data"))
    _check_draws(data, draws)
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


def _variable(group: Any, name: str) -> Array:
    if not (isinstance(group, Mapping) or hasattr(group, "columns")) or name not in group:
        raise InputError(
            f"The trace has no draws of {name}. Give the result of pm.sample, with variables named "
            'gamma and g_s, as by pm.Deterministic("g_s", ...), or a dict of the two.'
        )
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


def _check_observed(data: TailData, observed: Any) -> None:
    """If the trace holds an `excess`, it must be these exceedances'."""
    if observed is None or "excess" not in observed:
        return
    traced = np.sort(np.ravel(observed["excess"]))[::-1]
    traced = traced[traced != 0]
    if traced.size != data.k or not np.allclose(traced, data.excess, 1e-5, 1e-6 * data.unit):
        raise InputError(
            f"The trace's observed excess is not that of these values: it has {traced.size:,} "
            f"entries up to {traced.max(initial=0):g}, and they have {data.k:,} up to "
            f"{data.unit:g}. Give the same values, threshold, tail and decluster. If you rescaled "
            "the excess, give a dict of gamma and g_s in the data's units."
        )


def _check_draws(data: TailData, draws: Draws) -> None:
    gamma, g_s = draws["gamma"], draws["g_s"]
    for faulty, fault in (
        (
            ~(np.isfinite(gamma) & np.isfinite(g_s) & (g_s > 0)),
            "are not finite, or have g_s <= 0. Give g_s itself, not its logarithm.",
        ),
        (
            np.abs(gamma) >= 1,
            "have gamma outside -1 to 1. From 1 on, CVaR is infinite. Bound your prior, as with "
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
