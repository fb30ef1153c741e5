"""When not to pool: how much the groups differ, and which of them do not belong.

The groups' L-moment ratios are compared with those of simulated homogeneous regions, which have
the same sample sizes. The simulated groups are independent, so shared storms or seeds make the
checks fire less often.

References
----------
Hosking and Wallis (1997), Regional Frequency Analysis, for the heterogeneity H and discordancy D.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from .._models.tail_data import TailData
from .._sampling.posterior import Posterior
from .._utils.arrays import Array
from .._utils.errors import Notice
from .l_moments import Kappa, l_moments
from .predictive_check import p_value_of_maximum

HETEROGENEOUS = 2.0  # Hosking and Wallis's limit on H; from 1 a region is possibly heterogeneous
SIGNIFICANCE = 0.01  # of each test for a discordant group, over all the groups together
FEWEST_VALUES = 5
_REGIONS = 1000
_SAMPLES = 3000  # simulated for each class of sample size, and shared by the groups in it
_LONGEST = 150  # the errors of a longer sample are scaled down from those of one this long
_TELLING_TAIL = 50  # so many exceedances show a tail's weight without the body's help
_MOST_NAMED = 5
_REASONS = {
    "skewness": "values are far more skewed towards the harmful side than the others'",
    "largest": "worst value lies beyond what its pooled fit expects",
    "wide": "spread is far wider, for its size, than the others'",
    "narrow": "spread is far narrower, for its size, than the others'",
    "ratios": "L-moment ratios stand apart from the others'",
}
_UNDERSTATING = {"skewness", "largest", "wide"}


@dataclass
class GroupCheck:
    p_largest: float  # that a replicate from the pooled fit has a worse value than the worst seen
    left_out: str | None = None  # why it has no L-moments
    ratios: dict[str, float] = field(default_factory=dict)
    discordancy: float | None = None
    reasons: list[str] = field(default_factory=list)  # why it does not belong; keys of _REASONS


@dataclass
class Heterogeneity:
    groups: dict[Any, GroupCheck]
    of: str  # the values whose L-moments were taken
    statistic: str  # the ratio whose dispersion H measures
    h: float | None = None
    critical: float | None = None  # of the discordancy

    @property
    def discordant(self) -> list[Any]:
        return [label for label, group in self.groups.items() if group.reasons]


class _Ratio(NamedTuple):
    """One statistic by (region, group). The first region is real, and the rest simulated."""

    values: Array
    sizes: Array

    def heterogeneity(self) -> float:
        """H = (V - E[V]) / sd(V), where V is the standard deviation between groups, by size."""
        weights = self.sizes / self.sizes.sum()
        dispersion = np.sqrt((self.values - (self.values @ weights)[:, None]) ** 2 @ weights)
        return float((dispersion[0] - dispersion[1:].mean()) / dispersion[1:].std())

    def outlier_p_values(self, side: int) -> Array:
        """For each group, the share of regions in which any group lies as far to that side.

        The distance is from the median group, in standard errors. Where the other groups scatter
        more than sampling explains, it is in units of their scatter.
        """
        z = (self.values - np.median(self.values, axis=1, keepdims=True)) / self.values[1:].std(0)
        others = (np.square(z).sum(axis=1, keepdims=True) - z**2) / (z.shape[1] - 1)
        distance = side * z / np.sqrt(np.maximum(others, 1))
        return np.mean(distance[1:].max(axis=1, keepdims=True) >= distance[0], axis=0)


def of_residuals(member: Posterior) -> Posterior:
    """A group's pooled draws, with its data moved to the covariates' means."""
    if not member.data.nonstationary:
        return member
    return replace(member, data=member.data.residuals(member.draws))


def check_heterogeneity(members: Mapping[Any, Posterior], shares_scale: bool) -> Heterogeneity:
    first, stationary = next(iter(members.values())), {}
    groups = {}
    for label, member in members.items():
        residuals = of_residuals(member)
        groups[label] = GroupCheck(p_value_of_maximum(residuals), _why_left_out(residuals.data))
        if not groups[label].left_out:
            stationary[label] = residuals.data
    if first.data.has_threshold:
        of, statistic = "excesses", "relative scale" if shares_scale else "L-CV"
    else:
        of = "maxima" if first.sign > 0 else "minima"
        statistic = "L-CV" if shares_scale else "L-skewness"
    result = Heterogeneity(groups, of, statistic)
    if len(stationary) > 1:
        _compare_l_moments(result, stationary, shares_scale)
    for group in groups.values():
        if group.p_largest * len(groups) <= 5 * SIGNIFICANCE:  # a conservative p-value
            group.reasons.append("largest")
    return result


def _why_left_out(data: TailData) -> str | None:
    if data.sample.censoring.any or data.censored.any() or data.low_maxima.size:
        return "censored or truncated"
    if data.k < FEWEST_VALUES:
        return f"under {FEWEST_VALUES} {data.counted}"
    return None if np.ptp(data.peaks) else "tied"


def _compare_l_moments(
    result: Heterogeneity, groups: Mapping[Any, TailData], shares_scale: bool
) -> None:
    """Fill in H, each group's ratios and discordancy, and the reasons that they give."""
    rng = np.random.default_rng(0)  # the checks are of the data, whatever the sampler's seed
    datasets, checks = [*groups.values()], [result.groups[label] for label in groups]
    if datasets[0].has_threshold:
        ratios = _ratios_of_excesses(datasets, shares_scale, rng)
        skewness = _skewness_of_outcomes(datasets, rng) or ratios["L-CV"]
    else:
        ratios = _ratios_of_maxima(datasets, shares_scale, rng)
        skewness = ratios["L-skewness"]
    measured = ratios[result.statistic]
    result.h = measured.heterogeneity()
    p_high, p_low = measured.outlier_p_values(1), measured.outlier_p_values(-1)
    flags = {"skewness": skewness.outlier_p_values(1) <= SIGNIFICANCE}
    if shares_scale:
        flags |= {"wide": p_high <= SIGNIFICANCE, "narrow": p_low <= SIGNIFICANCE}
    points = np.column_stack([ratio.values[0] for ratio in ratios.values()])[:, :3]
    if (distances := discordancy(points)) is not None:
        result.critical = critical_discordancy(*points.shape)
        # D ignores the sample sizes, and passes its critical value in a tenth of sound regions.
        is_beyond_chance = np.minimum(p_high, p_low) <= 2 * SIGNIFICANCE
        is_named = np.any([*flags.values()], axis=0)
        flags["ratios"] = (distances > result.critical) & is_beyond_chance & ~is_named
    for i, check in enumerate(checks):
        check.ratios = {name: float(ratio.values[0, i]) for name, ratio in ratios.items()}
        if "relative scale" in ratios:
            check.ratios["relative scale"] = float(np.exp(check.ratios["relative scale"]))
        check.discordancy = None if distances is None else float(distances[i])
        check.reasons += [reason for reason, flagged in flags.items() if flagged[i]]


