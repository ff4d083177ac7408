"""A year's draws depend on the run and that year, so a longer run has the same past."""

import pytest
from processes import PROCESSES
from zoo import environment, herd

import wildpop
from matrix.theory import Theory
from scenario.resolve.life_cycle import life_cycle

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")

STORMY = environment(
    variation=[{"rate": "survival", "sd": 0.05}, {"rate": "breeding", "sd": 0.1}],
    state=[{"probability": 0.6}, {"probability": 0.4, "set": {"stage.young.survival": 0.4}}],
    catastrophe=[{"probability": 0.2, "survival": 0.7}],
)


def same_past(scenario, engine, replicates, seed, years):
    short, long = (
        wildpop.simulate(scenario, years=each, engine=engine, replicates=replicates, seed=seed)
        for each in years
    )
    assert len(short.drop(columns=["replicate", "year"]).drop_duplicates()) > 3
    return long[long["year"] <= years[0]].reset_index(drop=True).equals(short)


@pytest.mark.parametrize(("engine", "runs"), [("compiled", 200), ("counts", 5000), ("mesa", 3)])
def test_in_a_random_environment(engine, runs, seed):
    assert same_past(herd().changed(STORMY), engine, runs, seed, (10, 20))


def test_in_the_count_projection_of_many_classes(seed):
    many = {**STORMY, "stage.adult.count": 0, "stage.adult.ages": [2, 60]}
    assert same_past(herd().changed(many), "counts", 800, seed, (3, 40))


@pytest.mark.slow
@pytest.mark.parametrize("process", PROCESSES)
def test_with_every_process(process, seed):
    scenario = herd().changed(PROCESSES[process])
    engines = {"compiled": 70, "mesa": 4}
    if not Theory.of(life_cycle(scenario)).beyond_counts:
        engines["counts"] = 70
    assert [
        e for e, runs in engines.items() if not same_past(scenario, e, runs, seed, (2, 4))
    ] == []


def test_one_more_variation_leaves_the_others_draws(seed):
    first, second = STORMY["environment"]["variation"]
    one, two = (
        life_cycle(herd(**environment(variation=each)))
        .environment.draw([seed], range(200), 9)
        .scores
        for each in ([first], [first, second])
    )
    assert (one[..., 0] == two[..., 0]).all() and not (two[..., 0] == two[..., 1]).any()
