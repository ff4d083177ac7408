import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import wildpop
from wildpop import InputError, Notice

pytestmark = pytest.mark.filterwarnings("ignore::scenario.errors.Notice")


def herd(adult=(), **sections):
    """One class, so that lambda = 0.8 + 0.6."""
    stage = {"name": "adult", "count": 100, "survival": 0.8, "fertility": 0.6, "stays": True}
    stage = {key: value for key, value in (stage | dict(adult)).items() if value is not None}
    return wildpop.Scenario(name="herd", census="pre-breeding", years=10, stage=[stage], **sections)


def bare(projection, **keys):
    return wildpop.Scenario(name="bare", years=5, matrix={"projection": projection, **keys})


def growth(scenario):
    found = wildpop.analyze(scenario)
    return found.growth_rate if found.harvested_growth_rate is None else found.harvested_growth_rate


def test_one_class_in_closed_form():
    found = wildpop.sensitivity(herd(harvest={"rate": 0.1}))
    rates = found.rates
    assert (found.growth_rate, found.harvested) == (approx(1.26), True)
    assert list(rates.index) == ["stage.adult.survival", "stage.adult.fertility", "harvest.rate"]
    assert list(rates["sensitivity"]) == approx([0.9, 0.9, -1.4])
    assert list(rates["elasticity"]) == approx([0.8 / 1.4, 0.6 / 1.4, -1 / 9])
    assert list(rates["break_even"]) == approx([1 / 0.9 - 0.6, 1 / 0.9 - 0.8, 1 - 1 / 1.4])
    for percent in (5, 10, 15):
        d = percent / 100
        li = ((1.4 + 0.8 * d) ** 10 - (1.4 - 0.8 * d) ** 10) / (2 * d * 1.4**10)
        assert rates[f"size_{percent}"].iloc[0] == approx(li)


@pytest.mark.slow
def test_matrix_entries_match_popbio(shared):
    for case in json.loads(shared("data/popbio_results.json").read_text())["cases"]:
        rates = wildpop.sensitivity(bare(case["A"], fertility=case["F"])).rates
        assert len(rates) == np.count_nonzero(case["A"])
        for key, row in rates.iterrows():
            i, j = (int(number) - 1 for number in key.split(".")[2:])
            for measure in ("sensitivity", "elasticity"):
                assert row[measure] == approx(case["expected"][measure][i][j], rel=1e-6, abs=1e-9)


MOOSE = wildpop.Scenario(
    name="moose",
    census="post-breeding",
    years=8,
    sexes=2,
    stage=[
        {"name": "calf", "count": 40, "survival": {"female": 0.6, "male": 0.5}},
        {
            "name": "adult",
            "ages": [1, 3],
            "count": [20, 15, 30],
            "survival": [0.8, 0.85, 0.7],
            "stays": True,
            "breeding": {
                "probability": [0.3, 0.8, 0.7],
                "litter": {"distribution": "binomial", "mean": 1.5, "max": 3},
                "newborn_survival": 0.8,
                "female_share": 0.45,
            },
        },
    ],
    density={"model": "ricker", "strength": 0.001, "acts_on": "recruitment"},
    harvest={"rule": [{"name": "cows", "sex": "female", "rate": 0.05}], "compensation": 0.3},
)


@pytest.mark.slow
@pytest.mark.parametrize("source", [MOOSE, "wisconsin-wolves", "george-reserve-deer"])
def test_every_key_set_in_the_scenario_does_what_its_row_says(source):
    scenario = wildpop.load_scenario(source, years=8)
    size = wildpop.project(scenario)["total"].iloc[-1]
    for key, row in wildpop.sensitivity(scenario).rates.iterrows():
        value = row["value"]
        up, down = (growth(scenario.changed({key: value + step})) for step in (1e-5, -1e-5))
        assert row["sensitivity"] == approx((up - down) / 2e-5, abs=1e-6), key
        up, down = (wildpop.project(scenario.changed({key: value * f})) for f in (1.1, 0.9))
        assert row["size_10"] == approx((up - down)["total"].iloc[-1] / (0.2 * size), abs=1e-9), key
        if pd.notna(row["break_even"]):
            assert growth(scenario.changed({key: row["break_even"]})) == approx(1), key


