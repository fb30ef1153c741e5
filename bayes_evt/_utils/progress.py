"""Progress of long work: what is running, and when to show it.

Code that may be slow runs inside `working`. Such blocks nest, and an inner one takes the setting of
the one around it. While any is running, one thread redraws one line for the whole process.
"""

from __future__ import annotations

import contextvars
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from .errors import InputError
from .progress_display import Display, Status, choose_display

Callback = Callable[[int, int], object]
Progress = bool | Callback | None

DELAY_SECONDS = 2.0  # work that ends sooner shows nothing, unless it was asked to
_REDRAW_SECONDS = 0.2
_QUICK_SIZE = 20_000  # values or draws


@dataclass(eq=False)
class _Task:
    text: str
    parent: _Task | None
    shown: bool | None  # None: only if it is long, and someone is watching
    callback: Callback | None
    started: float = field(default_factory=time.monotonic)
    share_done: float | None = None

    def advance(self, done: int, total: int) -> None:
        self.share_done = done / max(total, 1)
        if self.callback is not None:
            self.callback(done, total)

    def lineage(self) -> list[_Task]:
        """The outermost task first, and this one last."""
        return [*(self.parent.lineage() if self.parent else ()), self]


class _Watcher:
    """The tasks that may be shown, from all threads, and the thread that draws them."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.display: Display | None = None
        self._tasks: list[_Task] = []
        self._thread: threading.Thread | None = None
        self._stop = threading.Event()

    def add(self, task: _Task) -> None:
        # Chosen before the lock is taken, and not by the drawing thread, because it imports rich.
        display = self.display or choose_display(always=bool(task.shown))
        if display is None:
            return
        with self.lock:
            is_first = not self._tasks
            self._tasks.append(task)
            if not is_first:
                return
            self.display, self._stop = display, threading.Event()
            self._draw()
            # The context tells a notebook's kernel which cell the output belongs to.
            thread = threading.Thread(
                target=contextvars.copy_context().run,
                args=(self._redraw_until, self._stop),
                name="bayes-evt progress",
                daemon=True,
            )
            with suppress(RuntimeError):  # no thread can be started; the work goes on without
                thread.start()
                self._thread = thread

    def remove(self, task: _Task) -> None:
        with self.lock:
            if task not in self._tasks:
                return
            self._tasks.remove(task)
            if self._tasks:
                return
            self._stop.set()
            display, thread, self.display, self._thread = self.display, self._thread, None, None
            if display:
                with suppress(OSError, ValueError):
                    display.close()
        if thread:
            thread.join()

    def _redraw_until(self, stop: threading.Event) -> None:
        while not stop.wait(_REDRAW_SECONDS):
            with self.lock:
                if not stop.is_set():
                    self._draw()

    def _draw(self) -> None:
        """Show the oldest work: its outermost count, and its innermost step."""
        assert self.display is not None
        now = time.monotonic()
        due = [
            lineage
            for lineage in map(_Task.lineage, self._tasks)
            if lineage[-1].shown
            or (self.display.is_watched and now - lineage[0].started >= DELAY_SECONDS)
        ]
        if not due:
            return
        lineage = max((tasks for tasks in due if tasks[0] is due[0][0]), key=len)
        step = lineage[-1]
        counted = next((task for task in lineage if task.share_done is not None), step)
        text = step.text
        if counted is not step:
            text = f"{counted.text}: {text[0].lower()}{text[1:]}"
        with suppress(OSError, ValueError):  # a closed stream must not stop the work
            self.display.draw(Status(text, counted.share_done, now - lineage[0].started))


_current = contextvars.ContextVar[_Task | None]("task", default=None)
_watcher = _Watcher()


def _forget_parent_process() -> None:
    global _watcher
    _watcher = _Watcher()
    _current.set(None)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_parent_process)


def is_quick(*sizes: int) -> bool:
    """Whether work without NUTS on so many values and draws surely ends before it is shown."""
    return max(sizes) <= _QUICK_SIZE


@contextmanager
def working(text: str, progress: Progress = None, *, quick: bool = False) -> Iterator[Callback]:
    """Show `text` while the block runs, if it is slow. Yields a function of (done, total).

    `progress` is the user's argument. Work that is known to be `quick` starts no thread, though a
    block inside it may.
    """
    parent = _current.get()
    if progress is None:
        task = _Task(text, parent, parent.shown if parent else None, None)
    elif callable(progress):
        task = _Task(text, parent, False, progress)
    else:
        task = _Task(text, parent, _as_boolean(progress), None)
    watcher, token = _watcher, _current.set(task)
    try:
        if task.shown or (task.shown is None and not quick):
            watcher.add(task)
        yield task.advance
    finally:
        _current.reset(token)
        watcher.remove(task)


def _as_boolean(progress: object) -> bool:
    if isinstance(progress, bool) or getattr(progress, "dtype", None) == "bool":
        with suppress(ValueError):  # an array of them
            return bool(progress)
    raise InputError(
        f"progress must be True, False or a function of (done, total), not {progress!r}. Leave "
        "it out to see progress on long work only."
    )


def enclosing_callback() -> Callback | None:
    """The user's callback for the innermost block, for a step that does that block's counting."""
    task = _current.get()
    return task.callback if task else None


@contextmanager
def paused() -> Iterator[None]:
    """Take the line of progress off the terminal while something else is printed."""
    with _watcher.lock:
        if _watcher.display:
            with suppress(OSError, ValueError):
                _watcher.display.make_way()
        yield
