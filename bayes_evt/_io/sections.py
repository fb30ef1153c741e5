"""Choosing one section of a text file that is divided by `[Name]` and optional `[END]` lines."""

from __future__ import annotations

import re
from collections import Counter
from typing import NamedTuple

from .._utils.errors import SheetNeeded
from .._utils.formatting import count
from . import log
from .cells import YEAR, CellClassifier
from .headers import UNITS
from .table import name_key, pick, quoted

# A spreadsheet adds quotes and empty cells, and a comment or a few words may follow.
_MARKER = re.compile(
    rb'\[\[?([^\[\]\n]{1,80})\]\]?"?(?:[ \t,;|]|"")*'
    rb"(?:#.*|(?<= );.*|(?<=\] |,,|;;)[A-Za-z ]{5,})?$",
    re.M,
)
_NAME = re.compile(r"[\d/-]+|.*[^\W\d_eE].*|[eE]")  # not a printed array
_END = re.compile(r"end\b|/", re.I)
_MIN_TABLE_ROWS = 5


class Section(NamedTuple):
    name: str  # empty for text outside the named sections
    line: int  # the marker's line number; `text` starts with the rest of that line
    text: bytes

    def first_lines(self) -> list[str]:
        lines = (line.strip() for line in self.text[:50_000].decode(errors="ignore").split("\n"))
        return [line for line in lines if line.strip(',;|"') and not line.startswith(("#", "//"))]

    def rows_of_numbers(self, classifier: CellClassifier) -> int:
        """How many rows hold a number other than a date or a year."""
        return sum(
            any(not re.fullmatch(YEAR, value) for value in _numbers_in(line, classifier))
            for line in self.first_lines()[:500]
        )

    def __str__(self) -> str:
        lines = self.first_lines()
        short = 0 < len(lines) < _MIN_TABLE_ROWS
        content = repr(" / ".join(lines)[:60]) if short else count(len(lines), "line")
        return f"{self.name!r} ({content})" if len(self.text) <= 50_000 else repr(self.name)


def choose(text: bytes, classifier: CellClassifier, sheet: object) -> Section | None:
    """The section to read, or None if the text has no sections."""
    preamble, *parts = _split_sections(text, classifier)
    if not parts:
        return None
    untitled = [
        part for part in (preamble, *parts) if not part.name and part.rows_of_numbers(classifier)
    ]
    sections = [part for part in parts if part.name] + untitled
    if not sections or (sheet is None and len(parts) == 1 and len(sections) == 1):
        return None  # a title in brackets, or a closing mark
    name_counts = Counter(name_key(section.name) for section in sections)
    sections = [
        section._replace(name=f"{section.name} line {section.line}".strip())
        if not section.name or name_counts[name_key(section.name)] > 1
        else section
        for section in sections
    ]
    names = [section.name for section in sections]
    if sheet is None:
        # After an untitled table, a word in brackets may be a faulty cell and start no section.
        min_rows = 1 if preamble.rows_of_numbers(classifier) >= _MIN_TABLE_ROWS else _MIN_TABLE_ROWS
        tables = [
            section.name for section in sections if section.rows_of_numbers(classifier) >= min_rows
        ]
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
    header, first = preamble.first_lines()[-1:], chosen.first_lines()[:1]
    if (
        header
        and first
        and not _numbers_in(header[0], classifier)
        and _numbers_in(first[0], classifier)
    ):
        widths = {len(re.split(r"[,;|\t]", line)) for line in (*header, *first)}
        if len(widths) == 1 and widths != {1}:  # one header above all the sections
            return chosen._replace(text=header[0].encode() + chosen.text)
    return chosen


def _split_sections(text: bytes, classifier: CellClassifier) -> list[Section]:
    """All the sections. The first is the text before any marker, and has no name."""
    parts, name, line, start = [], "", 1, 0
    for marker in _MARKER.finditer(text):
        line_start = text.rfind(b"\n", 0, marker.start()) + 1
        if text[line_start : marker.start()].strip(b' \t"'):
            continue
        title = marker[1].decode().strip()
        if not _NAME.fullmatch(title) or classifier.kind(f"[{title}]") == "missing":
            continue
        previous_line = (
            text[text.rfind(b"\n", 0, max(line_start - 1, 0)) + 1 : line_start].decode().strip()
        )
        if (
            UNITS.fullmatch(title)
            and previous_line[:1].isalpha()
            and not _numbers_in(previous_line, classifier)
        ):
            continue  # units, under a column's name
        parts.append(Section(name, line, text[start:line_start]))
        line += text.count(b"\n", start, line_start)
        name, start = "" if _END.match(title) else title, marker.end()
    return [*parts, Section(name, line, text[start:])]


def _numbers_in(line: str, classifier: CellClassifier) -> list[str]:
    undated = [
        cell for cell in re.split(r'[,;|\t"]', line) if classifier.kind(cell.strip()) != "date"
    ]
    return [word for word in " ".join(undated).split() if classifier.kind(word) == "number"]
