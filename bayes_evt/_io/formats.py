"""Detecting a source's format, and reading it into a table with one row for each value."""

from __future__ import annotations

import re
from typing import Any

from .._utils.errors import InputError
from .._utils.files import as_path
from . import (
    archives,
    array_files,
    delimited,
    json_tables,
    layout,
    nested_lists,
    sections,
    sources,
    wide_tables,
    workbooks,
)
from .cells import CellClassifier
from .encoding import decode
from .table import Table


def open_table(
    source: Any,
    classifier: CellClassifier,
    column: object,
    sheet: object,
    selectors: list[Any],
    header_line: int | None,
    *,
    delimiter: str | None,
    decimal: str | None,
    encoding: str | None,
) -> tuple[Table, Any]:
    """Read the source into a table. Also returns the column of values, if it is known by now.

    `selectors` names the columns that have another role, such as those in `where` and `by`.
    """
    raw = as_path(source) if sources.is_zarr(source) else sources.load_bytes(source)
    kind = "NetCDF file"
    member = ""
    if isinstance(raw, bytes):
        raw, member, sheet = archives.unpack(raw, sheet)
        kind = "NumPy file" if archives.is_npz(raw) else sources.kind_of(raw)
    if kind in ("NetCDF file", "Parquet file"):
        _refuse_sheet(sheet)
    if kind == "NetCDF file":
        table = sources.netcdf(raw, column, selectors)
        return table, table.columns[-1].name
    assert isinstance(raw, bytes)
    with archives.hint_at_member(member):
        if kind in ("NumPy file", "MATLAB file"):
            return array_files.to_table(raw, column, sheet), column
        if kind == "Parquet file":
            table, is_grid = sources.parquet(raw), False
        elif kind == "workbook":
            table, is_grid = workbooks.workbook(raw, sheet), True
        else:
            text = decode(raw, encoding)
            from_json = _try_json(text, selectors)
            section = None if from_json else sections.choose(text, classifier, sheet)
            if section is None:
                _refuse_sheet(sheet)
            _, line, text = section or ("", 1, text)
            table, is_grid = from_json or delimited.to_grid(
                text, classifier, column, delimiter, decimal, line
            )
    if is_grid:
        table = layout.find_table(table, classifier, column, header_line, bool(selectors))
    else:
        table, column = nested_lists.expand_lists(table, classifier, column, selectors)
    long_table = wide_tables.stack_time_columns(table, classifier, column) if len(table) else table
    return long_table, column if long_table is table else "value"


def _refuse_sheet(sheet: object) -> None:
    if sheet is not None:
        raise InputError(
            f"--sheet {sheet!r} was given, but the file is not a workbook and has no sections. "
            "Leave it out."
        )


def _try_json(text: bytes, selectors: list[Any]) -> tuple[Table, bool] | None:
    """Read the text as JSON, or return None if it is not JSON."""
    start = text[:200].lstrip()
    if not start.startswith((b"[", b"{")):
        return None
    if re.match(rb"\[[\w-]+\]\s*\n\s*[^\s\[]", start):  # a section named by a number
        return None
    try:
        return json_tables.to_table(json_tables.parse(text), selectors)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        if start[1:].lstrip()[:1] in b'"[{-0123456789' and b"]" not in start.split(b"\n")[0][:-1]:
            raise InputError(f"The file is not valid JSON: {error}. It may be cut off.") from error
        return None  # a title or a name in brackets
