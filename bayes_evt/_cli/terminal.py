"""Results go to standard output. Progress and warnings go to standard error."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from .._output.text import warning_text
from .._utils.formatting import printable


@contextmanager
def working(text: str) -> Iterator[Callable[[int, int], None]]:
    """Show progress on a terminal. The bar pulses until it is told how far the work is."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
    )
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(text, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def show(summary: dict[str, Any], text: str, as_json: bool) -> None:
    """Print the result as text or as JSON, and then its warnings."""
    print(json.dumps(summary, indent=2, allow_nan=False) if as_json else text, flush=True)
    warn(summary["warnings"])


def warn(notices: Iterable[dict[str, str]]) -> None:
    for notice in notices:
        print(f"\n{warning_text(notice)}", file=sys.stderr)


def note(text: str) -> None:
    print(f"Note: {printable(text)}", file=sys.stderr)


def wrote(path: object) -> None:
    print(f"Wrote {printable(path)}", file=sys.stderr)
