"""Reading the samples that `compare` ranks, optionally paired by run (such as a seed)."""

from __future__ import annotations

import io
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pandas as pd

from .._utils.errors import InputError
from . import log, sources
from .cells import CellClassifier
from .reader import read
from .table import name_key
from .value_column import SeveralColumns

Options = dict[str, pd.Series]


def read_options(
    source: Any, by: str | None, pair_by: str | None, column: str | None = None, **flags: Any
) -> Options:
    """Read each option's values.

    `by` names the column that labels the options. Without it, each column of values is an option,
    or each of those listed in `column`.

    `pair_by` names the column that labels the runs. Every option then comes back in the same order
    of runs, without dates. The exception is runs that are dates and differ between the options:
    these come back as dated series, unpaired.
    """
    raw = sources.load_bytes(source) if source == "-" else None
    if pair_by:
        flags["date_column"] = False

    def read_column(column: str | None, by: str | None, **overrides: Any) -> Any:
        return read(source if raw is None else io.BytesIO(raw), column, by=by, **flags | overrides)

    if by is None:
        names = column.split(",") if column else _value_columns(read_column, pair_by, None)
        if len(names) < 2:
            raise InputError(
                "Name the column that tells the options apart, with --by. Or give a table "
                "with one column for each option."
            )
        if pair_by is None:
            columns = [(name, read_column(name, None)) for name in names]
            return {series.name or name: series for name, series in columns}
        frames = {name: read_column(name, pair_by) for name in names}
        if _runs_are_differing_dates(frames):
            return {name: read_column(name, None, date_column=pair_by) for name in names}
        return _align_by_run(frames)
    names = [column] if column else _value_columns(read_column, by, pair_by)
    column = names[0] if len(names) == 1 else None
    options, runs = (read_column(column, key).dropna() for key in (by, pair_by))
    labels = options.iloc[:, 0].to_numpy()
    frames = dict(iter(runs.groupby(labels)))
    if _runs_are_differing_dates(frames):
        dated_values = read_column(column, by, date_column=pair_by).dropna().iloc[:, 1]
        return dict(iter(dated_values.groupby(labels)))
    return _align_by_run(frames)


def _runs_are_differing_dates(frames: dict[str, pd.DataFrame]) -> bool:
    runs = [frozenset(frame.dropna().iloc[:, 0]) for frame in frames.values()]
    return len(set(runs)) > 1 and CellClassifier().common_kind(sorted(runs[0])[:50]) == "date"


def find_seed_column(source: Any, by: str, **flags: Any) -> str | None:
    """The name of a column of seeds that all the options share, if there is one."""
    flags = {name: value for name, value in flags.items() if name not in ("months", "date_column")}
    was_disabled, log.disabled = log.disabled, True  # the first read logged everything
    try:
        for name in ("seed", "seeds", "random_seed", "scenario"):
            with suppress(InputError):
                read_options(source, by, name, **flags)
                return name
        return None
    finally:
        log.disabled = was_disabled


def _value_columns(
    read_column: Callable[..., Any], by: str | None, excluded: str | None
) -> list[str]:
    """The names of all columns that could hold values, except `excluded`."""
    try:
        values = read_column(None, by)
    except SeveralColumns as several:
        return [name for name in several.names if name_key(name) != name_key(excluded)]
    return [values.name if by is None else values.columns[1]]


def _align_by_run(frames: dict[str, pd.DataFrame]) -> Options:
    """Put each option's values in the same order of runs. Each frame holds runs and values."""
    options = {
        name: frame.dropna().set_index(frame.columns[0]).iloc[:, 0]
        for name, frame in frames.items()
    }
    runs = pd.concat(options.values()).index.unique()
    for name, values in options.items():
        for faulty_runs, fault in (
            (values.index[values.index.duplicated()], "more than one value"),
            (runs[~runs.isin(values.index)], "no value"),
        ):
            if len(faulty_runs):
                raise InputError(
                    f"The runs do not match up: option {name!r} has {fault} for {runs.name} "
                    f"{faulty_runs[0]!r}. Give each option one value for each run. Dropping a "
                    "run from them all understates the risk, if it failed because it was extreme."
                )
    return {name: values[runs].reset_index(drop=True) for name, values in options.items()}
