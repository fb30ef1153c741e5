"""Splits array work into blocks whose temporaries stay in the processor's cache."""

from __future__ import annotations

_BLOCK_VALUES = 32_000


def cache_blocks(rows: int, columns: int) -> list[slice]:
    """Slices of whole rows that together cover an array of this shape."""
    step = max(_BLOCK_VALUES // columns, 1)
    return [slice(start, start + step) for start in range(0, rows, step)]
