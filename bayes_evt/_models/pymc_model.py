"""The PyMC models. Importing this module imports PyMC.

`data` holds all that varies between fits, under the names that `_sampling/nuts_inputs.py` gives.
They are plain arrays in a model that a user holds. For compiling they are `pm.Data`, so that one
compiled model serves new data of any length. The columns of each table of `Rows` have its prefix:

    fitted    the exceedances or maxima, which make the observed variable `excess`
    other     the values that are not fitted: non-exceedances, or censored maxima
    history   the historical values and spans; `cases` holds their possible covariates
    high      with covariates, the values whose residuals bound the support from above,
    old       the historical values that do,
    low       and the limits that bound it from below

`rate_prior` is there if the likelihood involves the exceedance rate. `gev_guess` centres the
location. A part's `scores` are its coefficients, standardised as `effects.py` describes.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from .._data.formulas import PARTS
from ..priors import GammaPrior, Reciprocal, ScalePrior
from . import gpd, likelihood
from .coordinates import SPREAD_SCALE
from .genpareto import GenPareto
from .likelihood import Tail, log_likelihood
from .pymc_priors import Data, Parameters, Statement, scale_prior, shape_prior
from .rows import Rows

Statements = Mapping[str, Statement]


class Regression(NamedTuple):
    """How covariates turn a stationary loss r into an outcome y. With no effects, y = r.

        y = exp(scaling) * (location + pivot + exp(scale) * (r - pivot))

    Each of the three is a linear predictor, so `scale` is the log of a factor.
    Both r and y are passed less `origin`.
    """

    scores: Mapping[str, Any]
    origin: Any
    pivot: Any = 0.0

    def predictor(self, rows: Rows, part: str) -> Any:
        x = getattr(rows, part)
        if x is None:
            return 0.0
        if part not in self.scores:
            return x[..., 0]
        return x[..., 0] + pt.sum(x[..., 1:] * self.scores[part], axis=-1)

    def residual(self, rows: Rows, y: Any) -> Any:
        if rows.scaling is not None:
            y = y + (y + self.origin) * pt.expm1(-self.predictor(rows, "scaling"))
        y = y - self.predictor(rows, "location")
        if rows.scale is None:
            return y
        return self.pivot + (y - self.pivot) * pt.exp(-self.predictor(rows, "scale"))

    def moved(self, rows: Rows, tail: Tail) -> Tail:
        """The tail of each row's outcome, from that of r."""
        start, g_s = tail.threshold, tail.g_s
        if rows.scale is not None:
            stretch = pt.exp(self.predictor(rows, "scale"))
            start, g_s = self.pivot + stretch * (start - self.pivot), stretch * g_s
        if rows.location is not None:
            start = start + self.predictor(rows, "location")
        if rows.scaling is not None:
            growth = pt.expm1(self.predictor(rows, "scaling"))
            start, g_s = start + (start + self.origin) * growth, g_s + g_s * growth
        return tail._replace(threshold=start, g_s=g_s)

    def extremes(self, data: Data) -> tuple[Any, Any]:
        """The least and the greatest r that the data require to lie in the support."""
        lowest, highest, old = (Rows.from_prefix(name, data) for name in ("low", "high", "old"))
        assert highest is not None
        greatest = self.residual(highest, highest.lower).max()
        if old is not None:  # a historical value need be possible in only one of its cases
            greatest = pt.maximum(greatest, self.residual(old, old.lower[:, None]).min(1).max())
        least = pt.zeros(()) if lowest is None else self.residual(lowest, lowest.lower).min()
        return least, greatest


def single_model(
    data: Data,
    statements: Statements,
    of_maxima: bool,
    models_rate: bool,
    gamma_prior: type[GammaPrior],
    g_s_prior: type[ScalePrior],
) -> None:
    """Priors on the tail's parameters and on any effects, and the likelihood of three tables."""
    gamma = shape_prior("gamma", gamma_prior, data, statements.get("gamma", Statement()))
    scores = {
        part: pm.Normal(f"{part}_scores", shape=size)
        for part in PARTS
        if (x := data.get(f"fitted_{part}")) is not None and (size := _width(x) - 1)
    }
    regression = Regression(scores, data["origin"])
    if of_maxima:
        tail, regression = _gev(gamma, regression, data)
        log_odds = None
    else:
        tail = _gpd(gamma, regression, g_s_prior, data, statements.get("g_s", Statement()))
        log_odds = _exceedance_log_odds(tail, data) if "rate_prior" in data else None

    def with_parameters(rows: Rows, has_rate: bool = True) -> tuple[Rows, Tail]:
        moved = regression.moved(rows, tail)
        if log_odds is not None and has_rate:
            log_rate = -pt.softplus(-log_odds - regression.predictor(rows, "rate"))
            moved = moved._replace(log_rate=log_rate)
        return _with_moved_body(rows, regression), moved

    fitted, others, history = (
        Rows.from_prefix(name, data) for name in ("fitted", "other", "history")
    )
    assert fitted is not None
    _observe(*with_parameters(fitted, models_rate), data.get("fitted_from"))
    if others is not None:
        pm.Potential("not_fitted", log_likelihood(*with_parameters(others), pt).sum())
    if history is not None:
        cases = Rows.from_prefix("cases", data)
        moved = with_parameters(cases or history)[1]._replace(cases=cases)
        pm.Potential("history", log_likelihood(history, moved, pt).sum())


