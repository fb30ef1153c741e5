"""Runs a study's jobs in several processes."""

from __future__ import annotations

import multiprocessing
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from .._utils.arguments import check_integer
from .._utils.progress import Callback


def run_all(
    function: Callable, jobs: Sequence[Any], workers: int, advance: Callback | None
) -> list[Any]:
    """`function` of each job, in the jobs' order. One worker runs them in this process."""

    def gather(results: Any) -> list[Any]:
        done = []
        for result in results:
            done.append(result)
            if advance:
                advance(len(done), len(jobs))
        return done

    if min(check_integer("workers", workers, 1), len(jobs)) <= 1:
        return gather(map(function, jobs))
    pool = ProcessPoolExecutor(min(workers, len(jobs)), multiprocessing.get_context("spawn"))
    try:
        return gather(pool.map(function, jobs))
    finally:
        pool.shutdown(cancel_futures=True)
