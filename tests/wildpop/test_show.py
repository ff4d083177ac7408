"""`show` gives the engines' numbers with their origins, and options in words."""

import pytest
from processes import PROCESSES
from zoo import density, environment, herd, rules, sites, turkeys, uncertain

import wildpop

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")

YOUNG = "stage.young.survival"
STATES = environment(
    state=[
        {"name": "wet", "probability": 0.5},
        {"name": "dry", "probability": 0.5, "set": {YOUNG: 0.4, f"site.c.{YOUNG}": 0.3}},
    ]
)
LAYERED = herd(
    **sites(a={}, b={YOUNG: 0.7}, c={YOUNG: {"times": 0.5}}),
    **STATES,
    **uncertain({"name": "calves", "key": YOUNG, "low": 0.6, "high": 0.8}),
    harvest={"quota": 2},
)


def test_each_rate_comes_with_the_layer_that_set_it():
    rates = wildpop.show(LAYERED).rates
    rows = rates[(rates["class"] == "young_male") & (rates["rate"] == "survival")]
    assert rows[["site", "state", "value", "origin", "drawn_from"]].to_numpy().tolist() == [
        ["a", "wet", 0.7, "the base", "uncertainty.calves"],
        ["a", "dry", 0.4, "the state 'dry'", None],
        ["b", "wet", 0.7, "the site 'b'", None],
        ["b", "dry", 0.4, "the state 'dry'", None],
        ["c", "wet", 0.35, "the base, times 0.5 by the site 'c'", "uncertainty.calves"],
        ["c", "dry", 0.3, "the site 'c' in the state 'dry'", None],
    ]


def test_defaults_changes_and_derived_values_are_marked():
    scenario = herd(**density("ricker", K=50, acts_on="survival")).changed({"harvest.rate": 0.1})
    settings = wildpop.show(scenario).settings.set_index("key")
    assert settings["origin"]["harvest.rate"] == "the base (changed)"
    assert settings["origin"]["harvest.threshold"] == "the default"
    strength, origin = settings.loc["density.strength", ["value", "origin"]]
    assert origin.startswith("derived")
    stated = scenario.changed({"density.K": None, "density.strength": strength, "harvest": None})
    assert wildpop.project(stated, years=300)["total"].iloc[-1] == pytest.approx(50)


def test_a_matrix_is_shown_by_its_entries():
    rates = wildpop.show(turkeys()).rates
    assert rates[rates["class"] == "class_2"][["rate", "value"]].to_numpy().tolist() == [
        ["count", 123],
        ["survival to class_3", 0.616],
        ["births to class_1", 0.88],
    ]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "It changes nothing."),
        ({"harvest.quota": 2}, "It changes nothing."),
        ({"harvest.quota": 3}, "Harvest quota rises from 2 to 3 at each of 3 sites, 9 in all."),
        ({"site.b.harvest": "none"}, "Harvest is removed at 'b' (it was quota 2)."),
        (
            {"stage.adult.survival.male.plus": -0.05},
            "Survival (adult, male) falls from 0.75 to 0.7 at each of 3 sites.",
        ),
        (
            {f"environment.state.dry.{YOUNG}": 0.5},
            "Survival (young) rises from 0.4 to 0.5 at 'a' and 'b' in the state 'dry'.",
        ),
        (
            {"release": [{"year": 1, "count": 4, "age": 2, "sex": "male", "sites": ["a", "c"]}]},
            "Release 1 is added (year 1, count 4, age 2, sex male) at 'a' and 'c', 8 in all.",
        ),
    ],
)
def test_an_option_is_described_by_what_it_really_changes(changes, words):
    scenario = LAYERED.changed({"option": [{"name": "New", "set": changes}]})
    assessed = wildpop.assess(scenario, replicates=20)
    assert wildpop.show(scenario).options == assessed.changes == {"New": (words,)}


@pytest.mark.parametrize(
    ("scenario", "changes", "words"),
    [
        (
            herd().changed(
                {"stage.adult": {"name": "adult", "ages": [2, 4], "survival": [0.8, 0.7, 0]}}
            ),
            {"stage.adult.survival.2": 0.6},
            "Survival (adult, age 3) falls from 0.7 to 0.6.",
        ),
        (
            turkeys(),
            {"matrix.projection.2.1": 0.5},
            "The projection entry from 'class_1' to 'class_2' rises from 0.445 to 0.5.",
        ),
        (
            herd().changed(PROCESSES["a chain of years"]),
            {"environment.state.*.probability": 0.5},
            "The chance of the state 'good' in the first year falls from 0.9 to 0.5.",
        ),
        (
            herd(**uncertain({"key": YOUNG, "low": 0.6, "high": 0.8})),
            {YOUNG: {"plus": 0.1}},
            "Survival (young) rises from 0.7 to 0.8. Each run's draw of it follows.",
        ),
    ],
)
def test_the_words_use_the_scenarios_own_terms(scenario, changes, words):
    found = wildpop.show(scenario.changed({"option": [{"name": "New", "set": changes}]}))
    assert found.options["New"][0] == words


@pytest.mark.usefixtures("undrawn")
def test_the_report_has_the_words(tmp_path):
    option = {"name": "<b>", "set": {"harvest.rule.1.rate": {"times": 2}}}
    report = wildpop.assess(herd(**rules({"rate": 0.1}), option=[option]), replicates=20).save(
        tmp_path
    )
    assert (
        "<b>&lt;b&gt;.</b> The rate of harvest rule 1 rises from 0.1 to 0.2." in report.read_text()
    )


@pytest.mark.quick(16)
@pytest.mark.parametrize("process", PROCESSES)
def test_every_process_can_be_shown_and_described(process):
    changes = {key: "none" if value is None else value for key, value in PROCESSES[process].items()}
    assert len(wildpop.show(herd(option=[{"name": "New", "set": changes}])).differences)
    rates = wildpop.show(herd().changed(changes)).rates
    assert {"count", "survival", "fertility"} <= set(rates["rate"]) and rates["origin"].all()


def test_the_command_prints_every_stated_rate_and_saves_its_tables(cli, tmp_path):
    done = cli("show", "isle-royale-wolves", "--out", "numbers")
    rates = wildpop.show("isle-royale-wolves").rates
    assert all(key in done.out for key in rates["key"])
    assert (tmp_path / "numbers/rates.csv").read_text().count("\n") == len(rates) + 1
