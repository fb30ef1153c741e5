"""Detecting a column of values that mixes several series, such as several sites' records."""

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

_MIN_COUNT = 5  # the fewest shared dates, or rows of a series, that count as evidence
_WINDOW = 50_000  # rows looked at on either side of a repeated date
_ORDINALS = {"rank", "order", "seq", "sequence"}  # such columns number the rows of one date


def check(
    table: Table, times: Times, values: Array, used_columns: list[Column], by: Column | None
) -> None:
    """Raise an error if the dates repeat, and other columns split the rows into separate series.

    Claims that happen to share dates are accepted, since no column splits them into regular series.
    So are exact copies of rows.
    """
    candidates = [
        column
        for column in table.others([*used_columns, *filter(None, [by])])
        if _may_label(column)
    ]
    if not candidates or (times[1:] > times[:-1]).all():
        return
    ordered = np.sort(times)
    repeats = np.flatnonzero(ordered[1:] == ordered[:-1])
    if repeats.size < _MIN_COUNT:
        return

    # For speed, examine only a window of rows around a repeated date.
    middle, last = repeats[repeats.size // 2], np.count_nonzero(~np.isnat(ordered)) - 1
    early, late = ordered[np.clip([middle - _WINDOW, middle + _WINDOW], 0, last)]
    in_window = (times >= early) & (times <= late)

    def codes(column: Column) -> np.ndarray:
        return np.asarray(
            pd.factorize(column.take(in_window).text.fill_null("").to_numpy(False))[0]
        )

    date_ranks = np.unique(times[in_window], return_inverse=True)[1]
    rows = pd.DataFrame(
        {"date": date_ranks, "by": codes(by) if by else 0, "value": values[in_window]}
    )
    if not rows.drop_duplicates().duplicated(["date", "by"]).any():
        return

    # Try combinations of up to three label columns, preferring those with readable labels.
    labels = []
    for column in candidates:
        label_codes = codes(column)
        if 0 < label_codes.max() < len(rows) / 3:
            labels.append((column, label_codes))
    labels.sort(key=lambda label: not _is_readable(label[0]))
    readable = [label for label in labels if _is_readable(label[0])]
    for pool, size in itertools.product((readable, labels), (1, 2, 3)):
        for combination in itertools.combinations(pool if size == 1 else pool[:6], size):
            series = rows.groupby(
                [rows["by"], *(label_codes for _, label_codes in combination)]
            ).ngroup()
            if _are_separate_series(rows.assign(series=series).drop_duplicates()):
                raise _mixed_series_error([column for column, _ in combination], by)


def _may_label(column: Column) -> bool:
    return not {*words_of(column.name)} & _ORDINALS


def _is_readable(column: Column) -> bool:
    """Whether the labels are words, such as "Raw water", and not codes, such as "v1001"."""
    return column.matches(r"(?s).*[^\W\d_]{2}.*") and not column.matches(r"\S*\d{3}\S*")


def _are_separate_series(rows: pd.DataFrame) -> bool:
    """Whether each series has distinct, regular dates, and they overlap more than by chance."""
    repeated = rows.duplicated(["date", "by"]).sum()
    if repeated < _MIN_COUNT or rows.duplicated(["date", "series"]).sum() > 0.05 * repeated:
        return False
    rows = rows.assign(shared=rows.duplicated(["date", "by"], keep=False))
    per_series = rows.groupby("series").agg(
        n=("date", "size"), first=("date", "min"), last=("date", "max"), shared=("shared", "mean")
    )
    per_series = per_series[per_series["n"] >= 3]
    regular = per_series["n"] >= 0.5 * (per_series["last"] - per_series["first"] + 1)
    shared_dates = np.unique(rows["date"][rows["shared"]])
    overlap = shared_dates.size >= _MIN_COUNT and shared_dates.size >= 0.7 * (
        np.ptp(shared_dates) + 1
    )
    one_is_nested = (per_series["shared"][per_series["n"] >= _MIN_COUNT] >= 0.9).any()
    return bool(per_series["n"][regular].sum() >= len(rows) / 2 and (overlap or one_is_nested))


def _mixed_series_error(columns: list[Column], by: Column | None) -> InputError:
    labels_by_column = [
        (column.name, pc.unique(column.text.fill_null("")).to_pylist()) for column in columns
    ]
    description = " and ".join(
        f"{name!r} ({quoted(labels, 8)})" for name, labels in labels_by_column
    )
    where_flags = [
        f"--where {shlex.quote(f'{name}={max(labels[:2], key=bool)}')}"
        for name, labels in labels_by_column
    ]
    by_flags = " ".join([f"--by {shlex.quote(labels_by_column[0][0])}", *where_flags[1:]])
    alternative = f"fit each with {by_flags}" + (
        f", in place of --by {shlex.quote(by.name)}" if by else ""
    )
    return InputError(
        f"The dates repeat, because the values are several series, told apart by the "
        f"column{'s' * (len(labels_by_column) > 1)} {description}. Choose one, as with "
        f"{' '.join(where_flags)}, or {alternative}. If they are an ensemble's maxima, to be "
        "fitted as one record, remove the column that names the members."
    )
