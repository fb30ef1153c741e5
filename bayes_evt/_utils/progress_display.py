"""Where progress is drawn: on a line of the terminal, in a notebook's cell, or in a log."""

from __future__ import annotations

import html
import os
import sys
from typing import Any, NamedTuple, TextIO

_BAR_WIDTH = 24
_LOG_SECONDS = 10  # between the lines of a log, while the step stays the same


class Status(NamedTuple):
    text: str
    share_done: float | None
    seconds: float

    @property
    def figures(self) -> str:
        minutes, seconds = divmod(int(self.seconds), 60)
        share = "" if self.share_done is None else f"{int(100 * self.share_done)}% "
        return f"{share}{minutes}:{seconds:02}"

    def __str__(self) -> str:
        return f"{self.text} {self.figures}"


class Display:
    is_watched = True  # by a person, so that long work is shown without being asked for

    def draw(self, status: Status) -> None:
        raise NotImplementedError

    def make_way(self) -> None:
        """Let other text be printed."""

    def close(self) -> None:
        self.make_way()


class _Terminal(Display):
    """One line, redrawn in place.

    rich's `Live` is not used: it hides the cursor, which stays hidden if the process is killed,
    and it can only make way for other text by replacing sys.stdout and sys.stderr.
    """

    def __init__(self, stream: TextIO) -> None:
        from rich.console import Console
        from rich.control import Control
        from rich.progress_bar import ProgressBar
        from rich.segment import ControlType
        from rich.text import Text

        self._console = Console(file=stream, force_terminal=True, force_jupyter=False)
        self._erase = Control(ControlType.CARRIAGE_RETURN, (ControlType.ERASE_IN_LINE, 2))
        self._return = Control(ControlType.CARRIAGE_RETURN)
        self._bar, self._text, self._is_drawn = ProgressBar, Text, False

    def draw(self, status: Status) -> None:
        share, console = status.share_done, self._console
        bar = self._bar(None if share is None else 1.0, share or 0.0, _BAR_WIDTH)
        line = self._text(f"{status.text} ")
        if console.width > len(str(status)) + _BAR_WIDTH + 1:
            line.append_tokens((part.text, part.style) for part in console.render(bar))
            line.append(" ")
        line.append(status.figures)
        line.truncate(console.width - 1)  # a line that wraps could not be erased
        self._is_drawn = True
        with console:  # in one write
            console.control(self._erase)
            console.print(line, end="", soft_wrap=True)
            console.control(self._return)  # so that a warning is printed over the line

    def make_way(self) -> None:
        if self._is_drawn:
            self._console.control(self._erase)
            self._is_drawn = False


class _Notebook(Display):
    """One output of the cell, updated in place and emptied at the end. It needs no widgets."""

    def __init__(self) -> None:
        self._display, self._handle = sys.modules["IPython.display"].display, None

    def draw(self, status: Status) -> None:
        value = "" if status.share_done is None else f' value="{status.share_done:.3f}"'
        bar = f'<progress{value} style="vertical-align: middle"></progress>'
        view = f"<div>{bar} {html.escape(str(status))}</div>"
        self._publish({"text/html": view, "text/plain": str(status)})

    def close(self) -> None:
        if self._handle is not None:
            self._publish({})

    def _publish(self, bundle: dict[str, str]) -> None:
        if self._handle is None:
            self._handle = self._display(bundle, raw=True, display_id=True)
        else:
            self._handle.update(bundle, raw=True)


class _Log(Display):
    """Plain lines, now and then, for a stream on which nothing can be erased."""

    def __init__(self, stream: TextIO, is_watched: bool) -> None:
        self._stream, self.is_watched = stream, is_watched
        self._last = Status("", None, 0.0)

    def draw(self, status: Status) -> None:
        if status.text != self._last.text or status.seconds >= self._last.seconds + _LOG_SECONDS:
            self._last = status
            print(status, file=self._stream, flush=True)


def choose_display(always: bool) -> Display | None:
    """None if nobody is watching, unless progress is `always` to be shown."""
    stream, in_worker = sys.stderr, _in_worker_process()
    if not in_worker and _in_notebook():
        return _Notebook()
    on_terminal = not in_worker and _is_terminal(stream)
    if on_terminal and os.environ.get("TERM", "").lower() not in ("dumb", "unknown"):
        return _Terminal(stream)
    return _Log(stream, on_terminal) if stream is not None and (on_terminal or always) else None


def _in_worker_process() -> bool:
    """Workers share their parent's terminal, and would draw over each other."""
    multiprocessing = sys.modules.get("multiprocessing")
    parent_process = getattr(multiprocessing, "parent_process", None)
    return bool(parent_process and parent_process())


def _in_notebook() -> bool:
    get_ipython = getattr(sys.modules.get("IPython"), "get_ipython", None)
    shell = get_ipython() if get_ipython else None
    return hasattr(shell, "kernel") and "IPython.display" in sys.modules


def _is_terminal(stream: Any) -> bool:
    try:
        return bool(stream.isatty())
    except (AttributeError, OSError, ValueError):  # there is none, or it is closed
        return False
