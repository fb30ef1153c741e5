"""Records that hold lists of values."""

import json

import pandas as pd
import pytest
from support import losses

import bayes_evt as be

TIMES = {"new": (1 + losses(35, 1)).round(3).tolist(), "old": (1 + losses(40)).round(3).tolist()}
RECORDS = [
    {"name": name, "mean": 2.5 + i, "times": times, "exit_codes": [0] * len(times)}
    for i, (name, times) in enumerate(TIMES.items())
]
NAMED = {record["name"]: {"mean": record["mean"], "times": record["times"]} for record in RECORDS}
SHAPES = {
    "records": (json.dumps(RECORDS), "times"),
    "wrapped": (json.dumps({"version": 1, "results": RECORDS}, indent=1), "times"),
    "lines": ("\n".join(map(json.dumps, RECORDS)), "times"),
    "inner objects": (
        json.dumps([{"name": n, "stats": r} for n, r in NAMED.items()]),
        "stats.times",
    ),
    "inner records": (
        json.dumps([{"name": n, "runs": [{"ms": x} for x in t]} for n, t in TIMES.items()]),
        "runs.ms",
    ),
    "name to record": (json.dumps(NAMED), "times"),
    "wrapped name to record": (json.dumps({"tags": ["a"], "results": NAMED}), "times"),
    "name to list": (json.dumps(TIMES), "value"),
    "parquet": (pd.DataFrame(RECORDS).to_parquet(), "times"),
    "parquet structs": (
        pd.DataFrame({"name": list(NAMED), "stats": list(NAMED.values())}).to_parquet(),
        "stats.times",
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_each_list_is_a_series(write, shape):
    content, column = SHAPES[shape]
    path = write(content, "x")
    for chosen in (column, None):
        frame = be.read(path, chosen, by="name")
        assert frame.groupby("name")[column].agg(list).to_dict() == TIMES
        assert be.read(path, chosen, where={"name": "new"}).tolist() == TIMES["new"]


@pytest.mark.parametrize("shape", ["records", "name to record", "parquet"])
def test_a_single_number_next_to_a_list_is_not_repeated(write, shape):
    assert be.read(write(SHAPES[shape][0]), "mean").tolist() == [2.5, 3.5]


def test_lists_of_unequal_lengths_are_columns(write):
    assert be.read(write(json.dumps(TIMES)), "new").tolist() == TIMES["new"]


def test_one_record_keeps_its_label(write):
    frame = be.read(write(json.dumps(RECORDS[0])), "times", by="name")
    assert frame.to_numpy().tolist() == [["new", x] for x in TIMES["new"]]


def test_a_record_named_like_a_total_is_a_group(write):
    records = [{"name": name, "times": TIMES["old"]} for name in ("sort", "sum", "max")]
    assert len(be.read(write(json.dumps(records)), by="name")) == 120


def test_years_that_do_not_match_the_values_are_named(write, caplog):
    be.read(write(json.dumps({"year": list(range(1950, 1991)), "flow": TIMES["old"]})))
    assert "Left out the dates in 'year'" in caplog.text


def test_lists_of_one_length_stay_side_by_side(write):
    days = pd.date_range("2020-01-01", periods=40)
    record = {"site": "A", "day": [f"{day:%F}" for day in days], "ok": [1, 0] * 20}
    path = write(json.dumps([record | {"flow": TIMES["old"], "range": [0, 9]}]))
    flows = be.read(path, "flow", where={"ok": 1})
    assert flows.to_dict() == dict(zip(days[::2], TIMES["old"][::2], strict=True))
    with pytest.raises(be.InputError, match="'range' holds lists that do not have one item"):
        be.read(path, "flow", by="range")


def test_many_records_offer_both_the_list_and_its_summary(write):
    records = [{"peak": x, "times": TIMES["new"], "position": [x, 2]} for x in TIMES["old"]]
    with pytest.raises(be.InputError, match=r"values: 'times', 'peak'\. Choose"):
        be.read(write(json.dumps(records)))
    records = [{"peak": x, "position": [x, 2]} for x in TIMES["old"]]
    assert be.read(write(json.dumps(records))).tolist() == TIMES["old"]


def test_gaps_are_kept_and_empty_records_are_named(write, caplog):
    records = [{"times": [None, *TIMES["old"]]}, {"times": []}, {"times": 7}]
    times = be.read(write(json.dumps(records)))
    assert times.fillna(-1).tolist() == [-1, *TIMES["old"], 7]
    assert "Skipped 1 record with no values in 'times', from item 2" in caplog.text


@pytest.mark.parametrize(
    ("shape", "flags"), [("wrapped", ["--by", "name", "--column", "times"]), ("name to list", [])]
)
def test_compare_takes_the_lists(write, cli, shape, flags):
    table = pd.DataFrame([(n, x) for n, t in TIMES.items() for x in t], columns=["name", "times"])
    common = ["--sampler", "direct", "--alpha", "0.05"]
    expected = cli("compare", write(table.to_csv(index=False)), "--by", "name", *common)
    run = cli("compare", write(SHAPES[shape][0], "x.json"), *flags, *common)
    assert (run.code, run.out) == (0, expected.out)
