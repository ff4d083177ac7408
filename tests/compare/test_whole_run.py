""" "Equivalent" covers the whole run, and the forecast is a second answer."""

import re
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from processes import PROCESSES
from zoo import CASES, PACKS, herd, one_class, turkeys

import wildpop
from compare.runs.settings import Settings
from compare.verdicts.margins import Margins
from compare.verdicts.trial import Trial
from wildpop.api.scenarios import prepared

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
SCRIPTS = Path(__file__).parents[2] / "scripts"
PLANTED = runpy.run_path(str(SCRIPTS / "fault_battery.py"))
ISLE = "isle-royale-wolves"
VARYING = herd().changed(PROCESSES["variation in breeding"])


def kinds(result, verdict):
    return {check.kind for check in result.checks if check.verdict == verdict}


@pytest.mark.slow
def test_packs_that_always_die_out_are_different(cli, seed):
    broken = ("--set", "packs.replacement=0", "--set", "packs.pairing=0")
    done = cli("compare", ISLE, *broken, "--against", ISLE, "--seed", seed, "--json")
    (check,) = (check for check in done.json["checks"] if check["kind"] == "extinction")

    assert (done.code, check["verdict"], check["reference"]) == (1, "different", "compiled engine")
    assert (check["observed"], check["expected"]) == pytest.approx((1, 0.006), abs=0.004)


@pytest.mark.slow
def test_wolves_whose_subordinates_never_lead_are_different(seed):
    result = wildpop.compare(ISLE, agent=PLANTED["NoHeirs"], replicates=150, seed=seed, workers=1)

    assert {"extinction", "mean total"} <= kinds(result, "different")
    assert result.extinction["estimate"] == pytest.approx(0.43, abs=0.16)


@pytest.mark.slow
def test_a_fault_that_strikes_only_the_last_few_is_not_equivalent(seed):
    """The fault battery tries it with the default number of runs."""
    agent = PLANTED["FrailWhenFew"]
    result = wildpop.compare(ISLE, agent=agent, replicates=1200, seed=seed, workers=1)

    assert result.verdict != "equivalent"
    assert "extinction" not in kinds(result, "equivalent")
    assert result.extinction["estimate"] == pytest.approx(0.055, abs=0.03)


@pytest.mark.slow
def test_isle_royale_follows_its_rules_but_not_its_matrix(cli, seed):
    done = cli("compare", ISLE, "--seed", seed, "--out", "r")
    opening = done.out[: done.out.index("Check ")]
    page = Path("r/report.html").read_text()

    assert done.code == 0
    assert opening.splitlines()[0].endswith("but the matrix's forecast misleads")
    assert re.search(r"forecasts 143\.2 animals, and the runs average 2[01]\.\d", opening)
    assert "Chance of extinction by year 2015: 0." in opening
    assert 'class="verdict different"' in page and 'class="verdict equivalent"' not in page


def test_an_engine_is_never_held_against_itself(seed):
    result = wildpop.compare(ISLE, against=ISLE, engine="compiled", seed=seed)

    assert {check.kind[:8] for check in result.checks} == {"one-step"}
    assert "The whole run was not checked" in result.summary
    assert (result.forecast.verdict, result.forecast.worst_year) == ("different", 2015)
    assert result.forecast.worst_ratio == pytest.approx(21 / 143, abs=0.01)


def test_the_forecast_holds_until_the_gap_passes_the_margin():
    # Certain fates: 1000, 980, 960, 940, ... against a matrix that stays at 1000.
    steady = one_class(1000, 1, years=5)
    result = wildpop.compare(
        steady.changed({"harvest.quota": 20}), against=steady, engine="compiled", replicates=50
    )
    forecast = result.to_dict()["forecast"]

    assert (forecast["verdict"], forecast["holds_until"]) == ("different", 2)
    assert (forecast["worst_year"], forecast["worst_ratio"]) == (5, 0.9)


@pytest.mark.quick(1)
@pytest.mark.parametrize(
    ("spoil", "caught_by"),
    [("all_male", "share male"), ("shuffled", "variance of yearly change")],
)
@pytest.mark.parametrize("growth", [{}, {"stage.adult.breeding.litter.mean": 4}])
def test_outside_runs_with_the_right_totals_can_still_be_wrong(spoil, caught_by, growth, seed):
    scenario = VARYING.changed(growth)
    runs = wildpop.simulate(scenario, replicates=3000, seed=seed)
    result = wildpop.compare(scenario, runs=PLANTED[spoil](runs.copy()), seed=seed)

    assert caught_by in kinds(result, "different")
    assert kinds(wildpop.compare(scenario, runs=runs, seed=seed), "different") == set()


