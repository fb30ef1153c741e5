"""Checks of a nonstationary fit: which covariates help, and whether the scale lacks any."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from .._models.likelihood import log_likelihood
from .._models.nonstationary import Nonstationary
from .._models.nonstationary_rows import non_exceedances, tables_of
from .._risk.covariate_effects import nonstationary_of
from .._sampling.posterior import Posterior, sample_posterior
from .._utils import compat
from .._utils.arrays import Array, Positions
from .._utils.datasets import as_dataset
from .._utils.errors import Notice
from .._utils.progress import working
from .clusters_and_trend import ranks
from .predictive_check import randomised_survivals

_LOO_BATCH = 2000  # observations given to ArviZ at once
_LOO_DRAWS = 1000  # the draws are thinned to about this many
_SCALE_TEST_P = 0.005


class Gain(NamedTuple):
    """The gain in expected log predictive density (ELPD) from including one covariate."""

    elpd: float
    error: float  # its standard error

    @property
    def verdict(self) -> str:
        if self.elpd <= 0:
            return "does not help"
        if self.elpd < max(self.error, 1):
            return "makes no clear difference"
        return "helps" if self.elpd > max(2 * self.error, 2) else "probably helps"


def known_elpd_gains(posterior: Posterior) -> dict[str, Gain] | None:
    """`elpd_gains`, if they have been computed."""
    assert posterior.joint is not None
    return posterior.joint.kept.get("gains")


def elpd_gains(posterior: Posterior) -> dict[str, Gain]:
    """Compare the fit by PSIS-LOO with a refit without each covariate, at the same thresholds."""
    data = nonstationary_of(posterior)
    assert posterior.joint is not None
    if (gains := known_elpd_gains(posterior)) is not None:
        return gains
    names = data.design.covariates.columns
    with working("Refitting without each covariate") as advance:
        advance(0, len(names))
        full_elpd, weights = _pointwise_elpd(posterior)
        by_covariate: dict[str, Gain] = {}
        for name in names:
            reduced = sample_posterior(data.without(name), posterior.model, posterior.settings)
            difference = full_elpd - _pointwise_elpd(reduced)[0]
            variance = weights @ (difference - np.average(difference, weights=weights)) ** 2
            by_covariate[name] = Gain(float(weights @ difference), float(np.sqrt(variance)))
            advance(len(by_covariate), len(names))
    posterior.joint.kept["gains"] = by_covariate
    return by_covariate


def _pointwise_elpd(posterior: Posterior) -> tuple[Array, Array]:
    """The leave-one-out log predictive densities, and their weights.

    There is a term for each exceedance. If the exceedance rate is modelled, there is also one for
    each group of non-exceedances, weighted by the size of the group.
    """
    data = nonstationary_of(posterior)
    n_chains, n_draws = posterior.draws["gamma"].shape[:2]
    thinning = max(1, min(n_chains * n_draws // _LOO_DRAWS, n_draws // 4))
    draws = {name: value[:, ::thinning, None] for name, value in posterior.draws.items()}
    fitted = tables_of(data).fitted._replace(weight=None)
    counts, terms = [np.ones(data.k)], []
    for batch in _batches(np.arange(data.k)):
        tail = data.fitted_tail(draws, batch)
        if data.models_rate:
            tail = data.tail_of_values(data.positions[batch], draws)
        terms.append(_loo(log_likelihood(fitted.take(batch), tail)))
    if data.models_rate:
        rows, indices, labels = non_exceedances(data)
        for batch in _batches(np.unique(labels, return_index=True)[1]):
            tail = data.tail_of_values(indices[batch], draws)
            terms.append(_loo(log_likelihood(rows._replace(weight=None).take(batch), tail)))
        counts.append(np.bincount(labels).astype(float))
    return np.concatenate(terms), data.likelihood_weight * np.concatenate(counts)


def _batches(rows: Positions) -> Iterator[Positions]:
    return (rows[start : start + _LOO_BATCH] for start in range(0, rows.size, _LOO_BATCH))


def _loo(terms: Array) -> Array:
    """Importance-sampling LOO, -log mean(1 / likelihood), from terms by (chain, draw, point).

    Pareto smoothing is applied only to points whose log weights range over more than 1.
    """
    terms = np.maximum(terms, -700)  # so that exp does not overflow
    elpd = -np.log(np.exp(-terms).mean(axis=(0, 1)))
    to_smooth = np.ptp(terms, axis=(0, 1)) > 1
    if to_smooth.sum() > 1 and terms[..., 0].size >= 100:
        points = range(to_smooth.sum())
        groups = {
            "posterior": as_dataset({"x": terms[..., 0]}),
            "log_likelihood": as_dataset({"value": terms[..., to_smooth]}, point=points),
        }
        elpd[to_smooth] = compat.loo(compat.inference_data(groups)).pointwise
    return elpd


def scale_left_in_residuals(posterior: Posterior) -> list[Notice]:
    """A rank-based score test for heteroscedasticity, of the Breusch-Pagan type.

    Standardised scores of the residuals' spread are regressed on the p columns that the scale
    does not use. Under the null, the explained sum of squares, n R^2, is chi-squared with p
    degrees of freedom. The scores are the ranks of the excesses or, for maxima, |rank - 1/2|.
    """
    data: Nonstationary | None = posterior.data.nonstationary
    if data is None:
        return []
    design, stationary = data.design, posterior.stationary
    rows, residuals = data.positions, stationary.data.peaks
    if stationary.data.sample.censoring.any:  # a fixed limit moves among the residuals
        rows, (survival,) = randomised_survivals(stationary, 1, np.random.default_rng(0))
        rows, residuals = rows[~np.isnan(survival)], -survival[~np.isnan(survival)]
    in_scale = set().union(*design.uses.get("scale", ()))
    scores = ranks(residuals) if data.has_threshold else np.abs(ranks(residuals) - 0.5)
    scores = (scores - scores.mean()) / scores.std()
    for part in design.matrix:
        is_omitted = [not covariates <= in_scale for covariates in design.uses[part]]
        x = design.matrix[part][rows][:, is_omitted]
        if not x.size:
            continue
        x = x - x.mean(axis=0)
        explained = np.sum((x @ np.linalg.lstsq(x, scores)[0]) ** 2)
        if special.chdtrc(x.shape[1], data.likelihood_weight * explained) < _SCALE_TEST_P:
            # --scale replaces the scale's formula, so the advice repeats its present terms.
            formula = " + ".join(
                design.formulas[name] for name in ("scale", part) if name in design.matrix
            )
            quoted = shlex.quote(formula) if "'" in formula else f"'{formula}'"
            message = (
                f"The spread of the {data.counted} changes with the covariates of {part}, but the "
                "fit takes it as constant. That understates the risk where it is widest. Fit with "
                f"--scale {quoted}, or scale= in Python. If the {data.counted} are too few for so "
                "many effects, keep only the covariates that matter most."
            )
            return [Notice("scale_changes", message)]
    return []
