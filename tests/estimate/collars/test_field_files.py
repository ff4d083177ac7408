"""What real collar tables and tables of locations hold."""

import io
import re
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from estimate.collars.locations import locate
from estimate.collars.records import Outcomes, Records, animal_weeks
from scenario.errors import InputError, Notice
from scenario.files.table import read_table
from wildpop.api.survival import estimate_survival

from .study import Study

pytestmark = pytest.mark.filterwarnings("ignore::scenario.errors.Notice")
TWO = "a,2001-01-01,2002-01-01,shot\nb,2001-01-01,2003-01-01,dropped\n"


@pytest.fixture
def estimate(tmp_path):
    def run(rows, **options):
        path = tmp_path / "collars.csv"
        path.write_text("id,start,end,fate\n" + rows)
        return estimate_survival(path, **{"smooth": (), "censored": "dropped", **options})

    return run


def days(result):
    return round(result.animal_years * 365.25)


def test_a_clean_table_draws_no_notice(estimate):
    with warnings.catch_warnings(action="error"):
        assert days(estimate(TWO)) == 365 + 730


def test_fates_match_whatever_their_case_and_spacing(estimate):
    fates = ["Wolf kill", "wolf  KILL ", "Wolf kill", "DROPPED.", "Alive", "censored"]
    result = estimate("".join(f",2001-01-01,2002-01-01,{fate}\n" for fate in fates))
    assert list(result.causes) == ["Wolf kill"]
    assert result.annual.events[0] == 3


def test_labels_may_be_numbers_or_hold_commas(estimate):
    rows = ',2001-01-01,2002-01-01,1\n,2001-01-01,2002-01-01,0\n,2001-01-01,2002-01-01,"off, ok"\n'
    assert list(estimate(rows, censored=[0, "off, ok"]).causes) == ["1"]


def test_unusable_rows_are_listed_with_their_reasons(estimate):
    rows = (
        "c,,2002-01-01,shot\n"
        "d,2001-01-01,,shot\n"
        "e,2001-01-01,2001-01-01,myopathy\n"
        "f,2001-01-01,2000-01-01,dropped\n"
        "g,2001-01-01,9999-12-31,dropped\n"
        "a,2001-01-01,2002-01-01,shot\n"
    )
    with pytest.warns(Notice, match=r"6 rows left out, 4 ending in death.*no start date \(row 4"):
        result = estimate(TWO + rows)
    assert dict(zip(result.left_out.row, result.left_out.reason, strict=True)) == {
        4: "no start date",
        5: "no end date",
        6: "ends on the day it starts",
        7: "ends before it starts",
        8: "lasts over a century",
        9: "overlaps another record with the same 'id'",
    }
    assert result.causes == estimate(TWO).causes


def test_an_animal_may_be_collared_again(estimate):
    assert estimate(TWO + "b,2003-01-01,2004-01-01,shot\n").records_used == 3
    with pytest.warns(Notice, match="row 4: used, though an earlier record .* died"):
        estimate(TWO + "a,2003-01-01,2004-01-01,shot\n")


@pytest.mark.parametrize("fate", ["", "alive", "Active", "ok"])
def test_the_living_are_followed_to_the_end_of_the_study(estimate, fate):
    named = {"Active": {"censored": "dropped,active"}, "ok": {"alive": "ok"}}.get(fate, {})
    estimate = partial(estimate, **named)
    rows = TWO + f"c,2002-01-01,,{fate}\n"
    with pytest.warns(Notice, match="row 4: no end date.*until 2003-01-01"):
        assert days(estimate(rows)) == 365 + 730 + 365
    assert days(estimate(rows, study_end="11 Jan 2003")) == 365 + 730 + 375


@pytest.mark.parametrize("fate", ["dropped", "censored"])
def test_a_record_that_ended_on_no_date_is_left_out(estimate, fate):
    with pytest.warns(Notice, match=r"no end date, and --alive .* \(row 4\)"):
        assert days(estimate(TWO + f"c,2002-01-01,,{fate}\n", study_end="2004-01-01")) == 365 + 730


@pytest.mark.parametrize("fate", ["dead battery", "not dead", "dead?", "unknown", "Sender ab", "1"])
def test_a_fate_that_is_not_plainly_a_death_is_named_until_it_is_settled(estimate, fate):
    rows = TWO + f"c,2001-01-01,2002-01-01,{fate}\n"
    with pytest.warns(Notice, match=f"counted as deaths: '{re.escape(fate)}'; .*--deaths"):
        estimate(rows)
    with warnings.catch_warnings(action="error"):
        assert estimate(rows, deaths=fate).annual.events[0] == 2
    with pytest.raises(InputError, match="in --deaths, --censored or --lost"):
        estimate(rows, deaths="shot")


def test_an_empty_fate_is_not_a_death(estimate):
    with pytest.warns(Notice, match="row 4: no fate, so taken as alive"):
        assert estimate(TWO + "c,2001-01-01,2002-01-01,\n").annual.events[0] == 1