@pytest.mark.parametrize(
    "litter",
    [
        {"distribution": "fixed", "mean": 2},
        {"distribution": "tabulated", "probabilities": [0, 0.5, 0, 0.5]},
    ],
)
def test_litters_without_a_free_mean_and_rates_at_their_bounds(litter):
    breeding = {"probability": 1.0, "litter": litter, "newborn_survival": 0.0}
    with pytest.warns(Notice, match="raised rate would be impossible"):
        rates = wildpop.sensitivity(herd({"fertility": None, "breeding": breeding})).rates
    assert list(rates["sensitivity"]) == approx([1, 0, 0, 2])
    assert list(rates["break_even"]) == approx([np.nan] * 3 + [0.1], nan_ok=True)
    assert list(rates["size_5"].isna()) == [False, True, False, False]
    breeding["newborn_survival"] = 0.25
    rates = wildpop.sensitivity(herd({"fertility": None, "breeding": breeding})).rates
    assert list(rates["sensitivity"]) == approx([1, 0.5, 0.25, 2])
    assert rates["break_even"]["stage.adult.breeding.litter.mean"] == approx(0.8)


def test_a_declining_population_breaks_even_only_at_possible_values():
    breeding = {"litter": {"distribution": "binomial", "mean": 1, "max": 2}, "probability": 0.1}
    rates = wildpop.sensitivity(herd({"survival": 0.5, "fertility": None, "breeding": breeding}))
    assert list(rates.rates["break_even"]) == approx([0.9, 0.5, np.nan, np.nan], nan_ok=True)
    barren = wildpop.sensitivity(herd({"fertility": 0})).rates.loc["stage.adult.fertility"]
    assert (barren["sensitivity"], barren["break_even"]) == approx((1, 0.2))


def test_immortal_males_are_no_break_even():
    adult = {"survival": {"female": 0.5, "male": 0.4}}
    even = wildpop.sensitivity(herd(adult, sexes=2)).rates["break_even"]
    assert list(even) == approx([0.7, np.nan, 1], nan_ok=True)


def test_a_matrix_entry_cannot_lift_survival_past_one():
    # Lambda is 1 at 0.5 for the entry of 0.2, but then 0.6 + 0.5 would survive.
    matrix = bare([[0.6, 0.4], [0.2, 0.5]], fertility=[[0, 0.4], [0, 0]])
    with pytest.warns(Notice, match="needs starting counts"):
        even = wildpop.sensitivity(matrix).rates["break_even"]
    assert list(even) == approx([np.nan, np.nan, 1, 0.8], nan_ok=True)


def test_other_destinations_give_way():
    young = {"name": "young", "survival": 0.5, "count": 10, "to": {"young": 0.6, "adult": 0.4}}
    adult = {"name": "adult", "survival": 0.7, "fertility": 1, "stays": True}
    scenario = wildpop.Scenario(name="to", census="pre-breeding", years=3, stage=[young, adult])
    entries = wildpop.analyze(scenario).sensitivity
    slope = wildpop.sensitivity(scenario).rates["sensitivity"]["stage.young.to.adult"]
    assert slope == approx(0.5 * (entries[1, 0] - entries[0, 0]))


def test_states_move_in_proportion():
    states = [{"probability": 0.25, "set": {"stage.adult.survival": 0.4}}, {"probability": 0.75}]
    with pytest.warns(Notice, match="average year"):
        found = wildpop.sensitivity(herd({"fertility": 0.1}, environment={"state": states}))
    row = found.rates.loc["stage.adult.survival"]
    assert (found.growth_rate, row["value"], row["sensitivity"]) == approx((0.8, 0.7, 1))
    assert np.isnan(row["break_even"])  # a mean of 0.9 needs 1.03 in the good years


def test_a_quota_is_left_out_of_lambda_but_not_of_the_size():
    with pytest.warns(Notice, match="leaves out the harvest"):
        found = wildpop.sensitivity(herd(harvest={"quota": 10}), years=1)
    assert (found.growth_rate, found.harvested) == (approx(1.4), False)
    assert list(found.rates["size_5"]) == approx([0.8 / 1.4, 0.6 / 1.4])


def test_a_repeated_root_has_no_sensitivities():
    with pytest.warns(Notice, match="repeated root"):
        rates = wildpop.sensitivity(bare([[0.5, 0], [0, 0.5]])).rates
    assert rates["sensitivity"].isna().all()


def test_only_takes_prefixes_and_patterns():
    rates = wildpop.sensitivity(MOOSE, only=["stage.adult.survival", "*cows*"]).rates
    assert list(rates["age"].dropna()) == [1, 2, 3]
    assert rates.index[-1] == "harvest.rule.cows.rate"
    with pytest.raises(InputError, match="matches no rate"):
        wildpop.sensitivity(MOOSE, only="stage.cal")


def test_command(cli, tmp_path):
    done = cli("sensitivity", "iowa-turkeys", "--out", "rates.csv")
    assert "none exists" in done.out
    assert "0.26193" in done.out
    rates = cli("sensitivity", "iowa-turkeys", "--json").json["rates"]
    assert rates["stage.yearling.breeding.probability"]["break_even"] is None
    assert list(pd.read_csv(tmp_path / "rates.csv")["key"]) == list(rates)
