"""The PyMC model that a user holds. Importing this module imports PyMC.

It has the priors and the posterior of `pymc_model.py`, whose likelihood is a few sums. Here the
likelihood is an observed variable, `excess`, with the terms of `pointwise.py` and with replicates.
Every free variable is among a fit's draws, so PyMC's functions take those draws as they are.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from .._utils.arrays import Array
from ..priors._table import Support, Table
from . import prior_draws, replicates
from .model import Model
from .pointwise import Pointwise
from .pool import SCALE_CENTRE_SD, Pool
from .pymc_model import add_priors, likelihood_terms
from .pymc_pooled import add_pooled_priors
from .pymc_priors import Data, Statement
from .row_parameters import RowParameters, from_values
from .tail_data import TailData


def single_model(data: TailData, model: Model, inputs: Data) -> pm.Model:
    priors = not data.has_threshold, type(model.gamma), type(model.g_s)
    with pm.Model(coords={"exceedance": range(data.k)}, model=None) as built:
        parameters = add_priors(inputs, _statements(model, data).__getitem__, *priors)
        values, pointwise = _values(built, data), Pointwise.of(data)
        of_rows = partial(from_values, data, xp=pt)
        _observe([data], pointwise, values, of_rows)
        terms = likelihood_terms(inputs, parameters, data.models_rate)
        _add_potentials(terms, pointwise, of_rows(values), _is_adjusted(data, "zeta" in values))
    return _with_known_shapes(built)


def _values(built: pm.Model, data: TailData) -> dict[str, Any]:
    """The variables that the likelihood takes."""
    names = ["gamma", "g_s", "zeta"] if data.has_threshold else ["gamma", "location", "scale"]
    names += [name for effects in data.effects.values() for name in effects.names]
    return {name: built[name] for name in names if name in built.named_vars}


def _add_potentials(
    terms: dict[str, Any], pointwise: Pointwise, parameters: RowParameters, is_adjusted: bool
) -> None:
    """What the sampler's `terms` hold besides the observed variable's."""
    if "history" in terms:
        pm.Potential("history", terms.pop("history"))
    if is_adjusted:
        pm.Potential("adjustment", sum(terms.values()) - pointwise.log_likelihood(parameters).sum())


class _KnownShape(pt.TensorVariable):
    @property
    def shape(self) -> Any:
        return pt.constant(np.array(self.type.shape, "int64"))


def _with_known_shapes(model: pm.Model) -> pm.Model:
    """`pm.model_to_graphviz` draws each variable for its shape, which improper priors refuse."""
    for named in model.named_vars.values():
        if None not in named.type.shape:
            named.__class__ = _KnownShape
    return model


def _is_adjusted(data: TailData, draws_rate: bool) -> bool:
    """Whether the posterior rests on more than the plain likelihood and the priors.

    It does with likelihood weights, with a rate from the Kaplan-Meier estimate, and with the prior
    of truncated maxima.
    """
    censoring = data.sample.censoring
    if data.likelihood_weight != 1 or data.sample.weights is not None:
        return True
    if not data.has_threshold:
        return censoring.truncation_points is not None
    if data.models_rate or not draws_rate:
        return False
    in_body = censoring.censored is not None and censoring.censored[data.unfitted].any()
    counts = data.k + 1, data.m - data.k
    return bool(in_body or not np.allclose(data.stationary.rate_prior(), counts))


def _observe(
    groups: Sequence[TailData],
    pointwise: Pointwise,
    values: dict[str, Any],
    of_rows: Callable[[dict[str, Any]], RowParameters],
) -> None:
    """PyMC broadcasts a variable's inputs against it, so a group's parameter is repeated by row."""
    rows, first = pointwise.fitted, groups[0]
    above_origin = np.concatenate(
        [np.zeros(data.k) + data.thresholds - data.stationary.threshold for data in groups]
    )
    firsts = np.cumsum([0, *(data.k for data in groups)])[:-1]
    by_group = [name for name, value in values.items() if value.ndim]

    def logp(excess: Any, *inputs: Any) -> Any:
        named = dict(zip(values, inputs, strict=True))
        parameters = of_rows(named | {name: named[name][firsts] for name in by_group})
        return pointwise.at(excess + above_origin, pt).log_likelihood(parameters)

    def random(*inputs: Any, rng: np.random.Generator, size: Any) -> Array:
        named = {name: np.broadcast_to(x, size) for name, x in zip(values, inputs, strict=True)}
        excesses = [
            replicates.replicate(data, {name: x[..., i, None] for name, x in named.items()}, rng)
            - data.thresholds
            for data, i in zip(groups, firsts, strict=True)
        ]
        return np.concatenate(excesses, axis=-1)

    family = "GenPareto" + "Tail" * (pointwise.others is not None)
    family = family if first.has_threshold else "GenExtreme"
    family = "Truncated" * (first.sample.censoring.truncation_points is not None) + family
    pm.CustomDist(
        "excess",
        *(value[rows.group] if name in by_group else value for name, value in values.items()),
        logp=logp,
        random=random,
        observed=np.concatenate([data.peaks - data.thresholds for data in groups]),
        shape=rows.size,
        dims="exceedance",
        class_name="Censored" * (rows.upper is not None) + family,
    )


def _statements(model: Model, data: TailData, shares_scale: bool = False) -> dict[str, Statement]:
    """By the keys that `pymc_model.add_priors` asks for."""
    stationary = data.stationary

    def stated(name: str, prior: Any, draw: Callable[..., Any]) -> Statement:
        family, arguments = (prior, []) if isinstance(prior, str) else _printed(prior)

        def random(*inputs: Any, rng: np.random.Generator, size: Any) -> Any:
            return draw(rng.random(size), *inputs[len(arguments) :])

        return Statement(name, family, arguments, random)

    def improper(*_: Any) -> None:
        prior_draws.check_proper(model, data, shares_scale)

    def draw_scale(uniforms: Any, gamma: Any, *_: Any) -> Any:
        improper()
        return prior_draws.draw_scale(model.g_s, gamma, stationary, uniforms)

    def tabulated(name: str, otherwise: str) -> Statement:
        if (table := model.priors.get(name)) is None:
            return stated(name, otherwise, improper)
        return stated(name, table, lambda uniforms, *_: table.quantile(uniforms))

    statements = {
        "gamma": stated(
            "gamma", model.gamma, lambda u, *_: prior_draws.draw_shape(model.gamma, stationary, u)
        ),
        "g_s": stated("g_s", model.g_s if data.has_threshold else "HalfFlat", draw_scale),
        "zeta": Statement("zeta", "Beta", (1, 0), _held_at(stationary.rate)),
        "location": tabulated("location", "Flat"),
        "scale": tabulated("scale", "Reciprocal"),
    }
    for part, effects in data.effects.items():
        for i, name in enumerate(effects.names):
            normal = "Normal", [effects.sign * effects.mean[i] + 0.0, effects.sd[i]]
            statements[f"effect_{part}_{i}"] = stated(
                name,
                effects.tables.get(name, normal),
                lambda u, *_, effects=effects, i=i: effects.prior_quantile(i, u),
            )
    return statements


def _held_at(rate: Any) -> Callable[..., Array]:
    """zeta's prior is improper. Prior draws keep the rate that the threshold was chosen to give."""
    return lambda *_, rng, size: np.full(size or (), rate)


