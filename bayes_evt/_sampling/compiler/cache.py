"""Compiling a model's source, and keeping it and its machine code between processes.

An entry is a folder that holds the source, and Numba's own cache of it. Any failure to keep or to
use an entry falls back to compiling in memory.
"""

from __future__ import annotations

import hashlib
import importlib.util
import logging
import os
import shutil
import sys
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..._utils.files import atomic
from ..._utils.process_state import exclusive

MOST_BYTES = 50_000_000
_SIGNATURE = "Tuple((f8, f8[::1]))(f8[::1], f8[::1], f8[::1], i8[::1], f8[::1])"
_SOURCES = ("priors", "_models", "_sampling", "_utils")  # all that a model is made of
_log = logging.getLogger(__name__)
_functions: dict[str, Any] = {}


def compiled(key: str, make_source: Callable[[], str]) -> Any:
    """The function: from memory, else from disk, else made now.

    The key must decide the source, given this package's code and the libraries' versions.
    """
    if key not in _functions:
        make_source = cache(make_source)
        with exclusive():  # Numba changes the warning filters as it compiles
            if key not in _functions:
                _functions[key] = _from_disk(key, make_source) or _in_memory(make_source())
    return _functions[key]


def _jit(function: Any, keep: bool) -> Any:
    import numba

    return numba.njit(_SIGNATURE, cache=keep, nogil=True, error_model="numpy")(function)


def _in_memory(source: str) -> Any:
    names: dict[str, Any] = {}
    exec(source, names)
    return _jit(names["density"], keep=False)


@cache
def _maker() -> bytes:
    """A digest of the versions and the source that decide a model's code."""
    versions = [version(name) for name in ("pymc", "pytensor", "numba")]
    digest, package = hashlib.sha256(repr((sys.version, versions)).encode()), Path(__file__).parent
    for path in sorted(p for name in _SOURCES for p in (package.parents[1] / name).rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.digest()


def _from_disk(key: str, make_source: Callable[[], str]) -> Any | None:
    import platformdirs

    try:
        root = os.environ.get("BAYES_EVT_CACHE") or platformdirs.user_cache_dir("bayes-evt")
        if root == "off":
            return None
        entry = Path(root, f"model_{hashlib.sha256(_maker() + key.encode()).hexdigest()[:24]}")
        entry.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        entry.mkdir(mode=0o700, exist_ok=True)
        if hasattr(os, "geteuid") and entry.stat().st_uid != os.geteuid():
            return None  # never run code that someone else put there
        seal, path = entry / "seal", entry / "density.py"
        if fresh := not (seal.is_file() and seal.read_bytes() == _seal(entry)):
            shutil.rmtree(entry / "__pycache__", ignore_errors=True)
            with atomic(path) as scratch:
                scratch.write_text(make_source(), encoding="utf-8")
        function = _jit(_imported(entry.name, path), keep=True)
        with atomic(seal) as scratch:  # which also dates the entry's last use
            scratch.write_bytes(_seal(entry))
        if fresh:
            prune(entry.parent)
        return function
    except Exception:
        _log.debug("The cache of compiled models could not be used.", exc_info=True)
        return None


def _seal(entry: Path) -> bytes:
    """A checksum, since damaged machine code would crash or mislead."""
    files = [*entry.glob("density.py"), *sorted(entry.glob("__pycache__/*.nb?"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()


def _imported(name: str, path: Path) -> Any:
    module = importlib.util.module_from_spec(importlib.util.spec_from_file_location(name, path))  # type: ignore[arg-type]
    sys.modules[name] = module  # where Numba's cache looks for it
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module.density


def prune(root: Path, max_bytes: int = MOST_BYTES) -> None:
    """Remove the entries that were used longest ago, and those of earlier releases' form."""
    digits, total = "[0-9a-f]" * 24, 0
    for old in root.glob(f"*_model-*-{digits}.npz"):
        old.unlink(missing_ok=True)
    for entry in sorted(root.glob(f"model_{digits}"), key=lambda e: -e.stat().st_mtime):
        total += sum(path.stat().st_size for path in entry.rglob("*"))
        if total > max_bytes:
            shutil.rmtree(entry, ignore_errors=True)
