"""Sizes past which a request is refused at once. All lie well above real use."""

from __future__ import annotations

from .errors import InputError

FILE_BYTES = 2 * 1000**3
UNPACKED_BYTES = 1000**3
SHEET_CELLS = 100_000_000
DRAWS = 10_000_000  # over all chains, and over all groups of a pooled fit
CHAINS = 1000
RUNS = 1_000_000  # simulated samples in a plan, or in one cell of a study
POINTWISE_CELLS = 20_000_000  # draws times exceedances in an ArviZ group: 160 MB


def check_size(what: str, size: int, limit: int, remedy: str) -> None:
    if size > limit:
        raise InputError(f"{what} is {size:,}, over the limit of {limit:,}. {remedy}")
