"""Every process, in both engines, against the matrix side."""

import random

import pytest
from processes import PROCESSES
from zoo import herd

import wildpop
from matrix.theory import Theory
from scenario.resolve.life_cycle import life_cycle

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")


def standard_errors_from_agreement(check):
    error = (check.high - check.low) / (2 * 1.645)
    gap = check.estimate - (check.scale != "difference")
    return abs(gap) / error if error else abs(gap) * 1e9


def exact_checks(result, scenario):
    """Under density dependence the runs' mean may rightly stray from the projection."""
    straying = ("Leslie projection", "Jensen projection") if scenario.density else ()
    return [check for check in result.checks if check.reference not in straying]


def assert_agreement(scenario, seed, **replicates):
    for engine, runs in replicates.items():
        result = wildpop.compare(scenario, engine=engine, replicates=runs, seed=seed, workers=1)
        checks = exact_checks(result, scenario)
        judged = [check for check in checks if check.low is not None]

        assert judged
        assert [c for c in judged if standard_errors_from_agreement(c) > 5.5] == []
        assert [c for c in checks if c.verdict == "different"] == []


def is_individual(process):
    return bool({"mating", "genetics", "heterogeneity"} & set(PROCESSES[process]))


# Following individuals is dear, so the quick tests take one process of each kind.
QUICK = ("polygyny with a limit", "monogamy for life", "inbreeding", "lifelong survival")
DEAR = [name for name in PROCESSES if is_individual(name) and name not in QUICK]
EACH = [pytest.param(name, marks=[pytest.mark.slow] * (name in DEAR)) for name in PROCESSES]


@pytest.mark.quick(8)
@pytest.mark.parametrize("process", [name for name in PROCESSES if name not in DEAR])
def test_a_process_agrees_within_sampling_error(process, seed):
    """For a process that is missing or grossly wrong. The next test looks closely."""
    assert_agreement(herd().changed(PROCESSES[process]), seed, compiled=1000, mesa=30)


@pytest.mark.slow
@pytest.mark.parametrize("process", PROCESSES)
def test_a_process_is_equivalent_and_the_mesa_agents_agree(process, seed):
    scenario = herd().changed(PROCESSES[process])
    exact = exact_checks(wildpop.compare(scenario, engine="compiled", seed=seed), scenario)

    assert [c for c in exact if c.verdict != "equivalent"] == []
    # Margins are wide beside the errors, so this is the sharper test.
    assert [c for c in exact if standard_errors_from_agreement(c) > 5] == []
    assert_agreement(scenario, seed, mesa=600)


def test_mesa_follows_a_quota_that_includes_young(seed):
    scenario = herd().changed(PROCESSES["quota with young"])
    result = wildpop.compare(scenario, engine="mesa", replicates=600, seed=seed, workers=1)

    assert max(map(standard_errors_from_agreement, result.checks)) < 5
    assert {c.verdict for c in result.checks if c.kind.startswith("mean")} == {"equivalent"}
    assert "no one-step checks" in result.findings[-1].message


@pytest.mark.quick(8)
@pytest.mark.parametrize("process", EACH)
def test_a_process_shows_against_the_theory_without_it(process, seed):
    scenario = herd().changed(PROCESSES[process])
    result = wildpop.compare(
        scenario, against=herd(), replicates=4000, engine="compiled", seed=seed, workers=1
    )
    assert result.verdict == "different"


def combination(rng):
    """Four processes at once, drawn until they are a supported combination."""
    while True:
        names = rng.sample(sorted(PROCESSES), 4)
        try:
            return herd().changed({k: v for name in names for k, v in PROCESSES[name].items()})
        except wildpop.InputError:
            continue


@pytest.mark.slow
@pytest.mark.parametrize("trial", range(40))
def test_processes_agree_in_combination(trial, seed):
    scenario = combination(random.Random(1000 * seed + trial))
    life = life_cycle(scenario)
    # With no theory of a year or of the run, the compiled engine has nothing to be held against.
    alone = Theory.of(life).beyond_counts and life.hunting.random_stock
    compiled = {} if alone else {"compiled": 2500 if life.individual else 20_000}
    assert_agreement(scenario, seed, mesa=200, **compiled)
