"""Reading one sheet of an xlsx, xls or ods workbook."""

from __future__ import annotations

import io
import re
import zipfile
from typing import Any

from .._utils import limits
from .._utils.errors import SheetNeeded
from . import log
from .sources import opening
from .table import Column, Table, pick, quoted


def workbook(raw: bytes, sheet: object) -> Table:
    """One sheet as a grid of cells. The header is found later, by `layout`."""
    import python_calamine as calamine

    with opening("workbook"):
        if raw.startswith(b"PK"):
            _check_size(raw)
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(raw))
        name = _choose_sheet(book, sheet)
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    return Table.of([Column.of_objects("", column) for column in zip(*rows, strict=True)])


def _check_size(raw: bytes) -> None:
    """Enforce the limits on unpacked bytes and on cells before the workbook is loaded."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        description = "The workbook's unpacked size in bytes"
        limits.check_size(description, size, limits.UNPACKED_BYTES, "Save the sheet as CSV.")
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                with archive.open(name) as member:
                    corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', member.read(4096))
                if corner:  # one stray cell far away makes the whole rectangle take memory
                    width = sum(26**i * (letter - 64) for i, letter in enumerate(corner[1][::-1]))
                    remedy = f"Delete the stray cells out to {(corner[1] + corner[2]).decode()}."
                    n_cells = width * int(corner[2])
                    limits.check_size(
                        "A sheet's number of cells", n_cells, limits.SHEET_CELLS, remedy
                    )


def _choose_sheet(book: Any, sheet: object) -> str:
    """The sheet that the user named, or else the only one with a table of numbers."""
    names = list(book.sheet_names)
    if sheet is not None:
        return pick(sheet, names, "sheet")
    if len(names) == 1:
        return str(names[0])

    def has_data(name: str) -> bool:
        rows = book.get_sheet_by_name(name).to_python(nrows=500)
        return sum(any(re.match(r"\W?\d", str(cell)) for cell in row) for row in rows) >= 5

    with_data = [name for name in names if has_data(name)]
    if len(with_data) != 1:
        listing = quoted(with_data or names)
        raise SheetNeeded(f"The workbook has several sheets: {listing}. Choose with --sheet.")
    log.info(f"Using the sheet {with_data[0]!r}, the only one with a table of numbers.")
    return str(with_data[0])
