"""Timing, subprocess and command-line helpers that the benchmarks share."""

from __future__ import annotations

import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

COMMAND = [sys.executable, "-m", "bayes_evt"]


def silence_warnings() -> None:
    """Silence bayes-evt's own warnings, which simulated data raise by the thousand."""
    warnings.filterwarnings("ignore", r"\[[a-z_]+\] ")


def seconds(work: Callable[[], object], repeats: int = 5, warm: bool = True) -> float:
    """The median time, after one untimed run unless `warm` is false."""
    times = []
    for _ in range(repeats + warm):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times[warm:])


def run(*command: str | Path, env: dict[str, str] | None = None) -> str:
    """Run a command, and return its standard output."""
    return subprocess.run(command, check=True, capture_output=True, text=True, env=env).stdout


def peak_megabytes() -> float:
    """This process's peak memory, on Linux. Unlike getrusage, it leaves out the parent's."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) / 1000


def main(*parts: Callable[[], None]) -> None:
    """Run the parts named on the command line, or all of them."""
    silence_warnings()
    by_name = {part.__name__: part for part in parts}
    for name in sys.argv[1:] or by_name:
        if name not in by_name:
            raise SystemExit(f"Choose from: {', '.join(by_name)}")
        print(f"\n## {name}", flush=True)
        by_name[name]()
