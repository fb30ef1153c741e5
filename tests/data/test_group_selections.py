"""The observed time of groups that split one dated record."""

import numpy as np
import pandas as pd
import pytest
from support import losses

import bayes_evt as be
from bayes_evt._data import row_selection

DAYS = pd.date_range("2001-01-01", "2008-12-31")
# Each way to split the 8 years, with the days that each group was observed for.
SPLITS = {
    "stretches": (DAYS.year // 2, [365, 730, 731, 730, 366]),
    "whole years": (DAYS.year % 2, [1462, 1460]),
    "scattered days": (np.random.default_rng(0).integers(3, size=DAYS.size), [2922] * 3),
}


@pytest.mark.parametrize("split", SPLITS)
@pytest.mark.parametrize("is_shuffled", [False, True])
def test_a_group_has_its_own_time_or_the_records(split, is_shuffled):
    labels, days = SPLITS[split]
    table = pd.DataFrame({"site": np.asarray(labels), "loss": losses(DAYS.size)}, DAYS)
    table = table.sample(frac=1, random_state=0) if is_shuffled else table
    result = be.fit_many(table, by="site", draws=50)
    np.testing.assert_allclose(365.25 * result["years_observed"], days)


def test_the_whole_record_is_examined_once_however_many_groups_it_has(monkeypatch):
    sizes, observed_time = [], row_selection.observed_time

    def counting(times, *others):
        sizes.append(times.size)
        return observed_time(times, *others)

    monkeypatch.setattr(row_selection, "observed_time", counting)
    labels = np.random.default_rng(0).integers(40, size=DAYS.size)
    be.fit_many(
        pd.DataFrame({"site": labels, "loss": losses(DAYS.size)}, DAYS), by="site", draws=50
    )
    assert DAYS.size <= sum(sizes) <= 3 * DAYS.size
