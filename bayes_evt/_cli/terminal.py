"""Results go to standard output. Progress and warnings go to standard error."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterable
from typing import Any

from .._output.text import warning_text
from .._utils.errors import InputError
from .._utils.formatting import printable
from .._utils.progress import paused


def result(text: str) -> None:
    """Print to standard output, and raise an error if the text does not arrive there."""
    if sys.stdout is None:
        raise InputError("Cannot write the results: standard output is closed. Redirect it.")
    try:
        with paused():
            print(text, flush=True)
    except OSError as error:
        # Python would otherwise try to write the rest again as it exits, and print a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            raise
        raise InputError(
            f"Cannot write the results to standard output: {error.strerror or error}. Redirect "
            "them to another place."
        ) from error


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
