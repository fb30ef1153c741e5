"""Keeping Python's state for one of nutpie's threads while its chain runs.

nutpie calls the log density from threads that Python did not start. Each such call would build a
Python thread state and tear it down, at several times the cost of the density.
"""

from __future__ import annotations

import ctypes
from typing import Any

# Our own prototypes, so that nothing is set on the functions that `ctypes.pythonapi` shares.
_claim = ctypes.PYFUNCTYPE(ctypes.c_int)(("PyGILState_Ensure", ctypes.pythonapi))
_release = ctypes.PYFUNCTYPE(None, ctypes.c_int)(("PyGILState_Release", ctypes.pythonapi))


class AfterEachDraw:
    """The function that nutpie calls, in a chain's thread, to store each of its draws.

    The first call claims the thread state and the last releases it. An interrupted chain has no
    last call, and leaves about 5 kB behind.
    """

    def __init__(self, iterations: int) -> None:
        self._iterations, self.calls, self._state = iterations, 0, 0

    def __call__(self, x: Any) -> dict[str, Any]:
        self.calls += 1
        if self.calls == 1:
            self._state = _claim()
        if self.calls == self._iterations:
            _release(self._state)
        return {"x": x}