def _printed(prior: Any) -> tuple[str, Sequence[float]]:
    """A prior's family, and its arguments."""
    if isinstance(prior, tuple):
        return prior
    if isinstance(table := getattr(prior, "table", prior), Table):
        family, _, rest = table.label.partition("(")
        numbers = re.findall(r"(?<![\w.])-?\d+\.?\d*(?:e[-+]?\d+)?", rest)
        return family, [] if "(" in rest else [float(number) for number in numbers]
    positional_first = sorted(fields(prior), key=lambda field: bool(field.kw_only))
    return type(prior).__name__, [getattr(prior, field.name) for field in positional_first]


def pooled_model(pool: Pool, model: Model, inputs: Data) -> pm.Model:
    groups = pool.groups
    priors = not groups[0].has_threshold, type(model.gamma), type(model.g_s)
    with pm.Model(
        coords={"exceedance": range(sum(data.k for data in groups))}, model=None
    ) as built:
        parameters = add_pooled_priors(inputs, _pooled_statements(pool, model).__getitem__, *priors)
        values, pointwise = _values(built, groups[0]), Pointwise.of_groups(groups)
        with_body = max(groups, key=lambda data: data.m - data.k)
        fixed = {"zeta": np.array([data.stationary.rate for data in groups])}

        def of_rows(values: dict[str, Any]) -> RowParameters:
            return from_values(with_body, fixed | values, pt, inputs["origin"])

        _observe(groups, pointwise, values, of_rows)
        terms = likelihood_terms(inputs, parameters, groups[0].models_rate)
        is_adjusted = any(_is_adjusted(data, "zeta" in values) for data in groups)
        _add_potentials(terms, pointwise, of_rows(values), is_adjusted)
    return _with_known_shapes(built)


def _pooled_statements(pool: Pool, model: Model) -> dict[str, Statement]:
    first, support = pool.groups[0], Support.of(model.gamma.lower, model.gamma.upper)
    statements = _statements(model, first, pool.shares_scale)

    def about(middle: Any, spread: Any, *_: Any, rng: np.random.Generator, size: Any) -> Array:
        return middle + spread * rng.standard_t(pool.degrees_of_freedom, size)

    def separate_scales(*inputs: Any, rng: np.random.Generator, size: Any) -> Array:
        prior_draws.check_proper(model, first)
        by_group = zip(inputs[len(statements["g_s"].arguments)], pool.groups, strict=True)
        return np.array(
            [
                prior_draws.draw_scale(model.g_s, gamma, data.stationary, rng.random())
                for gamma, data in by_group
            ]
        )

    def normal(name: str, family: str, arguments: list[float]) -> Statement:
        def random(*_: Any, rng: np.random.Generator, size: Any) -> Array:
            draws = rng.normal(0, arguments[-1], size)
            return np.abs(draws) if family == "HalfNormal" else draws

        return Statement(name, family, arguments, random)

    pooled = {name: normal(name, "HalfNormal", [sd]) for name, sd in pool.spread_priors.items()}
    pooled["scale_centre"] = normal("scale_centre", "Normal", [0, SCALE_CENTRE_SD])
    pooled["gamma_centre"] = statements["gamma"]._replace(
        name="gamma_centre",
        random=lambda *_, rng, size: prior_draws.draw_shape(model.gamma, None, rng.random(size)),
    )
    pooled["gamma"] = Statement(
        "gamma",
        "LogitStudentT",
        (),
        lambda *x, **options: support.from_real(about(*x, **options))[0],
    )
    rates = np.array([data.stationary.rate for data in pool.groups])
    pooled["zeta"] = statements["zeta"]._replace(random=_held_at(rates))
    pooled["g_s"] = statements["g_s"]._replace(random=separate_scales)
    for name in ("g_s", "scale") if pool.shares_scale else ():
        pooled[name] = Statement(
            name, "LogStudentT", (), lambda *x, **options: np.exp(about(*x, **options))
        )
    return statements | pooled
