import datetime as dt

import pandas as pd
import pytest

from scenario.errors import InputError, Notice
from scenario.files.table import read_table

pytestmark = pytest.mark.filterwarnings("error")


def days(*cells, order=None):
    dates = read_table(pd.DataFrame({"on": cells})).dates("on", order=order)
    return dates.dt.strftime("%Y-%m-%d").tolist()


@pytest.mark.parametrize(
    "spelling",
    [
        *("2019-03-14", "2019/3/14", "20190314", "14/03/2019", "3/14/2019", "14.03.2019"),
        *("3/14/19", "14 Mar 2019", "14-Mar-19", "14MAR2019", "March 14th, 2019", "2019-Mar-14"),
        *("Thursday, 14 March 2019", "2019-03-14T23:30:00-05:00", "3/14/2019 11:30 PM"),
    ],
)
def test_spellings(spelling):
    assert days(spelling) == ["2019-03-14"]


def test_times_are_kept_and_gaps_are_missing():
    table = read_table(pd.DataFrame({"on": ["3/14/2019 12:30 AM", "3/14/2019 1:05 pm", "--"]}))
    expected = [pd.Timestamp("2019-03-14 00:30"), pd.Timestamp("2019-03-14 13:05"), pd.NaT]
    assert table.dates("on").tolist() == expected


def test_two_digit_years_lie_in_the_past():
    assert days("14/03/65", "14/03/05") == ["1965-03-14", "2005-03-14"]


def test_one_telling_date_settles_the_order(saved):
    assert days("01/02/2019", "13/02/2019")[0] == "2019-02-01"
    assert days("01/02/2019", "02/13/2019")[0] == "2019-01-02"
    table = read_table(saved("start,end\n01/02/2019,02/13/2020\n"))
    assert table.dates("start")[0] == pd.Timestamp("2019-01-02")


@pytest.mark.parametrize(
    ("cell", "order", "day"),
    [
        ("01/02/2019", "dmy", "2019-02-01"),
        ("01/02/2019", "mdy", "2019-01-02"),
        ("19-03-14", "ymd", "2019-03-14"),
    ],
)
def test_an_ambiguous_order_is_asked_for(cell, order, day):
    with pytest.raises(InputError, match=f"row 1, column 'on'.*{day}.*--date-order"):
        days(cell)
    assert days(cell, order=order) == [day]


@pytest.mark.parametrize(
    ("cells", "order"),
    [
        (["13/02/2019", "02/13/2019"], None),
        (["01/02/2019", "13/02/2019"], "mdy"),
        (["2019-02-01", "2019-02-30"], None),
        (["2019-02-01", "2019"], None),
        (["2019-02-01", "March 2019"], None),
        (["2019-02-01", "3.5"], None),
    ],
)
def test_what_is_not_a_date_is_refused(cells, order):
    with pytest.raises(InputError, match=f"row 2, column 'on': '{cells[1]}' is not a date"):
        days(*cells, order=order)


def test_spreadsheet_day_numbers():
    with pytest.warns(Notice, match="day number"):
        assert days(36526) == ["2000-01-01"]


def test_dates_half_converted_by_a_spreadsheet_are_pointed_out():
    with pytest.warns(Notice, match="swapped"):
        days(*(dt.datetime(2019, month, 3) for month in (1, 5, 9)), "25/03/2019")
