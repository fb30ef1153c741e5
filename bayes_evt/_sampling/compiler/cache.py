"""Compiling a model's source, and keeping it and its machine code between processes.

An entry is a folder that holds the source, and Numba's own cache of it. It is named after that
source, so it serves for as long as a model translates to the same code. Translating needs PyMC,
which takes seconds to import. So an entry also has a mark for each key that has led to it, and a
later run finds it by that mark. An edit to this package outdates the marks, but not the entries.

Any failure to keep or to use an entry falls back to compiling in memory.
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
    """Return the compiled function: from memory, else from disk, else made now.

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


def _digest(*texts: str) -> str:
    return hashlib.sha256(repr(texts).encode()).hexdigest()[:24]


@cache
def _translator_digest() -> str:
    """Return a digest of the versions and the code that decide how a key is translated."""
    package = Path(__file__).parents[2]
    paths = sorted(path for name in _SOURCES for path in (package / name).rglob("*.py"))
    versions = [version(name) for name in ("pymc", "pytensor", "numba")]
    return _digest(sys.version, *versions, *(path.read_text("utf-8") for path in paths))


def _from_disk(key: str, make_source: Callable[[], str]) -> Any | None:
    import platformdirs

    try:
        root = os.environ.get("BAYES_EVT_CACHE") or platformdirs.user_cache_dir("bayes-evt")
        if root == "off":
            return None
        Path(root).mkdir(mode=0o700, parents=True, exist_ok=True)
        mark = f"key_{_digest(_translator_digest(), key)}"
        marked = (path.parent for path in Path(root).glob(f"model_*/{mark}"))
        entry = next((path for path in marked if _is_ours(path) and _is_intact(path)), None)
        if entry is not None:
            return _function_of(entry)
        entry = _entry_for(Path(root), make_source())
        function = _function_of(entry)
        (entry / mark).touch()
        prune(Path(root))
        return function
    except Exception:
        _log.debug("The cache of compiled models could not be used.", exc_info=True)
        return None


def _entry_for(root: Path, source: str) -> Path:
    """Return the entry that holds this source. One that is absent or damaged is written anew."""
    entry = root / f"model_{_digest(sys.version, version('numba'), _SIGNATURE, source)}"
    entry.mkdir(mode=0o700, exist_ok=True)
    if not _is_ours(entry):
        raise PermissionError(f"{entry} belongs to another user.")
    if not _is_intact(entry):
        shutil.rmtree(entry / "__pycache__", ignore_errors=True)
        with atomic(entry / "density.py") as scratch:
            scratch.write_text(source, encoding="utf-8")
    return entry


def _function_of(entry: Path) -> Any:
    """Load the entry's machine code, or compile and store it if there is none."""
    function = _jit(_imported(entry.name, entry / "density.py"), keep=True)
    with atomic(entry / "seal") as scratch:  # which also dates the entry's last use
        scratch.write_bytes(_seal(entry))
    return function


def _is_ours(entry: Path) -> bool:
    """Tell whether this user made the entry. Code that someone else put there is never run."""
    return not hasattr(os, "geteuid") or entry.stat().st_uid == os.geteuid()


def _is_intact(entry: Path) -> bool:
    seal = entry / "seal"
    return seal.is_file() and seal.read_bytes() == _seal(entry)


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
