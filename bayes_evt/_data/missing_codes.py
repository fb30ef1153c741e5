"""Detection of numbers, such as -9999, that are probably codes for missing data."""

from __future__ import annotations

import re

import numpy as np

from .._utils.formatting import count
from .sample import Sample


def missing_code_messages(sample: Sample, least: int = 1) -> list[str]:
    """A message for the maximum or minimum, if it looks like a code and occurs `least` times."""
    messages = []
    for extreme in (sample.losses.max(), sample.losses.min()):
        value = float(sample.sign * extreme)
        if abs(value) < 98:  # the smallest code is 99
            continue
        text = f"{value:.15g}"
        in_full = text if float(text) == value else repr(value)  # or --missing would not match it
        nines = re.fullmatch(r"-?(9{2,})(\.9+)?", text)
        if not (nines or text in ("-32768", "32767", "65535") or abs(value) >= 1e20):
            continue
        other_losses = sample.losses[sample.losses != extreme]
        occurrences = sample.m - other_losses.size
        if occurrences < least:
            continue
        is_outlier = np.abs(other_losses - extreme).min() > np.ptp(other_losses) * (
            0.5 if nines else 100
        )
        if is_outlier or (nines and len(nines[1]) >= (3 if value < 0 else 4)):
            message = (
                f"The value {text} occurs {count(occurrences, 'time')} and looks like a "
                f"code for missing data, but it was used as a number. If it is a code, pass "
                f"--missing={in_full} (in Python, missing= of be.read, or replace it with NaN)."
            )
            messages.append(message)
    return messages
