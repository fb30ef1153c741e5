"""Whether each covariate helps, and whether the residuals still depend on one."""

from __future__ import annotations

import shlex
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from .._data.clustering import Positions
from .._models.nonstationary import Nonstationary
from .._risk.covariate_effects import nonstationary_of
from .._sampling.nuts_nonstationary import non_exceedance_groups
from .._sampling.posterior import Posterior, sample_posterior
from .._utils import compat
from .._utils.arrays import Array
from .._utils.datasets import as_dataset
from .._utils.errors import Notice
from .clusters_and_trend import ranks

_POINTS, _DRAWS = 2000, 1000  # given to ArviZ at once
_LEFT_P = 0.005


class Gain(NamedTuple):
    """In expected log predictive density, over the same model without one covariate."""

    elpd: float
    error: float

    @property
    def verdict(self) -> str:
        if self.elpd <= 0:
            return "does not help"
        if self.elpd < max(self.error, 1):
            return "makes no clear difference"
        return "helps" if self.elpd > max(2 * self.error, 2) else "probably helps"


def gains(posterior: Posterior) -> dict[str, Gain]:
    """By PSIS-LOO, on the same values and thresholds. Each covariate costs one more fit."""
    data = nonstationary_of(posterior)
    assert posterior.joint is not None
    if "gains" not in posterior.joint.kept:
        (own, counts), found = _left_out(posterior), {}
        for name in data.design.covariates.columns:
            other = sample_posterior(data.without(name), posterior.model, posterior.settings)
            change = own - _left_out(other)[0]
            variance = counts @ (change - np.average(change, weights=counts)) ** 2
            found[name] = Gain(float(counts @ change), float(np.sqrt(variance)))
        posterior.joint.kept["gains"] = found
    return posterior.joint.kept["gains"]


def _left_out(posterior: Posterior) -> tuple[Array, Array]:
    """The log predictive density of each fitted value and each group of others, and their worth."""
    data, shape = nonstationary_of(posterior), posterior.draws["gamma"].shape
    some = slice(None, None, max(1, min(shape[0] * shape[1] // _DRAWS, shape[1] // 4)))
    draws = {name: value[:, some, None] for name, value in posterior.draws.items()}
    counts, terms = [np.ones(data.k)], []
    for at in _batches(np.arange(data.k)):
        passing = np.log(data.passing(data.positions[at], draws)) if data.models_rate else 0.0
        terms.append(_loo(data.pointwise(at, draws) + passing))
    if data.models_rate:
        rows, labels = non_exceedance_groups(data)
        standing = rows[np.unique(labels, return_index=True)[1]]
        terms += [_loo(np.log1p(-data.passing(at, draws))) for at in _batches(standing)]
        counts.append(np.bincount(labels).astype(float))
    return np.concatenate(terms), data.likelihood_weight * np.concatenate(counts)


def _batches(rows: Positions) -> Iterator[Positions]:
    return (rows[start : start + _POINTS] for start in range(0, rows.size, _POINTS))


def _loo(terms: Array) -> Array:
    """Weights that vary little need no smoothing."""
    terms = np.maximum(terms, -700)
    found = -np.log(np.exp(-terms).mean(axis=(0, 1)))
    uneven = np.ptp(terms, axis=(0, 1)) > 1
    if uneven.sum() > 1 and terms[..., 0].size >= 100:
        likelihood = as_dataset({"value": terms[..., uneven]}, point=range(uneven.sum()))
        groups = {"posterior": as_dataset({"x": terms[..., 0]}), "log_likelihood": likelihood}
        found[uneven] = compat.loo(compat.inference_data(groups)).pointwise
    return found


def scale_left_in_residuals(posterior: Posterior) -> list[Notice]:
    """A score test of the residuals' spread, on the columns that the scale lacks."""
    data: Nonstationary | None = posterior.data.nonstationary
    if data is None:
        return []
    design, peaks = data.design, posterior.stationary.data.peaks
    modelled = set().union(*design.uses.get("scale", ()))
    scores = ranks(peaks) if data.has_threshold else np.abs(ranks(peaks) - 0.5)
    scores = (scores - scores.mean()) / scores.std()
    for part in design.matrix:
        x = design.matrix[part][data.positions][:, [not u <= modelled for u in design.uses[part]]]
        if not x.size:
            continue
        x = x - x.mean(axis=0)
        explained = np.sum((x @ np.linalg.lstsq(x, scores)[0]) ** 2)
        if special.chdtrc(x.shape[1], data.likelihood_weight * explained) < _LEFT_P:
            # The flag would replace a formula that the scale already has.
            formula = " + ".join(design.formulas[p] for p in ("scale", part) if p in design.matrix)
            quoted = shlex.quote(formula) if "'" in formula else f"'{formula}'"
            message = (
                f"The spread of the {data.counted} changes with the covariates of {part}, but the "
                "fit takes it as constant. That understates the risk where it is widest. Fit with "
                f"--scale {quoted}, or scale= in Python. If the {data.counted} are too few for so "
                "many effects, keep only the covariates that matter most."
            )
            return [Notice("scale_changes", message)]
    return []
