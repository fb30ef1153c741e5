"""The package's exceptions and warnings, and helpers for their messages."""

from __future__ import annotations

import difflib
import importlib
import inspect
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .html_views import html_view


class InputError(ValueError):
    """An error that the user can fix. The message names the cause and the remedy."""


class DatesNeeded(InputError):
    """Dates were asked for, and the file holds none."""


class SheetNeeded(InputError):
    """The file holds several tables, and none was chosen."""


class UnusableSeries(InputError):
    """One series cannot be fitted. `status` is the short reason that `fit_many` reports."""

    def __init__(self, message: str, status: str = "invalid") -> None:
        super().__init__(message)
        self.status = status


@dataclass(frozen=True)
class Notice:
    """A warning about a result.

    Attributes
    ----------
    code
        A stable name for the kind of warning, such as "poor_fit".
    message
        What is wrong and what to do, in plain words.
    """

    code: str
    message: str

    def __str__(self) -> str:
        return f"[{self.code}] {self.message}"

    def _repr_html_(self) -> str:
        return html_view([f"Warning [{self.code}]: {self.message}"])


class Notices(list[Notice]):
    """A result's list of warnings, which a notebook shows as paragraphs."""

    def _repr_html_(self) -> str:
        return "".join(notice._repr_html_() for notice in self) or html_view(["No warnings."])


def emit_warnings(notices: Iterable[object]) -> None:
    """Issue the notices as Python warnings, attributed to the caller's line outside this package.

    This is for results that have no `warnings` list to hold them.
    """
    for notice in notices:
        frame, depth = inspect.currentframe(), 1
        while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "bayes_evt":
            frame, depth = frame.f_back, depth + 1
        warnings.warn(str(notice), stacklevel=depth)


def suggestion(word: object, options: Iterable[str]) -> str:
    """A sentence that lists the options, led by the nearest one if any is near."""
    names = list(options)
    folded = {name.casefold(): name for name in names}
    near = difflib.get_close_matches(str(word).casefold(), folded, n=1)
    hint = f"Did you mean {folded[near[0]]!r}? " if near else ""
    more = f" and {len(names) - 20} more" if len(names) > 20 else ""
    return f"{hint}Choose from: {', '.join(map(repr, names[:20]))}{more}."


def import_extra(module: str, extra: str, purpose: str) -> Any:
    """Import an optional package, or name the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the extra '{extra}', bayes-evt[{extra}]. In a clone, install it "
            f'with: pip install ".[{extra}]"'
        ) from error
