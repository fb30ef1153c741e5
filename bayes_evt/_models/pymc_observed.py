"""The PyMC model that a user holds. Importing this module imports PyMC.

It has the priors and the posterior of `pymc_model.py`, whose likelihood is a few sums. Here the
likelihood is an observed variable, `excess`, with the terms of `pointwise.py` and with replicates.
Every free variable is among a fit's draws, so PyMC's functions take those draws as they are.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from .._utils.arrays import Array
from ..priors._table import Support, Table
from . import prior_draws, replicates
from .coordinates import SPREAD_SCALE
from .likelihood import Tail, log_likelihood
from .model import Model
from .pointwise import Pointwise
from .pymc_model import add_priors, likelihood_terms
from .pymc_priors import Data, Statement, rate_prior, scale_prior, shape_prior, variable
from .pymc_transforms import GroupLogits
from .row_parameters import from_values
from .rows import Rows
from .tail_data import TailData


def single_model(data: TailData, model: Model, inputs: Data) -> pm.Model:
    priors = not data.has_threshold, type(model.gamma), type(model.g_s)
    with pm.Model(coords={"exceedance": range(data.k)}, model=None) as built:
        parameters = add_priors(inputs, _statements(model, data).__getitem__, *priors)
        names = ["gamma", "g_s", "zeta"] if data.has_threshold else ["gamma", "location", "scale"]
        names += [name for effects in data.effects.values() for name in effects.names]
        values = {name: built[name] for name in names if name in built.named_vars}
        pointwise = Pointwise.of(data)
        _observe(data, pointwise, values)
        terms = likelihood_terms(inputs, parameters, data.models_rate)
        if "history" in terms:
            pm.Potential("history", terms.pop("history"))
        if _is_adjusted(data, "zeta" in values):
            unadjusted = pointwise.log_likelihood(from_values(data, values, pt)).sum()
            pm.Potential("adjustment", sum(terms.values()) - unadjusted)
    return _with_known_shapes(built)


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


def _observe(data: TailData, pointwise: Pointwise, values: dict[str, Any]) -> None:
    above_origin = data.thresholds - data.stationary.threshold

    def logp(excess: Any, *inputs: Any) -> Any:
        parameters = from_values(data, dict(zip(values, inputs, strict=True)), pt)
        return pointwise.at(excess + above_origin, pt).log_likelihood(parameters)

    def random(*inputs: Any, rng: np.random.Generator, size: Any) -> Array:
        draws = {
            name: np.broadcast_to(value, (*size[:-1], 1))
            for name, value in zip(values, inputs, strict=True)
        }
        return replicates.replicate(data, draws, rng) - data.thresholds

    rows, censoring = pointwise.fitted, data.sample.censoring
    family = "GenExtreme" if not data.has_threshold else "GenPareto" + "Tail" * (data.k < data.m)
    family = "Truncated" * (censoring.truncation_points is not None) + family
    pm.CustomDist(
        "excess",
        *values.values(),
        logp=logp,
        random=random,
        observed=data.peaks - data.thresholds,
        shape=data.k,
        dims="exceedance",
        class_name="Censored" * (rows.upper is not None) + family,
    )


def _statements(model: Model, data: TailData) -> dict[str, Statement]:
    """By the keys that `pymc_model.add_priors` asks for."""
    stationary = data.stationary

    def stated(name: str, prior: Any, draw: Callable[..., Any]) -> Statement:
        family, arguments = (prior, []) if isinstance(prior, str) else _printed(prior)

        def random(*inputs: Any, rng: np.random.Generator, size: Any) -> Any:
            return draw(rng.random(size), *inputs[len(arguments) :])

        return Statement(name, family, arguments, random)

    def improper(*_: Any) -> None:
        prior_draws.check_proper(model, data)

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


def pooled_model(members: list[TailData], model: Model, inputs: Data) -> pm.Model:
    """`pymc_model.pooled_model`, with each group's gamma as a free variable, and with its rate."""
    rows, first = Rows.from_prefix("fitted", inputs), _statements(model, members[0])
    assert rows is not None
    rates = np.array([data.rate for data in members])
    with pm.Model(coords={"exceedance": range(rows.size)}, model=None) as built:
        shape = first["gamma"]._replace(
            name="gamma_centre",
            random=lambda *_, rng, size: prior_draws.draw_shape(
                model.gamma, None, rng.random(size)
            ),
        )
        gamma = _group_shapes(shape_prior(shape, type(model.gamma), inputs), inputs)

        def draw_scales(*arguments: Any, rng: np.random.Generator, size: Any) -> Array:
            prior_draws.check_proper(model, members[0])
            shapes = arguments[len(first["g_s"].arguments)]
            by_group = zip(shapes, members, rng.random(size), strict=True)
            return np.array([prior_draws.draw_scale(model.g_s, *group) for group in by_group])

        scales = first["g_s"]._replace(random=draw_scales)
        g_s = scale_prior(scales, type(model.g_s), gamma, inputs, None, len(members))
        zeta = pt.as_tensor(rates)
        if any("zeta" in data.drawn(model) for data in members):
            odds = np.array([data.count / (data.m + 1 - data.count) for data in members])
            statement = first["zeta"]._replace(random=_held_at(rates))
            zeta = rate_prior(statement, np.log(odds), shape=len(members))
        _observe_groups(members, rows, gamma, g_s, zeta)
    return _with_known_shapes(built)


