"""Checking paths, and writing files whole or not at all."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError(f"Expected the path of a file, not {path!r}.")
    return Path(os.path.expanduser(path))


def check_input(path: PathLike) -> Path:
    found = as_path(path)
    if os.path.isdir(found):
        raise InputError(f"{found} is a folder. Give the path of a file.")
    if not os.path.exists(found):
        raise InputError(f"There is no file {found}. Check the path.")
    if not os.access(found, os.R_OK):
        raise InputError(f"{found} cannot be read. Check its permissions.")
    return found


def check_output(path: PathLike, keep: Iterable[PathLike | None] = ()) -> Path:
    """Make sure that `path` can be written, and is none of the files to `keep`."""
    target = as_path(path)
    real = Path(os.path.realpath(target))
    if os.path.isdir(real) or os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"{target} is a folder. Give the name of a file to write.")
    if not os.path.isdir(real.parent):
        raise InputError(f"Cannot write {target}: there is no folder {target.parent}. Create it.")
    exists = os.path.exists(real)
    if exists and not real.is_file():
        raise InputError(f"Cannot write {target}: it is not an ordinary file. Choose another path.")
    for other in filter(None, keep):
        kept = Path(os.path.realpath(as_path(other)))
        if real.is_relative_to(kept) or (exists and kept.exists() and real.samefile(kept)):
            raise InputError(f"Writing {target} would overwrite {other}. Choose another path.")
    try:
        if exists:
            os.close(os.open(real, os.O_WRONLY))
        probe = _scratch(real) if exists else real
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise _unwritable(target, error) from error
    return real


@contextmanager
def atomic(path: PathLike, keep: Iterable[PathLike | None] = ()) -> Iterator[Path]:
    """Give a scratch path that replaces `path` only once it is written in full."""
    target = check_output(path, keep)
    scratch = _scratch(target)
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise _unwritable(target, error) from error
    finally:
        scratch.unlink(missing_ok=True)


def _scratch(target: Path) -> Path:
    return target.with_name(f".bayes-evt-{uuid.uuid4().hex}.part")


def _unwritable(target: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write {target}: {error.strerror or error}. Choose another path.")
