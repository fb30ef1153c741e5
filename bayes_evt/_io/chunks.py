"""Fast operations on Arrow string arrays, done chunk by chunk and often on the raw bytes."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray


def map_chunks(function: Callable[[Any], Any], cells: Any) -> list[Any]:
    """Apply a function to each chunk, in threads if there are many (Arrow releases the GIL)."""
    chunks = getattr(cells, "chunks", [cells]) or [pa.array([], cells.type)]
    if len(chunks) < 8:
        return [function(chunk) for chunk in chunks]
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        return list(pool.map(function, chunks))


def cast_to_numpy(cells: Any, arrow_type: Any, prepare: Callable[[Any], Any] | None = None) -> Any:
    """Cast the cells to an Arrow type, as a NumPy array. Raises ArrowInvalid if any fails."""

    def convert(chunk: Any) -> Any:
        return pc.cast(prepare(chunk) if prepare else chunk, arrow_type, safe=False).to_numpy(False)

    return np.concatenate(map_chunks(convert, cells))


def set_null(text: Any, rows: NDArray[np.bool_]) -> Any:
    """Set these rows to null, without copying any text.

    The validity bitmap is built directly because `if_else` in pyarrow 17 garbles sliced arrays.
    """
    chunks, start = [], 0
    for chunk in getattr(text, "chunks", [text]):
        valid = np.zeros(chunk.offset + len(chunk), bool)
        end = start + len(chunk)
        valid[chunk.offset :] = np.asarray(chunk.is_valid()) & ~rows[start:end]
        start = end
        buffers = [pa.py_buffer(np.packbits(valid, bitorder="little")), *chunk.buffers()[1:]]
        chunks.append(pa.Array.from_buffers(chunk.type, len(chunk), buffers, -1, chunk.offset))
    return pa.chunked_array(chunks, text.type)


def raw_bytes(chunk: Any) -> NDArray[np.uint8]:
    """The text of all cells, end to end. Scanning it is much faster than visiting each cell."""
    _, offsets, data = chunk.buffers()
    if not len(chunk) or data is None:
        return np.empty(0, np.uint8)
    start, end = np.frombuffer(offsets, np.int32)[[chunk.offset, chunk.offset + len(chunk)]]
    return np.frombuffer(data, np.uint8)[start:end]


def _first_and_last_bytes(chunk: Any) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]:
    """Each cell's first and last byte. An empty cell gives those of its neighbours."""
    offsets = np.frombuffer(chunk.buffers()[1], np.int32)[chunk.offset :][: len(chunk) + 1]
    raw, bounds = raw_bytes(chunk), offsets - offsets[0]
    return raw.take(bounds[:-1], mode="clip"), raw.take(bounds[1:] - 1, mode="clip")


def has_byte(chunk: Any, char: str) -> bool:
    return bool((raw_bytes(chunk) == ord(char)).any())


def trimmed(chunk: pa.Array) -> pa.Array:
    """Strip whitespace from each cell, unless the bytes show that there is none to strip."""
    # As signed bytes, spaces and all that is not ASCII come below "!".
    raw = raw_bytes(chunk).view(np.int8)
    if raw.min(initial=127) > ord(" "):
        return chunk
    lowest_byte = min(end.view(np.int8).min() for end in _first_and_last_bytes(chunk))
    return chunk if lowest_byte > ord(" ") else pc.utf8_trim_whitespace(chunk)


def commas_to_points(chunk: Any) -> Any:
    """Replace commas with points in the raw bytes, which is far faster than cell by cell."""
    valid, offsets, data = chunk.buffers()
    raw = np.frombuffer(data or b"", np.uint8)
    replaced = pa.py_buffer(raw + (raw == ord(",")) * np.uint8(ord(".") - ord(",")))
    return pa.Array.from_buffers(
        chunk.type, len(chunk), [valid, offsets, replaced], -1, chunk.offset
    )


def words_in(chunk: Any) -> Any:
    """The distinct cells, except those that start and end like a number or a date."""
    if raw_bytes(chunk).max(initial=0) <= ord(":"):
        return chunk[:0]
    first, last = _first_and_last_bytes(chunk)
    # The bytes are unsigned, so the subtraction wraps round and only digits give 0 to 9.
    may_be_word = (first - ord("0") > 9) | ((last - ord("0") > 9) & (last != ord("Z")))
    return pc.unique(chunk if may_be_word.all() else chunk.filter(pa.array(may_be_word)))