def _group_shapes(centre: Any, inputs: Data) -> Any:
    lower, upper = inputs["gamma_prior"][:2]
    support, unpooled = Support(1, lower, 1, upper), inputs["unpooled_logit"]
    spread = pm.HalfNormal("gamma_spread", SPREAD_SCALE)

    def logp(gamma: Any, _: Any, __: Any, middle: Any, spread: Any, *___: Any) -> Any:
        logit = support.to_real(gamma, pt)
        log_density = -0.5 * ((logit - middle) / spread) ** 2 - pt.log(spread)
        return log_density - support.from_real(logit, pt)[1]

    def random(middle: Any, spread: Any, *, rng: np.random.Generator, size: Any) -> Any:
        return support.from_real(rng.normal(middle, spread, size))[0]

    middle = pt.log(centre - lower) - pt.log(upper - centre)
    transform = GroupLogits(lower, upper, middle, spread, unpooled, inputs["unpooled_precision"])
    return variable(Statement("gamma", "LogitNormal", (), random), transform, logp, unpooled.size)


def _observe_groups(members: list[TailData], rows: Rows, gamma: Any, g_s: Any, zeta: Any) -> None:
    """No group is censored, so a term of `pointwise.py` needs only a count of non-exceedances."""
    waits = np.concatenate([Pointwise.of(data).waits for data in members])
    has_body = np.array([data.k < data.m for data in members])
    plain = Pointwise(rows._replace(weight=None))

    def logp(excess: Any, gamma: Any, g_s: Any, zeta: Any) -> Any:
        zeta = pt.where(has_body[rows.group], zeta, 0.5)
        of_rate = has_body[rows.group] * (pt.log(zeta) + waits * pt.log1p(-zeta))
        return log_likelihood(plain.at(excess, pt).fitted, Tail(gamma, g_s), pt) + of_rate

    def random(gamma: Array, g_s: Array, _: Array, *, rng: np.random.Generator, size: Any) -> Array:
        firsts = np.searchsorted(rows.group, np.arange(len(members)))
        draws = [{"gamma": gamma[..., i, None], "g_s": g_s[..., i, None]} for i in firsts]
        by_group = zip(members, draws, strict=True)
        return np.hstack([replicates.replicate(d, one, rng) - d.threshold for d, one in by_group])

    by_row = [parameter[rows.group] for parameter in (gamma, g_s, zeta)]
    pm.CustomDist(
        "excess",
        *by_row,
        logp=logp,
        random=random,
        observed=rows.lower,
        shape=rows.size,
        dims="exceedance",
        class_name="GenParetoTail",
    )
    a, b = np.array([data.rate_prior() for data in members]).T
    is_plain = np.allclose([a - 1, b], np.transpose([(d.k, d.m - d.k) for d in members]))
    if zeta.owner is not None and not (is_plain and rows.weight is None):
        weighted = log_likelihood(rows, Tail(*by_row[:2]), pt).sum()
        counts = pt.sum((a - 1) * pt.log(zeta) + b * pt.log1p(-zeta))
        pm.Potential("adjustment", weighted + counts - logp(rows.lower, *by_row).sum())
