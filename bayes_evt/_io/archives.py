"""Unpacking gzip, bzip2, xz, Zstandard, zip and tar, in memory and within a limit."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import re
import shlex
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa

from .._utils import limits
from .._utils.errors import InputError, SheetNeeded
from . import log
from .sources import opening
from .table import folded, pick, quoted

_STREAMS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd": lambda file: pa.CompressedInputStream(file, "zstd"),
}
_DEPTH = 4
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^/]+$|Thumbs\.db$)|/$")
_PAPERS = re.compile(r"(^|/)(read_?me|licen[cs]e)[^/]*$|\.(pdf|html?|md)$", re.IGNORECASE)


def unpack(raw: bytes, sheet: object) -> tuple[bytes, str, object]:
    """The file inside, its name in an archive, and `sheet` unless choosing the file used it up."""
    name = ""
    for _ in range(_DEPTH):
        stream = next((way for mark, way in _STREAMS.items() if re.match(mark, raw)), None)
        with opening("compressed file or workbook" if raw[:2] == b"PK" else "compressed file"):
            if stream:
                raw = _within_limit(stream(io.BytesIO(raw)))
            elif raw[257:263] in (b"ustar\0", b"ustar ") and b"\0" in raw[:257]:
                with tarfile.open(fileobj=io.BytesIO(raw), mode="r:") as tar:
                    name, sheet = _choose([m.name for m in tar if m.isfile()], sheet)
                    raw = _within_limit(tar.extractfile(name))
            elif _is_plain_zip(raw):
                with zipfile.ZipFile(io.BytesIO(raw)) as archive:
                    name, sheet = _choose(archive.namelist(), sheet)
                    raw = _within_limit(archive.open(name))
            else:
                return raw, name, sheet
    raise InputError("The file is packed many times over. Unpack it first.")


@contextmanager
def naming(member: str) -> Iterator[None]:
    """Within an archive, --sheet has to name the file too."""
    try:
        yield
    except SheetNeeded as error:
        if not member:
            raise
        example = shlex.quote(f"{member}:NAME")
        raise InputError(f"{error} In this archive, write it as --sheet {example}.") from error


def _names(raw: bytes) -> list[str]:
    if not raw.startswith(b"PK\x03\x04"):
        return []
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        return archive.namelist()


def is_npz(raw: bytes) -> bool:
    return {name[-4:] for name in _names(raw)} == {".npy"}


def _is_plain_zip(raw: bytes) -> bool:
    workbook = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"} & set(_names(raw))
    return raw.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not workbook and not is_npz(raw)


def npz_members(raw: bytes) -> dict[str, bytes]:
    found, size = {}, 0
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        for name in archive.namelist():
            found[name[:-4]] = _within_limit(archive.open(name), size)
            size += len(found[name[:-4]])
    return found


def _within_limit(file: Any, size: int = 0) -> bytes:
    """The size that an archive declares is not believed."""
    whole = io.BytesIO()
    with file:
        while block := file.read(1 << 20):
            size += whole.write(block)
            check_unpacked(size)
    return whole.getvalue()


def check_unpacked(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise InputError(
            f"The file's unpacked size in bytes is over the limit of {limits.UNPACKED_BYTES:,}. "
            "Unpack it yourself, and keep only the rows and columns that you need."
        )


def _choose(names: list[str], sheet: object) -> tuple[str, object]:
    names = [name for name in names if not _CLUTTER.search(name)]
    if not names:
        raise InputError("The archive is empty. Give one that holds a table.")
    data = [name for name in names if not _PAPERS.search(name)] or names
    if sheet is not None:
        wanted, _, inner = str(sheet).partition(":")
        found = [n for n in names if folded(wanted) in (folded(n), folded(n.rpartition("/")[2]))]
        if len(found) == 1:
            return found[0], inner or None
        has_sheets = data[0].lower().endswith((".xlsx", ".xls", ".ods", ".mat", ".npz"))
        names_file = wanted == "1" or re.search(r"\.[a-z]\w*$", wanted, re.I)
        if len(data) > 1 or (names_file and not has_sheets):
            return pick(wanted, data, "file in the archive named"), inner or None
    if len(data) > 1:
        raise InputError(f"The archive has several files: {quoted(data)}. Choose with --sheet.")
    if len(names) > 1:
        log.info(f"Using {data[0]!r}, the only file of data in the archive.")
    return data[0], sheet
