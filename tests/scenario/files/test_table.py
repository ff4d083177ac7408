import datetime as dt
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from scenario.errors import InputError, Notice
from scenario.files import grid
from scenario.files.table import read_table
from wildpop.output import write_table

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*left out as a title or remark")

CLEAN = "year,count,rate\n1991,870,0.25\n1992,1021,\n1993,1230,1.125\n"
ORDINARY = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands points": "year;count;rate\n1991;870;0,25\n1992;1.021;-\n1993;1.230;1,125\n",
    "thousands commas": 'year,count,rate\n1991,870,.25\n1992,"1,021",--\n1993,"1,230",1.125\n',
    "thousands spaces": "year;count;rate\n1991;870;0,25\n1992;1\xa0021;\n1993;1 230;1,125",
    "percentages": "year,count,rate\n1991,870,25%\n1992,1021,N/A yet\n1993,1230,112.5 %\n",
    "aligned": " year  count   rate\n 1991    870   0.25\n 1992   1021     NA\n 1993   1230  1.125",
    "write.csv": '"","year","count","rate"\n"1",1991,870,0.25\n"2",1992,1021,NA\n'
    '"3",1993,1230,1.125\n',
    "write.table": '"year" "count" "rate"\n"1" 1991 870 0.25\n"2" 1992 1021 NA\n'
    '"3" 1993 1230 1.125\n',
    "header case": CLEAN.replace("year,count", " YEAR , Count "),
    "title": "Wolves, moose, deer, and beaver of the north\n\n" + CLEAN,
    "export details": "Exported by:,Field office\nDate:,2020-01-05\n\n" + CLEAN,
    "group names": ",COUNT,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n") + ",,\n  \n",
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
}


def check_counts(table):
    assert table.numbers("year").tolist() == [1991, 1992, 1993]
    assert table.numbers("count").tolist() == [870, 1021, 1230]
    assert_array_equal(table.numbers("rate"), [0.25, np.nan, 1.125])


