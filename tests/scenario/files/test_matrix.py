from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from scenario.errors import InputError, Notice
from scenario.files.matrix import read_fertility, read_matrix
from scenario.limits import MAX_CLASSES

pytestmark = pytest.mark.filterwarnings("error", "ignore:.*left out as a title or remark")

TURKEYS = np.array([[0, 0.88, 1.86], [0.445, 0, 0], [0, 0.616, 0.61]])
NAMES = ("poult", "yearling", "adult")


def typed(matrix=TURKEYS, top=None, side=None, separator=","):
    rows = [[f"{entry:g}" for entry in row] for row in matrix]
    if side:
        rows = [[label, *row] for label, row in zip(side, rows, strict=True)]
    return "".join(separator.join(row) + "\n" for row in ([top] if top else []) + rows)


BOTH = typed(top=["", *NAMES], side=NAMES)
AGES = ("0", "1", "2+")
SPANS = ("0-1", "1-2", "2+")
FORMS = {
    "bare": (typed(), None),
    "columns": (typed(top=NAMES), NAMES),
    "rows": (typed(side=NAMES), NAMES),
    "both": (BOTH, NAMES),
    "corner": (typed(top=["to/from", *NAMES], side=NAMES), NAMES),
    "ages": (typed(top=["age", *AGES], side=AGES), AGES),
    "age spans": (typed(top=["", *SPANS], side=SPANS), SPANS),
    "pandas": (typed(top=["", *"012"], side="012"), tuple("012")),
    "write.csv": (typed(top=['""', '"V1"', '"V2"', '"V3"'], side=['"1"', '"2"', '"3"']), None),
    "write.csv, named columns": (typed(top=["", *NAMES], side="123"), NAMES),
    "write.csv, mangled": (typed(top=["", "X0", "X1", "X2."], side=AGES), AGES),
    "write.table": (typed(top=NAMES, side=NAMES, separator=" "), NAMES),
    "R console": (
        typed(top=["", "[,1]", "[,2]", "[,3]"], side=["[1,]", "[2,]", "[3,]"], separator="  "),
        None,
    ),
    "semicolons": (typed(separator=";").replace(".", ","), None),
    "spaces and decimal commas": (typed(separator=" ").replace(".", ","), None),
    "percentage and fraction": (typed().replace("0.445", "44.5%").replace("0.88", "22/25"), None),
    "title and note": (f"Iowa turkeys\nYear:,1994\n\n{BOTH}\nFemales only\n", NAMES),
    "bare under details": (f"Year:,1994\n{typed()}", None),
    "MATLAB": ("A = [0 0.88 1.86; 0.445 0 0; 0 0.616 0.61];", None),
    "MATLAB on lines": ("[0, .88, ...\n 1.86 % births\n.445, 0, 0\n0, .616, .61]\n", None),
    "MATLAB transposed": ("A=[0 .445 0; .88 0 .616; 1.86 0 .61]';", None),
    "offset": ("".join(f",,{line},\n\n" for line in BOTH.splitlines()), NAMES),
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms(saved, form):
    text, classes = FORMS[form]
    matrix = read_matrix(saved(text))
    assert_array_equal(matrix.values, TURKEYS)
    assert matrix.classes == classes


def beside(name, cells, gap=",,"):
    return "".join(
        f"{line}{gap}{cell}\n" for line, cell in zip(BOTH.splitlines(), [name, *cells], strict=True)
    )


@pytest.mark.parametrize(
    ("text", "counts"),
    [
        (beside("n0", [9, 8, 7]), [9, 8, 7]),
        (beside("Initial abundance", [9, 8.5, 7], gap=","), [9, 8.5, 7]),
        (beside("", [9, 8, 7]), [9, 8, 7]),
        (beside(",N", ["poult,9", "yearling,8", "adult,7"]), [9, 8, 7]),
        ("A = [0 .88 1.86; .445 0 0; 0 .616 .61];\nn0 = [9; 8; 7];", [9, 8, 7]),
        (beside("stable stage", [0.6, 0.2, 0.2]), None),
        (beside(",N", ["adult,7", "yearling,8", "poult,9"]), None),
    ],
)
def test_only_a_starting_vector_is_taken_for_one(saved, text, counts):
    with pytest.warns(Notice) as notices:
        matrix = read_matrix(saved(text))
    assert_array_equal(matrix.values, TURKEYS)
    assert_array_equal(matrix.counts, counts)
    assert ("is the starting counts" if counts else "left out") in str(notices[0].message)


def test_a_range_picks_one_of_two_matrices(saved):
    path = saved(typed(TURKEYS / 2, ["", *NAMES], NAMES) + "\n" + BOTH)
    with pytest.warns(Notice, match="rows 1-4, 6: left out by --range"):
        assert_array_equal(read_matrix(path, cell_range="B7:D9").values, TURKEYS)


def test_the_example_file():
    matrix = read_matrix(Path(__file__).parents[3] / "examples" / "turkeys.csv")
    assert_array_equal(matrix.values, TURKEYS)


def test_one_and_two_classes(saved):
    assert read_matrix(saved("1.1\n")).values.tolist() == [[1.1]]
    assert read_matrix(saved("young,0,1\nold,1,0\n")).values.tolist() == [[0, 1], [1, 0]]
    assert read_matrix(saved("0,1\n1,0\n")).values.tolist() == [[0, 1], [1, 0]]


def test_a_workbook_with_a_sheet_of_notes(saved):
    rows = [[None, *NAMES], *([name, *row] for name, row in zip(NAMES, TURKEYS, strict=True))]
    matrix = read_matrix(saved({"Notes": [["Li 1994"]], "A": [["Turkeys"], [], *rows]}))
    assert_array_equal(matrix.values, TURKEYS)
    assert matrix.classes == NAMES


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (BOTH + "Total,0.445,1.496,2.47\n", "row 5: 'Total'"),
        (typed() + "\nlambda,1.153\n", "row 5: 'lambda'"),
        (BOTH.replace("\n", ",checked\n"), "column 5: left out"),
        (FORMS["title and note"][0], "rows 1, 2, 9: left out as a title"),
        (typed(top=["", "x", "w", "z"], side=NAMES), "are matched by position"),
        (typed(top="123"), "row 1: taken for the numbers"),
        (typed(side="123"), "first column is taken"),
        (typed(TURKEYS[:, ::-1], top=["", *NAMES[::-1]], side=NAMES), "matched by name"),
    ],
)
def test_what_is_set_aside_or_rearranged_is_said(saved, text, notice):
    with pytest.warns(Notice, match=notice):
        assert_array_equal(read_matrix(saved(text)).values, TURKEYS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BOTH.replace("0.616", ""), r"row 4, column 3 \('yearling'\): the entry is missing"),
        ("NA,0.5,0.2\n0.5,0,0\n0.2,0,0\n", "row 1, column 1: the entry is missing"),
        ("0,1,2\n0.5\n0,0.5,0.5\n", "row 2, column 2: the entry is missing"),
        ("0,1,2\nNA,NA,NA\n0,0.5,0.5\n", "row 2, column 1: the entry is missing"),
        (typed().replace("0.445", "-0.445"), "row 2, column 1: -0.445 is negative"),
        (typed().replace("0.88", "O.88"), "row 1, column 2: 'O.88' is not a number"),
        (typed(TURKEYS[:2]), "2 rows of 3 entries are not square"),
        (typed().replace("0.445", "0,445"), r"\(row 2 has 4\)"),
        (BOTH + "\n" + BOTH, "2 different tables: A1:D4 .*; A6:D9 .*--range"),
        (typed(side="aab"), "row 2 of the matrix repeats the label 'a'"),
        (typed(top=["", *"bad"], side="abc"), "do not line up"),
        ("0,1,\n0.5,,1\n", "not square"),
        ("0\n0.5,0\n0,1\n", "not square"),
        ("age,a,b\n0,1,0\n1,0.5,1\n2,0.2,1\n", "no projection matrix.* counts up"),
        (",survival,mass\nyoung,0.5,3\nold,0.8,9\n", "'survival' names a rate"),
        (",young,old\nsurvival,0.5,0.8\nfecundity,0,1\n", "'survival' names a rate"),
        ("A = 0.5 * [0 1; 1 0];", "row 1: 'A = 0.5 \\*' is not a plain array"),
        ("A = [0 1; 1 0];\nA(1,2) = 3;", "row 2: .* is not a plain array"),
        ("F = [0 1; 0 0];\nU = [0 0; 1 0];", "holds 2 matrices"),
        ("A = [0 1; 1 0];\nn = [1 2 3];", "3 entries for 2 classes"),
        ("[0 1 2; 0.5 0; 0 0.5 0]", "row 2, column 3: the entry is missing"),
        ("poult,adult\n", "no rows of numbers"),
        ("0,0\n" * (MAX_CLASSES + 2), f"limit of {MAX_CLASSES} classes"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_matrix(saved(text))


@pytest.mark.parametrize("matrix", [TURKEYS, TURKEYS / 4, np.array([[0, 3], [0.4, 0.8]])])
def test_a_transposed_matrix_needs_its_orientation(saved, matrix):
    path = saved(typed(matrix.T))
    with pytest.raises(InputError, match=r"looks transposed.*--orientation rows"):
        read_matrix(path)
    assert_array_equal(read_matrix(path, orientation="rows").values, matrix)
    assert_array_equal(read_matrix(path, orientation="columns").values, matrix.T)


def test_fertility_follows_the_whole_matrix(saved):
    births = TURKEYS * [[1], [0], [0]]
    whole = read_matrix(saved(typed(TURKEYS.T, top=NAMES)), orientation="rows")
    assert_array_equal(read_fertility(saved(typed(births.T), "F"), whole).values, births)
    backwards = saved(typed(births.T[::-1, ::-1], top=NAMES[::-1]), "F")
    with pytest.warns(Notice, match="matched by name"):
        assert_array_equal(read_fertility(backwards, whole).values, births)
    with pytest.raises(InputError, match="has 2 classes"):
        read_fertility(saved("0,1\n0,0\n", "F"), whole)
