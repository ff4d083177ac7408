"""Reading, editing and refusing scenarios."""

import re
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from processes import PROCESSES
from pydantic import ValidationError
from scipy import stats
from zoo import CAUSES, LATE, PACKS, POST, YOUNG, density, environment, herd, litter, rules

import wildpop
from scenario.resolve.life_cycle import life_cycle
from scenario.sections.litter import Litter
from wildpop import InputError, Notice, Scenario, load_scenario

FORMAT_1 = Path(__file__).parents[1] / "released/scenarios/format_1.toml"
SURVIVAL = {"name": "s", "rate": "survival", "sd": 0.05}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stage.young.survival": 1.2}, "stage.young.survival = 1.2: must be at most 1"),
        (
            {"stage.adult.survival.male": -0.1},
            "stage.adult.survival.male = -0.1: must be at least 0",
        ),
        ({"stage.young.count": -3}, "stage.young.count = -3: must be at least 0"),
        ({"stage.young.survival": "0.7"}, "stage.young.survival = '0.7': must be a number"),
        ({"stage.young.survival": True}, "must be a number"),
        ({"stage.young.survival": float("nan")}, "stage.young.survival = nan"),
        ({"stage.young.survival": None}, "stage.young.survival: is missing"),
        (
            {"stage.young.survivl": 0.7},
            "stage.young.survivl: unknown key; did you mean 'survival'?",
        ),
        ({"harvets.rate": 0.1}, "harvets: unknown key; did you mean 'harvest'?"),
        (
            {"stage.adlt.count": 1},
            "there is no 'adlt' (positions count from 1); did you mean 'adult'?",
        ),
        ({"stage.*.fertility": 1}, "matches nothing"),
        ({"census": None}, "census is missing"),
        ({"census": "prebreeding"}, "must be 'pre-breeding' or 'post-breeding'"),
        ({"years": 10_001}, "years = 10001: must be at most 10,000"),
        ({"years": 2.5}, "must be a whole number"),
        ({"stage.adult.ages": [2, 400]}, "800 classes; the limit is 500"),
        ({"stage.adult.ages": [3, 5]}, "stage.adult.ages = [3, 5]: must start at 2"),
        ({"stage.adult.ages": [2, 5]}, "stage.adult.count: the stage has 4 ages"),
        ({"stage.young.survival": [0.5, 0.6]}, "has 2 values, but the stage has 1 age"),
        ({"stage.young.name": "Adult"}, "the name 'adult' is used twice"),
        ({"sexes": 1}, "is given by sex; set sexes = 2"),
        ({"stage.young.to": {"adult": 0.7}}, "must sum to 1, not 0.7"),
        ({"stage.young.to": {"adults": 1}}, "did you mean 'adult'?"),
        ({"stage.adult.fertility": 1}, "'fertility' or 'breeding', not both"),
        ({**POST, "stage.young.fertility": 1}, "its breeding would never be used"),
        (litter(distribution="binomial", mean=2), "needs 'max'"),
        (litter(mean=2, max=6), "a poisson litter takes no 'max'"),
        (litter(distribution="truncated-poisson", mean=7, max=6), "must lie between 0 and max = 6"),
        (litter(distribution="fixed", mean=2.5), "whole number"),
        (litter(distribution="tabulated", probabilities=[0.5, 0.4]), "sum to 0.9"),
        (density("ricker", K=100, strength=0.1, acts_on="survival"), "'K' is not used"),
        (
            rules({"rate": 0.1}, {"quota": 3, "sex": "male"}),
            "harvest.rule.2: covers some of the same",
        ),
        (rules({"rate": 0.1, "ages": [7, 9]}), "selects no animals"),
        (rules({"rate": 0.1, "status": "dominant"}), "only animals in [packs] have a status"),
        (rules({"rate": 0.1, "stages": [YOUNG]}), "needs harvest.timing = 'after-breeding'"),
        ({"harvest.rate": [0.1, 0.2]}, "has 2 yearly values, but the hunts of 0 to 3 need 4"),
        (
            {"release": [{"year": 0, "count": 1, "age": 1, "sex": "male"}]},
            "must come after the first",
        ),
        ({"release": [{"year": 1, "count": 1, "sex": "male"}]}, "release.1: 2 classes fit"),
        ({"mortality": CAUSES["mortality"]}, "[mortality] sets this stage's survival too"),
        (environment(variation=[{**SURVIVAL, "sd": 0.4}]), "has an SD below 0.3571"),
        (environment(variation=[SURVIVAL, {**SURVIVAL, "name": "t"}]), "another variation already"),
        (environment(state=[{"probability": 0.5}]), "sum to 0.5"),
        (
            environment(state=[{"probability": 1, "set": {"stage.young.count": 1}}]),
            "not a vital rate",
        ),
        (
            environment(state=[{"probability": 1, "set": {"stage.young.survival": 2}}]),
            "environment.state.1.set: stage.young: survival = 2: must be at most 1",
        ),
        (environment(covariate=[{"rate": "survival", "values": [1], "slope": 1}]), "has 1 yearly"),
        (
            environment(
                variation=[SURVIVAL, {"name": "b", "rate": "breeding", "sd": 0.4}],
                correlation=[{"between": ["s", "b"], "value": -0.99}],
            ),
            "can only be correlated from",
        ),
        (
            {
                "packs": {
                    **PACKS,
                    "founders": [
                        {"status": "dominant", "pack": 1, "sex": "male", "age": 2, "count": 2}
                    ],
                }
            },
            "pack 1 has two dominant males",
        ),
        ({**POST, "packs": PACKS}, "not supported: [packs] with a post-breeding census"),
        ({**density("jensen", K=9), "packs": PACKS}, "not supported: [packs] with jensen"),
        ({"needs_mate": True, "packs": PACKS}, "not supported: needs_mate with [packs]"),
        ({**POST, **rules({"rate": 0.1}, **LATE)}, "not supported: harvest.timing"),
        (
            {**density("jensen", K=9), **rules({"rate": 0.1}, **LATE)},
            "not supported: harvest.timing",
        ),
        (
            {**density("jensen", K=9), **rules({"rate": 0.1}, compensation=1)},
            "not supported: harvest.comp",
        ),
        (
            {
                **litter(distribution="fixed", mean=2),
                **environment(variation=[{"rate": "fertility", "sd": 1}]),
            },
            "not supported: rate = 'fertility' with fixed litters",
        ),
    ],
)
def test_a_fault_is_refused_by_place_and_cause(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        herd().changed(changes)


def test_additive_noise_is_refused_for_animals():
    with pytest.raises(InputError, match=r"not supported: environment.additive_noise with animals"):
        wildpop.simulate(herd(environment={"additive_noise": 0.1}))


def test_a_scenario_is_read_only():
    with pytest.raises(ValidationError, match="frozen"):
        herd().stage[0].survival = 0.1


@pytest.mark.quick(24)
@pytest.mark.parametrize("process", PROCESSES)
def test_a_scenario_survives_being_saved(process, tmp_path):
    scenario = herd().changed(PROCESSES[process])
    (tmp_path / "saved.toml").write_text(tomli_w.dumps(scenario.to_dict()))
    assert load_scenario(tmp_path / "saved.toml") == scenario


def test_a_file_of_format_1_opens():
    """This file stands for every released scenario: never edit it, and add one for a new format."""
    scenario = load_scenario(FORMAT_1)
    assert wildpop.simulate(scenario, replicates=2).columns[4] == "pup_female"
    assert None not in (scenario.packs, scenario.mortality, scenario.density, scenario.harvest)


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ("", "format is missing"),
        ("format = 2\n", "reads up to 1; upgrade"),
        ("format =\n", "line 1"),
    ],
)
def test_a_file_needs_a_known_format(start, message, tmp_path):
    (tmp_path / "s.toml").write_text(start + 'name = "x"\n')
    with pytest.raises(InputError, match=f"s.toml: .*{message}"):
        load_scenario(tmp_path / "s.toml")


