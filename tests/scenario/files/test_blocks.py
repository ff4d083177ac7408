"""Several tables on a sheet, ranges, chosen rows, and a workbook's merged cells and formulas."""

import zipfile

import pytest

from scenario.errors import InputError, Notice
from scenario.files.matrix import read_matrix
from scenario.files.table import read_table

pytestmark = pytest.mark.filterwarnings("ignore::scenario.errors.Notice")
COUNTS = "year,count\n2001,4\n2002,5\n"
EXPECT = ("year", "count")


def test_repeated_headers_are_joined_by_name(saved):
    table = read_table(saved(COUNTS + "Later\nCOUNT,by,Year\n6,Al,2003\n" + COUNTS))
    assert table.numbers("count").tolist() == [4, 5, 6, 4, 5]
    assert table.rows.tolist() == [2, 3, 6, 8, 9]


def test_a_header_repeated_deep_in_a_long_file_is_found(saved):
    page = "year,count\n" + "".join(f"{n},{n}\n" for n in range(15_000))
    assert read_table(saved(page * 2)).numbers("count").sum() == 15_000 * 14_999


def test_another_table_is_named_and_a_range_picks_it(saved):
    path = saved(COUNTS + "\n,year,snow\n,2001,30\n,2002,20\n")
    with pytest.warns(Notice, match=r"rows 5-7: left out as another table, B5:C7 \(year, snow\)"):
        assert read_table(path, expect=EXPECT).other_rows == [6, 7]
    table = read_table(path, cell_range="b5:c7")
    assert (table.numbers("snow").tolist(), table.rows.tolist()) == ([30, 20], [6, 7])


def test_tables_side_by_side_are_pointed_out(saved):
    path = saved("year,count,,year,count\n2001,4,,2003,6\n2002,5,,2004,7\n")
    with pytest.warns(Notice, match="side by side"):
        assert read_table(path).numbers("count").tolist() == [4, 5]
    assert read_table(path, cell_range="D:E").numbers("count").tolist() == [6, 7]


def test_a_record_above_the_header_is_refused(saved):
    with pytest.raises(InputError, match="row 1: looks like a record"):
        read_table(saved("2000,3\n" + COUNTS), expect=EXPECT)


@pytest.mark.parametrize("text", ["B3", "F8:B3", "A0:B2", "north", "", "A9:B12"])
def test_a_bad_range_is_refused(saved, text):
    with pytest.raises(InputError, match="--range"):
        read_table(saved(COUNTS), cell_range=text)


def test_rows_with_no_value_to_choose_by_are_named_apart(saved):
    table = read_table(saved("herd,n\nA,1\n,2\nB,3\nC,4\n"))
    with pytest.warns(Notice, match="row 3: left out .* 'herd' is empty"):
        assert table.where({"Herd": ["a", "c"]}).numbers("n").tolist() == [1, 4]


def test_a_formula_needs_its_value_only_where_it_is_used(saved):
    table = read_table(saved({"a": [["year", "count", "r"], [2001, 4, "=1"], [2002, 5, "=2"]]}))
    assert table.numbers("count").tolist() == [4, 5]
    with pytest.raises(InputError, match="row 2, column 'r': is a formula with no saved value"):
        table.numbers("r")
    with pytest.raises(InputError, match="row 2, column 2: is a formula with no saved value"):
        read_matrix(saved({"a": [[0, 2], [0.5, "=0.8"]]}))


def test_a_formula_that_gave_empty_text_is_an_empty_cell(saved, tmp_path):
    path = saved({"a": [["n", "fate"], [1, '=""'], [2, "shot"]]})
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'<c r="B2"', b'<c t="str" r="B2"'))
    assert read_table(tmp_path / "b.xlsx").text("fate").isna().tolist() == [True, False]
