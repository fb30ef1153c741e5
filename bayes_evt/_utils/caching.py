"""Caching a result for as long as its owner lives."""

from __future__ import annotations

import functools
import weakref
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")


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