@pytest.mark.parametrize(
    ("line", "mend"),
    [
        ("name = \u201cx\u201d", "curly quotes"),
        ("years =\u00a05", "no-break spaces"),
        ("survival = 0,5", "decimals with a point"),
    ],
)
def test_a_word_processors_slip_is_named(line, mend, tmp_path):
    (tmp_path / "s.toml").write_text(f"format = 1\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"line 2.*{line}.*{mend}"):
        load_scenario(tmp_path / "s.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_by_notepad_opens(encoding, tmp_path):
    scenario = herd(name="Élan d’Amérique")  # noqa: RUF001
    text = tomli_w.dumps(scenario.to_dict()).replace("\n", "\r\n")
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    assert load_scenario(tmp_path / "s.toml") == scenario


def test_a_covariate_is_read_from_a_table_by_year(tmp_path):
    (tmp_path / "prey.csv").write_text("Year;Moose\n2002;5\n1999;1\n2000;2,5\n2001;3\n2004;9\n")
    keys = herd(start_year=2000, years=3).to_dict()
    keys["environment"] = {
        "covariate": [{"rate": "survival", "slope": 1, "file": "prey.csv", "column": "moose"}]
    }
    (tmp_path / "s.toml").write_text(tomli_w.dumps(keys))

    assert load_scenario(tmp_path / "s.toml").environment.covariate[0].values == (2.5, 3, 5)
    with pytest.raises(InputError, match="has 3 yearly values, but the run has 5 years"):
        load_scenario(tmp_path / "s.toml", years=5)


def test_fractional_counts_are_rounded_alike_for_both_models_with_a_notice():
    scenario = load_scenario("iowa-turkeys", initial=[580, 122.7, 156.1])
    with pytest.warns(Notice, match="yearling 122.7 to 123, adult 156.1 to 156"):
        starts = [table(scenario)["total"][0] for table in (wildpop.project, wildpop.simulate)]
    assert starts == [859, 859]


def test_an_unused_last_survival_gets_a_notice():
    with pytest.warns(Notice, match="the last class dies out, so its survival is not used"):
        wildpop.project(herd().changed({"stage.adult.stays": False, "stage.young.fertility": 1}))


@pytest.mark.parametrize("name", wildpop.scenarios()["name"])
def test_every_group_of_values_in_a_built_in_names_its_source(name):
    keys = load_scenario(name).to_dict()
    sections = [keys[key] for key in ("density", "harvest", "mortality", "packs") if key in keys]
    for section in [keys, *keys["stage"], *sections, *keys.get("mortality", {}).get("cause", [])]:
        assert section.get("source") or set(section) == {"name"}


def test_a_change_is_marked_as_assumed():
    assert herd().changed({"harvest.rate": 0.3}).source.assumed == "Changed: harvest.rate = 0.3."


def test_a_truncated_litter_has_the_stated_mean_and_poisson_proportions():
    smallest, chances = Litter(distribution="truncated-poisson", mean=3.5, min=1, max=6).table()
    sizes = np.arange(smallest, 7)
    poisson = stats.poisson(2 * chances[1] / chances[0]).pmf(sizes)

    assert chances @ sizes == pytest.approx(3.5)
    assert chances == pytest.approx(poisson / poisson.sum())


def test_varying_rates_keep_their_mean_sd_correlation_and_bounds(seed):
    skewed = [
        {**SURVIVAL, "sd": 0.25, "stages": ["adult"], "sex": "female"},
        {"name": "m", "rate": "fertility", "sd": 1.2},
    ]
    links = [{"between": ["s", "m"], "value": -0.6}]
    environment = life_cycle(
        herd(environment={"variation": skewed, "correlation": links})
    ).environment
    rates = environment.rates(environment.draw([seed], range(1), 100_000)[0], 0)
    survival, fertility = rates.survival[:, 1], rates.fertility[:, 1]

    assert [survival.mean(), survival.std()] == pytest.approx([0.85, 0.25], abs=0.004)
    assert [fertility.mean(), fertility.std()] == pytest.approx([1.5, 1.2], abs=0.02)
    assert np.corrcoef(survival, fertility)[0, 1] == pytest.approx(-0.6, abs=0.012)
    assert 0 <= survival.min() <= survival.max() <= 1


def test_weekly_hazards_give_each_cause_its_toll():
    hazards = life_cycle(load_scenario("wisconsin-wolves")).causes.hazards[0]
    hourly = np.repeat(hazards, 168, axis=1) / 168
    alive = np.exp(-(hourly.sum(axis=0).cumsum() - hourly.sum(axis=0) / 2))
    assert hourly @ alive == pytest.approx([0.094, 0.095, 0.051], rel=1e-7)


@pytest.mark.parametrize(
    ("projection", "message"),
    [
        ([[0.3, 2], [0.4, 0.5]], r"row 1, column 1: 0.3 may be births, or survivors.*--fertility"),
        ([[0, 2], [0.4, 1.2]], r"column 2 \('class_2'\): survival sums to 1.2.*--fertility"),
    ],
)
def test_an_ambiguous_matrix_is_projected_but_not_simulated(projection, message):
    scenario = Scenario(name="A", years=1, matrix={"projection": projection, "counts": [10, 10]})
    with pytest.raises(InputError, match=message):
        wildpop.simulate(scenario)
    with pytest.warns(Notice, match=message):
        table = wildpop.project(scenario)

    assert table["total"][1] == pytest.approx(10 * np.sum(projection))
    assert table["variance"].isna().all()


def test_survival_past_one_by_rounding_is_tolerated_with_a_notice():
    scenario = Scenario(
        name="A", years=3, matrix={"projection": [[0, 0], [1, 1.0001]], "counts": [0, 9]}
    )
    with pytest.warns(Notice) as notices:
        assert set(wildpop.simulate(scenario)["total"]) == {9}
    assert "sums to 1.0001" in str(notices[0].message)
    assert wildpop.analyze(scenario).growth_rate == pytest.approx(1.0001, rel=1e-12)
