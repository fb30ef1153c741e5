"""The on-disk cache of compiled log densities."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT

from bayes_evt._sampling.compiler import cache

SOURCE = "def density(gradient, kept, data, places, x):\n    return 2 * x[0], gradient\n"
RUN = f"""
import numpy as np
from bayes_evt._sampling.compiler import cache
def source():
    print("made", end=" ")
    return {SOURCE!r}
one = np.ones(1)
density = cache.compiled("key", source)
print(density(one, one, one, np.ones(1, np.int64), 3 * one)[0], len(density.stats.cache_hits))
"""


def run(folder=None, **env):
    """Run RUN in a new process. It prints "made" if it translated, a value, and the cache hits."""
    inherited = {name: value for name, value in os.environ.items() if name != "BAYES_EVT_CACHE"}
    process = subprocess.run(
        [sys.executable, "-c", RUN], cwd=folder, env=inherited | env, capture_output=True, text=True
    )
    assert process.stderr == ""
    return process.stdout.strip()


@pytest.mark.slow
def test_compiled_code_is_cached_and_a_damaged_entry_is_recompiled(tmp_path):
    assert run(BAYES_EVT_CACHE=str(tmp_path)) == "made 6.0 0"
    assert run(BAYES_EVT_CACHE=str(tmp_path)) == "6.0 1"
    (code,) = tmp_path.rglob("*.nbc")
    code.write_bytes(code.read_bytes()[:-100] + bytes(100))
    assert run(BAYES_EVT_CACHE=str(tmp_path)) == "made 6.0 0"


@pytest.mark.slow
def test_an_edit_to_the_package_keeps_the_machine_code_of_an_unchanged_source(tmp_path):
    """The process imports the copy of the package that is in its folder."""
    package = shutil.copytree(ROOT / "bayes_evt", tmp_path / "bayes_evt")
    in_cache = {"BAYES_EVT_CACHE": str(tmp_path / "cache")}
    assert run(tmp_path, **in_cache) == "made 6.0 0"
    with (package / "_models" / "likelihood.py").open("a") as file:
        file.write("# A comment.\n")
    assert run(tmp_path, **in_cache) == "made 6.0 1"
    assert run(tmp_path, **in_cache) == "6.0 1"


def test_an_edit_that_changes_the_source_takes_effect(tmp_path, monkeypatch):
    def value_at_3(source):
        monkeypatch.setattr(cache, "_functions", {})
        monkeypatch.setattr(cache, "_translator_digest", lambda: source)
        one = np.ones(1)
        return cache.compiled("key", lambda: source)(one, one, one, np.ones(1, int), 3 * one)[0]

    monkeypatch.setenv("BAYES_EVT_CACHE", str(tmp_path))
    assert value_at_3(SOURCE) == 6
    assert value_at_3(SOURCE.replace("2 *", "5 *")) == 15


@pytest.mark.slow
def test_compiling_works_without_a_writable_cache(write):
    blocked = write("", "file") / "home"
    assert run(HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == "made 6.0 0"


def test_pruning_takes_the_entries_used_longest_ago_and_nothing_else(tmp_path):
    entries = [tmp_path / f"model_{i:024x}" for i in range(4)]
    for age, entry in enumerate([*entries, tmp_path / "mine"]):
        entry.mkdir()
        (entry / "code").write_bytes(bytes(1000))
        os.utime(entry, (0, 1000 - age))
    (tmp_path / f"single_model-1-tapered-reciprocal-{7:024x}.npz").touch()
    cache.prune(tmp_path, 2500)
    assert sorted(tmp_path.iterdir()) == [tmp_path / "mine", *entries[:2]]
