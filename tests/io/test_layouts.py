"""Headers, endings, lists, and tables whose series run along the rows."""

import calendar

import numpy as np
import pandas as pd
import pytest
from support import losses

import bayes_evt as be

VALUES = losses(60).round(2).tolist()
DAYS = pd.date_range("2021-03-01", periods=60)
MONTHS = pd.date_range("2001-01-01", periods=180, freq="MS")
MONTHLY = losses(180).round(1)
NAMES = list(calendar.month_abbr)[1:]


def lines(form):
    rows = enumerate(zip(DAYS, VALUES, strict=True), 1)
    return "".join(form.format(i=i, d=day, x=x, y=x + 1) + "\n" for i, (day, x) in rows)


def joined(items, separator=","):
    return separator.join(map(str, items))


ROWS = lines("{d:%F},{x:.2f},{y:.2f}")
TABLE = "date,loss,other\n" + ROWS
DATED = {
    "commented names and units": "#YY MM DD loss gust\n#yr mo dy m m/s\n"
    + lines("{d:%Y %m %d} {x} {y}"),
    "a commented header under prose": "SOURCE: a service\nloss = the loss (mm, daily)\n\n"
    "# STN,YYYYMMDD, loss\n\n" + lines("  999,{d:%Y%m%d},  {x}"),
    "a rule under a commented header": "# date loss\n# ---------\n" + lines("{d:%F} {x}"),
    "three rows of header": "Price,loss,other\nTicker,AB,AB\nDate,,\n" + ROWS,
    "a logger's header": "TOA5,site,CR1000\nTIMESTAMP,loss,other\nTS,mm,Volts\n,Tot,Avg\n" + ROWS,
    "a percent sign": "% date loss\n" + lines("{d:%F} {x}"),
    "r's dates": '"date"\t"loss"\n' + lines('"{i}"\t{d:%F}\t{x}'),
    "a second table": TABLE + "\nBy year\ndate,loss,other\n2021,900,5\n2022,800,6\n",
    "a longer and wider one": TABLE + "\nsite,a,b,c,d\n" + "x,1,2,3,4\n" * 99,
    "one straight below": TABLE + "year,sum,mean\n2021,900,5\n2022,800,6\n",
    "joined files": TABLE.replace("2021-04-01", "date,loss,other\n2021-04-01"),
    "a short last line": TABLE + "2021-04-30,1",
    "a short last line that ends": TABLE + "2021-04-30,1\n",
    "a cut in the date": TABLE + "2021-04-3",
    "a cut in the last cell": "date,loss\n" + lines("{d:%F},{x:.2f}") + "2021-04-30,12.",
    "a cut in quotes": "date,loss\n" + lines('{d:%F},"{x}"') + '2021-04-30,"1.25',
    "a cut among spaces": "date loss other\n" + lines("{d:%F} {x} {y}") + "2021-04-30 1",
    "a whole last line with no end": TABLE.strip(),
    "a row under its dates": f"date,{joined(DAYS.date)}\nloss,{joined(VALUES)}\n",
    "one of several rows": f",{joined(DAYS.date)}\nwind,{joined(VALUES[::-1])}\n"
    f"loss,{joined(VALUES)}\n",
}
UNDATED = {
    "r's vector": '"","x"\n' + lines('"{i}",{x}'),
    "pandas' series": pd.Series(VALUES).to_csv(),
    "a labelled row": f"loss,{joined(VALUES)}",
    "a row under a title": f"Simulated losses\n{joined(VALUES)}\n",
    "a row under names": f"{joined(f'V{i}' for i in range(60))}\n{joined(VALUES)}\n",
    "pandas' row": pd.DataFrame({"loss": VALUES}).T.to_csv(),
    "a few typed lines": "\n".join(joined(VALUES[i : i + 8], " ") for i in range(0, 60, 8)),
}


@pytest.mark.parametrize("form", DATED)
def test_each_layout_gives_the_values_and_dates(write, form):
    series = be.read(write(DATED[form]), "loss")
    assert (series.tolist(), series.index.tolist()) == (VALUES, DAYS.tolist())


@pytest.mark.parametrize("form", UNDATED)
def test_each_layout_gives_the_values(write, form):
    assert be.read(write(UNDATED[form])).tolist() == VALUES


def test_what_is_left_out_is_logged(write, caplog):
    be.read(write(DATED["a cut in the last cell"]))
    assert "cut short, line 62" in caplog.text
    be.read(path := write(DATED["a second table"]), "loss")
    assert "--header-line 64" in caplog.text
    assert be.read(path, "loss", header_line=64).tolist() == [900, 800]


def test_a_faulty_row_is_no_header(write):
    rows = lines("s{i},{x}")
    for text in ("site,loss\ns0,oops\n" + rows, "site,loss\n" + rows + "s0,oops\n" + rows):
        with pytest.raises(be.InputError, match="'oops' is text"):
            be.read(write(text), "loss")


