"""Noticing that one column holds several series, where another column tells them apart."""

from __future__ import annotations

import itertools
import shlex

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from .._utils.arrays import Array, Times
from .._utils.errors import InputError
from .date_columns import words_of
from .table import Column, Table, quoted

_LEAST = 5  # dates in common, and rows of a series
_WINDOW = 50_000  # rows looked at on either side of a repeated date
_ORDINALS = {"rank", "order", "seq", "sequence"}  # these number the events of one date


def check(table: Table, times: Times, values: Array, used: list[Column], by: Column | None) -> None:
    """Lists of events pass, since no column parts their dates, and so do copies of rows."""
    others = [c for c in table.others([*used, *filter(None, [by])]) if _may_label(c)]
    if not others or (times[1:] > times[:-1]).all():
        return
    ordered = np.sort(times)
    repeats = np.flatnonzero(ordered[1:] == ordered[:-1])
    if repeats.size < _LEAST:
        return
    middle, last = repeats[repeats.size // 2], np.count_nonzero(~np.isnat(ordered)) - 1
    early, late = ordered[np.clip([middle - _WINDOW, middle + _WINDOW], 0, last)]
    near = (times >= early) & (times <= late)

    def codes(column: Column) -> np.ndarray:
        return np.asarray(pd.factorize(column.take(near).text.fill_null("").to_numpy(False))[0])

    when = np.unique(times[near], return_inverse=True)[1]
    rows = pd.DataFrame({"when": when, "by": codes(by) if by else 0, "value": values[near]})
    if not rows.drop_duplicates().duplicated(["when", "by"]).any():
        return
    labels = [(c, own) for c in others if 0 < (own := codes(c)).max() < len(rows) / 3]
    labels.sort(key=lambda label: not _is_readable(label[0]))
    readable = [label for label in labels if _is_readable(label[0])]
    for pool, size in itertools.product((readable, labels), (1, 2, 3)):
        for chosen in itertools.combinations(pool if size == 1 else pool[:6], size):
            series = rows.groupby([rows["by"], *(own for _, own in chosen)]).ngroup()
            if _parts(rows.assign(series=series).drop_duplicates()):
                raise _mixed([column for column, _ in chosen], by)


def _may_label(column: Column) -> bool:
    return not {*words_of(column.name)} & _ORDINALS


def _is_readable(column: Column) -> bool:
    return column.matches(r"(?s).*[^\W\d_]{2}.*") and not column.matches(r"\S*\d{3}\S*")


def _parts(rows: pd.DataFrame) -> bool:
    """Whether each series has a date once, runs steadily, and shares dates beyond chance."""
    repeated = rows.duplicated(["when", "by"]).sum()
    if repeated < _LEAST or rows.duplicated(["when", "series"]).sum() > 0.05 * repeated:
        return False
    rows = rows.assign(shared=rows.duplicated(["when", "by"], keep=False))
    each = rows.groupby("series").agg(
        n=("when", "size"), first=("when", "min"), last=("when", "max"), shared=("shared", "mean")
    )
    each = each[each["n"] >= 3]
    steady = each["n"] >= 0.5 * (each["last"] - each["first"] + 1)
    common = np.unique(rows["when"][rows["shared"]])
    overlap = common.size >= _LEAST and common.size >= 0.7 * (np.ptp(common) + 1)
    within = (each["shared"][each["n"] >= _LEAST] >= 0.9).any()
    return bool(each["n"][steady].sum() >= len(rows) / 2 and (overlap or within))


def _mixed(columns: list[Column], by: Column | None) -> InputError:
    held = [(c.name, pc.unique(c.text.fill_null("")).to_pylist()) for c in columns]
    parting = " and ".join(f"{name!r} ({quoted(found, 8)})" for name, found in held)
    flags = [f"--where {shlex.quote(f'{name}={max(found[:2], key=bool)}')}" for name, found in held]
    each = " ".join([f"--by {shlex.quote(held[0][0])}", *flags[1:]])
    other = f"fit each with {each}" + (f", in place of --by {shlex.quote(by.name)}" if by else "")
    return InputError(
        f"The dates repeat, because the values are several series, told apart by the "
        f"column{'s' * (len(held) > 1)} {parting}. Choose one, as with "
        f"{' '.join(flags)}, or {other}. If they are an ensemble's maxima, to be fitted as one "
        "record, remove the column that names the members."
    )
