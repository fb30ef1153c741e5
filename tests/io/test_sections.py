"""Text in named sections."""

import zipfile

import pandas as pd
import pytest
from support import losses

import bayes_evt as be

FLOWS = (20 + 10 * losses(30)).round(2).tolist()
DATES = [pd.Timestamp(1971 + i, 1 + i % 3, 1 + i % 28) for i in range(30)]
PEAKS = "".join(
    f"{d:%d %b %Y}, {x:8.2f}, {x / 9:6.3f}\n" for d, x in zip(DATES, FLOWS, strict=True)
)
REJECTED = "".join(f"{year},{year}\n" for year in range(1980, 1987))
GAPS = "".join(f"01 Jan {year},05 Feb {year}\n" for year in range(1980, 1987))
STATION = (
    "[STATION NUMBER]\n12345\n[END]\n[AM Details]\nYear Type,Water Year,Oct\n[END]\n"
    f"[AM Rejected]\n1975,1975\n[END]\n[AM Values]\n{PEAKS}[END]\n"
)
SPELLINGS = {
    "plain": STATION,
    "no end marks": STATION.replace("[END]\n", ""),
    "blank lines for ends": STATION.replace("[END]\n", "\n"),
    "other end marks": STATION.replace("[END]", "[/Section]", 2).replace("[END]", "[End data]"),
    "doubled brackets": STATION.replace("[", "[[").replace("]", "]]"),
    "comments": STATION.replace("Values]", "Values] annual maxima").replace("D]", "D] ; 2024"),
    "a column of remarks": STATION.replace("]\n", "],,\n").replace("\n", ",checked\n"),
    "crlf": STATION.replace("\n", "\r\n"),
    "utf-16": STATION.encode("utf-16"),
    "saved by a spreadsheet": STATION.replace("]\n", "],,\n"),
    "quoted and indented": STATION.replace("[", ' "[ ').replace("]", ' ]"'),
    "many rejected years": STATION.replace("1975,1975\n", REJECTED),
    "many gaps": STATION.replace("1975,1975\n", GAPS),
    "a title above": "Peak flows\n" + STATION,
    "a section after": STATION + "[Rating]\n1,1.5,2.5\n2,1.7,2.9\n",
    "a number as first name": "[12345]\n17\n" + STATION,
}


@pytest.mark.parametrize("sheet", [None, "AM Values", "am values"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_one_section_is_read_and_the_others_are_named(write, caplog, spelling, sheet):
    flows = be.read(write(SPELLINGS[spelling], "x.am"), 2, sheet=sheet)
    assert (flows.tolist(), flows.index.tolist()) == (FLOWS, DATES)
    assert "'AM Rejected'" in caplog.text


def test_the_note_shows_what_a_short_section_says(write, caplog):
    assert be.read(write(STATION), 2, sheet=4).tolist() == FLOWS
    assert "'AM Rejected' ('1975,1975')" in caplog.text


def listed(values):
    return "".join(f"{x}\n" for x in values)


@pytest.mark.parametrize(
    ("first", "second", "names"),
    [
        ("[North]\n", "[South]\n", ("North", "South")),
        ("[2019]\n", "[2020]\n", ("2019", "2020")),
        ("[A]\nflow\n[m3/s]\n", "[B]\nflow\n[m3/s]\n", ("A", "B")),
        ("[Values]\n", "[Values]\n", ("Values line 1", "Values line 17")),
        ("", "[South]\n", ("line 1", "South")),
        ("[North]\n", "[END]\n", ("North", "line 17")),
    ],
)
def test_two_tables_are_never_mixed(write, first, second, names):
    path = write(first + listed(FLOWS[:15]) + second + listed(FLOWS[15:]))
    with pytest.raises(be.InputError, match="several sections") as error:
        be.read(path)
    assert all(repr(name) in str(error.value) for name in names)
    assert [be.read(path, sheet=name).tolist() for name in names] == [FLOWS[:15], FLOWS[15:]]


def test_one_header_above_all_sections(write):
    path = write(f"date,flow,stage\n[A]\n{PEAKS}[B]\n{PEAKS}")
    assert be.read(path, "flow", sheet="B").tolist() == FLOWS


@pytest.mark.parametrize("top", ["[Export]\nflow\n", "flow\n[m3/s]\n", "[Export]\nflow\n[mm]\n"])
def test_a_title_or_units_in_brackets_start_no_section(write, top):
    assert be.read(write(top + listed(FLOWS)), "flow").tolist() == FLOWS


def test_a_mark_in_brackets_does_not_cut_a_list_short(write):
    path = write(listed([*FLOWS[:28], "[x]", *FLOWS[28:]]))
    with pytest.raises(be.InputError, match="'x'"):
        be.read(path)
    assert be.read(path, missing="[x]").dropna().tolist() == FLOWS


@pytest.mark.parametrize("n", [30, 40_000])
def test_errors_give_the_line_in_the_whole_file(write, n):
    values = listed(losses(n).round(3))
    path = write(f"[A]\n{values}[B]\n{values}oops\n{values}")
    with pytest.raises(be.InputError, match=f"line {2 * n + 3},"):
        be.read(path, sheet="B")


@pytest.mark.parametrize("sheet", ["AM Values", "4", "x.am:AM Values"])
def test_a_section_in_an_archive(tmp_path, sheet):
    with zipfile.ZipFile(path := tmp_path / "x.zip", "w") as archive:
        archive.writestr("x.am", STATION)
    assert be.read(path, 2, sheet=sheet).tolist() == FLOWS