def test_rows_that_often_end_early_are_not_cut(write):
    text = "date,loss,remark\n" + lines("{d:%F},{x}").replace("\n", ",checked\n", 40)
    assert be.read(write(text)).tolist() == VALUES


def test_r_leaves_its_row_names_out_of_the_header(write):
    assert be.read(write('"other" "loss"\n' + lines('"{i}" {y} {x}')), "loss").tolist() == VALUES
    with pytest.raises(be.InputError, match="3 cells"):
        be.read(write("id,loss\n" + lines("{i},{x}").replace(".", ",")), "loss")


def test_two_levels_of_names_are_joined(write):
    path = write("Price,Close,Close\nTicker,AB,CD\nDate,,\n" + ROWS)
    assert be.read(path, "Close AB").tolist() == VALUES


@pytest.mark.parametrize("rows", [6, 40])
def test_a_cut_table_is_never_flattened(write, rows):
    grid = (np.random.default_rng(0).normal(size=(rows, 5)) + 10 * np.arange(5)).round(3)
    path = write("\n".join([*map(joined, grid), "1.5,2"]))
    with pytest.raises(be.InputError, match=r"ambiguous.*--column all"):
        be.read(path)
    assert be.read(path, 2).tolist() == grid[:, 1].tolist()
    assert be.read(path, "all").tolist() == [*grid.ravel(), 1.5, 2]


def test_a_long_list_whose_lines_end_in_commas(write):
    text = ",\n".join(joined(MONTHLY[i : i + 7], ", ") for i in range(0, 180, 7))
    assert be.read(write(text)).tolist() == [*MONTHLY]


def by_months(names=NAMES, years=range(2001, 2016), label="Year"):
    frame = pd.DataFrame(MONTHLY.reshape(15, 12), pd.Index(years, name=label), names)
    return frame.assign(Annual=MONTHLY.reshape(15, 12).sum(axis=1).round(1))


WIDE = {
    "names": by_months().to_csv(),
    "spaces": by_months([name.upper() for name in NAMES]).to_csv(sep=" "),
    "numbers": by_months(range(1, 13)).to_csv(),
    "letters": by_months([*"JFMAMJJASOND"]).to_csv(),
    "a mean below": by_months().to_csv() + f"Mean,{joined(range(500, 513))}\n",
    "months by years": by_months().drop(columns="Annual").T.to_csv(index_label="Month"),
}


@pytest.mark.parametrize("form", WIDE)
def test_years_by_months_are_one_series(write, form):
    series = be.read(write(WIDE[form]))
    assert (series.tolist(), series.index.tolist()) == ([*MONTHLY], MONTHS.tolist())


def test_years_by_months_in_a_workbook(tmp_path, caplog):
    by_months().to_excel(path := tmp_path / "x.xlsx")
    assert be.read(path).tolist() == [*MONTHLY]
    assert "'Annual'" in caplog.text
    assert be.read(path, "Jan").tolist() == [*MONTHLY[::12]]
    assert be.read(path, months="2").tolist() == [*MONTHLY[1::12]]


def test_years_that_begin_in_october(write):
    names, expected_dates = NAMES[9:] + NAMES[:9], MONTHS.shift(-3).tolist()
    seasons = [f"{2000 + i}/{i + 1:02}" for i in range(15)]
    for frame in (by_months(names, label="Water year"), by_months(names, seasons)):
        assert be.read(write(frame.to_csv())).index.tolist() == expected_dates
    with pytest.raises(be.InputError, match="ambiguous in which year"):
        be.read(write(by_months(names).to_csv()))


def test_months_by_days(write):
    daily = pd.Series(losses(365).round(1), pd.date_range("2021", periods=365))
    keys = [daily.index.year.rename("year"), daily.index.month.rename("month"), daily.index.day]
    series = be.read(write(daily.set_axis(keys).unstack().to_csv()))
    assert series.dropna().to_dict() == daily.to_dict()


def test_places_by_years(write):
    frame = pd.DataFrame(MONTHLY.reshape(12, 15), [*"abcdefghijkl"], range(2001, 2016))
    path = write(frame.to_csv(index_label="place"))
    series = be.read(path, where={"place": "b"})
    assert (series.tolist(), series.index[-1].year) == ([*MONTHLY[15:30]], 2015)
    assert be.read(path, "2002").tolist() == [*MONTHLY[1::15]]
    with pytest.raises(be.InputError, match="--by place"):
        be.read(path)


def test_a_row_in_a_workbook(tmp_path):
    pd.DataFrame([VALUES], ["loss"]).to_excel(path := tmp_path / "x.xlsx", header=False)
    assert be.read(path).tolist() == VALUES


@pytest.mark.parametrize("none", ["-", "--", "\u2013", ""])
def test_a_row_of_units_may_say_that_a_column_has_none(write, none):
    path = write(f"seed,valve,cost\n{none},,$\n101,slow,7.5\n102,slow,3.25\n103,fast,9.5\n")
    assert list(be.read(path, "cost")) == [7.5, 3.25, 9.5]
