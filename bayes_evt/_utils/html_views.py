"""The HTML that a notebook shows for a result. All text is escaped here, so it stays text."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence

from .formatting import printable

Rows = Sequence[Sequence[object]]  # the first is the header


def _elements(tag: str, texts: Iterable[object]) -> str:
    return "".join(f"<{tag}>{html.escape(printable(text))}</{tag}>" for text in texts)


def _table(rows: Rows) -> str:
    body = "".join(f"<tr>{_elements('td', row)}</tr>" for row in rows[1:])
    return f"<table><thead><tr>{_elements('th', rows[0])}</tr></thead><tbody>{body}</tbody></table>"


def html_view(
    lead: Iterable[object],
    tables: Iterable[Rows] = (),
    after: Iterable[object] = (),
    title: str = "",
) -> str:
    """A title in bold, then paragraphs, then tables, then more paragraphs."""
    body = _elements("p", lead) + "".join(map(_table, tables)) + _elements("p", after)
    if title:
        body = f"<p>{_elements('strong', [title])}</p>{body}"
    # The classes stop a notebook from reading dollar signs in a name as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'