@pytest.mark.parametrize("expect", [(), ("year", "count")])
@pytest.mark.parametrize("form", ORDINARY)
def test_an_ordinary_file_reads_like_a_clean_one(saved, form, expect):
    check_counts(read_table(saved(ORDINARY[form]), expect=expect))


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (ORDINARY["export details"], "rows 1, 2: left out as a title"),
        (CLEAN + "Total,3121,\n", "row 5: 'Total'"),
        (CLEAN + "\nSource: field office, 2019\n", "row 6: 'Source"),
        (CLEAN.replace("rate\n", "rate\n-,(animals),%\n"), "row 2: .* units"),
        (CLEAN.replace("1021,", "1021"), "row 3: has fewer cells"),
    ],
)
def test_what_is_left_out_or_filled_in_is_said(saved, text, notice):
    with pytest.warns(Notice, match=notice):
        check_counts(read_table(saved(text)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("year,count\n", "no records"),
        ("1991,870\n1992,1021\n", "no row names the columns"),
        ("year,cuont\n1991,870\n", "did you mean 'cuont'"),
        ("year,count\n1991,8,5\n1992,9,5\n", "row 2: has 3 cells under 2"),
        ("year count rate\n1991 0.5\n1992 9 0.5\n1993 9 0.5", "row 2: has 2 cells under 3"),
        ('year,count\n1991,"8\n1992,9\n', "row 2: .*quotation mark"),
        ("Wolves\n\nyear,count\n1991,8\n\n1992,c. 9\n", "row 6, column 'count': 'c. 9'"),
        ("year,count\n1991,inf\n", "'inf' is not a number"),
        ("year,count\n1991,12²\n", "not a number"),
        ("year,count\n1991,1990/91\n", "not a number"),
        ("year;count\n1991;0,5\n1992;0.5\n", "use one mark"),
    ],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_table(saved(text)).numbers("count")


@pytest.mark.parametrize("separator", [";", "\t"])
def test_an_ambiguous_mark_is_asked_for(saved, separator):
    path = saved("year;count\n1991;870\n1992;1.021\n".replace(";", separator))
    with pytest.raises(InputError, match=r"row 3.*1\.021 or 1021.*--decimal"):
        read_table(path).numbers("count")
    assert read_table(path, decimal=",").numbers("count")[1] == 1021
    assert read_table(path, decimal=".").numbers("count")[1] == 1.021


def test_text_is_trimmed_and_only_true_gaps_are_missing(saved):
    table = read_table(saved('id,fate\n1, shot \n2,NA\n3,none\n4,"car,\nnight"\n5,\n6,X\n'))
    assert table.text("fate").fillna("?").tolist() == ["shot", "?", "none", "car,\nnight", "?", "X"]


def test_names_differing_in_case_stay_apart_and_twins_are_pointed_out(saved):
    table = read_table(saved("Nt,nt,kill.rate,x,x\n1,2,3,4,5\n"))
    assert [table.numbers(name)[0] for name in ("Nt", "nt", "Kill Rate", "x (2)")] == [1, 2, 3, 5]
    with pytest.raises(InputError, match="'Nt' or 'nt'"):
        table.find("NT")
    with pytest.warns(Notice, match="more than one column"):
        assert table.numbers("x")[0] == 4


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_saved_results_read_back(tmp_path, suffix):
    frame = pd.DataFrame({"year": [0, 1], "+2 years": [3, 4], "0": [5, 6], "cause": ["=car", "b"]})
    table = read_table(write_table(tmp_path / f"runs.{suffix}", frame, {}))
    assert table.columns == list(frame.columns)
    assert table.numbers("+2 years").tolist() == [3, 4]
    assert table.text("cause").tolist() == ["=car", "b"]


def test_a_data_frame_keeps_its_named_index():
    frame = pd.DataFrame({"n": [4, None], "on": pd.to_datetime(["2019-03-14", None])})
    table = read_table(frame.set_index(pd.Index([1991, 1992], name="Year")))
    assert table.numbers("year").tolist() == [1991, 1992]
    assert_array_equal(table.numbers("n"), [4, np.nan])
    assert table.dates("on").tolist() == [pd.Timestamp("2019-03-14"), pd.NaT]


@pytest.mark.parametrize("ragged", [False, True])
def test_a_long_file_keeps_values_and_row_numbers(saved, monkeypatch, ragged):
    lines = ['"Runs of\nthe model"', "year,total,note", *(f"{n},{n / 4},a" for n in range(20_000))]
    lines[9000] += "\n"
    lines[-1] = "19999,4999.75," + ("a," if ragged else "a")
    slow_rows = []
    frame = grid._frame
    monkeypatch.setattr(
        grid, "_frame", lambda rows, *rest: slow_rows.extend(rows) or frame(slow_rows, *rest)
    )
    table = read_table(saved("\n".join(lines)))
    assert_array_equal(table.numbers("total"), np.arange(20_000) / 4)
    assert table.rows[[0, -1]].tolist() == [3, 20_003]
    assert (len(slow_rows) > grid.HEAD_ROWS) == ragged


def test_the_sheet_is_found_by_its_columns_or_asked_for(saved):
    wolves, moose = ([["Survey"], [], ["year", name], [1991, n]] for n, name in enumerate("wm"))
    path = saved({"Read me": [["Counted from the air"]], "Wolves": wolves, "Moose": moose})
    with pytest.warns(Notice, match="sheet 'Moose' is read, not 'Wolves';"):
        table = read_table(path, expect=["year", "m"])
    assert table.place(0, "M").endswith("'Moose', row 4, column 'm'")
    assert read_table(path, sheet="wolves").columns == ["year", "w"]
    with pytest.raises(InputError, match=r"sheets 'Wolves', 'Moose' .*--sheet"):
        read_table(path, expect=["year"])
    with pytest.raises(InputError, match="did you mean 'Moose'"):
        read_table(path, sheet="mose")


def test_a_workbooks_true_numbers_ignore_the_decimal_mark(saved):
    path = saved({"a": [["n", "on"], [1.125, dt.date(2019, 3, 14)], ["1.125", "--"]]})
    assert read_table(path, decimal=",").numbers("n").tolist() == [1.125, 1125]
    with pytest.raises(InputError, match="not a number"):
        read_table(path).numbers("on")


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"PK\x03\x04cut", "not an xlsx"), (b"\xd0\xcf\x11\xe0", "old .xls"), (b"PAR1\0", "Parquet")],
)
def test_unreadable_formats(tmp_path, data, message):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(InputError, match=message):
        read_table(tmp_path / "f")


@pytest.mark.parametrize(
    ("name", "wolves", "last"),
    [("isle_royale_2011.xlsx", "wolf abundance", 2011), ("isle_royale_2019.csv", "wolves", 2019)],
)
def test_isle_royale_files_read_unedited(shared, name, wolves, last):
    warnings.filterwarnings("ignore", ".*(more than one column is named|--sheet chooses)")
    table = read_table(shared(f"data/{name}"), expect=[wolves])
    # The workbook has a second "year" column, a year behind, in a side table.
    assert table.numbers("year").tolist() == list(range(1959, last + 1))
    assert table.numbers(wolves)[[0, 52]].tolist() == [20, 16]
    kill_rate = next(column for column in table.columns if column.startswith("kill rate"))
    assert table.numbers(kill_rate).first_valid_index() == 1971 - 1959


def test_caribou_collars_read_unedited(shared):
    table = read_table(shared("data/caribou_collars.xlsx"))
    assert len(table) == 596
    assert (table.dates("rend_dat") > table.dates("rstart_dat")).sum() == 575