def _residuals_move(data: Data) -> bool:
    """Whether covariates change the residuals, and so the range that the support must hold."""
    return "high_lower" in data


def _gpd(
    gamma: Any, regression: Regression, prior: type[ScalePrior], data: Data, statement: Statement
) -> Tail:
    """g_s is the scale at the threshold. The tail starts at the lowest threshold's residual."""
    if not _residuals_move(data):
        return Tail(gamma, scale_prior("g_s", prior, gamma, data, statement))
    lowest, highest = regression.extremes(data)
    lowest, highest = pt.minimum(lowest, 0.0), pt.maximum(highest, 0.0)
    shift = pt.log1p(-lowest / data["largest_excess"])  # roughly what `lowest` adds to log H
    g_s = scale_prior("g_s", prior, gamma, data, statement, (lowest, highest, shift))
    return Tail(gamma, g_s + gamma * lowest, threshold=lowest)


def _exceedance_log_odds(tail: Tail, data: Data) -> Any:
    """The log odds t of exceeding the tail's start, with a Beta(a, b) prior on zeta.

    zeta = expit(t) S(threshold) is the rate at the threshold. The Jacobian, d zeta / dt = zeta (1 -
    expit(t)), raises the prior's power of zeta from a - 1 to a. `shear` only makes sampling easier:
    it takes out most of what a moving start does to t.
    """
    a, b, centre, shear = (data["rate_prior"][i] for i in range(4))
    log_odds = centre + pm.Flat("log_odds_offset") - shear * tail.threshold
    to_threshold = gpd.hazard(pt.as_tensor(-tail.threshold), tail.gamma, tail.g_s, pt)
    log_zeta = -pt.softplus(-log_odds) - to_threshold
    zeta = pm.Deterministic("zeta", pt.exp(log_zeta))
    pm.Potential("zeta_prior", a * log_zeta + (b - 1) * pt.log1p(-zeta) - pt.softplus(log_odds))
    return log_odds


def _gev(gamma: Any, regression: Regression, data: Data) -> tuple[Tail, Regression]:
    """The prior is flat in the location, and 1 / scale. g_s is the scale at the least residual."""
    typical, unit, log_rate_guess, sign = (data["gev_guess"][i] for i in range(4))
    if "scale" in regression.scores:  # the residuals then depend on the location, so it comes first
        location = typical + unit * pm.Flat("location_offset")
        regression = regression._replace(pivot=location)
        lowest, highest = (end - location for end in regression.extremes(data))
        ends = pt.minimum(lowest, 0.0), pt.maximum(highest, 0.0), pt.zeros(())
        scale = scale_prior("scale", Reciprocal, gamma, data, Statement(), ends)
        pm.Deterministic("g_s", scale + gamma * ends[0])
        tail = Tail(gamma, scale, 0.0, location, of_maxima=True)
    else:  # the same prior is flat in g_s and in the log of the intensity at any level
        lowest, moving_range = 0.0, None
        if _residuals_move(data):
            lowest, highest = regression.extremes(data)
            moving_range = pt.zeros(()), highest - lowest, pt.zeros(())
        g_s = scale_prior("g_s", None, gamma, data, Statement(), moving_range)
        log_rate = log_rate_guess + pm.Flat("log_rate_offset")
        log_rate += gpd.finite_hazard(pt.as_tensor(typical - lowest), gamma, g_s, pt)
        location = lowest + gpd.excess_at(log_rate, gamma, g_s, pt)
        pm.Deterministic("scale", g_s * pt.exp(gamma * log_rate))
        tail = Tail(gamma, g_s, log_rate, lowest, of_maxima=True)
    pm.Deterministic("location", sign * (regression.origin + location))
    return tail, regression


