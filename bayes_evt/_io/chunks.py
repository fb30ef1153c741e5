"""Quick work on Arrow's string arrays, a chunk at a time and often on the raw bytes."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray


def by_chunk(work: Callable[[Any], Any], cells: Any) -> list[Any]:
    """The work's result for each chunk of an array. Arrow and NumPy let threads share it."""
    chunks = getattr(cells, "chunks", [cells]) or [pa.array([], cells.type)]
    if len(chunks) < 8:
        return [work(chunk) for chunk in chunks]
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        return list(pool.map(work, chunks))


def converted(cells: Any, kind: Any, prepare: Callable[[Any], Any] | None = None) -> Any:
    """The cells as a NumPy array of this Arrow type. Raises ArrowInvalid if any cannot be."""

    def convert(chunk: Any) -> Any:
        return pc.cast(prepare(chunk) if prepare else chunk, kind, safe=False).to_numpy(False)

    return np.concatenate(by_chunk(convert, cells))


def blanked(text: Any, rows: NDArray[np.bool_]) -> Any:
    """Null in these rows. No text is copied, and pyarrow 17's if_else garbles a sliced array."""
    chunks, start = [], 0
    for chunk in getattr(text, "chunks", [text]):
        valid = np.zeros(chunk.offset + len(chunk), bool)
        valid[chunk.offset :] = (
            np.asarray(chunk.is_valid()) & ~rows[start : (start := start + len(chunk))]
        )
        buffers = [pa.py_buffer(np.packbits(valid, bitorder="little")), *chunk.buffers()[1:]]
        chunks.append(pa.Array.from_buffers(chunk.type, len(chunk), buffers, -1, chunk.offset))
    return pa.chunked_array(chunks, text.type)


def raw_bytes(chunk: Any) -> NDArray[np.uint8]:
    """All of a string array's text, end to end. Looking here often spares a look at each cell."""
    _, offsets, data = chunk.buffers()
    if not len(chunk) or data is None:
        return np.empty(0, np.uint8)
    start, end = np.frombuffer(offsets, np.int32)[[chunk.offset, chunk.offset + len(chunk)]]
    return np.frombuffer(data, np.uint8)[start:end]


def _end_bytes(chunk: Any) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """Each cell's first and last byte. An empty cell gives its neighbours'."""
    offsets = np.frombuffer(chunk.buffers()[1], np.int32)[chunk.offset :][: len(chunk) + 1]
    raw, at = raw_bytes(chunk), offsets - offsets[0]
    return raw.take(at[:-1], mode="clip"), raw.take(at[1:] - 1, mode="clip")


def has_byte(chunk: Any, char: str) -> bool:
    return bool((raw_bytes(chunk) == ord(char)).any())


def trimmed(chunk: pa.Array) -> pa.Array:
    # As signed bytes, spaces and all that is not ASCII come below "!".
    raw = raw_bytes(chunk).view(np.int8)
    if raw.min(initial=127) > ord(" "):
        return chunk
    least = min(end.view(np.int8).min() for end in _end_bytes(chunk))
    return chunk if least > ord(" ") else pc.utf8_trim_whitespace(chunk)


def with_points(chunk: Any) -> Any:
    """Commas become points in the array's own bytes, far faster than cell by cell."""
    valid, offsets, data = chunk.buffers()
    raw = np.frombuffer(data or b"", np.uint8)
    changed = pa.py_buffer(raw + (raw == ord(",")) * np.uint8(ord(".") - ord(",")))
    return pa.Array.from_buffers(
        chunk.type, len(chunk), [valid, offsets, changed], -1, chunk.offset
    )


def words_in(chunk: Any) -> Any:
    """The distinct cells, less those that start and end as numbers and dates do."""
    if raw_bytes(chunk).max(initial=0) <= ord(":"):
        return chunk[:0]
    first, last = _end_bytes(chunk)
    wordy = (first - ord("0") > 9) | ((last - ord("0") > 9) & (last != ord("Z")))
    return pc.unique(chunk if wordy.all() else chunk.filter(pa.array(wordy)))
