"""Unpacking gzip, bzip2, xz, Zstandard, zip and tar files in memory, within a size limit."""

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
from .table import name_key, pick, quoted

_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd": lambda file: pa.CompressedInputStream(file, "zstd"),
}
_MAX_LAYERS = 4  # a .tar.gz file has two layers
_SYSTEM_FILES = re.compile(r"(^|/)(__MACOSX/|\.[^/]+$|Thumbs\.db$)|/$")
_DOCUMENTATION_FILES = re.compile(
    r"(^|/)(read_?me|licen[cs]e)[^/]*$|\.(pdf|html?|md)$", re.IGNORECASE
)


def unpack(raw: bytes, sheet: object) -> tuple[bytes, str, object]:
    """Strip every layer of compression and archiving from a file.

    Returns the innermost file's bytes, its name in the archive ("" if there is no archive), and the
    part of `sheet` that was not needed to choose that file.
    """
    name = ""
    for _ in range(_MAX_LAYERS):
        decompress = next(
            (opener for signature, opener in _DECOMPRESSORS.items() if re.match(signature, raw)),
            None,
        )
        with opening("compressed file or workbook" if raw[:2] == b"PK" else "compressed file"):
            if decompress:
                raw = _read_within_limit(decompress(io.BytesIO(raw)))
            elif raw[257:263] in (b"ustar\0", b"ustar ") and b"\0" in raw[:257]:
                with tarfile.open(fileobj=io.BytesIO(raw), mode="r:") as tar:
                    name, sheet = _choose_member(
                        [member.name for member in tar if member.isfile()], sheet
                    )
                    raw = _read_within_limit(tar.extractfile(name))
            elif _is_zip_archive(raw):
                with zipfile.ZipFile(io.BytesIO(raw)) as archive:
                    name, sheet = _choose_member(archive.namelist(), sheet)
                    raw = _read_within_limit(archive.open(name))
            else:
                return raw, name, sheet
    raise InputError("The file is packed many times over. Unpack it first.")


@contextmanager
def hint_at_member(member: str) -> Iterator[None]:
    """Add to a `SheetNeeded` error that, within an archive, --sheet must name the file too."""
    try:
        yield
    except SheetNeeded as error:
        if not member:
            raise
        example = shlex.quote(f"{member}:NAME")
        raise InputError(f"{error} In this archive, write it as --sheet {example}.") from error


def _zip_member_names(raw: bytes) -> list[str]:
    if not raw.startswith(b"PK\x03\x04"):
        return []
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        return archive.namelist()


def is_npz(raw: bytes) -> bool:
    return {name[-4:] for name in _zip_member_names(raw)} == {".npy"}


def _is_zip_archive(raw: bytes) -> bool:
    """Whether this is a zip of files. Workbooks and .npz files are zips too, but do not count."""
    workbook_parts = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"} & set(
        _zip_member_names(raw)
    )
    return raw.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not workbook_parts and not is_npz(raw)


def npz_members(raw: bytes) -> dict[str, bytes]:
    """The bytes of each array in a .npz file, by the array's name."""
    members, size = {}, 0
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        for name in archive.namelist():
            members[name[:-4]] = _read_within_limit(archive.open(name), size)
            size += len(members[name[:-4]])
    return members


def _read_within_limit(file: Any, size: int = 0) -> bytes:
    """Read a stream to its end, counting bytes, since an archive may declare a false size.

    `size` is the number of bytes already unpacked from the same archive.
    """
    content = io.BytesIO()
    with file:
        while block := file.read(1 << 20):
            size += content.write(block)
            check_unpacked(size)
    return content.getvalue()


def check_unpacked(size: int) -> None:
    if size > limits.UNPACKED_BYTES:
        raise InputError(
            f"The file's unpacked size in bytes is over the limit of {limits.UNPACKED_BYTES:,}. "
            "Unpack it yourself, and keep only the rows and columns that you need."
        )


def _choose_member(names: list[str], sheet: object) -> tuple[str, object]:
    """The file to read, and the sheet to read within it. `sheet` is "FILE" or "FILE:SHEET"."""
    names = [name for name in names if not _SYSTEM_FILES.search(name)]
    if not names:
        raise InputError("The archive is empty. Give one that holds a table.")
    data_files = [name for name in names if not _DOCUMENTATION_FILES.search(name)] or names
    if sheet is not None:
        wanted, _, inner_sheet = str(sheet).partition(":")
        matches = [
            n for n in names if name_key(wanted) in (name_key(n), name_key(n.rpartition("/")[2]))
        ]
        if len(matches) == 1:
            return matches[0], inner_sheet or None
        has_sheets = data_files[0].lower().endswith((".xlsx", ".xls", ".ods", ".mat", ".npz"))
        names_file = wanted == "1" or re.search(r"\.[a-z]\w*$", wanted, re.I)
        if len(data_files) > 1 or (names_file and not has_sheets):
            return pick(wanted, data_files, "file in the archive named"), inner_sheet or None
    if len(data_files) > 1:
        raise InputError(
            f"The archive has several files: {quoted(data_files)}. Choose with --sheet."
        )
    if len(names) > 1:
        log.info(f"Using {data_files[0]!r}, the only file of data in the archive.")
    return data_files[0], sheet
