"""The `bayes-evt` command. It parses and prints, and computes nothing that the library cannot."""

from __future__ import annotations

import gc
import io
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from .._utils.errors import InputError
from .._utils.formatting import printable
from .arguments import build_parser


class _Notes(logging.Handler):
    """Each note once, though a file may be read once for each column."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (note := record.getMessage()) not in self._said:
            self._said.add(note)
            print(f"Note: {printable(note)}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    args = build_parser().parse_args(argv)
    module, function = args.run
    log, notes = logging.getLogger("bayes_evt"), _Notes()
    level = log.level
    log.addHandler(notes)
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            # The commands print these themselves, once and in order.
            warnings.filterwarnings("ignore", r"\[[a-z_]+\] ", UserWarning)
            code = getattr(import_module(f".{module}", __name__), function)(args)
        sys.stdout.flush()
        return int(code or 0)
    except InputError as error:
        print(f"Error: {printable(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    finally:
        log.removeHandler(notes)
        log.setLevel(level)


def program() -> int:
    """`main`, as a process of its own, which may tune Python's collector of garbage.

    A fit's time is mostly imports, whose objects the collector would search again and again.
    """
    gc.set_threshold(200_000)
    try:
        return main()
    finally:
        gc.freeze()  # and once more on the way out
