"""Headers whose names start with digits, and data that only look like them."""

import pandas as pd
import pytest
from support import losses

import bayes_evt as be

SHORT = (10 + 5 * losses(30)).round(1).tolist()
LONG = (50 + 20 * losses(30, seed=1)).round(1).tolist()
YEARS = list(range(1981, 2011))


def rows(form="{year},{a},{b}"):
    return "".join(
        form.format(year=year, a=a, b=b) + "\n"
        for year, a, b in zip(YEARS, SHORT, LONG, strict=True)
    )


NAMES = [
    ("5min", "24h"), ("1h", "24h"), ("1 h", "24 h"), ("0.5h", "1.5h"), ("1d", "3d"), ("2m", "10m"),
    ("10yr", "100yr"), ("500hPa", "850hPa"), ("5%", "95%"), ("1-day", "5-day"), ("max", "99.5%"),
]  # fmt: skip
LAYOUTS = {
    "plain": "Year,{},{}\n" + rows(),
    "semicolons": "Year;{};{}\n" + rows("{year};{a};{b}"),
    "under a title": "Station,Upper Mill\n\nYear,{},{}\n" + rows(),
    "under metadata": "Station,1234\nAltitude,56\nYear,{},{}\n" + rows(),
    "above units": "Year,{},{}\n,mm,mm\n" + rows(),
    "commented": "#Year,{},{}\n" + rows(),
    "repeated": "Year,{0},{1}\n" + rows().replace("1999,", "Year,{0},{1}\n1999,"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("names", [*NAMES, ("15", "60")], ids=" ".join)
def test_names_are_offered_and_read(write, names, layout):
    path = write(LAYOUTS[layout].format(*names))
    with pytest.raises(be.InputError, match=f"values: '{names[0]}', '{names[1]}'. Choose"):
        be.read(path)
    for column in (names[1], 3):
        depths = be.read(path, column)
        assert (depths.name, depths.tolist()) == (names[1], LONG)
        assert depths.index.year.tolist() == YEARS


@pytest.mark.parametrize(("lead", "form"), [("", "{a},{b}"), ("site,", "S{year},{a},{b}")])
@pytest.mark.parametrize("names", NAMES, ids=" ".join)
def test_without_a_column_of_years(write, names, lead, form):
    path = write(f"{lead}{','.join(names)}\n{rows(form)}")
    with pytest.raises(be.InputError, match=f"values: '{names[0]}', '{names[1]}'. Choose"):
        be.read(path)
    assert be.read(path, names[1]).tolist() == LONG


def test_under_a_name_for_both(write):
    with pytest.raises(be.InputError, match="values: '1h', '24h'"):
        be.read(write("Time,Rain,Rain\nYear,1h,24h\n" + rows()))


def test_a_lone_duration(write):
    depths = be.read(write("24h\n" + rows("{b}")))
    assert (depths.name, depths.tolist()) == ("24h", LONG)


def test_whole_numbers_under_a_return_period_are_no_years(write):
    with pytest.raises(be.InputError, match="'10-year', 'mean'"):
        be.read(write("Year,10-year,mean\n" + rows("{year},{a:.0f},{b}")))


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("12 mm\n" + rows("{a}"), 1),
        ("12mm\n" + rows("{a}"), 1),
        ("hours\n5h\n" + rows("{a}"), 1),
        ("site,hours\nA,5h\n" + rows("S{year},{a}"), 2),
        ("1980,12 mm,30 mm\n" + rows(), 2),
        ("12 mm,30 mm\n" + rows("{a},{b}"), 1),
        ("<0.5,<1\n" + rows("{a},{b}"), 1),
    ],
)
def test_a_faulty_first_row_is_no_header(write, text, column):
    with pytest.raises(be.InputError, match=r"not a (number|value)"):
        be.read(write(text), column)


def test_percentages_under_no_header_are_data(write):
    assert be.read(write(rows("{a}%,{b}%")), 2).tolist() == LONG


def test_a_workbook(tmp_path):
    frame = pd.DataFrame({"Year": YEARS, "1h": SHORT, "24h": LONG})
    frame.to_excel(path := tmp_path / "x.xlsx", index=False)
    assert be.read(path, 3).to_dict() == be.read(path, "24h").to_dict()
    assert be.read(path, 3).tolist() == LONG
