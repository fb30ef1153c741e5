"""Caching a result for as long as its owner lives."""

from __future__ import annotations

import functools
import sys
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar

T = TypeVar("T")

if TYPE_CHECKING or sys.version_info >= (3, 12):
    cached_property = functools.cached_property  # noqa: TID251
else:

    class cached_property(functools.cached_property):  # noqa: TID251
        """A cached property that holds no lock, as from Python 3.12 on.

        In Python 3.11, a property holds one lock for all instances while it computes. That lock can
        deadlock with `process_state.exclusive`. Without it, two threads may both compute the value,
        and both get the one that is stored first.
        """

        def __get__(self, instance: Any, owner: Any = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))


def cached_per_owner(function: Callable[..., T]) -> Callable[..., T]:
    """Cache a function's results until its first argument is garbage-collected."""
    by_owner: weakref.WeakKeyDictionary[Any, dict[Any, T]] = weakref.WeakKeyDictionary()

    @functools.wraps(function)
    def wrapper(owner: Any, *arguments: Any) -> T:
        results = by_owner.setdefault(owner, {})
        if arguments not in results:
            results[arguments] = function(owner, *arguments)
        return results[arguments]

    return wrapper


class Deferred:
    """An attribute that may be given as a function, which is called when it is first read."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None:
            return self
        if callable(value := vars(instance)[self._name]):
            value = vars(instance)[self._name] = value()
        return value

    def __set__(self, instance: Any, value: float | Callable[[], float]) -> None:
        vars(instance)[self._name] = value