def _with_moved_body(rows: Rows, regression: Regression) -> Rows:
    """See `row_tables.body_slopes`."""
    if rows.body_slopes is None:
        return rows
    drift = regression.residual(rows, rows.threshold)
    names = enumerate(("body_above_lower", "body_above_truncation"))
    return rows._replace(
        **{
            name: getattr(rows, name) * pt.exp(pt.clip(rows.body_slopes[:, i] * drift, -5, 5))
            for i, name in names
            if getattr(rows, name) is not None
        }
    )


def _observe(rows: Rows, tail: Tail, start: Any = None) -> None:
    """The observed variable `excess`. Its replicates are conditional on exceeding `start`."""
    moving = Parameters(
        tail.gamma, tail.g_s, tail.log_rate, tail.threshold, rows.body_above_truncation
    )
    if rows.are_plain and len(moving.symbolic) == 2:
        GenPareto("excess", gamma=tail.gamma, g_s=tail.g_s, observed=rows.lower)
        return

    def with_parameters(*inputs: Any) -> tuple[Tail, Any]:
        gamma, g_s, log_rate, threshold, body = moving.at(inputs)
        return Tail(gamma, g_s, log_rate, threshold, tail.of_maxima), body

    def logp(value: Any, *parameters: Any) -> Any:
        at_parameters, body = with_parameters(*parameters)
        upper = None if rows.upper is None else pt.where(rows.upper < np.inf, value, np.inf)
        at_value = rows._replace(lower=value, upper=upper, body_above_truncation=body)
        return log_likelihood(at_value, at_parameters, pt)

    def random(*parameters: Any, rng: np.random.Generator, size: Any) -> Any:
        return likelihood.simulate(start, with_parameters(*parameters)[0], rng, size)

    prefix = "Censored" * (rows.upper is not None) + "Truncated" * (rows.truncation is not None)
    pm.CustomDist(
        "excess",
        *moving.symbolic,
        logp=logp,
        random=random,
        observed=rows.lower,
        class_name=prefix + ("GenExtreme" if tail.of_maxima else "GenPareto"),
    )


def pooled_model(
    data: Data, statements: Statements, gamma_prior: type[GammaPrior], g_s_prior: type[ScalePrior]
) -> None:
    """Each group's gamma, as a logit in the prior's range, is normal about a common centre."""
    groups = _width(data["largest_excess"])
    lower, upper = data["gamma_prior"][0], data["gamma_prior"][1]
    centre = shape_prior("gamma_centre", gamma_prior, data, statements.get("gamma", Statement()))
    middle = pt.log(centre - lower) - pt.log(upper - centre)
    # The sign is free, which spares NUTS the long tail of log(spread) towards no spread.
    spread = pm.Normal("signed_spread", 0, SPREAD_SCALE)
    pm.Deterministic("gamma_spread", pt.abs(spread))
    # Measure each group from where its own data would put it. That is the non-centred form for a
    # small group and the centred form for a large one, so neither makes a funnel.
    unpooled_logit, precision = data["unpooled_logit"], data["unpooled_precision"]
    shrink = 1 / (1 + precision * spread**2)
    free = pm.Flat("shape_offset", shape=groups)
    score = (unpooled_logit - middle) * precision * spread * shrink + pt.sqrt(shrink) * free
    pm.Potential("group_shapes", pt.sum(pt.log(shrink) - score**2) / 2)
    gamma = pm.Deterministic("gamma", lower + (upper - lower) * pt.sigmoid(middle + spread * score))
    g_s = scale_prior(
        "g_s", g_s_prior, gamma, data, statements.get("g_s", Statement()), None, groups
    )
    rows = Rows.from_prefix("fitted", data)
    assert rows is not None
    _observe(rows, Tail(gamma[rows.group], g_s[rows.group]), 0.0)


def build(
    add_variables: Callable[..., None],
    inputs: Mapping[str, Any],
    parts: tuple[Any, ...],
    statements: Statements | None = None,
) -> pm.Model:
    """With `statements`, the model is for a user, and its data are constants."""
    with pm.Model() as model:
        if statements is None:
            inputs = {name: pm.Data(name, value) for name, value in inputs.items()}
        add_variables(inputs, statements or {}, *parts)
    return model


def _width(array: Any) -> int:
    """The length of the last axis of an array or of a `pm.Data`."""
    return int((array.get_value() if hasattr(array, "get_value") else array).shape[-1])
