import pandas as pd
import pytest

from wildpop import InputError, Notice
from wildpop.api.growth import read_counts


@pytest.fixture
def counts(tmp_path):
    def read(text, **options):
        (tmp_path / "counts.csv").write_text(text)
        return read_counts(tmp_path / "counts.csv", **options)

    return read


def test_counts_are_sorted_by_integer_year_and_text_columns_are_passed_over(counts):
    series = counts("observer,Year,wolves\nAl,1992,0\nBo,1991,17.5\n")
    assert list(series.items()) == [(1991, 17.5), (1992, 0)]
    assert (series.name, series.index.dtype) == ("wolves", "int64")


def test_years_are_found_by_their_look():
    assert read_counts(pd.DataFrame({"elk": [5, 6], "Jahr": [2001, 2002]})).to_dict() == {
        2001: 5,
        2002: 6,
    }


@pytest.mark.filterwarnings("ignore::wildpop.Notice")
@pytest.mark.parametrize(
    ("written", "years"),
    [
        ("98 99 00 01", [1998, 1999, 2000, 2001]),
        ("0 1 98 99", [1998, 1999, 2000, 2001]),
        ("98 99 2000 2001", [1998, 1999, 2000, 2001]),
        ("59 80 0 19", [1959, 1980, 2000, 2019]),
        ("98/99 99/00 00/01", [1998, 1999, 2000]),
        ("1998-1999 1999-00 2000", [1998, 1999, 2000]),
        ("0 1 2 3", [0, 1, 2, 3]),
        ("0 30 60 99", [0, 30, 60, 99]),
    ],
)
def test_years_as_they_are_written(counts, written, years):
    assert list(counts("year,n\n" + "".join(f"{y},5\n" for y in written.split())).index) == years


@pytest.mark.parametrize("corner", ["Year", "Herd", ""])
def test_counts_that_look_like_years_are_no_header(counts, corner):
    series = counts(f"{corner},2001,2002,2003\nA,5,6,7\nB,1900,1950,2002\nC,1,2,3\n", count="B")
    assert series.to_dict() == {2001: 1900, 2002: 1950, 2003: 2002}


def test_populations_that_follow_one_another_are_pointed_out(counts):
    with pytest.warns(Notice, match="'A', 'B' are taken as one population; --where herd=A"):
        counts("herd,year,n\nA,1990,4\nB,1991,5\n")


def test_absent_and_empty_years_are_reported(counts):
    with pytest.warns(Notice, match="no count for 1991-1993, 1995$"):
        assert list(counts("year,n\n1990,4\n1993,--\n1994,6\n1995,\n").index) == [1990, 1994]


def test_a_count_without_a_year_is_reported(counts):
    with pytest.warns(Notice, match="row 3: left out for want of a year"):
        counts("year,n\n1990,4\n,5\n1991,6\n")


def test_a_column_named_count_is_chosen_aloud(counts):
    with pytest.warns(Notice, match="'Count' is taken"):
        assert list(counts("year,snow,Count\n1990,4,8\n1991,5,9\n")) == [8, 9]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,wolves,moose\n1990,4,9\n1991,5,8\n", "'wolves', 'moose'; choose one with --count"),
        ("t,wolves\n1,4\n2,5\n", "--year"),
        ("year,n\n1990,4\n1991,5\n1990,6\n", "row 4.*1990 is also in row 2"),
        ("herd,year,n\nA,1990,4\nA,1991,5\nB,1990,6\nB,1991,7\n", "--where herd=A"),
        ("year,n\n2001-02,4\n2001-03,5\n", "row 3.*'2001-03' is not a number"),
        ("herd,2001,2002,2003\nA,4,c. 5,6\n", "row 2, column '2002': 'c. 5'"),
        ("herd,2001,2002,2003,2004*\nA,4,5,6,7\n", r"'2004\*' stands among the years"),
        ("year,n\n1990.5,4\n1991,5\n", "row 2.*1990.5"),
        ("year,n\n1991,4\n1990,-999\n", "row 3.*-999"),
        ("year,n\n1990,4\n1991,2O\n1992,6\n", "row 3.*2O"),
        ("year,place\n1990,north\n1991,south\n", "no column of counts"),
    ],
)
def test_bad_tables_are_named(counts, text, message):
    with pytest.raises(InputError, match=message):
        counts(text)
