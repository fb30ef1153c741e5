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
from .._utils.progress import paused, working
from .arguments import build_parser


class _NoteHandler(logging.Handler):
    """Prints the library's log as notes, each only once: a file may be read several times."""

    def __init__(self) -> None:
        super().__init__()
        self._printed: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (note := record.getMessage()) not in self._printed:
            self._printed.add(note)
            with paused():
                print(f"Note: {printable(note)}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    args = build_parser().parse_args(argv)
    module, function = args.run
    log, notes = logging.getLogger("bayes_evt"), _NoteHandler()
    previous_level = log.level
    log.addHandler(notes)
    log.setLevel(logging.INFO)
    try:
        # Nothing is drawn over values that are being typed in.
        is_typed = getattr(args, "file", None) == "-" and os.isatty(0)
        with warnings.catch_warnings(), working("Working", args.progress, quick=is_typed):
            # The commands print these themselves, once and in order.
            warnings.filterwarnings("ignore", r"\[[a-z_]+\] ", UserWarning)
            code = getattr(import_module(f".{module}", __name__), function)(args)
        return int(code or 0)
    except InputError as error:
        print(f"Error: {printable(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # the reader of the output, such as head, has closed it
        return 141
    finally:
        log.removeHandler(notes)
        log.setLevel(previous_level)


def program() -> int:
    """The console script. It owns its process, and so may tune the garbage collector.

    A run spends most of its time importing, and the collector would rescan the imported objects
    again and again. The last scan, at exit, must still run: it frees the HDF5 objects that a
    damaged file leaves behind, which HDF5 itself would free too late, and crash.
    """
    gc.set_threshold(200_000)
    return main()
