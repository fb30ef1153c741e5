"""Options that were run on the same seeds, whose errors therefore go together.

A Gaussian copula joins their draws. That leaves each option's own posterior as it is.
"""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from scipy import special

from .._ground.arrays import Array
from .._ground.errors import InputError, Notice
from .._posterior.posterior import Posterior
from .._record.sample import Sample

_SUSPECT = 0.5  # a rank correlation
_SUSPECT_Z = 3.7  # one-sided p of 0.0001, as there may be many pairs
_RELATED_Z = 2.6

Options = dict[Any, Posterior]


def joined(options: Options, draws: list[Array], length: int, rng: np.random.Generator) -> Array:
    """The options' draws by (option, pairing), for values given in the same order of runs."""
    _check(options)
    excess = [np.maximum(p.data.sample.costs - p.data.threshold, 0) for p in options.values()]
    values, vectors = np.linalg.eigh(np.corrcoef(excess))
    root = vectors * np.sqrt(np.maximum(values, 0))
    places = special.ndtr(root @ rng.standard_normal((len(draws), length)))
    return np.array(
        [
            np.sort(own)[np.minimum(place * own.size, own.size - 1).astype(int)]
            for own, place in zip(draws, places, strict=True)
        ]
    )


def _check(options: Options) -> None:
    (first, reference), *_ = options.items()
    for name, posterior in options.items():
        if posterior.joint is not None:
            raise InputError(
                "A pooled fit, or one with covariates, cannot be paired. Fit each option on its "
                "own, without them."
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
    """The first run that only one of them has, or "" if there is none."""
    if one.times is not None and other.times is not None:
        for times in (one.times, other.times):  # rows of one time do not keep their order
            if (repeats := times[1:][times[1:] == times[:-1]]).size:
                return f"{_date(repeats[0])} has several values"
        lone = np.setxor1d(one.times, other.times)
        return f"only one has a value for {_date(lone[0])}" if lone.size else ""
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
    ranks = [_ranks(posterior.data.sample) for posterior in options.values()]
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
    return unrelated(options) if paired else look_paired(options)


def _ranks(sample: Sample) -> Array:
    return np.searchsorted(np.sort(sample.costs), sample.costs).astype(float)


def look_paired(options: Options) -> list[Notice]:
    """A warning if two options' values rise and fall together, run by run."""
    samples = {name: posterior.data.sample for name, posterior in options.items()}
    ranks = {
        name: _ranks(sample)
        for name, sample in samples.items()
        if np.ptp(np.sign(np.diff(sample.costs))) == 2  # sorted values all go together
    }
    for a, b in itertools.combinations(ranks, 2):
        if samples[a].m != samples[b].m or options[a].joint or options[b].joint:
            continue
        found = float(np.corrcoef(ranks[a], ranks[b])[0, 1])
        strong = found > max(_SUSPECT, _SUSPECT_Z / np.sqrt(samples[a].m - 1))
        if strong and not _mismatch(samples[a], samples[b]):
            message = (
                f"The values of {a} and {b} rise and fall together (rank correlation {found:.2f}), "
                "but were compared as independent, which blurs the choice. If they come from the "
                "same runs, give --pair-by or --paired, or paired=True in Python."
            )
            return [Notice("look_paired", message)]
    return []
