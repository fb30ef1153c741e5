"""Each guide runs from its file to its decision, and prints what it says it does."""

import re

import pytest
from guides import GUIDES, follow

NUMBER = r"-?\d[\d,]*(?:\.\d+)?"


def words_and_numbers(text):
    text = " ".join(re.sub(r"--+", "", text).split())
    return re.sub(NUMBER, "#", text), re.findall(NUMBER, text)


def agree(quoted, found):
    """Within 2% or one last digit, for other versions of NumPy and of GARCH's optimiser."""
    digit = 10.0 ** -len(quoted.partition(".")[2]) * ("." in quoted or len(quoted) > 1)
    first, second = (float(number.replace(",", "")) for number in (quoted, found))
    return abs(first - second) <= max(0.02 * abs(first), 1.001 * digit)


@pytest.mark.slow
@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.stem)
def test_a_guide_prints_what_it_quotes(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    quotes = follow(page)
    assert quotes
    assert (tmp_path / f"{page.stem}.png").exists()
    for quote, printed in quotes:
        (words, numbers), (all_words, all_numbers) = map(words_and_numbers, (quote, printed))
        assert words in all_words, printed
        start = all_words[: all_words.index(words)].count("#")
        assert all(map(agree, numbers, all_numbers[start:])), printed
