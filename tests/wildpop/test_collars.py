"""Virtual collars: the scenario's rates go in, and `estimate_survival` must get them back."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import wildpop
from wildpop import InputError, Notice, estimate_survival, virtual_collars

WISCONSIN = {"all": 0.76, "illegal": 0.094, "natural": 0.095, "other_human": 0.051}


def wisconsin(wolves, years):
    counts = {"stage.yearling.count": wolves // 3, "stage.adult.count": wolves - wolves // 3}
    return wildpop.load_scenario("wisconsin-wolves", years=years, changes=counts)


def steady(count=2000, years=4, survival=0.5, **keys):
    stage = {"name": "adult", "count": count, "fertility": 0.5, "stays": True, "survival": survival}
    return wildpop.Scenario(
        name="Steady", census="pre-breeding", years=years, stage=[stage], **keys
    )


def rates(result, model="constant"):
    return result.annual[result.annual.model == model].set_index("cause")


def assert_near(found, truth):
    """Within 4 standard errors, which is about the width of a 95% interval."""
    for name, value in truth.items():
        row = found.loc[name]
        assert row.estimate == approx(value, abs=row.high - row.low), name


@pytest.mark.slow
def test_rates_and_november_are_recovered(seed):
    table = virtual_collars(wisconsin(10_000, 6), collars=12_000, loss=0.218, seed=seed)
    result = estimate_survival(table, lost="lost", smooth="season", census_week=14)
    assert result.records_used == 12_000
    assert_near(rates(result, "seasonal"), WISCONSIN | {"lost": 0.218})
    illegal = result.season[result.season.cause == "illegal"]
    angle = np.angle(illegal.estimate @ np.exp(2j * np.pi * illegal.week / 52))
    assert angle / (2 * np.pi) * 52 % 52 == approx(47, abs=1.5)
    assert illegal.set_index("week").estimate.idxmax() in range(42, 53)


def test_records_agree_with_the_life_histories(seed):
    scenario = wisconsin(1000, 6)
    table = virtual_collars(scenario, collars=1500, min_age=2, seed=seed)
    both = table.merge(wildpop.life_histories(scenario, seed=seed), on="id", validate="1:1")
    assert len(both) == 1500 and (both.start < both.end).all()
    assert list(both.fate) == list(both.cause.fillna("alive")) == list(both.true_fate)

    def last_census(dates):  # week 14 begins on day 92
        return dates.dt.year - (dates.dt.day_of_year < 92)

    dead = both[both.fate != "alive"]
    assert list(np.minimum((dead.end.dt.day_of_year + 6) // 7, 52)) == list(dead.week)
    assert list(last_census(dead.end) + 1) == list(dead.died)
    assert set(both.end[both.fate == "alive"]) == {pd.Timestamp("2001-04-01")}
    at_capture = last_census(both.start + pd.Timedelta(days=1))
    assert (at_capture >= both.entered).all() and (at_capture - both.born).min() == 2


def test_the_last_week_holds_the_years_last_days(seed):
    cause = {"name": "cold", "annual": 0.5, "weekly": [0] * 51 + [1]}
    scenario = steady(survival=None, years=1, start_year=2004, mortality={"cause": [cause]})
    table = virtual_collars(scenario, collars=800, seed=seed)
    assert set(table.end[table.fate == "cold"].dt.day_of_year) == set(range(358, 367))


def test_entry_is_staggered_and_blind_to_the_future(seed):
    with pytest.warns(Notice, match="natural have no week"):
        table = virtual_collars(steady(8000, survival=0.6), collars=6000, seed=seed)
    days = (table.start - pd.Timestamp("1999-12-31")).dt.days
    assert stats.kstest(days + 0.5, stats.uniform(0, 1461).cdf).pvalue > 1e-4
    early = table[days < 1461 - 365]
    lived = (early.end - early.start).dt.days
    for wait in (30, 365):  # favouring animals that will last would show in the first month
        test = stats.binomtest(int((lived > wait).sum()), len(early), 0.6 ** (wait / 365.25))
        assert test.pvalue > 1e-4


def test_harvest_is_spread_over_its_year_and_keeps_its_toll(seed):
    with pytest.warns(Notice, match="harvest, natural have no week"):
        table = virtual_collars(
            steady(10_000, survival=0.7, harvest={"rate": 0.3}), collars=5000, seed=seed
        )
    truth = {"all": 0.7 * 0.7, "harvest": 0.3, "natural": 0.7 * 0.3}
    assert_near(rates(estimate_survival(table, smooth=())), truth)


@pytest.mark.slow
def test_hidden_deaths_bias_survival_and_their_share_repairs_it(seed):
    options = {"collars": 6000, "loss": 0.1, "seed": seed}
    seen = virtual_collars(wisconsin(4000, 5), **options)
    table = virtual_collars(wisconsin(4000, 5), hidden={"illegal": 0.6}, **options)
    assert list(table.true_fate) == list(seen.fate)
    assert set(table.true_fate[table.fate != table.true_fate]) == {"illegal"}
    killed = table.fate[table.true_fate == "illegal"]
    assert stats.binomtest(int((killed == "lost").sum()), len(killed), 0.6).pvalue > 1e-4
    share = (table.true_fate[table.fate == "lost"] != "lost").mean()
    naive, repaired = (
        rates(estimate_survival(table, lost="lost", lost_deaths=each, smooth=()))
        for each in (0, share)
    )
    assert naive.low["all"] > 0.76
    assert_near(repaired, {"all": 0.76})


@pytest.mark.slow
def test_intervals_from_501_collars_cover_the_scenarios_rates(seed):
    """Each study has a population of its own: studies of one would share its luck.

    They are long, since a short study's growing number of collars overweights its winters.
    """
    scenario = wisconsin(220, 17).changed({"stage.adult.breeding.probability": 0.4})  # slow growth
    truth, covered = pd.Series(WISCONSIN | {"lost": 0.218}), []
    for study in range(600):
        table = virtual_collars(scenario, collars=501, loss=0.218, seed=1000 * seed + study)
        assert len(table) == 501
        found = rates(estimate_survival(table, lost="lost", smooth=())).loc[truth.index]
        covered.append(truth.between(found.low, found.high))
    coverage = pd.DataFrame(covered).mean()
    assert coverage.between(0.90, 0.99).all(), coverage


def test_collars_that_find_no_animal_are_reported():
    with pytest.warns(Notice) as notices:
        table = virtual_collars(steady(5, years=1, survival=1), collars=50)
    assert len(table) == 5
    assert any("only 5 of 50 collars" in str(each.message) for each in notices)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"collars": 0}, "whole number"),
        ({"collars": 10**9}, "the limit"),
        ({"loss": 1}, "below 1"),
        ({"loss": float("nan")}, "below 1"),
        ({"hidden": {"illegal": 50}}, "share from 0 to 1"),
        ({"hidden": {"ilegal": 0.5}}, "did you mean 'illegal'"),
        ({"min_age": 99}, "no animal aged 99"),
        ({"years": 0}, "no time"),
        ({"years": 500}, "1995 to 2495"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(InputError, match=message):
        virtual_collars("wisconsin-wolves", **{"years": 2, **options})


def test_a_cause_that_reads_as_a_living_animal_is_refused():
    scenario = steady(20, survival=None, mortality={"cause": [{"name": "Lost", "annual": 0.2}]})
    with pytest.raises(InputError, match="rename the cause"):
        virtual_collars(scenario)


def test_the_command_writes_what_survival_reads(cli):
    arguments = ("collars", "wisconsin-wolves", "--loss", 0.2, "--hidden", "illegal=0.5")
    made = cli(*arguments, "--out", "c.csv")
    assert made.code == 0 and "wildpop survival c.csv --lost lost" in made.out
    read = cli("survival", "c.csv", "--lost", "lost", "--smooth", "none", "--json")
    assert (read.json["records_used"], read.err) == (100, "")
    again = cli(*arguments, "--json").json
    assert again.pop("provenance")["hidden"] == {"illegal": 0.5}
    assert again == pd.read_csv("c.csv").to_dict("list")
    assert cli("collars", "wisconsin-wolves", "--hidden", "illegal").code == 2
