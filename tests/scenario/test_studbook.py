"""Founders from a studbook, and what is refused in the sections on individuals."""

import pytest
import tomli_w
from zoo import PACKS, genetics, herd, lifelong, mating

import wildpop
from wildpop import InputError, Notice

BOOK = """Studbook of the herd
ID;Dam;Sire;Sex;Birth_Year;Alive
1;WILD;WILD;F;1990;no
2;;;M;1990;no
3;1;2;F;1996;yes
4;1;2;M;1999;yes
5;1;;M;1998;yes
"""


def load(folder, text=BOOK, **keys):
    (folder / "book.csv").write_text(text)
    keys = herd(start_year=2000, **keys).to_dict() | genetics(0, pedigree="book.csv")
    (folder / "s.toml").write_text(tomli_w.dumps(keys))
    return wildpop.load_scenario(folder / "s.toml")


def test_the_living_are_the_founders_and_a_saved_scenario_needs_no_file(tmp_path):
    scenario = wildpop.Scenario(**load(tmp_path).to_dict())
    with pytest.warns(Notice, match="in place of those listed"):
        first = wildpop.simulate(scenario, replicates=1).iloc[0]

    assert first[["young_male", "adult_male", "adult_female"]].tolist() == [1, 1, 1]
    # One pair of full sibs and two of half sibs.
    assert first["gene_diversity"] == pytest.approx(1 - (3 * 0.5 + 2 * (0.25 + 2 * 0.125)) / 9)


def test_a_studbook_can_place_wolves_in_packs(tmp_path):
    text = BOOK.replace("Alive", "Alive;status;pack").replace("1996;yes", "1996;yes;dominant;2")
    model = wildpop.Population(load(tmp_path, text.replace("1999;yes", "1999;yes;;2"), packs=PACKS))
    assert model.agents.get("status") == ["dominant", "subordinate", "non_territorial"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1;WILD;", "1;3;", r"row [35] \('[13]'\): is its own ancestor, in the loop"),
        ("4;1;2", "4;1;7", r"row 6 \('4'\): its father '7' is missing"),
        ("4;1;2", "4;2;1", r"row 6 \('4'\): its mother '2' is of the wrong sex"),
        ("5;1;", "4;1;", r"row 7 \('4'\): this id is listed twice"),
        ("1996", "1989", r"row 5 \('3'\): its mother '1' was born in 1990"),
        ("1999", "2000", r"row 6 \('4'\): born in 2000, it is aged 0"),
        ("M;1998", "?;1998", r"row 7 \('5'\): is alive, so it needs a sex"),
        ("1999;yes", "1999;maybe", "row 6, column 'Alive': is 'maybe'"),
        ("1999;yes", "1999;", "row 6, column 'Alive': is empty"),
        ("yes", "no", "no animal in it is alive"),
        ("Sire", "Pa", "has no column 'father'"),
    ],
)
def test_a_fault_in_a_studbook_is_named_by_its_row(old, new, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load(tmp_path, BOOK.replace(old, new))


TWICE = [{"rate": "survival", "sd": 0.1}, {"rate": "survival", "sd": 0.2, "sex": "male"}]
UNLIKE = [{"year": 1, "count": 2, "age": 1, "sex": "male", "kinship": k} for k in (0.1, 0.2)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (mating("monogamy", max_mates=2), "monogamy takes no 'max_mates'"),
        (mating("polygyny", bond="life"), "polygyny takes no 'bond'"),
        ({"genetics": {"lethal_share": 1}}, "genetics.lethal_equivalents: is missing"),
        (genetics(1, founder_kinship=0.6), "founder_kinship = 0.6: must be at most 0.5"),
        ({**genetics(1), "sexes": 1}, "kinship needs fathers"),
        (lifelong(survival=0.4), r"heterogeneity.1.sd = 0.4: .* mean 0.85"),
        ({"heterogeneity": TWICE}, "heterogeneity.2: another block already"),
        ({"release": UNLIKE}, r"release.kinship without \[genetics\]"),
        ({"release": UNLIKE, **genetics(1)}, "release.2.kinship: holds among all"),
    ],
)
def test_a_section_that_cannot_hold_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        herd().changed(changes)
