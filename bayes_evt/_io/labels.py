"""Reading group labels, and merging spellings that differ only invisibly."""

from __future__ import annotations

import unicodedata
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from . import log
from .table import Column, normalise_name, quoted


def group_names(column: Column) -> Any:
    """Each row's label, or "". Labels that look the same all take their commonest spelling."""
    codes, distinct = pd.factorize(column.text.fill_null("").to_pandas())
    spellings = [unicodedata.normalize("NFC", name) for name in distinct]
    keys = [normalise_name(name) for name in spellings]
    commonest = {"": ""}
    for i in np.argsort(-np.bincount(codes), kind="stable"):
        commonest.setdefault(keys[i], spellings[i])
    names = [commonest[key] for key in keys]
    if merged := [
        spelling
        for spelling, name in zip(spellings, names, strict=True)
        if name and spelling != name
    ]:
        log.warning(
            f"In the column {column.name!r}, labels that differ only in their spaces count as one "
            f"group. The rarer spellings are {quoted(merged, 3)}."
        )
    case_counts = Counter(key.casefold() for key in commonest)
    if case_variants := [
        name for key, name in commonest.items() if case_counts[key.casefold()] > 1
    ]:
        examples = quoted(sorted(case_variants, key=str.casefold), 4)
        log.warning(
            f"In the column {column.name!r}, {examples} differ "
            "only in letter case, and are kept apart. If they are one group, spell them alike."
        )
    return np.array(names, dtype=object)[codes]