def discordancy(points: Array) -> Array | None:
    """D_i = N (u_i - u)' A^-1 (u_i - u) / p, for N groups' rows u_i of p ratios.

    A is their matrix of sums of squares. None if the groups are under 5, or A is singular.
    """
    (n, p), centred = points.shape, points - points.mean(axis=0)
    if n < 5 or np.linalg.matrix_rank(centred, 1e-9) < p:
        return None
    return n / p * np.sum(centred * np.linalg.solve(centred.T @ centred, centred.T).T, axis=1)


def critical_discordancy(n: int, p: int) -> float:
    """The 10% point of the largest D, as p D / (N - 1) is beta. For three ratios, at most 3."""
    critical = (n - 1) / p * float(special.betaincinv(p / 2, (n - p - 1) / 2, 1 - 0.1 / n))
    return min(critical, 3.0) if p == 3 else critical


def _simulated(
    statistics: Callable[[Array], dict[str, Array]],
    samples: list[Array],
    sizes: Array,
    quantile: Callable[[Array], Array],
    rng: np.random.Generator,
) -> dict[str, _Ratio]:
    """The statistics of the samples, and of regions drawn from one distribution.

    `sizes` are effective sample sizes. Those within a factor of 1.5 share simulated samples, whose
    errors are scaled by the square root of the size.
    """
    observed = [statistics(sample) for sample in samples]
    values = {
        name: np.tile([row[name] for row in observed], (_REGIONS + 1, 1)) for name in observed[0]
    }
    lengths = np.clip(sizes, FEWEST_VALUES, _LONGEST)
    classes = np.floor(np.log(lengths) / np.log(1.5))
    for size_class in np.unique(classes):
        columns = np.flatnonzero(classes == size_class)
        n = round(float(np.median(lengths[columns])))
        picks = rng.integers(_SAMPLES, size=(_REGIONS, columns.size))
        for name, draws in statistics(quantile(rng.uniform(1e-12, 1, (_SAMPLES, n)))).items():
            errors = (draws[picks] - draws.mean()) * np.sqrt(n / sizes[columns])
            values[name][1:, columns] = draws.mean() + errors
    return {name: _Ratio(table, sizes) for name, table in values.items()}


def _regional_kappa(samples: list[Array], sizes: Array) -> tuple[Kappa, Array]:
    """The kappa distribution with the groups' mean ratios, and their L-moments as rows."""
    moments = np.array([l_moments(sample) for sample in samples])
    return Kappa.matching(*np.average(moments[:, 2:], axis=0, weights=sizes)), moments


def _ratios_of_maxima(
    datasets: list[TailData], shares_scale: bool, rng: np.random.Generator
) -> dict[str, _Ratio]:
    """The L-CV needs a true zero, so it is taken only where the scale is shared."""
    samples, sizes = [data.peaks for data in datasets], np.array([data.k for data in datasets])
    (kappa, moments), shift = _regional_kappa(samples, sizes), 0.0
    if shares_scale:
        l_cv = np.average(moments[:, 1] / np.abs(moments[:, 0]), weights=sizes)
        standard = kappa.l_moments()
        shift = float(np.sign(moments[0, 0]) * standard.scale / l_cv - standard.mean)

    def statistics(values: Array) -> dict[str, Array]:
        mean, scale, skewness, kurtosis = l_moments(values)
        l_cv = {"L-CV": scale / np.abs(mean)} if shares_scale else {}
        return l_cv | {"L-skewness": skewness, "L-kurtosis": kurtosis}

    return _simulated(statistics, samples, sizes, lambda p: shift + kappa.quantile(p), rng)


