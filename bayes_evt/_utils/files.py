"""Checking paths, and writing files atomically."""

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
    """Make sure that `path` is a file that can be read."""
    source = as_path(path)
    if os.path.isdir(source):
        raise InputError(f"{source} is a folder. Give the path of a file.")
    if not os.path.exists(source):
        raise InputError(f"There is no file {source}. Check the path.")
    if not os.access(source, os.R_OK):
        raise InputError(f"{source} cannot be read. Check its permissions.")
    return source


def check_output(path: PathLike, keep: Iterable[PathLike | None] = ()) -> Path:
    """Make sure that `path` can be written, and is none of the files to `keep`."""
    target = as_path(path)
    resolved = Path(os.path.realpath(target))
    if os.path.isdir(resolved) or os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"{target} is a folder. Give the name of a file to write.")
    if not os.path.isdir(resolved.parent):
        raise InputError(f"Cannot write {target}: there is no folder {target.parent}. Create it.")
    exists = os.path.exists(resolved)
    if exists and not resolved.is_file():
        raise InputError(f"Cannot write {target}: it is not an ordinary file. Choose another path.")
    for other in filter(None, keep):
        protected = Path(os.path.realpath(as_path(other)))
        if resolved.is_relative_to(protected) or (
            exists and protected.exists() and resolved.samefile(protected)
        ):
            raise InputError(f"Writing {target} would overwrite {other}. Choose another path.")
    try:
        if exists:
            os.close(os.open(resolved, os.O_WRONLY))
        probe = _scratch_path(resolved) if exists else resolved
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise _unwritable(target, error) from error
    return resolved


@contextmanager
def atomic(path: PathLike, keep: Iterable[PathLike | None] = ()) -> Iterator[Path]:
    """Give a scratch path that replaces `path` only once it is written in full."""
    target = check_output(path, keep)
    scratch = _scratch_path(target)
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


def _scratch_path(target: Path) -> Path:
    return target.with_name(f".bayes-evt-{uuid.uuid4().hex}.part")


def _unwritable(target: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write {target}: {error.strerror or error}. Choose another path.")
