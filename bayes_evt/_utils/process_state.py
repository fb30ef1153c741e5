"""A lock around calls to libraries that change process-wide state.

Warning filters, matplotlib's rcParams and PyTensor's flags are process-wide. Libraries save, change
and restore them, so two threads that overlap restore each other's changes. The lock prevents this.

Locks are taken in one order: this one first, and any other inside it. So code that holds another
lock must never ask for this one. Two kinds of code hold a lock unawares:

- A `functools.cached_property`, which holds a lock in Python 3.11. Use the one in `caching.py`.
- The top level of a module, which holds that module's import lock. If it must ask for this lock,
  as `_models/genpareto.py` does, no other module of ours may import it.
"""

from __future__ import annotations

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_lock = threading.RLock()


@contextmanager
def exclusive() -> Iterator[None]:
    """Run in one thread at a time, and remove the warning filters that are added meanwhile.

    Inside, never wait for another thread that may enter.
    """
    with _lock:
        filters: Any = warnings.filters
        before = list(filters)
        try:
            yield
        finally:
            # In place: pandas, in another thread, may have set this list aside to put it back.
            filters[:] = before
            current: Any = warnings.filters
            if current is not filters:
                current[:] = [entry for entry in current if entry in before]


@contextmanager
def silenced(message: str = "") -> Iterator[None]:
    """As `exclusive`, and ignore this thread's warnings that start with this pattern.

    The filter matches nothing in other threads, nor afterwards in any copy that was made of it.
    """
    threads = {threading.get_ident()}

    class InThisThread(type):
        def __subclasscheck__(cls, category: type) -> bool:
            return threading.get_ident() in threads

    category: Any = InThisThread("Silenced", (Warning,), {})
    with exclusive():
        warnings.filterwarnings("ignore", message, category)
        try:
            yield
        finally:
            threads.clear()
