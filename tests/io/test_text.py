"""Text files as people save them."""

import csv
import io
import logging

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_evt as be
from bayes_evt._utils import limits

VALUES = [12.5, 1234.75, -3.25, 0.0, 87.0, 1250000.5, 45.1, 6.02, 19.9, 730.4, 2.5, 58.3]
UNFORMATTED = [str(value) for value in VALUES]
GROUPED = [f"{value:,}" for value in VALUES]
GERMAN = [text.translate(str.maketrans(",.", ".,")) for text in GROUPED]


def table(cells=UNFORMATTED, sep=",", header=("year", "site", "loss")):
    rows = [(2001 + i, "Zürich" if i % 2 else "Bern", cell) for i, cell in enumerate(cells)]
    text = io.StringIO()
    csv.writer(text, delimiter=sep, lineterminator="\n").writerows([header] * bool(header) + rows)
    return text.getvalue()


def with_line(line, text=None):
    """The line becomes line 6."""
    lines = (text or table()).split("\n")
    return "\n".join([*lines[:5], line, *lines[5:]])


FORMS = {
    "clean": table(),
    "tabs": table(sep="\t"),
    "bars": table(sep="|"),
    "spaces": table(sep=" ").replace(" ", "   "),
    "utf-8 with a mark": table().encode("utf-8-sig"),
    "utf-16": table(sep="\t").encode("utf-16"),
    "utf-16 with no mark": table().encode("utf-16-be"),
    "windows-1252": table([f"{cell} €" for cell in GERMAN], ";").encode("cp1252"),
    "crlf": table().replace("\n", "\r\n"),
    "cr": table().replace("\n", "\r"),
    "no last line end": table().strip(),
    "decimal commas": table([cell.replace(".", ",") for cell in UNFORMATTED], ";"),
    "excel's sep mark": "sep=;\n" + table(GERMAN, ";"),
    "thousands": table(GROUPED),
    "thousands by dots": table(GERMAN, ";"),
    "thousands by thin spaces": table([cell.replace(".", "\u202f") for cell in GERMAN], ";"),
    "thousands by apostrophes": table([cell.replace(",", "'") for cell in GROUPED]),
    "dollars": table([f"${cell}".replace("$-", "-$") for cell in GROUPED]),
    "unicode minus": table([cell.replace("-", "−") for cell in UNFORMATTED]),
    "parentheses": table([f"(${c[1:]})" if c[0] == "-" else f"${c}" for c in GROUPED]),
    "exponents": table([f"{value:.10E}" for value in VALUES]),
    "titles": "Losses, 2001 to 2012\nTable 38-10-0100-01\n\n" + table(),
    "padded titles": "Annual losses,,\n,,\n" + table(),
    "metadata above": "Station,1234\nElevation,56.7\n\n" + table(),
    "units under the header": table().replace("loss\n", "loss\n,,(EUR)\n"),
    "notes": table() + "\nSource: the city, 2013\nFigures for 2012 are provisional.\n",
    "comments": '# a 12" pipe\n' + with_line("# checked, 2005, 9999"),
    "blank rows": "\n\n" + with_line("", with_line(",,")) + "\n\n",
    "stray spaces": table().replace(",", " , ").replace("\n", " \n"),
    "trailing delimiters": table().replace("\n", ",\n"),
    "no header": table(header=()),
    "a total": table() + f"Total,,{sum(VALUES)}\n",
    "a total under the labels": table() + f",TOTAL,{sum(VALUES)}\n",
    "a total on top": table().replace("loss\n", f"loss\nGrand total,,{sum(VALUES)}\n"),
    "a subtotal": with_line("Subtotal,,1244"),
    "a total with no label": table() + f",,{sum(VALUES)}\n",
    "summaries": table() + "Mean,,104349.9\nMax,,1250000.5\n",
    "a list": "\n".join(UNFORMATTED),
    "a list with a header": "\n".join(["loss", *UNFORMATTED]),
    "a list with decimal commas": "\n".join(["loss", *GERMAN]),
    "a list with a total": "\n".join(["loss", *UNFORMATTED, "Total", str(sum(VALUES))]),
    "a list with a total on one line": "\n".join(["loss", *UNFORMATTED, f"Total,{sum(VALUES)}"]),
    "one line": ", ".join(UNFORMATTED),
    "one line of spaces": " ".join(UNFORMATTED),
    "wrapped lines": "\n".join(" ".join(UNFORMATTED[i : i + 5]) for i in (0, 5, 10)),
    "numpy's header": "# n loss\n" + "".join(f"{i} {x}\n" for i, x in enumerate(UNFORMATTED)),
    "r's row names": '"","x"\n' + "".join(f'"{i}",{x}\n' for i, x in enumerate(UNFORMATTED, 1)),
    "r's short header": '"x"\n' + "".join(f'"{i}" {x}\n' for i, x in enumerate(UNFORMATTED, 1)),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_values(write, form):
    assert be.read(write(FORMS[form])).tolist() == VALUES


@pytest.mark.parametrize("form", ["titles", "utf-8 with a mark", "stray spaces", "metadata above"])
@pytest.mark.parametrize("column", ["loss", " LOSS ", 3])
def test_a_column_by_name_in_any_case_or_by_number(write, form, column):
    series = be.read(write(FORMS[form]), column)
    assert (series.name, series.tolist()) == ("loss", VALUES)


def test_what_was_chosen_or_skipped_is_logged(write, caplog):
    with caplog.at_level(logging.INFO, "bayes_evt.read"):
        be.read(write("Annual losses\n" + FORMS["a total"]))
    for words in ("Using the column 'loss'", "Skipped 1 line above", "1 row of totals"):
        assert words in caplog.text


@pytest.mark.parametrize("code", ["", "NA", "n/a", "..", "...", "NaN", "null", "-", "#N/A"])
def test_codes_for_no_value_are_missing(write, code):
    series = be.read(write(table([code, *UNFORMATTED, code])))
    np.testing.assert_array_equal(series, [np.nan, *VALUES, np.nan])


def test_the_users_own_codes_are_missing(write):
    series = be.read(write(table([*UNFORMATTED, "-9999.0", "x"])), missing=[-9999, "X"])
    np.testing.assert_array_equal(series, [*VALUES, np.nan, np.nan])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (with_line("2020,Bern,broken"), "line 6.*'broken' is text"),
        (with_line("2020,Bern,<0.5"), "line 6.*'<0.5' is a bound"),
        (with_line("2020,Bern,12x"), "line 6.*'12x'"),
        (with_line("2020,Bern,inf"), "line 6.*infinite"),
        (with_line("2020,Bern,1,234.5"), "line 6.*4 cells"),
        (with_line('2020,Bern,"1,5"'), "line 6.*decimal mark"),
        (with_line('2020,"Bern,5'), "line 6.*quote"),
        (with_line("oops", "\n".join(UNFORMATTED)), "line 6.*'oops'"),
        ("\n".join([*UNFORMATTED, "oops"]), "line 13.*'oops'"),
        ("\n".join(["<0.5", *UNFORMATTED]), "line 1.*bound"),
        (table(["oops", *UNFORMATTED]), "line 2.*'oops'"),
        (table([*UNFORMATTED, "oops"]), "line 14.*'oops'"),
        (table(["$5", "€6", *UNFORMATTED]), "line 3.*other units"),
        (table(["1,234", "987", "2,500"] * 4), "ambiguous.*--decimal"),
        ("1,234\n2,500\n7,100\n" * 4, "ambiguous.*--decimal"),
        ("a,b\n" + "".join(f"{x},{x}1\n" for x in UNFORMATTED), "'a', 'b'. Choose with --column"),
        ("year,id\n" + "".join(f"{2000 + i},{i}\n" for i in range(12)), "never picked"),
        ("", "empty"),
        ("loss\n", "empty"),
        (b"\x00\x01\x02\xff" * 50, "not text|not whole"),
        (b"\x1f\x8b\x08 packed", "compressed"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_cannot_be_read_for_sure_is_an_error(write, text, cause):
    with pytest.raises(be.InputError, match=cause):
        be.read(write(text))


def test_the_decimal_flag_settles_it(write):
    path = write(table(["1,234", "987"] * 6))
    assert be.read(path, decimal=".").tolist()[:2] == [1234, 987]
    assert be.read(path, decimal=",").tolist()[:2] == [1.234, 987]


def test_three_digits_after_a_comma_with_semicolons_are_decimals_with_a_warning(write, caplog):
    assert be.read(write(table(["1,234", "9,870"] * 6, ";"))).tolist()[:2] == [1.234, 9.87]
    assert "--decimal ." in caplog.text


def test_a_total_among_month_numbers_is_left_out(write):
    rows = [f"2020,{month},{x}" for month, x in enumerate(UNFORMATTED, 1)]
    assert (
        be.read(write("\n".join(["year,month,loss", *rows, "2020,Total,9e6"]))).tolist() == VALUES
    )


def test_values_that_look_like_years_are_still_offered(write):
    rows = "".join(f"{1900 + 37 * i % 120},{x}\n" for i, x in enumerate(UNFORMATTED))
    with pytest.raises(be.InputError, match="'flow', 'loss'"):
        be.read(write("flow,loss\n" + rows))
    for header in ("Year of loss,loss\n", ""):
        assert be.read(write(header + rows)).tolist() == VALUES


def test_a_name_that_starts_with_total_is_no_total(write):
    names = ["Acme", "Total Energies", *"abcdefghij"]
    text = "firm,loss\n" + "".join(f"{n},{x}\n" for n, x in zip(names, UNFORMATTED, strict=True))
    assert be.read(write(text)).tolist() == VALUES


def test_where_selects_rows(write):
    path = write(table())
    assert be.read(path, where={"SITE": "zürich"}).tolist() == VALUES[1::2]
    assert be.read(path, where={"site": "Bern", "year": "2001,2002,2003"}).tolist() == VALUES[:3:2]
    with pytest.raises(be.InputError, match="Did you mean 'Bern'"):
        be.read(path, where={"site": "Bren"})


def test_labels_keep_their_letters(write, caplog):
    decomposed = table().replace("ü", "u\u0308")
    assert be.read(write(decomposed), where={"site": "Zürich"}).tolist() == VALUES[1::2]
    mixed = write(decomposed.replace("u\u0308", "ü", 2))
    assert set(be.read(mixed, by="site")["site"]) == {"Bern", "Zürich"}
    path = write(table().replace("Zürich", "Омск").encode("cp1251"))
    assert be.read(path).tolist() == VALUES
    assert "--encoding" in caplog.text
    assert set(be.read(path, by="site", encoding="cp1251")["site"]) == {"Bern", "Омск"}


def test_a_file_over_the_limit_is_refused(write, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    for source in (write(table()), io.StringIO(table())):
        with pytest.raises(be.InputError, match="over the limit of 100"):
            be.read(source)


@pytest.mark.slow
@pytest.mark.parametrize(("sep", "mark"), [(",", "."), (";", ",")])
def test_a_large_file_reads_as_a_small_one_does(write, sep, mark):
    values = np.random.default_rng(0).lognormal(size=600_000).round(4)
    rows = [f"gauge {i % 7}{sep}{x}".replace(".", mark) for i, x in enumerate(values)]

    def file():
        return write("\n".join(["All gauges", f"site{sep}loss", *rows, "", "Source: simulated"]))

    np.testing.assert_array_equal(be.read(file()), values)
    rows[20_000], values[20_000] = f"gauge 1{sep} NA ", np.nan
    rows[25_000] += f"\n# checked{sep} 5\nTotal{sep}99999"
    np.testing.assert_array_equal(be.read(file()), values)
    rows[20_000] = f"gauge 1{sep}oops"
    with pytest.raises(be.InputError, match="line 20003"):
        be.read(file())


@settings(derandomize=True, max_examples=250, deadline=None, database=None)
@given(
    cents=st.lists(st.integers(-(10**10), 10**10), min_size=10, max_size=25, unique=True),
    marks=st.sampled_from([".", ".,", ".'", ". ", ",", ",.", ",\u00a0"]),
    sep=st.sampled_from(",;\t|"),
    minus=st.sampled_from(["-{}", "−{}", "({})"]),
    money=st.sampled_from(["{}", "${}", "{} €", "CHF {}"]),
    end=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from(["", "Losses by year\n", "# export\n\n"]),
    note=st.sampled_from(["", "\nSource: simulated\n"]),
)
def test_random_dialects_read_back(cents, marks, sep, minus, money, end, encoding, title, note):
    def written(cent):
        digits = f"{abs(cent) / 100:,.2f}".translate({ord("."): marks[0], ord(","): marks[1:]})
        return (minus if cent < 0 else "{}").format(money.format(digits))

    text = (title + table(map(written, cents), sep) + note).replace("\n", end)
    raw = (text.replace("−", "-") if encoding == "cp1252" else text).encode(encoding)
    assert be.read(io.BytesIO(raw), "loss").tolist() == [cent / 100 for cent in cents]