def test_a_death_after_the_study_is_not_counted(estimate):
    with pytest.warns(Notice, match="rows 2, 3: ends after --study-end"):
        result = estimate(TWO, study_end="2001-12-31")
    assert (result.annual_survival, days(result)) == (1, 2 * 364)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"censored": "droped"}, "no fate is 'droped'.*did you mean 'dropped'"),
        ({"censored": "fade"}, "no fate is 'fade'.*choose from 'dropped', 'shot'"),
        ({"censored": (), "lost": "droped"}, "which --lost names; did you mean 'dropped'"),
        ({"lost": "Dropped"}, "in both --censored and --lost"),
        ({"lost_deaths": 0.5}, "needs --lost"),
        ({"lost": "x", "lost_deaths": 25}, "from 0 to 1"),
        ({"lost": "x", "lost_deaths": float("nan")}, "from 0 to 1"),
        ({"census_week": 53}, "from 1 to 52"),
        ({"smooth": "seasons"}, "did you mean 'season'"),
        ({"smooth": "map"}, "give --locations"),
        ({"study_end": "soon"}, "--study-end: 'soon' is not a date"),
        ({"start": "end", "end": "start"}, "no row can be used: ends before it starts"),
        ({"fate": "fates"}, "did you mean 'fate'"),
    ],
)
def test_mistakes_are_refused(estimate, options, message):
    with pytest.raises(InputError, match=message):
        estimate(TWO, **options)


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (TWO, {"censored": "dropped,removed"}, "no fate is 'removed'.*as deaths are 'shot'"),
        (TWO.replace("dropped", "alive"), {}, "no fate is 'dropped'.*as deaths are 'shot'"),
        (TWO, {"censored": ()}, "counted as deaths: 'dropped'"),
        (TWO.replace("dropped", "died"), {"censored": ()}, "every record is counted as a death"),
        (TWO.replace("2003", "2030"), {}, "row 3: used, though it lasts over 25 years"),
        (TWO, {"smooth": None}, "no spline model is fitted: it takes 10 deaths"),
        ("a,2001-01-01,2001-07-01,dropped", {}, "no animal was followed in 26 of"),
    ],
)
def test_doubts_are_noticed(estimate, rows, options, message):
    with pytest.warns(Notice, match=message):
        estimate(rows, **options)


def test_a_column_of_remarks_is_not_taken_for_causes(estimate):
    with pytest.raises(InputError, match="has 41 causes of death"):
        estimate(TWO + "".join(f",2001-01-01,2002-01-01,note {n}\n" for n in range(40)))


def test_two_years_give_a_season_but_no_trend_and_a_line_no_map(seed):
    collars = Study(years=2).run(np.random.default_rng(seed))
    with pytest.warns(Notice) as notices:
        result = estimate_survival(
            collars, censored="failed", lost="lost", locations=collars.assign(y=2 * collars.x)
        )
    assert result.trend is result.map is None
    assert list(result.figures()) == ["curves", "season"]
    said = " ".join(str(notice.message) for notice in notices)
    assert "no trend is fitted: it takes 3 calendar years" in said
    assert "no map is fitted: the locations lie along one line" in said


def located(text, columns=("id", "date", "x", "y")):
    """Animals a and b, each followed through the first four weeks of 2001."""
    start = np.array(["2000-12-31"] * 2, "M8[D]")
    records = Records(
        start,
        start + np.timedelta64(28, "D"),
        np.array([0, 0]),
        Outcomes(("k",)),
        np.array(["a", "b"]),
    )
    table = read_table(pd.read_csv(io.StringIO(text)))
    return locate(animal_weeks(records), records, table, columns, None)


def test_each_week_takes_the_latest_location():
    text = "id,date,x,y\na,2001-01-22,3,0\na,2001-01-08,1,0\na,2001-01-14,2,0\nb,2001-01-01,4,0"
    assert list(located(text).places[:, 0]) == [1, 2, 2, 3, 4, 4, 4, 4]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("b,2001-02-09,2,2", "row 2: left out: dated outside the animal's record"),
        ("z,2001-01-09,2,2", "row 2: left out: the animal has no collar record"),
        ("b,2001-01-09,,2", "row 2: left out: a value is missing"),
        ("a,2001-01-09,1,1", "no location for 1 of 2 collars"),
    ],
)
def test_unusable_locations_are_noticed(row, message):
    with pytest.warns(Notice, match=message):
        assert list(located(f"id,date,x,y\na,2001-01-02,1,1\n{row}").weeks.record) == [0] * 4


def test_locations_of_other_animals_are_refused():
    with pytest.raises(InputError, match="name the animals alike"):
        located("id,date,x,y\nz,2001-01-02,1,1")


def test_a_degree_of_longitude_shrinks_with_latitude():
    homes = located(
        "id,Longitude,Latitude\na,-90,59\nb,-91,61", ("id", "date", "longitude", "latitude")
    )
    assert homes.stretch == approx(0.5)
