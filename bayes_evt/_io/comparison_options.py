"""The options of a comparison: a column each, or rows matched by their run."""

from __future__ import annotations

import io
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pandas as pd

from .._utils.errors import InputError
from . import log, sources
from .cells import Cells
from .reader import read
from .table import folded
from .value_column import SeveralColumns

Options = dict[str, pd.Series]


def read_options(
    source: Any, by: str | None, pair_by: str | None, column: str | None = None, **flags: Any
) -> Options:
    """Each option's values. With `pair_by`, all are in one order of runs, and have no dates;
    but runs that are dates, and that differ between the options, come back as dated values.

    Without `by` each column of values is an option, or each of those listed in `column`.
    """
    raw = sources.load_bytes(source) if source == "-" else None
    if pair_by:
        flags["date_column"] = False

    def one(column: str | None, by: str | None, **changes: Any) -> Any:
        return read(source if raw is None else io.BytesIO(raw), column, by=by, **flags | changes)

    if by is None:
        names = column.split(",") if column else _value_columns(one, pair_by, None)
        if len(names) < 2:
            raise InputError(
                "Name the column that tells the options apart, with --by. Or give a table "
                "with one column for each option."
            )
        if pair_by is None:
            return {found.name or name: found for name in names for found in [one(name, None)]}
        frames = {name: one(name, pair_by) for name in names}
        if _differ_in_dates(frames):
            return {name: one(name, None, date_column=pair_by) for name in names}
        return _matched(frames)
    names = [column] if column else _value_columns(one, by, pair_by)
    column = names[0] if len(names) == 1 else None
    options, runs = (one(column, key).dropna() for key in (by, pair_by))
    labels = options.iloc[:, 0].to_numpy()
    frames = dict(iter(runs.groupby(labels)))
    if _differ_in_dates(frames):
        return dict(iter(one(column, by, date_column=pair_by).dropna().iloc[:, 1].groupby(labels)))
    return _matched(frames)


def _differ_in_dates(frames: dict[str, pd.DataFrame]) -> bool:
    runs = [frozenset(frame.dropna().iloc[:, 0]) for frame in frames.values()]
    return len(set(runs)) > 1 and Cells().common_kind(sorted(runs[0])[:50]) == "date"


def run_column(source: Any, by: str, **flags: Any) -> str | None:
    """The name of a column of seeds that every option has alike, if there is one."""
    flags = {name: value for name, value in flags.items() if name not in ("months", "date_column")}
    muted, log.disabled = log.disabled, True  # the file has been read, and its notes given
    try:
        for name in ("seed", "seeds", "random_seed", "scenario"):
            with suppress(InputError):
                read_options(source, by, name, **flags)
                return name
        return None
    finally:
        log.disabled = muted


def _value_columns(one: Callable[..., Any], by: str | None, other: str | None) -> list[str]:
    try:
        found = one(None, by)
    except SeveralColumns as several:
        return [name for name in several.names if folded(name) != folded(other)]
    return [found.name if by is None else found.columns[1]]


def _matched(frames: dict[str, pd.DataFrame]) -> Options:
    """From each option's runs and values."""
    options = {name: f.dropna().set_index(f.columns[0]).iloc[:, 0] for name, f in frames.items()}
    runs = pd.concat(options.values()).index.unique()
    for name, values in options.items():
        for faulty, fault in (
            (values.index[values.index.duplicated()], "more than one value"),
            (runs[~runs.isin(values.index)], "no value"),
        ):
            if len(faulty):
                raise InputError(
                    f"The runs do not match up: option {name!r} has {fault} for {runs.name} "
                    f"{faulty[0]!r}. Give each option one value for each run. Dropping a run from "
                    "them all understates the risk, if it failed because it was extreme."
                )
    return {name: values[runs].reset_index(drop=True) for name, values in options.items()}
