"""The sentence about observed time that every output includes."""

from __future__ import annotations

from .._utils.formatting import count
from .observed_time import IRREGULAR, ObservedTime


def observed_time_sentence(observed: ObservedTime, m: int) -> str:
    """The observed time of m values, such as "20.0 years observed, hourly, 12% missing."."""
    years = m / observed.per_year
    lead = f"{years:,.1f} years observed" if years >= 1 else f"{years:.2g} years observed"
    if observed.source == "given":
        return f"{lead}, at {count(observed.per_year, 'value')} a year as given."
    missing = "none" if observed.missing < 0.0005 else f"{100 * observed.missing:.2g}%"
    gaps_undetectable = missing == "none" and observed.pace == IRREGULAR
    line = (
        f"{lead}, {observed.pace}, {'no long gap' if gaps_undetectable else f'{missing} missing'}."
    )
    if observed.source == "selection":
        return (
            f"{line} The rows chosen are taken as all that happened of their kind in that time; "
            f"if the other rows are gaps, give --per-year {observed.other_per_year:.5g}."
        )
    if observed.source == "unnamed index":
        line += (
            " The unnamed index was taken as years; if it holds row numbers, drop it with "
            ".reset_index(drop=True)."
        )
    return f"{line} {other_interpretation(observed)}".rstrip()


def other_interpretation(observed: ObservedTime) -> str:
    """Say how times without a row were interpreted, and how to choose the other interpretation."""
    other_per_year = observed.other_per_year
    if observed.pace != IRREGULAR:
        if other_per_year is None:
            return ""
        return (
            "Times without a row are taken as gaps; if the record lists only its events, give "
            f"--per-year {other_per_year:.4g}."
        )
    daily = "" if other_per_year is None else f" ({other_per_year:.5g} for daily values)"
    return (
        "The record is taken to list every event; if the times between are gaps, give the count "
        f"of a whole year with --per-year{daily}."
    )
