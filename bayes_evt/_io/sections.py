"""Text in named sections, `[Name]` to an optional `[END]`. Each is a table of its own."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

from .._utils.errors import SheetNeeded
from .._utils.formatting import count
from . import log
from .cells import YEAR, Cells
from .headers import UNITS
from .table import folded, pick, quoted

# A spreadsheet adds quotes and empty cells, and a comment or a few words may follow.
_MARKER = re.compile(
    rb'\[\[?([^\[\]\n]{1,80})\]\]?"?(?:[ \t,;|]|"")*'
    rb"(?:#.*|(?<= );.*|(?<=\] |,,|;;)[A-Za-z ]{5,})?$",
    re.M,
)
_NAME = re.compile(r"[\d/-]+|.*[^\W\d_eE].*|[eE]")  # not a printed array
_END = re.compile(r"end\b|/", re.I)
_TABLE_ROWS = 5


class Section(NamedTuple):
    name: str  # empty for text outside the named sections
    line: int  # on which `text` starts, with what is left of the marker's line
    text: bytes

    def first_lines(self) -> list[str]:
        lines = (line.strip() for line in self.text[:50_000].decode(errors="ignore").split("\n"))
        return [line for line in lines if line.strip(',;|"') and not line.startswith(("#", "//"))]

    def rows_of_numbers(self, cells: Cells) -> int:
        """Dates and years do not count, so a list of rejected periods has none."""
        return sum(
            any(not re.fullmatch(YEAR, value) for value in _numbers(line, cells))
            for line in self.first_lines()[:500]
        )

    def __str__(self) -> str:
        lines = self.first_lines()
        short = 0 < len(lines) < _TABLE_ROWS
        content = repr(" / ".join(lines)[:60]) if short else count(len(lines), "line")
        return f"{self.name!r} ({content})" if len(self.text) <= 50_000 else repr(self.name)


def choose(text: bytes, cells: Cells, sheet: object) -> Section | None:
    """The section to read, or None if the text has no sections."""
    lead, *parts = _split(text, cells)
    if not parts:
        return None
    untitled = [part for part in (lead, *parts) if not part.name and part.rows_of_numbers(cells)]
    sections = [part for part in parts if part.name] + untitled
    if not sections or (sheet is None and len(parts) == 1 and len(sections) == 1):
        return None  # a title in brackets, or a closing mark
    uses = Counter(folded(section.name) for section in sections)
    sections = [
        s._replace(name=f"{s.name} line {s.line}".strip())
        if not s.name or uses[folded(s.name)] > 1
        else s
        for s in sections
    ]
    names = [section.name for section in sections]
    if sheet is None:
        # After an untitled table, a word in brackets may be a faulty cell and start no section.
        least = 1 if lead.rows_of_numbers(cells) >= _TABLE_ROWS else _TABLE_ROWS
        tables = [s.name for s in sections if s.rows_of_numbers(cells) >= least]
        if len(tables) != 1 and len(names) > 1:
            raise SheetNeeded(
                f"The file has several sections: {quoted(tables or names)}. Choose with --sheet."
            )
        sheet = (tables or names)[0]
        log.info(f"Using the section {sheet!r}, the only one with a table of numbers.")
    chosen = sections.pop(names.index(pick(sheet, names, "section")))
    if sections:
        listing = ", ".join(map(str, sections[:12])) + ", ..." * (len(sections) > 12)
        log.warning(f"The other sections are not read, and exclude no values: {listing}.")
    header, first = lead.first_lines()[-1:], chosen.first_lines()[:1]
    if header and first and not _numbers(header[0], cells) and _numbers(first[0], cells):
        widths = {len(re.split(r"[,;|\t]", line)) for line in (*header, *first)}
        if len(widths) == 1 and widths != {1}:  # one header above all the sections
            return chosen._replace(text=header[0].encode() + chosen.text)
    return chosen


def _split(text: bytes, cells: Cells) -> list[Section]:
    parts, name, line, start = [], "", 1, 0
    for marker in _MARKER.finditer(text):
        at = text.rfind(b"\n", 0, marker.start()) + 1
        if text[at : marker.start()].strip(b' \t"'):
            continue
        title = marker[1].decode().strip()
        if not _NAME.fullmatch(title) or cells.kind(f"[{title}]") == "missing":
            continue
        above = text[text.rfind(b"\n", 0, max(at - 1, 0)) + 1 : at].decode().strip()
        if UNITS.fullmatch(title) and above[:1].isalpha() and not _numbers(above, cells):
            continue  # units, under a column's name
        parts.append(Section(name, line, text[start:at]))
        line += text.count(b"\n", start, at)
        name, start = "" if _END.match(title) else title, marker.end()
    return [*parts, Section(name, line, text[start:])]


def _numbers(line: str, cells: Cells) -> list[str]:
    undated = [cell for cell in re.split(r'[,;|\t"]', line) if cells.kind(cell.strip()) != "date"]
    return [word for word in " ".join(undated).split() if cells.kind(word) == "number"]
