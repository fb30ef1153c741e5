"""Extraction of dates from the index of a Series, a DataFrame or a DataArray."""

from __future__ import annotations

import logging
import re
from typing import Any, NamedTuple

import numpy as np

from .._utils.arrays import Times
from .._utils.process_state import exclusive, silenced
from .calendars import first_of_split_years, from_cftime

_log = logging.getLogger("bayes_evt")
_YEAR_NAME = re.compile(r"(?i)(^|[\W_]|water)(years?|yr|yyyy|wy|jahr|ann[eé]e|a[nñ]n?o)($|[\W_])")
_UNNAMED = (None, "index")  # pandas gives the second name to an index that had none
_TIME_NAMES = (*_UNNAMED, "time", "date")
_FIRST_YEAR, _LAST_YEAR = 1800, 2100  # of numbers that are taken as years without being named so


class Dates(NamedTuple):
    times: Times  # in UTC
    calendar: str | None = None  # a climate model's; None for the real one
    is_guess: bool = False  # whether they are the numbers of an unnamed index, taken as years


def dates_of(data: Any, dim: Any = None) -> Dates | None:
    """The data's dates, or None. A DataArray's lie along `dim`, by default its first dimension."""
    if not hasattr(data, "dims"):
        index = getattr(data, "index", None)
        return _index_dates(without_row_numbers(index) if _is_table(data) else index)
    dim = data.dims[0] if dim is None else dim
    date_coords = [c for c in data.coords.values() if c.dims == (dim,) and c.dtype.kind == "M"]
    index_dates = _index_dates(data.indexes.get(dim))
    return index_dates or (
        _index_dates(date_coords[0].to_index()) if len(date_coords) == 1 else None
    )


def without_row_numbers(index: Any) -> Any:
    """Return a table's index with zeros in place of row numbers, so that no part passes for years.

    Unnamed integers are row numbers, unless they all lie in the range of years and some repeat, as
    the years of several sites do.
    """
    import pandas as pd

    def holds_row_numbers(level: Any) -> bool:
        if level.name not in _UNNAMED or level.dtype.kind not in "iu":
            return False
        return bool(level.is_unique or level.min() < _FIRST_YEAR or level.max() > _LAST_YEAR)

    zeros = pd.Index(np.zeros(len(index), int))
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    if not any(map(holds_row_numbers, levels)):
        return index
    levels = [zeros if holds_row_numbers(level) else level for level in levels]
    return pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else zeros


def note_guessed_years(data: Any, dates: Dates | None) -> None:
    """Say how an unnamed index was read, if its numbers could be years. `dates` are the result."""
    if dates and dates.is_guess:
        _log.warning(
            "The unnamed index was taken as years. To confirm that, name it, as with "
            '.rename_axis("year"). If it holds row numbers, drop it with .reset_index(drop=True).'
        )
    elif dates is None and _is_table(data):
        as_years = _index_dates(data.index)
        if as_years and as_years.is_guess:
            _log.warning(
                "The table's unnamed index was taken as row numbers. If it holds years, name it, "
                'as with .rename_axis("year").'
            )


def _is_table(data: Any) -> bool:
    return hasattr(data, "columns") and hasattr(getattr(data, "index", None), "nlevels")


def _index_dates(index: Any) -> Dates | None:
    """The dates in a pandas index of times, periods, text or years, or None if it has none."""
    if not hasattr(index, "inferred_type") or not len(index):
        return None
    import pandas as pd

    if isinstance(index, pd.MultiIndex):
        levels = (_index_dates(index.get_level_values(i)) for i in range(index.nlevels))
        dated_levels = [dates for dates in levels if dates]
        # With separate index levels for year and month, every date would become 1 January.
        return (
            dated_levels[0]
            if len(dated_levels) == 1 and not _are_repeated_years(dated_levels[0].times)
            else None
        )
    if isinstance(index.dtype, pd.ArrowDtype | pd.CategoricalDtype):
        index = pd.Index(index.to_numpy(), name=index.name)
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    elif hasattr(index[0], "calendar"):
        return Dates(*from_cftime(index.to_numpy()))
    elif index.inferred_type in ("date", "datetime"):
        index = pd.to_datetime(index, utc=True)
    elif index.inferred_type == "string" and not index.hasnans:
        if re.fullmatch(r"[0-9]{4}", index[0].strip()):
            return _from_years(pd.to_numeric(index, errors="coerce").to_numpy(float), index.name)
        if years := first_of_split_years(index):
            return _from_years(np.array(years), "year")
        index = _from_text(index)
    elif index.dtype.kind in "iu" and str(index.name).lower() == "date" and index.min() > 10**7:
        index = _from_text(index.astype(str))
    elif index.dtype.kind in "iuf":
        return _from_years(index.to_numpy(float, na_value=np.nan), index.name)
    if not isinstance(index, pd.DatetimeIndex):
        return None
    return Dates((index if index.tz is None else index.tz_convert(None)).to_numpy("datetime64[us]"))


def _are_repeated_years(times: Times) -> bool:
    return bool(
        (times == times.astype("datetime64[Y]")).all() and np.unique(times).size < times.size
    )


def _from_years(years: Any, name: object) -> Dates | None:
    """Numbers as years, if the index is named so, or has a generic name and is in 1800-2100."""
    named = bool(_YEAR_NAME.search(str(name)))
    first, last = (0, 9999) if named else (_FIRST_YEAR, _LAST_YEAR)
    if not (named or name in _TIME_NAMES) or not first <= years.min() <= years.max() <= last:
        return None
    whole_years = (np.floor(years).astype(np.int64) - 1970).astype("datetime64[Y]")
    start, end = (
        year.astype("datetime64[us]")
        for year in (whole_years, whole_years + np.timedelta64(1, "Y"))
    )
    return Dates(start + (end - start) * (years % 1), is_guess=name in _UNNAMED)


@exclusive()  # pandas changes the warning filters as it parses
def _from_text(index: Any) -> Any:
    """Parse an index of strings as dates. Returns None if no format fits, or two disagree."""
    import pandas as pd
    from pandas.tseries.api import guess_datetime_format

    index, candidates = index.str.strip(), []
    with silenced("Parsing dates in"):  # pandas warns if dayfirst does not fit the text
        formats = {guess_datetime_format(index[0], dayfirst=first) for first in (False, True)}
    if re.match(r"[0-9]{4}-[0-9]{2}(-|$)", index[0]):
        formats = {"ISO8601"}
    for date_format in formats - {None}:
        if date_format == "ISO8601" or (
            "%Y" in date_format and not re.match(r"%Y.?%d", date_format)
        ):
            parsed = pd.to_datetime(index, format=date_format, utc=True, errors="coerce")
            if not parsed.hasnans:
                candidates.append(parsed)
    if len(candidates) == 2 and not candidates[0].equals(candidates[1]):
        _log.warning(
            f"Going on without dates, since {index[0]!r} may have the day or the month first. "
            "Convert the index with pandas.to_datetime(index, dayfirst=True) if the day comes "
            "first, or with dayfirst=False if the month does."
        )
        return None
    return candidates[0] if candidates else None
