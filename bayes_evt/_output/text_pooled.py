"""What a pooled fit assumes, and its checks: their part of the summary, in sentences and tables."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from .._diagnostics.heterogeneity import HETEROGENEOUS, Heterogeneity
from .._utils.formatting import count, number
from .table_cells import Summary, Table, cells
from .text_observation import listed

_RATIO_KEYS = {
    "relative scale": "relative_scale",
    "L-CV": "l_cv",
    "L-skewness": "l_skewness",
    "L-kurtosis": "l_kurtosis",
}


def heterogeneity_summary(check: Heterogeneity) -> Summary:
    return {
        "H": check.h,
        "statistic": check.statistic,
        "of": check.of,
        "critical_D": check.critical,
        "discordant": check.discordant,
        "groups": [
            {"group": label, "D": group.discordancy}
            | {key: group.ratios.get(name) for name, key in _RATIO_KEYS.items()}
            | {"p_largest": group.p_largest, "reasons": group.reasons, "left_out": group.left_out}
            for label, group in check.groups.items()
        ],
    }


def names(labels: Iterable[Any], most: int = 8) -> str:
    texts = [*map(str, labels)]
    return listed(texts if len(texts) <= most + 1 else [*texts[:most], f"{len(texts) - most} more"])


def pooling_sentences(pooling: Summary) -> list[str]:
    """What is shared, how far the groups are independent, and whether they are alike."""
    return [
        sharing_sentence(pooling),
        dependence_sentence(pooling),
        heterogeneity_sentence(pooling),
    ]


def _of_maxima(pooling: Summary) -> bool:
    return bool(pooling["heterogeneity"]["of"] != "excesses")


def sharing_sentence(pooling: Summary) -> str:
    median, span = cells(pooling["parameters"]["gamma_centre"], 2)
    shared = "the tail's shape"
    if pooling["share"] == "shape":
        kept = f"Each keeps its {'location' if _of_maxima(pooling) else 'threshold'} and scale."
    elif _of_maxima(pooling):
        shared += ", and its scale relative to each group's location (the index-flood model)"
        kept = "That needs values with a true zero, such as flows, and not degrees Celsius."
    else:
        shared += ", and its scale relative to the spread of the group's other values"
        kept = "Each keeps its threshold."
    return (
        f"{pooling['n_groups']:,} groups share what they know about {shared}. {kept} A typical "
        f"group's gamma is {median} ({span})."
    )


def dependence_sentence(pooling: Summary) -> str:
    if not (dependence := pooling["dependence"]):
        return (
            "The groups are taken as independent, as no dates or seeds match between them. If they "
            "share storms or seeds, the intervals are too narrow: name the column of years or "
            "seeds with pair_by, or --pair-by."
        )
    return (
        f"Matched by {dependence['by']} ({dependence['shared']:,} shared), the "
        f"{pooling['n_groups']:,} groups count as {dependence['effective_groups']:.1f} independent "
        "ones. The intervals allow for that."
    ) + dependence["repeats"] * (
        f" Where a group has several values for one {dependence['by']}, all are kept, and they "
        "are matched together."
    )


def heterogeneity_sentence(pooling: Summary) -> str:
    check = pooling["heterogeneity"]
    if check["H"] is None:
        sentences = ["The heterogeneity H cannot be measured."]
    else:
        verdict = "acceptably homogeneous" if check["H"] < 1 else "possibly heterogeneous"
        verdict = "heterogeneous" if check["H"] >= HETEROGENEOUS else verdict
        sentences = [
            f"The heterogeneity H of the {check['statistic']} of their {check['of']} is "
            f"{check['H']:.1f}: {verdict}."
        ]
    for reason in dict.fromkeys(filter(None, (row["left_out"] for row in check["groups"]))):
        labels = [row["group"] for row in check["groups"] if row["left_out"] == reason]
        sentences.append(
            f"The L-moment checks leave out {names(labels)} ({reason}), where only the worst value "
            "is checked."
        )
    if check["discordant"]:
        sentences.append(f"Discordant: {names(check['discordant'])}.")
    return " ".join(sentences)


def member_sentences(pooling: Summary) -> list[str]:
    """For one group's summary: that it is pooled, and on what terms."""
    return [
        f"This is {pooling['by']} {pooling['group']} of a pooled fit. {sharing_sentence(pooling)}",
        dependence_sentence(pooling),
    ]


def check_sentences(summary: Summary) -> list[str]:
    """The checks in full, to go above `check_rows`."""
    check = summary["heterogeneity"]
    sentences = [
        f"{heterogeneity_sentence(summary)} Hosking and Wallis's H compares the spread between the "
        "groups with that of simulated groups that are alike. Under 1 is acceptably homogeneous, "
        f"and {HETEROGENEOUS:g} or more is heterogeneous."
    ]
    if summary["dependence"]:
        sentences[0] += " Shared storms or seeds lower it, often below 0, so a pass is no proof."
    if check["critical_D"] is not None:
        over = [row["group"] for row in check["groups"] if (row["D"] or 0) > check["critical_D"]]
        sentences.append(
            "The discordancy D is a group's distance from the rest in its L-moment ratios. Its "
            f"critical value is {check['critical_D']:.2f}, and is passed by "
            f"{names(over) if over else 'no group'}. Some group passes it in a tenth of sound "
            "regions or more, so a warning needs a difference that the sample's size does not "
            "explain."
        )
    elif check["H"] is not None:
        sentences.append("The discordancy D needs at least 5 groups whose L-moment ratios differ.")
    sentences.append(
        "The last column is the chance, under the pooled fit, that a record like the group's holds "
        "a worse value than its own worst. A very small one points to a hidden heavy tail."
    )
    if summary["covariates"]:
        sentences.append("The checks are of the residuals, with the covariates taken out.")
    if any(group["historical_periods"] for group in summary["groups"]):
        sentences.append("The checks leave out the historical periods.")
    return sentences


def check_rows(summary: Summary) -> Table:
    groups = summary["heterogeneity"]["groups"]
    columns = {
        name: key
        for name, key in (_RATIO_KEYS | {"D": "D"}).items()
        if any(row[key] is not None for row in groups)
    }
    rows = [[summary["by"], *columns, "chance of worse"]]
    for row in groups:
        figures = ["" if row[key] is None else f"{row[key]:.2f}" for key in columns.values()]
        chance = f"{number(100 * row['p_largest'], digits=2)}%"
        chance = "under 0.01%" if row["p_largest"] < 1e-4 else chance
        rows.append([f"{row['group']}{' (discordant)' * bool(row['reasons'])}", *figures, chance])
    return rows


def maxima_by_group_sentences(summary: Summary) -> list[str]:
    """That the groups' values are block maxima, and of which blocks."""
    groups = summary["groups"]
    if not groups[0]["maxima"]:
        return []
    kind = "maxima" if summary["tail"] == "upper" else "minima"
    blocks = " or ".join(dict.fromkeys(group["maxima"]["block"] for group in groups))
    fewest, most = (pick(group["m"] for group in groups) for pick in (min, max))
    sizes = f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    source = f"Each group's {sizes} values are taken as {kind}"
    if values := sum(group["maxima"]["values"] or 0 for group in groups):
        source = f"From {count(values, 'value')}, {sizes} {kind} were taken for each group"
    return [
        f"{source}, one for each block of {blocks}, and fitted by the generalized extreme value "
        "distribution (GEV)."
    ]
