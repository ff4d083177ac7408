"""Field files that were once misread or refused, with values from closed forms or from R."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from scenario.files.table import read_table
from wildpop import Notice, load_scenario

FILES = Path(__file__).parents[1] / "cases/files"
WEEKS = ("--start", "entry_week", "--end", "exit_week", "--fate", "died", "--time-unit", "week")
DEER = ("--start", "left.time", "--end", "right.time", "--fate", "censor", "--time-unit", "week")


def headline(cli, command, file, *options):
    done = cli(command, file, *options, "--json")
    assert done.code == 0, done.err
    if command == "growth":
        return done.json["viability"]["mu"]
    return done.json["annual_survival" if command == "survival" else "lambda"]


def to_its_digits(text):
    return approx(float(text), abs=0.51 * 10.0 ** -len(text.split(".")[1]))


@pytest.mark.quick(6)
@pytest.mark.parametrize(
    ("command", "file", "options", "right"),
    [
        ("survival", "stacked_collars.csv", (), "0.8053"),
        ("growth", "stacked_counts.csv", (), "0.02385"),
        ("growth", "second_table_below.csv", ("--range", "A1:C8"), "0.06758"),
        ("growth", "second_table_below.csv", ("--count", "wolves"), "0.06758"),
        ("growth", "two_digit_years.csv", ("--from", 1995, "--to", 2003), "0.08820"),
        ("analyze", "life_table_square.csv", (), "1.1053"),
        (
            "survival",
            "collar_off.csv",
            ("--censored", "collar came off,no signal,not found"),
            "0.8993",
        ),
        ("survival", "unflagged_fates.csv", ("--censored", "cens,off air,disappeared"), "0.8456"),
        ("survival", "failed_no_end.csv", ("--censored", "collar failure"), "0.7366"),
        ("survival", "merged_fates.xlsx", ("--smooth", "none"), "0.603"),
        ("survival", "am_pm.csv", (), "0.8206"),
        ("survival", "part_year.csv", (), "0.1894"),
        ("growth", "seasons.csv", (), "0.12969"),
        ("growth", "wide_counts.csv", ("--count", "North"), "0.09085"),
        ("growth", "wide_counts.csv", ("--where", "region=upland"), "0.09085"),
        ("growth", "long_counts.csv", ("--where", "herd=North"), "0.1215"),
        ("analyze", "sheet_with_vector.csv", (), "1.08085"),
        ("survival", "study_weeks.csv", (*WEEKS, "--censored", 0), "0.7232"),
        ("survival", "monthly.csv", (), "0.8145"),
    ],
)
def test_right_value(cli, command, file, options, right):
    assert headline(cli, command, FILES / file, *options) == to_its_digits(right)


@pytest.mark.parametrize(
    ("command", "file", "options", "right"),
    [
        ("survival", "deer_weeks.csv", (*DEER, "--censored", 1), "0.7345"),
        ("survival", "caribou_monthly.xlsx", ("--sheet", "survival_a"), "0.8605"),
        (
            "growth",
            "caribou_two_herds.csv",
            ("--count", "est", "--where", "herd=Klinse-Za"),
            "-0.03652",
        ),
        (
            "growth",
            "caribou_two_herds.csv",
            ("--count", "est", "--where", "herd=Quintette"),
            "-0.03809",
        ),
        ("analyze", "loggerhead_sheet.xlsx", (), "0.95155"),
        ("analyze", "life_table.csv", (), "2.1733"),
    ],
)
def test_public_files_give_the_answers_of_r(cli, shared, command, file, options, right):
    assert headline(cli, command, shared(f"data/field/{file}"), *options) == to_its_digits(right)


@pytest.mark.parametrize(
    ("command", "file", "code", "words"),
    [
        ("survival", "stacked_collars.csv", 0, "9 records used"),
        (
            "growth",
            "second_table_below.csv",
            2,
            "A1:C8 (Winter, Wolves, Notes); A10:C16 (Year, Har",
        ),
        ("analyze", "vital_rates_3.csv", 2, "is a table of vital rates, not a matrix"),
        ("survival", "collar_off.csv", 0, "deaths: 'collar came off', 'no signal', 'not found';"),
        ("survival", "unflagged_fates.csv", 0, "deaths: 'Cens', 'Disappeared', 'Off air';"),
        ("survival", "uncalculated_fates.xlsx", 2, "row 2, column 'fate': is a formula with no"),
        ("survival", "part_year.csv", 0, "Survival to day 103 is 0.6667"),
    ],
)
def test_what_is_said(cli, command, file, code, words):
    done = cli(command, FILES / file)
    assert done.code == code
    assert words in done.out + done.err


def test_a_life_tables_r0(cli, shared):
    assert cli("analyze", FILES / "life_table_square.csv", "--json").json["R0"] == approx(1.17)
    assert cli("analyze", shared("data/field/life_table.csv"), "--json").json["R0"] == approx(2.9)


@pytest.mark.parametrize(
    ("census", "births"),
    [("pre-breeding", [0, 0.1, 0.45]), ("post-breeding", [0.5 * 0.1, 0.8 * 0.45, 0.9 * 0.45])],
)
def test_vital_rates_with_their_census(cli, census, births):
    found = headline(cli, "analyze", FILES / "vital_rates_3.csv", "--set", f"census={census}")
    assert found == approx(max(abs(np.linalg.eigvals([births, [0.5, 0, 0], [0, 0.8, 0.9]]))))


def test_a_bare_matrix_says_which_entries_are_births(cli):
    run = ("extinction", FILES / "two_sites.csv", "--initial", "19,60,20,29", "--years", 50)
    bare = cli(*run, "--replicates", 10)
    assert "taken as births (0.186588 from 'north_adult', 0.051516 from 'south_adult')" in bare.err
    told = cli(*run, "--fertility", FILES / "two_sites_births.csv", "--replicates", 10, "--json")
    assert "taken as births" not in told.err
    assert told.json["curve"]["exact"][-1] == to_its_digits("0.138")


def test_the_vector_beside_a_matrix_starts_it_unless_replaced():
    with pytest.warns(Notice):
        assert load_scenario(FILES / "sheet_with_vector.csv").matrix.counts == (30, 20, 80)
        assert (
            load_scenario(FILES / "sheet_with_vector.csv", initial=[1, 2, 3]).matrix.counts[0] == 1
        )


def test_day_numbers_follow_the_workbooks_epoch():
    with pytest.warns(Notice, match="day number, 2019-03-14"):
        dates = read_table(FILES / "epoch_1904.xlsx").dates("serial")
    assert set(dates.astype(str)) == {"2019-03-14"}


def test_compare_picks_its_counts_by_range_and_row(cli):
    options = ("--counts", FILES / "long_counts.csv", "--years", 2, "--replicates", 40)
    done = cli("compare", "iowa-turkeys", *options, "--range", "A1:C6", "--where", "herd=Nort")
    assert "row 7: left out by --range" in done.err
    assert "no row has herd=Nort; did you mean 'North'?" in done.err


@pytest.mark.parametrize("command", ["analyze", "survival", "growth"])
@pytest.mark.parametrize(
    ("name", "text", "program"),
    [
        ("a.inp", "/* 1 */ 10 1;\n", "MARK"),
        ("a.txt", "/* dippers */\n1011000 1 0;\n0110100 0 1;\n", "MARK"),
        ("a.mp", "title\n", "RAMAS"),
        ("a.txt", "Metapopulation input file (5.1)\n", "RAMAS"),
        ("a.xml", '<?xml version="1.0"?>\n<VortexProject>\n', "Vortex"),
    ],
)
def test_other_programs_files_are_refused_by_name(cli, command, name, text, program):
    Path(name).write_text(text)
    done = cli(command, name)
    assert (done.code, f"is a {program} file" in done.err) == (2, True)
