"""Paired comparisons, of options observed on the same dates or run with common random numbers.

Their estimation errors are correlated, so a Gaussian copula joins their posterior draws. This
leaves each option's marginal posterior unchanged.
"""

from __future__ import annotations

import functools
import itertools
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from .._data.sample import Sample
from .._sampling.posterior import Posterior
from .._utils.arrays import Array, Positions
from .._utils.errors import InputError, Notice
from .._utils.formatting import count, exact
from .measure import RiskMeasure
from .pooled_pairing import common_pool, copula_correlation, first_identical, occasions_of

if TYPE_CHECKING:
    import pandas as pd

# Two tests use Spearman's rank correlation r of m pairs, with z = r sqrt(m - 1).
_LOOKS_PAIRED_R = 0.5
_LOOKS_PAIRED_Z = 3.7  # a one-sided p of 0.0001, as there may be many pairs of options
_CORRELATED_Z = 2.6  # a two-sided p of 0.01
_MIN_SHARED = 0.5  # as a fraction of the longer record's dates

Options = dict[Any, Posterior]


def is_paired(options: Options, paired: bool) -> bool:
    """Whether to pair: on request, or if the options were pooled with `pair_by` and allow it."""
    pool = common_pool(options.values()) if options else None
    return bool(paired or (pool and pool.pair_by is not None and not why_unpairable(options)))


def copula_draws(
    options: Options,
    risk_measure: RiskMeasure,
    marginals: list[Array],
    n_draws: int,
    rng: np.random.Generator,
) -> Array:
    """Joint draws by (option, draw), from each option's marginal posterior draws.

    The copula's correlation matrix is that of the measure's `pairing_scores`, run by run. For a
    pooled fit's groups, it also holds the correlation that their draws already have.
    """
    if obstacle := why_unpairable(options):
        raise InputError(obstacle)
    scores = [risk_measure.pairing_scores(posterior.data) for posterior in options.values()]
    correlation = np.asarray(np.corrcoef(_aligned(options, scores)))
    is_pooled = common_pool(options.values()) is not None
    if is_pooled:
        correlation = copula_correlation(marginals, correlation)
    eigenvalues, eigenvectors = np.linalg.eigh(correlation)
    correlation_root = eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))
    uniforms = special.ndtr(correlation_root @ rng.standard_normal((len(marginals), n_draws)))
    joint = np.array(
        [
            np.sort(draws)[np.minimum(u * draws.size, draws.size - 1).astype(int)]
            for draws, u in zip(marginals, uniforms, strict=True)
        ]
    )
    return joint[first_identical(options.values())] if is_pooled else joint


def _aligned(options: Options, columns: list[Array]) -> list[Array]:
    """The columns, centred and placed on the union of the options' dates or pooled occasions.

    A run that an option lacks is filled with 0, so that it adds nothing to the covariance. With
    neither dates nor occasions the order pairs the runs, and the columns are unchanged.
    """
    times: list[Any] = [posterior.data.sample.times for posterior in options.values()]
    runs = occasions_of(options.values()) or times
    if runs[0] is None:
        return columns
    all_runs, aligned = np.unique(np.concatenate(runs)), []
    for column, column_runs in zip(columns, runs, strict=True):
        aligned.append(np.zeros(all_runs.size))
        aligned[-1][np.searchsorted(all_runs, column_runs)] = column - column.mean()
    return aligned


def on_shared_dates(series: dict[Any, pd.Series], sign: int) -> tuple[dict[Any, Any], list[Notice]]:
    """The options' values on the dates that they all have, and a warning if that leaves any out.

    Values that cannot be matched by date are returned as they are.
    """
    observed = {name: values.dropna() for name, values in series.items()}
    indexes = [values.index for values in observed.values()]
    if not all(index.dtype.kind == "M" and index.is_unique for index in indexes):
        return series, []
    shared = functools.reduce(lambda left, right: left.intersection(right), indexes)
    unmatched = {name: values.drop(shared) for name, values in observed.items()}
    if shared.size < _MIN_SHARED * max(map(len, indexes)) or not any(map(len, unmatched.values())):
        return series, []
    left_out = [
        f"{count(values.size, 'value')} of {name} (the worst is "
        f"{exact(sign * (sign * values).max())}, on {_date((sign * values).idxmax().asm8)})"
        for name, values in unmatched.items()
        if values.size
    ]
    message = (
        f"The options were compared on the {shared.size:,} dates that they share. That leaves out "
        f"{' and '.join(left_out)}. If values go missing when they are extreme, the risk is "
        "understated."
    )
    kept = {name: values[shared] for name, values in observed.items()}
    return kept, [Notice("missing_values", message)]


def _unshared_dates(options: Options) -> list[Notice]:
    """A warning if paired fits include dates that not all of them have."""
    times: list[Any] = [posterior.data.sample.times for posterior in options.values()]
    if times[0] is None:
        return []
    dates, n_options = np.unique(np.concatenate(times), return_counts=True)
    if not (unmatched := dates[n_options < len(times)]).size:
        return []
    message = (
        f"The options were paired on the {dates.size - unmatched.size:,} dates that they share. "
        f"Each fit keeps its values on the other {unmatched.size:,}, from {_date(unmatched[0])}, "
        "which count as unpaired. To compare on the same dates alone, fit only those."
    )
    return [Notice("missing_values", message)]


def _unshared_occasions(occasions: list[Positions]) -> list[Notice]:
    """A warning if a pooled fit's groups include runs that not all of them have."""
    _, n_options = np.unique(np.concatenate(occasions), return_counts=True)
    if not (unmatched := int((n_options < len(occasions)).sum())):
        return []
    message = (
        f"Some options lack {unmatched:,} of the {n_options.size:,} runs or dates. Each keeps "
        "all its values, and each pair is matched on those that both have. If a run is missing "
        "because it was extreme, that option's risk is understated."
    )
    return [Notice("missing_values", message)]


