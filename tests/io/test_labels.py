"""Labels that look the same are one group, and those that nearly do get a note."""

import numpy as np
import pandas as pd
import pytest

import bayes_evt as be
from bayes_evt._io.reader import read_with_columns

LABEL = "Süd weir"
LOOK_ALIKES = ["Süd\xa0weir", "Süd  weir", "Süd weir\xa0", "Süd\u200b weir", "Su\u0308d weir"]


def sites(*labels):
    return pd.DataFrame({"site": labels, "flow": np.sqrt(np.arange(2.0, len(labels) + 2)).round(3)})


@pytest.mark.parametrize("look_alike", LOOK_ALIKES)
@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_a_label_that_looks_the_same_is_the_same(tmp_path, look_alike, kind):
    table, path = sites(look_alike, LABEL, "East", LABEL), tmp_path / f"sites.{kind}"
    getattr(table, f"to_{kind}")(path, index=False)
    assert list(be.read(path, by="site")["site"]) == [LABEL, LABEL, "East", LABEL]
    for requested in (LABEL, look_alike):
        assert list(be.read(path, where={"site": requested})) == list(table["flow"][[0, 1, 3]])


def test_joined_spellings_are_named_and_a_lone_one_is_left_as_it_is(write, caplog):
    be.read(write(sites("a  b", "a b", "a b").to_csv(index=False)), by="site")
    assert "rarer spellings are 'a  b'" in caplog.text
    caplog.clear()
    alone = be.read(write(sites("a  b", "c", "a  b").to_csv(index=False)), by="site")
    assert list(alone["site"]) == ["a  b", "c", "a  b"]
    assert "spell" not in caplog.text


def test_letter_case_keeps_labels_apart_with_a_note(write, caplog):
    path = write(sites("North", "East", "north", "North").to_csv(index=False))
    assert be.read(path, by="site")["site"].nunique() == 3
    assert "'North', 'north' differ only in letter case" in caplog.text
    assert be.read(path, where={"site": "North"}).size == 2
    assert "Left out the rows with 'north'" in caplog.text
    caplog.clear()
    for both in ("North,north", "NORTH"):
        assert be.read(path, where={"site": both}).size == 3
    assert "Left out" not in caplog.text


def test_a_factor_has_one_category_for_labels_that_look_the_same(write):
    path = write(sites(LABEL, "East", *LOOK_ALIKES, LABEL).to_csv(index=False))
    categories = read_with_columns(path, covariates={"site": True})[1]["covariates"]["site"]
    assert list(categories) == [LABEL, "East", *[LABEL] * 6]
