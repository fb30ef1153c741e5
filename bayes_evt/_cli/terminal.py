"""Results go to standard output. Progress and warnings go to standard error."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterable
from typing import Any

from .._output.text import warning_text
from .._utils.formatting import printable
from .._utils.progress import paused


def result(text: str) -> None:
    with paused():
        print(text, flush=True)


def _remark(text: str) -> None:
    with paused():
        print(text, file=sys.stderr)


def show(summary: dict[str, Any], text: str, as_json: bool) -> None:
    """Print the result as text or as JSON, and then its warnings."""
    result(json.dumps(summary, indent=2, allow_nan=False) if as_json else text)
    warn(summary["warnings"])


def warn(notices: Iterable[dict[str, str]]) -> None:
    for notice in notices:
        _remark(f"\n{warning_text(notice)}")


def note(text: str) -> None:
    _remark(f"Note: {printable(text)}")


def wrote(path: object) -> None:
    _remark(f"Wrote {printable(path)}")
