"""Each guide runs from its file to its decision, and prints what it says it does."""

import re

import pytest
from guides import GUIDES, follow

NUMBER = r"-?\d[\d,]*(?:\.\d+)?"


def words_and_numbers(text):
    """The text with # for each number and no table rules, and the numbers in order."""
    text = " ".join(re.sub(r"--+", "", text).split())
    return re.sub(NUMBER, "#", text), re.findall(NUMBER, text)


def agree(quoted, printed):
    """Within 2% or one last digit, for other versions of NumPy and of GARCH's optimiser."""
    decimals = len(quoted.partition(".")[2])
    last_digit = 10.0**-decimals if len(quoted) > 1 else 0.0  # a lone digit must match exactly
    expected, actual = (float(number.replace(",", "")) for number in (quoted, printed))
    return abs(expected - actual) <= max(0.02 * abs(expected), 1.001 * last_digit)


@pytest.mark.slow
@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.stem)
def test_a_guide_prints_what_it_quotes(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    quotes = follow(page)
    assert quotes
    assert (tmp_path / f"{page.stem}.png").exists()
    for quote, printed in quotes:
        quoted_words, quoted_numbers = words_and_numbers(quote)
        printed_words, printed_numbers = words_and_numbers(printed)
        assert quoted_words in printed_words, printed
        start = printed_words[: printed_words.index(quoted_words)].count("#")
        assert all(map(agree, quoted_numbers, printed_numbers[start:])), printed
