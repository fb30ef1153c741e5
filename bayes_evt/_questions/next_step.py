"""What to know of outcomes that were simulated from a fit with volatility."""

from __future__ import annotations

from .._ground.errors import Notice
from .._record.sample import Sample

NOT_A_PATH = (
    "With volatility, the simulated outcomes are independent draws of the next step, not a path: "
    "the volatility does not move from one to the next. Do not sum them for a figure over several "
    "steps."
)


def simulation_notices(sample: Sample) -> list[Notice]:
    return [Notice("not_a_path", NOT_A_PATH)] if sample.volatility else []
