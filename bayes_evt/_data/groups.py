"""Splitting a long table into its series."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from .._utils.arrays import Array
from .._utils.errors import InputError, suggestion
from .arrow import from_arrow, indexed_by_dates, is_arrow, type_name
from .censoring import Censoring, as_censoring_columns
from .covariate_columns import check_index
from .dates import Dates, dates_of, note_guessed_years, without_row_numbers
from .floats import as_floats
from .observed_time import observed_time
from .row_selection import describe_groups


class Groups:
    """A table's series, in the order of their labels, whatever the order of the rows."""

    def __init__(
        self,
        frame: Any,
        column: Any,
        by: Any,
        censoring: Mapping[str, Any] | None = None,
        also_used: Collection[str] = (),
    ) -> None:
        """`censoring` is `Specification.censoring_arguments`: columns' names, or their contents.

        `also_used` names other columns that cannot be the values'.
        """
        censoring = censoring or {}
        table = from_arrow(frame)
        if not isinstance(table, pd.DataFrame):
            raise InputError(
                f"Expected a pandas or Polars DataFrame or an Arrow table, not a {type_name(frame)}"
                ". Give one with a column of values and a column of groups."
            )
        frame = indexed_by_dates(table, [column, by]) if is_arrow(frame) else table
        names = list(frame.columns)
        censoring_names = {role: name for role, name in censoring.items() if isinstance(name, str)}
        unused = [name for name in names if name != by and name not in censoring_names.values()]
        unused = [name for name in unused if name not in also_used]
        if by is not None and column is None and len(unused) == 1 and by in names:
            column = unused[0]
        self.frame = frame
        for role, name in (("by", by), ("column", column), *censoring_names.items()):
            self.column(role, name)
        if column == by:
            raise InputError(f"The column {by!r} cannot hold both the groups and the values.")
        if frame.empty:
            raise InputError("The table is empty. Give one with at least 10 rows for each group.")
        codes, labels = pd.factorize(frame[by].to_numpy(), sort=True)
        if (codes < 0).any():
            raise InputError(f"{(codes < 0).sum()} rows have no group in {by!r}. Fill them in.")
        self.labels = pd.Index(labels)
        self.name, self.attrs = str(column), dict(frame.attrs)
        self._column = frame[column]
        self.values, self._dates = as_floats(self._column), dates_of(frame)
        note_guessed_years(frame, self._dates)
        censoring_columns = {**censoring} | {
            role: frame[name] for role, name in censoring_names.items()
        }
        self._censoring = as_censoring_columns(self._column, self.values.size, censoring_columns)
        self.rows = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])

    def __len__(self) -> int:
        return len(self.labels)

    def __iter__(self) -> Iterator[tuple[Array, Dates | None, dict[str, Any]]]:
        """Each group's values, dates and attributes."""
        dates = self._dates
        for rows, attrs in zip(self.rows, self._attrs_by_group(), strict=True):
            yield self.values[rows], dates and dates._replace(times=dates.times[rows]), attrs

    def _attrs_by_group(self) -> Iterable[dict[str, Any]]:
        """Return the table's attributes for each group, with its observed time if it needs that."""
        if self._dates is None or not self._share_one_record():
            return repeat(self.attrs, len(self))
        selections = describe_groups(
            self._dates.times, ~np.isnan(self.values), self.rows, *self._calendar_and_year_share
        )
        return (self.attrs | {"selection": selection} for selection in selections)

    def column(self, role: str, name: Any) -> pd.Series:
        if list(self.frame.columns).count(name) != 1:
            choice = suggestion(name, map(str, self.frame.columns))
            raise InputError(f"{role}= must name one column, and {name!r} does not. {choice}")
        return self.frame[name]

    def lined_up(self, role: str, entries: Any) -> Any:
        """An option with an entry for each row of the table, as a Series or a DataFrame."""
        entries = from_arrow(entries)
        check_index(role, entries, self._column)
        is_table = isinstance(entries, Mapping | pd.DataFrame)
        table = pd.DataFrame(entries) if is_table else pd.Series(entries)
        if len(table) != len(self.frame):
            raise InputError(
                f"{role} has {len(table):,} entries, but the table has {len(self.frame):,} rows. "
                "Give one for each row, or the name of a column."
            )
        return table

    def censoring(self) -> list[Censoring]:
        """Each group's censoring indicators and truncation points."""
        return [self._censoring.take(rows) for rows in self.rows]

    def series(self) -> Iterator[tuple[Any, pd.Series]]:
        """Each label, with its rows as `fit` takes them."""
        column = self._column.set_axis(without_row_numbers(self.frame.index))
        if self._dates and self._dates.is_guess and column.index.nlevels == 1:
            column = column.rename_axis("year")  # The guess was stated once, for the whole table.
        for label, rows, attrs in zip(self.labels, self.rows, self._attrs_by_group(), strict=True):
            series = column.iloc[rows]
            series.attrs = attrs
            yield label, series

    @property
    def _calendar_and_year_share(self) -> tuple[str | None, float]:
        calendar = self._dates and self._dates.calendar
        return calendar or self.attrs.get("calendar"), self.attrs.get("year_share", 1.0)

    def _share_one_record(self) -> bool:
        """Whether all the rows form one regular time series, of which each group is a selection.

        Such groups, like wind directions, each have the observed time of the whole series.
        """
        if self._dates is None or np.isnat(self._dates.times).any():
            return False
        observed = observed_time(
            np.sort(self._dates.times),
            np.ones(self.values.size, bool),
            *self._calendar_and_year_share,
        )
        return observed is not None and observed.step is not None
