"""How numbers and users' text are written."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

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
