"""Options that were run on the same seeds, whose errors therefore go together.

A Gaussian copula joins their draws. That leaves each option's own posterior as it is.
"""

from __future__ import annotations

import functools
import itertools
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from .._data.sample import Sample
from .._sampling.posterior import Posterior
from .._utils.arrays import Array
from .._utils.errors import InputError, Notice
from .._utils.formatting import count, exact

if TYPE_CHECKING:
    import pandas as pd

_SUSPECT = 0.5  # a rank correlation
_SUSPECT_Z = 3.7  # one-sided p of 0.0001, as there may be many pairs
_RELATED_Z = 2.6
_LEAST_SHARED = 0.5  # of the longer record's dates

Options = dict[Any, Posterior]


def joined(options: Options, draws: list[Array], length: int, rng: np.random.Generator) -> Array:
    """The options' draws by (option, pairing), for values given in the same order of runs."""
    _check(options)
    excess = [np.maximum(p.data.sample.losses - p.data.threshold, 0) for p in options.values()]
    values, vectors = np.linalg.eigh(np.corrcoef(_aligned(options, excess)))
    root = vectors * np.sqrt(np.maximum(values, 0))
    places = special.ndtr(root @ rng.standard_normal((len(draws), length)))
    return np.array(
        [
            np.sort(own)[np.minimum(place * own.size, own.size - 1).astype(int)]
            for own, place in zip(draws, places, strict=True)
        ]
    )


def _aligned(options: Options, columns: list[Array]) -> list[Array]:
    """Centred, and laid out on all the dates. One that an option lacks adds no covariance."""
    times: list[Any] = [posterior.data.sample.times for posterior in options.values()]
    if times[0] is None:
        return columns
    dates, aligned = np.unique(np.concatenate(times)), []
    for column, held in zip(columns, times, strict=True):
        aligned.append(np.zeros(dates.size))
        aligned[-1][np.searchsorted(dates, held)] = column - column.mean()
    return aligned


def on_shared_dates(series: dict[Any, pd.Series], sign: int) -> tuple[dict[Any, Any], list[Notice]]:
    """The options' values on the dates that they all have, and a warning if that leaves any out.

    Values that cannot be matched by date are returned as they are.
    """
    known = {name: values.dropna() for name, values in series.items()}
    indexes = [values.index for values in known.values()]
    if not all(index.dtype.kind == "M" and index.is_unique for index in indexes):
        return series, []
    shared = functools.reduce(lambda one, other: one.intersection(other), indexes)
    lone = {name: values.drop(shared) for name, values in known.items()}
    if shared.size < _LEAST_SHARED * max(map(len, indexes)) or not any(map(len, lone.values())):
        return series, []
    left_out = [
        f"{count(values.size, 'value')} of {name} (the worst is "
        f"{exact(sign * (sign * values).max())}, on {_date((sign * values).idxmax().asm8)})"
        for name, values in lone.items()
        if values.size
    ]
    message = (
        f"The options were compared on the {shared.size:,} dates that they share. That leaves out "
        f"{' and '.join(left_out)}. If values go missing when they are extreme, the risk is "
        "understated."
    )
    kept = {name: values[shared] for name, values in known.items()}
    return kept, [Notice("missing_values", message)]


def _unshared_dates(options: Options) -> list[Notice]:
    times: list[Any] = [posterior.data.sample.times for posterior in options.values()]
    if times[0] is None:
        return []
    dates, holders = np.unique(np.concatenate(times), return_counts=True)
    if not (lone := dates[holders < len(times)]).size:
        return []
    message = (
        f"The options were paired on the {dates.size - lone.size:,} dates that they share. Each "
        f"fit keeps its values on the other {lone.size:,}, from {_date(lone[0])}, which count as "
        "unpaired. To compare on the same dates alone, fit only those."
    )
    return [Notice("missing_values", message)]


