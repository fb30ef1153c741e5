"""The labels of groups, whose spellings may differ in ways that nobody can see."""

from __future__ import annotations

import unicodedata
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from . import log
from .table import Column, as_seen, quoted


def group_names(column: Column) -> Any:
    """Each row's label, or "". Those that look alike all take their commonest spelling."""
    at, distinct = pd.factorize(column.text.fill_null("").to_pandas())
    spellings = [unicodedata.normalize("NFC", name) for name in distinct]
    seen, chosen = [as_seen(name) for name in spellings], {"": ""}
    for i in np.argsort(-np.bincount(at), kind="stable"):
        chosen.setdefault(seen[i], spellings[i])
    names = [chosen[key] for key in seen]
    if joined := [own for own, name in zip(spellings, names, strict=True) if name and own != name]:
        log.warning(
            f"In the column {column.name!r}, labels that differ only in their spaces count as one "
            f"group. The rarer spellings are {quoted(joined, 3)}."
        )
    cases = Counter(key.casefold() for key in chosen)
    if twins := [name for key, name in chosen.items() if cases[key.casefold()] > 1]:
        log.warning(
            f"In the column {column.name!r}, {quoted(sorted(twins, key=str.casefold), 4)} differ "
            "only in letter case, and are kept apart. If they are one group, spell them alike."
        )
    return np.array(names, dtype=object)[at]