def test_the_smallest_census_sees_years_that_do_not_link_up(seed):
    wandering = one_class(20, 0.7, years=15, fertility=0.3)
    runs = PLANTED["shuffled"](wildpop.simulate(wandering, replicates=2000, seed=seed))
    failing = kinds(wildpop.compare(wandering, runs=runs, seed=seed), "different")

    assert "smallest census" in failing and "mean total" not in failing


def test_outside_runs_of_packs_are_held_to_the_columns_they_have(seed):
    packs = herd(packs=PACKS)
    runs = wildpop.simulate(packs, replicates=2000, seed=seed)
    whole, bare = (
        wildpop.compare(packs, runs=each, seed=seed)
        for each in (runs.assign(packs=runs["packs"] // 2), runs[["replicate", "year", "total"]])
    )

    assert kinds(whole, "different") == {"number of packs"}
    assert {"share dominant", "share male", "share in stage adult"} <= kinds(whole, "equivalent")
    assert "no check of the shares of the sexes or the shares of the stages" in bare.summary


@pytest.mark.slow
@pytest.mark.parametrize(("name", "most"), [("full", 100_000), ("lost", 250_000)])
def test_a_population_at_either_extreme_gets_a_verdict(name, most, seed):
    """One pilot in ten asks for twice the usual runs, so the bound is on the median of five."""
    life = prepared(file := CASES / f"nearly_always_{name}.toml", None)
    trials = (Trial(life, life, "compiled", Settings(5 * seed + n), Margins()) for n in range(5))

    assert wildpop.compare(file, seed=seed).verdict == "equivalent"
    assert np.median([trial._sizes(True)["compiled"].runs for trial in trials]) < most


@pytest.mark.parametrize(
    ("survival", "verdict"), [(0.023, "equivalent"), (0.03, "different"), (0.01, "different")]
)
def test_a_mean_under_one_animal_is_judged_to_a_twentieth_of_one(survival, verdict, seed):
    result = wildpop.compare(
        one_class(10, survival),
        against=one_class(10, 0.02),
        engine="compiled",
        replicates=30_000,
        seed=seed,
    )
    check = next(check for check in result.checks if check.name == "mean total, 1")
    assert (check.verdict, check.scale, check.margin) == (verdict, "difference", 0.05)


def test_a_floor_does_not_hide_a_variance_that_should_be_small(seed):
    full = one_class(100, 0.9, fertility=2).changed(
        {"density": {"model": "ceiling", "K": 100, "acts_on": "survival"}}
    )
    totals = np.column_stack([np.full(2000, 100), np.tile([98, 102], 1000)])
    runs = pd.DataFrame(totals).stack().rename_axis(["replicate", "year"]).reset_index(name="total")
    assert "variance of the total" in kinds(wildpop.compare(full, runs=runs), "different")


@pytest.mark.slow
def test_mesa_says_when_it_leaves_the_variances_out(seed):
    few, many = (
        wildpop.compare(one_class(5, 0.5), engine="mesa", replicates=n, seed=seed, workers=1)
        for n in (100, 4000)
    )
    assert "yearly variances were only alarms" in few.summary
    assert {"mean total", "extinction"} <= {check.kind for check in few.checks}
    assert "variance of the total" in {check.kind for check in many.checks}
    assert "not checked" not in many.summary


def follow(scenario, seed, **options):
    first = wildpop.compare(scenario, seed=seed, **options)
    assert first.verdict == "inconclusive" and first.advice
    settled = set()
    for step in first.advice:
        assert f"--replicates {step['replicates']}" in first.summary
        again = wildpop.compare(scenario, seed=seed, **(options | step))
        assert again.verdict == "equivalent"
        settled |= {(check.name, check.engine) for check in again.checks}
    assert {(c.name, c.engine) for c in first.checks if c.verdict == "inconclusive"} <= settled
    return first.advice


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "options"),
    [
        (turkeys((5, 3, 2), years=4), {"replicates": 5}),
        (herd(packs=PACKS), {"replicates": 40}),
        ("michigan-wolves", {"replicates": 100}),
        (ISLE, {"replicates": 100}),
        (herd(), {"replicates": 40, "agent": wildpop.Deer}),
    ],
)
def test_the_advice_settles_every_open_check(scenario, options, seed):
    follow(scenario, seed, **options)


@pytest.mark.slow
def test_the_advice_works_where_mesas_runs_are_capped(seed, monkeypatch):
    monkeypatch.setattr("compare.verdicts.sizing.MOST_WORK", {"compiled": 4e9, "mesa": 2e4})
    monkeypatch.setattr("compare.verdicts.sizing.MOST_MESA_WORK", 2e4)
    assert follow(herd(packs=PACKS), seed)[-1]["engine"] == "mesa"