def _check(options: Options) -> None:
    (first, reference), *_ = options.items()
    for name, posterior in options.items():
        if posterior.joint is not None:
            raise InputError(
                "A pooled fit, or one with covariates, cannot be paired. Compare them without "
                "pairing, which is only less sharp."
            )
        if posterior.data.outcomes.size != posterior.data.m:
            raise InputError(
                f"Option {name!r} is fitted per {posterior.data.basis}, so its outcomes are not "
                "runs that can be paired. Fit the runs' own values."
            )
        if fault := _mismatch(reference.data.sample, posterior.data.sample):
            raise InputError(
                f"The runs of {first!r} and {name!r} do not match up: {fault}. Give each option "
                "one value for each run, in the same order."
            )


def _mismatch(one: Sample, other: Sample) -> str:
    """Why their runs cannot be matched, or "" if they can. Dates may differ, as holidays do."""
    if one.times is not None and other.times is not None:
        for times in (one.times, other.times):  # rows of one time do not keep their order
            if (repeats := times[1:][times[1:] == times[:-1]]).size:
                return f"{_date(repeats[0])} has several values"
        lone = np.setxor1d(one.times, other.times)
        shared = (one.m + other.m - lone.size) // 2
        if shared >= _LEAST_SHARED * max(one.m, other.m):
            return ""
        return f"they share only {count(shared, 'date')}, and only one has {_date(lone[0])}"
    if one.times is not None or other.times is not None:
        return "only one has dates, which put its values in their own order"
    if any(len(sample.blanks) != sample.missing for sample in (one, other)):
        return "a saved fit does not say which of its runs had no value"
    runs = [np.delete(np.arange(s.m + s.missing), list(s.blanks)) for s in (one, other)]
    lone = np.setxor1d(runs[0], runs[1])
    return f"only one has a value for run {lone[0] + 1}, counting from 1" if lone.size else ""


def _date(time: np.datetime64) -> str:
    return str(np.datetime_as_string(time, unit="auto"))


def unrelated(options: Options) -> list[Notice]:
    """A warning if options that were called paired do not rise and fall together at all."""
    ranks = _aligned(options, [_ranks(posterior.data.sample) for posterior in options.values()])
    found = np.asarray(np.corrcoef(ranks))[np.triu_indices(len(ranks), 1)]
    if np.abs(found).max() * np.sqrt(ranks[0].size - 1) > _RELATED_Z:
        return []
    message = (
        "The options were compared as paired, but their values do not rise and fall together, so "
        "pairing gains little. If they should, check that the runs match: --pair-by names their "
        "column, and in Python each option's values must be in the same order of runs."
    )
    return [Notice("not_paired", message)]


def about_pairing(options: Options, paired: bool) -> list[Notice]:
    return _unshared_dates(options) + unrelated(options) if paired else look_paired(options)


def _ranks(sample: Sample) -> Array:
    return np.searchsorted(np.sort(sample.losses), sample.losses).astype(float)


def look_paired(options: Options) -> list[Notice]:
    """A warning if two options' values rise and fall together, run by run."""
    samples = {name: posterior.data.sample for name, posterior in options.items()}
    ranks = {
        name: _ranks(sample)
        for name, sample in samples.items()
        if np.ptp(np.sign(np.diff(sample.losses))) == 2  # sorted values all go together
    }
    for a, b in itertools.combinations(ranks, 2):
        if options[a].joint or options[b].joint or _mismatch(samples[a], samples[b]):
            continue
        pair = _aligned({a: options[a], b: options[b]}, [ranks[a], ranks[b]])
        found = float(np.corrcoef(pair[0], pair[1])[0, 1])
        if found > max(_SUSPECT, _SUSPECT_Z / np.sqrt(samples[a].m - 1)):
            message = (
                f"The values of {a} and {b} rise and fall together (rank correlation {found:.2f}), "
                "but were compared as independent, which blurs the choice. If they come from the "
                "same runs, give --pair-by or --paired, or paired=True in Python."
            )
            return [Notice("look_paired", message)]
    return []