def _ratios_of_excesses(
    datasets: list[TailData], shares_scale: bool, rng: np.random.Generator
) -> dict[str, _Ratio]:
    """The L-CV of a GPD's excesses is 1 / (2 - gamma), so it measures the shape.

    The relative scale is the log of the mean excess over the body's mean distance.
    """
    samples = [data.excess for data in datasets]
    sizes = np.array([data.k * data.likelihood_weight for data in datasets])
    l_cv = np.average([l_moments(x).scale / x.mean() for x in samples], weights=sizes)
    regional = Kappa(float(np.clip(1 / l_cv - 2, -0.9, 2)), 1.0)

    def statistics(excess: Array) -> dict[str, Array]:
        mean, scale, skewness, kurtosis = l_moments(excess)
        relative = {"relative scale": np.log(mean)} if shares_scale else {}
        return relative | {"L-CV": scale / mean, "L-skewness": skewness, "L-kurtosis": kurtosis}

    ratios = _simulated(statistics, samples, sizes, regional.quantile, rng)
    if shares_scale:
        distances, errors = np.array([_body_distance(data, -regional.k) for data in datasets]).T
        table = ratios["relative scale"].values
        table[0] -= np.log(distances)
        table[1:] += errors * rng.standard_normal(table[1:].shape)
    return ratios


def _body_distance(data: TailData, gamma: float) -> tuple[float, float]:
    """The body's mean distance under the threshold, and the error that it adds to the log ratio.

    That has two parts: the error of a mean, and that of a threshold which is an order statistic.
    The second moves the distance, and the mean excess too, at the slope gamma / (1 - gamma).
    """
    mean, error = data.body.mean_and_error(data.likelihood_weight)
    distance, scale, rate = data.threshold - mean, data.excess.mean(), data.k / data.m
    slope = 1 - distance * rate / ((1 - rate) * scale)
    slope -= gamma / (1 - gamma) * distance / scale
    threshold_error = scale * np.sqrt((1 - rate) / data.k)
    return distance, float(np.hypot(error, slope * threshold_error) / distance)


def _skewness_of_outcomes(datasets: list[TailData], rng: np.random.Generator) -> _Ratio | None:
    """The L-skewness of all the values, or None where the excesses should speak for themselves.

    A dozen excesses from a heavy tail often look mild, and it is just then that pooling hides it.
    The whole sample's skewness still shows it.
    """
    if not datasets[0].has_body or np.median([data.k for data in datasets]) >= _TELLING_TAIL:
        return None
    samples = [data.outcomes for data in datasets]
    sizes = np.array([data.m * data.likelihood_weight for data in datasets])
    quantile = _regional_kappa(samples, sizes)[0].quantile
    return _simulated(lambda x: {"": l_moments(x).skewness}, samples, sizes, quantile, rng)[""]


def heterogeneous(check: Heterogeneity, shares_scale: bool) -> list[Notice]:
    if check.h is None or check.h < HETEROGENEOUS:
        return []
    milder = 'share only the shape (share="shape", or --share shape), ' * shares_scale
    message = (
        f"The groups differ more than chance explains: the heterogeneity H of their "
        f"{check.statistic} is {check.h:.1f}, and {HETEROGENEOUS:g} or more is heterogeneous. "
        "Pooling allows for differences, but gains less, and pulls the most extreme groups towards "
        f"the rest. Pool only groups that are alike, {milder}or fit them separately."
    )
    return [Notice("heterogeneous", message)]


def discordant(check: Heterogeneity, labels: list[Any]) -> list[Notice]:
    """One warning about those of these groups that do not belong."""
    reasons = {
        label: check.groups[label].reasons for label in labels if check.groups[label].reasons
    }
    if not reasons:
        return []
    sentences = [
        f"Group {label} does not belong with the rest: "
        f"{', and '.join(f'its {_REASONS[reason]}' for reason in reasons[label])}."
        for label in list(reasons)[:_MOST_NAMED]
    ]
    if others := list(reasons)[_MOST_NAMED:]:
        sentences.append(f"Nor do these: {', '.join(map(str, others))}.")
    if understated := [str(label) for label in reasons if _UNDERSTATING & {*reasons[label]}]:
        noun, verb = ("group", "it is") if len(understated) == 1 else ("groups", "they are")
        sentences.append(
            f"Pooling may hide a heavy tail, and make {noun} {', '.join(understated)} look safer "
            f"than {verb}."
        )
    them = "it" if len(reasons) == 1 else "them"
    sentences.append(f"Check the data, fit {them} separately, and pool the rest without {them}.")
    return [Notice("discordant", " ".join(sentences))]
