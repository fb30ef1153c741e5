"""Converting the bytes of a text file to UTF-8 with Unix line ends."""

from __future__ import annotations

import codecs

from .._utils.errors import InputError
from . import log

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(raw: bytes, encoding: str | None = None) -> bytes:
    """Convert text to UTF-8, detecting its encoding unless one is given.

    Text that is not Unicode is read as Windows-1252. A wrong guess can garble labels but not
    numbers, since digits are the same in every code page.
    """
    encoding = encoding or _detect_encoding(raw)
    try:
        text = raw if encoding is None else raw.decode(encoding).encode()
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}. Try utf-8 or cp1252.") from None
    except UnicodeError as error:
        raise InputError(
            f"The file is not whole {encoding} text ({error}). Name its encoding with --encoding."
        ) from error
    if b"\0" in text:
        raise InputError("The file is not text, nor any kind of table known here. Save it as CSV.")
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n")
        if b"\r" in text:
            text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    while text.startswith(codecs.BOM_UTF8):
        text = text[3:]
    return text.removesuffix(b"\x1a")


def _detect_encoding(raw: bytes) -> str | None:
    """The encoding, or None for UTF-8."""
    for mark, name in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return name
    head = raw[:4096]
    # In UTF-16 without a byte order mark, every other byte of ASCII text is zero.
    even_zeros, odd_zeros = head[::2].count(0), head[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(head) / 4 and min(even_zeros, odd_zeros) <= len(head) / 40:
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    if raw.isascii():
        return None
    try:
        raw.decode()
    except UnicodeDecodeError:
        log.warning("Read the text as Windows-1252. If its letters look wrong, pass --encoding.")
        return "latin-1" if any(byte in raw for byte in b"\x81\x8d\x8f\x90\x9d") else "cp1252"
    return None
