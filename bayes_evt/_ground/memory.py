"""Keeping what is costly to get again: a result that is needed twice, or freed memory."""

from __future__ import annotations

import functools
import weakref
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

T = TypeVar("T")


def remembered(function: Callable[..., T]) -> Callable[..., T]:
    """Keep a result for as long as the first argument lives."""
    kept: weakref.WeakKeyDictionary[Any, dict[Any, T]] = weakref.WeakKeyDictionary()

    @functools.wraps(function)
    def wrapper(owner: Any, *arguments: Any) -> T:
        results = kept.setdefault(owner, {})
        if arguments not in results:
            results[arguments] = function(owner, *arguments)
        return results[arguments]

    return wrapper


def keep_freed_memory() -> None:
    """Spare each batch from asking the system anew for the pages that the last one freed.

    glibc keeps up to twice the largest block that it has seen freed, if that was under 32 MiB
    and the user has set no threshold: see mallopt(3). This block's pages are never touched.
    """
    np.empty(30 * 2**20, np.uint8)
