"""Doing what the reader's messages say gives the right values."""

import io
import json
import shlex
import zipfile

import numpy as np
import pandas as pd
import pytest
from support import losses

import bayes_evt as be

X = (10 + 5 * losses(24)).round(2).tolist()
Y = (50 + 20 * losses(24, seed=1)).round(2).tolist()
DAYS = pd.date_range("2021-03-01", periods=24)


def rows(form, n=24):
    items = list(enumerate(zip(DAYS, X, Y, strict=True)))[:n]
    return "".join(form.format(i=i, year=1990 + i, d=d, x=x, y=y) + "\n" for i, (d, x, y) in items)


def packed(**files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    with pd.ExcelWriter(buffer := io.BytesIO(), engine="openpyxl") as writer:
        for name, values in sheets.items():
            pd.DataFrame({"loss": values}).to_excel(writer, sheet_name=name, index=False)
    return buffer.getvalue()


def npz(**arrays):
    np.savez(buffer := io.BytesIO(), **arrays)
    return buffer.getvalue()


def wrapped(values, width):
    lines = (values[i : i + width] for i in range(0, len(values), width))
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


TABLE = "date,a,b\n" + rows("{d:%F},{x},{y}")
SITES = "date,site,loss\n" + rows("{d:%F},Upper Mill,{x}") + rows("{d:%F},Weir,{y}")
SECTIONS = "[A]\n" + rows("{x}") + "[B]\n" + rows("{y}")
MATRIX = npz(grid=np.c_[X, Y], other=np.arange(5.0))
WINTERS = "year,Oct,Nov,Dec,Jan\n" + rows("{year},{y},{y},{x},{y}")
THOUSANDS = [1001 + 137 * i * i % 8000 for i in range(24)]
GROUPED = "loss\n" + "".join(f'"{n:,}"\n' for n in THOUSANDS)
PAIRS = "".join(f"{int(x)},{int(y) % 100}\n" for x, y in zip(X, Y, strict=True))
MANY = (X + Y) * 2
LISTS = json.dumps([{"command": "old", "times": X}, {"command": "new", "times": Y}])

# The input, the first flags, the words of advice, the flags that follow it, and the right values.
CASES = {
    "several columns": (TABLE, "", "Choose with --column", "--column b", Y),
    "a misspelt column": (TABLE, "--column bb", "Did you mean 'b'", "--column b", Y),
    "a repeated name": ("a,a\n" + rows("{x},{y}"), "--column a", "1 or 2", "--column 2", Y),
    "values that look like years": (
        "site,n\n" + rows("S{i},{year}"), "", "Choose with --column", "--column n",
        list(range(1990, 2014)),
    ),
    "durations": ("Year,1h,24h\n" + rows("{year},{x},{y}"), "", "'1h', '24h'", "--column 24h", Y),
    "a name like a value": ("2m\n" + rows("{x}"), "", "--header-line 1", "--header-line 1", X),
    "a name like a share": ("95%\n" + rows("{x}"), "", "--header-line 1", "--header-line 1", X),
    "names that are numbers": (
        "run,50,99\n" + rows("{i},{x},{y}"), "--column 3", "--header-line 1",
        "--column 3 --header-line 1", Y,
    ),
    "a header of years": (
        "site,2019,2020\n" + rows("S{i},{x},{y}"), "", "--header-line 1 if",
        "--header-line 1 --column 2020", Y,
    ),
    "a second table": (
        "date,a\n" + rows("{d:%F},{x}") + "\nday,b\n" + rows("{d:%F},{y}"), "",
        "--header-line 27", "--header-line 27", Y,
    ),
    "a second table of durations": (
        "Year,1h\n" + rows("{year},{x}") + "\nYear,24h\n" + rows("{year},{y}"), "",
        "--header-line 27", "--header-line 27", Y,
    ),
    "a bare grid": (wrapped(MANY, 4), "", "--column all", "--column all", MANY),
    "a list or a cut table": (wrapped(MANY, 5), "", "--column all", "--column all", MANY),
    "a cut table": (wrapped(MANY, 5), "", "--column 2", "--column 2", MANY[1::5]),
    "a short table": (wrapped(X, 5), "", "pass --column", "--column 2", X[1:20:5]),
    "sheets": (workbook(N=X, S=Y), "", "Choose with --sheet", "--sheet S", Y),
    "sections": (SECTIONS, "", "Choose with --sheet", "--sheet B", Y),
    "no sheets": (rows("{x}"), "--sheet A", "Leave it out", "", X),
    "files": (packed(a=rows("{x}"), b=rows("{y}")), "", "Choose with --sheet", "--sheet b", Y),
    "sheets in an archive": (
        packed(a=rows("{x}"), b=workbook(N=X, S=Y)), "--sheet b", "--sheet b:NAME",
        "--sheet b:S", Y,
    ),
    "sections in an archive": (
        packed(a=rows("{x}"), b=SECTIONS), "--sheet b", "--sheet b:NAME", "--sheet b:B", Y,
    ),
    "arrays": (npz(a=X, b=Y[:20]), "", "a vector with --column", "--column b", Y[:20]),
    "a matrix": (MATRIX, "--column grid", "Name it with --sheet", "--sheet grid --column 2", Y),
    "lists": (json.dumps({"a": X, "b": Y[:20]}), "", "with --column", "--column b", Y[:20]),
    "joined lists": (LISTS, "", "--by command", "--by command", X + Y),
    "one of the lists": (LISTS, "", "with --where", "--where command=new", Y),
    "thousands": (GROUPED, "", "--decimal . if it means 1001", "--decimal .", THOUSANDS),
    "thousands with semicolons": (
        "site;loss\n" + "".join(f"S;{n:,}\n" for n in THOUSANDS), "", "pass --decimal .",
        "--decimal .", THOUSANDS,
    ),
    "decimal commas": (
        PAIRS, "", "--decimal , for", "--decimal ,",
        [float(f"{int(x)}.{int(y) % 100}") for x, y in zip(X, Y, strict=True)],
    ),
    "two columns": (
        PAIRS, "", "--delimiter , for", "--delimiter , --column 1", [int(x) for x in X],
    ),
    "two columns like thousands": (
        rows("{x:.0f},{y:.0f}"), "", "pass --delimiter ,", "--delimiter , --column 2",
        [round(y) for y in Y],
    ),
    "a word": ("loss\n" + rows("{x}") + "lost\n3\n", "", "--missing", "--missing lost", [*X, 3]),
    "infinity": (rows("{x}") + "inf\n", "", "--missing", "--missing inf", X),
    "stored infinity": (
        pd.DataFrame({"loss": [*X, np.inf]}).to_parquet(), "", "--missing", "--missing inf", X,
    ),
    "infinity in json": (json.dumps([*X, np.inf]), "", "--missing", "--missing inf", X),
    "an encoding": (
        ("потеря,b\n" + rows("{x},{y}")).encode("cp1251"), "--column потеря", "pass --encoding",
        "--column потеря --encoding cp1251", X,
    ),
    "the order of a date": (
        "date,loss\n" + rows("{d:%d/%m/%Y},{x}", 12), "--months 3", "--date-order dmy",
        "--months 3 --date-order dmy", X[:12],
    ),
    "two columns of dates": (
        "from,to,loss\n" + rows("{d:%F},2022-01-01,{x}"), "--months 3", "with --date-column",
        "--months 3 --date-column from", X,
    ),
    "dates that are not found": (
        "when,loss\n" + rows("{year},{x}"), "--months 1", "Name it with --date-column",
        "--months 1 --date-column when", X,
    ),
    "one of several series": (
        SITES, "", "--where 'site=Upper Mill'", "--where 'site=Upper Mill'", X,
    ),
    "each of several series": (SITES, "", "--by site", "--by site", X + Y),
    "a series with no label": (
        SITES.replace("Upper Mill", ""), "", "--where site=Weir", "--where site=Weir", Y,
    ),
    "letter case": (
        "site,loss\n" + rows("Weir,{x}") + rows("weir,{y}"), "--where site=Weir",
        "list each spelling in --where", "--where site=Weir,weir", X + Y,
    ),
    "totals among the rows": (
        "id,kind,loss\n" + rows("S{i},total,{y}") + rows("S{i},fire,{x}"), "",
        "leave them out with --where", "--where kind=fire", X,
    ),
    "one month of a wide table": (
        WINTERS.replace("Oct,Nov,Dec,Jan", "Jan,Feb,Mar,Apr"), "", "pass --column",
        "--column Mar", X,
    ),
    "months past december": (WINTERS, "", "For one month alone, pass --column", "--column Dec", X),
}  # fmt: skip


def read(path, flags):
    """Each flag is the argument of the same name."""
    words = shlex.split(flags)
    options = {f[2:].replace("-", "_"): v for f, v in zip(words[::2], words[1::2], strict=True)}
    if "where" in options:
        options["where"] = dict([options["where"].split("=")])
    if "header_line" in options:
        options["header_line"] = int(options["header_line"])
    return pd.DataFrame(be.read(path, **options)).iloc[:, -1].dropna().tolist()


def messages(path, flags, caplog):
    try:
        read(path, flags)
    except be.InputError as error:
        return caplog.text + str(error)
    return caplog.text


@pytest.mark.parametrize("case", CASES)
def test_following_the_advice_gives_the_right_values(write, caplog, case):
    content, first_flags, advice, advised_flags, values = CASES[case]
    path = write(content)
    assert advice in messages(path, first_flags, caplog)
    assert read(path, advised_flags) == values


def test_nobody_is_told_to_make_a_header_of_data(write, caplog):
    message = messages(write(rows("{year},{x} mm")), "", caplog)
    assert "no unit" in message
    assert "--header-line" not in message


@pytest.mark.parametrize("cell", [">100", "<0.5", "120 mm", "95*"])
def test_nobody_is_told_to_drop_a_real_value(write, caplog, cell):
    message = messages(write(f"loss\n{rows('{x}')}{cell}\n3\n"), "", caplog)
    assert repr(cell) in message
    assert "--missing" not in message