def why_unpairable(options: Options) -> str:
    """The reason why the options' runs cannot be paired, or "" if they can."""
    (first, reference), *_ = options.items()
    pool, occasions = common_pool(options.values()), occasions_of(options.values())
    remedy = "Compare them without pairing, which is only less precise."
    for name, posterior in options.items():
        if posterior.data.nonstationary is not None:
            return f"A fit with covariates cannot be paired. {remedy}"
        if posterior.joint is not None and pool is None:
            return f"A pooled fit's groups cannot be paired with other fits. {remedy}"
        if posterior.data.outcomes.size != posterior.data.m:
            return (
                f"Option {name!r} is fitted per {posterior.data.basis}, so its outcomes are not "
                "runs that can be paired. Fit the runs' own values."
            )
    if occasions is not None:
        for name, runs in zip(options, occasions, strict=True):
            if np.unique(runs).size < runs.size:
                return f"Option {name!r} has several values for one run or date. {remedy}"
        return ""
    if pool is not None and pool.pair_by is not None:
        return f"The options share no {pool.pair_by!r}, so their runs cannot be paired. {remedy}"
    for name, posterior in options.items():
        if mismatch := _mismatch(reference.data.sample, posterior.data.sample):
            return (
                f"The runs of {first!r} and {name!r} do not match up: {mismatch}. Give each option "
                "one value for each run, in the same order."
            )
    return ""


def _mismatch(one: Sample, other: Sample) -> str:
    """Why two samples cannot be paired, or "" if they can. A few dates may differ."""
    if one.times is not None and other.times is not None:
        for times in (one.times, other.times):  # rows with equal times may have been reordered
            if (repeats := times[1:][times[1:] == times[:-1]]).size:
                return f"{_date(repeats[0])} has several values"
        unmatched = np.setxor1d(one.times, other.times)
        shared = (one.m + other.m - unmatched.size) // 2
        if shared >= _MIN_SHARED * max(one.m, other.m):
            return ""
        return f"they share only {count(shared, 'date')}, and only one has {_date(unmatched[0])}"
    if one.times is not None or other.times is not None:
        return "only one has dates, which put its values in their own order"
    if any(len(sample.blanks) != sample.missing for sample in (one, other)):
        return "a saved fit does not say which of its runs had no value"
    runs = [
        np.delete(np.arange(sample.m + sample.missing), list(sample.blanks))
        for sample in (one, other)
    ]
    unmatched = np.setxor1d(runs[0], runs[1])
    return (
        f"only one has a value for run {unmatched[0] + 1}, counting from 1"
        if unmatched.size
        else ""
    )


def _date(time: np.datetime64) -> str:
    return str(np.datetime_as_string(time, unit="auto"))


def _not_paired_notices(options: Options) -> list[Notice]:
    """A warning if options that were declared paired have no significant rank correlation."""
    ranks = _aligned(options, [_ranks(posterior.data.sample) for posterior in options.values()])
    correlations = np.asarray(np.corrcoef(ranks))[np.triu_indices(len(ranks), 1)]
    if np.abs(correlations).max() * np.sqrt(ranks[0].size - 1) > _CORRELATED_Z:
        return []
    message = (
        "The options were compared as paired, but their values do not rise and fall together, so "
        "pairing gains little. If they should, check that the runs match: --pair-by names their "
        "column, and in Python each option's values must be in the same order of runs."
    )
    return [Notice("not_paired", message)]


def pairing_notices(options: Options, paired: bool) -> list[Notice]:
    """Warnings that the data disagree with the choice of a paired or an unpaired comparison."""
    if paired:
        occasions = occasions_of(options.values())
        unshared = _unshared_occasions(occasions) if occasions else _unshared_dates(options)
        return unshared + _not_paired_notices(options)
    return _look_paired_notices(options)


def _ranks(sample: Sample) -> Array:
    losses, at_most = sample.losses, sample.censoring.at_most
    if at_most is not None:  # tied, since options may share their suspension times
        losses = np.where(at_most, -np.inf, losses)
    return np.searchsorted(np.sort(losses), losses).astype(float)


def _look_paired_notices(options: Options) -> list[Notice]:
    """A warning if two options that were compared as independent have a high rank correlation."""
    samples = {name: posterior.data.sample for name, posterior in options.items()}
    by_occasion = occasions_of(options.values()) is not None
    ranks = {
        name: _ranks(sample)
        for name, sample in samples.items()
        # Sorted samples always correlate, if it is their order that pairs them.
        if by_occasion or np.ptp(np.sign(np.diff(sample.losses))) == 2
    }
    for a, b in itertools.combinations(ranks, 2):
        both = {a: options[a], b: options[b]}
        is_joint = options[a].joint or options[b].joint
        if why_unpairable(both) if is_joint else _mismatch(samples[a], samples[b]):
            continue
        pair = _aligned(both, [ranks[a], ranks[b]])
        correlation = float(np.corrcoef(pair[0], pair[1])[0, 1])
        if correlation > max(_LOOKS_PAIRED_R, _LOOKS_PAIRED_Z / np.sqrt(samples[a].m - 1)):
            message = (
                f"The values of {a} and {b} rise and fall together (rank correlation "
                f"{correlation:.2f}), but were compared as independent, which blurs the choice. "
                "If they come from the same runs, give --pair-by or --paired, or paired=True in "
                "Python."
            )
            return [Notice("look_paired", message)]
    return []
