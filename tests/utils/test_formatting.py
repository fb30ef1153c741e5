"""How numbers and users' text are written."""

import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import quick

import bayes_evt as be
from bayes_evt._utils import formatting


@pytest.mark.parametrize(
    ("value", "scale", "text"),
    [
        (1234.5, None, "1,230"),
        (1234.56, 10, "1,234.6"),
        (0.012345, 100, "0.012"),
        (-2.5e-7, None, "-2.50e-07"),
        (0.0, None, "0"),
        (math.inf, None, "infinite"),
        (math.nan, None, "n/a"),
    ],
)
def test_a_number_has_the_digits_of_its_scale(value, scale, text):
    assert formatting.number(value, scale) == text


def test_a_chance_from_draws_is_never_certain():
    assert [*map(formatting.chance, (0, 0.02, 0.994, 1))] == ["under 1%", "2%", "99%", "over 99%"]


def test_control_characters_are_spelt_out():
    assert formatting.printable("a\x1b[2J\u202e é") == r"a\x1b[2J\u202e é"


def test_one_value_is_written_one_way_in_a_table():
    var = {"median": 3700.0, "lower": 3500.0, "upper": 4100.0, "empirical": 3917.0}
    cvar = {"median": 6000.0, "lower": 4100.0, "upper": 20_000.0, "empirical": 3917.0}
    assert [row["empirical"] for row in formatting.rounded([var, cvar])] == ["3,920", "3,920"]


@settings(derandomize=True, deadline=None)
@given(st.lists(st.lists(st.floats(-1e4, 1e4), min_size=4, max_size=4), min_size=1, max_size=4))
def test_rounding_keeps_the_order_of_a_tables_figures(table):
    keys = ("lower", "median", "upper", "pwme")
    rows = [dict(zip(keys, [*sorted(row[:3]), row[3]], strict=True)) for row in table]
    pairs = sorted(
        (row[key], float(text[key].replace(",", "")))
        for row, text in zip(rows, formatting.rounded(rows), strict=True)
        for key in keys
    )
    assert [shown for _, shown in pairs] == sorted(shown for _, shown in pairs)


@pytest.mark.parametrize(
    ("make_error", "phrase"),
    [
        (
            lambda: quick([*range(20), 3_400_000.5], bound=3_400_000),
            "3,400,000.5 lies above the bound, 3,400,000.",
        ),
        (
            lambda: quick([*np.linspace(0, 0.2, 20), 0.1 + 0.2], bound=0.3),
            "0.30000000000000004 lies above the bound, 0.3.",
        ),
        (
            lambda: quick(3_400_000 + np.arange(20), truncated_at=3_400_000.5),
            "3,400,000 lies under its own truncation point, 3,400,000.5,",
        ),
        (
            lambda: quick(np.arange(20), history=be.History(50, 3_400_001, [3_400_000])),
            "3,400,000 is under the history's level, 3,400,001.",
        ),
        (
            lambda: be.History(50, 10, [(3_400_001, 3_400_000)]),
            "from 3,400,001 to 3,400,000 has",
        ),
        (
            lambda: quick(3_400_000 - np.arange(20), threshold=3_400_001),
            "3,400,001 is at or above the data's maximum, 3,400,000.",
        ),
    ],
)
def test_an_error_never_writes_two_different_numbers_alike(make_error, phrase):
    with pytest.raises(be.InputError, match=re.escape(phrase)):
        make_error()
